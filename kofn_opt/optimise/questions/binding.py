"""When nothing meets the targets: which keys of the case stop the best plan from doing better.

Each key that might is lifted in turn, and the plan is run again.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from kofn_opt.model import Fleet
from kofn_opt.model.traits import call_outs_of
from kofn_opt.optimise.evaluations import SIFTING
from kofn_opt.optimise.problem import Problem
from kofn_opt.optimise.space import Point, rows_where
from kofn_opt.solvers.protocol import Estimate

_FAIR_PART = 0.02  # of the gap to the target
_MOST_ROWS = 8  # of one decision that are lifted one by one
_INTERVAL_FACTORS = (1.25, 2, 4)


class _Lifted(NamedTuple):
    keys: tuple[str, ...]
    fleet: Fleet
    point: Point


def binding_limits(problem: Problem, best: Point, target: float) -> tuple[str, ...]:
    """The keys whose change alone would meet the targets; or else those that close part of the gap."""
    space, evaluations = problem.space, problem.evaluations
    at_limit = rows_where(space.closed & space.helps & (space.high > 0) & (best.values == space.high))
    # All the limits that the plan touches, unless runs can show which of them matter.
    binding: list[tuple[str, ...]] = [(f"{space.key(row)}.max",) for row in at_limit] + [
        edge[:1] for edge in space.edges(best)
    ]

    def gap(estimate: Estimate, z: float) -> float:
        """That of the worst target, as a share of the loss that it allows."""
        figures = zip((estimate, *estimate.further), (target, *problem.further), strict=False)
        return max((level - figure.limit(z)) / (1 - level) for figure, level in figures)

    gaps: dict[tuple[str, ...], float] = {}
    with problem.budget.step():
        # A user's solver is not asked about plans outside the user's ranges.
        lifted = (
            [*_ranges(problem, best, target), *_delays(space.fleet, best)] if problem.bounds.trusted else []
        )
        for number, (keys, fleet, point) in enumerate(lifted):
            problem.budget.require(problem.short_run)
            estimate = next(
                evaluations.sampler(fleet, space.plan(point), (SIFTING, number), 2 * problem.short_run)
            )
            problem.budget.spend(estimate.work)
            gaps[keys] = min(gaps.get(keys, math.inf), gap(estimate, -2))
        if problem.bounds.trusted:
            most = (1 - _FAIR_PART) * gap(evaluations.estimates[best], 0)
            enough, fair = ([keys for keys in gaps if gaps[keys] <= limit] for limit in (0, most))
            binding = (
                [keys for keys in enough if len(keys) == 1] or enough or sorted(fair, key=gaps.__getitem__)
            )
    return tuple(dict.fromkeys(key for keys in binding for key in keys))


def _ranges(problem: Problem, best: Point, target: float) -> Iterator[_Lifted]:
    space, fleet = problem.space, problem.space.fleet
    shortest, longest = problem.bounds.useful_intervals(target)
    stocks, channels = problem.bounds.plenty(shortest, max(longest, best.interval))
    top = space.clip(Point(best.interval, np.where(space.helps, space.high, best.values)))
    plenty = top.having(space.stocks, np.array(stocks)[space.part_of]).values.copy()
    for name, rows in space.rows.items():
        more: dict[str, Any] = {
            "channels": channels,
            "crews": fleet.systems,
            "installed": top.values[rows] + 1,
        }
        plenty[rows] = more.get(name, plenty[rows])
    is_held = (plenty > top.values) & (space.closed | ~space.helps) & ((space.low < space.high) | space.helps)

    def lifted(rows: list[int]) -> _Lifted:
        keys = tuple(dict.fromkeys(f"{space.key(row)}.max" for row in rows))
        return _Lifted(keys, fleet, top.having(np.array(rows), plenty[rows]))

    by_decision = [[rows.start + row for row in rows_where(is_held[rows])] for rows in space.rows.values()]
    for held in filter(None, by_decision):
        yield from [lifted([row]) for row in held] if len(held) <= _MOST_ROWS else [lifted(held)]
    if is_held.sum() > 1:
        yield lifted(rows_where(is_held))
    for factor in _INTERVAL_FACTORS:
        if best.interval == space.intervals[0] < math.inf:
            yield _Lifted(("search.interval.min",), fleet, top.at(min(best.interval / factor, longest)))
        if best.interval == space.intervals[-1] < math.inf:
            yield _Lifted(("search.interval.max",), fleet, top.at(best.interval * factor))


def _delays(fleet: Fleet, best: Point) -> Iterator[_Lifted]:
    """Each of the fleet's fixed times at 0: those of all kinds of call-out together."""
    for key in ("visit_duration", "swap_time", "response_time", "duration"):
        none: dict[str, Any] = {key: 0.0}
        if getattr(fleet, key, 0):
            yield _Lifted((f"fleet.{key}",), replace(fleet, **none), best)
        elif any(getattr(kind, key, 0) for kind in call_outs_of(fleet)):
            first, *others = (replace(kind, **none) for kind in call_outs_of(fleet))
            yield _Lifted(
                (f"call_out.{key}",), replace(fleet, call_out=first, other_call_outs=tuple(others)), best
            )
