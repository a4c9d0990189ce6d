"""Confirmation: a winner must prove itself on random numbers that played no part in choosing it.

The chance of confirming a plan that misses the target is at most 1 - confidence in all. A candidate that comes
after j - 1 failures may spend 1/(j(j+1)) of it. Confirmed plans need not be counted: until the first wrong
confirmation every plan that misses has failed, so no two of those get the same j.

A candidate's last look gets at least half of its share, and the earlier ones get the rest in step with their
work (Bonferroni). Giving up early spends nothing. A run is given up once it lies far below the path of one that
would just pass at its end (stochastic curtailment).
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

    def z(self, earlier: Collection[Verdict], share: float = 0.5) -> float:
        """The bar for a look with this share of its candidate's chance of error. By default, for the last."""
        j = 1 + sum(verdict.outcome != "meets" for verdict in earlier)
        return -NormalDist().inv_cdf((1 - self.confidence) / (j * (j + 1)) * share)

    def __call__(
        self,
        plan: Plan,
        target: float,
        work: float,
        earlier: Collection[Verdict] = (),
        precise: Callable[[Estimate], bool] = lambda _: True,
    ) -> Verdict:
        """Look at runs that double, up to about `work`. One that meets the target goes on until it is `precise`."""

        def meets(estimate: Estimate, z: float) -> bool:
            return meets_all(estimate, target, self.further, z)

        run, used = self.sampler(self.fleet, plan, (CONFIRMING, len(earlier) + 1), work / 32), 0.0
        for estimate in self.budget.paying_for(run):
            done = estimate.work / max(work, 1.0)
            is_last = estimate.final or 1.4 * done >= 1 or estimate.work >= self.budget.left
            share = 1 - used if is_last else max(0.7 * done - used, 1e-9)
            z, used = self.z(earlier, share), used + share
            path = self.z(earlier) * math.sqrt(done) * estimate.resolved
            hope = _HOPELESS * math.sqrt(max(1 - done, 0)) - path
            decided = precise(estimate) if meets(estimate, z) else not meets(estimate, -hope)
            if decided or is_last:
                break
        if meets(estimate, z):
            return Verdict(estimate, z, "meets")
        return Verdict(estimate, z, "too close" if meets(estimate, -z) else "misses")
