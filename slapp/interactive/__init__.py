"""Running a model from a terminal: the launcher, the pause prompt and the plot window."""
