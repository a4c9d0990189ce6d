"""The normalised document: plain data with keys in one spelling, and values as the user wrote them."""

import datetime
import os
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from kofn_opt.case.notation.numerals import shown
from kofn_opt.case.structure.keys import BY_PART, NAMED_TABLES, goes_by, table_of
from kofn_opt.case.structure.values import label
from kofn_opt.case.text.messages import Mistake, Names, same_name
from kofn_opt.case.text.paths import KeyPath, folded
from kofn_opt.model import CallOut, Plan, limits
from kofn_opt.model.plan import case_keys

Document = dict[str, Any]
_ALWAYS_LISTS = (("part",), ("system",), ("site",), ("site", "borrow"))


class _TooDeepError(Exception):
    """Ends the whole walk, which in a mapping that contains itself would branch without end."""


def normalised(value: object, path: KeyPath, mistakes: list[Mistake]) -> Any:
    """A plain copy of the value that stands at `path`. A key whose value is None is left out."""
    try:
        return _plain(value, path, mistakes)
    except _TooDeepError:
        mistakes.append(Mistake(path, f"is nested more than {limits.MAX_CASE_NESTING} levels deep"))
        return {}


def _plain(value: Any, path: KeyPath, mistakes: list[Mistake]) -> Any:
    if value is None or type(value) in (str, bool, int, float):
        return value
    if len(path) > limits.MAX_CASE_NESTING:
        raise _TooDeepError
    if isinstance(value, Plan):
        value = case_keys(value)
    if isinstance(value, Mapping):
        is_one_of_many = isinstance(path[-1] if path else 0, str) and table_of(path) in _ALWAYS_LISTS
        return [_table(value, (*path, 0), mistakes)] if is_one_of_many else _table(value, path, mistakes)
    if isinstance(value, list | tuple | range):
        if len(value[: limits.MAX_CASE_VALUES + 1]) > limits.MAX_CASE_VALUES:
            mistakes.append(Mistake(path, f"holds more than {limits.MAX_CASE_VALUES:,} values"))
            return []
        return [_plain(item, (*path, index), mistakes) for index, item in enumerate(value)]
    if isinstance(value, str):
        return str.__str__(value)[:]
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():.6f} s"
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    # NumPy's numbers and arrays, without importing NumPy. Its durations must not pass for integers.
    if hasattr(value, "tolist") and getattr(getattr(value, "dtype", None), "kind", "m") in "biufUO":
        if type(plain := value.tolist()) is not type(value):
            return _plain(plain, path, mistakes)
    elif isinstance(value, Real | Decimal) and not hasattr(value, "dtype"):
        with suppress(OverflowError, ValueError):
            return int(value) if isinstance(value, Integral) else float(value)
    mistakes.append(Mistake(path, f"must be a number, text, a list or a table, not {type(value).__name__}"))
    return None


def _table(value: Mapping[Any, Any], path: KeyPath, mistakes: list[Mistake]) -> Document:
    table: Document = {}
    spellings: dict[str, str] = {}
    by_name = goes_by(path)
    for given, item in value.items():
        key = str(given) if by_name else folded(str(given))
        same = same_name(key)
        if same in spellings:
            twice = f"is given twice, as {shown(spellings[same])} and {shown(given)}; keep one"
            mistakes.append(Mistake((*path, key), twice))
        elif (plain := _plain(item, (*path, key), mistakes)) is not None:
            table[key], spellings[same] = plain, given
    return table


def copied(value: Any) -> Any:
    """A deep copy of normalised data, several times as fast as `copy.deepcopy`."""
    if isinstance(value, dict):
        return {key: copied(item) if isinstance(item, dict | list) else item for key, item in value.items()}
    return [copied(item) for item in value] if isinstance(value, list) else value


def parts_of(document: Document) -> list[Document]:
    """The part tables of a document that may not be valid yet."""
    return tables_in(document, "part")


def tables_in(document: Document, key: str) -> list[Document]:
    """A list of tables in a document that may not be valid yet. A single [call_out] is a list of one."""
    tables = document.get(key)
    if isinstance(tables, list):
        return [table if isinstance(table, dict) else {} for table in tables]
    return [tables] if isinstance(tables, dict) and key == "call_out" else []


def table_in(document: Document, key: str) -> Document:
    table = document.get(key)
    return table if isinstance(table, dict) else {}


def part_names(document: Document) -> Names:
    """The name of each part type; empty where it has no valid one. The other tables' names go along."""
    names = _names(document, "part")
    names.others = {key: _names(document, key) for key in NAMED_TABLES[1:]}
    return names


def _names(document: Document, key: str) -> Names:
    tables = tables_in(document, key)
    if_alone = {"part": "part", "call_out": CallOut.name}.get(key, "") if len(tables) == 1 else ""
    names = [""] * len(tables)
    for index, table in enumerate(tables):
        with suppress(ValueError):
            names[index] = label(table.get("name", if_alone))
    return Names(names)


def respell_names(document: Document, names: Names) -> None:
    """Spell the keys of the tables by part type as the part types do."""

    def spelt(key: str) -> str:
        same = same_name(key)
        return names[names.places[same]] if same in names.places else same if same in ("min", "max") else key

    for outer, key in BY_PART:
        if by_name := table_in(table_in(document, outer), key):
            document[outer][key] = {spelt(name): value for name, value in by_name.items()}
