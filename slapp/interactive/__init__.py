"""The launcher, the pause prompt and the window."""
