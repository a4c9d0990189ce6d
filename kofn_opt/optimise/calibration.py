"""Correcting the guide by the runs near a plan.

Each run gives, for every term of the guide, the ratio of what was seen to what was expected. A plan takes the
mean of those ratios, each weighted by its sampling error and by how far it may have drifted over the distance
from its own plan. So close rivals share their evidence, and a lucky run is outvoted. This only ranks plans:
nothing is confirmed, ruled out or reported on it.
"""

import math
from dataclasses import dataclass

import numpy as np

from kofn_opt.optimise.evaluations import Evaluations
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Floats

# Rows of the terms. The first three have a column for each part type; the last two only their first.
LOSS, CALLS, REMOVALS, DOWNTIME, CALL_OUTS = range(5)
# How far a ratio may drift: over a unit of distance in the policy, and in the part type's own stock.
_DRIFT = np.array([[1.0, 0.15], [1.0, 0.15], [0.03, 0.002], [0.2, 0.003], [0.1, 0.003]])[:, :, None]
_NEIGHBOURS = 16
_WORK = 1_500, 30  # for one correction, and for each part type in it


@dataclass(frozen=True, eq=False)
class Correction:
    ratios: Floats
    """By term and part type."""
    terms: Floats
    """The guide's terms at the plan, times those."""
    unexplained: float
    """Downtime that the plan's own run shows beyond them, or falls short of them by."""
    narrowing: float
    """The standard error of all that, as a share of that of the plan's own run."""

    @property
    def downtime(self) -> float:
        return float(self.terms[LOSS].sum() + self.terms[DOWNTIME, 0]) + self.unexplained

    @property
    def call_outs(self) -> float:
        return float(self.terms[CALLS].sum() + self.terms[CALL_OUTS, 0])


@dataclass(frozen=True, eq=False)
class _Evidence:
    work: float
    seen: Floats
    expected: Floats
    variance: Floats


class Calibration:
    def __init__(self, evaluations: Evaluations) -> None:
        self._evaluations = evaluations
        self._evidence: dict[Point, _Evidence] = {}
        self._corrections: dict[Point, tuple[int, tuple[float, ...], Correction | None]] = {}

    def at(self, point: Point) -> Correction:
        """For a plan that has been evaluated."""
        evaluations = self._evaluations
        version, works, correction = self._corrections.get(point, (-1, (), None))
        if correction is None or version != evaluations.version:
            near = [point, *self._near(point)]
            before, works = works, tuple(evaluations.estimates[other].work for other in near)
            if correction is None or works != before:
                evaluations.budget.spend(_WORK[0] + _WORK[1] * len(point.spares))
                correction = self._pooled(near)
            self._corrections[point] = evaluations.version, works, correction
        return correction

    def _near(self, point: Point) -> list[Point]:
        evaluations = self._evaluations
        others = (
            [] if evaluations.estimates[point].final else [p for p in evaluations.alike(point) if p != point]
        )
        if not others:
            return []
        evaluations.budget.spend(len(others) * (10 + len(point.spares)))
        stocks = np.array([other.spares for other in others])
        # One type that is far out of step spoils the others' figures too, through the waits that they share.
        furthest = np.max(
            np.abs(stocks - point.spares) / np.sqrt(np.minimum(stocks, point.spares) + 1), axis=1
        )
        distances = _distances(point, others) + furthest / 8
        worth = np.array([evaluations.estimates[other].work for other in others]) / (0.05 + distances)
        return [others[index] for index in np.argsort(-worth, kind="stable") if distances[index] < 0.5][
            :_NEIGHBOURS
        ]

    def _pooled(self, near: list[Point]) -> Correction:
        runs, stocks = (
            [self._evidence_at(point) for point in near],
            np.array([point.spares for point in near]),
        )
        seen, expected, variance = (
            np.array([getattr(run, name) for run in runs]) for name in ("seen", "expected", "variance")
        )
        policy = _distances(near[0], near)[:, None, None]
        stock = (np.abs(stocks - stocks[0]) / np.sqrt(1 + stocks[0] / 4))[:, None, :]
        drift = (_DRIFT[:, 0] * policy) ** 2 + (_DRIFT[:, 1] * stock) ** 2 + 1e-12
        drift[1:] += _DRIFT[:, 1] ** 2 / 4
        # The guide as it stands is worth a little, and the more the more part types vouch for its common error.
        doubt = np.sqrt(variance[0].sum(axis=1, keepdims=True))
        common = (seen[0].sum(axis=1, keepdims=True) + doubt) / (
            expected[0].sum(axis=1, keepdims=True) + doubt
        )
        prior = np.maximum(common, (seen[0] - 3 * np.sqrt(variance[0])) / expected[0])
        weights = 1 / (variance / (prior * expected) ** 2 + drift)
        prior_weight = 1 + 8 * (1 - 5 / max(stocks.shape[1], 5))
        total = weights.sum(axis=0) + prior_weight
        ratios = ((weights * seen / expected).sum(axis=0) + prior_weight * prior) / total
        terms, rows = ratios * expected[0], [LOSS, DOWNTIME]
        narrowing = math.sqrt((variance[0] * weights[0] / total)[rows].sum() / variance[0][rows].sum())
        estimate, pooled = self._evaluations.estimates[near[0]], float(terms[LOSS].sum() + terms[DOWNTIME, 0])
        held = min(max(pooled, 1 - estimate.limit(2.0)), 1 - estimate.limit(-2.0))
        return Correction(ratios, terms, held - pooled, max(narrowing, 0.3) if held == pooled else 1.0)

    def _evidence_at(self, point: Point) -> _Evidence:
        estimate = self._evaluations.estimates[point]
        if point in self._evidence and self._evidence[point].work == estimate.work:
            return self._evidence[point]
        curves, performance, fleet = (
            self._evaluations.curves(point),
            self._evaluations.performance(point),
            self._evaluations.fleet,
        )
        seen, expected, variance = np.zeros((3, 5, len(point.spares)))
        expected[:3] = (
            curves.at(curves.loss, point.spares),
            curves.at(curves.calls, point.spares),
            curves.removals,
        )
        expected[DOWNTIME, 0], expected[CALL_OUTS, 0] = curves.downtime, curves.call_outs
        expected += 1e-30
        if shortages := estimate.shortages:
            seen[LOSS], seen[CALLS] = shortages.downtime, shortages.call_outs
        else:
            seen[LOSS] = expected[LOSS] * (performance.downtime_waiting or 0.0) / expected[LOSS].sum()
        for counts in (performance.repairs_by_part, performance.purchases_by_part):
            seen[REMOVALS] += np.array(list(counts.values())) / fleet.year if counts else 0.0
        downtime, calls = (
            1 - estimate.limit(0),
            (performance.call_outs_per_year or 0.0) / (fleet.systems * fleet.year),
        )
        seen[DOWNTIME, 0], seen[CALL_OUTS, 0] = (
            max(downtime - seen[LOSS].sum(), 0),
            max(calls - seen[CALLS].sum(), 0),
        )
        doubt, (removal_error, call_error) = estimate.limit(0) - estimate.limit(-1), estimate.flow_errors
        # An error is shared out as that of Poisson counts would be.
        for rows, error in (
            ([LOSS], doubt),
            ([DOWNTIME], doubt / 2),
            ([CALLS, CALL_OUTS], call_error * calls),
            ([REMOVALS], removal_error * seen[REMOVALS].sum()),
        ):
            size = (seen[rows] + expected[rows] * (seen[rows].sum() + 1e-30) / expected[rows].sum()) / 2
            variance[rows] = error**2 * size / size.sum() + (1e-6 * size) ** 2 + 1e-80
        self._evidence[point] = _Evidence(estimate.work, seen, expected, variance)
        return self._evidence[point]


def _distances(point: Point, others: list[Point]) -> Floats:
    """Between policies with the same call-out rule and redundancy. At 1 their shortages have little in common."""
    intervals, channels = np.array([(other.interval, other.channels) for other in others]).T
    apart = np.abs(np.log(intervals / point.interval)) if point.interval < math.inf else 0.0
    return np.asarray(
        apart + np.abs(channels - point.channels) / np.sqrt(np.minimum(channels, point.channels) + 1)
    )
