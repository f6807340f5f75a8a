"""Runs a project folder of SLAPP3 as it is. Only the launcher and the commands know of this."""
