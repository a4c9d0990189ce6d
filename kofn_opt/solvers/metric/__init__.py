"""The `metric` solver: a quick approximation for every fleet, one part type at a time.

It is of the family of Sherbrooke's METRIC, with what that leaves out. `runs` and `services` give the demand
while spares are ample. `shop`, `delays` and `pipelines` give the number of each type that is away. `waiting` and
`leaving` turn that into downtime for every stock. Here the types are put together.
"""

import math
from dataclasses import dataclass

import numpy as np

from kofn_opt.model import Fleet, FrozenMap, Performance, Plan
from kofn_opt.model.network import Floats, Ints, policy_of, stocks_by_point
from kofn_opt.solvers.metric.ample import Ample, ample_of
from kofn_opt.solvers.metric.shortages import Effects, Shortages
from kofn_opt.solvers.metric.tables import ratio
from kofn_opt.solvers.metric.waiting import backlog_share, overlapped
from kofn_opt.solvers.protocol import Curves

_TOLERANCE = 3e-3


@dataclass(frozen=True)
class Metric:
    """The solver as a `Guide` to one fleet."""

    fleet: Fleet
    downtime: float = 0.0
    """About the share that the plans of interest lose. The types' effects on each other are taken there."""

    def curves(self, plan: Plan) -> Curves:
        ample = _ample(self.fleet, plan)
        services, types = ample.services, len(ample.leaves)
        base = services.service + services.failure + _swaps(ample, ample.demand.flow, plan.channels)
        each = min(max(self.downtime - base, self.downtime / 10), 0.5) / types
        shortages = Shortages(ample, plan.channels, np.where(ample.leaves, 0.0, each))
        effects = shortages.effects
        # The stocks at which the types share what is left of the downtime evenly.
        above = np.add.reduceat(effects.waiting + effects.down > each, shortages.starts)
        typical = shortages.at((np.maximum(above - 1, 0) * shortages.stride).astype(np.int64))
        overlap = _overlap(shortages, typical)
        running = 1 - max(shortages.overload, each * np.count_nonzero(~ample.leaves))
        waiting = (
            _with_overload(effects.waiting * overlap[shortages.part], shortages.overload) - shortages.overload
        )
        loss = waiting * (1 - _relief(ample, typical, overlap)) + effects.down * running
        return Curves(
            min(shortages.overload + base * (1 - shortages.overload), 1.0),
            services.call_outs * running,
            ample.demand.flow * running,
            shortages.starts,
            shortages.part,
            shortages.stock,
            loss,
            effects.call_outs * running,
        )


def solve_metric(fleet: Fleet, plan: Plan) -> Performance:
    ample = _ample(fleet, plan)
    services, demand, parts = ample.services, ample.demand, ample.network.parts
    effects, overlap, waits = _settled(ample, plan.channels, stocks_by_point(fleet, plan))
    waiting = min(float(waits.sum()), 1.0)
    running = 1 - waiting
    flow = demand.flow * running * (1 - effects.slower)
    further = float(effects.call_outs.sum())
    in_service = further * (fleet.call_out.duration if fleet.call_out else 0.0)
    up = max(1 - services.failure - services.service, 1e-9)
    from_empty = running * up * -math.expm1(-float(effects.down.sum()) / up)
    in_service = from_empty * min(float(ratio(in_service, effects.down.sum())), 1.0)
    service = min(services.service * running + in_service + _swaps(ample, flow, plan.channels), running)
    relieved = services.failure * waiting if fleet.call_out else waiting * _relief(ample, effects, overlap)
    unstocked = max(services.failure - relieved, 0.0)
    failure = min(unstocked + from_empty - in_service, running - service)
    blame = unstocked * services.blame + (from_empty - in_service) * ratio(effects.down, effects.down.sum())
    removals, maintenance = flow * fleet.year, waiting + service
    busy = float(flow @ (ample.jobs.share * ample.jobs.time))

    def by_name(values: Floats) -> FrozenMap[float]:
        return FrozenMap(zip(parts.name, values.tolist(), strict=True))

    return Performance(
        availability=max(1 - maintenance - failure, 0.0),
        unavailability=min(maintenance + failure, 1.0),
        downtime_waiting=waiting,
        downtime_failure=failure,
        downtime_service=service,
        downtime_by_part=by_name(waits + failure * ratio(blame, blame.sum())),
        waiting_by_part=by_name(waits),
        maintenance_time=maintenance * (plan.interval or 1 / float(demand.services[0])),
        maintenance_availability=1 - maintenance,
        wait_probability=_wait_chance(ample, effects),
        utilisation=min(busy / plan.channels, 1.0) if plan.channels else None,
        repairs_per_year=float(removals @ (1 - parts.scrap)),
        repairs_by_part=by_name(removals * (1 - parts.scrap)),
        solver="metric",
        kind="approximate",
        call_outs_per_year=(services.call_outs + further) * running * fleet.systems * fleet.year,
        purchases_by_part=by_name(removals * parts.scrap),
    )


def shortage_chances(fleet: Fleet, plan: Plan, running: float) -> Floats:
    """By part type, the chance that a service which needs it finds too few in stock.

    `running` is the share of time in which a system is not waiting for spares.
    """
    stocks = stocks_by_point(fleet, plan)
    waits = np.full(len(stocks), (1 - running) / len(stocks))
    return Shortages(_ample(fleet, plan), plan.channels, waits, stocks).at(stocks).short


def _ample(fleet: Fleet, plan: Plan) -> Ample:
    policy = policy_of(fleet, plan)
    return ample_of(policy.network, policy.interval, policy.call_out_at)


def _settled(ample: Ample, channels: int, stocks: Ints) -> tuple[Effects, Floats, Floats]:
    """Waiting stops a system's failures, which shortens the waiting; false position finds where the two agree."""
    waits = np.zeros(len(stocks))
    low, high = (0.0, 0.0), (1.0, -1.0)
    for turn in range(20):
        shortages = Shortages(ample, channels, waits, stocks)
        effects = shortages.at(stocks)
        overlap = _overlap(shortages, effects)
        shares = effects.waiting * overlap + 1e-200 * ample.jobs.time + 1e-250
        assumed, implied = float(waits.sum()), float(_with_overload(shares.sum(), shortages.overload))
        gap = min(implied, 1.0) - assumed
        if abs(gap) <= _TOLERANCE * implied or implied < 1e-3:
            break
        # Halving the far end's gap, as in the Illinois method, keeps it from sticking.
        if gap > 0:
            low, high = (assumed, gap), (high[0], high[1] / 2)
        else:
            low, high = (low[0], low[1] / 2 if turn > 1 else low[1]), (assumed, gap)
        root = low[0] + (high[0] - low[0]) * low[1] / (low[1] - high[1]) if turn else min(implied, 0.9)
        waits = shares / shares.sum() * root
    return effects, overlap, shares / shares.sum() * min(implied, 1.0)


def _overlap(shortages: Shortages, effects: Effects) -> Floats:
    pipelines = shortages.pipelines
    return overlapped(pipelines.demand, effects.waiting, effects.short, backlog_share(pipelines))


def _with_overload(waiting: Floats, overload: float) -> Floats:
    """Either cause of waiting eases the other, so together they come to little more than the larger."""
    return np.asarray(np.hypot(overload, waiting * (1 - overload)))


def _wait_chance(ample: Ample, effects: Effects) -> float:
    return float(1 - np.prod(1 - effects.short * ratio(ample.demand.asking, ample.demand.services)))


def _relief(ample: Ample, effects: Effects, overlap: Floats) -> float:
    """The time down from failure that a unit of waiting saves, as it shortens the run until the next visit."""
    services = ample.services
    length = float(ratio(effects.waiting @ overlap, _wait_chance(ample, effects)))
    return float(
        ratio(
            services.failed_at_visit * services.failure,
            services.failure + (services.failed_at_visit - services.failure) * length,
        )
    )


def _swaps(ample: Ample, flow: Floats, channels: int) -> float:
    return ample.network.swap_time * float((flow / ample.demand.systems).sum()) / max(channels, 1)
