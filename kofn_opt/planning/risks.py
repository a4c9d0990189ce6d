"""A plan's fleet availability and its chance in a single period, for plans that were not judged by them."""

from dataclasses import replace
from typing import TYPE_CHECKING

from kofn_opt._running.parallel import Executor
from kofn_opt.case import Case
from kofn_opt.model import Plan
from kofn_opt.optimise.budget import Budget
from kofn_opt.optimise.evaluations import EVALUATING
from kofn_opt.planning.arguments import Options
from kofn_opt.planning.records import RECORD_WORK, two_sided, usual_precision, with_risk
from kofn_opt.planning.results import Evaluation

if TYPE_CHECKING:
    from kofn_opt.solvers.risk.estimate import RiskEstimate
    from kofn_opt.solvers.risk.pooled import Pooled
    from kofn_opt.solvers.risk.sampler import RiskSampler

_CHANCE_PRECISION = 0.005, 0.001  # of a period's chance: as a rule, and at the best
_NOT_BY_OWN_SOLVER = "A solver of your own gives only long-run means, so {} has no figures here."


def long_run(case: Case) -> Case:
    """The case with its target on one system's long-run availability, which every solver gives."""
    return replace(case, target=replace(case.target, probability=None, systems_up=None, period=None))


def risk_sampler(case: Case, options: Options, pool: Executor | None = None) -> "RiskSampler | Pooled":
    """With a `pool` to run them in, its periods cover the scenarios of the uncertain inputs."""
    from kofn_opt.solvers.risk.pooled import Pooled
    from kofn_opt.solvers.risk.sampler import RiskSampler

    sampler = RiskSampler(case.target, options.seed, threads=options.jobs != 1)
    return (
        Pooled(sampler, case.uncertain, pool) if pool and case.uncertain and case.target.period else sampler
    )


def measured(
    case: Case,
    plan: Plan,
    options: Options,
    pool: Executor,
    budget: Budget,
    most: float,
    precision: float | None = None,
    visits: int | None = None,
) -> "RiskEstimate":
    """A run that grows until it is precise enough, or has so many `visits`, or has taken about `most` work."""
    z, sampler = two_sided(case), risk_sampler(case, options, pool)
    first = min(max(RECORD_WORK, most / 8 * bool(case.uncertain and not precision)), most, budget.left)
    for estimate in budget.paying_for(sampler(case.fleet, plan, (EVALUATING, 1), first)):
        long_enough = visits is None or (estimate.long_run.performance(0).visits or 0) >= visits
        if long_enough and (1.4 * estimate.work >= most or _precise(estimate, z, precision)):
            break
    return estimate


def _precise(estimate: "RiskEstimate", z: float, precision: float | None) -> bool:
    outages, spread = estimate.outages, estimate.spread
    if outages:
        wanted = precision or usual_precision(outages.share)
        if outages.limit(z) - outages.limit(-z) > 2 * wanted:
            return False
    usual, best = _CHANCE_PRECISION
    wanted = max(min(precision or usual, usual), best)
    return spread is None or spread.missed_limit(z) - spread.missed_limit(-z) <= 2 * wanted


def completed(
    result: Evaluation,
    options: Options,
    pool: Executor,
    budget: Budget,
    most: float,
    precision: float | None = None,
    visits: int | None = None,
) -> Evaluation:
    """The result with the figures that its target asks for, from a run of their own if it lacks any."""
    case, target = result._case, result._case.target
    lacks_fleet = target.systems_up and result.fleet_availability is None
    if not (lacks_fleet or (target.period and result.period_percentiles is None)):
        return result
    if callable(options.solver):
        note = _NOT_BY_OWN_SOLVER.format("target.period" if target.period else "target.systems_up")
        return replace(result, warnings=(*result.warnings, note))
    risk = measured(case, result.plan, options, pool, budget, most, precision, visits).risk(two_sided(case))
    if not lacks_fleet:  # the run that judged the plan keeps its word
        risk = replace(
            risk,
            fleet_availability=result.fleet_availability,
            fleet_availability_interval=result.fleet_availability_interval,
            warnings=(),
        )
    elif precision and (ends := risk.fleet_availability_interval) and ends[1] - ends[0] > 2 * precision:
        missed = (
            f"The fleet availability reached a precision of {(ends[1] - ends[0]) / 2:.2g}, not {precision:g}."
        )
        risk = replace(risk, warnings=(*risk.warnings, missed))
    return with_risk(result, risk)
