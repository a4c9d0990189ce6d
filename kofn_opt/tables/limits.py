"""Sizes beyond which a table is refused. All lie well above real use; docs/methods/limits.md lists them."""

MAX_UNPACKED_BYTES = 1_000_000_000  # of a workbook, which is a zip archive
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
