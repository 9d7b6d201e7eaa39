"""From files, workbooks and tables to life data."""
