"""The blocks `repeat` and `each`: how they are checked, run and compiled."""
