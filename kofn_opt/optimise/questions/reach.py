"""When nothing meets the target: the best that the grid can do."""

import math

import numpy as np

from kofn_opt.optimise.enumeration.unguided import contradiction
from kofn_opt.optimise.evaluations import CLEAR
from kofn_opt.optimise.guided.beliefs import Evidence
from kofn_opt.optimise.guided.settings import SETTINGS
from kofn_opt.optimise.guided.surrogate import Surrogate
from kofn_opt.optimise.problem import SHORT_RUN, Problem
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Estimate, Floats

_INTERVALS = 40  # in one pass
_UNSEEN = 1e-3  # a share of the downtime that makes no difference


def highest(problem: Problem) -> Point | None:
    """The plan with the highest availability, with no more of an open-ended count than makes a difference."""
    with problem.budget.step(0.6):
        _narrow_down(problem)
    best = _leader(problem)
    if best and not contradiction(problem):
        with problem.budget.step(0.5):
            if problem.evaluations.at_least_once(lean := _without_excess(problem, best)):
                best = lean
                problem.evaluations.estimate(lean, SHORT_RUN)
    return best


def _narrow_down(problem: Problem) -> None:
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
    # Even with no work left, no target is called out of reach on the word of an ill-equipped plan.
    evaluations.at_least_once(space.clip(tops[0].at(max(zip(ceilings, intervals, strict=True))[1])))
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
    """The least of each open-ended row that is as good as all of it. A guide sees a loss that a run cannot."""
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
