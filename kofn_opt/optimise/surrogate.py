"""The guide as a surrogate for the solver: corrected at one evaluated plan, and then optimised."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from kofn_opt.model.costs import visits_cost
from kofn_opt.optimise.allocation import Ints, allocate
from kofn_opt.optimise.evaluations import NEAR
from kofn_opt.optimise.evidence import CALL_OUTS, CALLS, DOWNTIME, LOSS, REMOVALS
from kofn_opt.optimise.problem import Problem, Requirement
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Curves, Floats

_FREE = 1e-6
"""What costs nothing counts as this share of the cost, so that no plan takes more of it than does any good."""
_LEVEL_DEPTH = 3.0  # the depth in a tail at which half of a ratio is put down to its slope
_ALLOCATION_WORK = 2_500, 1.5  # for one allocation, and for each point of its curves


class Proposal(NamedTuple):
    shortfall: float
    """The downtime by which even the most stock would miss the target."""
    cost: float
    point: Point
    relaxed_cost: float
    """The Lagrangian bound: by the surrogate, no stocks with the same other decisions cost less."""


class Surrogate:
    def __init__(self, problem: Problem, requirement: Requirement, anchor: Point | None = None) -> None:
        self._problem, self._curves = problem, problem.evaluations.curves
        self._holding = np.array(problem.costs.holding_cost_per_year)
        self._low, self._high = np.array(problem.space.low.spares), np.array(problem.space.high.spares)
        self._known: dict[Point, Proposal] = {}
        self._depths: dict[int, Floats] = {}
        self._unexplained_calls = 0.0
        self._ratios, self._unexplained = np.ones((CALL_OUTS + 1, len(self._low))), 0.0
        self._down_price, self.allowed = (
            problem.always_down,
            1 - requirement.target if requirement.target else math.inf,
        )
        if anchor:
            correction = problem.calibration.at(anchor)
            self._ratios, self._unexplained = correction.ratios.copy(), correction.downtime.unexplained
            self._unexplained_calls = correction.call_outs.unexplained
            self._down_price, curves = problem.downtime_price(anchor), self._curves(anchor)
            self._depths = {
                row: _depth(curves.at(values, anchor.spares), values[curves.starts])
                for row, values in _shortages(curves)
                if values.any()
            }
            # A term that the guide all but lacks cannot be scaled up; it is carried as it is.
            if self._ratios[DOWNTIME, 0] > 100:
                self._ratios[DOWNTIME], self._unexplained = (
                    1.0,
                    self._unexplained + correction.terms[DOWNTIME, 0],
                )
            # More spares of a type also shrink what a confirmation must allow for its unseen shortages.
            z, work = requirement.proof
            unseen = z * correction.noise.unseen / work * correction.doubt
            self._ratios[LOSS] += unseen / (curves.at(curves.loss, anchor.spares) + 1e-30)
            most, margin = self.allowed / 2, requirement.to_spare(problem.belief(anchor)) - unseen.sum()
            self.allowed -= min(max(margin, -most / 5), most)

    def _ample_downtime(self, curves: Curves) -> float:
        return max(float(self._ratios[DOWNTIME, 0]) * curves.downtime + self._unexplained, 0.0)

    def _running_cost(self, curves: Curves) -> float:
        """With ample spares."""
        problem, ratios = self._problem, self._ratios
        calls = problem.call_out_price * (
            float(ratios[CALL_OUTS, 0]) * curves.call_outs + self._unexplained_calls
        )
        removals = float(problem.removal_prices @ (ratios[REMOVALS] * curves.removals))
        return self._down_price * self._ample_downtime(curves) + calls + removals

    def _corrected(self, row: int, values: Floats, tops: Floats, part: Ints | slice = slice(None)) -> Floats:
        """The guide's shortages of those part types, which are `tops` with no stock.

        A ratio far from 1 is taken to come from a tail that falls too fast or too slowly. So it is nearer
        to 1 at a smaller stock than the anchor's, and further from it at a larger one.
        """
        ratios = self._ratios[row][part]
        if row not in self._depths:
            return np.asarray(ratios * values)
        anchored = self._depths[row][part]
        excess = np.log(ratios / np.clip(ratios, 0.7, 2.0))
        tilt = np.clip(excess * anchored / (anchored**2 + _LEVEL_DEPTH**2), -1.0, 0.75)
        return np.asarray(ratios * values * np.exp(tilt * (_depth(values, tops[part]) - anchored)))

    def expects(self, point: Point) -> tuple[float, float]:
        """The plan's share of downtime, and its cost."""
        problem, curves = self._problem, self._curves(point)
        loss, calls = (
            float(self._corrected(row, curves.at(values, point.spares), values[curves.starts]).sum())
            for row, values in _shortages(curves)
        )
        shortages = self._down_price * loss + problem.call_out_price * calls
        return self._ample_downtime(curves) + loss, problem.fixed_cost(point) + self._running_cost(
            curves
        ) + shortages

    def stocked(self, point: Point) -> Proposal:
        """The plan with the cheapest stocks in place of its own."""
        if point.policy in self._known:
            return self._known[point.policy]
        problem = self._problem
        problem.budget.require(_ALLOCATION_WORK[0] * bool(self._known))
        curves = self._curves(point)
        ample, rest = (
            self._ample_downtime(curves),
            problem.fixed_cost(point.policy) + self._running_cost(curves),
        )
        free = _FREE * max(abs(rest), float(self._holding.max()), 1e-9) / len(self._holding)
        loss, calls = (
            self._corrected(row, values, values[curves.starts], curves.part)
            for row, values in _shortages(curves)
        )
        cost = np.maximum(self._holding, free)[curves.part] * curves.stock
        cost += self._down_price * loss + problem.call_out_price * calls
        chosen = allocate(curves, cost, loss, self._low, self._high, self.allowed - ample)
        problem.budget.spend(_ALLOCATION_WORK[0] + _ALLOCATION_WORK[1] * len(cost))
        total = rest + chosen.cost + free * point.channels
        shortfall = max(ample + chosen.loss - self.allowed * (1 + 1e-9), 0.0)
        proposal = Proposal(
            shortfall,
            total,
            point._replace(spares=chosen.stocks),
            rest + min(chosen.relaxed_cost, chosen.cost),
        )
        return self._known.setdefault(point.policy, proposal)

    def nearby(self, point: Point, tries: int = 8) -> Proposal:
        """The best plan among the intervals at which a correction made at this one is believed."""
        return self.timed(point, NEAR, tries)

    def timed(self, point: Point, reach: float, tries: int) -> Proposal:
        """The best interval within a factor `reach` of the plan's, and its stocks. "Never" stays never.

        Between two intervals the visits cost at least those of the longer, and the rest is taken to cost at least
        the lesser of its two values. The span where that leaves most to gain is halved, up to `tries` times.
        """
        space, costs = self._problem.space, self._problem.costs
        planned = len(space.intervals) - (space.intervals[-1] == math.inf)
        if point.interval == math.inf or not planned:
            return self.stocked(point._replace(interval=math.inf))
        centre, first, last = space.index(point.interval), space.intervals[0], space.intervals[planned - 1]
        ends = max(point.interval / reach, first), min(point.interval * reach, last)
        spread = np.geomspace(*ends, 2 + int(1.6 * math.log(ends[1] / ends[0])))
        places = {min(space.index(t), planned - 1) for t in spread} | {centre}
        places |= {max(centre - 1, 0), min(centre + 1, planned - 1)}
        found = {
            place: self.stocked(point._replace(interval=space.intervals[place])) for place in sorted(places)
        }

        def span(short: int, long: int) -> tuple[float, float, int, int]:
            visits = [visits_cost(costs, space.fleet, space.intervals[place]) for place in (short, long)]
            rests = [
                (found[p].shortfall, found[p].cost - v) for p, v in zip((short, long), visits, strict=True)
            ]
            return min(rests)[0], min(rests)[1] + visits[1], short, long

        spans = sorted(span(*pair) for pair in itertools.pairwise(found) if pair[1] > pair[0] + 1)
        for _ in range(tries):
            best = min(found.values())
            if not spans or spans[0][:2] >= (best.shortfall, best.cost * (1 - 1e-4)):
                break
            *_, short, long = heapq.heappop(spans)
            middle = (short + long) // 2
            found[middle] = self.stocked(point._replace(interval=space.intervals[middle]))
            for pair in ((short, middle), (middle, long)):
                if pair[1] > pair[0] + 1:
                    heapq.heappush(spans, span(*pair))
        return min(found.values())


def _shortages(curves: Curves) -> tuple[tuple[int, Floats], ...]:
    return (LOSS, curves.loss), (CALLS, curves.calls)


def _depth(values: Floats, tops: Floats) -> Floats:
    return np.asarray(np.log((tops + 1e-30) / (np.maximum(values, 0) + 1e-30)))


def price_of_downtime(problem: Problem, target: float, point: Point) -> float:
    """The yearly cost of lowering the share of downtime by 1, from what a twentieth less of it would cost."""
    usual, strict = (Surrogate(problem, Requirement(target), point) for _ in range(2))
    strict.allowed *= 0.95
    extra = strict.nearby(point).cost - usual.nearby(point).cost
    return max(extra, 0.0) / (0.05 * usual.allowed)
