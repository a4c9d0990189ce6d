"""The guide as a surrogate for the solver: scaled to agree with one evaluated plan, and then optimised."""

import heapq
import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kofn_opt.model.costs import visits_cost
from kofn_opt.optimise.allocation import allocate
from kofn_opt.optimise.problem import Problem, Requirement
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Curves
from kofn_opt.solvers.uptime import Floats

FREE = 1e-6
"""What costs nothing counts as this share of the cost, so that no plan takes more of it than does any good."""
_PRIOR_EVENTS = 10  # after so many shortages of a type, they count as much as the guide does
_ALLOCATION_WORK = 2_500, 1.5  # for one allocation, and for each point of its curves


class Proposal(NamedTuple):
    shortfall: float
    """The downtime by which even the most stock would miss the target."""
    cost: float
    point: Point
    price_of_downtime: float
    """The yearly cost of lowering the share of downtime by 1, at the margin."""


@dataclass(frozen=True)
class _Scales:
    """What the solver gave at the anchor, over what the guide expected."""

    loss: Floats | float = 1.0
    calls: Floats | float = 1.0
    downtime: float = 1.0
    downtime_added: float = 0.0
    call_outs: float = 1.0
    downtime_cost: float = 1.0
    removal_cost: float = 1.0


class Surrogate:
    def __init__(self, problem: Problem, requirement: Requirement, anchor: Point | None = None) -> None:
        self._problem, self._interest = problem, min(1 - requirement.target, 0.2) * bool(requirement.target)
        costs, fleet = problem.costs, problem.space.fleet
        scrap = np.array([part.scrap for part in fleet.parts])
        self._removal_prices = fleet.year * (
            (1 - scrap) * costs.cost_per_repair + scrap * np.array(costs.cost_per_purchase or 0.0)
        )
        self._call_price = costs.per_call_out * fleet.systems * fleet.year
        self._holding = np.array(costs.holding_cost_per_year)
        self._low, self._high = np.array(problem.space.low.spares), np.array(problem.space.high.spares)
        self._known: dict[Point, Proposal] = {}
        self._scales, self.allowed = _Scales(), 1 - requirement.target if requirement.target else math.inf
        if anchor:
            estimate = problem.evaluations.estimates[anchor]
            needed = (estimate.limit(0) - estimate.limit(-1)) * max(requirement.z(estimate), 0)
            self._scales, self.allowed = (
                self._measured(anchor),
                self.allowed - min(needed, 0.3 * self.allowed),
            )

    def _curves(self, point: Point) -> Curves:
        return self._problem.evaluations.curves(point, self._interest)

    def _measured(self, anchor: Point) -> _Scales:
        problem, curves = self._problem, self._curves(anchor)
        estimate = problem.evaluations.estimates[anchor]
        downtime, doubt = 1 - estimate.limit(0), estimate.limit(0) - estimate.limit(-1) + 1e-15
        losses, calls = curves.at(curves.loss, anchor.spares), curves.at(curves.calls, anchor.spares)
        if seen := estimate.shortages:
            loss_scale = _ratios(seen.downtime, losses, seen.events, doubt)
            call_scale = _ratios(seen.call_outs, calls, seen.events, 1e-3 * curves.call_outs + 1e-300)
        else:
            waiting = problem.evaluations.performance(anchor).downtime_waiting or 0.0
            loss_scale = call_scale = np.full(len(losses), (waiting + doubt) / (losses.sum() + doubt))
        ample = downtime - float(loss_scale @ losses)
        scale = min(max(ample / curves.downtime, 1e-2), 1e2) if curves.downtime and ample > doubt else 1.0
        down_cost, removal_cost, call_cost = problem.running_costs(anchor)
        ample_calls = _over(call_cost, self._call_price) - float(call_scale @ calls)
        return _Scales(
            loss=loss_scale,
            calls=call_scale,
            downtime=scale,
            downtime_added=ample - scale * curves.downtime,
            call_outs=min(max(_over(ample_calls, curves.call_outs), 1e-2), 1e2),
            downtime_cost=_over(down_cost, problem.always_down * downtime),
            removal_cost=_over(removal_cost, float(self._removal_prices @ curves.removals)),
        )

    def _ample_downtime(self, curves: Curves) -> float:
        return max(self._scales.downtime * curves.downtime + self._scales.downtime_added, 0.0)

    def downtime(self, point: Point) -> float:
        curves = self._curves(point)
        return self._ample_downtime(curves) + float(
            np.sum(self._scales.loss * curves.at(curves.loss, point.spares))
        )

    def stocked(self, point: Point) -> Proposal:
        """The plan with the cheapest stocks in place of its own."""
        if point.policy in self._known:
            return self._known[point.policy]
        problem, curves, scales = self._problem, self._curves(point), self._scales
        ample, down_price = self._ample_downtime(curves), problem.always_down * scales.downtime_cost
        rest = problem.fixed_cost(point.policy) + down_price * ample
        rest += scales.removal_cost * float(self._removal_prices @ curves.removals)
        rest += self._call_price * scales.call_outs * curves.call_outs
        free = FREE * max(abs(rest), float(self._holding.max()), 1e-9) / len(self._holding)
        loss, calls = (
            np.broadcast_to(scale, self._low.shape)[curves.part] * values
            for scale, values in ((scales.loss, curves.loss), (scales.calls, curves.calls))
        )
        cost = (
            np.maximum(self._holding, free)[curves.part] * curves.stock
            + down_price * loss
            + self._call_price * calls
        )
        chosen = allocate(curves, cost, loss, self._low, self._high, self.allowed - ample)
        problem.budget.spend(_ALLOCATION_WORK[0] + _ALLOCATION_WORK[1] * len(cost))
        total = rest + chosen.cost + free * point.channels
        shortfall = max(ample + chosen.loss - self.allowed * (1 + 1e-9), 0.0)
        proposal = Proposal(
            shortfall, total, point._replace(spares=chosen.stocks), chosen.price_of_loss + down_price
        )
        return self._known.setdefault(point.policy, proposal)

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


def _ratios(seen: Floats, expected: Floats, events: Floats, doubt: float) -> Floats:
    """Seen over expected by part type, drawn towards that of all types where there are few events."""
    pooled = (seen.sum() + doubt) / (expected.sum() + doubt)
    prior = np.where(seen > 0, _PRIOR_EVENTS * seen / np.maximum(events, 1), doubt)
    return np.asarray(pooled * (seen + prior) / (pooled * expected + prior))


def _over(amount: float, base: float) -> float:
    return amount / base if base else 1.0
