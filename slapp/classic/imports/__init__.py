"""The modules that a classic project imports by their bare names, loaded afresh for each run."""
