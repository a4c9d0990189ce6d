"""A search whose sampler only stands in for the one that confirms: one bad scenario, for the many that are drawn.

The two agree on which plans are better, but not on how good they are. So the search gets a target of its own,
which each run of the check corrects.
"""

import math
from collections.abc import Sequence

from kofn_opt.optimise.confirm import Check, Verdict
from kofn_opt.optimise.evaluations import SIFTING
from kofn_opt.optimise.problem import Problem
from kofn_opt.optimise.questions.cheapest import Cheapest, cheapest_believed
from kofn_opt.optimise.space import Point
from kofn_opt.solvers.protocol import Estimate

_PILOTS = 2  # short runs of the check, which correct the target and confirm nothing
_LEAD = 1.4  # standard errors that a plan is given beyond the check's own


class CheapestByStandIn(Cheapest):
    """One scenario rules nothing out, so there is no bound."""

    def __init__(self, problem: Problem, target: float, check: Check) -> None:
        super().__init__(problem, target, check, "none")
        self._check, self._verdicts = check, dict[Point, Verdict]()
        self._point: Point | None = None

    @property
    def point(self) -> Point | None:
        return self._point

    @property
    def verdicts(self) -> dict[Point, Verdict]:
        return self._verdicts

    def run(self, starts: Sequence[Point] = ()) -> None:
        problem, check, aim = self.problem, self._check, self.target
        for turn in range(_PILOTS):
            if not (point := self._cheapest(aim, starts)):
                return
            work = problem.budget.left / 12
            pilot = next(check.sampler(check.fleet, problem.space.plan(point), (SIFTING, turn), work / 2))
            problem.budget.spend(pilot.work)
            aim, starts = self._aim(point, pilot, 3 * work), [point]
        while (point := self._cheapest(aim, starts) or self._point) and point not in self._verdicts:
            work = max(problem.budget.left / 4, 1.0)
            verdict = check(problem.space.plan(point), self.target, work, self._verdicts.values())
            self._verdicts[point] = verdict
            if verdict.outcome == "meets" or problem.budget.left < problem.short_run:
                return
            aim, starts = self._aim(point, verdict.estimate, work), [point]

    def _cheapest(self, aim: float, starts: Sequence[Point]) -> Point | None:
        point = None
        with self.problem.budget.step(1 / 4):
            point = cheapest_believed(self.problem, aim, starts)
        self._point = point or self._point
        return point

    def _aim(self, point: Point, checked: Estimate, work: float) -> float:
        """Ask for as much less downtime than at `point` as the check would need there, after `work`."""
        z = self._check.z(self._verdicts.values()) + _LEAD
        checked_downtime = 1 - checked.limit(-z * math.sqrt(checked.work / max(work, checked.work)))
        ratio = min(max((1 - self.target) / max(checked_downtime, 1e-300), 0.5), 5)
        return max(1 - ratio * (1 - self.problem.evaluations.availability(point)), 1e-9)
