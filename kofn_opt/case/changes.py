"""Changes to a document, made before it is validated."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from kofn_opt.case import keys, rules, units
from kofn_opt.case.addressing import resolve
from kofn_opt.case.document import Document, normalised, part_names, parts_of, respell_stocks, table_in
from kofn_opt.case.messages import KeyPath, Mistake, Origin, dotted
from kofn_opt.case.numerals import shown, split, written
from kofn_opt.case.values import is_by_part


def apply(
    document: Document, changes: Mapping[str, Any], source: str
) -> tuple[tuple[KeyPath, ...], list[str]]:
    """Change the document in place. Returns the paths that were set, and notes on what followed from them."""
    names = part_names(document)
    had_price = _has_price(document)
    mistakes: list[Mistake] = []
    values: dict[KeyPath, Any] = {}
    for key, value in changes.items():
        try:
            path = resolve(str(key), document)
            if path in values:
                raise ValueError(f"{dotted(path, names)} is changed twice; keep one")
            values[path] = normalised(value, path, mistakes)
        except ValueError as error:
            mistakes.append(Mistake((), f"cannot change {shown(key)}: {error}"))
    notes = _keep_meaning(document, values["time_unit",]) if ("time_unit",) in values else []
    # A whole table first, so that it does not wipe out a change to one of its keys.
    for path in sorted(values, key=len):
        try:
            _set(document, path, values[path], names)
        except ValueError as error:
            mistakes.append(Mistake((), f"cannot change {shown(dotted(path, names))}: {error}"))
    if mistakes:
        raise Origin(source, changed=tuple(values)).error(mistakes, names)
    kept = {path[:n] for path, value in values.items() if value is not None for n in range(len(path) + 1)}
    notes += _drop_replaced(document, kept, names)
    if ("part",) not in values:
        removed = [index for index in range(len(names)) if values.get(("part", index), {}) is None]
        _follow_parts(document, names, removed)
    if had_price and not _has_price(document) and ("costs", "holding_rate") not in kept:
        table_in(document, "costs").pop("holding_rate", None)
    return tuple(values), notes


def _has_price(document: Document) -> bool:
    return any("price" in part for part in parts_of(document))


def _set(document: Document, path: KeyPath, value: Any, names: list[str]) -> None:
    holder: Any = document
    for depth, step in enumerate(path[:-1], 1):
        inner = _child(holder, step)
        if inner is None and value is None:
            return
        holder[step] = holder = _opened(inner, path[:depth], path[depth], names)
    if isinstance(path[-1], int):
        _child(holder, path[-1])
        if value is not None:
            holder[path[-1]] = value
    elif value is None:
        holder.pop(path[-1], None)
    else:
        holder[path[-1]] = value
    respell_stocks(document, names)


def _child(holder: Any, step: str | int) -> Any:
    if isinstance(step, str):
        return holder.get(step)
    if not isinstance(holder, list) or step >= len(holder):
        raise ValueError("there is no such part type")
    return holder[step]


def _opened(value: Any, path: KeyPath, key: str | int, names: list[str]) -> Any:
    """The value as a table in which `key` can be set, with the meaning that it had."""
    if isinstance(key, int):
        return value
    if value is None:
        return {}
    if path == ("search", "spares") and key in names and not is_by_part(value, names):
        return {name: normalised(value, path, []) for name in names}
    if path == ("search", "spares") and key not in names and is_by_part(value, names):
        raise ValueError(
            f"the case has a range for each part type; say which, as in search.spares.NAME.{key}"
        )
    if isinstance(value, dict):
        return value
    if path == ("plan", "spares"):
        return {names[0]: value} if len(names) == 1 else {}
    if key in ("min", "max", "step") and not isinstance(value, list):
        return {"min": value, "max": value}
    raise ValueError(f"{dotted(path, names)} is {shown(value)}, not a table; change it as a whole")


def _drop_replaced(document: Document, kept: set[KeyPath], names: list[str]) -> list[str]:
    """Remove the keys that the changes have taken over from."""
    notes = []
    parts = parts_of(document)
    for index, part in enumerate(parts):
        path: KeyPath = ("part", index)
        for where, table in ((path, part), ((*path, "wear_out"), table_in(part, "wear_out"))):
            for group in keys.ALTERNATIVES[keys.table_of(where)]:
                new = [key for key in group if (*where, key) in kept]
                for old in [key for key in group if new and key in table and key not in new]:
                    del table[old]
                    if {old, *new} & {"weibull", "wear_out"}:
                        notes.append(f"{dotted((*where, new[0]), names)} replaces the life given as {old}")
        takes_no_cv = rules.repair_distribution(part) in ("exponential", "fixed")
        if takes_no_cv and (*path, "repair_distribution") in kept and (*path, "repair_cv") not in kept:
            part.pop("repair_cv", None)
    return notes


def _follow_parts(document: Document, before: list[str], removed: list[int]) -> None:
    """A renamed part type keeps its stock and its range, and a removed one takes them along."""
    renamed = dict(zip(before, part_names(document), strict=True))
    gone = {before[index] for index in removed}
    for outer in ("plan", "search"):
        if stocks := table_in(table_in(document, outer), "spares"):
            document[outer]["spares"] = {renamed.get(k) or k: n for k, n in stocks.items() if k not in gone}
    # Last of all, as it shifts the part types that other changes count.
    for index in reversed(removed):
        del document["part"][index]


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
        return {
            key: item if key == "spares" else _with_units(item, unit, suffixes.get(key, ""))
            for key, item in value.items()
        }
    with suppress(ValueError):
        number, given = split(value, "")
        if suffix and not given:
            return f"{written(number)} {suffix}"
    return value
