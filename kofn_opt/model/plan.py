"""The three decisions."""

import difflib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from kofn_opt.errors import InputError
from kofn_opt.model import limits
from kofn_opt.model.frozen import FrozenMap


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Plan:
    """The maintenance `interval` (T, in the case's time unit), `spares` (S) and repair `channels` (c).

    With several part types give `spares` as a mapping from name to stock. The attribute `spares` is
    then the total, and `spares_by_part` the mapping.
    """

    interval: float
    spares: int
    channels: int
    spares_by_part: Mapping[str, int]

    def __init__(
        self,
        interval: float,
        spares: int | Mapping[str, int],
        channels: int,
        spares_by_part: Mapping[str, int] | None = None,
    ) -> None:
        if not _is_number(interval) or not limits.SMALLEST_QUANTITY <= interval <= limits.LARGEST_QUANTITY:
            raise InputError(
                f"interval: must be a positive number in the case's time unit, such as 800, not {interval!r}"
            )
        if isinstance(spares, Mapping):
            by_part = {name: _count(f"spares.{name}", n, 0, limits.MAX_SPARES) for name, n in spares.items()}
            total = sum(by_part.values())
        else:
            # `Plan(**record["plan"])` and `dataclasses.replace` pass the total and the mapping.
            by_part = {
                name: _count(name, n, 0, limits.MAX_SPARES) for name, n in (spares_by_part or {}).items()
            }
            total = _count("spares", spares, 0, limits.MAX_SPARES * max(len(by_part), 1))
            if len(by_part) == 1:
                by_part = dict.fromkeys(by_part, total)
            if by_part and sum(by_part.values()) != total:
                raise InputError(f"spares: {total} is not the total of {by_part}; give a stock for each type")
        object.__setattr__(self, "interval", float(interval))
        object.__setattr__(self, "spares", total)
        object.__setattr__(self, "channels", _count("channels", channels, 1, limits.MAX_CHANNELS))
        object.__setattr__(self, "spares_by_part", FrozenMap(by_part))

    def to_dict(self) -> dict[str, Any]:
        """The plan as it stands in a JSON record."""
        return {
            "interval": int(self.interval) if self.interval.is_integer() else self.interval,
            "spares": self.spares,
            "spares_by_part": dict(self.spares_by_part),
            "channels": self.channels,
        }

    def _stocks(self, names: Sequence[str]) -> tuple[int, ...]:
        """The stock of each named part type, in that order."""
        if not self.spares_by_part and len(names) == 1:
            return (self.spares,)
        for name in self.spares_by_part:
            if name not in names:
                nearest = difflib.get_close_matches(str(name), names, n=1, cutoff=0)[0]
                raise InputError(f"spares: there is no part type {name!r}; did you mean {nearest!r}?")
        if missing := [name for name in names if name not in self.spares_by_part]:
            raise InputError(f"spares: give a stock for each part type; missing: {', '.join(missing)}")
        return tuple(self.spares_by_part[name] for name in names)

    def _named(self, names: Sequence[str]) -> "Plan":
        return Plan(self.interval, dict(zip(names, self._stocks(names), strict=True)), self.channels)

    @property
    def _spares_as_given(self) -> int | Mapping[str, int]:
        return self.spares_by_part if len(self.spares_by_part) > 1 else self.spares

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Plan):
            return NotImplemented
        same_stock = self._spares_as_given == other._spares_as_given
        return same_stock and (self.interval, self.channels) == (other.interval, other.channels)

    def __hash__(self) -> int:
        return hash((self.interval, self._spares_as_given, self.channels))

    def __repr__(self) -> str:
        return (
            f"Plan(interval={self.interval:.12g}, spares={self._spares_as_given}, channels={self.channels})"
        )


def _is_number(value: Any) -> bool:
    return (
        isinstance(value, Real)
        and not isinstance(value, bool)
        and value < math.inf
        and not value <= -math.inf
    )


def _count(name: str, value: Any, least: int, most: int) -> int:
    if not _is_number(value) or value != int(value) or not least <= value <= most:
        raise InputError(f"{name}: must be a whole number from {least} to {most:,}, not {value!r}")
    return int(value)
