"""The `metric` solver: a quick approximation for every fleet, one part type at a time.

It is of the family of Sherbrooke's METRIC, with what that leaves out: redundancy, batches at visits, leaving
short, systems that stop failing while they wait, and the shop's queue. It is meant to rank stocks.
"""

import math
from dataclasses import dataclass

import numpy as np

from kofn_opt.model import Fleet, FrozenMap, Performance, Plan
from kofn_opt.model.matching import stocks_of
from kofn_opt.model.plan import interval_of
from kofn_opt.model.traits import names_of
from kofn_opt.solvers.demand import Demand, Demands, demands_under
from kofn_opt.solvers.metric.losses import shortage_losses
from kofn_opt.solvers.metric.pipeline import Pipeline, pipeline
from kofn_opt.solvers.protocol import Curves
from kofn_opt.solvers.uptime import Floats


@dataclass(frozen=True)
class Metric:
    """The solver as a `Guide` to one fleet."""

    fleet: Fleet
    downtime: float = 0.0
    """About the share that the plans of interest lose. What of it is waiting lowers the demand."""

    def curves(self, plan: Plan) -> Curves:
        demands = demands_under(self.fleet, plan)
        asked = demands.at(interval_of(plan))
        running = 1 - 0.8 * min(max(self.downtime - asked.service - asked.failure, 0.0), 0.5)
        away = pipeline(demands, asked, plan.channels, running)
        waiting, down, calls = shortage_losses(demands, asked, away)
        return _curves(demands, asked, plan, running, away, waiting + down, calls)


def _curves(
    demands: Demands,
    asked: Demand,
    plan: Plan,
    running: float,
    away: Pipeline,
    loss: Floats,
    calls: Floats,
) -> Curves:
    swaps = demands.fleet.swap_time * float(asked.mean.sum()) / max(plan.channels, 1) / asked.cycle
    removals = asked.mean * running * demands.fleet.systems / asked.cycle
    downtime = min(asked.service + asked.failure + swaps, 1.0)
    return Curves(
        downtime, asked.call_outs * running, removals, away.starts, away.part, away.stock, loss, calls
    )


def solve_metric(fleet: Fleet, plan: Plan) -> Performance:
    """Waiting stops a system's failures, which shortens the waiting; bisection finds where the two agree."""
    demands, stocks = demands_under(fleet, plan), stocks_of(fleet, plan)
    asked = demands.at(interval_of(plan))
    low, high, running = 0.0, 1.0, 1.0
    for _ in range(14):
        away = pipeline(demands, asked, plan.channels, running)
        waiting, down, calls = shortage_losses(demands, asked, away)
        curves = _curves(demands, asked, plan, running, away, waiting + down, calls)
        waits = curves.at(waiting, stocks)
        # One service waits for all its types at once, so their waits overlap.
        implied = math.exp(-float(waits.sum())) if not fleet.call_out else max(1 - float(waits.sum()), 0.0)
        if abs(implied - running) <= 1e-3 * (1 - implied):
            break
        low, high = (running, min(high, implied)) if implied > running else (max(low, implied), running)
        running = (low + high) / 2
    running = implied if abs(implied - running) < 1e-2 else running
    waits *= (1 - running) / max(float(waits.sum()), 1e-300)
    failures = curves.at(down, stocks)
    service = running * (curves.downtime - asked.failure)
    failure = (running - service) * -math.expm1(-float(failures.sum())) + running * asked.failure
    unavailability = min(1 - running + service + failure, 1.0)
    names, removals, scrap = names_of(fleet), curves.removals * fleet.year, demands.columns.scrap
    maintenance, busy = min(1 - running + service, 1.0), float(curves.removals @ asked.repair_time)
    blame = failures + asked.failure * asked.blame / max(float(asked.blame.sum()), 1e-300) + 1e-300
    by_part = waits + (unavailability - maintenance) * blame / blame.sum()
    return Performance(
        availability=1 - unavailability,
        unavailability=unavailability,
        downtime_waiting=1 - running,
        downtime_failure=unavailability - maintenance,
        downtime_service=maintenance - (1 - running),
        downtime_by_part=FrozenMap(zip(names, by_part.tolist(), strict=True)),
        waiting_by_part=FrozenMap(zip(names, waits.tolist(), strict=True)),
        maintenance_time=maintenance * (plan.interval or asked.cycle),
        maintenance_availability=1 - maintenance,
        wait_probability=float(1 - np.prod(1 - away.asks * curves.at(away.short, stocks))),
        utilisation=min(busy / plan.channels, 1.0) if plan.channels else None,
        repairs_per_year=float(removals @ (1 - scrap)),
        repairs_by_part=FrozenMap(zip(names, (removals * (1 - scrap)).tolist(), strict=True)),
        solver="metric",
        kind="approximate",
        call_outs_per_year=(curves.call_outs + float(curves.at(calls, stocks).sum()))
        * fleet.systems
        * fleet.year,
        purchases_by_part=FrozenMap(zip(names, (removals * scrap).tolist(), strict=True)),
    )


def shortage_chances(fleet: Fleet, plan: Plan, running: float) -> Floats:
    """By part type, the chance that a service which needs it finds too few in stock.

    `running` is the share of time in which a system is not waiting for spares.
    """
    demands = demands_under(fleet, plan)
    asked = demands.at(interval_of(plan))
    away = pipeline(demands, asked, plan.channels, running)
    return _curves(demands, asked, plan, running, away, away.short, away.short).at(
        away.short, stocks_of(fleet, plan)
    )
