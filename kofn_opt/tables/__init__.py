"""CSV and xlsx as a spreadsheet shows them, into rows and columns. It serves every kind of table.

`sources` and `workbooks` turn a file into `grids` of cells. `layout` and `header` find the table among them,
`body` walks its rows, and `totals` tells which of those sum up others. `number_formats` and `amounts` give
what a cell shows and the unit in that. What the columns mean is for the caller, who says as much as is needed
in a `Topic`. `sheets` writes tables. Only `columns`, `dates` and `quantities` import NumPy, and only `workbooks`
imports openpyxl as it loads.
"""
