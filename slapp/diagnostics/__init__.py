"""Checks that warn of what is probably a mistake in a model or its schedule."""
