"""From files, workbooks and tables to life data, in four steps.

1. A `table`: `sources`, then `text` (with `delimiters` and `bulk`) or `workbook` (with `error_cells`), then `rows`.
2. Its layout, by `headers` and by content: `layout`, with `time_columns` and `status_columns`; or a `warranty` chart.
3. Its rows: `records` turns `times`, `service` dates and `status` codes into `bounds`; `labels` adds the conditions.
   `cover` censors them at the warranty's end, and `incomplete` counts or leaves out those that lack a value.
4. Its doubts: of `unused` columns, `guesses`, `conflicts`, `serials`, `totals`, `chart_zeros` and filtered `groups`.
"""
