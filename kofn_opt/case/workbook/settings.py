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
from kofn_opt.tables.cells import Cell, as_name, is_empty, is_value, quoted, tidy
from kofn_opt.tables.layout import Layout

_BY_LABEL = {plain(each.label): each for each in SETTING_FIELDS.values()}
_COLUMNS = (fields.LABEL, fields.VALUE, fields.UNIT, fields.ONLY_FOR, fields.KEY)
_BY_COLUMN = ("parts_list.defaults", "parts_list.columns", "sites_list.columns")
_USAGE = "fleet.usage"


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
    _taken: dict[tuple[str, ...], int] = field(default_factory=dict)
    """The row that gave each key."""
    _tables: dict[tuple[str, ...], int] = field(default_factory=dict)
    """The first row that gave a key within each table."""

    def read(self) -> Document:
        rows = self._rows()
        filled = [
            row for row in rows if not is_blank(row.value) or is_value(row.unit) or is_value(row.only_for)
        ]
        filled = [row for row in filled if not is_blank(row.value) or self._is_astray(row)]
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
            if number not in layout.header:
                rows.append(_Row(number, as_name(label), value, *map(as_name, others)))
        return rows

    def _is_astray(self, row: _Row) -> bool:
        """Whether a row without a value has one in the next column."""
        return bool(row.field) and is_value(row.unit)

    def _place(self, row: _Row) -> str:
        label = row.label or (row.field.label if row.field else row.key)
        return cell_at(self.layout, row.number, self._places[fields.VALUE]) + f", {quoted(label)}" * bool(
            label
        )

    def _take(self, row: _Row) -> None:
        setting = _field_of(row)
        if is_blank(row.value):
            raise ValueError(f"is empty, but {quoted(row.unit)} stands under {fields.UNIT}; move it here")
        if setting.key == _USAGE:
            row = _by_measure(row)
        path, kind = _path_of(setting, row.only_for)
        self.cells.add(path, self._place(row))
        if setting.key.endswith(".ignore"):
            self.document.setdefault(path[0], {}).setdefault(path[1], []).append(as_name(row.value))
        elif path[0] == "search" and as_name(row.value).lower() == fields.ANY:
            self._put(path, None if setting.key not in fields.LISTS else {}, row)
        elif setting.key in fields.LISTS and isinstance(row.value, str):
            self._put(path, self._several(row), row)
        else:
            self._put(path, self._value(row.value, kind, row), row)

    def _put(self, path: Sequence[str], value: Any, row: _Row) -> None:
        """A value of None only opens the tables on the way."""
        same = tuple(map(same_name, path))
        outer = [same[:length] for length in range(1, len(same))]
        if other := self._taken.get(same):
            raise ValueError(f"is given in row {other} too; empty one of them")
        if other := self._tables.get(same) or next(filter(None, map(self._taken.get, outer)), None):
            raise ValueError(f"says in another way what row {other} says; empty one of them")
        if (other := self._tables.get((*same[:2], "" if row.only_for else "*"))) and path[0] == "search":
            raise ValueError(
                f"either this or row {other} lacks a name under {fields.ONLY_FOR}; give both one"
            )
        self._taken[same] = row.number
        for table in (*outer, (*same[:2], "*" if row.only_for else "")):
            self._tables.setdefault(table, row.number)
        holder = self.document
        for step in path[:-1]:
            holder = holder.setdefault(
                next((key for key in holder if same_name(key) == same_name(step)), step), {}
            )
        if value is not None:
            holder[path[-1]] = value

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
        if (known := unit_for(kind, unit, currency) if unit else "") is None:
            raise ValueError(f"{quoted(unit)}, under {fields.UNIT}, is no unit for this setting")
        reader = CellReader(kind, known, decimal_mark([cell], None), currency)
        if kind == "share":
            reader = replace(reader, mark="comma" if "," in as_name(cell) else "point")
        value = reader.value(cell)
        if isinstance(value, Unreadable):
            raise ValueError(re.sub('say decimal = "point".*', "type it without that mark", value.problem))
        if known == "%" and type(cell) is float and 0 < cell <= 1:
            raise ValueError(f"could be {written(cell)}% or {100 * cell:g}%; type it with its % sign")
        self.warnings += [f"{self._place(row)}: {quoted(cell)} {remark}" for remark in reader.remarks]
        if kind == "time" and "" in reader.units and row.key != "fleet.shop_hours_per_week":
            self.warnings.append(
                f"{self._place(row)}: has no unit, and is taken as {time_unit_of(self.document)}"
            )
        return value


def refuse_newer(rows: Sequence[tuple[int, Sequence[Cell]]]) -> None:
    """Before all else is read, as a later format may differ in anything but this row."""
    marks = {fields.VERSION_KEY, plain(SETTING_FIELDS[fields.VERSION_KEY].label)}
    for _, cells in rows:
        if any(isinstance(cell, str) and plain(cell) in marks for cell in cells):
            texts = [as_name(cell) for cell in cells if not is_empty(cell)]
            if newer := [text for text in texts if text.isdecimal() and float(text) > fields.VERSION]:
                raise InputError(
                    f"this workbook has format {newer[0]}, and this kofn-opt reads format {fields.VERSION}; "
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
    advice = f"did you mean {quoted(guess)}?" if guess else "keep figures of your own on another sheet"
    raise ValueError(f"there is no setting {quoted(row.key or row.label)}; {advice}")


def _by_measure(row: _Row) -> _Row:
    """The row of a usage with its measure as its name, from wherever that was typed."""
    typed = AMOUNT.fullmatch(as_name(row.value))
    measure = (typed and typed["after"]) or row.unit or row.only_for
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
