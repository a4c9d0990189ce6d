"""The decisions."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

from kofn_opt.errors import InputError
from kofn_opt.model import limits
from kofn_opt.model.frozen import EMPTY, FrozenMap, HashedOnce
from kofn_opt.model.site_stocks import SiteStocks

ByPart = int | Mapping[str, int] | None
"""One number for every part type, or numbers by name; None leaves all at their defaults."""
Age = float | Literal["never"] | None
_OPTIONAL = ("call_out_at", "installed", "crews", "replace_at_age")
_LISTED_TYPES = 50  # in a repr


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Plan(HashedOnce):
    """The maintenance `interval` (T, in the case's time unit), `spares` (S) and repair `channels` (c).

    With several part types give `spares` as a mapping from name to stock. The attribute `spares` is
    then the total, and `spares_by_part` the mapping. An interval of "never" is kept as None.
    `call_out_at` and `installed` take one number or a mapping; a result's plan has them by name.

    With sites, a part type's stock is a mapping from site to the stock at each copy, and a number is held at
    the depot. The totals count the copies once the plan has been held against its fleet, as a result's has.
    `crews` goes by kind of call-out, and `replace_at_age` by part type.
    """

    interval: float | None
    spares: int
    channels: int
    spares_by_part: Mapping[str, int]
    call_out_at: ByPart
    installed: ByPart
    spares_by_site: Mapping[str, Mapping[str, int]]
    crews: int | Mapping[str, int] | None
    replace_at_age: Mapping[str, float | None] | None

    def __init__(
        self,
        interval: float | Literal["never"] | None,
        spares: int | Mapping[str, int | Mapping[str, int]],
        channels: int = 0,
        spares_by_part: Mapping[str, int] | None = None,
        call_out_at: ByPart = None,
        installed: ByPart = None,
        *,
        spares_by_site: Mapping[str, Mapping[str, int]] | None = None,
        crews: int | Mapping[str, int] | None = None,
        replace_at_age: Mapping[str, Age] | None = None,
    ) -> None:
        object.__setattr__(self, "interval", _interval(interval))
        if isinstance(spares, Mapping):
            by_site = _by_site({name: row for name, row in spares.items() if isinstance(row, Mapping)})
            totals = {name: sum(n.values()) if isinstance(n, Mapping) else n for name, n in spares.items()}
            by_part = _counts("spares", totals, 0, limits.MAX_SPARES)
            total = sum(by_part.values())
        else:
            # `Plan(**record["plan"])` and `dataclasses.replace` pass the total and the mapping.
            by_part = _counts("spares", spares_by_part or {}, 0, limits.MAX_SPARES)
            total = _count("spares", spares, 0, limits.MAX_SPARES * max(len(by_part), 1))
            by_site = _by_site(spares_by_site or {})
            if by_site and (not by_part.keys() >= by_site.keys() or sum(by_part.values()) != total):
                raise InputError(
                    'spares: give the stock at each site, as in {"pump": {"depot": 2, "base": 1}}'
                )
            if len(by_part) == 1:
                by_part = FrozenMap(dict.fromkeys(by_part, total))
            if by_part and sum(by_part.values()) != total:
                raise InputError(f"spares: {total} is not the total of {by_part}; give a stock for each type")
        object.__setattr__(self, "spares", total)
        object.__setattr__(self, "channels", _count("channels", channels, 0, limits.MAX_CHANNELS))
        object.__setattr__(self, "spares_by_part", by_part)
        object.__setattr__(self, "call_out_at", _by_part("call_out_at", call_out_at))
        object.__setattr__(self, "installed", _by_part("installed", installed))
        object.__setattr__(self, "spares_by_site", by_site)
        object.__setattr__(self, "crews", _by_part("crews", crews, limits.MAX_CREWS))
        object.__setattr__(self, "replace_at_age", _ages(replace_at_age))

    def to_dict(self) -> dict[str, Any]:
        """The plan as it stands in a JSON record."""
        whole = self.interval is not None and self.interval.is_integer()
        record: dict[str, Any] = {
            "interval": int(self.interval or 0) if whole else self.interval,
            "spares": self.spares,
            "spares_by_part": dict(self.spares_by_part),
            "channels": self.channels,
        }
        if self.spares_by_site:
            record["spares_by_site"] = dict(self.spares_by_site)
        return record | _optional_keys(self)

    def _identity(self) -> tuple[Any, ...]:
        """A number for a single part type means the same with or without that type's name."""
        named = len(self.spares_by_part) > 1
        call_out_at, installed = (
            next(iter(value.values())) if isinstance(value, Mapping) and not named else value
            for value in (self.call_out_at, self.installed)
        )
        spares: Any = self.spares_by_part if named else self.spares
        if len(self.spares_by_site) == len(self.spares_by_part) > 0:
            spares = self.spares_by_site
        elif self.spares_by_site:
            spares = FrozenMap(
                {**self.spares_by_part, **{n: FrozenMap(r) for n, r in self.spares_by_site.items()}}
            )
        return self.interval, spares, self.channels, call_out_at, installed, self.crews, self.replace_at_age

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Plan):
            return NotImplemented
        return self._identity() == other._identity()

    def __hash__(self) -> int:
        return self._kept_hash(self._identity)

    def __repr__(self) -> str:
        interval, spares, channels, *others = self._identity()
        when = "'never'" if interval is None else f"{interval:.12g}"
        given = zip(_OPTIONAL, others, strict=True)
        rest = "".join(f", {name}={value}" for name, value in given if value is not None)
        if len(self.spares_by_part) > _LISTED_TYPES:
            spares, rest = f"<{self.spares} of {len(self.spares_by_part)} types>", ""
        return f"Plan(interval={when}, spares={spares}, channels={channels}{rest})"


def case_keys(plan: Plan) -> dict[str, Any]:
    """The plan as the [plan] table of a case file."""
    named = len(plan.spares_by_part) > 1 or plan.spares_by_site
    spares = {**plan.spares_by_part, **plan.spares_by_site} if named else plan.spares
    keys = {"interval": plan.interval or "never", "spares": spares, "channels": plan.channels}
    keys |= _optional_keys(plan)
    if plan.replace_at_age:
        keys["replace_at_age"] = {name: age or "never" for name, age in plan.replace_at_age.items()}
    return keys


def interval_of(plan: Plan) -> float:
    """The interval as a number: infinite for "never"."""
    return plan.interval or math.inf


def _optional_keys(plan: Plan) -> dict[str, Any]:
    given = {key: getattr(plan, key) for key in _OPTIONAL}
    return {key: dict(n) if isinstance(n, Mapping) else n for key, n in given.items() if n is not None}


def _interval(value: Any, key: str = "interval") -> float | None:
    if value is None or (isinstance(value, str) and value == "never"):
        return None
    if not _is_number(value) or not limits.SMALLEST_QUANTITY <= value <= limits.LARGEST_QUANTITY:
        raise InputError(
            f"{key}: must be a positive number in the case's time unit, such as 800, "
            f'or "never", not {value!r}'
        )
    return float(value)


def _is_number(value: Any) -> bool:
    return (
        isinstance(value, Real)
        and not isinstance(value, bool)
        and value < math.inf
        and not value <= -math.inf
    )


def _count(name: str, value: Any, least: int, most: int) -> int:
    whole = type(value) is int or (_is_number(value) and value == int(value))
    if not whole or not least <= value <= most:
        raise InputError(f"{name}: must be a whole number from {least} to {most:,}, not {value!r}")
    return int(value)


def _counts(key: str, values: Mapping[str, int], least: int, most: int) -> FrozenMap[int]:
    return FrozenMap((name, _count(f"{key}.{name}", n, least, most)) for name, n in values.items())


def _by_part(key: str, value: ByPart, most: int = limits.MAX_COMPONENTS) -> ByPart:
    if isinstance(value, Mapping):
        return _counts(key, value, 1, most) or None
    return None if value is None else _count(key, value, 1, most)


def _by_site(stocks: Mapping[str, Mapping[str, int]]) -> Mapping[str, Mapping[str, int]]:
    if isinstance(stocks, SiteStocks):
        return stocks
    checked = {name: _counts(f"spares.{name}", row, 0, limits.MAX_SPARES) for name, row in stocks.items()}
    return SiteStocks.of(checked) if checked else EMPTY


def _ages(ages: Mapping[str, Age] | None) -> Mapping[str, float | None] | None:
    if ages is not None and not isinstance(ages, Mapping):
        raise InputError(f'replace_at_age: must go by part type, as in {{"bogie": 30000}}, not {ages!r}')
    return FrozenMap((n, _interval(age, f"replace_at_age.{n}")) for n, age in (ages or {}).items()) or None
