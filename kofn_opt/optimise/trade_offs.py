"""The plans that meet a target and that no other beats on all of interval, spares and channels."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from kofn_opt.optimise.integer import least_channels
from kofn_opt.optimise.judge import Bar, Judge
from kofn_opt.optimise.searches import settle_cell
from kofn_opt.optimise.space import Bounds, Point, Space

_THIN_INTERVALS = 25
_THIN_CHANNELS = 8


def leanest_plans(
    judge: Judge,
    space: Space,
    bounds: Bounds,
    bar: Bar,
    verified: Callable[[Point], Point | None],
    *,
    whole: bool,
) -> Iterator[Point]:
    """For each interval and shop, the fewest spares that pass. The judge must price each spare at 1.

    Unless the `whole` grid is wanted, a spread of intervals and shop sizes stands for it.
    """
    ceilings = bounds.ceilings(space.intervals)
    intervals = [t for t, most in zip(space.intervals, ceilings, strict=True) if most >= bar.target]
    if not whole and intervals:
        intervals = [t for t in intervals if t >= intervals[-1] / 10]
        intervals = intervals[:: -(len(intervals) // _THIN_INTERVALS + 1)][::-1]
    found: list[Point] = []
    for interval in reversed(intervals):
        least = max(least_channels(judge, bounds.least_removals(interval), bar.target), space.low[-1])
        shops: Iterable[int] = range(least, space.high[-1] + 1)
        if not whole:
            shops = sorted(
                {min(max(least + i, round(least * 1.15**i)), space.high[-1]) for i in range(_THIN_CHANNELS)}
            )
        for channels in shops:
            # Only a plan with fewer spares than every longer or smaller one can be undominated.
            most = min(
                (sum(p.counts[:-1]) - 1 for p in found if p.counts[-1] <= channels), default=sum(space.high)
            )
            if most < sum(space.low[:-1]) or channels < least:
                continue
            narrowed = replace(space, high=space.clip((*(most for _ in judge.names), space.high[-1])))
            point = settle_cell(judge, narrowed, bounds, bar, interval, channels)
            if point and (point := verified(point)) and sum(point.counts[:-1]) <= most:
                found.append(point)
                yield point
