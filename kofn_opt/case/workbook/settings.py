"""The sheet of settings. A row goes by its key or its label, and never by its place."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from kofn_opt.case.checking.validation import currency_of, time_unit_of
from kofn_opt.case.notation.numerals import written
from kofn_opt.case.parts_list.cells import CellReader, decimal_mark, is_blank
from kofn_opt.case.parts_list.content import Unreadable
from kofn_opt.case.parts_list.headers import heading_of, plain
from kofn_opt.case.parts_list.kinds import Kind, kind_of, steps_of, unit_for
from kofn_opt.case.structure import keys
from kofn_opt.case.structure.document import Document
from kofn_opt.case.text.messages import Mistake, nearest, same_name
from kofn_opt.case.workbook import fields
from kofn_opt.case.workbook.fields import SETTING_FIELDS, Field
from kofn_opt.case.workbook.finding import from_the_top
from kofn_opt.case.workbook.messages import Cells, cell_at
from kofn_opt.errors import InputError
from kofn_opt.tables.amounts import AMOUNT
from kofn_opt.tables.body import filled_rows, refuse_unsaved, sheet_warnings
from kofn_opt.tables.cells import Cell, Row, as_name, quoted, tidy
from kofn_opt.tables.layout import Layout
from kofn_opt.tables.numbers import DecimalMark

_BY_LABEL = {plain(each.label): each for each in SETTING_FIELDS.values()}
_COLUMNS = (fields.LABEL, fields.VALUE, fields.UNIT, fields.ONLY_FOR, fields.KEY)
_BY_COLUMN = ("parts_list.defaults", "parts_list.columns", "sites_list.columns")
_PER = re.compile(r"(?i)/|\bper\b")
_A_YEAR = re.compile(r"(?i) ?(/ ?|\b(per|a) )(year|yr|a|annum)$")


class _Row(NamedTuple):
    number: int
    label: str
    value: Cell
    unit: str
    only_for: str
    key: str

    @property
    def field(self) -> Field | None:
        """A key may stand in the place of the label too."""
        return SETTING_FIELDS.get((self.key or self.label).lower()) or (
            None if self.key else _BY_LABEL.get(plain(self.label))
        )


@dataclass
class Settings:
    layout: Layout
    cells: Cells
    mistakes: list[Mistake]
    warnings: list[str]
    document: Document = field(default_factory=dict)
    _places: dict[str, int] = field(default_factory=dict)
    _given: dict[tuple[str, ...], list[tuple[tuple[str, ...], _Row]]] = field(default_factory=dict)
    """For each key of a table, such as search.spares, the paths that rows have set within it."""

    def read(self) -> Document:
        rows = self._rows()
        filled = [row for row in rows if not is_blank(row.value) or (row.field and _is_number(row.unit))]
        # The currency and the time unit bear on how the others are read.
        for row in sorted(filled, key=lambda row: not (row.field and "." not in row.field.key)):
            try:
                self._take(row)
            except ValueError as error:
                self.mistakes.append(Mistake((), f"{self._place(row)}: {error}"))
        for row in rows:
            if row.field:
                self.cells.add(tuple(row.field.key.split(".")), self._place(row))
        numbers = [row.number for row in filled]
        self.warnings += [f"{self.layout.source}: {text}" for text in sheet_warnings(self.layout, numbers)]
        return self.document

    def _rows(self) -> list[_Row]:
        layout = self.layout
        for header in _COLUMNS:
            places = [at for at, name in enumerate(layout.names) if plain(name) == plain(header)]
            if len(places) == 1:
                self._places[header] = places[0]
            elif places or header != fields.KEY:
                raise InputError(f'{layout.source}, row {layout.header.start}: needs one column "{header}"')
        refuse_unsaved(from_the_top(layout), self._places.values())
        rows = []
        for number, cells in filled_rows(from_the_top(layout)):
            found = (self._places.get(header, len(cells)) for header in _COLUMNS)
            label, value, *others = (cells[at] if at < len(cells) else "" for at in found)
            if number not in layout.header and not as_name(label).startswith(fields.ASIDE):
                unit, only_for, key = map(as_name, others)
                unit = "" if is_blank(unit) else tidy(unit).removesuffix(".")
                rows.append(_Row(number, as_name(label), value, unit, only_for, tidy(key)))
        return rows

    def _place(self, row: _Row) -> str:
        label = row.label or (row.field.label if row.field else row.key)
        cell = cell_at(self.layout, row.number, self._places[fields.VALUE])
        return f"{cell}, {quoted(label)}" if label else cell

    def _take(self, row: _Row) -> None:
        setting = _field_of(row)
        if is_blank(row.value):
            raise ValueError(f"is empty, but {quoted(row.unit)} stands under {fields.UNIT}; move it here")
        if setting.key == fields.USAGE:
            row = _by_measure(row)
        path, kind = _path_of(setting, row.only_for)
        self.cells.add(path, self._place(row))
        if setting.key.endswith(".ignore"):
            self.document.setdefault(path[0], {}).setdefault(path[1], []).append(as_name(row.value))
            return
        self._claim(path, row)
        holder = self.document
        for step in path[:-1]:
            spelt = next((key for key in holder if same_name(key) == same_name(step)), step)
            holder = holder.setdefault(spelt, {})
        if path[0] == "search" and as_name(row.value).lower() == fields.ANY:
            holder |= {path[-1]: {}} if setting.key in fields.LISTS else {}
        elif setting.key in fields.LISTS and isinstance(row.value, str):
            holder[path[-1]] = self._several(row)
        else:
            holder[path[-1]] = self._value(row.value, kind, row)

    def _claim(self, path: tuple[str, ...], row: _Row) -> None:
        """Raise if an earlier row says the same thing."""
        own, earlier = tuple(map(same_name, path)), self._given.setdefault(path[:2], [])
        for theirs, other in earlier:
            if bool(other.only_for) != bool(row.only_for):
                raise ValueError(
                    f"only one of this and row {other.number} has a name under {fields.ONLY_FOR}; "
                    "give the setting once for all, or by name throughout"
                )
            if own[: len(theirs)] == theirs[: len(own)]:
                how = "too" if own == theirs else "in another way"
                raise ValueError(f"is given in row {other.number} {how}; empty one of them")
        earlier.append((own, row))

    def _several(self, row: _Row) -> Any:
        text = as_name(re.sub(r"\n", ";", str(row.value)))
        items = [item.strip() for item in re.split(r";|,(?!\d)|(?<!\d),", text) if item.strip()]
        if any(re.search(r"\d,\d", item) for item in items):
            raise ValueError(
                f"the comma in {quoted(text)} is unclear; put ; between values, and use a decimal point"
            )
        own = [match["after"] for item in items if (match := AMOUNT.fullmatch(tidy(item)))]
        if "" in own and any(unit.lower() not in ("", row.unit.lower()) for unit in own):
            raise ValueError(f"some values in {quoted(text)} have a unit and others none; give each its own")
        values = [self._value(item, "time", row) for item in items]
        return values[0] if len(values) == 1 else values

    def _value(self, cell: Cell, kind: Kind, row: _Row) -> Any:
        """A unit in the cell, typed or shown by its format, comes before that of the row."""
        currency = currency_of(self.document)
        unit = "" if row.unit.lower() == fields.MONEY and kind == "money" else row.unit
        if kind == "money" and _PER.search(f"{as_name(cell)} {unit}") and row.only_for == "":
            raise ValueError("must be an amount alone, as the label says what it is the cost of")
        known = unit_for(kind, unit, currency) if unit else ""
        # Validation knows the user's own measures of use.
        if known is None and not (kind == "time" and unit[0].isalpha()):
            raise ValueError(f"{quoted(unit)}, under {fields.UNIT}, is no unit for this setting")
        reader = CellReader(kind, unit if known is None else known, _mark_of(cell, kind), currency)
        value = reader.value(cell)
        if isinstance(value, Unreadable):
            raise ValueError(re.sub('say decimal = "point".*', "type it without that mark", value.problem))
        bare = replace(reader, unit="").value(cell) if known == "%" else None
        if isinstance(bare, int | float) and 0 < bare <= 1:
            raise ValueError(f"could be {written(bare)}% or {100 * bare:g}%; type it with its % sign")
        remarks = [f"{quoted(cell)} {remark}" for remark in reader.remarks]
        if kind == "time" and "" in reader.units and row.field != SETTING_FIELDS[fields.SHOP_HOURS]:
            remarks.append(f"has no unit, and is taken as {time_unit_of(self.document)}")
        self.warnings += [f"{self._place(row)}: {remark}" for remark in remarks]
        return value


def _is_number(text: str) -> bool:
    """As opposed to a unit such as "1000 h"."""
    return bool((match := AMOUNT.fullmatch(text)) and match["after"] in ("", "%"))


def _mark_of(cell: Cell, kind: Kind) -> DecimalMark | None:
    """A share is never in the thousands, so 99,999% is clear."""
    if kind == "share":
        return "comma" if "," in as_name(cell) else "point"
    return decimal_mark([cell], None)


def refuse_newer(rows: Sequence[Row]) -> None:
    """Before all else is read, as a later format may differ in anything but this row and its column."""
    texts = [[plain(as_name(cell)) for cell in cells] for _, cells in rows]
    marks = {fields.VERSION_KEY, plain(SETTING_FIELDS[fields.VERSION_KEY].label)}
    place = next((row.index(plain(fields.VALUE)) for row in texts if plain(fields.VALUE) in row), 0)
    for row, (_, cells) in zip(texts, rows, strict=True):
        version = as_name(cells[place]) if marks.intersection(row) and place < len(cells) else ""
        if version.isdecimal() and float(version) > fields.VERSION:
            raise InputError(
                f"this workbook has format {version}, and this kofn-opt reads format {fields.VERSION}; "
                "upgrade kofn-opt"
            )


def _field_of(row: _Row) -> Field:
    by_label = _BY_LABEL.get(plain(row.label))
    if row.field and by_label and row.field != by_label:
        raise ValueError(
            f"has the key {row.key}, which belongs to {quoted(row.field.label)}. Sort or move only whole rows; "
            f"if the label is right, empty the cell under {fields.KEY}"
        )
    if row.field:
        return row.field
    if not (row.key or row.label):
        raise ValueError(
            f"{quoted(row.value)} belongs to no setting; give the row its label, or empty the cell"
        )
    guess = nearest(row.key, SETTING_FIELDS) or nearest(
        row.label, (each.label for each in _BY_LABEL.values())
    )
    advice = (
        f"did you mean {quoted(guess)}?"
        if guess
        else f"start the label of a figure of your own with {fields.ASIDE}"
    )
    raise ValueError(f"there is no setting {quoted(row.key or row.label)}; {advice}")


def _by_measure(row: _Row) -> _Row:
    """The row of a usage with its measure as its name, from wherever that was typed."""
    typed = AMOUNT.fullmatch(as_name(row.value))
    measure = _A_YEAR.sub("", (typed and typed["after"]) or row.unit or row.only_for)
    if not measure:
        raise ValueError(f"needs its measure under {fields.UNIT}, such as km or flight hours")
    value = typed["digits"] if typed and isinstance(row.value, str) else row.value
    return row._replace(value=value, unit="", only_for=measure)


def _path_of(setting: Field, only_for: str) -> tuple[tuple[str, ...], Kind]:
    steps = tuple(setting.key.split("."))
    if setting.key in _BY_COLUMN:
        heading = heading_of(only_for, "") if steps[0] == "parts_list" else None
        if not only_for or (steps[1] == "defaults" and not heading):
            raise ValueError(f"needs the name of a column under {fields.ONLY_FOR}, as the Guide sheet has it")
        key = heading.key if heading else only_for
        return (*steps, *steps_of(key)), kind_of(key) if steps[1] == "defaults" else "text"
    if only_for and not keys.goes_by(steps[:2]):
        raise ValueError(f"holds for the whole case, and not only for {quoted(only_for)}; empty that cell")
    return (*steps[:2], *filter(None, [only_for]), *steps[2:]), setting.kind
