"""The schedule as the page shows it, and what helps to write its rows."""
