"""Finding a table's header among its first rows. It may have two rows of names, and a row of units."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from kofn_opt.tables import limits
from kofn_opt.tables.cells import Cell, Row, as_text, is_empty, is_value, rows_named, tidied
from kofn_opt.tables.grids import Grid
from kofn_opt.tables.topic import Topic

Merit = tuple[bool, int, int]
"""Whether a header is recognised, how many of its names have a meaning, and how many it has."""

_WITHIN = 50


@dataclass
class Header:
    names: list[str]
    """Of the columns; "" for one without a name."""
    rows: range = range(0)
    names_row: int = 0
    """The number of the last row that holds names."""
    merit: Merit = (False, 0, 0)
    notes: list[str] = field(default_factory=list)


def find_header(head: list[Row], grid: Grid, topic: Topic, is_first: bool) -> Header:
    """`head` holds the first rows that are not empty. `is_first` says that the first is known to be the header."""
    found = 0 if is_first else _likeliest(head[:_WITHIN], topic)
    if found is None:
        width = max((len(row) for _, row in head), default=0)
        return Header([""] * width, notes=[f"The {topic.noun} has no header."])
    first = last = found
    names = _names(head[found][1])
    if found and head[found - 1][0] == head[found][0] - 1 and _may_head(head[found - 1][1], names):
        joined = _stacked(head[found - 1], names, grid, topic)
        if joined != names and _merit(joined, topic)[:2] >= _merit(names, topic)[:2]:
            names, first = joined, found - 1
    below = head[found + 1][1] if head[found + 1 :] and not is_first else ()
    if first == found and below and not any(map(is_value, below)):
        joined = _stacked(head[found], _names(below), grid, topic)
        if _merit(joined, topic)[:2] > _merit(names, topic)[:2]:
            names, last = joined, found + 1
    header = Header(names, range(head[first][0], head[last][0] + 1), head[last][0], _merit(names, topic))
    if first:
        header.notes.append(f"Skipped {rows_named(number for number, _ in head[:first])}, above the header.")
    if last > first:
        header.notes.append(f"Read rows {head[first][0]} and {head[last][0]} as one header.")
    if head[last + 1 :] and _holds_units(head[last + 1][1], names, topic):
        number, units = head[last + 1]
        header.rows = range(header.rows.start, number + 1)
        header.notes.append(f"Read row {number} as the columns' units.")
        for place, unit in enumerate(map(_unit, units[: len(names)])):
            # An unknown unit is passed on too, so that it is asked about.
            if unit and (topic.is_unit(unit) or topic.is_measured(names[place])):
                names[place] = topic.with_unit(names[place], unit)
    return header


def _likeliest(head: list[Row], topic: Topic) -> int | None:
    best, best_merit = None, (False, 0, 0)
    widest_data = 0
    for index, (_, row) in enumerate(head):
        filled = [cell for cell in row if not is_empty(cell)]
        values = sum(map(is_value, filled))
        merit = _merit(row, topic)
        # A header may have a name such as "2nd owner", but then it is plainly a header.
        if values and not (merit[0] and merit[1] > 1 and 2 * values < len(filled)):
            widest_data = max(widest_data, len(filled))
        # Below data of its own width, a row of text is a bad row unless it names several roles.
        elif (len(filled) > widest_data or merit[1] > 1) and (
            merit > best_merit or (merit == best_merit and not widest_data)
        ):
            best, best_merit = index, merit
    return best


def _merit(row: Sequence[Cell], topic: Topic) -> Merit:
    names = [cell for cell in row[: limits.MAX_COLUMNS] if isinstance(cell, str) and not is_value(cell)]
    width = sum(not is_empty(cell) for cell in row)
    return *topic.recognise(names), width


def _names(row: Sequence[Cell]) -> list[str]:
    names = [text if isinstance(text := tidied(cell), str) else as_text(cell) for cell in row]
    while names and not names[-1]:
        names.pop()
    return names


def _may_head(row: Sequence[Cell], names: list[str]) -> bool:
    """Whether a row above the names may be a part of the header, and not a title or a list of facts."""
    filled = [place for place, cell in enumerate(row) if not is_empty(cell)]
    is_title = filled == [0] and bool(names and names[0])
    return not is_title and all(isinstance(cell, str) and not cell.rstrip().endswith(":") for cell in row)


def _stacked(upper: Row, lower: list[str], grid: Grid, topic: Topic) -> list[str]:
    """The names under a row whose cells each head a column or a group of columns."""
    tops = _names(upper[1])
    width = max(len(tops), len(lower))
    tops, lower = ([*row, *[""] * (width - len(row))] for row in (tops, lower))
    is_header = topic.recognise([*tops, *lower])[0]
    merged = [area.places for area in grid.sheet().merged if upper[0] in area.rows] if is_header else []
    names, group = [], ""
    for place, (top, low) in enumerate(zip(tops, lower, strict=True)):
        group = top or group
        if not low:
            names.append(top)
        elif top or any(place in places for places in merged):
            names.append(topic.under(group, low))
        else:
            # A text file does not say how far a group reaches, so it only completes a name that means nothing.
            completed = topic.under(group, low) if group and not topic.recognise([low])[1] else low
            names.append(completed if topic.recognise([completed])[1] and not topic.is_unit(low) else low)
    return names


def _unit(cell: Cell) -> str:
    text = as_text(cell).strip("()[]-–— ")
    return "" if text.casefold() in ("n/a", "none") else text


def _holds_units(row: Sequence[Cell], names: list[str], topic: Topic) -> bool:
    """Whether a row gives the unit of a measured column, or holds nothing but units and dashes."""
    texts = [as_text(cell).strip("()[]-–") for cell in row]
    named = (text for text, name in zip(texts, names, strict=False) if topic.is_name(name))
    if any(text.casefold().rstrip("s:") not in ("", "unit") for text in named):
        return False
    units = [topic.is_unit(text) for text in texts]
    others = [at for at, text in enumerate(texts) if text and not units[at]]
    if all(
        len(names) > max(at, 2) and topic.is_measured(names[at]) and _may_be_unit(row[at], topic)
        for at in others
    ):
        return True
    # "1000 h" is a unit only in a row that does not begin with a name.
    has_name = bool(texts[0]) and texts[0].casefold().rstrip("s:") != "unit"
    if any(is_value(cell) and (has_name or not unit) for cell, unit in zip(row, units, strict=True)):
        return False
    return any(unit and topic.is_measured(name) for unit, name in zip(units, names, strict=False))


def _may_be_unit(cell: Cell, topic: Topic) -> bool:
    """As "WD", "[shifts]" and "working days" may, while a heading or a figure is none."""
    text = as_text(cell)
    return not is_value(cell) and (len(text) <= 4 or text[0] in "([" or any(map(topic.is_unit, text.split())))
