"""The rows below a table's header."""

import re
from collections.abc import Iterator, Sequence

from kofn_opt.tables.cells import Cell, Row, is_empty
from kofn_opt.tables.layout import Layout

_SUMMARY = re.compile(r"\W*((grand |sub-?)?totals?|sum|summe|gesamt|mean|average)\W*", re.IGNORECASE)


def filled_rows(layout: Layout) -> Iterator[Row]:
    first = layout.sample[0][0]
    return (row for row in layout.grid.rows() if row[0] >= first and not all(map(is_empty, row[1])))


def overflow(layout: Layout, cells: Sequence[Cell]) -> str | None:
    """What to say of a row of text that runs past the header, whose cells may thus have shifted."""
    width = len(layout.names)
    if len(cells) <= width or not layout.grid.separator or all(map(is_empty, cells[width:])):
        return None
    return (
        f"the row has {len(cells)} cells and the header has {width}; "
        "name every column, and put quotation marks around a cell that contains the separator"
    )


def is_summary(cells: Sequence[Cell]) -> bool:
    """Whether a row starts with a word such as "Total"."""
    lead = next((cell for cell in cells if not is_empty(cell)), None)
    return isinstance(lead, str) and bool(_SUMMARY.fullmatch(lead))
