"""Statistics on plain arrays: paired effects, shares of variance, and the search for a fit."""
