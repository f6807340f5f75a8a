"""Runs a SLAPP3 project folder unchanged. Only the launcher and the commands import this."""
