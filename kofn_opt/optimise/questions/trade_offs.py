"""The plans that meet a target and that no other beats on all of interval, spares and channels."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from kofn_opt.optimise.alternatives import best_stocks
from kofn_opt.optimise.incumbent import Incumbent
from kofn_opt.optimise.integer import IntegerSearch
from kofn_opt.optimise.problem import Problem, Requirement
from kofn_opt.optimise.space import Point

_THIN_INTERVALS = 25
_THIN_CHANNELS = 8


def leanest_plans(
    problem: Problem, requirement: Requirement, verified: Callable[[Point], Point | None], *, whole: bool
) -> Iterator[Point]:
    """For each interval and shop, the fewest spares that pass. Only components may have a price, of 1.

    Unless the `whole` grid is wanted, a spread of intervals and shop sizes stands for it.
    """
    space, bounds = problem.space, problem.bounds.built(problem.space.high.installed)
    ceilings = bounds.ceilings(space.intervals)
    intervals = [t for t, most in zip(space.intervals, ceilings, strict=True) if most >= requirement.target]
    if not whole and intervals:
        longest = max((t for t in intervals if t < math.inf), default=0)
        intervals = [t for t in intervals if t >= longest / 10]
        intervals = intervals[:: -(len(intervals) // _THIN_INTERVALS + 1)][::-1]
    found: list[Point] = []
    for interval in reversed(intervals):
        load = problem.bounds.built(space.low.installed).least_load(interval)
        least = max(math.ceil(0.999 * requirement.target * load), space.low.channels)
        shops: Iterable[int] = range(least, space.high.channels + 1)
        if not whole:
            shops = sorted({max(least + i, round(least * 1.15**i)) for i in range(_THIN_CHANNELS)} & {*shops})
        for channels in shops:
            # Only a plan with fewer components than every longer or smaller one can be undominated.
            most = min((problem.fixed_cost(p) - 1 for p in found if p.channels <= channels), default=math.inf)
            point = _leanest(problem, requirement, interval, channels, most)
            if point and (point := verified(point)) and problem.fixed_cost(point) <= most:
                found.append(point)
                yield point


def _leanest(
    problem: Problem, requirement: Requirement, interval: float, channels: int, most: float
) -> Point | None:
    space = problem.space
    low, high = (end._replace(interval=interval, channels=channels) for end in (space.low, space.high))
    if problem.fixed_cost(low) > most:
        return None
    if (low.call_out_at, low.installed) == (high.call_out_at, high.installed):
        return best_stocks(problem, requirement, space.clip(low), most)
    best = Incumbent(
        replace(problem, space=replace(space, intervals=(interval,), low=low, high=high)), requirement, most
    )
    IntegerSearch().improve(best)
    return best.point
