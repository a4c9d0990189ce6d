"""Branch and bound: it rules plans out, cheapest first, and so gives the lower bound on the cost.

A box is a span of intervals with a range in every row. Once only rows that help are left open in it, its corners
settle it. The best cost so far caps the upper corner, and if that corner clearly misses the target, so does the
whole box. Downtime costs at least what it does there. Removals and call-outs in an hour of uptime are each taken
to move one way between the corners, so they are at least the lesser of their two values. A box that stands is halved.

Availability can rise and fall with the interval in any way. Only on the built-in model do intervals up to a
fifth apart share a box, with no jump between them; then both ends count as corners.
"""

import bisect
import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from kofn_opt.optimise.budget import Overheads
from kofn_opt.optimise.enumeration import greedy
from kofn_opt.optimise.enumeration.incumbent import Incumbent
from kofn_opt.optimise.evaluations import CLEAR
from kofn_opt.optimise.problem import OPTIMAL_GAP, TIE, Problem
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Bounds, Estimate

_SPAN = 1.2
_MOST_ROWS = 4  # that are open, with exact answers
_MOST_TYPES = 2  # with sampled ones
_SHORT_RUNS = 8, 40  # in the longest run of a corner, and of a single plan
_SAFETY = 0.999  # against the rounding of a bound of the model


def can_close(problem: Problem) -> bool:
    """The boxes grow exponentially with the rows. With call-outs, no bound of the model cuts the intervals down."""
    space = problem.space
    if problem.evaluations.guide and not problem.bounds.are_proven:
        return False
    if not problem.evaluations.sampled:
        return len(space.open_rows) <= _MOST_ROWS
    return (
        len(space.fleet.parts) <= _MOST_TYPES
        and len(space.open_rows) < _MOST_ROWS
        and not space.fleet.call_out
    )


@dataclass(frozen=True, order=True)
class _Box:
    bound: float
    running: float = field(compare=False)
    """What `bound` holds for downtime, removals and call-outs."""
    low: Point = field(compare=False)
    high: Point = field(compare=False)

    @property
    def cheapest(self) -> Point:
        return self.low.at(self.high.interval)


class BranchAndBound:
    def __init__(self, best: Incumbent, *, ordered: bool = True) -> None:
        """Unless `ordered`, nothing is taken to help, which makes this an enumeration."""
        self._best, self._problem, self._space = best, best.problem, best.problem.space
        self._ordered, self._target = ordered, best.target
        self._boxes = sorted(self._first_boxes())
        self._set_aside = math.inf
        """The least cost of the plans that were neither ruled out nor kept."""

    @property
    def bound(self) -> float:
        """No plan that might meet the target costs less. Infinite if none might."""
        return min(self._set_aside, self._best.cost, *(box.bound for box in self._boxes[:1]))

    @property
    def _limit(self) -> float:
        """Sampling cannot settle the last fraction of the cost, however long it tries. Else ties count too."""
        cost = self._best.cost
        if self._problem.evaluations.sampled and cost < math.inf:
            return cost - 0.8 * OPTIMAL_GAP * abs(cost)
        return cost * TIE

    @property
    def is_done(self) -> bool:
        return not self._boxes or self._boxes[0].bound > self._limit

    def run(self) -> None:
        """With sampling it also ends at a plan that cannot be ruled out, as the bound can then rise no further."""
        budget = self._problem.budget
        while not self.is_done and not (
            self._problem.evaluations.sampled and self._set_aside < self._boxes[0].bound
        ):
            budget.require(Overheads.step)
            budget.spend(Overheads.step)
            halves = list(self._settle(self._boxes[0]))  # it stays among the open ones if the budget runs out
            heapq.heappop(self._boxes)
            for half in halves:
                heapq.heappush(self._boxes, half)

    def _bounds(self, corner: Point) -> Bounds:
        return self._problem.bounds.built(self._space.of("installed", corner.values))

    def _first_boxes(self) -> Iterator[_Box]:
        space = self._space
        low, high = Point(0, space.low), Point(0, space.high)
        ceilings = zip(space.intervals, self._bounds(high).ceilings(space.intervals).tolist(), strict=True)
        possible = {interval: most for interval, most in ceilings if most >= self._target}
        for span in _spans(list(possible), self._problem.bounds):
            downtime = self._problem.always_down * (1 - max(possible[interval] for interval in span))
            yield self._box(downtime, low.at(span[0]), high.at(span[-1]))

    def _box(self, running: float, low: Point, high: Point) -> _Box:
        return _Box(self._problem.fixed_cost(low.at(high.interval)) + running, running, low, high)

    def _settle(self, box: _Box) -> Iterator[_Box]:
        """What is left of the box after a look at it."""
        bounded = self._by_the_model(box) if self._can_be(box.low) else None
        if bounded is None:
            return
        if bounded.bound > self._limit or self._loses_tie(bounded):
            self._set_aside = min(self._set_aside, bounded.bound)
            return
        box = self._affordable(bounded)
        widths = box.high.values - box.low.values
        if (unordered := widths * ~(self._space.helps & self._ordered)).any():
            yield from self._halves(box, self._widest(unordered))
        elif standing := self._by_corners(box):
            yield from self._split(standing)

    def _can_be(self, low: Point) -> bool:
        """A call-out later than the failure of the system is the plan with one at that failure, over again."""
        return bool(
            ((low.values == self._space.possible(low).values) | (low.values == self._space.low)).all()
        )

    def _by_the_model(self, box: _Box) -> _Box | None:
        """The box with the fewest channels and the least running costs that the model's bounds allow, if any."""
        problem, space, low, high = self._problem, self._space, box.low, box.high
        intervals = space.intervals[space.index(low.interval) : space.index(high.interval) + 1]
        ceiling, needed = float(self._bounds(high).ceilings(intervals).max()), self._target
        if ceiling < needed:
            return None
        if problem.always_down and self._limit < math.inf:  # with less availability a plan is too dear
            spare_money = self._limit - problem.fixed_cost(box.cheapest)
            needed = min(max(needed, 1 - spare_money / problem.always_down), ceiling)
            self._set_aside = min(self._set_aside, self._limit)
        bounds, shop = self._bounds(low), space.rows["channels"].start
        channels = math.ceil(min(_SAFETY * needed * bounds.least_load(high.interval), 1e18))
        if channels > high.values[shop]:
            return None
        removals = space.fleet.year * float(problem.removal_prices @ bounds.least_removals(high.interval))
        running = _SAFETY * needed * removals + problem.always_down * (1 - ceiling)
        return self._box(max(box.running, running), low.having(shop, max(low.values[shop], channels)), high)

    def _loses_tie(self, box: _Box) -> bool:
        best, rank = self._best, self._problem.rank
        return best.point is not None and rank(box.bound, box.cheapest) > rank(best.cost, best.point)

    def _affordable(self, box: _Box) -> _Box:
        """The box without the values that would cost too much even if all other rows had their least."""
        prices, money = self._problem.prices, self._limit - box.bound
        rows = np.flatnonzero(prices * (box.high.values - box.low.values) > money)
        if not len(rows):
            return box
        more = (money / prices[rows]).astype(np.int64)
        self._set_aside = min(self._set_aside, box.bound + float((prices[rows] * (more + 1)).min()))
        return replace(box, high=box.high.having(rows, box.low.values[rows] + more))

    def _by_corners(self, box: _Box) -> _Box | None:
        """The box with the running costs that its corners show, or None if they rule it out."""
        problem, evaluations = self._problem, self._problem.evaluations
        ends = dict.fromkeys((box.high.interval, box.low.interval))
        tops: list[Point] = []
        for top in (self._space.possible(box.high.at(end)) for end in ends):
            if self._might_pass(top, is_alone=box.low == box.high):
                tops.append(top)
                if not (problem.always_down or problem.has_flow_costs):  # the other end could change nothing
                    break
        if not tops or any(top in evaluations.refusals for top in tops):
            return box if tops else None
        bottoms = [self._space.possible(box.low.at(end)) for end in ends if problem.has_flow_costs]
        corners = [corner for corner in dict.fromkeys([*tops, *bottoms]) if evaluations.estimate(corner)]

        def running(z: float) -> float:
            items = np.array([problem.running_costs(corner, z) for corner in corners])
            downtime = float(items[: len(tops), 0].min())
            if not problem.has_flow_costs:
                return downtime
            uptimes = np.array([evaluations.performance(corner).availability for corner in corners])
            if not uptimes[: len(tops)].all():
                return downtime
            per_uptime = items[uptimes > 0, 1:] / uptimes[uptimes > 0, None]
            return downtime + float(max(self._target, uptimes.min()) * per_uptime.min(axis=0).sum())

        def is_settled(_: Estimate) -> bool:
            """Longer runs pay only if they could close the box."""
            return not running(1 - CLEAR) <= self._limit - box.bound + box.running < running(0)

        for corner in corners:
            evaluations.estimate(corner, _SHORT_RUNS[0] * problem.short_run, is_settled)
        leader = self._best.point
        for top in tops:
            self._best.note(top)
        if self._best.point != leader and not evaluations.guide:  # a corner may have some to spare
            greedy.trim(self._best)
        return self._box(max(box.running, running(1 - CLEAR)), box.low, box.high)

    def _might_pass(self, top: Point, *, is_alone: bool) -> bool:
        """A corner gets a longer run while it looks like missing, and a lone plan until it is clear."""
        problem, target = self._problem, self._target
        if self._ordered and self._best.must_miss(top):
            return False

        def is_settled(_: Estimate) -> bool:
            return problem.meets(top, target, CLEAR * is_alone) or not problem.meets(top, target, -CLEAR)

        problem.evaluations.estimate(top)
        if problem.evaluations.estimate(top, _SHORT_RUNS[is_alone] * problem.short_run, is_settled) is None:
            return True
        if not (might := problem.meets(top, target, -CLEAR)):
            self._best.note(top)
        return might

    def _widest(self, widths: np.ndarray) -> int:
        """The row whose range is worth most money, and else the longest."""
        return int(np.lexsort((widths, self._problem.prices * widths))[-1])

    def _split(self, box: _Box) -> Iterator[_Box]:
        problem, space, low, high = self._problem, self._space, box.low, box.high
        widths = high.values - low.values
        row, first, last = self._widest(widths), space.index(low.interval), space.index(high.interval)
        visits = problem.fixed_cost(low) - problem.fixed_cost(box.cheapest)
        if first < last and visits >= problem.prices[row] * widths[row]:
            middle = (first + last) // 2
            yield self._box(box.running, low, high.at(space.intervals[middle]))
            yield self._box(box.running, low.at(space.intervals[middle + 1]), high)
        elif widths[row]:
            yield from self._halves(box, row)
        else:
            self._set_aside = min(self._set_aside, box.bound)

    def _halves(self, box: _Box, row: int) -> Iterator[_Box]:
        middle = (box.low.values[row] + box.high.values[row]) // 2
        yield self._box(box.running, box.low, box.high.having(row, middle))
        yield self._box(box.running, box.low.having(row, middle + 1), box.high)


def _spans(intervals: list[float], bounds: Bounds) -> Iterator[list[float]]:
    """Runs of intervals over which availability is smooth. Neighbours share an end, and so its evaluations."""
    if not bounds.are_proven:
        yield from ([interval] for interval in intervals)
        return
    for _, smooth in itertools.groupby(intervals, key=lambda t: bisect.bisect(bounds.jumps, t * (1 + 1e-9))):
        span: list[float] = []
        for interval in smooth:
            if span and interval > _SPAN * span[0]:
                yield span
                span = span[-1:] if len(span) > 1 and interval <= _SPAN * span[-1] else []
            span.append(interval)
        yield span
