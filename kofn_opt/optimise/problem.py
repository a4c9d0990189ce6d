"""What a search works on: the plans, their prices, the evaluation cache, and what a plan must do to pass."""

import math
from dataclasses import dataclass
from functools import cached_property
from operator import mul

from kofn_opt.model import Costs
from kofn_opt.model.costs import cost_if_always_down, flow_costs, redundancy_prices, visits_cost
from kofn_opt.optimise.budget import Budget
from kofn_opt.optimise.evaluations import CLEAR, Evaluations
from kofn_opt.optimise.knowledge import Bounds
from kofn_opt.optimise.space import CHANNELS, Decision, Point, Space
from kofn_opt.solvers.protocol import Estimate

OPTIMAL_GAP = 0.005
"""A plan is optimal if none that might meet the target is cheaper by more than this share."""


@dataclass(frozen=True)
class Requirement:
    """The feasibility check of a search."""

    target: float
    work: float = 60_000
    """For a plan that would save `OPTIMAL_GAP` or more, sampling stops here, clear or not."""
    margin: float = 0.0
    """Standard errors to spare. A negative margin gives a plan the benefit of the doubt."""
    proof: float = 0.0
    """More to spare: the standard errors of a run of one unit of work. It is what confirming will need."""
    rejected: tuple[Point, ...] = ()
    """Plans that failed confirmation, and take with them every plan that has less."""

    def z(self, estimate: Estimate) -> float:
        if estimate.final:
            return float(self.proof > 0)
        return self.margin + self.proof * math.sqrt(estimate.work)

    def is_decided(self, estimate: Estimate) -> bool:
        z = self.z(estimate)
        return estimate.meets(self.target, z + CLEAR) or not estimate.meets(self.target, min(z, 1) - CLEAR)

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
        """Of downtime, removals and call-outs for an evaluated plan, each `z` standard errors higher."""
        if not (self.always_down or self.has_flow_costs):
            return 0.0, 0.0, 0.0
        estimate, performance = self.evaluations.estimates[point], self.evaluations.performance(point)
        downtime = max(performance.unavailability + estimate.limit(0) - estimate.limit(-z), 0.0)
        repairs, purchases, call_outs = flow_costs(self.costs, self.space.fleet, performance)
        removals, calls = (max(1 + z * error, 0.0) for error in estimate.flow_errors)
        return self.always_down * downtime, (repairs + purchases) * removals, call_outs * calls

    def cost(self, point: Point, z: float = 0) -> float:
        """The whole cost of a plan that has been evaluated."""
        return self.fixed_cost(point) + sum(self.running_costs(point, z))

    def rank(self, point: Point) -> tuple[object, ...]:
        """Cheapest first, with a standard error against luck."""
        return rank(self.cost(point, 1.0), point)

    def passes(self, point: Point, requirement: Requirement) -> bool:
        """By what is known so far."""
        estimate = self.evaluations.estimates.get(point)
        if estimate is None or not estimate.meets(requirement.target, requirement.z(estimate)):
            return False
        return not any(self.covers(other, point) for other in requirement.rejected)

    def known_to_fail(self, point: Point, target: float) -> bool:
        """Whether a plan with at least as much of everything has clearly missed the target."""
        estimates = self.evaluations.estimates
        return any(
            not estimates[other].meets(target, -CLEAR) and self.covers(other, point)
            for other in self.evaluations.at_interval(point.interval)
        )


def rank(cost: float, point: Point) -> tuple[object, ...]:
    """Of equally dear plans, the one with least of everything, the fewest visits and the latest call-outs."""
    size = sum(point.spares) + point.channels + sum(point.installed)
    return float(f"{cost:.12g}"), size, point.spares, point.channels, -point.interval, -sum(point.call_out_at)
