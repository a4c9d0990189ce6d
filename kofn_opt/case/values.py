"""Validators for the kinds of value that keys take, with the small inline tables among them."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Annotated, Any, get_args

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationInfo

from kofn_opt.case import units
from kofn_opt.case.messages import folded, listed, nearest, unknown_part
from kofn_opt.case.numerals import shown
from kofn_opt.model import CountRange, Gamma, IntervalRange, Lognormal, Triangular, Uniform, limits

Distribution = Uniform | Triangular | Lognormal | Gamma
_DISTRIBUTIONS: dict[str, type[Distribution]] = {
    kind.__name__.lower(): kind for kind in get_args(Distribution)
}
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Context:
    """What a value's meaning depends on, beyond the value itself."""

    reader: units.Reader
    names: Sequence[str]
    read_end: Callable[[Any], float] = float
    """Reads the fields of the range or distribution at hand, which take their kind from its key."""
    doubts: list[str] = field(default_factory=list)


class PartValueError(ValueError):
    """A mistake under one part's name in a `spares` table."""

    def __init__(self, name: str, error: ValueError) -> None:
        self.name, self.error = name, error


_Read = Callable[[Any, Context], Any]


def in_context(read: _Read) -> PlainValidator:
    def validate(value: Any, info: ValidationInfo) -> Any:
        context = info.context
        assert isinstance(context, Context)
        result = read(value, context)
        context.doubts.extend(f"{info.field_name}: {doubt}" for doubt in context.reader.doubts)
        context.reader.doubts.clear()
        return result

    return PlainValidator(validate)


def label(value: object) -> str:
    # A part number is a name too.
    text = str(value) if type(value) is int and abs(value) < 10**30 else value
    if not isinstance(text, str):
        raise ValueError(f"must be text in quotes, not {shown(value)}")
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    if len(text) > _LONGEST_NAME:
        raise ValueError(f"must be at most {_LONGEST_NAME} characters long")
    if any(c < " " or "\x7f" <= c <= "\x9f" or "\ud800" <= c <= "\udfff" for c in text):
        raise ValueError(f"must not hold control characters, as {shown(value)} does")
    return text


def switch(value: object) -> bool:
    word = str(value).strip().lower() if isinstance(value, bool | str) else None
    if word not in ("true", "false", "yes", "no"):
        raise ValueError(f"must be true or false, not {shown(value)}")
    return word in ("true", "yes")


def one_of(*words: str) -> PlainValidator:
    def read(value: object) -> str:
        if isinstance(value, str) and (word := folded(value).replace("_", "")) in words:
            return word
        guess = nearest(value, words) if isinstance(value, str) else None
        hint = f'; did you mean "{guess}"?' if guess else ""
        raise ValueError(f"must be {listed(map(shown, words))}, not {shown(value)}{hint}")

    return PlainValidator(read)


def whole_number(least: int, most: int) -> PlainValidator:
    return PlainValidator(lambda value: units.count(value, least, most))


def ratio(least: float, most: float) -> PlainValidator:
    return PlainValidator(lambda value: units.ratio(value, least, most))


def share_between(least: float, most: float) -> PlainValidator:
    def read(value: object) -> float:
        share = units.share(value, most=max(int(most), 1))
        if not least <= share <= most:
            raise ValueError(f"must lie between {100 * least:g}% and {100 * most:g}%, not {shown(value)}")
        return share

    return PlainValidator(read)


class Table(BaseModel):
    # Deferred, so that start-up builds one validator rather than one for each table.
    model_config = ConfigDict(extra="forbid", defer_build=True)


_End = Annotated[Any, in_context(lambda value, context: context.read_end(value))]


class CountsTable(Table):
    min: _End = None
    max: _End = None


class IntervalsTable(CountsTable):
    step: _End = None


class SpreadTable(CountsTable):
    distribution: Annotated[str | None, one_of(*_DISTRIBUTIONS)] = None
    mode: _End = None
    median: _End = None
    sigma: Annotated[float | None, ratio(1e-9, 10)] = None
    mean: _End = None
    cv: Annotated[float | None, ratio(1e-9, 10)] = None


def _ends(
    table: type[CountsTable], value: Any, context: Context, read: Callable[[Any], float]
) -> dict[str, Any]:
    # pydantic files the errors of this inner validation under the outer key.
    ends = table.model_validate(value, context=replace(context, read_end=read))
    if ends.min is not None and ends.max is not None and ends.min > ends.max:
        raise ValueError(
            f"the range is empty: min, {shown(value['min'])}, is above max, {shown(value['max'])}"
        )
    return {key: getattr(ends, key) for key in value}


def uncertain(read: Callable[[units.Reader, Any], float]) -> PlainValidator:
    def validate(value: Any, context: Context) -> float | Distribution:
        if isinstance(value, list):
            raise ValueError("must be one value, or a range such as { min = ..., max = ... }, not a list")
        if not isinstance(value, dict):
            return read(context.reader, value)
        return _distribution(_ends(SpreadTable, value, context, lambda end: read(context.reader, end)))

    return in_context(validate)


def _distribution(given: dict[str, Any]) -> Distribution:
    name = given.pop("distribution", None)
    if name is None and (not given or given.keys() - {"min", "mode", "max"}):
        raise ValueError(
            'an uncertain value is { min, max }, { min, mode, max }, { distribution = "lognormal", median, '
            'sigma } or { distribution = "gamma", mean, cv }'
        )
    name = name or ("triangular" if "mode" in given else "uniform")
    needed = [item.name for item in fields(_DISTRIBUTIONS[name])]
    if set(given) != set(needed):
        found = listed(given, "and") if given else "none of them"
        raise ValueError(f"a {name} distribution takes {listed(needed, 'and')}, but this has {found}")
    if "min" in given and given["min"] == given["max"]:
        raise ValueError("min equals max; give a known value on its own, without a table")
    if "mode" in given and not given["min"] <= given["mode"] <= given["max"]:
        raise ValueError("mode must lie between min and max")
    return _DISTRIBUTIONS[name](**given)


def intervals(value: Any, context: Context) -> IntervalRange:
    if isinstance(value, dict):
        grid = IntervalRange(**_ends(IntervalsTable, value, context, context.reader.time))
        size = (grid.max - grid.min) / grid.step + 1 if grid.min and grid.max and grid.step else 0
    else:
        items = value if isinstance(value, list) else [value]
        if not items:
            raise ValueError('the list is empty; give intervals such as ["4 weeks", "6 weeks"]')
        grid = IntervalRange(values=tuple(sorted({context.reader.time(item) for item in items})))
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
    return CountRange(**_ends(CountsTable, ends, context, lambda end: units.count(end, least, most)))


def is_by_part(value: object, names: Sequence[str]) -> bool:
    """Whether `search.spares` is a table of part types, and not one range for all."""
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
            raise PartValueError(name, error) from None
    return result


def spare_ranges(value: Any, context: Context) -> tuple[CountRange, ...]:
    def read(item: Any) -> CountRange:
        return count_range(item, context, 0, limits.MAX_SPARES)

    if not is_by_part(value, context.names):
        return (read(value),) * len(context.names)
    ranges = _by_part(value, context, read)
    return tuple(ranges.get(name, CountRange()) for name in context.names)


def plan_stocks(value: Any, context: Context) -> dict[str, int]:
    if not isinstance(value, dict) and len(context.names) <= 1:
        return dict.fromkeys(context.names, units.count(value, 0, limits.MAX_SPARES))
    given = value if isinstance(value, dict) else {}
    stocks = _by_part(given, context, lambda item: units.count(item, 0, limits.MAX_SPARES))
    if missing := [name for name in context.names if name not in stocks]:
        example = ", ".join(f"{shown(name)} = {stocks.get(name, '...')}" for name in context.names[:3])
        raise ValueError(
            f"needs a stock for each part type, as in {{ {example} }}; "
            f"there is none for {listed(map(shown, missing[:5]), 'and')}"
        )
    return {name: stocks[name] for name in context.names}
