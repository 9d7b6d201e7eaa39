"""From files, workbooks and DataFrames to life data. `reader.read` is the entry.

`tables/` splits the file into cells, and `layouts/` finds which column holds what.
`values/` turns those columns into rows of life data, and `checks/` doubts what may have been misread.
`interpretation` runs the steps, for `records` or a warranty `chart`; `parsing/` reads single cells for all of them.
"""
