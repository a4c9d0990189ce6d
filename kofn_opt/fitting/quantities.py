"""Numbers and durations as people write them: 1234.5, 1 234,5, 1,234.5, 36 h, 2:30."""

import math
import re
from collections.abc import Iterable
from datetime import timedelta

from kofn_opt.fitting.cells import BadCell, Cell
from kofn_opt.fitting.dates import looks_like_date
from kofn_opt.fitting.options import DecimalMark
from kofn_opt.fitting.table import Column
from kofn_opt.fitting.units import unit_named

_QUANTITY = re.compile(r"([-+]?[.,]?\d(?:[\d.,'’]| (?=\d))*(?:[eE][-+]?\d+)?) ?([^\W\d]*)\.?", re.ASCII)
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}
_SPELLING = {
    name: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}([{group}'’ ]\d{{3}})+)([{mark}]\d*)?([eE][-+]?\d+)?")
    for name, (mark, group) in _MARKS.items()
}
_PLAIN = {
    name: str.maketrans({mark: ".", group: None, "'": None, "’": None, " ": None})
    for name, (mark, group) in _MARKS.items()
}


def decimal_mark(columns: Iterable[Column], separator: str | None) -> DecimalMark:
    """The mark that the log's own numbers prove. Raises if they prove none and it matters."""
    votes: dict[DecimalMark, int] = {"point": 0, "comma": 0}
    doubt = None
    for column in columns:
        for cell in column.distinct:
            if (
                isinstance(cell, str)
                and ("." in cell or "," in cell)
                and (match := _QUANTITY.fullmatch(cell))
            ):
                marks = [name for name, spelling in _SPELLING.items() if spelling.fullmatch(match[1])]
                if len(marks) == 1:
                    votes[marks[0]] += 1
                # Where commas separate the cells, a point is by convention the decimal mark.
                elif marks and not doubt and ("," in match[1] or ("." in match[1] and separator != ",")):
                    doubt = column, cell
    if doubt and not any(votes.values()):
        column, cell = doubt
        raise column.question(
            cell,
            f"could be {read_quantity(cell, 'point')[0]:.15g} or {read_quantity(cell, 'comma')[0]:.15g}; "
            "say --decimal point for the first or --decimal comma for the second",
        )
    return max(votes, key=votes.__getitem__)


def read_quantity(cell: Cell, mark: DecimalMark) -> tuple[float, str | None]:
    """A finite number that is not negative, and the unit that the cell gives it."""
    unit = None
    if isinstance(cell, float):
        value = cell
    elif isinstance(cell, timedelta):
        value, unit = cell / timedelta(hours=1), "hours"
    elif (
        isinstance(cell, str) and (match := _QUANTITY.fullmatch(cell)) and _SPELLING[mark].fullmatch(match[1])
    ):
        value = float(match[1].translate(_PLAIN[mark]))
        if match[2] and not (unit := unit_named(match[2])):
            raise BadCell("has an unknown unit; write one such as h, days or weeks")
    elif isinstance(cell, str) and (match := _CLOCK.fullmatch(cell)):
        value, unit = int(match[1]) + int(match[2]) / 60 + float(match[3] or 0) / 3600, "hours"
    elif looks_like_date(cell):
        raise BadCell(
            "is a date where a number belongs; correct it, or name columns of dates with --start and --end"
        )
    elif isinstance(cell, str) and _QUANTITY.fullmatch(cell):
        raise BadCell(f"is not a number with a decimal {mark}; correct it, or set --decimal")
    else:
        raise BadCell("is not a number; give one, or delete the row")
    if not math.isfinite(value) or value < 0:
        raise BadCell("must be a finite number and not negative; correct it, or delete the row")
    return value, unit
