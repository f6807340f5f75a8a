"""Reads workbooks and delimited text into cells, and cells into tables."""
