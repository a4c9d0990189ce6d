"""Everything that the decision report shows, from one search."""

from dataclasses import dataclass, replace

from kofn_opt._running.parallel import executor
from kofn_opt.case import Case
from kofn_opt.optimise.space import Space
from kofn_opt.planning import methods
from kofn_opt.planning.arguments import Options
from kofn_opt.planning.minimise import check_solvable, minimise
from kofn_opt.planning.pareto import Question, trace_front
from kofn_opt.planning.results import Front, Optimum
from kofn_opt.studies.forecast import Forecast, study_forecast
from kofn_opt.studies.sensitivity import Sensitivity, study_sensitivity
from kofn_opt.studies.single_years import SingleYears, study_single_years

_CHANGE = 0.2
# The work of a report's studies, in searches. Their own commands take more, and give finer figures.
_FORECAST, _SINGLE_YEARS, _SENSITIVITY, _FRONT = 0.02, 0.12, 0.2, 0.25
_FORECAST_YEARS, _FRONT_POINTS = 15, 12


@dataclass(frozen=True)
class Decision:
    best: Optimum
    front: Front
    sensitivity: Sensitivity
    options: Options
    space: Space
    single_years: SingleYears | None = None
    """Under the recommended plan. None for a user's solver, which the simulator does not overrule."""
    forecast: Forecast | None = None
    """Likewise."""


def study_decision(case: Case, options: Options, scheduler: str | None) -> Decision:
    check_solvable(case, options)
    years, ahead, search = None, None, methods.budget_for(case, options).work_left
    searches = 1 + _FORECAST + _SINGLE_YEARS + _SENSITIVITY + _FRONT
    budget = methods.budget_for(case, options, searches)
    # The search that the user chose picks the plan; the many searches around it use the quickest.
    quick = replace(options, search="integer")
    with executor(options.workers, scheduler) as pool:
        with budget.step(
            1.01 / searches, search
        ):  # all the work of `minimise_cost`, so as to give its answer
            solved = minimise(case, options, pool, budget)
        with solved.interruptible():
            if not callable(options.solver):
                ahead = study_forecast(
                    solved.optimum, _FORECAST_YEARS, pool, budget, min(_FORECAST * search, budget.left / 20)
                )
                with budget.step(0.2, _SINGLE_YEARS * search):
                    years = study_single_years(solved.optimum, options, pool, budget)
            with budget.step(0.7, _SENSITIVITY * search):
                varied = study_sensitivity(solved, quick, _CHANGE, pool, "believed")
            with budget.step(most=_FRONT * search):
                is_whole = not solved.problem.evaluations.guide and solved.problem.space.is_small
                safer = [years.safer.plan] if years and years.safer and years.safer.confirmed else []
                question = Question(points=None if is_whole else _FRONT_POINTS, also=tuple(safer))
                front = trace_front(case, quick, pool, budget, solved, question)
    return Decision(solved.optimum, front, varied, options, solved.problem.space, years, ahead)
