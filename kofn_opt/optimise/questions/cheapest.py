"""The cheapest plan that can be shown to meet a target: search, confirm, and search again with what that showed.

A first search, on short runs, finds the region. The next looks there for the cheapest plan with the margin that
its confirmation will need.
"""

import math
from dataclasses import dataclass, field, replace

from kofn_opt.optimise.budget import work_for
from kofn_opt.optimise.close_calls import LOOK, CloseCalls
from kofn_opt.optimise.confirm import Check, Verdict, Verdicts
from kofn_opt.optimise.effort import LEAST_PROOF, Effort
from kofn_opt.optimise.incumbent import Incumbent
from kofn_opt.optimise.integer import Search
from kofn_opt.optimise.moves import without_excess
from kofn_opt.optimise.problem import OPTIMAL_GAP, Problem, Requirement
from kofn_opt.optimise.space import Point
from kofn_opt.optimise.surrogate import Surrogate

_RUNS_IN_A_PROOF = 20  # a plan of the search gets this much less work than its confirmation
_NEARLY_OPTIMAL = 4 * OPTIMAL_GAP


@dataclass
class Cheapest:
    """One search. Its fields hold the best answer so far at every moment, also after an interruption."""

    problem: Problem
    search: Search
    target: float
    check: Check | None
    """None if the search's own answer stands."""
    least_proof: float = LEAST_PROOF
    verdicts: Verdicts = field(default_factory=Verdicts)
    bound: float | None = None
    """The least cost of a plan that is not ruled out, if any is known."""
    requirement: Requirement = field(init=False)
    _effort: Effort = field(init=False)

    def __post_init__(self) -> None:
        self.requirement = Requirement(self.target, self.problem.first_work)
        self._effort = Effort(self.problem, self.target, self.least_proof)

    @property
    def confirmed(self) -> Point | None:
        return self.verdicts.winner(self.problem.cost)

    @property
    def point(self) -> Point | None:
        """The confirmed plan; or else the best that was too close; or else the likeliest that has not been tried."""
        hopeful = {p: v.estimate for p, v in self.verdicts.items() if v.estimate.meets(self.target, 0)}
        return (
            self.confirmed
            or max(hopeful, key=lambda point: hopeful[point].limit(-1), default=None)
            or Incumbent(self.problem, replace(self.requirement, proof=Requirement.proof)).point
            or self._safest()
        )

    def run(self, start: Point | None = None) -> None:
        problem = self.problem
        with problem.budget.step(most=work_for(len(problem.space.names))):
            self._find(start)
        if self.check:
            self._try_close_calls(self.check)
        if self.confirmed or (problem.evaluations.sampled and not self.check):
            self._close_the_gap()

    def _find(self, start: Point | None) -> None:
        problem = self.problem
        best = Incumbent(problem, self.requirement)
        with problem.budget.step(0.3 if problem.evaluations.guide else 0.9):
            self.search.improve(best, start)
        before = problem.budget.spent
        self._raise_bound(best)
        self._effort.excuse(problem.budget.spent - before)
        if best.point and self.check:
            self._confirm(self.check, best.point)
        elif best.point and problem.evaluations.sampled:
            self.requirement = replace(self.requirement, work=self._proof_work(best.point) / _RUNS_IN_A_PROOF)
            self._improved(best.point, 0.8)

    def _raise_bound(self, best: Incumbent) -> None:
        # A bound is worth less than the plan that it describes, which may still need confirming.
        with self.problem.budget.step(0.15 if best.point and self.problem.evaluations.sampled else 0.8):
            bound = self.search.bound(best)
            self.bound = bound if self.bound is None or bound is None else max(bound, self.bound)

    def _close_the_gap(self) -> None:
        """Longer runs may now close what little is left of it."""
        widest = _NEARLY_OPTIMAL * (10 if self._effort.free_work > 2 * LOOK else 1)
        if (point := self.point) and 0.8 * OPTIMAL_GAP < self._gap(point) < widest:
            longer = replace(self.requirement, work=max(self.requirement.work, LOOK))
            self._raise_bound(Incumbent(self.problem, longer))

    def _gap(self, point: Point) -> float:
        cost = self.problem.cost(point)
        return math.inf if self.bound is None else (cost - self.bound) / (abs(cost) or 1)

    def _confirm(self, check: Check, point: Point) -> None:
        self._effort.gauge_noise(point)
        self._search_and_check(check, point)

    def _try_close_calls(self, check: Check) -> None:
        if winner := self.confirmed:
            free = self._effort.for_small_savings
            with self.problem.budget.step(0.9):
                for call, work in CloseCalls(self.problem, self.target, self.verdicts, winner, free):
                    self._judge(check, call, work)

    def _search_and_check(self, check: Check, point: Point) -> None:
        """Each failure makes the search choose more safely. A confirmation may show that it was too safe."""
        problem = self.problem
        while True:
            work = self._proof_work(point)
            self.requirement = replace(
                self._with_proof(check.z(self.verdicts.values()) + 0.5, work),
                work=max(work / _RUNS_IN_A_PROOF, problem.first_work),
                margin=0.75 * len(self.verdicts.failed),
            )
            chosen, winner = self._improved(point, 0.25) or self._safest(), self.confirmed
            if chosen is None or chosen in self.verdicts:
                return
            if winner and not problem.undercuts(chosen, winner):
                return
            point = chosen
            met = self._judge(check, point, work).outcome == "meets"
            if (met and not self._could_save(point)) or problem.budget.left <= Requirement.work:
                return

    def _with_proof(self, z: float, work: float) -> Requirement:
        return replace(self.requirement, proof=(z, work))

    def _could_save(self, winner: Point) -> bool:
        """Whether its long run has shown that a plan of its kind would do for much less."""
        problem = self.problem
        with problem.budget.step():
            if problem.evaluations.guide:
                proposal = Surrogate(problem, self.requirement, winner).nearby(winner)
                cost = problem.cost(winner)
                return not proposal.shortfall and proposal.cost < cost - _NEARLY_OPTIMAL * abs(cost)
        return False

    def _proof_work(self, point: Point) -> float:
        """The margin may cost a little more where the plan could not be called optimal anyway."""
        return self._effort.proof_work(
            point, OPTIMAL_GAP * (1 if self._gap(point) < _NEARLY_OPTIMAL else 1.5)
        )

    def _improved(self, start: Point, share: float) -> Point | None:
        problem = self.problem
        best = Incumbent(problem, self.requirement)
        with problem.budget.step(share):
            self.search.improve(best, start)
            if best.point and problem.free_decisions and problem.evaluations.sampled:
                return without_excess(problem, best.point, problem.free_decisions, self.requirement.work / 4)
        return best.point

    def _safest(self) -> Point | None:
        """When no plan has the margin: the one that comes closest, of those that look like meeting the target."""
        problem, hope = self.problem, Requirement(self.requirement.target, rejected=self.requirement.rejected)
        passing = (
            p for p in problem.evaluations.estimates if p in problem.space and problem.slack(p, hope) > -1
        )
        return max(passing, key=lambda point: problem.evaluations.availability(point, -1), default=None)

    def _judge(self, check: Check, point: Point, work: float) -> Verdict:
        plan, earlier = self.problem.space.plan(point), self.verdicts.values()
        verdict = check(plan, self.target, work, earlier, self._effort.precision_for(point))
        self.verdicts[point] = verdict
        self.requirement = replace(self.requirement, rejected=self.verdicts.failed)
        self._learn(check, point, verdict, work)
        return verdict

    def _learn(self, check: Check, point: Point, verdict: Verdict, work: float) -> None:
        evaluations = self.problem.evaluations
        if verdict.estimate.work > evaluations.estimates[point].work:
            evaluations.keep(point, verdict.estimate)
