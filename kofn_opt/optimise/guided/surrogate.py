"""The guide, scaled to agree with what is believed of one plan, the *anchor*, and the stocks that it then chooses."""

import copy
import math
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from kofn_opt.model.prices import holding_costs
from kofn_opt.optimise.budget import Overheads
from kofn_opt.optimise.guided.beliefs import CALL_OUTS, COSTS, DOWNTIME, TINY, Beliefs, Evidence
from kofn_opt.optimise.guided.stocking import Priced, Stocking
from kofn_opt.optimise.space import Point, rows_where
from kofn_opt.solvers.protocol import Floats, Ints, Outlook

_TOKEN = 1e-6  # the price of what costs nothing, as a share of the cost


class Proposal(NamedTuple):
    shortfall: float
    """The share of its allowance by which the worst target would be missed, even with the most stock."""
    cost: float
    point: Point
    token: float
    """A price for what is free, so that no plan takes more of it than does any good."""
    stock_cost: float
    """The part of `cost` that is for the spares and their shortages."""

    @property
    def merit(self) -> tuple[float, float]:
        """Less is better."""
        return self.shortfall, self.cost + self.token


class Surrogate:
    def __init__(self, evidence: Evidence, beliefs: Beliefs | None = None, anchor: int = 0) -> None:
        """Without `beliefs` it is the guide as it stands. `anchor` is the plan's place among them."""
        self.problem, self.settings, self._evidence = evidence.problem, evidence.settings, evidence
        targets, types = 1 + len(self.problem.further), len(self.problem.space.fleet.parts)
        self._targets, self._stockings = targets, dict[object, Stocking]()
        # By figure: the factor on the guide, and its relative standard deviation.
        self._scale, self._doubt, self._mean = (
            np.ones(targets + COSTS),
            np.zeros(targets + COSTS),
            np.ones(targets + COSTS),
        )
        # Within the fleet's downtime: the further factors on its causes, and what each type causes at the anchor.
        self._ample_ratio, self._part_ratios, self._anchored = 1.0, np.ones(types), np.ones(types)
        self._wariness = np.ones(targets)
        self.shortages = np.zeros(targets)
        """What they add to each target's loss at the anchor."""
        if beliefs:
            self._anchor_at(beliefs, anchor)

    def _anchor_at(self, beliefs: Beliefs, anchor: int) -> None:
        expected = self._evidence.expected(beliefs.points[anchor])
        self._ample_ratio, self._part_ratios = _ratios(self._evidence, beliefs, anchor)
        ample, shortages = expected.ample.copy(), expected.shortages.copy()
        ample[[0, DOWNTIME]] *= self._ample_ratio
        shortages[[0, DOWNTIME]] = np.array([1, self.problem.always_down]) * (
            self._part_ratios @ expected.by_part
        )
        self._mean, self._anchored = beliefs.mean[anchor] + TINY, expected.by_part + TINY
        self._scale, self._doubt = (
            self._mean / (ample + shortages + TINY),
            beliefs.deviation[anchor] / self._mean,
        )
        self.shortages = (self._scale * shortages)[: self._targets]

    def shifted(self, z: float, errors: Floats) -> Self:
        """As if every figure were `z` standard deviations higher. The losses have these `errors` besides."""
        doubt = np.hypot(self._doubt, np.append(errors, np.zeros(COSTS)) / self._mean)
        other = copy.copy(self)
        other._scale = self._scale * np.exp(z * np.minimum(doubt, 1))
        if not np.allclose(other._prices, self._prices, rtol=0.1):  # the frontiers' costs change too
            other._stockings = {}
        return other

    def wary(self, margin: Floats) -> Self:
        """As if the anchor's shortages brought this `margin` with them, so that more stock makes it smaller."""
        other = copy.copy(self)
        other._wariness = 1 + np.minimum(margin / (self.shortages + TINY), self.settings.most_wariness)
        return other

    @property
    def _prices(self) -> Floats:
        """By measure of the guide."""
        losses = self._evidence.safety * self._scale[: self._targets]
        losses[0] += self.problem.always_down * self._scale[DOWNTIME]
        return np.append(losses, self.problem.flow_prices * self._scale[CALL_OUTS])

    def _with_ample_spares(self, point: Point) -> tuple[Floats, float]:
        """Each target's loss, and the cost apart from the spares."""
        problem, outlook = self.problem, self.problem.evaluations.outlook(point)
        ample = self._scale * self._evidence.figures(
            outlook.ample, float(problem.removal_prices @ outlook.removals)
        )
        ample[[0, DOWNTIME]] *= self._ample_ratio
        running = float(ample @ np.append(self._evidence.safety, np.ones(COSTS)))
        return ample[: self._targets], problem.policy_cost(point) + running

    def beyond_help(self, point: Point, allowed: Floats) -> Proposal | None:
        """The plan as it is, if it misses a target even with ample spares. That needs no stocks worked out."""
        losses, cost = self._with_ample_spares(point)
        shortfall = round(float(((losses - allowed) / (allowed + TINY)).max()), 9)
        return Proposal(shortfall, cost, point, 0.0, 0.0) if shortfall > 0 else None

    def stocked(self, point: Point, allowed: Floats, most: float = math.inf) -> Proposal:
        """The plan with the cheapest stocks that keep each target's loss within `allowed`.

        If they cost more than `most`, they need not be the very cheapest.
        """
        problem, space, scale = self.problem, self.problem.space, self._scale[: self._targets]
        outlook, (losses, rest) = problem.evaluations.outlook(point), self._with_ample_spares(point)
        token = _TOKEN * max(abs(rest), *problem.costs.holding_cost_per_year[:1], 1e-9)
        if (policy := space.policy(point)) not in self._stockings:
            priced_by = partial(self._priced, outlook, token)
            self._stockings[policy] = Stocking(priced_by, self._evidence.multipliers, self._rounds)
        stocking = self._stockings[policy]
        stocks = stocking.within((allowed - losses) / (scale * self._wariness), most - rest)
        problem.budget.spend(Overheads.step + Overheads.frontier_point * stocking.size)
        shortfall, for_spares = (
            round(float((stocks.excess * scale / (allowed + TINY)).max()), 9),
            token * float(self._changed(np.arange(len(stocks.spares)), stocks.spares).mean()),
        )
        return Proposal(
            shortfall,
            float(rest + stocks.cost - for_spares),
            point.having(space.stocks, stocks.by_point),
            for_spares + token * point.values[space.stocks.stop :].sum(),
            stocks.cost - for_spares,
        )

    @property
    def _has_sites(self) -> bool:
        return bool(self.problem.space.stocks.stop > len(self._part_ratios))

    @property
    def _rounds(self) -> int:
        """The multipliers matter only beside each other, or beside the prices when spares are spread."""
        return (
            self.settings.weight_rounds
            if self._targets > 1 or (self._has_sites and self._prices[1:].any())
            else 1
        )

    def _changed(self, part: Ints, spares: Ints) -> Ints:
        """The spares that bear the token price: all of them, or those that are bought or given up if some are owned."""
        owned = self.problem.costs.owned
        return np.abs(spares - np.array(owned)[part]) if owned else spares

    def _priced(self, outlook: Outlook, token: float, multipliers: Floats) -> Priced:
        space, prices = self.problem.space, self._prices
        weights = prices + np.append(multipliers, np.zeros(len(prices) - self._targets))
        frontiers = outlook.frontiers(weights, *space.totals)
        spreading = (Overheads.step + Overheads.spread_point * outlook.size) * self._has_sites
        self.problem.budget.spend(Overheads.frontier_point * frontiers.added.size + spreading)
        # A guide errs in the tail of a distribution, so a ratio fades where the stock is far smaller than the anchor's.
        added, logs = frontiers.added.copy(), np.log(self._part_ratios)[frontiers.part]
        rise = np.log(np.maximum(added[0] / self._anchored[frontiers.part], 1))
        added[0] *= np.exp(logs / (1 + rise / np.maximum(logs, self.settings.depth_scale)))
        holding = holding_costs(self.problem.costs, frontiers.part, frontiers.spares)
        holding += token * self._changed(frontiers.part, frontiers.spares) / len(frontiers.starts)
        return Priced(frontiers, holding + prices @ added, added[: self._targets])


def _ratios(evidence: Evidence, beliefs: Beliefs, anchor: int) -> tuple[float, Floats]:
    """Seen over expected in the runs near a plan: of the downtime with ample spares, and of each type's shortages.

    Shortages are taken as Poisson counts with a gamma prior, so a type that was seldom short gets the common ratio.
    """
    evaluations, types = evidence.problem.evaluations, len(evidence.problem.space.fleet.parts)
    weights = beliefs.nearness[anchor] ** 8 * beliefs.work / (beliefs.mean[:, 0] + TINY)
    seen, expected, variance = np.zeros(types + 1), np.zeros(types + 1), 0.0
    for run in rows_where(weights > weights.max() / 100):
        point, weight = beliefs.points[run], weights[run] / weights.max()
        guide, own, shortages = (
            evidence.expected(point),
            evidence.seen(point),
            evaluations.estimates[point].shortages,
        )
        waiting = evaluations.performance(point).downtime_waiting or 0.0
        by_part = (
            shortages if shortages is not None else guide.by_part * waiting / (guide.by_part.sum() + TINY)
        )
        seen += weight * np.append(by_part, max(own.value[0] - by_part.sum(), 0))
        expected += weight * np.append(guide.by_part, guide.ample[0])
        variance += weight**2 * (own.spread[0] ** 2 / own.work + (own.unseen[0] / own.work) ** 2)
    if not seen.any():
        return 1.0, np.ones(types)
    # A cause that is a hundredth of the downtime cannot be told from none.
    settings, total = evidence.settings, seen.sum()
    doubt, expected = np.sqrt(variance) + total / 100, expected * total / (expected.sum() + TINY)
    # Where a shop is overloaded the guide and the simulator name other causes, so the prior bounds their split.
    most = math.exp(2 * settings.ample_error)
    ample = float(np.clip((seen[-1] + doubt) / (expected[-1] + doubt), 1 / most, most))
    common = (max(total - ample * expected[-1], 0) + doubt) / (expected[:-1].sum() + doubt)
    shares = expected[:-1] * (seen[:-1].sum() / (expected[:-1].sum() + TINY))
    event = variance / (seen[:-1].sum() + doubt)
    prior = event / settings.part_error**2 * max(types / 5, 1) + total / (200 * types)
    return ample, common * (seen[:-1] + prior) / (shares + prior)
