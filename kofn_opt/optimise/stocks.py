"""Marginal analysis: the stocks for one interval and one shop.

Spares go where they buy most availability for their price, and come away where they buy least, until the
plan just passes. A solver that says which type its waiting is due to gives all those gains from one run;
any other is asked once for each type.
"""

import heapq
from collections.abc import Callable

from kofn_opt.optimise.incumbent import Incumbent
from kofn_opt.optimise.judge import Bar, Judge
from kofn_opt.optimise.space import Bounds, Point, Space

Curve = Callable[[int], float]
"""The share of time lost waiting for one part type, by its stock."""

_ROUNDS = 8
_FALL = 2.5  # of the waiting for a type with each stride of spares, until runs say otherwise
_MOST_STRIDES = 4  # added in one round


def settle_stocks(judge: Judge, space: Space, bounds: Bounds, bar: Bar, start: Point) -> Point | None:
    """The cheapest passing plan found with the interval and the channels of `start`."""
    best = Incumbent(judge, space.cell(start.interval, start.counts[-1]), bar)
    point, tried, boldness = start, set(), 1
    for done in range(2 * _ROUNDS):
        if point in tried or (best.point and done >= _ROUNDS):
            break
        # Which type causes the waiting takes a longer run to see than whether the plan passes.
        if not judge.estimate(point, lambda _: False, bar.effort / 4):
            break
        tried.add(point)
        best.offer(point)
        slack = judge.availability(point, -bar.margin) - bar.target
        if judge.passes(point, bar):
            boldness = 1
        else:  # the shortfall is unknown where the bar is not on the availability itself
            slack = (slack if slack < 0 else -0.005 * (1 - bar.target)) * boldness
            boldness = min(2 * boldness, 8)
        point = _rebalanced(judge, space, bounds, point, slack)
    if best.point is None and not any(space.open_ended[:-1]):
        best.offer(Point(start.interval, (*space.high[:-1], start.counts[-1])))
    return best.point


def waiting_curves(judge: Judge, space: Space, bounds: Bounds, point: Point) -> list[Curve]:
    strides = bounds.strides(point.interval)
    if not judge.performance(point).waiting_by_part:
        losses = (_loss_by_asking(judge, space, point, axis, stride) for axis, stride in enumerate(strides))
        return [
            _curve({n: loss}, n, stride)
            for n, loss, stride in zip(point.counts, losses, strides, strict=False)
        ]
    cell = [p for p, _ in judge.seen() if (p.interval, p.counts[-1]) == (point.interval, point.counts[-1])]
    curves = []
    for axis, name in enumerate(judge.names):
        # The latest run at each stock is the one whose other stocks are most like the present ones.
        known = {
            p.counts[axis]: (judge.performance(p).waiting_by_part or {}).get(name, 0.0)
            for p in (*cell, point)
        }
        curves.append(_curve(known, point.counts[axis], strides[axis]))
    return curves


def _curve(known: dict[int, float], now: int, stride: int) -> Curve:
    def waiting(stock: int) -> float:
        nearest = min(known, key=lambda n: (abs(n - stock), abs(n - now)))
        guess = known[nearest] * _FALL ** max(min((nearest - stock) / stride, 50), -50)
        # Runs are noisy, but more stock cannot mean more waiting.
        least_change = known[now] * 1.3 ** max(min((now - stock) / stride, 50), -50)
        return float(max(guess, least_change) if stock < now else min(guess, least_change))

    return waiting


def _loss_by_asking(judge: Judge, space: Space, point: Point, axis: int, stride: int) -> float:
    up = point.counts[axis] + stride <= space.high[axis]
    counts = point.with_count(axis, point.counts[axis] + (stride if up else -stride)).counts
    other = Point(point.interval, space.clip(counts))
    if not judge.glance(other):
        return 0.0
    change = judge.availability(other) - judge.availability(point)
    return max(change / (1 - 1 / _FALL) if up else -change / (_FALL - 1), 0.0)


def _rebalanced(judge: Judge, space: Space, bounds: Bounds, point: Point, slack: float) -> Point:
    """Take a stride from every type, then put strides back where they are worth most until `slack` is met."""
    strides, curves = bounds.strides(point.interval), waiting_curves(judge, space, bounds, point)
    counts = list(point.counts)
    queue: list[tuple[float, int, int, float]] = []

    def propose(axis: int) -> None:
        stock, price = counts[axis], judge.prices[axis]
        more = (
            point.counts[axis] if stock < point.counts[axis] else min(stock + strides[axis], space.high[axis])
        )
        if stock < more <= point.counts[axis] + _MOST_STRIDES * strides[axis]:
            gain = curves[axis](stock) - curves[axis](more)
            heapq.heappush(queue, (-gain / ((more - stock) * price + 1e-300), axis, more, gain))

    for axis, curve in enumerate(curves):
        counts[axis] = max(counts[axis] - strides[axis], space.low[axis])
        slack -= curve(counts[axis]) - curve(point.counts[axis])
        propose(axis)
    while queue:
        value, axis, more, gain = heapq.heappop(queue)
        if slack < 0 or -value * judge.always_down > 1:
            counts[axis], slack = more, slack + gain
            propose(axis)
    return Point(point.interval, tuple(counts))
