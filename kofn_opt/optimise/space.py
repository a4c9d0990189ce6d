"""The plans that a search may choose from: an interval, and a table of whole numbers with a row for each decision."""

import bisect
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from kofn_opt.model import Costs, Fleet, Plan
from kofn_opt.model.expansion import network_of, stocks_by_point, totals_by_part, with_stocks
from kofn_opt.solvers.protocol import Flags, Floats, Ints

SMALL_GRID = 20_000
"""The number of plans that it is reasonable to evaluate one by one."""


def rows_where(flags: ArrayLike) -> list[int]:
    return list(map(int, np.flatnonzero(flags)))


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
    labels: Sequence[str] | None
    """The rows' names in a case file; None if the field is one number."""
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
    choices: Sequence[Sequence[float]] | None = None
    """If a row is no count: its rising choices, of which its value is the place. Infinity is "never"."""

    def written(self, values: Sequence[int]) -> Any:
        """As a plan has it."""
        if self.labels is None:
            return values[0]
        if self.choices is None:
            return dict(zip(self.labels, values, strict=True))
        chosen = (choices[place] for choices, place in zip(self.choices, values, strict=True))
        return {
            label: value if value < math.inf else None
            for label, value in zip(self.labels, chosen, strict=True)
        }

    def read(self, field: Any) -> ArrayLike:
        """The inverse of `written`. What a plan leaves out counts as what is paid for, or else as the most."""
        if not isinstance(field, Mapping):
            return int(field) if field is not None else self.paid_for or self.high
        if self.choices is None:
            return [field.get(label, most) for label, most in zip(self.labels or (), self.high, strict=True)]
        wanted = (field.get(label) or math.inf for label in self.labels or ())
        return [
            bisect.bisect_left(choices[:-1], value)
            for choices, value in zip(self.choices, wanted, strict=True)
        ]


@dataclass(frozen=True, eq=False)
class Space:
    """Each of the `intervals`, with every value from `low` to `high` in each row.

    The first rows are the stocks, one for each stock point of the fleet's network.
    """

    fleet: Fleet
    intervals: tuple[float, ...]
    decisions: tuple[Decision, ...]
    low: Ints
    high: Ints
    given_intervals: frozenset[str]
    """Of "min" and "max", the ends that the case itself sets."""
    totals: tuple[Ints, Ints]
    """By part type, the fewest and the most spares at all its stock points together."""

    @cached_property
    def rows(self) -> dict[str, slice]:
        ends = itertools.pairwise([0, *itertools.accumulate(len(d.low) for d in self.decisions)])
        return {decision.name: slice(*pair) for decision, pair in zip(self.decisions, ends, strict=True)}

    @property
    def stocks(self) -> slice:
        return self.rows["spares"]

    @property
    def part_of(self) -> Ints:
        """By row of the stocks, the part type."""
        return network_of(self.fleet).stock_points.part

    def spares(self, values: Ints) -> Ints:
        """By part type, at all its stock points together."""
        return totals_by_part(network_of(self.fleet), values[self.stocks])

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
    def helps(self) -> Flags:
        return np.asarray(self.column(lambda decision: decision.helps))

    @cached_property
    def closed(self) -> Flags:
        """By row, whether the case itself sets its upper end."""
        return np.asarray(self.column(lambda decision: decision.given[1]))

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
        label = f".{labels[row - self.rows[decision.name].start]}" if len(set(labels)) > 1 else ""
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
        if len(self.part_of) > len(self.totals[0]):  # else a row's own range is that of its total
            values[self.stocks] = self._within_totals(values)
        return self.possible(Point(self.intervals[self.index(point.interval)], values))

    def _within_totals(self, values: Ints) -> Ints:
        """Too many spares of a type are cut in proportion. Too few are made up at its first stock point, the depot."""
        (fewest, most), totals = self.totals, self.spares(values)
        share = np.where(totals > most, most / np.maximum(totals, 1), 1.0)
        stocks = (values[self.stocks] * share[self.part_of]).astype(np.int64)
        stocks[np.searchsorted(self.part_of, range(len(most)))] += np.maximum(fewest - self.spares(stocks), 0)
        return stocks

    def possible(self, point: Point) -> Point:
        """No call-out waits for more than the failure of the system."""
        if "call_out_at" not in self.rows or "installed" not in self.rows:
            return point
        on_failure = point.values[self.rows["installed"]] - [part.required - 1 for part in self.fleet.parts]
        return point.having(
            self.rows["call_out_at"], np.minimum(point.values[self.rows["call_out_at"]], on_failure)
        )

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
        fields = {d.name: d.written(self.of(d.name, point.values)) for d in self.decisions[1:]}
        policy = Plan(point.interval if point.interval < math.inf else None, 0, **fields)
        return with_stocks(self.fleet, policy, point.values[self.stocks])

    def point(self, plan: Plan) -> Point:
        """The inverse of `plan`, for a plan that is matched to the fleet."""
        stocks = stocks_by_point(self.fleet, plan)
        values = self.column(lambda d: stocks if d is self.decisions[0] else d.read(getattr(plan, d.name)))
        return Point(plan.interval or math.inf, values)

    def edges(self, point: Point) -> list[tuple[str, float, bool]]:
        """The limits that `point` lies on and that could be moved: key, value, and whether the case set it."""
        found: list[tuple[str, float, bool]] = []
        if len(self.planned) > 1 and point.interval in (self.planned[0], self.planned[-1]):
            end = "min" if point.interval == self.planned[0] else "max"
            found.append((f"search.interval.{end}", point.interval, end in self.given_intervals))
        # A stock stands at its type's total, once for each type.
        values, low, high = (column.copy() for column in (point.values, self.low, self.high))
        for column, by_part in ((values, self.spares(values)), (low, self.totals[0]), (high, self.totals[1])):
            column[self.stocks] = by_part[self.part_of]
        is_open = (low < high) & self.column(lambda decision: decision.choices is None)
        is_open[self.stocks] &= np.diff(self.part_of, prepend=-1) > 0
        least, given_low = self.column(lambda d: d.least), self.column(lambda d: d.given[0])
        for row in rows_where(is_open & (values == low) & (values > least)):
            found.append((f"{self.key(row)}.min", int(values[row]), bool(given_low[row])))
        for row in rows_where(is_open & (values == high)):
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
