"""`slapp open`: a local web server, and the page (in `page/`) that controls a run."""
