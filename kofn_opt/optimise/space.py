"""The grid of plans that a search may choose from, and what is known about it beforehand."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, Self

from kofn_opt.errors import InputError
from kofn_opt.model import IntervalRange, Plan, SearchRanges, limits
from kofn_opt.solvers.uptime import Floats

SMALL_GRID = 20_000
"""The number of plans that it is reasonable to evaluate one by one."""

# The default intervals are round numbers: in each span of three digits, multiples of one of these steps.
_ROUND_STEPS = {(100, 200): (1, 2, 5, 10), (200, 500): (2, 5, 10, 20), (500, 1000): (5, 10, 25, 50)}

Counts = tuple[int, ...]
"""The stock of each part type, then the channels."""


class Point(NamedTuple):
    interval: float
    counts: Counts

    def plan(self, names: Sequence[str]) -> Plan:
        return Plan(self.interval, dict(zip(names, self.counts[:-1], strict=True)), self.counts[-1])

    def with_count(self, axis: int, count: int) -> "Point":
        return Point(self.interval, with_count(self.counts, axis, count))


def with_count(counts: Counts, axis: int, count: int) -> Counts:
    changed = list(counts)
    changed[axis] = count
    return tuple(changed)


class Bounds(Protocol):
    """Knowledge handed to a search. `kofn_opt.solvers.bounds.ModelBounds` describes each member."""

    @property
    def trusted(self) -> bool: ...
    def ceilings(self, intervals: Sequence[float]) -> Floats: ...
    def least_removals(self, interval: float) -> tuple[float, ...]: ...
    def guess(self, interval: float) -> Counts: ...
    def strides(self, interval: float) -> Counts: ...
    def plenty(self, shortest: float, longest: float) -> Counts: ...
    def useful_intervals(self, availability: float | None) -> tuple[float, float]: ...


@dataclass(frozen=True)
class Space:
    intervals: tuple[float, ...]
    low: Counts
    high: Counts
    open_ended: tuple[bool, ...]
    """For each count, whether its upper end is a default."""
    refinable: bool
    """Whether the intervals are a default grid on a smooth model, to be used only where they matter."""

    @property
    def size(self) -> int:
        return len(self.intervals) * math.prod(b - a + 1 for a, b in zip(self.low, self.high, strict=True))

    @property
    def is_small(self) -> bool:
        return self.size <= SMALL_GRID and not any(self.open_ended)

    def __contains__(self, point: Point) -> bool:
        within = all(a <= n <= b for a, n, b in zip(self.low, point.counts, self.high, strict=True))
        return within and point.interval in self.intervals

    def clip(self, counts: Sequence[int]) -> Counts:
        return tuple(min(max(n, a), b) for a, n, b in zip(self.low, counts, self.high, strict=True))

    def around(self, interval: float, steps: int) -> tuple[float, ...]:
        index = self.intervals.index(interval)
        return self.intervals[max(index - steps, 0) : index + steps + 1]

    def cell(self, interval: float, channels: int) -> Self:
        """The plans with this interval and these channels."""
        low, high = with_count(self.low, -1, channels), with_count(self.high, -1, channels)
        return replace(self, intervals=(interval,), low=low, high=high)

    def edges(self, point: Point, names: Sequence[str]) -> dict[str, float]:
        """The limits, by their keys in the case file, that `point` lies on and that could be moved."""
        found: dict[str, float] = {}
        if len(self.intervals) > 1 and point.interval in (self.intervals[0], self.intervals[-1]):
            found[f"search.interval.{'min' if point.interval == self.intervals[0] else 'max'}"] = (
                point.interval
            )
        natural = (*(0 for _ in names), 1)
        for key, least, a, n, b in zip(
            count_keys(names), natural, self.low, point.counts, self.high, strict=True
        ):
            if a < b and (n == b or n == a > least):
                found[f"{key}.{'max' if n == b else 'min'}"] = n
        return found


def count_keys(names: Sequence[str]) -> list[str]:
    spares = ["search.spares"] if len(names) == 1 else [f"search.spares.{name}" for name in names]
    return [*spares, "search.channels"]


def build_space(
    ranges: SearchRanges, bounds: Bounds, availability: float | None, visit_share: Callable[[float], float]
) -> Space:
    """The user's ranges, with the model's own wherever they leave an end open.

    `visit_share` gives, for an interval, the cost of visits as a share of that of a good plan.
    """
    intervals = ranges.interval.values or _intervals(
        ranges.interval, *bounds.useful_intervals(availability), visit_share
    )
    counts = (*ranges.spares, ranges.channels)
    low = (*(r.min or 0 for r in ranges.spares), ranges.channels.min or 1)
    plenty = bounds.plenty(intervals[0], intervals[-1])
    high = tuple(
        max(most, a) if r.max is None else r.max for r, a, most in zip(counts, low, plenty, strict=True)
    )
    refinable = bounds.trusted and not (ranges.interval.values or ranges.interval.step)
    return Space(intervals, low, high, tuple(r.max is None for r in counts), refinable)


def _intervals(
    given: IntervalRange, shortest: float, longest: float, visit_share: Callable[[float], float]
) -> tuple[float, ...]:
    first = given.min or given.step or min(shortest, (given.max or math.inf) / 100)
    last = given.max or max(longest, 2 * first)
    if given.step:
        count = math.floor(max(last - first, 0) / given.step * (1 + 1e-12) + 1e-9) + 1
        if count > limits.MAX_INTERVALS:
            raise InputError(
                f"search.interval: a step of {given.step:g} from {first:g} to {last:g} gives {count:,} values; "
                f"the limit is {limits.MAX_INTERVALS:,}. Give a larger step or a narrower range"
            )
        return tuple(float(f"{first + i * given.step:.12g}") for i in range(count))
    values = {end for end in (given.min, given.max) if end}
    for power in range(math.floor(math.log10(first)) - 2, math.floor(math.log10(last)) - 1):
        for (start, stop), steps in _ROUND_STEPS.items():
            for digits in range(start, stop):
                value = float(f"{digits}e{power}")
                # The widest step that changes the cost by at most half a per cent, or else the finest.
                step = max((s for s in steps if s / start * visit_share(value) <= 0.005), default=steps[0])
                if digits % step == 0 and first <= value <= last:
                    values.add(value)
    return tuple(sorted(values)) or (first,)
