"""Validators for the decisions in [plan] and [search]: intervals, ranges, and values by part type."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from pydantic import PlainValidator

from kofn_opt.case.notation import units
from kofn_opt.case.notation.numerals import shown
from kofn_opt.case.structure.by_name import NamedValueError, by_name
from kofn_opt.case.structure.values import Context, CountsTable, IntervalsTable, ends_of, in_context
from kofn_opt.case.text.messages import listed, nearest, same_name, unknown_part
from kofn_opt.case.text.paths import folded
from kofn_opt.model import CountRange, IntervalRange, limits


def is_never(value: object) -> bool:
    return isinstance(value, str) and folded(value) == "never"


def time_or_never(value: Any, context: Context) -> float | None:
    """A time, or None for "never"."""
    if is_never(value):
        return None
    if isinstance(value, str) and nearest(value, ["never"]):
        raise ValueError(f'must be a time or "never", not {shown(value)}; did you mean "never"?')
    return context.reader.running_time(value)


def intervals(value: Any, context: Context) -> IntervalRange:
    if isinstance(value, dict):
        if any(map(is_never, value.values())):
            raise ValueError('a range cannot hold "never"; write a list, such as ["13 weeks", "never"]')
        grid = IntervalRange(**ends_of(IntervalsTable, value, context, context.reader.running_time))
        size = (grid.max - grid.min) / grid.step + 1 if grid.min and grid.max and grid.step else 0
    else:
        items = value if isinstance(value, list) else [value]
        if not items:
            raise ValueError('the list is empty; give intervals such as ["4 weeks", "6 weeks"]')
        given = {time_or_never(item, context) for item in items}
        grid = IntervalRange(values=tuple(sorted(filter(None, given))), never=None in given or None)
        size = len(grid.values or ())
    if int(size + 1e-6) > limits.MAX_INTERVALS:
        raise ValueError(
            f"holds {size:,.0f} intervals, and the limit is {limits.MAX_INTERVALS:,}; space them wider"
        )
    return grid


def count_range(value: Any, context: Context, least: int, most: int) -> CountRange:
    if isinstance(value, list):
        raise ValueError("must be one number, or a range such as { min = 1, max = 6 }, not a list")
    ends = (
        value if isinstance(value, dict) else dict.fromkeys(("min", "max"), units.count(value, least, most))
    )
    return CountRange(**ends_of(CountsTable, ends, context, lambda end: units.count(end, least, most)))


def is_by_part(value: object, names: Sequence[str]) -> bool:
    """Whether a value in [search] is a table of part types, and not one range for all."""
    if not isinstance(value, dict) or not value:
        return False
    # A misspelt end of a range is answered as such, and any other unknown key as a misspelt name.
    return any(key in names for key in value) or not any(nearest(key, ("min", "max"), 0.59) for key in value)


def _by_part(value: dict[str, Any], context: Context, read: Callable[[Any], Any]) -> dict[str, Any]:
    result = {}
    for name, item in value.items():
        if name not in context.names:
            raise ValueError(unknown_part(name, context.names))
        try:
            result[name] = read(item)
        except ValueError as error:
            raise NamedValueError(name, error) from None
    return result


def part_ranges(least: int, most: int) -> PlainValidator:
    """One range for every part type, or ranges by name."""

    def validate(value: Any, context: Context) -> CountRange | dict[str, CountRange]:
        def read(item: Any) -> CountRange:
            return count_range(item, context, least, most)

        return _by_part(value, context, read) if is_by_part(value, context.names) else read(value)

    return in_context(validate)


def part_counts(least: int, most: int) -> PlainValidator:
    """One number for every part type, or numbers by name."""

    def read(item: Any) -> int:
        return units.count(item, least, most)

    return in_context(
        lambda value, context: _by_part(value, context, read) if isinstance(value, dict) else read(value)
    )


def starting_ages(value: Any, context: Context) -> float | dict[str, float]:
    """One age for every part type, or ages by name."""
    read = partial(context.reader.running_time, zero=True)
    return _by_part(value, context, read) if isinstance(value, dict) else read(value)


def crew_ranges(value: Any, context: Context) -> CountRange | dict[str, CountRange]:
    """The range for the only kind of call-out, or ranges by kind."""

    def read(item: Any) -> CountRange:
        return count_range(item, context, 1, limits.MAX_CREWS)

    if is_by_part(value, context.names.of("call_out")):
        return by_name(value, "call_out", context, read)
    return read(value)


def part_ages(read: Callable[[Any, Context], Any]) -> PlainValidator:
    """What `read` makes of each part type's `replace_at_age`, by name. The only part type need not be named."""

    def validate(value: Any, context: Context) -> dict[str, Any]:
        if is_by_part(value, context.names):
            return _by_part(value, context, lambda item: read(item, context))
        if len(context.names) > 1:
            raise ValueError(f"must go by part type, as in {{ {shown(context.names[0])} = ... }}")
        return dict.fromkeys(context.names, read(value, context))

    return in_context(validate)


def time_or_visits(value: Any, context: Context) -> float | str:
    if isinstance(value, str) and (word := nearest(value, ["visits"])):
        if folded(value) != word:
            raise ValueError(f'must be a time or "visits", not {shown(value)}; did you mean "visits"?')
        return word
    return context.reader.time(value)


def plan_stocks(value: Any, context: Context) -> dict[str, int | dict[str, int]]:
    def count(item: Any) -> int:
        return units.count(item, 0, limits.MAX_SPARES)

    def stock(item: Any) -> int | dict[str, int]:
        return by_name(item, "site", context, count) if isinstance(item, dict) else count(item)

    sites = context.names.of("site").places
    names_sites = isinstance(value, dict) and value and all(same_name(key) in sites for key in value)
    if len(context.names) <= 1 and (
        not isinstance(value, dict) or (names_sites and value.keys().isdisjoint(context.names))
    ):
        return dict.fromkeys(context.names, stock(value))
    stocks = _by_part(value if isinstance(value, dict) else {}, context, stock)
    if missing := [name for name in context.names if name not in stocks]:
        example = ", ".join(f"{shown(name)} = {stocks.get(name, '...')}" for name in context.names[:3])
        raise ValueError(
            f"needs a stock for each part type, as in {{ {example} }}; "
            f"there is none for {listed(map(shown, missing[:5]), 'and')}"
        )
    return {name: stocks[name] for name in context.names}
