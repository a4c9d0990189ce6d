"""What the runs so far say of any plan: the guide's figures, corrected by Gaussian-process regression.

This is the multi-fidelity model of Kennedy and O'Hagan (2000). The logarithm of simulated over expected is taken
to change smoothly from plan to plan, and each run is a noisy look at it. So close rivals share their evidence, a
lucky run is outvoted, and a plan far from every run is as uncertain as the guide. The error has three parts: one
common to all plans, one of what happens even with ample spares, and a larger one of what shortages add.

Beliefs only choose what to run. Nothing is confirmed, ruled out or reported on them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kofn_opt.optimise.budget import Overheads
from kofn_opt.optimise.guided.settings import Settings
from kofn_opt.optimise.problem import Problem
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Estimate, Flags, Floats

TINY = 1e-30
COSTS = 3
DOWNTIME, REMOVALS, CALL_OUTS = range(-COSTS, 0)
"""A plan's *figures* are the loss of each target, and then these yearly costs."""


class Expected(NamedTuple):
    """What the guide expects of a plan."""

    ample: Floats
    """By figure, as is the next."""
    shortages: Floats
    by_part: Floats
    """The downtime that each type's shortages cause."""
    policy: Floats
    """Its interval and counts, as coordinates."""
    stocks: Floats
    """Likewise, how deep its stocks are and which types lack them."""
    fixed_cost: float


class Seen(NamedTuple):
    """What a plan's own run says, by figure."""

    value: Floats
    spread: Floats
    """The standard error, for a run of one unit of work."""
    unseen: Floats
    """What a cautious limit adds to that for an event that the run may have missed. It fades faster."""
    work: float


@dataclass(frozen=True, eq=False)
class Beliefs:
    """The arrays have a row for each of `points`; those of two dimensions a column for each figure."""

    points: Sequence[Point]
    guide: Floats
    mean: Floats
    deviation: Floats
    spread: Floats
    unseen: Floats
    fixed_cost: Floats
    safety: Floats
    """By target, the price of its loss."""
    covariance: Floats
    """Of the plans' costs."""
    nearness: Floats
    """From 0 to 1, for each pair of plans."""
    work: Floats
    """Of each plan's own run; 0 if it has none."""
    is_exact: Flags

    @property
    def cost(self) -> Floats:
        """With the price of the losses."""
        return np.asarray(self.fixed_cost + self.mean @ np.append(self.safety, np.ones(COSTS)))

    @cached_property
    def evidence(self) -> Floats:
        """The work of each plan's own run, and of the runs of plans that are all but the same."""
        return np.asarray(self.nearness**40 @ self.work)


class Evidence:
    """The guide's figures and the runs' for the plans of one search, each worked out once."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem, self.settings = problem, settings
        self.multipliers = np.ones(1 + len(problem.further))
        """The latest Lagrange multipliers of the targets, for the next allocation to start from."""
        self.safety = np.zeros(1 + len(problem.further))
        """By target, a small price on its loss, which makes the safer of two equally dear plans the better."""
        self._expected: dict[Point, Expected] = {}
        self._seen: dict[Point, tuple[Estimate, Seen]] = {}

    def figures(self, measures: Floats, removal_cost: float) -> Floats:
        """From a guide's measures."""
        problem, targets = self.problem, 1 + len(self.problem.further)
        costs = [
            problem.always_down * measures[0],
            removal_cost,
            float(problem.flow_prices @ measures[targets:]),
        ]
        return np.append(measures[:targets], costs)

    def expected(self, point: Point) -> Expected:
        if point not in self._expected:
            problem, settings, space = self.problem, self.settings, self.problem.space
            outlook = problem.evaluations.outlook(point)
            added = outlook.added(point.values[space.stocks])
            # A loss that is small beside the rest makes no difference, however many times smaller it gets.
            by_part = added[0] + (outlook.ample[0] + added[0].sum() + TINY) / (100 * len(added[0]))
            interval = math.log(min(point.interval, 3 * max(space.planned, default=1.0)))
            counts = np.sqrt(point.values[space.stocks.stop :])
            self._expected[point] = Expected(
                self.figures(outlook.ample, float(problem.removal_prices @ outlook.removals)),
                self.figures(added.sum(axis=1), 0.0),
                added[0],
                np.append(interval / settings.interval_scale, counts / settings.count_scale),
                np.append(
                    math.log(by_part.sum()) / settings.depth_scale,
                    by_part / by_part.sum() / settings.mix_scale,
                ),
                problem.fixed_cost(point),
            )
        return self._expected[point]

    def seen(self, point: Point) -> Seen:
        estimate = self.problem.evaluations.estimates[point]
        if self._seen.get(point, (None,))[0] is not estimate:
            low, value, high = (self._limits(point, estimate, z) for z in (-1, 0, 1))
            spread, unseen = value - low, np.maximum(high - 2 * value + low, 0)
            work, noisy = estimate.work, not estimate.final
            self._seen[point] = (
                estimate,
                Seen(value, noisy * spread * math.sqrt(work), noisy * unseen * work, work),
            )
        return self._seen[point][1]

    def _limits(self, point: Point, estimate: Estimate, z: float) -> Floats:
        figures = (estimate, *estimate.further) if self.problem.further else (estimate,)
        return np.array(
            [*(1 - figure.limit(-z) for figure in figures), *self.problem.running_costs(point, z)]
        )

    def beliefs(self, points: Sequence[Point]) -> Beliefs:
        estimates, settings = self.problem.evaluations.estimates, self.settings
        ample, shortages, _, policy, stocks, fixed = map(
            np.array, zip(*map(self.expected, points), strict=True)
        )
        guide, runs = ample + shortages + TINY, [i for i, point in enumerate(points) if point in estimates]
        self.problem.budget.spend(
            Overheads.step + len(points) ** 2 * (guide.shape[1] + stocks.shape[1] / 300) / 10
        )

        # The covariance of the guide's errors, by figure and pair of plans.
        by_policy = _squared_distances(policy)
        nearness = _matern(by_policy + _squared_distances(stocks))
        ample_error = np.full(guide.shape[1], settings.ample_error)
        ample_error[REMOVALS] = settings.removal_error
        of_ample, of_shortages = (
            (ample_error * ample / guide).T,
            (settings.shortage_error * shortages / guide).T,
        )
        prior = (
            settings.common_error**2 + _outer(of_ample) * _matern(by_policy) + _outer(of_shortages) * nearness
        )
        # No plan is quite like another, whatever the distances say. Over many part types that averages out.
        prior += (
            _outer(of_ample + of_shortages) * settings.roughness**2 * (stocks[:, 1:] ** 2).sum(axis=1) + 1e-12
        ) * np.eye(len(points))

        (value, spread, unseen), work = np.zeros((3, *guide.shape)), np.zeros(len(points))
        for i in runs:
            value[i], spread[i], unseen[i], work[i] = self.seen(points[i])
        error = (
            spread[runs] / np.sqrt(work[runs, None])
            + settings.unseen_weight * unseen[runs] / work[runs, None]
        )
        # Half an error on both sides keeps the logarithm of a run that saw nothing finite.
        cushion = error / 2 + 1e-3 * guide[runs]
        looks = np.log((value[runs] + cushion) / (guide[runs] + cushion)).T
        noise = (error / (value[runs] + error + TINY)).T ** 2
        among_runs, own_noise = prior[:, runs][:, :, runs], noise[:, :, None] * np.eye(len(runs))
        # Where the runs show the guide to be more wrong than was assumed, it is taken to be so everywhere.
        surprise = np.einsum(
            "fr,fr->f", looks, np.linalg.solve(among_runs + own_noise, looks[:, :, None])[:, :, 0]
        )
        wider = np.maximum((surprise + 3) / (len(runs) + 3), 1)[:, None, None]
        prior = prior * wider
        gains = np.linalg.solve(among_runs * wider + own_noise, prior[:, runs])
        mean = guide * np.exp(np.einsum("frp,fr->pf", gains, looks))
        variance = np.diagonal(prior, axis1=1, axis2=2).T - np.einsum("frp,frp->pf", gains, prior[:, runs])
        posterior = prior[-COSTS:] - prior[-COSTS:, runs].transpose(0, 2, 1) @ gains[-COSTS:]

        is_exact = np.array([point in estimates and estimates[point].final for point in points])
        mean[is_exact], variance[is_exact] = value[is_exact], 0.0
        covariance = (_outer(mean.T[-COSTS:] * ~is_exact) * posterior).sum(axis=0)
        # The noise of a plan is that of the long runs near it: short ones have not yet learnt to split their paths.
        shares = nearness**8 * work**2 * ~is_exact + TINY * work
        shares *= ~is_exact[:, None] / (shares.sum(axis=1, keepdims=True) + TINY**2)
        size = np.sqrt(mean + TINY)
        # But a plan's own run bounds it: what that has missed can be no more frequent than once in its length.
        most = np.where(
            work[:, None] > 0, [np.hypot(spread, unseen / np.sqrt(work[:, None] + TINY)), unseen], np.inf
        )
        spread, unseen = np.minimum([size * (shares @ (noise / size)) for noise in (spread, unseen)], most)
        deviation = mean * np.sqrt(np.maximum(variance, 0))
        return Beliefs(
            points,
            guide,
            mean,
            deviation,
            spread,
            unseen,
            fixed,
            self.safety,
            covariance,
            nearness,
            work,
            is_exact,
        )


def _squared_distances(places: Floats) -> Floats:
    places = places - places[0]
    products = places @ places.T
    return np.asarray(np.maximum(np.diag(products)[:, None] + np.diag(products) - 2 * products, 0))


def _matern(squared_distances: Floats) -> Floats:
    """Matérn's correlation of smoothness 3/2."""
    distances = np.sqrt(3 * squared_distances)
    return np.asarray((1 + distances) * np.exp(-distances))


def _outer(rows: Floats) -> Floats:
    return rows[:, :, None] * rows[:, None, :]
