"""Integer search by branch and bound.

Availability can rise and fall with the interval in any way, so every interval gets its turn. Within one,
another spare (and, for the built-in model, another channel) is taken never to lower availability or the
number of repairs. A box of stocks and channels is then settled by its corners: the best cost so far caps
the upper corner, and if that corner fails, so does the whole box. Else the box is halved. With one part
type and no cost of downtime this is bisection on the spares.

Where the user gave no step for the interval, the grid starts as posts a tenth apart. It is refined between
two posts only if a plan at either would come close to the best cost, given the visits of the longer.
"""

import bisect
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from kofn_opt.model.traits import repair_times
from kofn_opt.optimise.incumbent import Found, Incumbent
from kofn_opt.optimise.judge import CLEAR, Bar, Judge, rank
from kofn_opt.optimise.space import Bounds, Counts, Point, Space, with_count

_MOST_REFUSALS = 200
_POST_RATIO = 1.1
_CLOSE = 0.005  # of the best cost
_FIRST_INTERVALS = 16  # these go in order of promise


def integer_search(
    judge: Judge,
    space: Space,
    bounds: Bounds,
    bar: Bar,
    budget: float = math.inf,
    evaluations: float = math.inf,
) -> Found:
    """The cheapest plan that clears `bar` within `budget`, from at most about `evaluations` new ones."""
    best, stop = Incumbent(judge, space, bar, budget), judge.evaluations + evaluations
    ceilings = dict(zip(space.intervals, bounds.ceilings(space.intervals).tolist(), strict=True))
    possible = [interval for interval in space.intervals if ceilings[interval] >= bar.target]

    def search(incumbent: Incumbent, intervals: Iterable[float]) -> bool:
        """Return False if the evaluations ran out."""
        return all(
            _Interval(incumbent, bounds, interval).search(space.low, space.high, ceilings[interval], stop)
            for interval in intervals
            if judge.fixed_cost(Point(interval, space.low)) <= incumbent.cost * (1 + 1e-11)
        )

    def comes_close(interval: float, allowance: float) -> bool:
        rival = Incumbent(
            judge, replace(space, intervals=(interval,)), bar, (1 + _CLOSE) * best.cost + allowance
        )
        if rival.point is None:
            search(rival, [interval])
        return rival.point is not None

    posts = _posts(possible) if space.refinable else possible
    order = list(coarse_to_fine(posts))
    if best.point is None:
        guesses = [
            Point(interval, space.clip(bounds.guess(interval))) for interval in order[:_FIRST_INTERVALS]
        ]
        guesses.sort(key=lambda p: judge.fixed_cost(p) + judge.always_down * (1 - ceilings[p.interval]))
        order[:_FIRST_INTERVALS] = [guess.interval for guess in guesses]
        any(map(best.offer, guesses[:4]))
    covered = search(best, order)
    if len(posts) < len(possible):
        peak = max((p for p, _ in judge.seen() if p.interval in posts), key=judge.availability, default=None)
        centre = best.point or peak
        spans = sorted(
            itertools.pairwise(posts),
            key=lambda span: abs(math.log(span[0] / centre.interval)) if centre else 0,
        )
        for short, long in spans:
            saved = judge.fixed_cost(Point(short, space.low)) - judge.fixed_cost(Point(long, space.low))
            between = possible[bisect.bisect(possible, short) : bisect.bisect_left(possible, long)]
            at_centre = centre is not None and centre.interval in (short, long)
            if between and (at_centre or comes_close(short, saved) or comes_close(long, 0)):
                covered &= search(best, coarse_to_fine(between))
    return Found(best.point, covered)


def _posts(intervals: list[float]) -> list[float]:
    """Both ends, and values about a tenth apart between them."""
    steps = {int(math.log(interval) // math.log(_POST_RATIO)): interval for interval in intervals}
    return sorted({*intervals[:1], *steps.values()})


def coarse_to_fine(values: Sequence[float]) -> Iterator[float]:
    """Every value, widely spaced ones first, so that a good plan turns up early and prunes the rest."""
    stride, done = 1 << len(values).bit_length(), set()
    while stride := stride >> 1:
        for index in range(len(values) - 1, -1, -stride):
            if index not in done:
                done.add(index)
                yield values[index]


def affordable(judge: Judge, low: Counts, high: Counts, money: float) -> Counts:
    """The most of each count, from `low` up to `high`, that `money` could buy."""
    steps = zip(low, high, judge.prices, strict=True)
    return tuple(a + int(min(money / price, b - a)) if price else b for a, b, price in steps)


def least_channels(judge: Judge, removals: Sequence[float], availability: float) -> int:
    """The channels that the flow of repairs needs; `removals` are those of `Bounds.least_removals`."""
    load = sum(rate * min(repair_times(part)) for rate, part in zip(removals, judge.fleet.parts, strict=True))
    return math.ceil(min(0.999 * load * availability, 1e18))


class _Interval:
    def __init__(self, best: Incumbent, bounds: Bounds, interval: float) -> None:
        self.best, self.judge, self.interval = best, best.judge, interval
        self.removals = bounds.least_removals(interval)
        prices = zip(self.removals, self.judge.costs.cost_per_repair, strict=True)
        self.repairs = 0.999 * self.judge.fleet.year * sum(rate * price for rate, price in prices)

    def search(self, low: Counts, high: Counts, ceiling: float, stop: float) -> bool:
        """Offer every plan that could be the best. Return False if the evaluations ran out first."""
        judge, bar = self.judge, self.best.bar
        boxes = [(low, high, ceiling, 0.0)]
        while boxes:
            if stop < math.inf and judge.evaluations >= stop:
                return False
            low, high, ceiling, repairs = boxes.pop()
            box = self._shrunk(low, high, ceiling, repairs)
            if box is None:
                continue
            low, high, worthwhile = box
            if judge.channels_help or low[-1] == high[-1]:
                top = Point(self.interval, high)
                if judge.known_to_fail(top, bar):
                    continue
                if judge.passes(top, bar, worthwhile):
                    if judge.availability(top, CLEAR) < worthwhile:
                        continue
                    self.best.offer(top)
                    ceiling = min(ceiling, judge.availability(top, 2.0))
                    repairs = max(repairs, judge.repair_cost(Point(self.interval, low)))
                elif top not in judge.refusals or len(judge.refusals) > _MOST_REFUSALS:
                    continue
            if low != high:
                axis = self._axis(low, high)
                middle = (low[axis] + high[axis]) // 2
                boxes.append((with_count(low, axis, middle + 1), high, ceiling, repairs))
                boxes.append((low, with_count(high, axis, middle), ceiling, repairs))
        return True

    def _shrunk(
        self, low: Counts, high: Counts, ceiling: float, repairs: float
    ) -> tuple[Counts, Counts, float] | None:
        """The part of a box that could beat the best plan, and the availability that this would take."""
        judge, best = self.judge, self.best
        limit = best.cost * (1 - judge.cost_resolution)
        worthwhile = 0.0
        if judge.always_down:
            worthwhile = (
                1 - (limit - judge.fixed_cost(Point(self.interval, low)) - repairs) / judge.always_down
            )
        needed = max(best.bar.target, worthwhile)
        low = with_count(low, -1, max(low[-1], least_channels(judge, self.removals, needed)))
        corner = Point(self.interval, low)
        least = (
            judge.fixed_cost(corner) + max(repairs, self.repairs * needed) + judge.always_down * (1 - ceiling)
        )
        if (
            low[-1] > high[-1]
            or least > limit
            or (best.point and rank(least, corner) > rank(best.cost, best.point))
        ):
            return None
        return low, affordable(judge, low, high, limit - least), worthwhile

    def _axis(self, low: Counts, high: Counts) -> int:
        if not self.judge.channels_help and low[-1] < high[-1]:
            return -1
        widths = [((b - a) * price, b - a) for a, b, price in zip(low, high, self.judge.prices, strict=True)]
        return widths.index(max(widths))
