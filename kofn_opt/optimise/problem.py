"""What a search works on: the plans, their prices, the evaluation cache, and the targets beside its own."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kofn_opt.model import Costs, Performance
from kofn_opt.model.costs import cost_if_always_down, flow_costs, visits_cost
from kofn_opt.model.prices import flow_prices, holding_costs
from kofn_opt.optimise.budget import Budget
from kofn_opt.optimise.evaluations import Evaluations
from kofn_opt.optimise.space import Point, Space
from kofn_opt.solvers.protocol import Bounds, Flags, Floats, meets_all

OPTIMAL_GAP = 0.005
"""A plan is optimal if none that might meet the target is cheaper by more than this share."""
TIE = 1 + 1e-11
"""Costs within this factor differ only by rounding."""
SHORT_RUN = 60_000
"""The work of a run that screens a plan with few part types."""


@dataclass(frozen=True, eq=False)
class Problem:
    space: Space
    costs: Costs
    bounds: Bounds
    evaluations: Evaluations
    further: tuple[float, ...] = ()
    """The levels of the targets that are not on the fleet's availability. That one varies with the question."""

    @property
    def budget(self) -> Budget:
        return self.evaluations.budget

    @cached_property
    def short_run(self) -> float:
        """The work of a run that screens a plan. A long list needs more, and a small budget can afford less."""
        return min(SHORT_RUN * max(len(self.space.fleet.parts) / 10, 1), self.budget.left / 50)

    @cached_property
    def prices(self) -> Floats:
        """By row of the space, the yearly cost of one more, at least: a spare that is owned costs only its resale."""
        prices = self.space.prices(self.costs)
        prices[self.space.stocks] *= self.costs.resale if self.costs.owned else 1.0
        return prices

    @cached_property
    def is_free(self) -> Flags:
        """By row: whether it is a means to more availability that costs nothing, such as channels without a price."""
        is_means = self.space.helps.copy()
        is_means[self.space.rows["channels"]] = True
        return np.asarray(is_means & (self.prices == 0))

    @cached_property
    def always_down(self) -> float:
        return cost_if_always_down(self.costs, self.space.fleet)

    @cached_property
    def removal_prices(self) -> Floats:
        """By part type."""
        scrap = np.array([part.scrap for part in self.space.fleet.parts])
        purchase = np.array(self.costs.cost_per_purchase or 0.0)
        return np.asarray((1 - scrap) * self.costs.cost_per_repair + scrap * purchase)

    @cached_property
    def flow_prices(self) -> Floats:
        """Of the flows among a guide's measures."""
        return flow_prices(self.costs, self.space.fleet)

    @cached_property
    def has_flow_costs(self) -> bool:
        return bool(self.removal_prices.any() or self.flow_prices.any())

    @cached_property
    def _paid_for(self) -> float:
        return float(self.prices @ self.space.column(lambda decision: decision.paid_for))

    def policy_cost(self, point: Point) -> float:
        """Of the visits, and of every row but the stocks."""
        counts = slice(self.space.stocks.stop, None)
        rows = float(self.prices[counts] @ point.values[counts]) - self._paid_for
        return visits_cost(self.costs, self.space.fleet, point.interval) + rows

    def fixed_cost(self, point: Point) -> float:
        """The cost that needs no solver."""
        spares = self.space.spares(point.values)
        return self.policy_cost(point) + float(
            holding_costs(self.costs, np.arange(len(spares)), spares).sum()
        )

    def running_costs(self, point: Point, z: float = 0) -> tuple[float, float, float]:
        """Of downtime, removals and call-outs by the plan's own run, each `z` standard errors higher."""
        if not (self.always_down or self.has_flow_costs):
            return 0.0, 0.0, 0.0
        estimate, performance = self.evaluations.estimates[point], self.evaluations.performance(point)
        downtime = max(performance.unavailability + estimate.limit(0) - estimate.limit(-z), 0.0)
        repairs, purchases, call_outs = flow_costs(self.costs, self.space.fleet, performance)
        errors = estimate.flow_errors[0], estimate.flow_errors[1] * self._unevenness(performance)
        removals, calls = (max(1 + z * error, 0.0) for error in errors)
        return self.always_down * downtime, (repairs + purchases) * removals, call_outs * calls

    def _unevenness(self, performance: Performance) -> float:
        """How much less sure the cost of the call-outs and loans is than the number of call-outs, as Poisson counts."""
        counts = np.array(
            [*(performance.call_outs_by_kind or {}).values(), *(performance.loans_by_lender or ())]
        )
        if len(counts) != len(self.flow_prices) or not (cost := float(counts @ self.flow_prices)):
            return 1.0
        return math.sqrt((performance.call_outs_per_year or 0.0) * float(counts @ self.flow_prices**2)) / cost

    def cost(self, point: Point, z: float = 0) -> float:
        """The whole cost of an evaluated plan by its own run, `z` standard errors higher."""
        return self.fixed_cost(point) + math.fsum(self.running_costs(point, z))

    def meets(self, point: Point, target: float, z: float = 0) -> bool:
        """Whether the plan's own run meets `target` and the further ones, with `z` standard errors to spare."""
        estimate = self.evaluations.estimates.get(point)
        return estimate is not None and meets_all(estimate, target, self.further, z)

    def rank(self, cost: float, point: Point) -> tuple[object, ...]:
        """Of equally dear plans, the one with least of everything, the fewest visits and the latest call-outs."""
        later = sum(self.space.of("call_out_at", point.values))
        return (
            float(f"{cost:.12g}"),
            int(point.values.sum()) - later,
            self._lean(point),
            -point.interval,
            -later,
        )

    def _lean(self, point: Point) -> tuple[int, ...]:
        return tuple(point.values[: self.space.rows["channels"].stop].tolist())
