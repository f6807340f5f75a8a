"""Saves work in a batch: a cache of the control's runs, and forks at a policy's first cycle."""
