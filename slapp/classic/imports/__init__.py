"""The modules that a classic project imports by their bare names, loaded again for each run."""
