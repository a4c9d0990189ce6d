"""Which integer method serves which fleet, and what happens when a solver breaks their assumption."""

import math
from dataclasses import replace

from kofn_opt.optimise.exhaustive import count_plans, exhaustive_search
from kofn_opt.optimise.incumbent import Found
from kofn_opt.optimise.integer import affordable, coarse_to_fine, integer_search
from kofn_opt.optimise.judge import Bar, Judge
from kofn_opt.optimise.marginal import marginal_search, rough_search
from kofn_opt.optimise.space import SMALL_GRID, Bounds, Point, Space
from kofn_opt.optimise.stocks import settle_stocks

_PROOF_EVALUATIONS = 3_000


def bounded_search(judge: Judge, space: Space, bounds: Bounds, bar: Bar, budget: float = math.inf) -> Found:
    """Branch and bound. With several stocks to choose, marginal analysis comes first, or alone."""
    free = _free_stocks(space) if space.size > SMALL_GRID else 1
    if free > 2:
        found = marginal_search(judge, space, bounds, bar, budget)
        if found.point and (judge.sampled or free > 4):
            return found
        return integer_search(judge, space, bounds, bar, budget, _PROOF_EVALUATIONS)
    if not judge.evaluations:
        # Short runs get close to the best plan, so that long ones are not spent on plans that it will replace.
        if free == 2:
            rough_search(judge, space, bounds, replace(bar, effort=bar.effort / 4), budget)
        integer_search(judge, space, bounds, Bar(bar.target, max(bar.margin, 1), bar.effort / 16), budget)
    return integer_search(judge, space, bounds, bar, budget)


def settle_cell(
    judge: Judge,
    space: Space,
    bounds: Bounds,
    bar: Bar,
    interval: float,
    channels: int,
    budget: float = math.inf,
) -> Point | None:
    """The cheapest stocks for one interval and one number of channels."""
    cell = space.cell(interval, channels)
    if _free_stocks(space) < 2 or cell.size < 2_000:
        return integer_search(judge, cell, bounds, bar, budget).point
    money = budget - judge.fixed_cost(Point(interval, cell.low))
    cell = replace(cell, high=affordable(judge, cell.low, cell.high, max(money, 0)))
    if money < 0 or not judge.passes(Point(interval, cell.high), bar):
        return None
    return settle_stocks(judge, cell, bounds, bar, Point(interval, cell.clip(bounds.guess(interval))))


def _free_stocks(space: Space) -> int:
    return sum(a < b for a, b in zip(space.low[:-1], space.high[:-1], strict=True))


def checked_search(judge: Judge, space: Space, bounds: Bounds, bar: Bar, budget: float = math.inf) -> Found:
    """`bounded_search`, or enumeration if the solver is seen to give less availability for more spares."""
    found = bounded_search(judge, space, bounds, bar, budget)
    if not bounds.trusted and found.point is None:  # nothing but the largest stocks has been tried yet
        for interval in list(coarse_to_fine(space.intervals))[:6]:
            for share in (0, 0.25, 0.5, 1):
                stocks = (
                    round(a + share * (b - a)) for a, b in zip(space.low[:-1], space.high, strict=False)
                )
                judge.glance(Point(interval, (*stocks, space.high[-1])))
    if not judge.contradiction():
        return found
    cost = judge.cost(found.point) if found.point else budget
    if count_plans(judge, space, cost, SMALL_GRID) > SMALL_GRID:
        return Found(bounded_search(judge, space, bounds, bar, budget).point, covered=False)
    return exhaustive_search(judge, space, bar, budget)
