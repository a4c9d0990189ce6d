"""When nothing meets the target: the best that the grid can do, and what stops it doing better."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kofn_opt.model import Fleet
from kofn_opt.optimise.enumeration.unguided import contradiction
from kofn_opt.optimise.evaluations import CLEAR, SIFTING
from kofn_opt.optimise.guided.beliefs import Evidence
from kofn_opt.optimise.guided.settings import SETTINGS
from kofn_opt.optimise.guided.surrogate import Surrogate
from kofn_opt.optimise.problem import SHORT_RUN, Problem
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Estimate, Floats

_INTERVALS = 40  # in one pass
_FAIR_PART = 0.02  # of the gap to the target
_UNSEEN = 1e-3  # a share of the downtime that makes no difference
_MOST_ROWS = 8  # that are lifted one by one


def highest(problem: Problem) -> Point | None:
    """The plan with the highest availability, with no more of an open-ended count than makes a difference."""
    with problem.budget.step(0.6):
        race(problem)
    best = _leader(problem)
    if best and not contradiction(problem):
        with problem.budget.step(0.5):
            lean = _without_excess(problem, best)
            return lean if problem.evaluations.estimate(lean, SHORT_RUN) else best
    return best


def race(problem: Problem) -> None:
    """Run the best-equipped plans, on ever finer grids of intervals around the best of them."""
    space = problem.space
    stride = (
        1 if space.is_small and not problem.evaluations.sampled else len(space.intervals) // _INTERVALS + 1
    )
    _race(problem, (*space.intervals[::stride], space.intervals[-1]))
    while stride > 1 and (best := _leader(problem)):
        around, stride = space.around(best.interval, stride), stride // 4 or 1
        _race(problem, around[::stride])


def _leader(problem: Problem) -> Point | None:
    """A standard error counts against a plan, or the luckiest of the short runs would lead."""
    points = (point for point in problem.evaluations.estimates if point in problem.space)
    return max(
        points, key=lambda point: (problem.evaluations.availability(point, -1), point.interval), default=None
    )


def _race(problem: Problem, intervals: tuple[float, ...]) -> None:
    """Each plan runs for as long as it might be the best."""
    space, evaluations, shop = problem.space, problem.evaluations, problem.space.rows["channels"].start
    # Of a rule that has no price, such as when to call out, either end may be the best.
    rule = np.array(
        [row for row in space.counts if not (space.helps[row] or problem.prices[row] or row == shop)], int
    )
    shops = [space.high[shop]] if problem.bounds.trusted else range(space.low[shop], space.high[shop] + 1)
    tops = [Point(0, space.high).having(shop, channels) for channels in shops]
    tops = list(dict.fromkeys([*(top.having(rule, space.low[rule]) for top in tops), *tops]))
    ceilings = problem.bounds.built(space.of("installed", space.high)).ceilings(intervals)
    best = _leader(problem)
    reached = evaluations.availability(best, -1) if best else -1.0

    def is_beaten(estimate: Estimate) -> bool:
        return estimate.limit(CLEAR - 1) < reached

    for work in (0, SHORT_RUN, 4 * SHORT_RUN):
        for ceiling, interval in sorted(zip(ceilings, intervals, strict=True), reverse=True):
            for top in tops if ceiling > reached else ():
                if estimate := evaluations.estimate(space.clip(top.at(interval)), work, is_beaten):
                    reached = max(reached, estimate.limit(-1))


def _without_excess(problem: Problem, point: Point) -> Point:
    """The least of each open-ended row that is as good as all of it. A short run cannot see a small loss, but a guide can."""
    space, evaluations, evidence = problem.space, problem.evaluations, Evidence(problem, SETTINGS)
    targets, is_open = 1 + len(problem.further), space.helps & ~space.closed

    def losses(other: Point) -> Floats:
        if evaluations.guide:
            expected = evidence.expected(other)
            return (expected.ample + expected.shortages)[:targets]
        return evidence.seen(other).value[:targets] if evaluations.estimate(other) else np.ones(1)

    most = losses(point) * (1 + (_UNSEEN if evaluations.guide else _UNSEEN**2))
    if evaluations.guide:
        stocks = Surrogate(evidence).stocked(point, (most + losses(point)) / 2).point.values
        point, is_open[space.stocks] = Point(point.interval, np.where(is_open, stocks, point.values)), False
    for row in np.flatnonzero(is_open)[::-1]:
        low = space.low[row]
        while low < point.values[row]:
            # By ratios: the count that matters is usually a small part of the plenty that a range allows.
            fewer = point.having(row, int(math.sqrt((low + 1) * (point.values[row] + 1)) - 1))
            point, low = (fewer, low) if (losses(fewer) <= most).all() else (point, fewer.values[row] + 1)
    return space.clip(point)


def binding_limits(problem: Problem, best: Point, target: float) -> tuple[str, ...]:
    """The keys whose change alone would meet the target, or else close a fair part of the gap, the most telling first."""
    space, evaluations = problem.space, problem.evaluations
    at_limit = np.flatnonzero(space.closed & (space.high > 0) & (best.values == space.high) & space.helps)
    # All the limits that the plan touches, unless runs can show which of them matter.
    binding = list(
        dict.fromkeys(
            [*(f"{space.key(row)}.max" for row in at_limit), *(edge[0] for edge in space.edges(best))]
        )
    )
    if not problem.bounds.trusted:  # a user's solver is not asked about plans outside the user's ranges
        return tuple(binding)
    reached: dict[str, float] = {}
    with problem.budget.step():
        for number, (key, fleet, point) in enumerate(_lifted(problem, best, target)):
            problem.budget.require(SHORT_RUN)
            estimate = next(evaluations.sampler(fleet, space.plan(point), (SIFTING, number), 2 * SHORT_RUN))
            problem.budget.spend(estimate.work)
            reached[key] = max(reached.get(key, 0.0), estimate.limit(-1))
        now = evaluations.availability(best)
        fair = sorted(
            (key for key in reached if reached[key] > now + _FAIR_PART * (target - now)),
            key=reached.__getitem__,
        )
        binding = [key for key in reached if reached[key] >= target] or fair[::-1]
    return tuple(dict.fromkeys(key for keys in binding for key in keys.split("\n")))


def _lifted(problem: Problem, best: Point, target: float) -> Iterator[tuple[str, Fleet, Point]]:
    """Each key that might bind, with a fleet and a plan from which it is lifted. Several keys stand on separate lines."""
    space, fleet = problem.space, problem.space.fleet
    shortest, longest = problem.bounds.useful_intervals(target)
    stocks, channels = problem.bounds.plenty(shortest, max(longest, best.interval))
    top = space.clip(Point(best.interval, np.where(space.helps, space.high, best.values)))
    plenty = np.maximum(
        top.having(space.stocks, np.array(stocks)[space.part_of])
        .having(space.rows["channels"], channels)
        .values,
        top.values,
    )
    plenty[space.rows.get("crews", slice(0))] = fleet.systems
    for rows in space.rows.values():
        closed = rows.start + np.flatnonzero((space.closed & (plenty > top.values))[rows])
        for some in np.array_split(closed, len(closed) if 0 < len(closed) <= _MOST_ROWS else 1):
            if len(some):
                yield (
                    "\n".join(f"{space.key(row)}.max" for row in some),
                    fleet,
                    top.having(some, plenty[some]),
                )
    places = space.rows.get("installed", slice(0, 0))
    for row in (row for row in space.counts if places.start <= row < places.stop):
        yield f"{space.key(row)}.max", fleet, top.having(row, top.values[row] + 1)
    for factor in (1.25, 2, 4):
        if best.interval == space.intervals[0] < math.inf:
            yield "search.interval.min", fleet, top.at(min(best.interval / factor, longest))
        if best.interval == space.intervals[-1] < math.inf:
            yield "search.interval.max", fleet, top.at(best.interval * factor)
    for key in ("visit_duration", "swap_time"):
        if getattr(fleet, key):
            yield f"fleet.{key}", replace(fleet, **{key: 0.0}), top  # type: ignore[arg-type]
    for key in ("response_time", "duration"):
        if fleet.call_out and getattr(fleet.call_out, key):
            yield f"call_out.{key}", replace(fleet, call_out=replace(fleet.call_out, **{key: 0.0})), top
    together = np.flatnonzero(space.closed & (plenty > top.values))
    if len(together) > 1:
        yield (
            "\n".join(f"{space.key(row)}.max" for row in together),
            fleet,
            top.having(together, plenty[together]),
        )
