"""A file to a parts list, with an account of how it was read."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from kofn_opt.case.parts_list.assemblies import assemblies_of
from kofn_opt.case.parts_list.carrying import carried_cells, suspicion
from kofn_opt.case.parts_list.cells import CellReader, decimal_mark, is_blank
from kofn_opt.case.parts_list.columns import Columns
from kofn_opt.case.parts_list.content import STOCK, ListFile, ListRow, PartsList, Unreadable
from kofn_opt.case.parts_list.doubts import list_columns
from kofn_opt.case.parts_list.headers import Heading, counted_in
from kofn_opt.case.parts_list.kinds import (
    ASSEMBLY,
    MEASURED,
    kind_of,
    measure_in,
    multiple_of,
    steps_of,
)
from kofn_opt.case.parts_list.named_headers import NamedHeaders
from kofn_opt.case.parts_list.qualifiers import Qualifier, qualifiers_of, unit_in_row
from kofn_opt.case.parts_list.rows import Rows
from kofn_opt.case.parts_list.settings import Settings
from kofn_opt.case.parts_list.topic import list_topic
from kofn_opt.case.structure import keys
from kofn_opt.case.structure.document import Document
from kofn_opt.case.text.messages import Names
from kofn_opt.tables.body import refuse_unsaved, sheet_warnings
from kofn_opt.tables.cells import Cell, as_name, listed, quoted
from kofn_opt.tables.grids import without_results
from kofn_opt.tables.layout import Layout, find_layout
from kofn_opt.tables.numbers import DecimalMark
from kofn_opt.tables.sources import file_source
from kofn_opt.tables.units import multiple_in

_CELLS_JUDGED = 200


def read_list(file: ListFile, settings: Settings, currency: str, time_unit: str, names: Names) -> PartsList:
    """Raises only if there is no table to read. Other mistakes are kept, to be told with the case's."""
    topic = list_topic([*settings.columns.values(), *settings.ignore], settings.columns.values())
    source = file_source(file.data, file.name, settings.sheet, topic)
    layout = find_layout(replace(source, notes=[]), topic)
    columns = Columns(layout, currency, NamedHeaders(names.of("system"), names.of("site")))
    columns.assign(settings.columns, settings.ignore)
    reading = _Reading(layout, columns, settings, time_unit, list(layout.notes), list(source.notes))
    return reading.parts_list(file)


@dataclass
class _Reading:
    layout: Layout
    columns: Columns
    settings: Settings
    time_unit: str
    notes: list[str]
    warnings: list[str]
    mark: DecimalMark | None = None
    described: dict[int, str] = field(default_factory=dict)
    measured: list[tuple[str, str]] = field(default_factory=list)

    def warn(self, text: str, place: int | None = None) -> None:
        column = "" if place is None else f", {self.layout.label(place)}"
        self.warnings.append(f"{self.layout.source}{column}: {text}")

    def parts_list(self, file: ListFile) -> PartsList:
        layout, headings = self.layout, self.columns.headings
        rows = self._rows()
        numbers, table = rows.numbers, rows.table
        qualifiers = qualifiers_of(self.columns, table)
        self.described |= {each.place: each.meaning for group in qualifiers.values() for each in group}
        used = {*headings, *self.described}
        refuse_unsaved(layout, used, rows.totals)
        if unsaved := [cell for cell in layout.grid.sheet().unsaved if cell[1] not in used]:
            self.warn(without_results(unsaved))
        parts: list[Document] = [{"name": ""} for _ in numbers]
        for place, heading in headings.items():
            values = self._values(place, heading, table, qualifiers.get(place, ()))
            for part, value in zip(parts, values, strict=True):
                if value is not None and heading.key != ASSEMBLY:
                    _put(part, steps_of(heading.key), value)
        self._doubt_bare_names()
        assemblies = assemblies_of(self.columns, table, parts, self.warn)
        carried = self._carried(table)
        typed_with = (self.mark or "point") if layout.grid.separator else None
        texts = [carried_cells(table[place], typed_with) for place in carried.values()]
        return PartsList(
            file=file,
            rows=tuple(
                ListRow(
                    number, part, part.pop(STOCK, None), tuple(each[at] for each in texts), assemblies[at]
                )
                for at, (number, part) in enumerate(zip(numbers, parts, strict=True))
            ),
            labels={heading.key: layout.label(place) for place, heading in headings.items()},
            carried=tuple(carried),
            reading=(*self.notes, *self._account(carried.values())),
            summary=self._summary(len(numbers), carried.values()),
            warnings=tuple(self.warnings),
            mistakes=tuple(self.columns.mistakes),
            in_question=frozenset(self.columns.in_question),
            measured=tuple(self.measured),
            doubts=tuple(self.columns.doubts),
            unused=list_columns(layout, (place for place in self.columns.free() if layout.cells(place))),
            ignored=self.settings.ignore,
        )

    def _rows(self) -> Rows:
        rows = Rows.of(self.columns)
        numeric = (at for at, heading in self.columns.headings.items() if kind_of(heading.key) != "text")
        cells = {row[at] for at in numeric for _, row in rows.candidates}
        self.mark = self.settings.decimal or decimal_mark(cells, self.layout.grid.separator)
        if self.mark == "comma":
            self.notes.append("Read numbers with a decimal comma.")
        for text in (
            *rows.leave_out_totals(self.mark or "point"),
            *sheet_warnings(self.layout, rows.numbers),
        ):
            self.warn(text)
        return rows

    def _values(
        self, place: int, heading: Heading, table: Sequence[Sequence[Cell]], qualifiers: Sequence[Qualifier]
    ) -> list[Any]:
        cells = table[place]
        reader = CellReader(
            kind_of(heading.key), heading.unit, self.mark, self.columns.currency, heading.bare
        )
        # Each distinct cell is read once, with what the other columns say of it.
        entries = list(zip(cells, *(table[each.place] for each in qualifiers), strict=True))
        known: dict[tuple[Cell, ...], Any] = {}
        for entry in dict.fromkeys(entries):
            unit = "" if is_blank(entry[0]) else unit_in_row(reader, zip(qualifiers, entry[1:], strict=True))
            if isinstance(unit, Unreadable):
                known[entry] = unit
            else:
                known[entry] = (replace(reader, unit=unit) if qualifiers else reader).value(entry[0])
        self._describe(place, heading, reader)
        if heading.unit == "%":
            self._doubt_percentages(place, cells)
        return [known[entry] for entry in entries]

    def _describe(self, place: int, heading: Heading, reader: CellReader) -> None:
        """Note the units that the column's cells turned out to have, and question what is doubtful."""
        key, units = heading.key, set(reader.units or {heading.unit})
        if reader.remarks:
            remark, cell = next(iter(reader.remarks.items()))
            self.warn(f"{quoted(cell)} {remark}, and so are the cells like it", place)
        if reader.kind in ("time", "rate") and "" in reader.units:
            bare = self.time_unit if reader.kind == "time" else f"per {self.time_unit[:-1]}"
            self._doubt_bare_numbers(place, key, bare, among_others=len(units) > 1)
            units.add(bare)
        for measure in sorted(filter(None, set(map(measure_in, units)))):
            self._note_measure(place, key, measure)
        if reader.kind in MEASURED and not heading.unit and max(map(multiple_of, units)) == 1:
            self._doubt_title(place)
        if key == "installed" and heading.is_loose:
            self._doubt_quantities(place)
        named = listed(sorted(filter(None, units)), 4)
        within = "" if not named or named.startswith(("per ", "/")) else "in "
        self.described[place] = f"{key} {within}{named}".strip()

    def _doubt_bare_numbers(self, place: int, key: str, unit: str, *, among_others: bool) -> None:
        header = self.layout.names[place]
        # Whoever writes the case file's own key knows its rule, and an MTBF is in hours by custom.
        if header != key and (among_others or (key, unit) != ("mtbf", "hours")):
            self.warn(
                f"gives no unit, so bare numbers are taken as {unit}; put their unit in the header, "
                f'or say columns = {{ {key} = "{header or place + 1} (UNIT)" }} in [parts_list]',
                place,
            )
            self.columns.doubt("unit", [place], [key], is_warning=True)

    def _note_measure(self, place: int, key: str, measure: str) -> None:
        if key.startswith((*keys.LIFE, "replace_at_age")) and "repair" not in key:
            self.measured.append((self.layout.label(place), measure))
        else:
            self.columns.ask([place], [key], f"{measure} measure only a life; give this as a calendar time")

    def _doubt_bare_names(self) -> None:
        """A column under the mere name of a site might hold its demand as well as its stock."""
        names, chosen = self.layout.names, self.settings.columns
        bare = [
            place
            for place, heading in self.columns.headings.items()
            if heading.key.startswith(f"{STOCK}.")
            and heading.key not in chosen
            and self.columns.named_headers.is_bare(names[place])
        ]
        if bare:
            likewise = f", likewise {len(bare) - 1:,} more" * (len(bare) > 1)
            advice = f'head it "Stock at {names[bare[0]]}" to say so, or name it in parts_list.ignore'
            self.warn(f"is taken as today's stock at that site{likewise}; {advice}", bare[0])

    def _doubt_title(self, place: int) -> None:
        if title := next(filter(_gives_a_multiple, self.layout.above), None):
            self.warn(
                f"is not multiplied, whatever {quoted(title)} says; if it should be, say so in its header",
                place,
            )

    def _doubt_quantities(self, place: int) -> None:
        header = self.layout.names[place]
        has_groups = any(each.key in ("groups", ASSEMBLY) for each in self.columns.headings.values())
        if not has_groups and (within := counted_in(header)):
            self.warn(
                f"is taken as the number in one system; if a system has more than one {within}, give their "
                f"number as groups, and else say columns = {{ installed = {quoted(header)} }} in [parts_list]",
                place,
            )

    def _doubt_percentages(self, place: int, cells: Sequence[Cell]) -> None:
        reader = CellReader("share", "", self.mark, "")
        bare = [value for cell in set(cells) if isinstance(value := reader.value(cell), int | float)]
        if bare and 0 < max(bare) <= 1:
            self.warn(
                f"no number is above 1, and {max(bare):g} is taken as {max(bare):g}%, as the header says; "
                f'if it means {100 * max(bare):g}%, write "(share)" in the header in place of %',
                place,
            )

    def _carried(self, table: Sequence[Sequence[Cell]]) -> Mapping[str, int]:
        """The place of each column that goes along, by a header of its own."""
        names, headings = self.layout.names, self.columns.headings
        # Today's stock is of use in a buy list too, unless its header would pass for the plan's.
        also = [at for at, each in headings.items() if each.key == ASSEMBLY or each.key == STOCK != names[at]]
        carried: dict[str, int] = {}
        for place in sorted([*self.columns.unused(), *also]):
            header = as_name(names[place])
            cells = [cell for cell in table[place] if not is_blank(cell)][:_CELLS_JUDGED]
            if not header and not cells:
                continue
            carried[
                header if header and header not in carried else f"{header} (column {place + 1})".strip()
            ] = place
            judged = place not in self.columns.ignored and place not in self.described
            if judged and (seems := suspicion(names[place], cells, self.columns.currency)):
                name = quoted(header) if header else place + 1
                self.warn(
                    f"is not used, but seems to hold {seems}; name it in parts_list.columns to use it, "
                    f"or say ignore = [{name}] in [parts_list]",
                    place,
                )
                self.columns.doubt("meaning", [place], [], is_warning=True)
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
            for place, text in sorted(self.described.items())
        )
        others = [self._short(place) for place in carried if place not in self.described]
        unused = [f"Carried along: {listed(others, 8)}."] if others else []
        return " ".join(
            (f"Read {rows:,} row{'s' * (rows != 1)} of {self.layout.source}: {used}.", *unused, *self.notes)
        )


def _gives_a_multiple(title: str) -> bool:
    """As "Prices in k€" does, and "Type 1000" does not."""
    return bool((multiple := multiple_in(title)) and (not multiple.isdigit() or f"in {multiple}" in title))


def _put(table: Document, steps: list[str], value: Any) -> None:
    for step in steps[:-1]:
        if not isinstance(table.setdefault(step, {}), dict):
            table[step] = _BOTH
            return
        table = table[step]
    table[steps[-1]] = _BOTH if isinstance(table.get(steps[-1]), dict) else value


_BOTH = Unreadable("the row has both one value for it and a range or values by name; empty one of them")
