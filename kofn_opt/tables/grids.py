"""A file as numbered rows of cells, before any table is found in it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from kofn_opt.tables.cells import Row, listed

RECALCULATE = "recalculate the workbook in a spreadsheet program (in LibreOffice, Ctrl+Shift+F9), and save it"


class Merged(NamedTuple):
    """A range that shows one value, which only its first cell holds."""

    rows: range
    places: range


@dataclass
class Sheet:
    """All of a worksheet: its rows, and what else a spreadsheet shows of them."""

    rows: list[Row] = field(default_factory=list)
    merged: list[Merged] = field(default_factory=list)
    unsaved: list[tuple[int, int]] = field(default_factory=list)
    """The row's number and the column's place of each formula that was never worked out. Its cell is empty."""
    all_zero: bool = False
    """There are several formulas, and every one of them gave 0."""
    hidden: set[int] = field(default_factory=set)
    struck: set[int] = field(default_factory=set)
    """The rows in which most cells are struck through."""


@dataclass(frozen=True)
class Grid:
    """One way to see a file as rows: a sheet of a workbook, or a text split at one separator."""

    rows: Callable[[], Iterator[Row]]
    """Reads no further than it is asked to."""
    separator: str | None = None
    title: str | None = None
    """Of a worksheet."""
    sheet: Callable[[], Sheet] = Sheet
    """Reads a worksheet to its end, once. Empty for any other grid."""


def without_results(cells: list[tuple[int, int]]) -> str:
    """What to say of formulas that were never worked out."""
    from openpyxl.utils import get_column_letter

    addresses = listed((f"{get_column_letter(place + 1)}{row}" for row, place in cells), 12)
    return f"the formulas in cell{'s' * (len(cells) > 1)} {addresses} have no saved results; {RECALCULATE}"
