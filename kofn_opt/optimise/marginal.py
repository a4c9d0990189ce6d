"""Marginal analysis with local improvement, for fleets with too many part types to cover the grid.

Marginal analysis cannot choose the interval, on which availability is not monotone, so a pattern search
moves the interval and the channels and settles the stocks at each stop. Single moves and exchanges of one
spare for another finish the job.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from kofn_opt.optimise.incumbent import Found, Incumbent
from kofn_opt.optimise.integer import least_channels
from kofn_opt.optimise.judge import Bar, Judge
from kofn_opt.optimise.space import Bounds, Point, Space
from kofn_opt.optimise.stocks import settle_stocks, waiting_curves

_FIRST_INTERVALS = 6
_EXCHANGE_PARTNERS = 2
_LONGER = 10  # the last steps are small, so they need that much longer runs


def rough_search(
    judge: Judge, space: Space, bounds: Bounds, bar: Bar, budget: float = math.inf
) -> Point | None:
    """A good plan from short runs."""
    best = Incumbent(judge, space, replace(bar, margin=0), budget)
    _Walk(best, space, bounds).explore()
    return best.point


def marginal_search(judge: Judge, space: Space, bounds: Bounds, bar: Bar, budget: float = math.inf) -> Found:
    # A plan that only just failed confirmation is a better start than any that a new walk would find.
    start = judge.last_rejected(bar.target)
    if start is None or start not in space:
        start = rough_search(judge, space, bounds, bar, budget)
    if start is None:
        return Found(None, covered=False)
    fine = replace(bar, effort=_LONGER * bar.effort)
    settled = settle_stocks(judge, space, bounds, fine, start)
    best = Incumbent(judge, space.cell(start.interval, start.counts[-1]) if settled else space, fine, budget)
    _improve(best, space, bounds)
    return Found(best.point, covered=False)


class _Walk:
    """A pattern search over the interval and the channels, with the stocks settled at each stop."""

    def __init__(self, best: Incumbent, space: Space, bounds: Bounds) -> None:
        self.best, self.space, self.bounds = best, space, bounds
        ceilings = bounds.ceilings(space.intervals)
        self.intervals = [
            t for t, ceiling in zip(space.intervals, ceilings, strict=True) if ceiling >= best.bar.target
        ]
        self.visited: set[tuple[float, int]] = set()

    def explore(self) -> None:
        count = len(self.intervals)
        if not count:
            return
        stride = max(count // (2 * _FIRST_INTERVALS), 1)
        if self.best.point is None:
            for index in range(count - 1, -1, -2 * stride):
                self._visit(index, self.space.clip(self.bounds.guess(self.intervals[index]))[-1])
        for index in range(count - 1, -1, -stride):
            if self.best.point is None:
                self.best.offer(Point(self.intervals[index], self.space.high))
        while (point := self.best.point) and stride:
            index, channels = self._index(point.interval), point.counts[-1]
            jump = max(channels // 8, 1)
            for step, more in ((0, 0), (0, -jump), (0, jump), (stride, 0), (-stride, 0), (0, -1), (0, 1)):
                self._visit(index + step, channels + more)
            if self.best.point == point:
                stride //= 2

    def _index(self, interval: float) -> int:
        return min(range(len(self.intervals)), key=lambda i: abs(self.intervals[i] - interval))

    def _visit(self, index: int, channels: int) -> None:
        best, space = self.best, self.space
        interval = self.intervals[min(max(index, 0), len(self.intervals) - 1)]
        least = max(
            least_channels(best.judge, self.bounds.least_removals(interval), best.bar.target), space.low[-1]
        )
        bare = Point(interval, (*space.low[:-1], channels))
        if (interval, channels) in self.visited or not least <= channels <= space.high[-1]:
            return
        self.visited.add((interval, channels))
        if best.judge.fixed_cost(bare) > best.cost:
            return
        stocks = self.bounds.guess(interval)[:-1]
        if best.point and best.point.counts != space.high:
            there = self.bounds.guess(best.point.interval)
            stocks = tuple(
                round(n * here / max(was, 1))
                for n, here, was in zip(best.point.counts, stocks, there, strict=False)
            )
        start = Point(interval, space.clip((*stocks, channels)))
        if point := settle_stocks(best.judge, space, self.bounds, best.bar, start):
            best.offer(point)


def _improve(best: Incumbent, space: Space, bounds: Bounds) -> None:
    """Move to a cheaper passing neighbour until there is none."""
    failed: set[tuple[int, ...]] = set()
    while point := best.point:
        moves = [(move, other) for move, other in _neighbours(best, space, bounds, point) if other in space]
        # A move that failed waits until no other is left: less of something else will not mend it.
        for move, neighbour in sorted(moves, key=lambda pair: pair[0] in failed):
            if (len(move) == 2 or move not in failed) and best.offer(neighbour):
                break
            failed.add(move)
        else:
            return


def _neighbours(
    best: Incumbent, space: Space, bounds: Bounds, point: Point
) -> Iterator[tuple[tuple[int, ...], Point]]:
    """Moves, as (axis, change, ...), and where they lead; those that save most come first."""
    judge, counts, prices = best.judge, point.counts, best.judge.prices
    curves = waiting_curves(judge, space, bounds, point)

    def loss(axis: int, change: int) -> float:
        return curves[axis](counts[axis] + change) - curves[axis](counts[axis])

    def hopeful(expected_loss: float) -> bool:
        """A long run is not spent on a move that would fail even if it lost only half of what is expected."""
        return (
            not judge.sampled
            or judge.availability(point, 1 - best.bar.margin) - expected_loss / 2 >= best.bar.target
        )

    intervals = [t for t in space.around(point.interval, 1) if t != point.interval]
    for interval in reversed(intervals):
        yield (-1, 1 if interval > point.interval else -1), Point(interval, counts)
    for change in (-1, 1):
        yield (len(curves), change), point.with_count(-1, counts[-1] + change)
    by_price = sorted(range(len(curves)), key=lambda axis: -prices[axis])
    for axis in by_price:
        for step in (1 << power for power in reversed(range(max(counts[axis] // 16, 1).bit_length()))):
            if hopeful(loss(axis, -step)):
                yield (axis, -step), point.with_count(axis, counts[axis] - step)
        yield (axis, 1), point.with_count(axis, counts[axis] + 1)
    partners = sorted(by_price, key=lambda axis: loss(axis, 1) / (prices[axis] + 1e-300))[:_EXCHANGE_PARTNERS]
    strides = bounds.strides(point.interval)
    for other in partners:
        for axis in (axis for axis in by_price if prices[other] < prices[axis]):
            more = min(math.ceil(prices[axis] / (prices[other] or prices[axis] / 2)) - 1, 2 * strides[other])
            if hopeful(2 * (loss(axis, -1) + loss(other, more))):
                yield (
                    (axis, -1, other),
                    point.with_count(axis, counts[axis] - 1).with_count(other, counts[other] + more),
                )
        for interval in intervals[-1:]:
            yield (-1, 1, other), Point(interval, point.with_count(other, counts[other] + 1).counts)
