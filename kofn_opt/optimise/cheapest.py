"""The cheapest plan that can be shown to meet a target: search, confirm, and on failure search again.

Confirming needs a margin above the target, which shrinks as the run grows and costs money like any other
availability. So the confirmation gets the work at which that margin costs little, if the budget has it, and
the search looks for the cheapest plan with that margin.
"""

import math
from dataclasses import dataclass, field, replace
from statistics import NormalDist

from kofn_opt.optimise.budget import SEARCH_WORK
from kofn_opt.optimise.confirm import Check, Verdict
from kofn_opt.optimise.evaluations import CLEAR, SIFTING
from kofn_opt.optimise.incumbent import Incumbent
from kofn_opt.optimise.integer import Search
from kofn_opt.optimise.moves import without_excess
from kofn_opt.optimise.problem import OPTIMAL_GAP, Problem, Requirement
from kofn_opt.optimise.space import Point
from kofn_opt.optimise.surrogate import Surrogate
from kofn_opt.solvers.protocol import Estimate

_LEAST_PROOF = SEARCH_WORK / 12  # is always worth its work
_RUNS_IN_A_PROOF = 20  # a plan of the search gets this much less work than its confirmation
_ATTEMPTS, _CLOSE_CALLS = 8, 3
_NEARLY_OPTIMAL = 4 * OPTIMAL_GAP


@dataclass
class Cheapest:
    """One search. Its fields hold the best answer so far at every moment, also after an interruption."""

    problem: Problem
    search: Search
    target: float
    check: Check | None
    """None if the search's own answer stands."""
    least_proof: float = 0.0
    """The work of a confirmation, even where a wider margin would cost little."""
    verdicts: dict[Point, Verdict] = field(default_factory=dict)
    bound: float | None = None
    requirement: Requirement = field(init=False)

    def __post_init__(self) -> None:
        self.requirement = Requirement(self.target, self.problem.first_work)

    @property
    def point(self) -> Point | None:
        """The confirmed plan; or else the cheapest that has not been tried; or else the best that was too close."""
        if confirmed := [point for point, verdict in self.verdicts.items() if verdict.outcome == "meets"]:
            return min(confirmed, key=self.problem.cost)
        hopeful = {p: v.estimate for p, v in self.verdicts.items() if v.estimate.meets(self.target, 0)}
        untried = Incumbent(self.problem, replace(self.requirement, margin=0, proof=0)).point
        return max(hopeful, key=lambda point: hopeful[point].limit(-1), default=untried)

    @property
    def by_proxy(self) -> bool:
        """Whether the search's sampler only stands in for the check's."""
        return self.check is not None and self.check.sampler != self.problem.evaluations.sampler

    def run(self, start: Point | None = None) -> None:
        problem, budget = self.problem, self.problem.budget
        best = Incumbent(problem, self.requirement)
        with budget.step(0.3 if problem.evaluations.guide else 0.9):
            self.search.improve(best, start)
        self._bound(best)
        if best.point is None or not (problem.evaluations.sampled or self.check):
            return
        work = self._work_worth_spending(best)
        if self.check is None:
            self.requirement = replace(self.requirement, work=work / _RUNS_IN_A_PROOF)
            winner = self._improved(best.point)
        else:
            winner = self._confirm(self.check, best.point, work)
        for _ in range(2 * bool(winner and not self.by_proxy)):
            if self.check and winner:
                with budget.step(0.6):
                    self._try_close_calls(self.check, winner, work)
                winner = self.point
            gap = 1 - (self.bound or 0) / (problem.cost(winner) or 1) if winner else 0
            if not OPTIMAL_GAP * 0.8 < gap < _NEARLY_OPTIMAL:
                return
            self._bound(Incumbent(problem, self.requirement))  # longer runs may now close what is left of it

    def _bound(self, best: Incumbent) -> None:
        # A bound is worth less than the plan that it describes, which may still need confirming.
        with self.problem.budget.step(0.15 if best.point and self.problem.evaluations.sampled else 0.8):
            bound = self.search.bound(best)
            self.bound = bound if self.bound is None or bound is None else max(bound, self.bound)

    def _work_worth_spending(self, best: Incumbent) -> float:
        """That at which three standard errors of the availability and of the costs are worth the optimal gap."""
        problem, point = self.problem, best.point
        assert point
        estimate, price = problem.evaluations.estimates[point], 0.0
        with problem.budget.step():
            if problem.evaluations.guide and self.target:
                price = _price_of_downtime(problem, best.requirement, point)
        noise = price * (estimate.limit(0) - estimate.limit(-1)) + 2 * (
            problem.cost(point, 1) - problem.cost(point)
        )
        wanted = estimate.work * (3 * noise / (OPTIMAL_GAP * max(abs(best.cost), 1e-300))) ** 2
        # A buyer looks at a list's investment, which can be a small part of its yearly cost.
        least = _LEAST_PROOF * min(max(len(point.spares) / 12, 1), 3)
        return max(wanted, least, self.least_proof, 30 * problem.evaluations.least_work)

    def _improved(self, start: Point) -> Point | None:
        problem = self.problem
        best = Incumbent(problem, self.requirement)
        with problem.budget.step(0.4 if self.check else 0.8):
            self.search.improve(best, start)
            free = [d for d in problem.space.decisions if problem.helps(d) and not problem.price(d)]
            if best.point and free and problem.evaluations.sampled:
                return without_excess(problem, best.point, free, self.requirement.work / 4)
        return best.point

    def _confirm(self, check: Check, point: Point, wanted: float) -> Point | None:
        problem, by_proxy = self.problem, self.by_proxy
        if by_proxy:
            point, wanted = (
                self._aim(check, point),
                3 * _LEAST_PROOF,
            )  # its noise is that of counting scenarios
        for attempt in range(1, _ATTEMPTS + 1):
            work = min(wanted, problem.budget.left / 4)
            # Each failure makes the search choose more safely.
            margin, proof = math.log2(attempt) * 1.25, (check.z(attempt) + 0.5) / math.sqrt(max(work, 1.0))
            runs = max(work / _RUNS_IN_A_PROOF, problem.first_work)
            self.requirement = replace(
                self.requirement, work=runs, margin=margin, proof=proof * (not by_proxy)
            )
            chosen = self._improved(point) or self._safest()
            if chosen is None or chosen in self.verdicts:
                return None
            point = chosen
            verdict = self._verdict(check, point, work)
            if verdict.outcome == "meets":
                return point
            self.requirement = replace(self.requirement, rejected=(*self.requirement.rejected, point))
            if by_proxy:
                self._retarget(point, verdict.estimate, check.z(attempt + 1) + attempt / 2, work)
        return None

    def _try_close_calls(self, check: Check, winner: Point, proof: float) -> None:
        """Plans come in steps, so one that lacks the margin may save enough to be worth a longer proof of its own."""
        problem, target = self.problem, self.target
        if (
            problem.evaluations.guide
        ):  # the confirmation may have shown more to spare than the search could see
            proposal = Surrogate(problem, self.requirement, winner).stocked(winner)
            if not proposal.shortfall and proposal.cost < (1 - 2 * OPTIMAL_GAP) * problem.cost(winner):
                problem.evaluations.estimate(proposal.point)
        for _ in range(_CLOSE_CALLS):
            if (call := self._close_call(problem.cost(winner))) is None:
                return
            saving, point = call
            work = max(_LEAST_PROOF * min(saving / (4 * OPTIMAL_GAP), 3), 8 * problem.evaluations.least_work)
            work = min(max(work, proof * (saving > 2 * OPTIMAL_GAP)), problem.budget.left * 0.8)
            problem.budget.require(_LEAST_PROOF / 8)
            look = max(work / 8, _LEAST_PROOF / 6)  # long enough for `auto` to turn to an exact method
            problem.evaluations.estimate(
                point, look, lambda e: e.meets(target, CLEAR) == e.meets(target, -CLEAR)
            )
            if self._hope(point) and self._verdict(check, point, work).outcome == "meets":
                winner = min(winner, point, key=problem.cost)

    def _hope(self, point: Point) -> float:
        """About the chance that a plan meets the target, or 0 if that is small."""
        slack = self.problem.slack(point, Requirement(self.target))
        return NormalDist().cdf(min(slack, CLEAR)) if slack > 1 - CLEAR else 0.0

    def _close_call(self, cost: float) -> tuple[float, Point] | None:
        """The untried plan that promises most, with the share of `cost` that it would surely save."""
        problem, most = self.problem, cost - OPTIMAL_GAP * abs(cost)
        untried = (p for p in problem.evaluations.estimates if p not in self.verdicts and p in problem.space)
        hopeful = (p for p in untried if problem.fixed_cost(p) < most and self._hope(p))
        calls = [(1 - problem.cost(p, 2.0) / cost, p) for p in hopeful if problem.cost(p, 2.0) < most]
        # Where a dearer plan could not be confirmed, only one that looks clearly better is worth another try.
        failed = [problem.cost(p) for p, verdict in self.verdicts.items() if verdict.outcome != "meets"]
        least = max(failed, default=-math.inf) * (1 + OPTIMAL_GAP / 2)
        calls = [(saving, p) for saving, p in calls if problem.cost(p) > least or self._hope(p) > 0.95]
        return max(calls, key=lambda call: call[0] * self._hope(call[1]), default=None)

    def _verdict(self, check: Check, point: Point, work: float) -> Verdict:
        evaluations = self.problem.evaluations
        verdict = self.verdicts[point] = check(
            evaluations.plan(point), self.target, work, len(self.verdicts) + 1
        )
        if not self.by_proxy and verdict.estimate.work > evaluations.estimates[point].work:
            evaluations.keep(point, verdict.estimate)
        return verdict

    def _safest(self) -> Point | None:
        """When no plan has the margin: the one that comes closest, of those that look like meeting the target."""
        problem, hope = self.problem, replace(self.requirement, margin=-1, proof=0)
        passing = [p for p in problem.evaluations.estimates if problem.passes(p, hope) and p in problem.space]
        return max(passing, key=lambda point: problem.evaluations.availability(point, -1), default=None)

    def _aim(self, check: Check, point: Point) -> Point:
        """Set the target of the search's sampler so that it agrees with the check's near the winner."""
        problem = self.problem
        for turn in range(2):
            work = problem.budget.left / 12
            estimate = next(check.sampler(check.fleet, problem.space.plan(point), (SIFTING, turn), work / 2))
            problem.budget.spend(estimate.work)
            self._retarget(point, estimate, check.z(1) + 1, 3 * work)
            if not turn:
                point = self._improved(point) or point
        return point

    def _retarget(self, point: Point, checked: Estimate, z: float, work: float) -> None:
        """Ask for as much less downtime than at `point` as the check would need there, after `work`."""
        checked_downtime = 1 - checked.limit(-z * math.sqrt(checked.work / max(work, checked.work)))
        ratio = min(max((1 - self.target) / max(checked_downtime, 1e-300), 0.5), 5)
        downtime = 1 - self.problem.evaluations.availability(point)
        self.requirement = replace(self.requirement, target=max(1 - downtime * ratio, 1e-9))


def _price_of_downtime(problem: Problem, requirement: Requirement, point: Point) -> float:
    """The yearly cost of lowering the share of downtime by 1, from what a twentieth less of it would cost."""
    usual, strict = Surrogate(problem, requirement, point), Surrogate(problem, requirement, point)
    strict.allowed *= 0.95
    extra = strict.timed(point, 1.2, 8).cost - usual.timed(point, 1.2, 8).cost
    return max(extra, 0.0) / (0.05 * usual.allowed)
