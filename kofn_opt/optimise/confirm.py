"""Confirmation: a winner must prove itself on random numbers that played no part in choosing it.

The chance of confirming a plan that misses the target is at most 1 - confidence in all. Candidate j may
spend 1/(j(j+1)) of it, in equal parts over its looks (Bonferroni). Giving up early spends nothing.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

from kofn_opt.model import Fleet, Plan
from kofn_opt.optimise.budget import Budget
from kofn_opt.optimise.evaluations import CONFIRMING
from kofn_opt.solvers.protocol import Estimate, Sampler

LOOKS = 6
_CHEAP_WORK = 1e6
_HOPE = 2.0, 0.7  # standard errors of benefit of the doubt, while a run is that cheap and afterwards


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

    def z(self, attempt: int) -> float:
        return -NormalDist().inv_cdf((1 - self.confidence) / (attempt * (attempt + 1)) / LOOKS)

    def __call__(self, plan: Plan, target: float, work: float, attempt: int = 1) -> Verdict:
        """Look at runs that double, up to about `work`."""
        z, spent, look_at = self.z(attempt), 0.0, 0.7 * work / 2 ** (LOOKS - 1)
        estimates, looks = self.sampler(self.fleet, plan, (CONFIRMING, attempt), look_at), 0
        for estimate in estimates:
            self.budget.spend(estimate.work - spent)
            spent = estimate.work
            last = estimate.final or spent >= min(0.7 * work, self.budget.left)
            if spent < look_at and not last:
                continue
            looks, look_at = looks + 1, max(1.5 * spent, 2 * look_at)
            if estimate.meets(target, z):
                return Verdict(estimate, z, "meets")
            if not estimate.meets(target, -z):
                return Verdict(estimate, z, "misses")
            # Hopeless if even a true value somewhat higher would not clear at the last look.
            hope = _HOPE[spent > _CHEAP_WORK] - z * math.sqrt(spent / max(work, spent))
            hopeless = estimate.resolved and not estimate.meets(target, -hope)
            if hopeless or last or looks == LOOKS:
                break
        return Verdict(estimate, z, "too close")
