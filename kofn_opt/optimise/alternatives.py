"""Plans near the winner: the run-off among close rivals, safer plans, and the runners-up."""

import bisect
import math
from dataclasses import replace

from kofn_opt.optimise.confirm import Search
from kofn_opt.optimise.incumbent import Found
from kofn_opt.optimise.judge import CLEAR, COST_TOLERANCE, Bar, Judge
from kofn_opt.optimise.searches import settle_cell
from kofn_opt.optimise.space import Bounds, Point, Space

_RIVALS = 4
_RUN_OFFS = 8


def run_off(search: Search, judge: Judge, bar: Bar) -> Found:
    """Where downtime has a price, luck may have put a plan ahead. It wins once it leads after a long run."""
    found = search(bar)
    for _ in range(_RUN_OFFS if judge.sampled and judge.always_down else 0):
        if (leader := found.point) is None:
            break
        before = judge.cost(leader)
        judge.sharpen_cost(leader, math.inf, 16 * bar.effort)
        if judge.cost(leader) <= before * (1 + 2 * COST_TOLERANCE) and judge.passes(leader, bar):
            break
        found = search(bar)
    return found


def safer(judge: Judge, space: Space, bounds: Bounds, point: Point, steps: int) -> Point:
    """The plan with more of everything and, if system failures cause most downtime, a shorter interval."""
    more = (*bounds.strides(point.interval), max(point.counts[-1] // 8, 1) * (steps > 1))
    counts = space.clip([n + steps * stride for n, stride in zip(point.counts, more, strict=True)])
    performance = judge.performance(point)
    failing = (performance.downtime_failure or 0.0) >= performance.unavailability / 2
    wanted = point.interval * 0.95 ** (steps * failing)
    return Point(space.intervals[max(bisect.bisect(space.intervals, wanted) - 1, 0)], counts)


def runners_up(judge: Judge, space: Space, bounds: Bounds, bar: Bar, winner: Point) -> list[Point]:
    """The next cheapest plans that clearly pass, at most one for each interval and number of channels."""
    clear, channels = Bar(bar.target, CLEAR, bar.effort / 6), winner.counts[-1]
    cells = [(interval, channels) for interval in space.around(winner.interval, 2)]
    cells += [(winner.interval, channels + change) for change in (-1, 1)]
    for interval, count in cells:
        if (interval, count) != (winner.interval, channels) and space.low[-1] <= count <= space.high[-1]:
            # A runner-up is no use if it needs many times the stock.
            most = space.clip([2 * n + 3 for n in winner.counts])
            settle_cell(judge, replace(space, high=most), bounds, clear, interval, count)
    chosen = {(winner.interval, channels): winner}
    for point in _passing(judge, space, clear):
        if (point.interval, point.counts[-1]) in cells and judge.rank(point) > judge.rank(winner):
            chosen.setdefault((point.interval, point.counts[-1]), point)
    return list(chosen.values())[1 : _RIVALS + 1]


def _passing(judge: Judge, space: Space, bar: Bar) -> list[Point]:
    points = [point for point, estimate in judge.seen() if judge.clears(point, estimate, bar)]
    return sorted((point for point in points if point in space), key=judge.rank)
