"""Grids and planes, and where agents stand in them. Only a model with a space imports this."""
