"""Validators for values that name, or go by, a system type, a site, a kind of call-out or a measure."""

from collections.abc import Callable
from typing import Any

from pydantic import PlainValidator

from kofn_opt.case.notation import units
from kofn_opt.case.notation.measures import measure_named
from kofn_opt.case.notation.numerals import shown
from kofn_opt.case.structure.values import Context, in_context, label
from kofn_opt.case.text.messages import Names, nearest, same_name
from kofn_opt.case.text.paths import folded
from kofn_opt.tables.units import hours_in

NOUNS = {"part": "part type", "system": "system type", "site": "site", "call_out": "kind of call-out"}


class NamedValueError(ValueError):
    """A mistake under one name in a table that goes by name."""

    def __init__(self, name: str, error: ValueError) -> None:
        self.name, self.error = name, error


def unknown_name(name: str, table: str, names: Names) -> str:
    """`names` are those of the case's [[table]]s."""
    guess = nearest(name, names.near(name), cutoff=0)
    advice = f"did you mean {shown(guess)}?" if guess else f"add a [[{table}]] table with that name"
    return f"there is no {NOUNS[table]} {shown(name)}; {advice}"


def spelt(value: object, table: str, context: Context) -> str:
    """The name of a [[table]] as that table spells it."""
    names, name = context.names.of(table), label(value)
    if (place := names.places.get(same_name(name))) is None:
        raise ValueError(unknown_name(name, table, names))
    return names[place]


def name_of(table: str, *, unless: str = "") -> PlainValidator:
    """A reference to a [[table]], or the word `unless`."""

    def read(value: object, context: Context) -> str:
        if unless and isinstance(value, str) and folded(value) == unless:
            return unless
        return spelt(value, table, context)

    return in_context(read)


def by_name(
    value: dict[str, Any], table: str, context: Context, read: Callable[[Any], Any]
) -> dict[str, Any]:
    result = {}
    for given, item in value.items():
        name = spelt(given, table, context)
        try:
            result[name] = read(item)
        except ValueError as error:
            raise NamedValueError(given, error) from None
    return result


def counts_by(table: str, least: int, most: int, *, least_by_name: int | None = None) -> PlainValidator:
    """One number, or a number for each of the [[table]]s that it names."""
    each = least if least_by_name is None else least_by_name

    def read(value: Any, context: Context) -> int | dict[str, int]:
        if isinstance(value, dict):
            return by_name(value, table, context, lambda item: units.count(item, each, most))
        return units.count(value, least, most)

    return in_context(read)


def response_times(value: Any, context: Context) -> dict[str, float]:
    """One time for every kind of call-out, or times by kind."""
    kinds = context.names.of("call_out")
    if not kinds:
        raise ValueError("has no effect, as the case has no call-outs; add a [call_out] table, or remove it")
    if isinstance(value, dict):
        return by_name(value, "call_out", context, context.reader.duration)
    return dict.fromkeys(kinds, context.reader.duration(value))


def usage(value: object) -> dict[str, float]:
    if not isinstance(value, dict):
        raise ValueError(
            f"must give a yearly amount of each measure, as in {{ km = 120000 }}, not {shown(value)}"
        )
    amounts: dict[str, float] = {}
    for given, amount in value.items():
        measure = measure_named(label(given))
        try:
            if hours_in(measure):
                raise ValueError("is a unit of time; give the share of time that systems run as duty_cycle")
            if measure in amounts:
                raise ValueError(f"is {measure} again; keep one")
            amounts[measure] = units.amount(amount)
        except ValueError as error:
            raise NamedValueError(given, error) from None
    return amounts
