"""One run: stepping it, its history, its pictures and its replay."""
