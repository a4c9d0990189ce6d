"""Finding the table in a file: its separator or sheet, its header and its first rows."""

from dataclasses import dataclass, replace
from itertools import islice

from kofn_opt.errors import InputError
from kofn_opt.tables import limits
from kofn_opt.tables.cells import Cell, Row, as_text, is_empty, is_value, listed, looks_like_quantity, quoted
from kofn_opt.tables.grids import Grid, without_results
from kofn_opt.tables.header import Merit, find_header
from kofn_opt.tables.sources import Source
from kofn_opt.tables.topic import Topic

_SAMPLE_ROWS = 250


@dataclass(frozen=True)
class Layout:
    source: str
    grid: Grid
    names: list[str]
    """Of the columns; "" for one without a name."""
    sample: list[Row]
    """The first rows of data."""
    notes: list[str]
    merit: Merit
    header: range
    """The numbers of its rows."""
    above: list[str]
    """The text above the header's last row of names, such as a title."""

    @property
    def body(self) -> int:
        """The number of the first row that may hold data."""
        return self.header.stop

    def label(self, index: int) -> str:
        return f"column {quoted(self.names[index]) if self.names[index] else index + 1}"

    def cells(self, index: int) -> list[Cell]:
        """The sample's cells in one column, without the empty ones."""
        return [row[index] for _, row in self.sample if index < len(row) and not is_empty(row[index])]


def find_layout(source: Source, topic: Topic) -> Layout:
    """The reading of `source` that gives a table."""
    layouts, whole = [], []
    problems: list[tuple[Merit, InputError]] = []
    for grid in source.grids:
        head: list[Row] = []
        known = len(problems)
        try:
            head.extend(islice((row for row in grid.rows() if not all(map(is_empty, row[1]))), _SAMPLE_ROWS))
        except InputError as error:
            # The wrong separator trips over quotation marks too.
            if grid.separator is None:
                raise
            problems.append((find_header(head, grid, topic, False).merit, error))
        if layout := _layout(source, grid, head, topic):
            layouts.append(layout)
            whole.append(len(problems) == known and _split_merit(layout)[0])
    if problems and not any(whole):
        merit, problem = max(problems, key=lambda each: each[0])
        if not any(layout.merit[0] and layout.merit > merit for layout in layouts):
            raise problem
    if not layouts:
        if unsaved := next(filter(None, (grid.sheet().unsaved for grid in source.grids)), None):
            raise InputError(f"{source.name}: {without_results(unsaved)}")
        raise InputError(
            f"{source.name}: the {topic.noun} has no records; it needs a header and a row for each {topic.record}"
        )
    best = _best_sheet(source, layouts, topic) if layouts[0].grid.separator is None else _best_split(layouts)
    if len(best.names) > limits.MAX_COLUMNS:
        raise InputError(
            f"{source.name}: the {topic.noun} has more than {limits.MAX_COLUMNS:,} columns; keep those in use"
        )
    return replace(best, notes=[*source.notes, *best.notes])


def _split_merit(layout: Layout) -> tuple[bool, tuple[bool, int], bool]:
    """The right separator splits both the header and the rows, and no row into too many cells."""
    splits = len(layout.names) > 1 and 2 * sum(len(row) > 1 for _, row in layout.sample) > len(layout.sample)
    intact = all(len(row) <= len(layout.names) for _, row in layout.sample)
    return splits, layout.merit[:2], intact


def _best_split(layouts: list[Layout]) -> Layout:
    best = max(layouts, key=lambda layout: (layout.grid.separator != " ", *_split_merit(layout)))
    # Spaces are the last resort: "repair time" above "12 h" or "1 200" is a single column.
    if len(best.names) == 1 and not any(map(looks_like_quantity, best.cells(0))):
        return next((each for each in layouts if each.grid.separator == " " and _split_merit(each)[0]), best)
    return best


def _best_sheet(source: Source, layouts: list[Layout], topic: Topic) -> Layout:
    tables = [
        each for each in layouts if each.merit[0] and any(any(map(is_value, row)) for _, row in each.sample)
    ]
    tables = tables or layouts
    if len(tables) > 1:
        sheets = listed((quoted(layout.grid.title or "") for layout in tables), 20)
        raise InputError(
            f"{source.name}: the sheets {sheets} could each hold the {topic.noun}; "
            f"choose one with {topic.sheet_option}"
        )
    best = tables[0]
    if len(source.grids) == 1:
        return best
    note = f"Read the sheet {quoted(best.grid.title or '')}; {topic.sheet_option} chooses another."
    return replace(best, notes=[note, *best.notes])


def _layout(source: Source, grid: Grid, head: list[Row], topic: Topic) -> Layout | None:
    header = find_header(head, grid, topic, source.has_header)
    sample = [row for row in head if row[0] >= header.rows.stop]
    if not sample or not header.names:
        return None
    above = [as_text(cell) for number, row in head if number < header.names_row for cell in row if cell != ""]
    return Layout(source.name, grid, header.names, sample, header.notes, header.merit, header.rows, above)
