"""The one reader of tables: CSV files, workbooks and pandas frames, as people save them.

`reading.read_table` gives a `Table`, with a header and rows of cells. A `columns.Column` turns its
cells into numbers, truth values, durations or moments.
"""
