"""Any workbook or delimited text to cells, and cells to a table."""
