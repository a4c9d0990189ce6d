"""The cheapest plan that meets the target."""

from kofn_opt._files import PathLike
from kofn_opt._parallel import executor
from kofn_opt.case import Case
from kofn_opt.errors import InputError
from kofn_opt.planning import methods
from kofn_opt.planning.methods import SolverChoice
from kofn_opt.planning.minimisation import Minimisation
from kofn_opt.planning.planner import Options, Planner
from kofn_opt.planning.results import Optimum


def minimise_cost(
    case: Case,
    *,
    target: float | str | None = None,
    probability: float | str | None = None,
    solver: SolverChoice = "auto",
    search: str = "auto",
    trials: int | None = None,
    timeout: float | None = None,
    storage: PathLike | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Optimum:
    """The interval, spares and channels that meet the availability target at the lowest yearly cost.

    `target` and `probability` replace the case's own. `solver` is a name, or a function of (fleet, plan)
    that returns an availability. `trials`, `timeout` (seconds) and `storage` belong to `search="optuna"`.
    If no plan meets the target, the result's `status` is "infeasible" and it holds the best within reach.
    """
    options = Options(solver, search, seed, jobs, trials, timeout, storage)
    case = with_target(case, target, probability)
    require_goal(case)
    planner = Planner(case, options)
    with executor(options.workers, scheduler) as pool:
        return Minimisation(planner, pool).run()


def with_target(case: Case, target: float | str | None, probability: float | str | None = None) -> Case:
    methods.check_case(case)
    changes = {"target.availability": target, "target.probability": probability}
    changes = {key: value for key, value in changes.items() if value is not None}
    return case.with_changes(changes) if changes else case


def has_goal(case: Case) -> bool:
    return bool(case.target.availability or (case.costs and case.costs.downtime_per_hour))


def require_goal(case: Case) -> None:
    if case.costs and not has_goal(case):
        raise InputError(
            f'{case.source}: target.availability is missing; give one, such as "95%", or a price '
            "for downtime in costs.downtime_per_hour. With neither, the cheapest plan is to do nothing"
        )
