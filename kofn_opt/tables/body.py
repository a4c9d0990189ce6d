"""The rows below a table's header, as a spreadsheet shows them."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence

from kofn_opt.errors import InputError
from kofn_opt.tables.cells import Cell, Row, is_empty, looks_like_quantity, rows_named
from kofn_opt.tables.grids import RECALCULATE, without_results
from kofn_opt.tables.layout import Layout


def filled_rows(layout: Layout) -> Iterator[Row]:
    """A merged cell counts in each row that it spans, unless that row has no cell of its own."""
    sheet = layout.grid.sheet()
    rows = (
        row
        for row in sheet.rows or layout.grid.rows()
        if row[0] >= layout.body and not all(map(is_empty, row[1]))
    )
    return _unmerged(dict(rows), layout) if sheet.merged else rows


def _unmerged(own: dict[int, Sequence[Cell]], layout: Layout) -> Iterator[Row]:
    numbers, names = list(own), layout.names
    rows = {number: [*cells, *[""] * (len(names) - len(cells))] for number, cells in own.items()}
    for spanned, places in layout.grid.sheet().merged:
        first = rows.get(spanned.start)
        if first is None or places.start >= len(names):
            continue
        cell = first[places.start]
        # Text across several columns is a heading or a remark. A figure holds for each that has a header.
        is_figure = not isinstance(cell, str) or (looks_like_quantity(cell) and cell[0].isdigit())
        across = is_figure and sum(not is_empty(each) for each in own[spanned.start]) > 1
        filled = [places.start, *(at for at in places[1:] if across and at < len(names) and names[at])]
        for number in numbers[bisect_left(numbers, spanned.start) : bisect_left(numbers, spanned.stop)]:
            for place in filled:
                rows[number][place] = cell
    return iter(rows.items())


def overflow(layout: Layout, cells: Sequence[Cell]) -> str | None:
    """What to say of a row of text that runs past the header, whose cells may thus have shifted."""
    width = len(layout.names)
    if len(cells) <= width or not layout.grid.separator or all(map(is_empty, cells[width:])):
        return None
    return (
        f"the row has {len(cells)} cells and the header has {width}; "
        "name every column, and put quotation marks around a cell that contains the separator"
    )


def refuse_unsaved(layout: Layout, places: Collection[int], left_out: Collection[int] = ()) -> None:
    """Raise if the header, or one of these columns in a row that counts, has a formula without a result."""
    cells = [
        (row, place)
        for row, place in layout.grid.sheet().unsaved
        if row in layout.header or (row >= layout.body and place in places and row not in left_out)
    ]
    if cells:
        raise InputError(f"{layout.source}: {without_results(cells)}")


def sheet_warnings(layout: Layout, numbers: Collection[int]) -> Iterator[str]:
    """About what may not be as it seems in a worksheet, of which these rows were read."""
    sheet = layout.grid.sheet()
    if sheet.all_zero:
        yield f"every formula shows 0, as when a script wrote it; if that is wrong, {RECALCULATE}"
    for marked, how in ((sheet.hidden, "hidden or filtered out"), (sheet.struck, "struck through")):
        if rows := marked and sorted(marked.intersection(numbers)):
            yield f"read {rows_named(rows)} like the others, though {how}; delete a row that should not count"
