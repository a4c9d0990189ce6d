"""Enumeration: the check on the other searches. It assumes nothing about the solver."""

import itertools
import math
from collections.abc import Iterator

from kofn_opt.errors import InputError
from kofn_opt.model import limits
from kofn_opt.optimise.incumbent import Found, Incumbent
from kofn_opt.optimise.judge import Bar, Judge
from kofn_opt.optimise.space import Counts, Point, Space


def exhaustive_search(judge: Judge, space: Space, bar: Bar, budget: float = math.inf) -> Found:
    """Evaluate every plan of a small grid; of a larger one, all whose fixed cost alone is not too high."""
    best, small = Incumbent(judge, space, bar, budget), space.is_small
    if count_plans(judge, space, best.cost, limits.MAX_ENUMERATED_PLANS) > limits.MAX_ENUMERATED_PLANS:
        raise InputError(
            f"an exhaustive search would evaluate more than {limits.MAX_ENUMERATED_PLANS:,} plans; "
            "narrow the ranges in [search], or use --search integer"
        )
    for point in plans(judge, space, math.inf if small else best.cost):
        if small:
            judge.glance(point)
        best.offer(point)
    return Found(best.point, covered=True)


def plans(judge: Judge, space: Space, budget: float) -> Iterator[Point]:
    """Every plan whose visits, spares and channels cost at most `budget`."""
    for interval, rest, last in _lines(judge, space, budget):
        for count in range(space.low[0], last + 1):
            yield Point(interval, (count, *rest))


def count_plans(judge: Judge, space: Space, budget: float, most: int) -> int:
    """How many `plans` there are, or some number above `most`."""
    total = 0
    for total in itertools.accumulate(last - space.low[0] + 1 for *_, last in _lines(judge, space, budget)):
        if total > most:
            break
    return total


def _lines(judge: Judge, space: Space, budget: float) -> Iterator[tuple[float, Counts, int]]:
    """Each interval and each choice of the other counts, with the highest affordable first stock."""

    def highest(axis: int, money: float) -> int:
        width, price = space.high[axis] - space.low[axis], judge.prices[axis]
        return space.low[axis] + (int(min(money / price, width)) if price else width)

    def choose(axis: int, money: float, chosen: Counts) -> Iterator[tuple[Counts, int]]:
        if axis == 0:
            yield chosen, highest(0, money)
            return
        for count in range(space.low[axis], highest(axis, money) + 1):
            left = max(money - (count - space.low[axis]) * judge.prices[axis], 0)
            yield from choose(axis - 1, left, (count, *chosen))

    for interval in reversed(space.intervals):
        money = budget * (1 + 1e-11) - judge.fixed_cost(Point(interval, space.low))
        if money >= 0:
            for rest, last in choose(len(space.low) - 1, money, ()):
                yield interval, rest, last
