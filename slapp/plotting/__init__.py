"""Plots of series, networks, histograms and maps, for matplotlib, the page and reports."""
