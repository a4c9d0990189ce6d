"""The plans that meet a target and that no other beats on all of interval, spares and channels."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from kofn_opt.optimise.problem import Problem
from kofn_opt.optimise.questions.cheapest import cheapest_believed
from kofn_opt.optimise.space import Point

_THIN_INTERVALS = 25
_THIN_CHANNELS = 8
_SHORT_RUNS = 12  # the work for one interval and shop, with sampling


def leanest_plans(
    problem: Problem, target: float, verified: Callable[[Point], Point | None], *, whole: bool
) -> Iterator[Point]:
    """For each interval and shop, the fewest spares that pass. Only components may have a price, of 1.

    Unless the `whole` grid is wanted, a spread of intervals and shop sizes stands for it.
    """
    space, shop = problem.space, problem.space.rows["channels"]
    leanest, richest = (problem.bounds.built(space.of("installed", end)) for end in (space.low, space.high))
    ceilings = richest.ceilings(space.intervals)
    intervals = [t for t, most in zip(space.intervals, ceilings, strict=True) if most >= target]
    if not whole and intervals:
        longest = max((t for t in intervals if t < math.inf), default=0)
        intervals = [t for t in intervals if t >= longest / 10]
        intervals = intervals[:: -(len(intervals) // _THIN_INTERVALS + 1)][::-1]
    found: list[Point] = []
    for interval in reversed(intervals):
        least = max(math.ceil(0.999 * target * leanest.least_load(interval)), int(space.low[shop.start]))
        shops: Iterable[int] = range(least, space.high[shop.start] + 1)
        if not whole:
            shops = sorted({max(least + i, round(least * 1.15**i)) for i in range(_THIN_CHANNELS)} & {*shops})
        for channels in shops:
            # Only a plan with fewer components than every longer or smaller one can be undominated.
            smaller = (point for point in found if point.values[shop.start] <= channels)
            most = min((problem.fixed_cost(point) - 1 for point in smaller), default=math.inf)
            point = _leanest(problem, target, Point(interval, space.low).having(shop, channels), most)
            if point and (point := verified(point)) and problem.fixed_cost(point) <= most:
                found.append(point)
                yield point


def _leanest(problem: Problem, target: float, bare: Point, most: float) -> Point | None:
    problem.budget.require(0)
    point, cell = None, replace(problem, space=problem.space.fixing(bare, problem.space.rows["channels"]))
    if problem.fixed_cost(bare) <= most:
        with problem.budget.step(
            most=_SHORT_RUNS * problem.short_run if problem.evaluations.guide else math.inf
        ):
            point = cheapest_believed(cell, target, most=most)
    return point
