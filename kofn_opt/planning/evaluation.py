"""One plan: its performance, its cost and its chance of meeting the target."""

import math
from dataclasses import replace
from statistics import NormalDist

from kofn_opt._parallel import Executor, executor
from kofn_opt.case import Case
from kofn_opt.errors import InputError, SolverError
from kofn_opt.model import HOURS_PER_UNIT, FrozenMap, Performance, Plan, limits
from kofn_opt.model.costs import breakdown, investment
from kofn_opt.model.matching import matched
from kofn_opt.optimise.judge import EVALUATING
from kofn_opt.planning import methods
from kofn_opt.planning.methods import Methods, SolverChoice
from kofn_opt.planning.results import Evaluation
from kofn_opt.solvers.protocol import Estimate, Sampler
from kofn_opt.solvers.tie_break import exactly
from kofn_opt.solvers.uncertain import Uncertainty

_FIRST_EFFORT = 50_000
_USUAL_EFFORT, _MOST_EFFORT = 3_000_000, 1_000_000_000
_USUAL_PRECISION, _USUAL_SHARE = 3e-4, 0.02  # of availability; of unavailability
_TOO_ROUGH = 0.15  # a first run with a wider interval, as a share of downtime, is not worth growing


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
    methods.check_case(case)
    plan = plan_of(case, plan)
    methods.check_arguments(solver, seed, jobs)
    if visits is not None or precision is not None:
        _check_run_length(solver, visits, precision)
    if visits is not None:
        estimate = methods.simulator(seed, jobs).fixed(case.fleet, plan, (EVALUATING,), int(visits))
        performance = estimate.performance(two_sided(case))
    else:
        performance = perform(case, plan, solver, seed, jobs, precision)
    result = record(case, plan, performance, seed, case.warnings)
    if not (case.uncertain and case.target.availability):
        return result
    chosen = methods.choose(case, solver, seed, jobs, 1 - case.target.availability)
    with executor(methods.workers(solver, jobs), scheduler) as pool:
        return with_chance(result, uncertainty(case, chosen, chosen.search, seed, pool))


def plan_of(case: Case, plan: Plan | None) -> Plan:
    if plan is None and case.plan is None:
        raise InputError(
            f"{case.source}: there is no plan to evaluate; add a [plan] with interval, spares and channels"
        )
    plan = plan or case.plan
    if not isinstance(plan, Plan):
        raise InputError(f"plan: must be a Plan(interval, spares, channels), not {plan!r}")
    return matched(case.fleet, plan)


def _check_run_length(solver: SolverChoice, visits: int | None, precision: float | None) -> None:
    if visits is not None and precision is not None:
        raise InputError("give visits or precision, not both: each sets the length of the simulation")
    if solver not in ("auto", "simulation"):
        raise InputError(
            "visits and precision set the length of a simulation; use them with --solver simulation"
        )
    if visits is not None:
        methods.check_count("visits", visits, 100, limits.MAX_VISITS)
    else:
        methods.check_positive("precision", precision, 1)


def two_sided(case: Case) -> float:
    return NormalDist().inv_cdf((1 + case.target.confidence) / 2)


def perform(
    case: Case,
    plan: Plan,
    solver: SolverChoice,
    seed: int,
    jobs: int | None,
    precision: float | None = None,
    most: float = _USUAL_EFFORT,
) -> Performance:
    """`auto` takes the exact chain if there is one; else a simulation, unless that sees too little."""
    z, fleet = two_sided(case), case.fleet
    chain = solver == "auto" and methods.has_chain(fleet)
    if chain and (exact := exactly(fleet, plan)):
        return exact
    sampler = methods.choose(case, solver, seed, jobs).search
    for estimate in sampler(fleet, plan, (EVALUATING,), _FIRST_EFFORT):
        half_width, downtime = (estimate.limit(z) - estimate.limit(-z)) / 2, 1 - estimate.limit(0)
        if half_width <= (precision or min(_USUAL_PRECISION, _USUAL_SHARE * downtime)):
            return estimate.performance(z)
        if chain and precision is None and half_width > _TOO_ROUGH * downtime:
            from kofn_opt.solvers.markov import solve_markov

            try:
                return solve_markov(fleet, plan)
            except SolverError:
                chain = False
        if estimate.effort >= (_MOST_EFFORT if precision else most):
            break
    performance = estimate.performance(z)
    if precision:
        missed = f"The longest simulation reached a precision of {half_width:.2g}, not the {precision:g} asked for."
        performance = replace(performance, warnings=(*performance.warnings, missed))
    return performance


def record(
    case: Case, plan: Plan, performance: Performance, seed: int, warnings: tuple[str, ...] = ()
) -> Evaluation:
    p, target = performance, case.target.availability
    costs = breakdown(case.costs, case.fleet, plan, p) if case.costs else None
    low, high = p.availability_interval or (p.availability, p.availability)
    causes = {"waiting": p.downtime_waiting, "failure": p.downtime_failure, "service": p.downtime_service}
    known = {cause: share for cause, share in causes.items() if share is not None}
    return Evaluation(
        _case=case,
        plan=plan,
        availability=p.availability,
        availability_interval=(low, high) if p.availability_interval else None,
        unavailability=p.unavailability,
        downtime_hours_per_year=p.unavailability * HOURS_PER_UNIT["years"],
        downtime_breakdown=FrozenMap(known) if known else None,
        downtime_by_part=FrozenMap(p.downtime_by_part) if p.downtime_by_part else None,
        maintenance_time=p.maintenance_time,
        maintenance_availability=p.maintenance_availability,
        wait_probability=p.wait_probability,
        utilisation=p.utilisation,
        repairs_per_year=p.repairs_per_year,
        call_outs_per_year=p.call_outs_per_year if case.fleet.call_out else 0.0,
        purchases_per_year=math.fsum((p.purchases_by_part or {}).values()),
        investment=investment(case.costs, case.fleet, plan) if case.costs else None,
        cost_per_year=costs.total if costs else None,
        cost_breakdown=costs,
        target=target,
        meets_target=None if target is None or low < target <= high else low >= target,
        time_unit=case.time_unit,
        currency=case.currency,
        solver=p.solver,
        kind=p.kind,
        visits=p.visits,
        seed=int(seed),
        warnings=(*warnings, *p.warnings),
        _performance=p,
    )


def uncertainty(case: Case, chosen: Methods, base: Sampler, seed: int, pool: Executor) -> Uncertainty:
    assert case.target.availability
    probability = case.target.probability or 0.5
    return Uncertainty(
        base, case.uncertain, case.target.availability, probability, int(seed), chosen.built_in, pool
    )


def with_chance(
    result: Evaluation, uncertain: Uncertainty, proof: tuple[Estimate, float] | None = None
) -> Evaluation:
    """The result with its chance of meeting the target; `proof` is the estimate and z that confirmed it."""
    known, z = proof or (None, two_sided(result._case))
    chance, interval = uncertain.chance(result._case.fleet, result.plan, (EVALUATING,), z, known)
    return replace(result, target_probability=chance, target_probability_interval=interval)
