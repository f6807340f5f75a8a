"""Grids and planes, and where agents are in them. Only a model with a space imports this."""
