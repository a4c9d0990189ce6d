"""The keys of a case as the entries of a form, under the workbook's labels, and what is typed there as changes."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from kofn_opt.case import Case, parse_value
from kofn_opt.case.notation.numerals import split
from kofn_opt.case.structure import keys
from kofn_opt.case.structure.document import part_names, table_in, tables_in
from kofn_opt.case.workbook import fields
from kofn_opt.case.workbook.fields import Field
from kofn_opt.errors import InputError
from kofn_opt.page.inputs import Change

Steps = tuple[str, ...]

_TABLES = ("target", "fleet", "costs", "plan", "search", "start")
_RANGED = ("spares", "channels", "crews", "call_out_at", "installed")
_MOST_BY_NAME = 12  # entries of one setting, beyond which they are changed by their keys
_NOUNS = {"part": "Part types", "site": "Sites", "system": "System types", "call_out": "Call-outs"}
_STOCK = Field("spares", "Spares today", "count", "All that you own, in repair too.")
# Advice on the rows and columns of a workbook, which the page has not.
_OF_SHEETS = re.compile(r"\b(Only for|sheet|columns?|rows?|Unit|header|Type any)\b")


class Entry(NamedTuple):
    key: str
    label: str
    text: str
    field: Field

    @property
    def help(self) -> str:
        sentences = self.field.help.removesuffix(".").split(". ")
        return " ".join(f"{text}." for text in sentences if text and not _OF_SHEETS.search(text))


class Row(NamedTuple):
    """A part type, a site, a system type or a kind of call-out."""

    table: str
    place: int
    name: str

    @property
    def key(self) -> str:
        return f"{self.table}.{self.name}"


def sections(case: Case) -> dict[str, list[Entry]]:
    """The settings by heading, also those that the case leaves out."""
    values = dict(_leaves({table: table_in(case._document, table) for table in _TABLES}))
    for key in _RANGED:
        if (fixed := values.pop(("search", key), None)) is not None:
            values |= {("search", key, end): fixed for end in ("min", "max")}
    found = {
        heading: list(_entries([each for each in group if each.key.partition(".")[0] in _TABLES], values))
        for heading, group in fields.SECTIONS.items()
    }
    return {heading: entries for heading, entries in found.items() if entries}


def rows(case: Case) -> dict[str, list[Row]]:
    names = part_names(case._document)
    found = {
        noun: [Row(table, place, name) for place, name in enumerate(names.of(table))]
        for table, noun in _NOUNS.items()
    }
    return {noun: group for noun, group in found.items() if group}


def row_entries(case: Case, row: Row) -> list[Entry]:
    role = next(role for role, table in fields.TABLE_OF.items() if table == row.table)
    known = [
        each
        for each in fields.COLUMNS[role]
        if each.key.partition(".")[0] in set(keys.keys_of((row.table,))) - {"name", "borrow"}
    ]
    values = dict(_leaves(tables_in(case._document, row.table)[row.place]))
    # The only call-out may have no name of its own.
    outer = row.key if isinstance(case._document[row.table], list) else row.table
    entries = [entry._replace(key=f"{outer}.{entry.key}") for entry in _entries(known, values)]
    if row.table == "part" and case.plan:
        stock, key = case._document["plan"]["spares"], f"plan.spares.{row.name}"
        own = stock.get(row.name, stock) if isinstance(stock, dict) else stock
        for entry in _entries([_STOCK], dict(_leaves({"spares": own}))):
            entries.append(entry._replace(key=key + entry.key.removeprefix("spares")))
    return entries


def typed_changes(
    case: Case, entries: Iterable[Entry], form: Mapping[str, str], about: str = ""
) -> list[Change]:
    changes = []
    for entry in entries:
        if (text := form.get(f"set:{entry.key}", entry.text).strip()) != entry.text:
            text = _with_unit(text, entry, case.time_unit)
            changes.append(Change(entry.key, _value(text, entry.key), about + entry.label, text, entry.text))
    return changes


def other_change(form: Mapping[str, str]) -> list[Change]:
    """Any key, as `--set` takes it."""
    key, text = (form.get(name, "").strip() for name in ("other-key", "other-value"))
    if bool(key) != bool(text):
        raise InputError("Give both the other key and its value. The value none removes a key.")
    return [Change(key, _value(text, key), key, text)] if key else []


def labelled_values(case: Case) -> dict[Steps, tuple[str, str]]:
    """Every value of the case, with its label."""
    document, names = dict(case._document), part_names(case._document)
    for table in _NOUNS:
        document[table] = dict(zip(names.of(table), tables_in(document, table), strict=True))
    labels = {tuple(key.split(".")): each.label for key, each in fields.SETTING_FIELDS.items()}
    labels["plan", "spares"] = _STOCK.label
    own = {
        table: {tuple(each.key.split(".")): each.label for each in fields.COLUMNS[role]}
        for role, table in fields.TABLE_OF.items()
    }
    return {
        steps: (
            f"{steps[1]}: {_label(steps[2:], own[steps[0]])}" if steps[0] in own else _label(steps, labels),
            _text(value),
        )
        for steps, value in _leaves(document)
    }


def _label(steps: Steps, labels: Mapping[Steps, str]) -> str:
    known, rest = _home(steps, labels)
    return _qualified(labels[known], rest) if known else ".".join(steps)


def _qualified(label: str, rest: Steps) -> str:
    return f"{label} ({', '.join(rest)})" if rest else label


def _home(steps: Steps, known: Mapping[Steps, Any]) -> tuple[Steps, Steps]:
    """The known key that a value belongs to, and the names or ends of a range that tell it from others there."""
    if len(steps) > 3 and (end := (*steps[:2], steps[-1])) in known:  # a range for one part type
        return end, steps[2:-1]
    length = next((n for n in range(len(steps), 0, -1) if steps[:n] in known), 0)
    return steps[:length], steps[length:]


def _entries(known: Sequence[Field], values: Mapping[Steps, Any]) -> Iterator[Entry]:
    by_steps = {tuple(each.key.split(".")): each for each in known}
    given: dict[Steps, list[Entry]] = {steps: [] for steps in by_steps}
    for steps, value in values.items():
        home, rest = _home(steps, by_steps)
        if each := by_steps.get(home):
            given[home].append(Entry(".".join(steps), _qualified(each.label, rest), _text(value), each))
    for steps, each in by_steps.items():
        if not given[steps] and steps[-1] != "usage":  # which needs the name of a measure
            yield Entry(each.key, each.label, "", each)
        elif len(given[steps]) <= _MOST_BY_NAME:
            yield from given[steps]


def _leaves(table: Mapping[str, Any], outer: Steps = ()) -> Iterator[tuple[Steps, Any]]:
    for key, value in table.items():
        yield from _leaves(value, (*outer, key)) if isinstance(value, dict) else [((*outer, key), value)]


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        return "; ".join(map(_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.15g}" if isinstance(value, float) else " ".join(str(value).split())


def _value(text: str, key: str) -> Any:
    if ";" in text and key.startswith(fields.LISTS):
        return [parse_value(piece) for piece in text.split(";") if piece.strip()]
    # A part's call_out = "none" is a value, and not the want of one.
    return (
        text
        if text and key.startswith("part.") and key.endswith(".call_out")
        else parse_value(text or "none")
    )


def _with_unit(text: str, entry: Entry, time_unit: str) -> str:
    """Whoever types 8 over "6 weeks" means weeks. The entry then says so."""
    if ";" in text:
        return "; ".join(_with_unit(piece.strip(), entry, time_unit) for piece in text.split(";"))
    kind = entry.field.kind
    if (number := _bare_number(text, is_small=kind == "share")) is None:
        return text
    if kind == "share":
        return _percentage(number, entry)
    unit = ""
    with suppress(ValueError):
        unit = split(entry.text.partition(";")[0], "")[1]
    if kind == "time" and not unit and keys.TIMES.intersection(entry.field.key.split(".")):
        unit = time_unit
    if kind == "rate" and not unit:
        unit = f"per {time_unit.removesuffix('s')}"
    is_ratio = entry.key.endswith((".sigma", ".cv"))
    return f"{text} {unit}" if unit and kind in ("time", "rate") and not is_ratio else text


def _percentage(number: float, entry: Entry) -> str:
    """No target is below 1%, but a share of scrap may well be."""
    as_percent, as_share = f"{number:.12g}%", f"{100 * number:.12g}%"
    if not 0 < number <= 1:
        return as_percent
    if entry.key.startswith("target.") or entry.field.key == "availability":
        return as_share
    raise InputError(
        f"{entry.label}: {number:.12g} could mean {as_percent} or {as_share}. Write the one you mean."
    )


def _bare_number(text: str, *, is_small: bool) -> float | None:
    with suppress(ValueError):
        number, unit = split(text, "", small=is_small)
        return None if unit else float(number)
    return None
