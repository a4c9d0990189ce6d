"""CSV and xlsx as people save them, into rows and columns. Serves both logs and parts lists.

`sources` turns a file into rows of cells, `layout` finds the table among them, and `body` walks its rows.
What the columns mean is for the caller, who says as much as is needed in a `Topic`. Only `columns`, `dates`
and `quantities` import NumPy, and openpyxl is imported when a workbook is read.
"""
