"""Which plan is the most available for a given sum to buy spares with?"""

from dataclasses import replace

from kofn_opt.case import Case, require_costs
from kofn_opt.model import Costs
from kofn_opt.optimise.problem import Problem
from kofn_opt.optimise.questions.affordable import within_budget
from kofn_opt.planning.arguments import Options
from kofn_opt.planning.chances import Chances
from kofn_opt.planning.records import fresh_record
from kofn_opt.planning.results import Evaluation


def best_for_investment(
    case: Case, options: Options, problem: Problem, chances: Chances, investment: float
) -> Evaluation | None:
    """It is the best plan within a budget, for a case in which spares cost their price and all else nothing."""
    costs, free = require_costs(case), (0.0,) * len(case.fleet.parts)
    purchases = Costs(
        per_visit=0.0,
        channel_per_year=0.0,
        holding_cost_per_year=costs.price,
        cost_per_repair=free,
        installed_cost_per_year=free,
    )
    found = within_budget(replace(problem, costs=purchases), investment)
    if not found:
        return None
    result = fresh_record(case, problem, found[0], options.seed, 8 * problem.short_run)
    return chances.added_to(result) if case.target.probability else result
