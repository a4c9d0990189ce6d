"""What a search works on: the plans, their prices, the evaluation cache, and what a plan must do to pass."""

import math
from dataclasses import dataclass
from functools import cached_property
from operator import mul
from typing import NamedTuple

import numpy as np

from kofn_opt.model import Costs
from kofn_opt.model.costs import cost_if_always_down, flow_costs, redundancy_prices, visits_cost
from kofn_opt.optimise.budget import Budget
from kofn_opt.optimise.calibration import Calibration, Correction
from kofn_opt.optimise.evaluations import CLEAR, Evaluations
from kofn_opt.optimise.evidence import REMOVALS
from kofn_opt.optimise.knowledge import Bounds
from kofn_opt.optimise.noise import Noise
from kofn_opt.optimise.space import CHANNELS, Decision, Point, Space
from kofn_opt.solvers.protocol import Floats

OPTIMAL_GAP = 0.005
"""A plan is optimal if none that might meet the target is cheaper by more than this share."""
WORK_FOR_THE_GAP = 3e6
"""The work that a saving of that share is worth."""
_LATEST = 100  # plans of an interval that are searched for one that makes a run needless


class Belief(NamedTuple):
    """What all the evidence so far says of one plan."""

    downtime: float
    error: float
    luck: float
    noise: Noise
    running_cost: float
    """Of downtime, removals and call-outs."""
    cost_error: float


@dataclass(frozen=True)
class Requirement:
    """The feasibility check of a search."""

    target: float
    work: float = 60_000
    """For a plan that would save `OPTIMAL_GAP` or more, sampling stops here, clear or not."""
    margin: float = 0.0
    """Standard errors to spare. A negative margin gives a plan the benefit of the doubt."""
    proof: tuple[float, float] = (0.0, math.inf)
    """More to spare, for confirming: so many standard errors of a run of so much work."""
    rejected: tuple[Point, ...] = ()
    """Plans that failed confirmation, and take with them every plan that has less."""

    def to_spare(self, belief: Belief) -> float:
        """The downtime that a plan must stay under its allowance by."""
        z, work = self.proof
        return self.margin * belief.error + z * belief.noise.after(work) + bool(z) * belief.luck / 2

    def work_for(self, stake: float) -> float:
        """The work that it is worth to decide a plan that would save this share of the cost."""
        return self.work * min(max(stake / OPTIMAL_GAP, 1 / 8), 1.0)


@dataclass(frozen=True, eq=False)
class Problem:
    space: Space
    costs: Costs
    bounds: Bounds
    evaluations: Evaluations

    @property
    def budget(self) -> Budget:
        return self.evaluations.budget

    @cached_property
    def first_work(self) -> float:
        """For a run that screens a plan. A long list needs more, and a small budget can afford less."""
        return min(Requirement.work * max(len(self.space.names) / 10, 1), self.budget.left / 100)

    @cached_property
    def always_down(self) -> float:
        return cost_if_always_down(self.costs, self.space.fleet)

    @cached_property
    def has_flow_costs(self) -> bool:
        costs = self.costs
        return any((costs.per_call_out, *costs.cost_per_repair, *costs.cost_per_purchase))

    @cached_property
    def _redundancy_prices(self) -> tuple[float, ...]:
        return redundancy_prices(self.costs, self.space.fleet)

    def price(self, decision: Decision) -> float:
        """The yearly cost of one more."""
        if decision == CHANNELS:
            return self.costs.channel_per_year
        prices = {"spares": self.costs.holding_cost_per_year, "installed": self._redundancy_prices}
        return prices[decision.name][decision.part] if decision.name in prices else 0.0

    def helps(self, decision: Decision) -> bool:
        """Whether more of it is taken never to lower availability."""
        if decision == CHANNELS:
            return self.bounds.trusted and self.bounds.spares_help
        return decision.name == "spares" and (self.bounds.spares_help or not self.bounds.trusted)

    @cached_property
    def free_decisions(self) -> list[Decision]:
        """Those of which more costs nothing and does no harm, so that a search may take far more than it needs."""
        return [d for d in self.space.decisions if self.helps(d) and not self.price(d)]

    def covers(self, more: Point, less: Point) -> bool:
        """Whether `more` is at least as available, because it has more only of what helps."""
        if (more.interval, more.call_out_at, more.installed) != (
            less.interval,
            less.call_out_at,
            less.installed,
        ):
            return False
        channels = more.channels >= less.channels if self.helps(CHANNELS) else more.channels == less.channels
        if not self.helps(Decision("spares")):
            return channels and more.spares == less.spares
        return channels and all(map(int.__ge__, more.spares, less.spares))

    def fixed_cost(self, point: Point) -> float:
        """The cost that needs no solver: visits, spares, channels and redundancy."""
        fleet, costs = self.space.fleet, self.costs
        added = (count - part.installed for count, part in zip(point.installed, fleet.parts, strict=False))
        held = sum(map(mul, costs.holding_cost_per_year, point.spares)) + sum(
            map(mul, self._redundancy_prices, added)
        )
        return visits_cost(costs, fleet, point.interval) + costs.channel_per_year * point.channels + held

    def running_costs(self, point: Point, z: float = 0) -> tuple[float, float, float]:
        """Of downtime, removals and call-outs by the plan's own run, each `z` standard errors higher."""
        if not (self.always_down or self.has_flow_costs):
            return 0.0, 0.0, 0.0
        estimate, performance = self.evaluations.estimates[point], self.evaluations.performance(point)
        downtime = max(performance.unavailability + estimate.limit(0) - estimate.limit(-z), 0.0)
        repairs, purchases, call_outs = flow_costs(self.costs, self.space.fleet, performance)
        removals, calls = (max(1 + z * error, 0.0) for error in estimate.flow_errors)
        return self.always_down * downtime, (repairs + purchases) * removals, call_outs * calls

    @cached_property
    def calibration(self) -> Calibration:
        return Calibration(self.evaluations)

    @cached_property
    def removal_prices(self) -> Floats:
        """By part type, the yearly cost of one removal in a unit of time."""
        costs, scrap = self.costs, np.array([part.scrap for part in self.space.fleet.parts])
        prices = (1 - scrap) * costs.cost_per_repair + scrap * np.array(costs.cost_per_purchase or 0.0)
        return np.asarray(self.space.fleet.year * prices)

    @cached_property
    def call_out_price(self) -> float:
        """The yearly cost of one call-out to each system in a unit of time."""
        return self.costs.per_call_out * self.space.fleet.systems * self.space.fleet.year

    def downtime_price(self, point: Point) -> float:
        """The yearly cost of the downtime that this plan's limits show, which may be that of a stressed fleet."""
        shown = 1 - self.evaluations.availability(point)
        if not (self.always_down and shown):
            return self.always_down
        return self.always_down * self.evaluations.performance(point).unavailability / shown

    @cached_property
    def _beliefs(self) -> dict[Point, tuple[object, Belief]]:
        return {}

    def belief(self, point: Point) -> Belief:
        """For a plan that has been evaluated. With a guide, the runs of the plans near it count too."""
        estimate = self.evaluations.estimates[point]
        pooled = self.calibration.at(point) if self.evaluations.guide and not estimate.final else None
        evidence, belief = self._beliefs.get(point, (None, None))
        if belief is None or evidence is not (pooled or estimate):
            belief = self._pooled_belief(point, pooled) if pooled else self._own_belief(point)
            self._beliefs[point] = pooled or estimate, belief
        return belief

    def _own_belief(self, point: Point) -> Belief:
        estimate, running = self.evaluations.estimates[point], sum(self.running_costs(point))
        noise, cost_error = Noise.of(estimate), sum(self.running_costs(point, 1.0)) - running
        return Belief(
            1 - estimate.limit(0),
            noise.after(estimate.work),
            noise.spread / math.sqrt(estimate.work),
            noise,
            running,
            cost_error,
        )

    def _pooled_belief(self, point: Point, pooled: Correction) -> Belief:
        downtime, call_outs, prices = pooled.downtime, pooled.call_outs, self.removal_prices
        down_price, call_price = self.downtime_price(point), self.call_out_price
        running = down_price * downtime.value + call_price * call_outs.value + prices @ pooled.terms[REMOVALS]
        errors = down_price * downtime.luck, call_price * call_outs.luck, *(prices * pooled.errors[REMOVALS])
        return Belief(
            downtime.value, downtime.error, downtime.luck, pooled.noise, float(running), math.hypot(*errors)
        )

    def cost(self, point: Point, z: float = 0) -> float:
        """The whole cost of an evaluated plan by all the evidence, `z` standard errors higher."""
        if not (self.always_down or self.has_flow_costs):
            return self.fixed_cost(point)
        belief = self.belief(point)
        return self.fixed_cost(point) + max(belief.running_cost + z * belief.cost_error, 0.0)

    def undercuts(self, point: Point, rival: Point, share: float = OPTIMAL_GAP) -> bool:
        """Whether the plan is cheaper by more than this share, and not by luck."""
        most = self.cost(rival) - share * abs(self.cost(rival))
        return self.fixed_cost(point) < most and self.cost(point, 1.0) < most

    def rank(self, point: Point) -> tuple[object, ...]:
        """Cheapest first, with a standard error against luck."""
        return rank(self.cost(point, 1.0), point)

    def slack(self, point: Point, requirement: Requirement) -> float:
        """By how many standard errors the plan passes, by all the evidence so far. Infinite if there is no doubt."""
        estimate, target = self.evaluations.estimates.get(point), requirement.target
        if estimate is None or any(self.covers(other, point) for other in requirement.rejected):
            return -math.inf
        if estimate.final or not target:
            return math.inf if estimate.meets(target, requirement.proof[0]) else -math.inf
        if not estimate.meets(target, -CLEAR):
            return -math.inf
        belief = self.belief(point)
        return (1 - target - belief.downtime - requirement.to_spare(belief)) / max(belief.error, 1e-300)

    def passes(self, point: Point, requirement: Requirement) -> bool:
        return self.slack(point, requirement) >= 0

    def known_to_fail(self, point: Point, target: float) -> bool:
        """Whether a plan with at least as much of everything has clearly missed the target."""
        estimates = self.evaluations.estimates
        return any(
            not estimates[other].meets(target, -CLEAR) and self.covers(other, point)
            for other in (
                *self.evaluations.at_interval(point.interval)[-_LATEST:],
                *[point] * (point in estimates),
            )
        )


def rank(cost: float, point: Point) -> tuple[object, ...]:
    """Of equally dear plans, the one with least of everything, the fewest visits and the latest call-outs."""
    size = sum(point.spares) + point.channels + sum(point.installed)
    return float(f"{cost:.12g}"), size, point.spares, point.channels, -point.interval, -sum(point.call_out_at)
