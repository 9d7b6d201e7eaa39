"""Step 1: from a text file, a workbook or a DataFrame to a `Table` of cells under their headers."""
