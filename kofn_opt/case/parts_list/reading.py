"""A file to a parts list, with an account of how it was read."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from kofn_opt.case.parts_list.cells import CellReader, decimal_mark, is_blank
from kofn_opt.case.parts_list.columns import Columns
from kofn_opt.case.parts_list.content import STOCK, ListFile, ListRow, PartsList, Unreadable
from kofn_opt.case.parts_list.headers import Heading, ambiguity_of, heading_of, is_unit, plain
from kofn_opt.case.parts_list.kinds import MEASURED, kind_of, steps_of
from kofn_opt.case.parts_list.settings import Settings
from kofn_opt.case.parts_list.unused import suspicion
from kofn_opt.case.structure import keys
from kofn_opt.case.structure.document import Document
from kofn_opt.case.text.messages import Mistake
from kofn_opt.errors import InputError
from kofn_opt.model import limits
from kofn_opt.tables.body import filled_rows, is_summary, overflow
from kofn_opt.tables.cells import Cell, Row, as_text, is_empty, listed, quoted, rows_named
from kofn_opt.tables.layout import Layout, find_layout
from kofn_opt.tables.numbers import DecimalMark
from kofn_opt.tables.sources import file_source, is_workbook
from kofn_opt.tables.topic import Topic
from kofn_opt.tables.workbooks import lacks_results

# Rows that are left out do not count against the limit on part types, but reading has to end somewhere.
_MOST_ROWS = 3 * limits.MAX_PART_TYPES
_CELLS_JUDGED = 200


def list_topic(asked: Collection[str] = ()) -> Topic:
    return Topic(
        noun="list",
        record="part type",
        sheet_option="parts_list.sheet",
        most_bytes=limits.MAX_LIST_BYTES,
        recognise=partial(_recognise, {plain(header) for header in asked}),
        is_measured=lambda name: bool((found := heading_of(name, "")) and kind_of(found.key) in MEASURED),
        is_unit=is_unit,
        with_unit=_with_unit,
        formats=True,
    )


def _recognise(asked: set[str], names: Sequence[str]) -> tuple[bool, int]:
    meanings = {name for name in names if plain(name) in asked or heading_of(name, "") or ambiguity_of(name)}
    lives = [
        found for name in meanings if (found := heading_of(name, "")) and found.key.startswith(keys.LIFE)
    ]
    return len(meanings) + bool(lives) > 2, len(meanings)


def _with_unit(name: str, unit: str) -> str:
    found = heading_of(name, "")
    return name if found and (found.unit or kind_of(found.key) == "text") else f"{name} ({unit})"


def read_list(file: ListFile, settings: Settings, currency: str, time_unit: str) -> PartsList:
    """Raises only if there is no table to read. Other mistakes are kept, to be told with the case's."""
    topic = list_topic(settings.columns.values())
    source = file_source(file.data, file.name, settings.sheet, topic)
    layout = find_layout(replace(source, notes=[]), topic)
    columns = Columns(layout, currency)
    columns.assign(settings.columns, settings.ignore)
    reading = _Reading(layout, columns, list(layout.notes), list(source.notes), list(columns.mistakes))
    if is_workbook(file.data) and lacks_results(file.data, file.name):
        reading.warn("has formulas without saved results, which count as empty; open it and save it again")
    return reading.parts_list(file, settings.decimal, time_unit)


@dataclass
class _Reading:
    layout: Layout
    columns: Columns
    notes: list[str]
    warnings: list[str]
    mistakes: list[Mistake]
    described: dict[int, str] = field(default_factory=dict)

    def warn(self, text: str, place: int | None = None) -> None:
        column = "" if place is None else f", {self.layout.label(place)}"
        self.warnings.append(f"{self.layout.source}{column}: {text}")

    def parts_list(self, file: ListFile, decimal: DecimalMark | None, time_unit: str) -> PartsList:
        layout, headings = self.layout, self.columns.headings
        rows = self._rows()
        table = [
            [cells[at] if at < len(cells) else "" for _, cells in rows] for at in range(len(layout.names))
        ]
        numeric = (table[at] for at, heading in headings.items() if kind_of(heading.key) != "text")
        mark = decimal or decimal_mark(
            (cell for cells in numeric for cell in set(cells)), layout.grid.separator
        )
        if mark == "comma":
            self.notes.append("Read numbers with a decimal comma.")
        parts: list[Document] = [{"name": ""} for _ in rows]
        for place, heading in headings.items():
            values = self._values(place, heading, table[place], mark, time_unit)
            for part, value in zip(parts, values, strict=True):
                if value is not None:
                    _put(part, steps_of(heading.key), value)
        carried = self._carried(table)
        texts = [[as_text(cell) for cell in table[place]] for place in carried.values()]
        return PartsList(
            file=file,
            rows=tuple(
                ListRow(number, part, part.pop(STOCK, None), tuple(column[index] for column in texts))
                for index, ((number, _), part) in enumerate(zip(rows, parts, strict=True))
            ),
            labels={heading.key: layout.label(place) for place, heading in headings.items()},
            carried=tuple(carried),
            reading=(*self.notes, *self._account(carried.values())),
            summary=self._summary(len(rows), carried.values()),
            warnings=tuple(self.warnings),
            mistakes=tuple(self.mistakes),
            in_question=frozenset(self.columns.in_question),
        )

    def _rows(self) -> list[Row]:
        """The rows that stand for part types."""
        layout, rows = self.layout, []
        skipped: dict[str, list[int]] = {}
        overflowing: list[tuple[int, str]] = []
        for count, (number, cells) in enumerate(filled_rows(layout)):
            if count == _MOST_ROWS:
                raise InputError(
                    f"{layout.source}: has more than {_MOST_ROWS:,} rows, "
                    f"and the limit is {limits.MAX_PART_TYPES:,} part types"
                )
            if problem := overflow(layout, cells):
                overflowing.append((number, problem))
            elif what := self._other_than_a_part(cells):
                skipped.setdefault(what, []).append(number)
            else:
                rows.append((number, cells))
        if overflowing:
            where = rows_named(number for number, _ in overflowing)
            self.mistakes.append(
                Mistake((), f"{layout.source}, {where}: {overflowing[0][1]}", times=len(overflowing))
            )
        for what, numbers in skipped.items():
            self.warn(f"left out {rows_named(numbers)}, taken for {what}")
        return rows

    def _other_than_a_part(self, cells: Sequence[Cell]) -> str | None:
        names, headings = self.layout.names, self.columns.headings
        used = {at: cells[at] for at in headings if at < len(cells) and not is_empty(cells[at])}
        if len(used) > 1 and all(
            cell == names[at] or as_text(cell) == names[at] for at, cell in used.items()
        ):
            return "a repeated header"
        named = [cell for at, cell in used.items() if headings[at].key == "name"]
        if is_summary(cells) and (not named or is_summary(named)):
            return "a total"
        if len(headings) < 3 or len(used) > 1:
            return None
        filled = [as_text(cell) for cell in cells if not is_empty(cell)]
        # A part number on its own is a part whose figures were forgotten.
        is_prose = len(filled) == 1 and (filled[0].count(" ") > 1 or not any(map(str.isdigit, filled[0])))
        return "a heading or a remark" if is_prose or not used else None

    def _values(
        self, place: int, heading: Heading, cells: list[Cell], mark: DecimalMark | None, time_unit: str
    ) -> list[Any]:
        kind = kind_of(heading.key)
        reader = CellReader(kind, heading.unit, mark, self.columns.currency)
        # Each distinct text is read once. Numbers that are equal may still differ in their format.
        texts = {cell: reader.value(cell) for cell in set(cells) if isinstance(cell, str)}
        values = [texts[cell] if isinstance(cell, str) else reader.value(cell) for cell in cells]
        unit = heading.unit
        if kind in ("time", "rate") and not unit and any(isinstance(v, int | float) and v for v in values):
            unit = time_unit if kind == "time" else f"per {time_unit[:-1]}"
            self._doubt_bare_numbers(place, heading.key, unit)
        if unit == "%":
            self._doubt_percentages(place, cells, mark)
        within = "" if not unit else f" {unit}" if unit.startswith(("per ", "/")) else f" in {unit}"
        self.described[place] = heading.key + within
        return values

    def _doubt_bare_numbers(self, place: int, key: str, unit: str) -> None:
        header = self.layout.names[place]
        # Whoever writes the case file's own key knows its rule, and an MTBF is in hours by custom.
        if header != key and (key, unit) != ("mtbf", "hours"):
            self.warn(
                f"gives no unit, so bare numbers are taken as {unit}; put the unit in the header, "
                f'or say columns = {{ {key} = "{header or place + 1} ({unit})" }} in [parts_list]',
                place,
            )

    def _doubt_percentages(self, place: int, cells: list[Cell], mark: DecimalMark | None) -> None:
        reader = CellReader("share", "", mark, "")
        bare = [value for cell in cells if isinstance(value := reader.value(cell), int | float)]
        if bare and 0 < max(bare) <= 1:
            self.warn(
                f"no number is above 1, and {max(bare):g} is taken as {max(bare):g}%, as the header says; "
                f'if it means {100 * max(bare):g}%, write "(share)" in the header in place of %',
                place,
            )

    def _carried(self, table: list[list[Cell]]) -> dict[str, int]:
        """The place of each column that goes along, by a header of its own."""
        names = self.layout.names
        # Today's stock is of use in a buy list too, unless its header would pass for the plan's.
        stock = [
            place for place, heading in self.columns.headings.items() if heading.key == STOCK != names[place]
        ]
        carried: dict[str, int] = {}
        for place in sorted([*self.columns.unused(), *stock]):
            header = self.layout.names[place]
            cells = [cell for cell in table[place] if not is_blank(cell)][:_CELLS_JUDGED]
            if not header and not cells:
                continue
            carried[
                header if header and header not in carried else f"{header} (column {place + 1})".strip()
            ] = place
            judged = place not in self.columns.ignored and place not in stock
            if judged and (seems := suspicion(header, cells, self.columns.currency)):
                name = quoted(header) if header else place + 1
                self.warn(
                    f"is not used, but seems to hold {seems}; name it in parts_list.columns to use it, "
                    f"or say ignore = [{name}] in [parts_list]",
                    place,
                )
        return carried

    def _short(self, place: int) -> str:
        return self.layout.label(place).removeprefix("column " if self.layout.names[place] else "")

    def _account(self, carried: Collection[int]) -> Iterator[str]:
        for place in sorted({*self.described, *carried}):
            label = self.layout.label(place)
            yield f"C{label[1:]}: {self.described.get(place, 'not used, and carried along')}."

    def _summary(self, rows: int, carried: Collection[int]) -> str:
        used = ", ".join(
            text if self.layout.names[place] == text.split()[0] else f"{self._short(place)} as {text}"
            for place, text in self.described.items()
        )
        others = [self._short(place) for place in carried if place not in self.described]
        unused = [f"Carried along: {listed(others, 8)}."] if others else []
        return " ".join(
            (f"Read {rows:,} row{'s' * (rows != 1)} of {self.layout.source}: {used}.", *unused, *self.notes)
        )


def _put(table: Document, steps: list[str], value: Any) -> None:
    for step in steps[:-1]:
        if not isinstance(table.setdefault(step, {}), dict):
            table[step] = _BOTH
            return
        table = table[step]
    table[steps[-1]] = _BOTH if isinstance(table.get(steps[-1]), dict) else value


_BOTH = Unreadable("the row has both one value and a range for it; empty one of them")
