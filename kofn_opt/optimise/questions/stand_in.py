"""A search whose sampler only stands in for the one that confirms: one bad scenario, for the many that are drawn.

The two agree on which plans are better, but not on how good they are. So the search gets a target of its own,
which each run of the check corrects.
"""

import math
from dataclasses import replace

from kofn_opt.optimise.cheapest import Cheapest
from kofn_opt.optimise.confirm import Check, Verdict
from kofn_opt.optimise.evaluations import SIFTING
from kofn_opt.optimise.incumbent import Incumbent
from kofn_opt.optimise.problem import Requirement
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Estimate


class CheapestByStandIn(Cheapest):
    def _raise_bound(self, best: Incumbent) -> None:
        """One scenario rules nothing out, but branch and bound may still find the first plan that passes."""
        if best.point is None:
            super()._raise_bound(best)
        self.bound = math.inf if self.bound == math.inf else None

    def _confirm(self, check: Check, point: Point) -> None:
        problem = self.problem
        for turn in range(2):
            work = problem.budget.left / 12
            estimate = next(check.sampler(check.fleet, problem.space.plan(point), (SIFTING, turn), work / 2))
            problem.budget.spend(estimate.work)
            self._retarget(point, estimate, check.z(()) + 1.4, 3 * work)
            if not turn:
                point = self._improved(point, 0.4) or point
        self._search_and_check(check, point)

    def _proof_work(self, point: Point) -> float:
        """Its noise is that of counting scenarios, which the search's runs do not show."""
        return max(self.problem.budget.left / 4, 1.0)

    def _with_proof(self, z: float, work: float) -> Requirement:
        """The margin is in the target."""
        return self.requirement

    def _try_close_calls(self, check: Check) -> None:
        """One scenario cannot tell which plans are close."""

    def _could_save(self, winner: Point) -> bool:
        return False

    def _learn(self, check: Check, point: Point, verdict: Verdict, work: float) -> None:
        if verdict.outcome != "meets":
            z = check.z(self.verdicts.values()) + len(self.verdicts) / 2
            self._retarget(point, verdict.estimate, z, work)

    def _retarget(self, point: Point, checked: Estimate, z: float, work: float) -> None:
        """Ask for as much less downtime than at `point` as the check would need there, after `work`."""
        checked_downtime = 1 - checked.limit(-z * math.sqrt(checked.work / max(work, checked.work)))
        ratio = min(max((1 - self.target) / max(checked_downtime, 1e-300), 0.5), 5)
        downtime = 1 - self.problem.evaluations.availability(point)
        self.requirement = replace(self.requirement, target=max(1 - downtime * ratio, 1e-9))
