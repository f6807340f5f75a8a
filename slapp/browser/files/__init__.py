"""The files that the page shows, edits and remembers."""
