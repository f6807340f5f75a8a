"""Reads a user's files into plain records that remember their cell or line."""
