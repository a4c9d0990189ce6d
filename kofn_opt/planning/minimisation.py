"""One run of a search, from the first evaluation to the finished record."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from kofn_opt import _progress
from kofn_opt._parallel import Executor
from kofn_opt.errors import SolverError
from kofn_opt.optimise import alternatives, reach
from kofn_opt.optimise.confirm import FIRST_LOOK, MARGINS, Verdict, confirm, confirmed_search
from kofn_opt.optimise.incumbent import Found
from kofn_opt.optimise.judge import SHOWING, Bar
from kofn_opt.optimise.space import Point
from kofn_opt.planning import cautions, methods
from kofn_opt.planning.evaluation import two_sided, uncertainty, with_chance
from kofn_opt.planning.planner import Options, Planner
from kofn_opt.planning.results import Evaluation, Optimum, Status
from kofn_opt.solvers.protocol import Sampler
from kofn_opt.solvers.uncertain import Uncertainty

if TYPE_CHECKING:
    import optuna

_TRIALS = 60


class Minimisation:
    def __init__(self, planner: Planner, pool: Executor, *, extras: bool = True) -> None:
        """Without `extras`, the result has no runners-up, no price of safety and no saving."""
        self.planner, self.case, self.pool, self.extras = planner, planner.case, pool, extras
        self.warnings = list(self.case.warnings)
        self.study: optuna.Study | None = None
        self.judge, self.check = planner.judge, planner.methods.check
        self.margins: tuple[float, ...] = MARGINS
        if self.case.target.probability:
            self.judge = planner.new_judge(self._uncertain(planner.methods.search))
            self.check = self._uncertain(self.check or planner.methods.search)
        if self._counts_scenarios or len(self.judge.names) > 2:
            # Among thousands of close rivals the one that only just passes has always been lucky.
            self.margins = MARGINS[4 if self._counts_scenarios else 6 :]

    def _uncertain(self, base: Sampler) -> Uncertainty:
        return uncertainty(self.case, self.planner.methods, base, self.planner.options.seed, self.pool)

    @property
    def _counts_scenarios(self) -> bool:
        return (
            bool(self.case.target.probability)
            and not self._uncertain(self.planner.methods.search).by_quantile
        )

    def run(self) -> Optimum:
        planner = self.planner
        if planner.options.search == "optuna":
            from kofn_opt.optimise.optuna_search import explore

            self.study, effort = planner.open_study("kofn-opt", ["minimize"], _TRIALS)
            explore(self.study, self.judge, planner.space, planner.bounds, planner.bar, effort)
        with _progress.task("Searching and confirming") as advance:
            self.judge.on_evaluation = advance
            found, result, fields = self._winner()
            if result is None or found.point is None:
                return self._infeasible(fields)
            return self._feasible(found.point, found.covered, result, fields)

    def _search(self, bar: Bar) -> Found:
        planner = self.planner
        if self.study:
            from kofn_opt.optimise.optuna_search import polish

            search = partial(polish, self.study, self.judge, planner.space, planner.bounds)
        else:
            search = partial(planner.search, self.judge, planner.space)
        return alternatives.run_off(search, self.judge, bar)

    def _winner(self) -> tuple[Found, Evaluation | None, dict[str, Any]]:
        planner, confidence = self.planner, self.case.target.confidence
        if not planner.target or (planner.methods.answer_stands and not self._counts_scenarios):
            found = self._search(planner.bar)
            if found.point is None:
                return found, None, {}
            result = planner.record(found.point, planner.fresh(found.point, (SHOWING,), 4 * FIRST_LOOK))
            return found, *self._second_opinion(result, None)
        # Drawn scenarios need confirming whatever solver evaluates them.
        check = self._uncertain(planner.methods.search) if planner.methods.answer_stands else self.check
        assert check
        safer = partial(alternatives.safer, self.judge, planner.space, planner.bounds)
        outcome = confirmed_search(
            self._search, safer, self.judge, check, planner.bar, confidence, self.margins
        )
        close = {"close_calls": tuple(planner.record(p, v.estimate, v.z) for p, v in outcome.close_calls)}
        if outcome.found.point is None or outcome.verdict is None:
            return outcome.found, None, close
        result = planner.record(outcome.found.point, outcome.verdict.estimate, outcome.verdict.z)
        if planner.methods.answer_stands:
            result, fields = self._second_opinion(result, outcome.verdict)
            return outcome.found, result, close | fields
        if outcome.verdict.outcome != "meets":
            self.warnings.append(cautions.unconfirmed(result, outcome.verdict))
        found = replace(outcome.found, covered=outcome.found.covered and outcome.verdict.outcome == "meets")
        return found, self._with_chance(result, outcome.verdict), close | self._confirmation(outcome.verdict)

    def _second_opinion(
        self, result: Evaluation, scenarios: Verdict | None
    ) -> tuple[Evaluation, dict[str, Any]]:
        """An answer that stands, with the simulator's figure beside it if it comes from a built-in formula."""
        planner, case = self.planner, self.case
        result = self._with_chance(result, scenarios)
        if not (planner.methods.built_in and planner.methods.answer_stands):
            return result, {"confirmed": False}
        verdict = None
        if planner.target and self.check:
            verdict = confirm(
                self.check, case.fleet, result.plan, planner.target, case.target.confidence, looks=4
            )
        simulated = verdict.estimate.performance(verdict.z) if verdict else None
        if simulated is None or simulated.kind != "simulated":
            sampler = methods.simulator(planner.options.seed, planner.options.jobs)
            simulated = next(sampler(case.fleet, result.plan, (SHOWING,), FIRST_LOOK)).performance(
                two_sided(case)
            )
        fields = {
            "simulated_availability": simulated.availability,
            "simulated_availability_interval": simulated.availability_interval,
        }
        if verdict is None:
            return result, fields | {"confirmed": False}
        if result.kind == "exact" and not self._counts_scenarios:
            return result, fields | {"confirmed": True, "confirmed_availability": result.availability}
        if verdict.outcome != "meets":
            self.warnings.append(cautions.approximation_misses(result, verdict))
            result = replace(result, meets_target=False if verdict.outcome == "misses" else None)
        return result, fields | self._confirmation(verdict)

    def _confirmation(self, verdict: Verdict) -> dict[str, Any]:
        if verdict.outcome != "meets":
            return {"confirmed": False}
        bound = getattr(verdict.estimate, "proven", None) or verdict.estimate.limit(-verdict.z)
        return {"confirmed": True, "confirmed_availability": None if self.case.target.probability else bound}

    def _with_chance(self, result: Evaluation, verdict: Verdict | None = None) -> Evaluation:
        if not (self.case.uncertain and self.planner.target):
            return result
        proved = verdict and verdict.outcome == "meets" and self.case.target.probability
        proof = (verdict.estimate, verdict.z) if verdict and proved else None
        return with_chance(result, self._uncertain(self.planner.methods.search), proof)

    def _feasible(self, point: Point, covered: bool, result: Evaluation, fields: dict[str, Any]) -> Optimum:
        planner, judge = self.planner, self.judge
        gaps = cautions.gaps(judge, point, covered) + cautions.rough_cost(result, judge.always_down)
        self.warnings += [*cautions.edges(planner.space, judge.names, point), *gaps]
        if self.extras:
            others = alternatives.runners_up(judge, planner.space, planner.bounds, planner.bar, point)
            fields["runners_up"] = tuple(
                planner.record(p, planner.fresh(p, (SHOWING,), FIRST_LOOK / 5)) for p in others
            )
        if self.extras and self.case.target.probability:
            nominal = replace(self.case, uncertain=(), target=replace(self.case.target, probability=None))
            plain = Options(planner.options.solver, "integer", planner.options.seed, planner.options.jobs)
            cheapest = Minimisation(Planner(nominal, plain), self.pool, extras=False).run()
            if cheapest.status != "infeasible" and result.cost_per_year and cheapest.cost_per_year:
                fields["price_of_safety"] = max(result.cost_per_year - cheapest.cost_per_year, 0.0)
        # Counted scenarios pass only plans with some probability to spare, so a cheaper one may exist.
        optimal = covered and not gaps and not self._counts_scenarios
        return self._optimum(result, "optimal" if optimal else "best-found", fields)

    def _infeasible(self, fields: dict[str, Any]) -> Optimum:
        planner, judge = self.planner, self.planner.judge
        best = reach.highest(judge, planner.space, planner.bounds)
        if best is None:
            raise SolverError(f"no plan could be evaluated: {next(iter(judge.refusals.values()))}")
        result = self._with_chance(planner.record(best, planner.fresh(best, (SHOWING,), FIRST_LOOK)))
        aim = (
            max(planner.target, (1 + result.availability) / 2)
            if self.case.target.probability
            else planner.target
        )
        limits = reach.binding_limits(judge, planner.space, planner.bounds, best, aim)
        self.warnings += cautions.gaps(judge, None, covered=False)
        return self._optimum(result, "infeasible", fields | {"confirmed": False, "binding_limits": limits})

    def _optimum(self, result: Evaluation, status: Status, fields: dict[str, Any]) -> Optimum:
        today = self.planner.current_plan(self.warnings) if self.extras else None
        if today and status != "infeasible":
            assert today.cost_per_year is not None
            assert result.cost_per_year is not None
            fields["saving_per_year"] = today.cost_per_year - result.cost_per_year
        fields |= result._fields() | {"warnings": tuple(dict.fromkeys([*self.warnings, *result.warnings]))}
        others = self.planner.judge.evaluations if self.judge is not self.planner.judge else 0
        return Optimum(
            **fields,
            status=status,
            current_plan=today and self._with_chance(today),
            search=self.planner.options.search,
            evaluations=self.judge.evaluations + others,
            study=self.study,
        )
