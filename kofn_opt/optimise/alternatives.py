"""Plans near the winner: the run-off among close rivals, and the runners-up."""

from dataclasses import replace

from kofn_opt.optimise.judge import CLEAR, Bar, Judge
from kofn_opt.optimise.searches import settle_cell
from kofn_opt.optimise.space import Bounds, Point, Space

_RIVALS = 4


def run_off(judge: Judge, space: Space, bar: Bar, leader: Point) -> Point:
    """Where downtime has a price, luck may have put the leader ahead. Longer runs decide."""
    if not (judge.sampled and judge.always_down):
        return leader
    rivals = _passing(judge, space, bar)[:_RIVALS]
    for point in rivals:
        judge.sharpen_cost(point, judge.cost(leader), 8 * bar.effort)
    return min([point for point in rivals if judge.passes(point, bar)] or [leader], key=judge.rank)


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
