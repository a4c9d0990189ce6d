"""Everything that the decision report shows, from one search."""

from dataclasses import dataclass, replace

from kofn_opt._parallel import executor
from kofn_opt.case import Case
from kofn_opt.optimise.space import Space
from kofn_opt.planning.minimisation import Minimisation
from kofn_opt.planning.minimise import require_goal
from kofn_opt.planning.pareto import trace_front
from kofn_opt.planning.planner import Options, Planner
from kofn_opt.planning.results import Front, Optimum
from kofn_opt.studies.sensitivity import Sensitivity, study_sensitivity

_CHANGE = 0.2


@dataclass(frozen=True)
class Decision:
    best: Optimum
    front: Front
    sensitivity: Sensitivity
    options: Options
    space: Space


def study_decision(case: Case, options: Options, scheduler: str | None) -> Decision:
    require_goal(case)
    planner = Planner(case, options)
    # The search that the user chose picks the plan; the many searches around it use the quickest.
    quick = replace(options, search="integer")
    with executor(options.workers, scheduler) as pool:
        best = Minimisation(planner, pool).run()
        varied = study_sensitivity(Planner(case, quick), best, _CHANGE, pool)
    return Decision(best, trace_front(case, quick, best), varied, options, planner.space)
