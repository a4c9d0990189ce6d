"""Confirmation: a winner must prove itself on random numbers that played no part in choosing it.

The chance of confirming a plan that misses the target is at most 1 - confidence in all. A candidate that comes
after j - 1 failures may spend 1/(j(j+1)) of it. Confirmed plans need not be counted: until the first wrong
confirmation every plan that misses has failed, so no two of those get the same j.

A candidate's look at the planned length gets at least half of its share, and the earlier ones get some in step with
their work (Bonferroni). The rest is for a close call, whose run may go on if that is likely to settle it. Giving up
early spends nothing. A run is given up once it lies far below the path of one that would just pass at the planned
length (stochastic curtailment).
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

from kofn_opt.model import Fleet, Plan
from kofn_opt.optimise.budget import Budget
from kofn_opt.optimise.evaluations import CONFIRMING
from kofn_opt.solvers.protocol import Estimate, Sampler, meets_all

_HOPELESS = 2.5  # standard deviations
_EARLY, _ON_TIME = 0.3, 0.8
"""Of a candidate's share: the most that is spent before the planned length, and by it."""


@dataclass(frozen=True)
class Verdict:
    estimate: Estimate
    z: float
    """Standard errors each way for an interval that allows for the looks and the candidates."""
    outcome: Literal["meets", "misses", "too close"]


@dataclass(frozen=True)
class Check:
    """What confirms the plans of one fleet."""

    sampler: Sampler
    fleet: Fleet
    confidence: float
    budget: Budget
    further: tuple[float, ...] = ()
    """The levels of the further targets, which a plan must meet as well."""

    def z(self, earlier: Collection[Verdict], share: float = _ON_TIME - _EARLY) -> float:
        """The bar for a look with this share of its candidate's chance of error. By default, on time."""
        j = 1 + sum(verdict.outcome != "meets" for verdict in earlier)
        return -NormalDist().inv_cdf((1 - self.confidence) / (j * (j + 1)) * share)

    def __call__(
        self,
        plan: Plan,
        target: float,
        work: float,
        earlier: Collection[Verdict] = (),
        precise: Callable[[Estimate], bool] = lambda _: True,
        most: float = 0.0,
    ) -> Verdict:
        """Look at runs that double, up to about `work`, or for a close call up to `most`.

        Within `work`, one that meets the target goes on until it is `precise`.
        """

        def meets(estimate: Estimate, z: float) -> bool:
            return meets_all(estimate, target, self.further, z)

        run, used = self.sampler(self.fleet, plan, (CONFIRMING, len(earlier) + 1), work / 32), 0.0
        for estimate in self.budget.paying_for(run):
            done = estimate.work / max(work, 1.0)
            is_due = 1.4 * done >= 1
            is_longest = is_due and 1.4 * estimate.work >= most
            is_last = estimate.final or is_longest or estimate.work >= self.budget.left
            if is_due or is_last:
                share = 1 - used if is_last else max(_ON_TIME - used, (1 - used) / 2)
                path, doubt = math.sqrt(estimate.work / max(most, 1.0)), 0.0
            else:
                share = max(_EARLY * 1.4 * done - used, 1e-9)
                path, doubt = math.sqrt(done), _HOPELESS * math.sqrt(1 - done)
            z, used = self.z(earlier, share), used + share
            if meets(estimate, z):
                is_decided = is_due or precise(estimate)
            else:
                is_decided = not meets(estimate, self.z(earlier) * path * estimate.resolved - doubt)
            if is_decided or is_last:
                break
        if meets(estimate, z):
            return Verdict(estimate, z, "meets")
        return Verdict(estimate, z, "too close" if meets(estimate, -z) else "misses")
