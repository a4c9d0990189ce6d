"""Marginal analysis with local improvement, for fleets with too many part types to cover the grid.

For one interval and shop, spares go where they buy most availability for their price, and come away
where they buy least, until the plan just passes. A solver that says which type its waiting is due to
gives all those gains from one run; any other is asked once for each type. Marginal analysis cannot choose
the interval, on which availability is not monotone, so a pattern search moves it and the channels.
Single moves and exchanges of one spare for another finish the job.
"""

import heapq
import math
from collections.abc import Iterator

from kofn_opt.optimise.incumbent import Found, Incumbent
from kofn_opt.optimise.integer import least_channels
from kofn_opt.optimise.judge import Bar, Judge
from kofn_opt.optimise.space import Bounds, Counts, Point, Space

_ROUNDS = 14
_FIRST_INTERVALS = 6
_EXCHANGE_PARTNERS = 2


def marginal_search(judge: Judge, space: Space, bounds: Bounds, bar: Bar, budget: float = math.inf) -> Found:
    best = Incumbent(judge, space, bar, budget)
    _Walk(best, space, bounds).explore()
    if best.point:
        improve(best, space, bounds)
    return Found(best.point, covered=False)


def settle_stocks(judge: Judge, space: Space, bounds: Bounds, bar: Bar, start: Point) -> Point | None:
    """The cheapest passing plan that marginal analysis finds with the interval and channels of `start`."""
    best = Incumbent(judge, space.cell(start.interval, start.counts[-1]), bar)
    point = min(best.point or start, start, key=judge.fixed_cost)
    tried, boldness = set(), 1
    for _ in range(_ROUNDS):
        # Which type causes the waiting takes a longer run to see than whether the plan passes.
        if point in tried or not judge.estimate(point, lambda _: False, bar.effort / 4):
            break
        tried.add(point)
        best.offer(point)
        slack = judge.availability(point, -bar.margin) - bar.target
        if not judge.passes(point, bar):  # also where the bar is not on the availability itself
            slack = min(slack, -0.02 * (1 - bar.target)) * boldness
        boldness = 1 if best.point else min(2 * boldness, 8)
        point = _rebalanced(judge, space, bounds, point, slack)
    top = Point(start.interval, (*space.high[:-1], start.counts[-1]))
    if best.point is None and not any(space.open_ended[:-1]):
        best.offer(top)
    return best.point


def _gains(judge: Judge, space: Space, point: Point, strides: Counts) -> list[float]:
    """The availability that one more stride of each type would add."""
    if waiting := judge.performance(point).waiting_by_part:
        return [waiting[name] / 2 for name in judge.names]
    gains = []
    for axis, stride in enumerate(strides):
        up = point.counts[axis] + stride <= space.high[axis]
        other = Point(
            point.interval,
            space.clip(point.with_count(axis, point.counts[axis] + (stride if up else -stride)).counts),
        )
        answered = judge.estimate(other, lambda _: True, 0)
        change = judge.availability(other) - judge.availability(point) if answered else 0.0
        gains.append(max(change if up else -change / 2, 0.0))
    return gains


def _rebalanced(judge: Judge, space: Space, bounds: Bounds, point: Point, slack: float) -> Point:
    """The stocks that would use up `slack` at least cost if each stride halved a type's waiting."""
    strides = bounds.strides(point.interval)
    gains = _gains(judge, space, point, strides)
    counts = list(point.counts)
    # Take a stride from every type, then put strides back wherever they are worth most.
    queue = []
    for axis, stride in enumerate(strides):
        taken = min(stride, counts[axis] - space.low[axis])
        counts[axis] -= taken
        gain = max(gains[axis], 1e-4 * sum(gains) / len(gains)) * 2 ** (taken / stride)
        slack -= 2 * (gain - gains[axis])
        queue.append((-gain / (stride * judge.prices[axis] + 1e-300), axis, gain, 0))
    heapq.heapify(queue)
    while queue:
        value, axis, gain, added = heapq.heappop(queue)
        pays = gain * judge.always_down > strides[axis] * judge.prices[axis]
        if (slack >= 0 and not pays) or added > 3 or counts[axis] >= space.high[axis]:
            continue
        counts[axis] = min(counts[axis] + strides[axis], space.high[axis])
        slack += gain
        heapq.heappush(queue, (value / 2, axis, gain / 2, added + 1))
    return Point(point.interval, tuple(counts))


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


def improve(best: Incumbent, space: Space, bounds: Bounds) -> None:
    """Move to a cheaper passing neighbour until there is none."""
    failed: set[tuple[int, ...]] = set()
    while point := best.point:
        for move, neighbour in _neighbours(best.judge, space, bounds, point):
            # A move that failed waits until no other is left: less of something else will not mend it.
            if move not in failed and neighbour in space:
                if best.offer(neighbour):
                    break
                failed.add(move)
        else:
            singles = (n for move, n in _neighbours(best.judge, space, bounds, point) if len(move) == 2)
            if not any(neighbour in space and best.offer(neighbour) for neighbour in singles):
                return
            failed.clear()


def _neighbours(
    judge: Judge, space: Space, bounds: Bounds, point: Point
) -> Iterator[tuple[tuple[int, ...], Point]]:
    """Moves, as (axis, change, ...), and where they lead; those that save most come first."""
    counts, prices = point.counts, judge.prices
    by_price = sorted(range(len(counts)), key=lambda axis: -prices[axis])
    intervals = [t for t in space.around(point.interval, 1) if t != point.interval]
    for interval in reversed(intervals):
        yield (-1, 1 if interval > point.interval else -1), Point(interval, counts)
    for axis in by_price:
        step = 1 << max(counts[axis] // 16, 1).bit_length() - 1
        while step:
            yield (axis, -step), point.with_count(axis, counts[axis] - step)
            step //= 2
    for axis in by_price:
        yield (axis, 1), point.with_count(axis, counts[axis] + 1)
    strides = bounds.strides(point.interval)
    gains = _gains(judge, space, point, strides)
    partners = sorted(
        range(len(gains)), key=lambda axis: -gains[axis] / (strides[axis] * prices[axis] + 1e-300)
    )
    for axis in by_price:
        for other in partners[:_EXCHANGE_PARTNERS]:
            if other != axis and prices[other] < prices[axis]:
                more = min(math.ceil(prices[axis] / (prices[other] or prices[axis])) - 1, 2 * strides[other])
                less = point.with_count(axis, counts[axis] - 1)
                yield (axis, -1, other), less.with_count(other, counts[other] + max(more, 1))
    for other in partners[:_EXCHANGE_PARTNERS]:
        for interval in intervals[-1:]:
            yield (-1, 1, other), Point(interval, point.with_count(other, counts[other] + 1).counts)
