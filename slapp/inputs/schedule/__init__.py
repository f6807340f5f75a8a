"""Reads the cells of schedules and policies into containers and rows."""
