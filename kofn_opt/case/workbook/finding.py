"""Which sheet is which, and where its table stands. A sheet goes by its title or, once renamed, by its headers."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from kofn_opt.case.parts_list.content import sheet_named
from kofn_opt.case.parts_list.headers import plain
from kofn_opt.case.parts_list.sites import sites_topic
from kofn_opt.case.parts_list.topic import list_topic
from kofn_opt.case.workbook import fields
from kofn_opt.errors import InputError
from kofn_opt.tables.cells import Cell, as_name, is_empty, listed, quoted, tidied
from kofn_opt.tables.grids import Grid
from kofn_opt.tables.layout import Layout, find_layout
from kofn_opt.tables.sources import Source

_HEAD_ROWS = 200
_LISTS = {fields.PARTS: list_topic(), fields.SITES: sites_topic(())}
# The header that marks each of the other sheets. Stock may also be headed as a user's own table would be.
_MARKS = {fields.GUIDE: fields.GUIDE_HEADING, fields.SETTINGS: fields.LABEL} | {
    role: columns[0].label for role, columns in fields.COLUMNS.items() if role not in _LISTS
}
_ALSO = {"name", "part", "partnumber", "partno", "parttype", "item"}
_ROLES = (fields.SETTINGS, *fields.COLUMNS)


def sheets_by_role(grids: Sequence[Grid], warnings: list[str]) -> dict[str, Grid]:
    """By the title that each was written with."""
    found = {
        role: grid for grid in reversed(grids) for role in _ROLES if plain(role) == plain(grid.title or "")
    }
    others = {
        grid: _role_by_headers(grid)
        for grid in grids
        if grid not in found.values() and not (grid.title or "").startswith(fields.ASIDE)
    }
    for role in _ROLES:
        alike = [grid for grid, seeming in others.items() if seeming == role]
        if role not in found and len(alike) > 1:
            titles = listed(quoted(grid.title or "") for grid in alike)
            raise InputError(
                f'the sheets {titles} could each be the {role} sheet; call the right one "{role}"'
            )
        if role not in found and alike:
            found[role] = alike[0]
            del others[alike[0]]
            # An optional sheet may have been renamed to set it aside.
            if role not in (fields.SETTINGS, fields.PARTS):
                warnings.append(
                    f'{sheet_named(alike[0].title)} is read as the {role} sheet; call it "{role}", '
                    "or start its name with # to leave it out"
                )
    missing = [role for role in _ROLES if role not in found]
    for grid, seeming in others.items():
        if seeming != fields.GUIDE and (seeming or (missing and next(grid.rows(), None))):
            why = f"looks like the {seeming} sheet" if seeming else f"there is no {missing[0]} sheet"
            warnings.append(
                f"{sheet_named(grid.title)} is not read, though {'it ' * bool(seeming)}{why}; "
                "if that is right, start its name with #"
            )
    return found


def _role_by_headers(grid: Grid) -> str | None:
    head = [cells for _, cells in islice(grid.rows(), _HEAD_ROWS)]
    starts = {plain(as_name(next(cell for cell in cells if cell != ""))) for cells in head}
    if role := next((role for role, mark in _MARKS.items() if plain(mark) in starts), None):
        return role
    names = [[cell for cell in cells if isinstance(cell, str)] for cells in head]
    merits = {role: max(map(topic.recognise, names), default=(False, 0)) for role, topic in _LISTS.items()}
    role = max(merits, key=merits.__getitem__)
    return role if merits[role][0] else None


def list_layout(grid: Grid, role: str) -> Layout | None:
    """Of the parts or the sites, which may have any headers. None if the sheet has only those and titles."""
    wide_rows = (cells for _, cells in grid.rows() if sum(not is_empty(cell) for cell in cells) > 1)
    has_more = len(list(islice(wide_rows, 2))) > 1
    try:
        return find_layout(Source(sheet_named(grid.title), [grid]), _LISTS[role])
    except InputError:
        if has_more:
            raise
        return None


def marked_layout(grid: Grid, role: str) -> tuple[Layout, int] | None:
    """The table of any other sheet, and the place of the column that names its rows. None if it is blank."""
    rows = [row for row in grid.sheet().rows if not all(map(is_empty, row[1]))]
    if not rows:
        return None
    for marks in ({plain(_MARKS[role])}, _ALSO):
        for at, (number, cells) in enumerate(rows[:_HEAD_ROWS]):
            if (place := _place_of(marks, cells)) is not None:
                width = max(len(row) for _, row in rows)
                names = [*map(_header, cells), *[""] * (width - len(cells))]
                above = [as_name(cell) for _, row in rows[:at] for cell in row if not is_empty(cell)]
                header = range(number, number + 1)
                return Layout(
                    sheet_named(grid.title), grid, names, rows[at + 1 :], [], (True, 0, 0), header, above
                ), place
    raise InputError(f'{sheet_named(grid.title)}: its row of headers is missing, or lacks "{_MARKS[role]}"')


def from_the_top(layout: Layout) -> Layout:
    """With the rows above the header as a part of the table, as they are after a sort that took the header along."""
    return replace(layout, header=range(0))


def _header(cell: Cell) -> str:
    """In plain characters, from which `as_name` can still give the name of a site as it is shown."""
    text = tidied(as_name(cell))
    assert isinstance(text, str)
    return text


def _place_of(marks: set[str], cells: Sequence[Cell]) -> int | None:
    return next((at for at, cell in enumerate(cells) if isinstance(cell, str) and plain(cell) in marks), None)
