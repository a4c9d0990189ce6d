"""The plans that a search may choose from."""

import bisect
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

from kofn_opt.model import Fleet, Plan
from kofn_opt.model.traits import names_of

SMALL_GRID = 20_000
"""The number of plans that it is reasonable to evaluate one by one."""


class Decision(NamedTuple):
    """One whole number of a plan: the channels, or a number for one part type."""

    name: Literal["spares", "channels", "call_out_at", "installed"]
    part: int = 0


CHANNELS = Decision("channels")


class Point(NamedTuple):
    """A plan, with its part types by place. "Never" is an infinite interval, and what a case lacks is empty."""

    interval: float
    spares: tuple[int, ...]
    channels: int
    call_out_at: tuple[int, ...] = ()
    installed: tuple[int, ...] = ()

    def get(self, decision: Decision) -> int:
        value = getattr(self, decision.name)
        return int(value if decision == CHANNELS else value[decision.part])

    def with_value(self, decision: Decision, count: int) -> "Point":
        value: Any = count
        if decision != CHANNELS:
            counts = getattr(self, decision.name)
            value = (*counts[: decision.part], count, *counts[decision.part + 1 :])
        return self._replace(**{decision.name: value})

    @property
    def policy(self) -> "Point":
        """The plan without its stocks."""
        return self._replace(spares=())


@dataclass(frozen=True)
class Space:
    """Each of the `intervals`, with every count between those of `low` and `high`."""

    fleet: Fleet
    intervals: tuple[float, ...]
    low: Point
    high: Point
    given: frozenset[str]
    """The limits that the case itself sets, by their keys."""

    @cached_property
    def names(self) -> tuple[str, ...]:
        return names_of(self.fleet)

    @cached_property
    def decisions(self) -> tuple[Decision, ...]:
        """Those that are not fixed."""
        by_part = (
            Decision(name, part)
            for name in ("spares", "call_out_at", "installed")
            for part in range(len(getattr(self.low, name)))
        )
        return tuple(d for d in (*by_part, CHANNELS) if self.low.get(d) < self.high.get(d))

    @cached_property
    def is_small(self) -> bool:
        closed = all(f"{self.key(decision)}.max" in self.given for decision in self.decisions)
        widths = (self.high.get(decision) - self.low.get(decision) + 1 for decision in self.decisions)
        return closed and len(self.intervals) * math.prod(widths) <= SMALL_GRID

    def key(self, decision: Decision) -> str:
        """The decision's range in a case file."""
        named = decision != CHANNELS and len(self.names) > 1
        return f"search.{decision.name}" + (f".{self.names[decision.part]}" if named else "")

    def __contains__(self, point: Point) -> bool:
        return self.clip(point) == point

    def index(self, interval: float) -> int:
        """The place of the nearest interval."""
        above = min(bisect.bisect_left(self.intervals, interval), len(self.intervals) - 1)
        below = max(above - 1, 0)
        return below if self.intervals[above] / interval > interval / self.intervals[below] else above

    def around(self, interval: float, steps: int) -> tuple[float, ...]:
        index = self.index(interval)
        return self.intervals[max(index - steps, 0) : index + steps + 1]

    def clip(self, point: Point) -> Point:
        """The nearest plan of the space. No call-out waits for more than the failure of the system."""
        low, high = self.low, self.high

        def held(counts: tuple[int, ...], least: tuple[int, ...], most: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(map(min, map(max, counts, least), most))

        installed = held(point.installed, low.installed, high.installed)
        call_out_at = held(point.call_out_at, low.call_out_at, high.call_out_at)
        if call_out_at:
            places = installed or (part.installed for part in self.fleet.parts)
            failed = (n - part.required + 1 for n, part in zip(places, self.fleet.parts, strict=True))
            call_out_at = tuple(map(min, call_out_at, failed))
        spares, channels = (
            held(point.spares, low.spares, high.spares),
            min(max(point.channels, low.channels), high.channels),
        )
        return Point(self.intervals[self.index(point.interval)], spares, channels, call_out_at, installed)

    def cell(self, point: Point) -> Self:
        """The plans that differ from this one only in their stocks."""
        low, high = point._replace(spares=self.low.spares), point._replace(spares=self.high.spares)
        return replace(self, intervals=(point.interval,), low=low, high=high)

    def plan(self, point: Point) -> Plan:
        def named(counts: tuple[int, ...]) -> dict[str, int]:
            return dict(zip(self.names, counts, strict=False))

        interval = point.interval if point.interval < math.inf else None
        return Plan(
            interval,
            named(point.spares),
            point.channels,
            None,
            named(point.call_out_at),
            named(point.installed),
        )

    def point(self, plan: Plan) -> Point:
        """The inverse of `plan`, for a plan that is matched to the fleet."""

        def placed(counts: Any) -> tuple[int, ...]:
            return tuple(counts[name] for name in self.names) if counts else ()

        spares, call_out_at, installed = map(placed, (plan.spares_by_part, plan.call_out_at, plan.installed))
        return Point(plan.interval or math.inf, spares, plan.channels, call_out_at, installed)

    def edges(self, point: Point) -> dict[str, float]:
        """The limits, by their keys in the case file, that `point` lies on and that could be moved."""
        found: dict[str, float] = {}
        planned = [interval for interval in self.intervals if interval < math.inf]
        if len(planned) > 1 and point.interval in (planned[0], planned[-1]):
            found[f"search.interval.{'min' if point.interval == planned[0] else 'max'}"] = point.interval
        for decision in self.decisions:
            count, part = point.get(decision), self.fleet.parts[decision.part]
            places = point.installed[decision.part] if point.installed else part.installed
            natural = {"spares": (0, None), "channels": (1, None), "installed": (part.required, None)}
            ends = natural.get(decision.name, (1, places - part.required + 1))
            if count in (self.low.get(decision), self.high.get(decision)) and count not in ends:
                found[f"{self.key(decision)}.{'max' if count == self.high.get(decision) else 'min'}"] = count
        return found
