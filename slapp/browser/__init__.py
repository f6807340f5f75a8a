"""`slapp open`: a local server, and the page in `page/` from which it is steered."""
