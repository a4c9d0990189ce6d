"""The plans that a search may choose from: an interval, and a table of whole numbers with a row for each decision."""

import bisect
import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from kofn_opt.model import Costs, Fleet, Plan
from kofn_opt.solvers.protocol import Floats, Ints

SMALL_GRID = 20_000
"""The number of plans that it is reasonable to evaluate one by one."""


class Point:
    """A plan as a search sees it: a value for each row of a space. "Never" is an infinite interval."""

    __slots__ = ("interval", "key", "values")

    def __init__(self, interval: float, values: ArrayLike) -> None:
        self.interval, self.key = interval, np.asarray(values, np.int64).tobytes()
        self.values: Ints = np.frombuffer(self.key, np.int64)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Point) and (self.interval, self.key) == (other.interval, other.key)

    def __hash__(self) -> int:
        return hash((self.interval, self.key))

    def __repr__(self) -> str:
        return f"Point({self.interval:g}, {self.values.tolist()})"

    def at(self, interval: float) -> "Point":
        return Point(interval, self.values)

    def having(self, rows: int | slice | Ints, values: ArrayLike) -> "Point":
        changed = self.values.copy()
        changed[rows] = values
        return Point(self.interval, changed)


@dataclass(frozen=True, eq=False)
class Decision:
    """The rows of one field of `Plan`, which is also their key in [search]. Each array has a value for each row."""

    name: str
    labels: tuple[str, ...] | None
    """The rows' names in a plan; None if the field is one number."""
    low: Ints
    high: Ints
    least: ArrayLike
    """No range could go lower."""
    given: tuple[ArrayLike, ArrayLike]
    """Whether the case itself sets `low`, and `high`."""
    price: Callable[[Costs], ArrayLike] = lambda _: 0.0
    """The yearly cost of one more."""
    paid_for: ArrayLike = 0
    """The number that costs nothing more than today."""
    helps: bool = False
    """Whether more of it is taken never to lower availability."""


@dataclass(frozen=True, eq=False)
class Space:
    """Each of the `intervals`, with every value from `low` to `high` in each row. The stocks are the first rows."""

    fleet: Fleet
    intervals: tuple[float, ...]
    decisions: tuple[Decision, ...]
    low: Ints
    high: Ints
    given_intervals: frozenset[str]
    """Of "min" and "max", the ends that the case itself sets."""

    @cached_property
    def rows(self) -> dict[str, slice]:
        ends = itertools.pairwise([0, *itertools.accumulate(len(d.low) for d in self.decisions)])
        return {decision.name: slice(*pair) for decision, pair in zip(self.decisions, ends, strict=True)}

    @property
    def stocks(self) -> slice:
        return self.rows["spares"]

    @cached_property
    def open_rows(self) -> Ints:
        """Those that are not fixed."""
        return np.flatnonzero(self.low < self.high)

    @cached_property
    def counts(self) -> list[int]:
        """The open rows that are not stocks."""
        return list(map(int, self.open_rows[self.open_rows >= self.stocks.stop]))

    def column(self, of: Callable[[Decision], ArrayLike]) -> Any:
        return np.concatenate(
            [np.broadcast_to(of(decision), len(decision.low)) for decision in self.decisions]
        )

    @cached_property
    def helps(self) -> Any:
        return self.column(lambda decision: decision.helps)

    @cached_property
    def closed(self) -> Any:
        """By row, whether the case itself sets its upper end."""
        return self.column(lambda decision: decision.given[1])

    @cached_property
    def is_small(self) -> bool:
        size = len(self.intervals) * math.prod((self.high - self.low + 1)[self.open_rows[:64]].tolist())
        return size <= SMALL_GRID and bool(self.closed[self.open_rows].all())

    @cached_property
    def planned(self) -> tuple[float, ...]:
        """The intervals but for "never"."""
        return tuple(interval for interval in self.intervals if interval < math.inf)

    def of(self, name: str, values: Ints) -> tuple[int, ...]:
        """The values of one decision; empty if the case lacks it."""
        return tuple(values[self.rows.get(name, slice(0))].tolist())

    def key(self, row: int) -> str:
        """The row's range in a case file."""
        decision = next(d for d in self.decisions if row < self.rows[d.name].stop)
        labels = decision.labels or ()
        label = f".{labels[row - self.rows[decision.name].start]}" if len(labels) > 1 else ""
        return f"search.{decision.name}{label}"

    def policy(self, point: Point) -> tuple[float, bytes]:
        """What plans that differ only in their stocks have in common."""
        return point.interval, point.values[self.stocks.stop :].tobytes()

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
        """The nearest plan of the space."""
        values = np.minimum(np.maximum(point.values, self.low), self.high)
        return Point(self.intervals[self.index(point.interval)], self._possible(values))

    def _possible(self, values: Ints) -> Ints:
        """No call-out waits for more than the failure of the system."""
        if "call_out_at" in self.rows and "installed" in self.rows:
            rule, values = self.rows["call_out_at"], values.copy()
            on_failure = values[self.rows["installed"]] - [part.required - 1 for part in self.fleet.parts]
            values[rule] = np.minimum(values[rule], on_failure)
        return values

    def moved(self, point: Point, row: int, change: int) -> Point:
        """More redundancy puts the call-out that much later too, so that it keeps its distance from failure."""
        moved, places = self.clip(point.having(row, point.values[row] + change)), self.rows.get("installed")
        if places and "call_out_at" in self.rows and places.start <= row < places.stop:
            rule = self.rows["call_out_at"].start + row - places.start
            return self.clip(moved.having(rule, point.values[rule] + moved.values[row] - point.values[row]))
        return moved

    def fixing(self, point: Point, rows: slice | None = None) -> Self:
        """The plans with this one's interval and its values in these rows: by default, all but the stocks."""
        rows = rows or slice(self.stocks.stop, None)
        low, high = self.low.copy(), self.high.copy()
        low[rows] = high[rows] = point.values[rows]
        return replace(self, intervals=(point.interval,), low=low, high=high)

    def prices(self, costs: Costs) -> Floats:
        return np.asarray(self.column(lambda decision: decision.price(costs)), np.float64)

    def plan(self, point: Point) -> Plan:
        fields: dict[str, Any] = {}
        for decision in self.decisions:
            values = self.of(decision.name, point.values)
            fields[decision.name] = (
                dict(zip(decision.labels, values, strict=True)) if decision.labels else values[0]
            )
        return Plan(point.interval if point.interval < math.inf else None, **fields)

    def point(self, plan: Plan) -> Point:
        """The inverse of `plan`, for a plan that is matched to the fleet."""

        def values(decision: Decision) -> ArrayLike:
            given = plan.spares_by_part if decision.name == "spares" else getattr(plan, decision.name)
            if isinstance(given, Mapping):
                return [given[label] for label in decision.labels or ()]
            return decision.paid_for if given is None else int(given)

        return Point(plan.interval or math.inf, self.column(values))

    def edges(self, point: Point) -> list[tuple[str, float, bool]]:
        """The limits that `point` lies on and that could be moved: key, value, and whether the case set it."""
        found: list[tuple[str, float, bool]] = []
        if len(self.planned) > 1 and point.interval in (self.planned[0], self.planned[-1]):
            end = "min" if point.interval == self.planned[0] else "max"
            found.append((f"search.interval.{end}", point.interval, end in self.given_intervals))
        values, is_open = point.values, self.low < self.high
        least, given_low = self.column(lambda d: d.least), self.column(lambda d: d.given[0])
        for row in np.flatnonzero(is_open & (values == self.low) & (values > least)):
            found.append((f"{self.key(row)}.min", int(values[row]), bool(given_low[row])))
        for row in np.flatnonzero(is_open & (values == self.high)):
            if self._has_more(point, row):
                found.append((f"{self.key(row)}.max", int(values[row]), bool(self.closed[row])))
        return found

    def _has_more(self, point: Point, row: int) -> bool:
        rule = self.rows.get("call_out_at")
        if not (rule and rule.start <= row < rule.stop):
            return True
        installed, part = self.of("installed", point.values), self.fleet.parts[row - rule.start]
        return bool(
            point.values[row]
            <= (installed[row - rule.start] if installed else part.installed) - part.required
        )
