"""Branch and bound: it rules plans out, cheapest first, and so gives the lower bound on the cost.

A box is a span of intervals with a range for every other decision. Once only decisions that help are left open
in it, its corners settle it. The best cost so far caps the upper corner, and if that corner clearly misses the
target, so does the whole box. Downtime costs at least what it does there. Removals and call-outs in an hour of
uptime are each taken to move one way between the corners, so they are at least the lesser of their two values.
A box that stands is halved.

Availability can rise and fall with the interval in any way. Only on the built-in model do intervals up to a
fifth apart share a box, with no jump between them; then both ends count as corners.
"""

import bisect
import heapq
import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from kofn_opt.optimise.evaluations import CLEAR
from kofn_opt.optimise.incumbent import TIE, Incumbent
from kofn_opt.optimise.knowledge import Bounds
from kofn_opt.optimise.moves import trim
from kofn_opt.optimise.problem import OPTIMAL_GAP, rank
from kofn_opt.optimise.space import Decision, Point
from kofn_opt.optimise.surrogate import Surrogate

_SPAN = 1.2
_BOX_WORK = 1_500, 100  # for a box, and for each of its decisions


class _Box(NamedTuple):
    bound: float
    running: float
    """What `bound` holds for downtime, removals and call-outs."""
    low: Point
    high: Point


class BranchAndBound:
    def __init__(self, best: Incumbent, *, ordered: bool = True) -> None:
        """Unless `ordered`, nothing is taken to help, which makes this an enumeration."""
        self._best, self._problem, self._ordered = best, best.problem, ordered
        self._target = best.requirement.target
        guided = best.point and best.problem.evaluations.guide and best.problem.evaluations.sampled
        self._surrogate = Surrogate(best.problem, best.requirement, best.point) if guided else None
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
        return (
            cost - 0.8 * OPTIMAL_GAP * abs(cost)
            if self._problem.evaluations.sampled and cost < math.inf
            else cost * TIE
        )

    @property
    def is_done(self) -> bool:
        return not self._boxes or self._boxes[0].bound > self._limit

    def run(self) -> None:
        problem = self._problem
        work = _BOX_WORK[0] + _BOX_WORK[1] * len(problem.space.decisions)
        while not self.is_done:
            problem.budget.require(work)
            problem.budget.spend(work)
            halves = list(self._settle(self._boxes[0]))  # it stays among the open ones if the budget runs out
            heapq.heappop(self._boxes)
            for half in halves:
                heapq.heappush(self._boxes, half)

    def _first_boxes(self) -> Iterator[_Box]:
        problem, space = self._problem, self._problem.space
        ceilings = problem.bounds.built(space.high.installed).ceilings(space.intervals).tolist()
        possible = {
            t: most for t, most in zip(space.intervals, ceilings, strict=True) if most >= self._target
        }
        for span in _spans(list(possible), problem.bounds):
            low, high = space.low._replace(interval=span[0]), space.high._replace(interval=span[-1])
            yield self._box(problem.always_down * (1 - max(possible[t] for t in span)), low, high)

    def _box(self, running: float, low: Point, high: Point) -> _Box:
        return _Box(
            self._problem.fixed_cost(low._replace(interval=high.interval)) + running, running, low, high
        )

    def _settle(self, box: _Box) -> Iterator[_Box]:
        """What is left of the box after a look at it."""
        problem, (_, running, low, high) = self._problem, box
        decisions = [d for d in problem.space.decisions if low.get(d) < high.get(d)]
        ends = list(dict.fromkeys((high.interval, low.interval)))
        if not self._can_be(low) or (flow := self._flow(low, high)) is None:
            return
        low = low._replace(channels=max(low.channels, flow[0]))
        box = self._box(max(running, flow[1]), low, high)
        if low.channels > high.channels:
            return
        if box.bound > self._limit or self._loses_tie(box):
            self._set_aside = min(self._set_aside, box.bound)
            return
        box = self._affordable(box, decisions)
        low, high = box.low, box.high
        if unordered := [
            d for d in decisions if low.get(d) < high.get(d) and not (self._ordered and problem.helps(d))
        ]:
            decision = max(unordered, key=lambda d: (problem.price(d) * (high.get(d) - low.get(d)), d.name))
            yield from self._halves(box.running, low, high, decision)
        elif not self._is_worth_a_run(box, ends):
            yield from self._split(box)
        elif standing := self._by_corners(box, ends):
            yield from self._split(standing)

    def _is_worth_a_run(self, box: _Box, ends: list[float]) -> bool:
        """Halving costs less than running the corners, so a box that the guide expects to stand is just halved."""
        if self._surrogate is None or box.low._replace(interval=box.high.interval) == box.high:
            return True
        problem, allowed = self._problem, 1 - self._target
        for end in ends:
            top = problem.space.clip(box.high._replace(interval=end))
            if top not in problem.evaluations.estimates:
                downtime, cost = self._surrogate.expects(top)
                running = cost - problem.fixed_cost(top)
                if downtime < allowed and running - box.running < (self._limit - box.bound) / 2:
                    return False
        return True

    def _can_be(self, low: Point) -> bool:
        """A call-out later than the failure of the system is the plan with one at that failure, over again."""
        space = self._problem.space
        held = space.clip(low).call_out_at
        return all(
            n in (most, least)
            for n, most, least in zip(low.call_out_at, held, space.low.call_out_at, strict=True)
        )

    def _flow(self, low: Point, high: Point) -> tuple[int, float] | None:
        """By the model's bounds: the fewest channels and the least running costs, or None if all miss the target."""
        problem, space = self._problem, self._problem.space
        intervals = space.intervals[space.index(low.interval) : space.index(high.interval) + 1]
        ceiling = float(problem.bounds.built(high.installed).ceilings(intervals).max())
        if ceiling < self._target:
            return None
        needed, bounds = self._target, problem.bounds.built(low.installed)
        if (
            problem.always_down and self._limit < math.inf
        ):  # with less availability a plan is dearer than the limit
            spare_money = self._limit - problem.fixed_cost(low._replace(interval=high.interval))
            needed = min(max(needed, 1 - spare_money / problem.always_down), ceiling)
            self._set_aside = min(self._set_aside, self._limit)
        channels = math.ceil(min(0.999 * needed * bounds.least_load(high.interval), 1e18))
        removals = 0.999 * needed * float(problem.removal_prices @ bounds.least_removals(high.interval))
        calls = problem.bounds.built(high.installed).least_call_outs(low.interval, high.call_out_at, needed)
        flows = removals + problem.call_out_price * calls
        return channels, flows + problem.always_down * (1 - ceiling)

    def _loses_tie(self, box: _Box) -> bool:
        best: Any = self._best.point
        corner: Any = rank(box.bound, box.low._replace(interval=box.high.interval))
        return bool(best) and corner > rank(self._best.cost, best)

    def _affordable(self, box: _Box, decisions: list[Decision]) -> _Box:
        high, money = box.high, self._limit - box.bound
        for decision in decisions:
            price, least = self._problem.price(decision), box.low.get(decision)
            if price * (high.get(decision) - least) > money:
                high = high.with_value(decision, least + int(money / price))
                self._set_aside = min(self._set_aside, box.bound + price * (int(money / price) + 1))
        return box._replace(high=high)

    def _by_corners(self, box: _Box, ends: list[float]) -> _Box | None:
        """The box with the running costs that its corners show, or None if they rule it out."""
        problem, fixed = self._problem, box.bound - box.running
        tops = [problem.space.clip(box.high._replace(interval=end)) for end in ends]
        tops = [top for top in tops if self._might_pass(top, fixed)]
        if not tops or any(top in problem.evaluations.refusals for top in tops):
            return box if tops else None
        corners = list(tops)
        if problem.has_flow_costs:
            corners += [problem.space.clip(box.low._replace(interval=end)) for end in ends]
            corners = [corner for corner in dict.fromkeys(corners) if problem.evaluations.estimate(corner)]

        def running(z: float) -> float:
            items = np.array([problem.running_costs(corner, z) for corner in corners])
            uptimes = np.array([problem.evaluations.performance(corner).availability for corner in corners])
            if not (problem.has_flow_costs and uptimes[: len(tops)].all()):
                return float(items[: len(tops), 0].min())
            per_uptime = items[uptimes > 0, 1:] / uptimes[uptimes > 0, None]
            return float(
                items[: len(tops), 0].min() + max(self._target, uptimes.min()) * per_uptime.min(axis=0).sum()
            )

        for corner in corners:  # longer runs pay only if they could close the box
            problem.evaluations.estimate(
                corner,
                self._work(box.bound),
                lambda _: not running(1 - CLEAR) <= self._limit - fixed < running(0),
            )
        for top in tops:
            if (
                problem.cost(top, 1.0) <= self._best.cost * TIE
                and self._best.offer(top)
                and not problem.evaluations.guide
            ):
                trim(self._best)
        return self._box(max(box.running, running(1 - CLEAR)), box.low, box.high)

    def _work(self, cost: float) -> float:
        return self._best.requirement.work_for(
            1 - cost / self._best.cost if 0 < self._best.cost < math.inf else 1
        )

    def _might_pass(self, top: Point, cost: float) -> bool:
        """Whether the plan might meet the target. Only a plan that looks like missing it is worth a longer run."""
        problem, target = self._problem, self._target
        if problem.known_to_fail(top, target) and self._ordered:
            return False
        estimate = problem.evaluations.estimate(
            top, self._work(cost), lambda e: not e.meets(target, -CLEAR) or e.limit(0) >= target
        )
        return estimate is None or estimate.meets(target, -CLEAR)

    def _split(self, box: _Box) -> Iterator[_Box]:
        problem, (_, running, low, high) = self._problem, box
        widths = {
            d: (problem.price(d) * (high.get(d) - low.get(d)), high.get(d) - low.get(d))
            for d in problem.space.decisions
        }
        widest = max(widths, key=widths.__getitem__, default=None)
        first, last = problem.space.index(low.interval), problem.space.index(high.interval)
        visits = problem.fixed_cost(low) - problem.fixed_cost(low._replace(interval=high.interval))
        if first < last and (widest is None or (visits, math.inf) > widths[widest]):
            middle = (first + last) // 2
            yield self._box(running, low, high._replace(interval=problem.space.intervals[middle]))
            yield self._box(running, low._replace(interval=problem.space.intervals[middle + 1]), high)
        elif widest and widths[widest][1]:
            yield from self._halves(running, low, high, widest)
        else:
            self._set_aside = min(self._set_aside, box.bound)

    def _halves(self, running: float, low: Point, high: Point, decision: Decision) -> Iterator[_Box]:
        middle = (low.get(decision) + high.get(decision)) // 2
        yield self._box(running, low, high.with_value(decision, middle))
        yield self._box(running, low.with_value(decision, middle + 1), high)


def _spans(intervals: list[float], bounds: Bounds) -> Iterator[list[float]]:
    """Runs of intervals over which availability is smooth. Neighbours share an end, and so its evaluations."""
    if not bounds.trusted:
        yield from ([interval] for interval in intervals)
        return
    for _, smooth in itertools.groupby(intervals, key=lambda t: bisect.bisect(bounds.teeth, t * (1 + 1e-9))):
        span: list[float] = []
        for interval in smooth:
            if span and interval > _SPAN * span[0]:
                yield span
                span = span[-1:] if len(span) > 1 and interval <= _SPAN * span[-1] else []
            span.append(interval)
        yield span
