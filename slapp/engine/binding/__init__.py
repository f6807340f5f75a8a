"""Before cycle 1: the names in a project's files to the things that they stand for."""
