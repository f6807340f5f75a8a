"""Cells to containers and rows."""
