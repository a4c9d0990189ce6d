"""The guide, scaled to agree with what is believed of one plan, and the stocks that it then chooses."""

import copy
import math
from typing import NamedTuple, Self

import numpy as np

from kofn_opt.optimise.budget import Overheads
from kofn_opt.optimise.guided.allocation import Allocation
from kofn_opt.optimise.guided.beliefs import CALL_OUTS, COSTS, DOWNTIME, TINY, Beliefs, Evidence
from kofn_opt.optimise.guided.settings import Settings
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Floats, Frontiers, Ints

_FREE = 1e-6
"""The token price of what costs nothing, as a share of the cost."""


class Proposal(NamedTuple):
    shortfall: float
    """The share of its allowance by which the worst target would be missed, even with the most stock."""
    cost: float
    point: Point
    token: float = 0.0
    """A price for what is free, so that no plan takes more of it than does any good."""

    @property
    def merit(self) -> tuple[float, float]:
        """Less is better."""
        return self.shortfall, self.cost + self.token


class _Choices(NamedTuple):
    """For one policy: by the surrogate, the cost of each point of the frontiers, and its losses before they are scaled."""

    frontiers: Frontiers
    cost: Floats
    losses: Floats
    allocation: Allocation


class Surrogate:
    def __init__(self, evidence: Evidence, beliefs: Beliefs | None = None, anchor: int = 0) -> None:
        """Without `beliefs` it is the guide as it stands. `anchor` is the plan's place among them."""
        self.problem, self._evidence = evidence.problem, evidence
        self._targets = 1 + len(self.problem.further)
        self._scale, self._mean = np.ones((2, self._targets + COSTS))
        self._deviation = np.zeros_like(self._mean)
        self._ample_ratio, self._part_ratios = 1.0, np.ones(len(self.problem.space.fleet.parts))
        self._anchored = np.full(len(self._part_ratios), math.inf)
        self.shortages = np.zeros(self._targets)
        """What they add to each target's loss at the anchor."""
        if beliefs:
            self._ample_ratio, self._part_ratios = _ratios(evidence, beliefs, anchor)
            expected = evidence.expected(beliefs.points[anchor])
            guide = beliefs.guide[anchor].copy()
            guide[0] = self._ample_ratio * expected.ample[0] + self._part_ratios @ expected.by_part + TINY
            guide[DOWNTIME] = self.problem.always_down * guide[0] + TINY
            self._mean, self._deviation = beliefs.mean[anchor] + TINY, beliefs.deviation[anchor]
            self._scale, self._anchored = beliefs.mean[anchor] / guide, expected.by_part + TINY
            self.shortages = (
                self._scale * np.append(self._part_ratios @ expected.by_part, expected.shortages[1:])
            )[: self._targets]
        self._choices: dict[object, _Choices] = {}

    @property
    def settings(self) -> Settings:
        return self._evidence.settings

    def shifted(self, z: float, errors: Floats) -> Self:
        """As if every figure were `z` standard deviations higher. The losses have these `errors` besides."""
        deviation = np.hypot(self._deviation, np.append(errors, np.zeros(COSTS)))
        other = copy.copy(self)
        other._scale = self._scale * np.exp(z * np.minimum(deviation / self._mean, 1))
        if self.problem.always_down or self.problem.flow_prices.any():  # the frontiers' costs change too
            other._choices = {}
        return other

    def stocked(self, point: Point, allowed: Floats, most: float = math.inf) -> Proposal:
        """The plan with the cheapest stocks that keep each target's loss within `allowed`.

        If they cost more than `most`, they need not be the very cheapest.
        """
        problem, space = self.problem, self.problem.space
        problem.budget.require(Overheads.step * bool(self._choices))
        outlook = problem.evaluations.outlook(point)
        measures = outlook.ample.copy()
        measures[0] *= self._ample_ratio
        ample = self._scale * self._evidence.figures(
            measures, float(problem.removal_prices @ outlook.removals)
        )
        rest = problem.fixed_cost(point.having(space.stocks, 0)) + ample[-COSTS:].sum()
        free = _FREE * max(abs(rest), problem.prices.max(), 1e-9)
        room = allowed - ample[: self._targets]

        if (policy := space.policy(point)) not in self._choices:
            self._choices[policy] = self._choose_among(point, free)
        frontiers, cost, losses, allocation = self._choices[policy]
        chosen = allocation.best(float(room[0] / self._scale[0]), most - rest)
        problem.budget.spend(Overheads.step + Overheads.frontier_point * len(cost))

        excess = (self._scale[: self._targets] * losses[:, chosen].sum(axis=1) - room).clip(0) / allowed
        token = free * (point.values[space.stocks.stop :].sum() + frontiers.spares[chosen].mean())
        total = rest + cost[chosen].sum() - free * frontiers.spares[chosen].mean()
        stocks: Ints = frontiers.stocks(chosen)
        return Proposal(
            round(float(excess.max()), 9), float(total), point.having(space.stocks, stocks), token
        )

    def _choose_among(self, point: Point, free: float) -> _Choices:
        problem, space, scale = self.problem, self.problem.space, self._scale
        prices = np.zeros(self._targets + len(problem.flow_prices))
        prices[0], prices[self._targets :] = (
            problem.always_down * scale[DOWNTIME],
            problem.flow_prices * scale[CALL_OUTS],
        )
        frontiers = problem.evaluations.outlook(point).frontiers(
            prices, space.low[space.stocks], space.high[space.stocks]
        )
        added = frontiers.added.copy()
        # A guide errs in the tail of a distribution, so a ratio fades where the stock is far smaller than the anchor's.
        logs = np.log(self._part_ratios)[frontiers.part]
        rise = np.log(np.maximum(added[0] / self._anchored[frontiers.part], 1))
        added[0] *= np.exp(logs / (1 + rise / np.maximum(logs, self.settings.depth_scale)))
        holding = problem.prices[space.stocks] + free / len(frontiers.starts)
        cost = holding[frontiers.part] * frontiers.spares + prices @ added
        losses = added[: self._targets]
        return _Choices(
            frontiers, cost, losses, Allocation(frontiers.starts, frontiers.part, cost, losses[0])
        )


def _ratios(evidence: Evidence, beliefs: Beliefs, anchor: int) -> tuple[float, Floats]:
    """Seen over expected in the runs near a plan: of the downtime with ample spares, and of each type's shortages.

    Shortages are taken as Poisson counts with a gamma prior, so a type that was seldom short gets the common ratio.
    """
    evaluations, types = evidence.problem.evaluations, len(evidence.problem.space.fleet.parts)
    weights = beliefs.nearness[anchor] ** 8 * beliefs.work / (beliefs.mean[:, 0] + TINY)
    seen, expected, variance = np.zeros(types + 1), np.zeros(types + 1), 0.0
    for run in np.flatnonzero(weights > weights.max() / 100):
        point, weight = beliefs.points[run], weights[run] / weights.max()
        guide, own, shortages = (
            evidence.expected(point),
            evidence.seen(point),
            evaluations.estimates[point].shortages,
        )
        waiting = evaluations.performance(point).downtime_waiting or 0.0
        by_part = shortages.downtime if shortages else guide.by_part * waiting / (guide.by_part.sum() + TINY)
        seen += weight * np.append(by_part, max(own.value[0] - by_part.sum(), 0))
        expected += weight * np.append(guide.by_part, guide.ample[0])
        variance += weight**2 * (own.spread[0] ** 2 / own.work + (own.unseen[0] / own.work) ** 2)
    if not seen.any():
        return 1.0, np.ones(types)
    # A cause that is a hundredth of the downtime cannot be told from none.
    doubt = np.sqrt(variance) + seen.sum() / 100
    expected *= seen.sum() / (expected.sum() + TINY)
    ample = (seen[-1] + doubt) / (expected[-1] + doubt)
    common = (seen[:-1].sum() + doubt) / (expected[:-1].sum() + doubt)
    event = variance / (seen[:-1].sum() + doubt)
    prior = (event / evidence.settings.part_error**2) * max(types / 10, 1) + seen.sum() / (200 * types)
    return float(ample), common * (seen[:-1] + prior) / (common * expected[:-1] + prior)
