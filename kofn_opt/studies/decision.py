"""Everything that the decision report shows, from one search."""

from dataclasses import dataclass, replace

from kofn_opt._running.parallel import executor
from kofn_opt.case import Case
from kofn_opt.optimise.budget import SEARCH_WORK
from kofn_opt.optimise.space import Space
from kofn_opt.planning import methods
from kofn_opt.planning.arguments import Options
from kofn_opt.planning.minimise import check_solvable, minimise
from kofn_opt.planning.pareto import FRONT_SEARCHES, Question, trace_front
from kofn_opt.planning.results import Front, Optimum
from kofn_opt.studies.forecast import Forecast, study_forecast
from kofn_opt.studies.sensitivity import SENSITIVITY_SEARCHES, Sensitivity, study_sensitivity
from kofn_opt.studies.single_years import SingleYears, study_single_years

_CHANGE = 0.2
_RISK_SEARCHES = 0.8  # the work for single years and the safer plan, and a little for the forecast
_FORECAST_YEARS, _FORECAST_WORK = 15, SEARCH_WORK / 15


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
    for_risk = 0 if callable(options.solver) else _RISK_SEARCHES
    searches = 1 + SENSITIVITY_SEARCHES + FRONT_SEARCHES + for_risk
    years, ahead = None, None
    budget = methods.budget_for(case, options, searches)
    # The search that the user chose picks the plan; the many searches around it use the quickest.
    quick = replace(options, search="integer")
    with executor(options.workers, scheduler) as pool:
        with budget.step(1 / searches):
            solved = minimise(case, options, pool, budget)
        with solved.interruptible():
            if for_risk:
                with budget.step(for_risk / (searches - 1)):
                    work = min(_FORECAST_WORK, budget.left / 10)
                    ahead = study_forecast(solved.optimum, _FORECAST_YEARS, pool, budget, work)
                    years = study_single_years(solved.optimum, options, pool, budget)
            with budget.step(SENSITIVITY_SEARCHES / (searches - 1 - for_risk)):
                varied = study_sensitivity(solved, quick, _CHANGE, pool)
            front = trace_front(case, quick, pool, budget, solved, Question())
    return Decision(solved.optimum, front, varied, options, solved.problem.space, years, ahead)
