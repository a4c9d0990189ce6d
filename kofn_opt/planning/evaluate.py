"""What does this plan give, and what does it cost?"""

from dataclasses import replace

from kofn_opt._running.parallel import executor
from kofn_opt.case import Case
from kofn_opt.errors import InputError
from kofn_opt.model import Performance, Plan, limits
from kofn_opt.model.completion import matched
from kofn_opt.optimise.budget import Budget
from kofn_opt.optimise.evaluations import EVALUATING
from kofn_opt.planning import methods, risks
from kofn_opt.planning.arguments import Options, SolverChoice, check_case, check_count, check_positive
from kofn_opt.planning.chances import Chances
from kofn_opt.planning.notes import with_notes
from kofn_opt.planning.records import RECORD_WORK, record, two_sided, usual_precision
from kofn_opt.planning.results import Evaluation
from kofn_opt.solvers import registry
from kofn_opt.solvers.exact import exactly

_MOST_WORK = 1e9
_SHARE_OF_A_SEARCH = 0.12  # of its work, after which a run that was given no precision stops


def evaluate(
    case: Case,
    plan: Plan | None = None,
    *,
    solver: SolverChoice = "auto",
    visits: int | None = None,
    precision: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Evaluation:
    """The availability and yearly cost of `plan`, by default the case's own.

    A simulation runs for `visits` visits, or until the half-width of its interval is at most `precision`.
    `jobs` and `scheduler` spread the scenarios of a case with uncertain inputs over cores or a cluster.
    """
    check_case(case)
    plan, options = plan_of(case, plan), Options(solver, seed=seed, jobs=jobs)
    budget = methods.budget_for(case, options)
    if visits is not None or precision is not None:
        _check_run_length(solver, visits, precision)
    most = _MOST_WORK if precision else _SHARE_OF_A_SEARCH * budget.left
    # A formula gives the long-run figures, and the simulator those that the target is on.
    judging = options if case.target.is_on_mean or callable(solver) else replace(options, solver="auto")
    sampler = methods.choose(case, judging).sampler
    if visits is not None:
        estimate = registry.simulator(seed, jobs != 1).fixed(case.fleet, plan, (EVALUATING,), int(visits))
        performance = estimate.performance(two_sided(case))
    else:
        performance = perform(case, plan, options, budget if not precision else Budget(most), most, precision)
    result = with_notes(record(case, plan, performance, seed, case.warnings))
    if not ((case.uncertain and case.target.availability) or case.target.period or case.target.systems_up):
        return result
    with executor(options.workers, scheduler) as pool:
        result = risks.completed(result, options, pool, Budget(2 * most), most, precision, visits)
        return Chances(case, options, sampler, pool, budget).added_to(result)


def plan_of(case: Case, plan: Plan | None) -> Plan:
    if plan is None and case.plan is None:
        raise InputError(
            f"{case.source}: there is no plan to evaluate; add a [plan] with interval, spares and channels"
        )
    plan = plan or case.plan
    if not isinstance(plan, Plan):
        raise InputError(f"plan: must be a Plan(interval, spares, channels), not {plan!r}")
    if case.costs and plan.interval and "per_visit" not in case._document.get("costs", {}):
        raise InputError(
            f"{case.source}: a plan with visits needs costs.per_visit; write 0 if they cost nothing"
        )
    return matched(case.fleet, plan)


def _check_run_length(solver: SolverChoice, visits: int | None, precision: float | None) -> None:
    if visits is not None and precision is not None:
        raise InputError("give visits or precision, not both: each sets the length of the simulation")
    if solver not in ("auto", "simulation"):
        raise InputError(
            "visits and precision set the length of a simulation; use them with --solver simulation"
        )
    if visits is not None:
        check_count("visits", visits, 100, limits.MAX_VISITS)
    else:
        check_positive("precision", precision, 1)


def perform(
    case: Case,
    plan: Plan,
    options: Options,
    budget: Budget,
    most: float,
    precision: float | None = None,
    *,
    deciding: float | None = None,
) -> Performance:
    """A run that grows until it is precise enough or has taken about `most` work. `auto` is exact if it can be.

    It gets ten times the work while it cannot tell whether the plan meets the target `deciding`.
    """
    if options.solver == "auto" and (exact := exactly(case.fleet, plan)):
        return exact
    z, deciding = two_sided(case), deciding if case.target.is_on_mean else None
    sampler = methods.choose(risks.long_run(case), options).sampler
    for estimate in budget.paying_for(sampler(case.fleet, plan, (EVALUATING,), RECORD_WORK / 4)):
        half_width = (estimate.limit(z) - estimate.limit(-z)) / 2
        wanted = precision or usual_precision(1 - estimate.limit(0))
        if estimate.final or half_width <= wanted:
            return estimate.performance(z)
        undecided = deciding and estimate.limit(-z) < deciding <= estimate.limit(z)
        if 1.4 * estimate.work >= (10 * most if undecided else most):
            break
    performance = estimate.performance(z)
    if precision:
        missed = f"The longest simulation reached a precision of {half_width:.2g}, not the {precision:g} asked for."
        performance = replace(performance, warnings=(*performance.warnings, missed))
    return performance
