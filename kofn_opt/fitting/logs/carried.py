"""The columns of a log that a parts list can use as they are, such as a price."""

import numpy as np

from kofn_opt.case.parts_list.headers import heading_of
from kofn_opt.case.parts_list.qualifiers import is_about_prices
from kofn_opt.errors import InputError
from kofn_opt.fitting.logs.headers import plain
from kofn_opt.fitting.logs.table import LogColumn
from kofn_opt.tables.amounts import amount_of
from kofn_opt.tables.cells import BadCell, Cell, Formatted, as_shown, as_text
from kofn_opt.tables.numbers import DecimalMark
from kofn_opt.tables.quantities import decimal_mark, read_quantity
from kofn_opt.tables.units import multiple_in

_KEYS = {
    "installed",
    "required",
    "price",
    "lead_time",
    "turnaround",
    "cost_per_repair",
    "holding_cost_per_year",
}


def is_part_data(name: str) -> bool:
    heading = heading_of(name, "")
    return heading is not None and heading.key in _KEYS and not heading.rank


def carried(
    columns: list[LogColumn], by: LogColumn, separator: str | None
) -> dict[str, dict[str, str | float]]:
    """Under each such header the cell of each part type, if no type has two."""
    found = {}
    for column in columns:
        is_figure = is_part_data(column.name)
        if column.dated or not (
            is_figure or plain(column.name) == "description" or is_about_prices(column.name)
        ):
            continue
        # A number format and a header's multiple would each be applied, once the cell is text.
        if multiple_in(column.name) and any(
            isinstance(c, Formatted) and amount_of(c)[1:3] != ("", 1) for c in column.distinct
        ):
            continue
        try:
            mark = decimal_mark([column], separator) if is_figure else "point"
        except InputError:
            continue
        known = ~column.blank & ~by.blank
        pairs = np.unique(np.column_stack((by.groups[known], column.codes[known])), axis=0)
        cells = {(by.levels[part], _value(column.distinct[cell], mark, is_figure)) for part, cell in pairs}
        if cells and len(cells) == len(dict(cells)):
            found[column.name] = dict(cells)
    return found


def _value(cell: Cell, mark: DecimalMark, is_figure: bool) -> str | float:
    """A list has one decimal mark, which is the point."""
    if not is_figure:
        return as_shown(cell)
    try:
        value, unit = amount_of(cell)[:2] if isinstance(cell, Formatted) else read_quantity(cell, mark)
    except BadCell:
        return as_text(cell)
    return f"{value:.15g} {unit}" if unit else value
