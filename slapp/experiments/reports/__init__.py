"""What the runs have shown, in words, as a page and as a workbook."""
