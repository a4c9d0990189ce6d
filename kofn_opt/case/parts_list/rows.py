"""Which rows of a list stand for part types, and which are headings, remarks or totals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from kofn_opt.case.parts_list.columns import Columns
from kofn_opt.case.parts_list.content import STOCK
from kofn_opt.case.parts_list.kinds import kind_of
from kofn_opt.case.text.messages import Mistake
from kofn_opt.errors import InputError
from kofn_opt.model import limits
from kofn_opt.tables.body import filled_rows, overflow
from kofn_opt.tables.cells import Cell, Row, as_name, as_text, is_empty, is_value, rows_named
from kofn_opt.tables.numbers import DecimalMark
from kofn_opt.tables.totals import Sums, Way, figures_in, is_total, mentions_total

# Rows that are left out do not count against the limit on part types, but reading has to end somewhere.
_MOST_ROWS = 3 * limits.MAX_PART_TYPES
_TOTAL = "a total"


@dataclass
class Rows:
    columns: Columns
    candidates: list[Row] = field(default_factory=list)
    """Each is as wide as the header."""
    left_out: dict[str, list[int]] = field(default_factory=dict)
    """The numbers of the other rows, by what they were taken for."""

    @classmethod
    def of(cls, columns: Columns) -> "Rows":
        """Without the rows whose words or empty cells show that they are no parts."""
        layout, rows, width = columns.layout, cls(columns), len(columns.layout.names)
        overflowing: list[tuple[int, str]] = []
        continuing = rows._continuing()
        for count, (number, cells) in enumerate(filled_rows(layout)):
            if count == _MOST_ROWS:
                raise InputError(
                    f"{layout.source}: has more than {_MOST_ROWS:,} rows, "
                    f"and the limit is {limits.MAX_PART_TYPES:,} part types"
                )
            if problem := overflow(layout, cells):
                overflowing.append((number, problem))
                continue
            cells = [*cells[:width], *[""] * (width - len(cells))]
            if what := rows._other_than_a_part(cells, number in continuing):
                rows.left_out.setdefault(what, []).append(number)
            else:
                rows.candidates.append((number, cells))
        if overflowing:
            where = rows_named(number for number, _ in overflowing)
            columns.mistakes.append(
                Mistake((), f"{layout.source}, {where}: {overflowing[0][1]}", times=len(overflowing))
            )
        return rows

    @property
    def numbers(self) -> list[int]:
        return [number for number, _ in self.candidates]

    @property
    def table(self) -> list[list[Cell]]:
        """The cells, by column."""
        return [[cells[at] for _, cells in self.candidates] for at in range(len(self.columns.layout.names))]

    @property
    def totals(self) -> set[int]:
        return set(self.left_out.get(_TOTAL, ()))

    def leave_out_totals(self, mark: DecimalMark) -> list[str]:
        """Drop the rows whose figures sum up those above. Returns the warnings about all that was left out."""
        headings = self.columns.headings
        numeric = [at for at, heading in headings.items() if kind_of(heading.key) != "text"]
        sums = Sums(list(self._other_ways()), has_totals=bool(self.totals))
        parts, doubtful, last = [], [], 0
        for number, cells in self.candidates:
            figures = figures_in([cell if at in numeric else "" for at, cell in enumerate(cells)], mark)
            verdict = sums.judge(self._label(cells), figures, after_gap=number > last + 1)
            last = number
            if verdict == "total":
                self.left_out.setdefault(_TOTAL, []).append(number)
            else:
                parts.append((number, cells))
                doubtful += [number] * (verdict == "doubtful")
        self.candidates = parts
        warnings = [
            f"left out {rows_named(sorted(rows))}, taken for {what}" for what, rows in self.left_out.items()
        ]
        if doubtful:
            warnings.append(
                f"read {rows_named(doubtful)} as a part, but it seems to sum up others; if so, delete it"
            )
        return warnings

    def _other_ways(self) -> Iterator[Way]:
        """A total may give a system's MTBF, its failure rate or its value, or the value of the stock."""
        places = {heading.key: at for at, heading in self.columns.headings.items()}
        if "mtbf" in places:
            yield from (Way(places["mtbf"], weight, True) for weight in {None, places.get("installed")})
        for key, weight in (("failure_rate", "installed"), ("price", "installed"), ("price", STOCK)):
            if key in places and weight in places:
                yield Way(places[key], places[weight])

    def _name_places(self) -> Iterator[int]:
        return (at for at, heading in self.columns.headings.items() if heading.key == "name")

    def _label(self, cells: Sequence[Cell]) -> str:
        """The row's name or, if it has none, the cell that speaks of a total."""
        if name := next((as_name(cells[at]) for at in self._name_places()), ""):
            return name
        return next((cell for cell in cells if isinstance(cell, str) and mentions_total(cell)), "")

    def _continuing(self) -> set[int]:
        """The rows whose name is merged with that of the row above."""
        places, sheet = list(self._name_places()), self.columns.layout.grid.sheet()
        last = sheet.rows[-1][0] if sheet.rows else 0
        spans = (area.rows for area in sheet.merged if area.places.start in places)
        return {number for span in spans for number in range(span.start + 1, min(span.stop, last + 1))}

    def _other_than_a_part(self, cells: Sequence[Cell], continues: bool) -> str | None:
        names, headings = self.columns.layout.names, self.columns.headings
        used = {at: cells[at] for at in headings if not is_empty(cells[at])}
        # A name may have been put together from several rows.
        if len(used) > 1 and all(
            not is_value(cell) and as_text(cell) in names[at] for at, cell in used.items()
        ):
            return "a repeated header"
        if is_total(self._label(cells)):
            return _TOTAL
        if (
            continues
            and self.candidates
            and all(self.candidates[-1][1][at] == cell for at, cell in used.items())
        ):
            return "more of the row above"
        if len(headings) < 3 or len(used) > 1:
            return None
        filled = [as_text(cell) for cell in cells if not is_empty(cell)]
        # A part number on its own is a part whose figures were forgotten.
        is_prose = len(filled) == 1 and (filled[0].count(" ") > 1 or not any(map(str.isdigit, filled[0])))
        return "a heading or a remark" if is_prose or not used else None
