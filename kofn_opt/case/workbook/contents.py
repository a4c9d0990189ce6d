"""A valid document to the rows of each sheet. Every time and rate gets its unit, so that none is implied."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from kofn_opt.case.checking.validation import currency_of, time_unit_of
from kofn_opt.case.notation import units
from kofn_opt.case.notation.numerals import split, written
from kofn_opt.case.parts_list.content import STOCK
from kofn_opt.case.parts_list.headers import heading_of, plain
from kofn_opt.case.parts_list.kinds import Kind, kind_of, unit_for
from kofn_opt.case.structure import keys
from kofn_opt.case.structure.decisions import is_by_part
from kofn_opt.case.structure.document import Document, part_names, table_in, tables_in
from kofn_opt.case.structure.values import label, switch
from kofn_opt.case.text.messages import same_name
from kofn_opt.case.workbook import fields
from kofn_opt.case.workbook.fields import Field


class Percent(float):
    """A share that is shown in per cent."""


Value = str | float | None


class Setting(NamedTuple):
    field: Field
    value: Value
    unit: str
    only_for: str = ""


class Column(NamedTuple):
    header: str
    field: Field
    values: Sequence[Value]


@dataclass(frozen=True)
class Contents:
    settings: dict[str, list[Setting]]
    """By section."""
    sheets: dict[str, list[Column]]


def tables_of(document: Document, carried: Mapping[str, Mapping[str, str]]) -> Contents:
    """`carried` has the other columns of the case's parts list."""
    writer = _Writer(document, time_unit_of(document), currency_of(document))
    sheets = {role: writer.columns(role) for role in fields.TABLE_OF} | {fields.STOCK_SHEET: writer.stock()}
    ignored = _carry(sheets[fields.PARTS], carried, has_stock=STOCK in table_in(document, "plan"))
    given = document | {"time_unit": writer.time_unit, fields.VERSION_KEY: fields.VERSION}
    given["parts_list"] = {"ignore": ignored}
    settings = {
        title: [row for each in section for row in writer.settings(each, given)]
        for title, section in fields.SECTIONS.items()
    }
    return Contents(settings, {role: sheets[role] for role in fields.COLUMNS})


def _carry(columns: list[Column], carried: Mapping[str, Mapping[str, str]], *, has_stock: bool) -> list[str]:
    """Add the list's other columns after the names. Returns the headers of those that must not be read."""
    names, taken = columns[0].values, {plain(column.header) for column in columns}
    ignored, added = [], []
    for given, texts in carried.items():
        is_stock = bool((heading := heading_of(given, "")) and heading.key == STOCK)
        # The Stock sheet has taken its place.
        if is_stock and has_stock:
            continue
        header = f"{given} (as given)" if plain(given) in taken else given
        ignored += [header] * (not is_stock and plain(header) not in fields.REMARKS)
        about = Field("", header, "text", "Goes along to the buy list.")
        added.append(Column(header, about, [texts.get(str(name)) or None for name in names]))
    columns[1:1] = [column for column in added if column.header not in ignored]
    columns += [column for column in added if column.header in ignored]
    return ignored


@dataclass(frozen=True)
class _Writer:
    document: Document
    time_unit: str
    currency: str

    def _amount(self, value: Any, kind: Kind) -> tuple[Value, str]:
        """A number with its unit, or a word."""
        if isinstance(value, bool):
            return "yes" if value else "no", ""
        if kind == "text":
            return label(value), ""
        if kind == "money":
            return units.Reader(currency=self.currency).money(value), ""
        with suppress(ValueError):
            if kind == "share":
                return Percent(units.share(value, most=10)), ""
            number, unit = split(value, "", small=kind == "number" and not isinstance(value, int | float))
            return float(number), unit or self._bare(kind)
        return str(value), ""

    def _bare(self, kind: Kind) -> str:
        return {"time": self.time_unit.replace("hours", "h"), "rate": f"per {self.time_unit[:-1]}"}.get(
            kind, ""
        )

    def settings(self, setting: Field, given: Document) -> list[Setting]:
        """One row for each name that has a value, or else one empty row."""
        rows = [self._setting(setting, value, name) for name, value in _values_of(setting.key, given)]
        unit = {"money": fields.MONEY, "share": fields.SHARE}.get(setting.kind, self._bare(setting.kind))
        unit = "h" if setting.key == fields.SHOP_HOURS else unit
        return [row._replace(unit=row.unit or unit) for row in rows or [Setting(setting, None, "")]]

    def _setting(self, setting: Field, given: Any, name: str) -> Setting:
        if setting.key == fields.USAGE:
            return Setting(setting, _exact(units.amount(given), ""), name)
        if setting.key == fields.SHOP_HOURS:
            given = f"{written(units.Reader('hours').time(given))} h"
        if isinstance(given, list):
            amounts = [self._amount(item, "time") for item in given]
            return Setting(
                setting, "; ".join(_text(*amount) for amount in amounts), _commonest(amounts), name
            )
        value, unit = self._amount(given, setting.kind)
        if unit and unit_for(setting.kind, unit, self.currency) is None:
            return Setting(setting, _text(value, unit), "", name)
        # Under a per cent format, a spreadsheet would turn a typed 0.95 into 0.95%.
        return Setting(
            setting, _text(value, "") if isinstance(value, Percent) else _exact(value, unit), unit, name
        )

    def columns(self, role: str) -> list[Column]:
        """Those in use, and after them the usual ones that are empty."""
        table = fields.TABLE_OF[role]
        rows = [dict(_flattened(each)) for each in tables_in(self.document, table)]
        for row, name in zip(rows, part_names(self.document).of(table), strict=True):
            row |= {("name",): name} if ("name",) in row or role != fields.CALL_OUTS else {}
        if role == fields.CALL_OUTS:
            for row in rows:
                row.setdefault(("response_time",), 0)
                row |= {("at_visits",): switch(row["at_visits",])} if ("at_visits",) in row else {}
            if len(rows) > 1:
                rows[0][fields.DEFAULT_KIND,] = True
        used, empty = [], []
        found = list(dict.fromkeys(steps for row in rows for steps in row))
        for each in fields.COLUMNS[role]:
            own = tuple(each.key.split("."))
            paths = [
                steps for steps in found if tuple(s for s in steps if isinstance(s, str))[: len(own)] == own
            ]
            used += [self._column(each, steps, [row.get(steps) for row in rows]) for steps in paths]
            empty += [self._column(each, own, [None] * len(rows))] * (each.is_usual and not paths)
        used.sort(key=lambda column: _lender(column.header))
        return sorted([*used, *empty], key=lambda column: column.field.key != "name")

    def _column(self, about: Field, steps: Sequence[str | int], values: Sequence[Any]) -> Column:
        header, kind = about.label, about.kind
        if steps[0] == "borrow" and len(steps) > 2:
            header = header if steps[1] == 0 else f"Borrow {int(steps[1]) + 1} {steps[2]}"
        elif rest := steps[about.key.count(".") + 1 :]:
            header = f"{header if '.' not in about.key else about.key.capitalize()}.{rest[0]}"
            kind = kind_of(f"{about.key}.{rest[0]}") if steps[-2] in keys.UNCERTAIN else kind
        if about.key == "usage":
            values = [value and units.amount(value) for value in values]
        amounts = [(None, "") if value is None else self._amount(value, kind) for value in values]
        known = [amount for amount in amounts if amount[1] and unit_for(kind, amount[1], self.currency)]
        unit = _commonest(known) or self._bare(kind)
        cells = [_exact(value, own) if own in ("", unit) else _text(value, own) for value, own in amounts]
        return Column(f"{header} ({unit})" if unit else header, about, cells)

    def stock(self) -> list[Column]:
        names, (first, about) = part_names(self.document), fields.COLUMNS[fields.STOCK_SHEET]
        sites, given = names.of("site"), table_in(self.document, "plan").get(STOCK)
        if given is None:
            return [
                Column(first.label, first, []),
                *(Column(site, about, []) for site in sites or [about.label]),
            ]
        # The only part type need not be named.
        stocks = [given[name] if isinstance(given, dict) and name in given else given for name in names]
        tables = zip(sites, tables_in(self.document, "site"), strict=True)
        depot = next((name for name, site in tables if "supplied_by" not in site), about.label)
        rows = [
            {same_name(site): self._amount(count, "count")[0] for site, count in by_site.items()}
            for by_site in (stock if isinstance(stock, dict) else {depot: stock} for stock in stocks)
        ]
        # A sheet without figures would stand for no plan.
        if not any(rows):
            rows[0][same_name(depot)] = 0
        columns = [
            Column(site, about, [row.get(same_name(site)) for row in rows]) for site in sites or [depot]
        ]
        return [Column(first.label, first, names), *columns]


def _values_of(key: str, document: Document) -> Iterator[tuple[str, Any]]:
    """What the document has for a setting, with the name that each value is for."""
    steps = key.split(".")
    given = table_in(document, steps[0]).get(steps[1]) if steps[1:] else document.get(key)
    by = keys.goes_by(tuple(steps[:2]))
    if key.endswith(".ignore"):
        yield from (("", header) for header in given or ())
    elif given is not None:
        is_search = steps[0] == "search"
        is_named = by and (
            is_by_part(given, part_names(document).of(by)) if is_search else isinstance(given, dict)
        )
        for name, value in given.items() if is_named else [("", given)]:
            if (own := _of_range(value, steps) if is_search else value) is not None:
                yield name, own


def _of_range(value: Any, steps: Sequence[str]) -> Any:
    """What one row of the search shows of a list, a range or a fixed number."""
    if isinstance(value, dict):
        return fields.ANY if not value and steps[2:] == ["max"] else value.get(steps[-1])
    return None if steps[2:] and ".".join(steps[:2]) in fields.LISTS else value


def _flattened(value: Any, steps: tuple[str | int, ...] = ()) -> Iterator[tuple[tuple[str | int, ...], Any]]:
    if isinstance(value, dict | list):
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flattened(item, (*steps, step))
    else:
        yield steps, value


def _lender(header: str) -> int:
    """Puts the columns of each lender together, after all others."""
    words = header.split()
    return 0 if words[0] != "Borrow" else int(words[1]) if words[1].isdecimal() else 1


def _commonest(amounts: Sequence[tuple[Value, str]]) -> str:
    return next((unit for unit, _ in Counter(unit for _, unit in amounts).most_common() if unit), "")


def _text(value: Value, unit: str) -> str:
    if isinstance(value, Percent):
        return f"{written(Fraction(repr(float(value))) * 100)}%"
    return f"{written(value)} {unit}".strip() if isinstance(value, float) else str(value)


def _exact(value: Value, unit: str) -> Value:
    """A spreadsheet keeps 15 digits of a number, and all of a text."""
    return _text(value, unit) if isinstance(value, float) and float(f"{value:.15g}") != value else value
