"""What a search found, as the record that users get."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from kofn_opt.case import Case
from kofn_opt.errors import SolverError
from kofn_opt.model.risk import from_equivalent
from kofn_opt.model.targets import further_targets
from kofn_opt.optimise.confirm import Check, Verdict
from kofn_opt.optimise.evaluations import CLEAR, SHOWING
from kofn_opt.optimise.problem import OPTIMAL_GAP, Problem
from kofn_opt.optimise.questions import alternatives, reach
from kofn_opt.optimise.questions.binding import binding_limits
from kofn_opt.optimise.questions.cheapest import Cheapest
from kofn_opt.optimise.questions.stand_in import CheapestByStandIn
from kofn_opt.optimise.space import Point
from kofn_opt.planning import cautions
from kofn_opt.planning.arguments import Options, has_target
from kofn_opt.planning.chances import SCENARIOS, Chances
from kofn_opt.planning.evaluate import perform
from kofn_opt.planning.methods import Methods
from kofn_opt.planning.records import RECORD_WORK, fresh_record, record, two_sided
from kofn_opt.planning.results import Evaluation, Optimum, Status
from kofn_opt.solvers import registry

if TYPE_CHECKING:
    import optuna


@dataclass(frozen=True)
class Answer:
    case: Case
    options: Options
    methods: Methods
    chances: Chances
    cheapest: Cheapest
    study: "optuna.Study | None"

    @property
    def _problem(self) -> Problem:
        return self.cheapest.problem

    def optimum(self) -> Optimum:
        point = self.cheapest.point
        optimum = self._infeasible() if point is None else self._feasible(point)
        warnings = tuple(dict.fromkeys((*self.case.warnings, *optimum.warnings)))
        return replace(optimum, warnings=warnings, close_calls=self._close_calls(point))

    def in_full(self, optimum: Optimum, nominal: Optimum | None) -> Optimum:
        """With today's plan, the runners-up, and the price of safety over the `nominal` optimum."""
        problem, cost = self._problem, optimum.cost_per_year or 0.0
        today, warnings = current_plan(self.case, self.options, self.chances)
        optimum = replace(optimum, current_plan=today, warnings=(*optimum.warnings, *warnings))
        if optimum.status == "infeasible":
            return optimum
        winner = problem.space.point(optimum.plan)
        if optimum.status == "best-found" and (search := self.cheapest.search) and winner == search.best:
            estimate = max(cost - search.price_of_margin(), optimum.cost_lower_bound or 0.0)
            optimum = replace(optimum, cost_lower_estimate=estimate)
        others = alternatives.runners_up(problem, self.cheapest.target, winner)
        records = sorted(
            (self._fresh(point, RECORD_WORK / 5) for point in others), key=lambda r: r.cost_per_year or 0
        )
        has_price = nominal and nominal.status != "infeasible"
        return replace(
            optimum,
            runners_up=tuple(
                other
                for other in records
                if (other.cost_per_year or 0) > cost and other.meets_target is not False
            ),
            saving_per_year=(today.cost_per_year or 0.0) - cost if today else None,
            price_of_safety=max(cost - (nominal.cost_per_year or 0.0), 0.0)
            if nominal and has_price
            else None,
            evaluations=len(problem.evaluations),
        )

    def _fresh(self, point: Point, work: float) -> Evaluation:
        return fresh_record(self.case, self._problem, point, self.options.seed, work)

    def _recorded(self, point: Point, verdict: Verdict) -> Evaluation:
        plan = self._problem.space.plan(point)
        return record(self.case, plan, verdict.estimate.performance(verdict.z), self.options.seed)

    def _as_optimum(self, result: Evaluation, status: Status, *warnings: str) -> Optimum:
        return Optimum(
            **replace(result, warnings=(*warnings, *result.warnings))._fields(),
            status=status,
            confirmed=False,
            search=self.options.search,
            evaluations=len(self._problem.evaluations),
            study=self.study,
        )

    def _close_calls(self, winner: Point | None) -> tuple[Evaluation, ...]:
        problem = self._problem
        return tuple(
            self._recorded(point, verdict)
            for point, verdict in self.cheapest.verdicts.items()
            if verdict.outcome == "too close"
            and (winner is None or problem.cost(point) < problem.cost(winner))
        )

    def _feasible(self, point: Point) -> Optimum:
        cheapest, problem, verdict = self.cheapest, self._problem, self.cheapest.verdicts.get(point)
        work = max(2 * RECORD_WORK, 4 * problem.evaluations.estimates[point].work)
        result = self._recorded(point, verdict) if verdict else self._fresh(point, work)
        optimum = self._as_optimum(self.chances.added_to(result, verdict), "best-found")
        if not self.methods.answer_stands:
            optimum = _judged(optimum, verdict) if cheapest.check else optimum
        elif self.methods.check:
            optimum = self._second_opinion(optimum)
        elif cheapest.check and not (verdict and verdict.outcome == "meets"):
            optimum = _judged(optimum, verdict)
        cost = optimum.cost_per_year or 0.0
        bound = None if cheapest.bound is None else min(cheapest.bound, cost)
        sure = optimum.confirmed or (cheapest.check is None and optimum.meets_target is not False)
        optimal = sure and bound is not None and cost - bound <= OPTIMAL_GAP * abs(bound)
        warnings = (
            *cautions.edges(problem, point, cheapest.target),
            *cautions.gaps(problem, point, optimal),
            *cautions.rough_cost(optimum, problem.always_down),
        )
        status: Status = "optimal" if optimal else "best-found"
        return replace(
            optimum, status=status, cost_lower_bound=bound, warnings=(*optimum.warnings, *warnings)
        )

    def _second_opinion(self, optimum: Optimum) -> Optimum:
        """The answer of a built-in formula stands, with the simulator's figure beside it."""
        case, budget, target = self.case, self._problem.budget, self.cheapest.target
        simulator = registry.simulator(
            self.options.seed, self.options.jobs != 1, further_targets(case.fleet, case.target)
        )
        sampler, verdict = self.methods.check or simulator, None
        if has_target(case):
            sampler = self.chances.check(sampler) if case.target.probability else sampler
            check = Check(sampler, case.fleet, case.target.confidence, budget, self._problem.further)
            verdict = check(optimum.plan, target, min(10 * RECORD_WORK, budget.left))
        simulated = verdict.estimate.performance(verdict.z) if verdict else None
        if simulated is None or simulated.kind != "simulated":
            estimate = next(simulator(case.fleet, optimum.plan, (SHOWING,), RECORD_WORK / 2))
            budget.spend(estimate.work)
            simulated = estimate.performance(two_sided(case))
        optimum = replace(
            optimum,
            simulated_availability=simulated.availability,
            simulated_availability_interval=simulated.availability_interval,
        )
        if verdict is None:
            return optimum
        if optimum.kind == "exact" and not isinstance(self.cheapest, CheapestByStandIn):
            return replace(optimum, confirmed=True, confirmed_availability=optimum.availability)
        if verdict.outcome == "meets":
            return _judged(optimum, verdict)
        warnings = (*optimum.warnings, cautions.approximation_misses(optimum, verdict))
        return replace(
            optimum, meets_target=False if verdict.outcome == "misses" else None, warnings=warnings
        )

    def _infeasible(self) -> Optimum:
        problem, target = self._problem, self.cheapest.target
        best = reach.highest(problem)
        if best is None:
            raise SolverError(
                f"no plan could be evaluated: {next(iter(problem.evaluations.refusals.values()))}"
            )
        with problem.budget.step(0.3):
            problem.evaluations.estimate(
                best,
                math.inf,
                lambda _: problem.meets(best, target, CLEAR) == problem.meets(best, target, -CLEAR),
            )
        work = max(RECORD_WORK, 2 * problem.evaluations.estimates[best].work)
        result = self.chances.added_to(self._fresh(best, work), scenarios=SCENARIOS // 4)
        warnings = list(cautions.gaps(problem, None, covered=False))
        might_pass = problem.meets(best, target, -CLEAR) and result.meets_target is not False
        if might_pass and best not in self.cheapest.verdicts:
            return self._as_optimum(result, "best-found", cautions.unconfirmed(None), *warnings)
        if self.cheapest.bound != math.inf and not (self.cheapest.verdicts or problem.budget.left):
            warnings.append(cautions.NOT_RULED_OUT)
        limits = binding_limits(problem, best, target)
        return replace(self._as_optimum(result, "infeasible", *warnings), binding_limits=limits)


def _judged(optimum: Optimum, verdict: Verdict | None) -> Optimum:
    if verdict is None or verdict.outcome != "meets":
        meets = optimum.meets_target and None
        return replace(
            optimum, meets_target=meets, warnings=(cautions.unconfirmed(verdict), *optimum.warnings)
        )
    bound = None if optimum._case.target.probability else verdict.estimate.limit(-verdict.z)
    bound = bound and from_equivalent(optimum._case.target, optimum._case.fleet, bound)
    return replace(optimum, confirmed=True, confirmed_availability=bound)


def current_plan(case: Case, options: Options, chances: Chances) -> tuple[Evaluation | None, tuple[str, ...]]:
    """The record of the case's own plan, or the reason why there is none."""
    if case.plan is None:
        return None, ()
    budget, target = chances.budget, case.target.availability
    try:
        performance = perform(case, case.plan, options, budget, RECORD_WORK, deciding=target)
    except SolverError as error:
        return None, (f"Today's plan could not be evaluated: {error}.",)
    return chances.added_to(record(case, case.plan, performance, options.seed), scenarios=SCENARIOS // 4), ()
