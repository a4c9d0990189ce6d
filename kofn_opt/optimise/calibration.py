"""Correcting the guide by the runs near a plan.

Each run gives, for every term of the guide, the ratio of what was seen to what was expected. That ratio drifts
from plan to plan, and kriging gives its value at the plan in question. So close rivals share their evidence, and
a lucky run is outvoted. The same is then done for what the corrected terms leave unexplained of the whole
downtime and of all the call-outs, which are measured better than their parts.

This only ranks plans: nothing is confirmed, ruled out or reported on it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kofn_opt.optimise import kriging
from kofn_opt.optimise.evaluations import Evaluations
from kofn_opt.optimise.evidence import CALLED, LOSS, LOST, SHORTAGES, Evidence, evidence_of
from kofn_opt.optimise.noise import Noise
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Floats

# By term, how far its ratio may drift over a unit of distance: in the policy, and in the part type's own stock.
_DRIFT = np.reshape([0.6, 0.15, 0.6, 0.15, 0.02, 0.002, 0.12, 0.003, 0.12, 0.003], (5, 2, 1, 1, 1))
_TAIL_DRIFT = 0.15
_NEIGHBOURS = (
    12,
    20_000,
)  # at most, and at most over the number of part types, for the memory that their pairs take
_WORK = 2_000, 0.3  # for one correction, and for each part type and pair of runs in it


class Whole(NamedTuple):
    """A sum of terms, such as the downtime."""

    value: float
    unexplained: float
    """What of it is in none of the corrected terms."""
    error: float
    """Its standard error, with what may not have been seen."""
    luck: float
    """What of that comes from the spread of what was seen."""


@dataclass(frozen=True, eq=False)
class Correction:
    ratios: Floats
    """By term and part type."""
    terms: Floats
    """The guide's terms at the plan, times those."""
    errors: Floats
    """Their standard errors."""
    downtime: Whole
    call_outs: Whole
    noise: Noise
    """That of the downtime in a run of the plan."""
    doubt: Floats
    """The share of each part type's shortages in what that allows for unseen events."""


class Calibration:
    def __init__(self, evaluations: Evaluations) -> None:
        self._evaluations = evaluations
        self._evidence: dict[Point, Evidence] = {}
        self._corrections: dict[Point, tuple[int, tuple[float, ...], Correction | None]] = {}

    def at(self, point: Point) -> Correction:
        """For a plan that has been evaluated."""
        evaluations = self._evaluations
        version, works, correction = self._corrections.get(point, (-1, (), None))
        if correction is None or version != evaluations.version:
            near, worth = self._near(point)
            before, works = works, tuple(evaluations.estimates[other].work for other in near)
            if correction is None or works != before:
                evaluations.budget.spend(_WORK[0] + len(point.spares) * (10 + _WORK[1] * len(near) ** 2))
                correction = _pooled([self._evidence_at(other) for other in near], _drifts(near), worth)
            self._corrections[point] = evaluations.version, works, correction
        return correction

    def _near(self, point: Point) -> tuple[list[Point], Floats]:
        """The plan and then the others whose runs say most about it, each with how much."""
        evaluations = self._evaluations
        others = () if evaluations.estimates[point].final else evaluations.alike(point)
        points = [point, *(other for other in others if other != point)]
        evaluations.budget.spend((len(points) - 1) * (10 + len(point.spares)))
        stocks, policies = np.array([other.spares for other in points]), _policies(points)
        # One type that is far out of step spoils the others' figures too, through the waits that they share.
        furthest = (np.abs(stocks - stocks[0]) / np.sqrt(np.minimum(stocks, stocks[0]) + 1)).max(axis=1)
        distances = np.abs(policies - policies[0]).sum(axis=1) + furthest / 8
        worth = np.array([evaluations.estimates[other].work for other in points]) / (0.05 + distances)
        best = 1 + np.argsort(-worth[1:], kind="stable")
        most = min(_NEIGHBOURS[0], _NEIGHBOURS[1] // len(point.spares))
        kept = [0, *best[distances[best] < 0.5][:most]]
        return [points[index] for index in kept], worth[kept]

    def _evidence_at(self, point: Point) -> Evidence:
        known = self._evidence.get(point)
        if known is None or known.work != self._evaluations.estimates[point].work:
            known = self._evidence[point] = evidence_of(self._evaluations, point)
        return known


def _policies(points: list[Point]) -> Floats:
    """Places of plans with the same call-out rule and redundancy. At 1 apart their shortages have little in common."""
    return np.array([(math.log(min(p.interval, 1e300)), 2 * math.sqrt(p.channels + 0.5)) for p in points])


def _drifts(near: list[Point]) -> Floats:
    """By term, part type and pair of plans."""
    policies, stocks = _policies(near), np.array([point.spares for point in near], dtype=float).T
    stocks /= np.sqrt(1 + stocks[:, :1] / 4)
    by_policy = kriging.drift(np.abs(policies[:, None] - policies).transpose(2, 0, 1)).sum(axis=0)
    by_stock = kriging.drift(np.abs(stocks[:, :, None] - stocks[:, None, :]))
    by_other_stocks = kriging.drift(1 - np.eye(len(near))) / 4
    return np.asarray(_DRIFT[:, 0] ** 2 * by_policy + _DRIFT[:, 1] ** 2 * (by_stock + by_other_stocks))


def _pooled(runs: list[Evidence], drifts: Floats, worth: Floats) -> Correction:
    """Arrays here are by term, part type and run."""
    seen, expected, variance = np.stack([run.terms for run in runs], axis=-1)
    works, spreads, unseen = np.array([(run.work, *run.noise) for run in runs]).T

    # A run that missed the rare, long outages looks steadier than it is, so none counts as steadier than the rest.
    downtimes = expected[LOST].sum(axis=(0, 1))
    shares, sizes = worth**2 / (worth @ worth), np.clip(downtimes[0] / downtimes, 0.1, 10)
    least_unseen, doubt = _unseen_at_first(runs, unseen, expected[LOSS], shares)
    noise = Noise(float(shares @ (spreads * sizes)), least_unseen)
    variance[LOST] *= np.maximum(spreads, noise.spread / sizes) ** 2 / works
    # What the guide expects may also come in events too rare for a run to see, whose count is Poisson.
    hidden = np.zeros_like(variance)
    hidden[LOST] = expected[LOST] * unseen / works * np.minimum(unseen / works / downtimes, 1)

    prior = _prior(seen @ worth, expected @ worth, variance @ worth**2, hidden @ worth**2)
    scale = prior[..., None] * expected
    # A guide that has a shortage far wrong has its tail wrong, so that ratio changes along the tail.
    depths = np.log(expected[SHORTAGES]) * (_TAIL_DRIFT * np.abs(np.log(prior[SHORTAGES])))[..., None]
    drifts[SHORTAGES] += kriging.drift(np.abs(depths[..., :, None] - depths[..., None, :]))
    # The guide as it stands is worth a little, and the more the more part types vouch for its common error.
    prior_weight = 1 + 8 * (1 - 5 / max(seen.shape[1], 5))
    change, error = kriging.estimate(seen / scale - 1, (variance + hidden) / scale**2, drifts, prior_weight)
    ratios = prior * np.maximum(1 + change, 0.02)
    terms = ratios[..., None] * expected
    term_doubts = np.diagonal(drifts, axis1=-2, axis2=-1) + error[..., None] ** 2

    def whole(rows: list[int]) -> Whole:
        totals = terms[rows].sum(axis=(0, 1))
        mix = (terms[rows][..., 0] / totals[0]) ** 2
        looks, spread = seen[rows].sum(axis=(0, 1)) / totals - 1, variance[rows].sum(axis=(0, 1))
        # A run in which a term weighs far more than it does here says little, as that term's ratio is in doubt.
        unlike = (terms[rows] / totals - terms[rows][..., :1] / totals[0]) ** 2 * term_doubts[rows]
        doubts = (spread + hidden[rows].sum(axis=(0, 1))) / totals**2 + unlike.sum(axis=(0, 1))
        change, error = kriging.estimate(looks, doubts, np.tensordot(mix, drifts[rows], 2), 1.0)
        # However the rest may drift, the plan's own run has the last word.
        change = np.clip(
            change, looks[0] - 2 * math.sqrt(spread[0]) / totals[0], looks[0] + 2 * math.sqrt(doubts[0])
        )
        value, size = float(totals[0] * max(1 + change, 0.0)), float(totals[0] * error)
        return Whole(value, value - float(terms[rows][..., 0].sum()), size, min(size, math.sqrt(spread[0])))

    return Correction(ratios, terms[..., 0], error * scale[..., 0], whole(LOST), whole(CALLED), noise, doubt)


def _unseen_at_first(
    runs: list[Evidence], unseen: Floats, losses: Floats, shares: Floats
) -> tuple[float, Floats]:
    """The first plan's allowance for unseen events by all the runs, and the part types' shares in it."""
    doubts = np.array([run.doubt for run in runs]).T
    # A run allows less for a stock that it comes less near to using up.
    moved = doubts * np.minimum(np.sqrt(losses[:, :1] / losses), 1)
    left = np.maximum(1 - (doubts - moved).sum(axis=0), 1e-9)
    # A long run learns to split its paths, and then allows as little as the better of these.
    order = np.argsort(unseen * left, kind="stable")
    best = order[np.searchsorted(np.cumsum(shares[order]), 0.25)]
    return float(unseen[best] * left[best]), moved[:, best] / left[best]


def _prior(seen: Floats, expected: Floats, variance: Floats, hidden: Floats) -> Floats:
    """By term and part type: the ratio that all the types have in common, unless one's own is clearly higher."""
    all_seen, all_expected, all_doubt = np.sum([seen, expected, variance + hidden], axis=2, keepdims=True)
    doubt = np.sqrt(all_doubt) + 1e-3 * all_expected
    common = (all_seen + doubt) / (all_expected + doubt)
    return np.asarray(np.maximum(common, (seen - 2 * np.sqrt(variance)) / expected))
