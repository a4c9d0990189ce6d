"""A solver's answer as the record that users get."""

import math
from dataclasses import replace
from statistics import NormalDist

from kofn_opt.case import Case
from kofn_opt.model import HOURS_PER_UNIT, FrozenMap, Performance, Plan
from kofn_opt.model.costs import breakdown, investment, saving_from_selling
from kofn_opt.model.risk import PerformanceAtRisk, Risk
from kofn_opt.optimise.evaluations import SHOWING
from kofn_opt.optimise.problem import Problem
from kofn_opt.optimise.space import Point
from kofn_opt.planning.results import Evaluation
from kofn_opt.planning.standings import against, meets_all

RECORD_WORK = 200_000
"""The usual length of a run whose figures are reported."""
_USUAL_PRECISION, _USUAL_SHARE = 3e-4, 0.02  # of an availability; of what it lacks


def usual_precision(downtime: float) -> float:
    """The half-width of an interval at which a run stops, if the user names none."""
    return min(_USUAL_PRECISION, _USUAL_SHARE * downtime)


def two_sided(case: Case) -> float:
    return NormalDist().inv_cdf((1 + case.target.confidence) / 2)


def fresh_record(
    case: Case, problem: Problem, point: Point, seed: int, work: float, number: int = 0
) -> Evaluation:
    """From a run that played no part in choosing the plan."""
    estimate = problem.evaluations.fresh(point, (SHOWING, number), work)
    return record(case, problem.space.plan(point), estimate.performance(two_sided(case)), seed)


def record(
    case: Case, plan: Plan, performance: Performance, seed: int, warnings: tuple[str, ...] = ()
) -> Evaluation:
    p, target = performance, case.target.availability
    costs = breakdown(case.costs, case.fleet, plan, p) if case.costs else None
    low, high = p.availability_interval or (p.availability, p.availability)
    causes = {"waiting": p.downtime_waiting, "failure": p.downtime_failure, "service": p.downtime_service}
    known = {cause: share for cause, share in causes.items() if share is not None}
    result = Evaluation(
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
        meets_target=None,
        availability_by_site=FrozenMap(p.availability_by_site) if p.availability_by_site else None,
        availability_by_system=FrozenMap(p.availability_by_system) if p.availability_by_system else None,
        fill_rate=p.fill_rate,
        fill_rate_interval=p.fill_rate_interval,
        loans_per_year=p.loans_per_year if any(site.borrow for site in case.fleet.sites) else 0.0,
        saving_from_selling=saving_from_selling(case.costs, case.fleet, case.plan, plan)
        if case.costs and case.plan
        else None,
        time_unit=case.time_unit,
        currency=case.currency,
        solver=p.solver,
        kind=p.kind,
        visits=p.visits,
        seed=int(seed),
        warnings=(*warnings, *p.warnings),
        _performance=p,
    )
    result = judged(result, against(target, low, high) if case.target.is_on_mean else None)
    return with_risk(result, p.risk) if isinstance(p, PerformanceAtRisk) else result


def judged(result: Evaluation, on_fleet: bool | None) -> Evaluation:
    """The result with its verdict on all targets, given that on the fleet's availability."""
    return replace(result, meets_target=meets_all(result, on_fleet))


def with_risk(result: Evaluation, risk: Risk) -> Evaluation:
    """The result with these figures, and judged by them if its target is on one."""
    case, target = result._case, result._case.target
    result = replace(
        result,
        fleet_availability=risk.fleet_availability,
        fleet_availability_interval=risk.fleet_availability_interval,
        warnings=(*result.warnings, *risk.warnings),
    )
    if risk.fleet_availability_interval and not target.is_on_periods:
        result = judged(result, against(target.availability, *risk.fleet_availability_interval))
    # The periods of the nominal fleet alone would promise too much.
    if risk.period_percentiles is None or (case.uncertain and not risk.covers_doubt):
        return result
    chance, interval = risk.period_probability, risk.period_probability_interval
    result = replace(
        result,
        period_probability=chance,
        period_probability_interval=interval,
        period_percentiles=risk.period_percentiles,
    )
    if not (target.is_on_periods and interval):
        return result
    return replace(
        judged(result, against(target.probability, *interval)),
        assured_availability=risk.assured_availability,
        target_probability=chance if case.uncertain else None,
        target_probability_interval=interval if case.uncertain else None,
    )


def level_of(result: Evaluation) -> float:
    """The availability that the target is held against."""
    levels = result.assured_availability, result.fleet_availability
    return next((level for level in levels if level is not None), result.availability)
