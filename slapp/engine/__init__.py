"""Agents, the world, and the three levels of scheduling. No files, screen or terminal."""
