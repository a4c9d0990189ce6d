"""Changes to a document, made before it is validated."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from kofn_opt.case.editing.addressing import resolve
from kofn_opt.case.editing.leftovers import drop_holding_rate, drop_replaced, drop_unused
from kofn_opt.case.notation import units
from kofn_opt.case.notation.measures import measure_named
from kofn_opt.case.notation.numerals import shown, split, written
from kofn_opt.case.structure import keys
from kofn_opt.case.structure.decisions import is_by_part, is_never
from kofn_opt.case.structure.document import (
    Document,
    copied,
    normalised,
    part_names,
    parts_of,
    respell_names,
    table_in,
    tables_in,
)
from kofn_opt.case.text.messages import Mistake, Names, Origin, dotted, same_name
from kofn_opt.case.text.paths import KeyPath
from kofn_opt.model import limits

_MOST_MISTAKES = 50


class Done(NamedTuple):
    paths: tuple[KeyPath, ...]
    """Those that were set."""
    notes: list[str]
    """On what followed from them."""
    removed: list[int]
    """The places that the removed part types had."""


def put(document: Document, changes: Mapping[str, Any], source: str) -> tuple[KeyPath, ...]:
    """Set values in place, and nothing that would follow from them. Returns their paths."""
    return tuple(_put(document, changes, source, part_names(document))[0])


def _put(
    document: Document, changes: Mapping[str, Any], source: str, names: Names
) -> tuple[dict[KeyPath, Any], list[str]]:
    mistakes: list[Mistake] = []
    values: dict[KeyPath, Any] = {}
    for key, value in changes.items():
        # Each costs a fuzzy search, and only the first few are shown.
        if len(mistakes) > _MOST_MISTAKES:
            break
        try:
            path = resolve(str(key), document, names)
            if path in values:
                raise ValueError(f"{dotted(path, names)} is changed twice; keep one")
            values[path] = normalised(value, path, mistakes)
        except ValueError as error:
            mistakes.append(Mistake((), f"cannot change {shown(key)}: {error}"))
    notes = _keep_meaning(document, values["time_unit",]) if ("time_unit",) in values else []
    for path in sorted(values, key=_order):
        try:
            _set(document, path, values[path], names)
        except ValueError as error:
            mistakes.append(Mistake((), f"cannot change {shown(dotted(path, names))}: {error}"))
    if mistakes:
        raise Origin(source, changed=tuple(values)).error(mistakes, names)
    return values, notes


def apply(document: Document, changes: Mapping[str, Any], source: str, first_row: int | None = None) -> Done:
    """Change the document in place. Its part types from `first_row` on are the rows of a parts list."""
    names = part_names(document)
    before = copied(document)
    values, notes = _put(document, changes, source, names)
    tables = len(parts_of(document)) if first_row is None else first_row
    kept = {inner for path, value in values.items() if value is not None for inner in _paths(path, value)}
    notes += drop_replaced(document, kept, names, tables)
    removed = []
    if ("part",) not in values:
        removed = [index for index in range(len(names)) if values.get(("part", index), {}) is None]
        _follow_parts(document, names, removed)
    _follow_others(document, names, values)
    notes += drop_unused(document, before, kept, names, tables)
    # Late, as it shifts the part types that the changes count.
    for index in reversed(removed):
        del document["part"][index]
    drop_holding_rate(document, before, kept)
    return Done(tuple(values), notes, removed)


def _paths(path: KeyPath, value: Any) -> Iterator[KeyPath]:
    """The tables that lead to a value, and every key inside it."""
    yield from (path[:length] for length in range(len(path) + 1))
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _paths((*path, key), item)
    elif path == ("part",) and isinstance(value, list):
        for index, item in enumerate(value):
            yield from _paths((*path, index), item)


def _order(path: KeyPath) -> tuple[bool, int]:
    """A whole table first, so that it does not wipe out a change to one of its keys.

    `call_out_at` comes after the numbers installed and required, which limit it.
    """
    return path[1:2] == ("call_out_at",), len(path)


def _set(document: Document, path: KeyPath, value: Any, names: Names) -> None:
    holder: Any = document
    for depth in range(1, len(path)):
        step = _spelling(holder, path[:depth])
        inner = _child(holder, step)
        if inner is None and value is None:
            return
        holder[step] = holder = _opened(document, inner, path[:depth], path[depth], names)
    if isinstance(path[-1], int):
        _child(holder, path[-1])
        if value is not None:
            holder[path[-1]] = value
    elif value is None:
        holder.pop(_spelling(holder, path), None)
        if path[:-1] in keys.BY_PART and path[-1] in names:
            _drop_if_empty(document[str(path[0])], str(path[1]))
    else:
        holder[_spelling(holder, path)] = value
    if path[0] in ("plan", "search", "start") and len(path) <= 2:
        respell_names(document, names)


def _spelling(holder: Any, path: KeyPath) -> str | int:
    """The last step of the path as the table that holds it has it already, if that is a name."""
    step, by = path[-1], keys.goes_by(path[:-1])
    if by in (None, "part") or isinstance(step, int):
        return step
    plain = measure_named if by == "measure" else same_name
    return next((key for key in holder if plain(key) == plain(step)), step)


def _child(holder: Any, step: str | int) -> Any:
    if isinstance(step, str):
        return holder.get(step)
    if not isinstance(holder, list) or step >= len(holder):
        raise ValueError("there is no such part type")
    return holder[step]


def _opened(document: Document, value: Any, path: KeyPath, key: str | int, names: Names) -> Any:
    """The value as a table in which `key` can be set, with the meaning that it had."""
    if isinstance(key, int):
        return value
    if value is None:
        return {}
    if path in keys.BY_PART:
        by_name = isinstance(value, dict) if path[0] != "search" else is_by_part(value, names)
        if key in names and not by_name:
            return _for_each_part(document, path, value, names)
        if key not in names and by_name:
            raise ValueError(
                f"the case has a range for each part type; say which, as in {dotted(path, names)}.NAME.{key}"
            )
    if isinstance(value, dict):
        return value
    if (by := keys.goes_by(path)) in ("system", "call_out") and key in names.of(by):
        # One number of components, or one response time, holds for all.
        return dict.fromkeys(names.of(by), value) if path[-1] not in ("systems", "crews") else {}
    if by == "site":
        sites = zip(names.of("site"), tables_in(document, "site"), strict=True)
        return {name: value for name, site in sites if "supplied_by" not in site}
    if key in ("min", "max", "step") and not isinstance(value, list) and not is_never(value):
        return {"min": value, "max": value}
    raise ValueError(f"{dotted(path, names)} is {shown(value)}, not a table; change it as a whole")


def _for_each_part(document: Document, path: KeyPath, value: Any, names: Names) -> Document:
    """One value for all part types as a table by name, with the meaning that it had."""
    if path[1] in ("spares", "replace_at_age") and path != ("search", "spares") and len(names) > 1:
        return {}
    table = {name: normalised(value, path, []) for name in names}
    if path[1] == "call_out_at":
        # By name it is no longer held to the failure of the system, so that is done here.
        for name, part in zip(names, parts_of(document), strict=False):
            with suppress(ValueError):
                installed = _most_installed(table_in(document, str(path[0])), name, names, part)
                table[name] = _held(table[name], max(installed - _count(part.get("required")) + 1, 1))
    return table


def _most_installed(table: Document, name: str, names: Names, part: Document) -> int:
    given: Any = table.get("installed")
    if is_by_part(given, names):
        given = given.get(name)
    if given is None:
        return _count(part.get("installed"))
    return _count(given.get("max") if isinstance(given, dict) else given)


def _held(value: Any, most: int) -> Any:
    if isinstance(value, dict):
        return {end: _held(number, most) for end, number in value.items()}
    return min(_count(value), most)


def _count(value: object) -> int:
    return units.count(value, 1, limits.MAX_COMPONENTS)


def _follow_parts(document: Document, before: Names, removed: list[int]) -> None:
    """A renamed part type keeps its decisions and their ranges, and a removed one takes them along."""
    renamed = dict(zip(before, part_names(document), strict=True))
    gone = {before[index] for index in removed}
    for outer, key in keys.BY_PART:
        if by_name := table_in(table_in(document, outer), key):
            document[outer][key] = {renamed.get(k) or k: n for k, n in by_name.items() if k not in gone}
            _drop_if_empty(document[outer], key)
    for index in removed:
        document["part"][index] = {}


def _follow_others(document: Document, before: Names, values: Mapping[KeyPath, Any]) -> None:
    """Remove the sites, system types, kinds of call-out and loans that were set to None, with their numbers."""
    for path in sorted((path for path, value in values.items() if value is None), key=_last_first):
        if isinstance(index := path[-1], int) and path[0] != "part":
            holder = document[str(path[0])]
            del (holder[path[1]]["borrow"] if path[2:] else holder)[index]
            if not path[2:]:
                _forget(document, (), str(path[0]), same_name(before.of(str(path[0]))[index]))


def _last_first(path: KeyPath) -> tuple[int, int]:
    return -len(path), -path[-1] if isinstance(path[-1], int) else 0


def _forget(value: Any, path: KeyPath, table: str, name: str) -> None:
    """Drop a name from every table that goes by the names of such [[table]]s."""
    if isinstance(value, dict):
        if keys.goes_by(path) == table:
            for key in [key for key in value if same_name(key) == name]:
                del value[key]
        for key, item in value.items():
            _forget(item, (*path, key), table, name)
    elif isinstance(value, list):
        for index, item in enumerate(value):
            _forget(item, (*path, index), table, name)


def _drop_if_empty(table: Document, key: str) -> None:
    """A table that has lost its last name would read as an open range for every part type."""
    if not table[key]:
        del table[key]


def _keep_meaning(document: Document, new_unit: object) -> list[str]:
    """Before `time_unit` changes, write the old unit beside every bare time and rate."""
    try:
        old = units.time_unit(document.get("time_unit", "hours"))
        new = units.time_unit("hours" if new_unit is None else new_unit)
    except ValueError:
        return []
    pinned = _with_units(document, old, "") if old != new else document
    if pinned == document:
        return []
    document.update(pinned)
    return [
        f"time_unit was changed to {new}, so results are in {new}; "
        f"the bare times and rates that the case already had still mean {old}"
    ]


def _with_units(value: Any, unit: str, suffix: str) -> Any:
    if isinstance(value, list):
        return [_with_units(item, unit, suffix) for item in value]
    if isinstance(value, dict):
        suffixes = dict.fromkeys(keys.TIMES, unit) | dict.fromkeys(keys.RATES, f"per {unit[:-1]}")
        suffixes |= dict.fromkeys(("min", "mode", "max", "step", "median", "mean"), suffix)
        if suffix and not value.keys() & {"min", "max", "step", "distribution"}:  # ages by part type
            suffixes = dict.fromkeys(value, suffix)
        return {
            key: item
            if key
            in (
                *keys.PART_DECISIONS,
                "in_repair",
                "columns",
                "systems",
                "usage",
                "crews",
                "required",
                "groups",
            )
            else _with_units(item, unit, suffixes.get(key, ""))
            for key, item in value.items()
        }
    with suppress(ValueError):
        number, given = split(value, "")
        if suffix and not given:
            return f"{written(number)} {suffix}"
    return value
