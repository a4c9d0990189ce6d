"""The front of cost against availability, as the cheapest plan for each of a rising series of targets.

On a small grid with a deterministic solver each target lies just above the last plan's availability,
which gives the whole front. Otherwise the targets are a ladder, evenly spaced in the logarithm of downtime.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from kofn_opt.optimise.incumbent import Found
from kofn_opt.optimise.judge import Bar, Judge
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Estimate

Search = Callable[[Bar, float], Found]
"""The cheapest plan that clears a bar within a budget."""

_APART = 1.5  # standard errors of each of two plans: at least 2.1 of their difference


def ladder(lowest: float, highest: float, rungs: int) -> list[float]:
    ratio = (1 - highest) / (1 - lowest) if lowest < 1 else 1.0
    return [1 - (1 - lowest) * ratio ** (rung / (rungs - 1)) for rung in range(rungs)]


def climb(search: Search, judge: Judge, bars: Sequence[Bar]) -> Iterator[Point | None]:
    """The cheapest plan for each bar in turn, then None if the grid ran out before the bars did."""
    point = None
    for bar in bars:
        if point is None or not judge.passes(point, bar):
            point = search(bar, math.inf).point
        yield point
        if point is None:
            return


def whole_front(search: Search, judge: Judge, lowest: float, highest: float) -> Iterator[Point]:
    target = lowest
    while target <= highest and (point := search(Bar(target), math.inf).point):
        yield point
        target = math.nextafter(judge.availability(point), 2)


def within_budget(search: Search, judge: Judge, bar: Bar, budget: float) -> list[Point]:
    """Plans within the budget, the one with the highest availability first, by bisection on the target."""
    found = [point] if (point := search(replace(bar, target=0.0), budget).point) else []
    if not found:
        return found
    # In downtime: what is reached, and what is out of reach. Sampling cannot see below one in a million.
    reached, beyond = 1 - judge.availability(found[0]), 1e-6 if judge.sampled else 1e-15
    while reached > beyond * (1.002 if judge.sampled else 1 + 1e-6):
        middle = math.sqrt(reached * beyond)
        if point := search(replace(bar, target=1 - middle), budget).point:
            found.insert(0, point)
            reached = min(middle, 1 - judge.availability(point))
        else:
            beyond = middle
    while not judge.sampled and (
        point := search(Bar(math.nextafter(judge.availability(found[0]), 2)), budget).point
    ):
        found.insert(0, point)
        if 1 - judge.availability(point) < 1e-15:
            break
    return list(dict.fromkeys(found))


def sift(costs: dict[Point, float], estimates: dict[Point, Estimate], pinned: Point | None) -> list[Point]:
    """The plans, cheapest first, that are clearly more available than every cheaper one that is kept.

    `pinned` stays unless it is clearly worse than a cheaper plan; those that it cannot be told from go.
    """
    kept: list[Point] = []
    for point in sorted(costs, key=lambda p: (float(f"{costs[p]:.12g}"), -estimates[p].limit(0))):
        low, high = estimates[point].limit(-_APART), estimates[point].limit(_APART)
        if point == pinned and not (kept and estimates[kept[-1]].limit(-_APART) > high):
            while kept and estimates[kept[-1]].limit(_APART) >= low:
                kept.pop()
        if not kept or low > estimates[kept[-1]].limit(_APART):
            kept.append(point)
    return kept


def knee(costs: Sequence[float], availabilities: Sequence[float]) -> int | None:
    """The point farthest above the straight line between the front's ends."""
    if len(costs) < 3:
        return None
    slope = (availabilities[-1] - availabilities[0]) / (costs[-1] - costs[0])
    heights = [
        a - availabilities[0] - slope * (cost - costs[0])
        for cost, a in zip(costs, availabilities, strict=True)
    ]
    index = max(range(1, len(costs) - 1), key=heights.__getitem__)
    return index if heights[index] > 0 else None
