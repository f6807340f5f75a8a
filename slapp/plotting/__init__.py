"""matplotlib figures of series, networks and distributions."""
