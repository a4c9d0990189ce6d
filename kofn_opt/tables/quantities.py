"""Numbers and durations as people write them: 1234.5, 1 234,5, 1,234.5, 36 h, 2:30."""

import math
import re
from collections.abc import Iterable
from datetime import timedelta

from kofn_opt.tables.amounts import amount_of
from kofn_opt.tables.cells import BadCell, Cell, Formatted
from kofn_opt.tables.columns import Column
from kofn_opt.tables.dates import looks_like_date
from kofn_opt.tables.numbers import NUMBER, DecimalMark, MarkVote, clock_hours, number_in
from kofn_opt.tables.units import unit_named

_QUANTITY = re.compile(rf"({NUMBER}) ?([^\W\d]*)\.?", re.ASCII)
_UNKNOWN_UNIT = "has an unknown unit; write one such as h, days or weeks"


def decimal_mark(columns: Iterable[Column], separator: str | None) -> DecimalMark:
    """The mark that the table's own numbers prove. Raises if they prove none and it matters."""
    vote, doubt = MarkVote(separator), None
    for column in columns:
        for cell in column.distinct:
            marked = isinstance(cell, str) and ("." in cell or "," in cell) and _QUANTITY.fullmatch(cell)
            if marked and vote.add(marked[1]):
                doubt = doubt or (column, cell)
    if doubt and not vote.proven:
        column, cell = doubt
        raise column.question(
            cell,
            f"could be {read_quantity(cell, 'point')[0]:.15g} or {read_quantity(cell, 'comma')[0]:.15g}; "
            "say --decimal point for the first or --decimal comma for the second",
        )
    return vote.proven or "point"


def read_duration(cell: Cell, mark: DecimalMark) -> tuple[float, str | None]:
    """As `read_quantity`, for a column that has a unit: one in a number format counts as if it were typed."""
    value, unit = read_quantity(cell, mark)
    written = amount_of(cell).unit if isinstance(cell, Formatted) else ""
    if written and not (unit := unit_named(written)):
        raise BadCell(_UNKNOWN_UNIT)
    return value, unit


def read_quantity(cell: Cell, mark: DecimalMark) -> tuple[float, str | None]:
    """A finite number that is not negative, and the unit that the cell gives it."""
    unit = None
    if isinstance(cell, float):
        value = float(cell)
    elif isinstance(cell, timedelta):
        value, unit = cell / timedelta(hours=1), "hours"
    elif (
        isinstance(cell, str)
        and (match := _QUANTITY.fullmatch(cell))
        and (number := number_in(match[1], mark)) is not None
    ):
        value = number
        if match[2] and not (unit := unit_named(match[2])):
            raise BadCell(_UNKNOWN_UNIT)
    elif isinstance(cell, str) and (hours := clock_hours(cell)) is not None:
        value, unit = hours, "hours"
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
