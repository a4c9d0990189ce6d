"""Marginal analysis and local search by the solver alone, for one that has no guide and does not sample."""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from kofn_opt.optimise.enumeration.incumbent import Incumbent
from kofn_opt.optimise.space import Point

_STARTS = 12  # intervals at which a first plan is tried
_MOST_EXCHANGED = 8  # of the dearest rows


def start(best: Incumbent) -> None:
    """Find a plan that passes: one with ample spares, at the longest interval that has one."""
    problem, space = best.problem, best.problem.space
    for interval in space.intervals[:: -(len(space.intervals) // _STARTS + 1)]:
        if best.point is None:
            stocks, channels = problem.bounds.guess(interval)
            ample = Point(interval, space.high).having(space.stocks, np.array(stocks)[space.part_of])
            best.offer(space.clip(ample.having(space.rows["channels"], channels)))


def trim(best: Incumbent) -> None:
    """Marginal analysis downwards: take away what saves most for the downtime that it adds, in halving steps."""
    problem, space = best.problem, best.problem.space
    priced = [int(row) for row in space.open_rows if problem.prices[row]]
    # A stale ratio is too high, if anything, so only the leader needs a fresh one.
    queue = [(-math.inf, row, math.inf, best.point) for row in priced]
    while queue and (point := best.point):
        _, row, step, measured_at = heapq.heappop(queue)
        step = min(step, (point.values[row] - space.low[row] + 1) // 2)
        if step < 1:
            continue
        fewer = space.moved(point, row, -int(step))
        if not problem.evaluations.estimate(fewer) or not best.passes(fewer):
            heapq.heappush(queue, (-math.inf, row, step // 2, point))
            continue
        added = max(problem.evaluations.availability(point) - problem.evaluations.availability(fewer), 1e-300)
        ratio = (problem.cost(point) - problem.cost(fewer)) / added
        if (measured_at == point or not queue or -ratio <= queue[0][0]) and not best.offer(fewer):
            step //= 2
        heapq.heappush(queue, (-ratio, row, step, point))


def polish(best: Incumbent) -> None:
    """Move to a cheaper neighbour that passes, until there is none."""
    while best.point and any(best.offer(other) for other in _neighbours(best, best.point)):
        pass


def _neighbours(best: Incumbent, point: Point) -> Iterator[Point]:
    """Another interval, one more or fewer in a row, or one fewer in exchange for an interval or for cheaper ones."""
    space, prices = best.problem.space, best.problem.prices
    rows, place = sorted(map(int, space.open_rows), key=lambda row: -prices[row]), space.index(point.interval)
    others = (place + sign * steps for steps in (16, 4, 1) for sign in (1, -1))
    yield from (point.at(space.intervals[other]) for other in others if 0 <= other < len(space.intervals))
    yield from (space.moved(point, row, change) for change in (-1, 1) for row in rows)
    shorter, longer = (space.around(point.interval, 1)[end] for end in (0, -1))
    for dear in rows[:_MOST_EXCHANGED]:
        fewer = space.moved(point, dear, -1)
        yield from (fewer.at(shorter), space.moved(point, dear, 1).at(longer))
        for cheap in (row for row in rows[:_MOST_EXCHANGED] if 0 < prices[row] < prices[dear]):
            yield space.moved(fewer, cheap, math.ceil(prices[dear] / prices[cheap]) - 1)
