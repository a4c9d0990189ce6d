"""Validators for the kinds of value that keys take, with the small inline tables among them."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Annotated, Any, get_args

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationInfo

from kofn_opt.case.notation import units
from kofn_opt.case.notation.numerals import shown
from kofn_opt.case.text.messages import Names, listed, nearest
from kofn_opt.case.text.paths import folded
from kofn_opt.model import HOURS_PER_UNIT, Gamma, Lognormal, Triangular, Uniform

Distribution = Uniform | Triangular | Lognormal | Gamma
_DISTRIBUTIONS: dict[str, type[Distribution]] = {
    kind.__name__.lower(): kind for kind in get_args(Distribution)
}
_LONGEST_NAME = 200
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_STANDBY = {"hot": 1.0, "cold": 0.0}


@dataclass(frozen=True)
class Context:
    """What a value's meaning depends on, beyond the value itself."""

    reader: units.Reader
    names: Names
    read_end: Callable[[Any], float] = float
    """Reads the fields of the range or distribution at hand, which take their kind from its key."""
    doubts: list[str] = field(default_factory=list)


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
    if _CONTROL.search(text):
        raise ValueError(f"must not hold control characters, as {shown(value)} does")
    return text


def labels(value: object) -> tuple[str, ...]:
    return tuple(map(label, value if isinstance(value, list) else [value]))


def file_name(value: object) -> str:
    if not isinstance(value, str) or not value.strip() or _CONTROL.search(value):
        raise ValueError(f'must be the name of a file, such as "parts.csv", not {shown(value)}')
    return value.strip()


def by_key(value: object) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(
            f"must be a table by the keys of a part, such as {{ mtbf = ... }}, not {shown(value)}"
        )
    return value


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


def standby_pace(value: object) -> float:
    if not isinstance(value, str) or any(map(str.isdigit, value)):
        return units.share(value)
    if folded(value) not in _STANDBY:
        raise ValueError(
            f'must be "hot", "cold" or the pace at which a standby ages, such as "20%", not {shown(value)}'
        )
    return _STANDBY[folded(value)]


def hours_per_week(value: object) -> float:
    # The key names its unit, so a bare number is in hours whatever the case's time unit.
    hours = units.Reader("hours").time(value)
    if not 0.01 <= hours <= HOURS_PER_UNIT["weeks"]:
        raise ValueError(f"must be from 0.01 to 168 hours, such as 40, not {shown(value)}")
    return hours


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


def ends_of(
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
        return _distribution(ends_of(SpreadTable, value, context, lambda end: read(context.reader, end)))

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
    distribution = _DISTRIBUTIONS[name](**given)
    # Scenarios are multiples of the nominal value.
    if not distribution.nominal:
        raise ValueError(f"the {'mode' if 'mode' in given else needed[0]} must be above 0")
    return distribution
