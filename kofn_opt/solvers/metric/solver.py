"""The figures of one plan."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kofn_opt.model import Fleet, FrozenMap, Performance, Plan
from kofn_opt.model.expansion import policy_of, stocks_by_point, systems_by_unit
from kofn_opt.model.network import Floats, Ints
from kofn_opt.solvers.metric import interplay
from kofn_opt.solvers.metric.ample import Ample, ample_of
from kofn_opt.solvers.metric.interplay import Stocked, by_unit, fleet_flows
from kofn_opt.solvers.metric.shortages import (
    CALL_OUTS,
    DOWN,
    LOANS,
    SHORT,
    SLOWER,
    UNFILLED,
    WAITING,
    lenders_by_site,
)
from kofn_opt.solvers.metric.supply import Supply, halts
from kofn_opt.solvers.metric.tables import ratio, sums

_TOLERANCE = 3e-3


class _Settled(NamedTuple):
    stocked: Stocked
    effects: Floats
    """By effect and position."""
    waits: Floats
    """By position, with their overlap taken off."""


def solve_metric(fleet: Fleet, plan: Plan) -> Performance:
    ample = ample_of(policy_of(fleet, plan))
    network, units, roles, role = ample.network, ample.units, ample.roles, ample.role
    stocked, effects, waits = _settled(ample, plan.channels, stocks_by_point(fleet, plan))
    unit, part, systems = network.positions.unit, stocked.supply.tree.part, systems_by_unit(network)
    chances, weights = interplay.wait_chances(ample, effects, stocked.traits), systems / systems.sum()

    # By unit, the shares of time.
    waiting = np.minimum(by_unit(ample, waits), 1)
    running = 1 - waiting * halts(network)
    flow = roles.demand.flow[role] * running[unit] * (1 - effects[SLOWER])
    up, added = np.maximum(1 - units.failure - units.service, 1e-9), by_unit(ample, effects[DOWN])
    from_empty = (1 - waiting) * up * -np.expm1(-added / up)
    in_service = from_empty * np.minimum(
        ratio(by_unit(ample, effects[CALL_OUTS] * roles.duration[role]), added), 1
    )
    service = units.service * running + in_service + interplay.swap_shares(ample, flow, plan.channels)
    service = np.minimum(service, 1 - waiting)
    regardless = np.maximum(units.failure - waiting * interplay.relief(ample, waits, chances), 0)
    failure = np.minimum(regardless + from_empty - in_service, 1 - waiting - service)
    down = np.minimum(waiting + service + failure, 1)
    blame = roles.failure[role] * ratio(regardless, units.failure)[unit]
    blame += effects[DOWN] * ratio(from_empty - in_service, added)[unit]
    blame *= ratio(failure, by_unit(ample, blame))[unit]
    by_part = sums(part, (waits + blame) * weights[unit])
    if network.on_shortage == "return":  # a system that lacks a spare is down, but not in maintenance
        waiting, failure, waits, chances = 0 * waiting, failure + waiting, 0 * waits, 0 * chances

    # For the whole fleet, the flows.
    removals, yearly = fleet_flows(ample, flow), systems * network.year
    further = fleet_flows(ample, effects[CALL_OUTS] * running[unit])
    kinds = network.parts.kind == np.arange(len(network.kinds.name))[:, None]
    call_outs = (yearly * running) @ units.call_outs + kinds @ further
    loans = np.zeros(len(network.lenders.time) + 1)
    for entries, rates in zip(lenders_by_site(network)[network.units.site].T, effects[LOANS:], strict=True):
        np.add.at(loans, entries, by_unit(ample, rates) * yearly)
    counted = roles.counted[role] * (running * systems)[unit]
    maintenance = float(weights @ (waiting + service))

    def by_name(values: Floats, names: Sequence[str] = network.parts.name) -> FrozenMap[float]:
        return FrozenMap(zip(names, values.tolist(), strict=True))

    def availability_by(rows: Ints, names: Sequence[str]) -> FrozenMap[float]:
        means = 1 - ratio(sums(rows, systems * down), sums(rows, systems))
        return FrozenMap((names[row], float(means[row])) for row in np.unique(rows))

    unavailability = min(float(weights @ down), 1.0)
    return Performance(
        availability=1 - unavailability,
        unavailability=unavailability,
        downtime_waiting=float(weights @ waiting),
        downtime_failure=float(weights @ failure),
        downtime_service=float(weights @ service),
        downtime_by_part=by_name(by_part),
        waiting_by_part=by_name(sums(part, waits * weights[unit])),
        maintenance_time=maintenance * (plan.interval or float(ratio(1, weights @ units.services))),
        maintenance_availability=max(1 - maintenance, 0.0),
        wait_probability=min(
            float(ratio((weights * units.services) @ chances, weights @ units.services)), 1.0
        ),
        utilisation=min(float(removals @ stocked.supply.workload.work) / network.year, 1.0)
        if plan.channels
        else None,
        repairs_per_year=float(removals @ (1 - network.parts.scrap)),
        repairs_by_part=by_name(removals * (1 - network.parts.scrap)),
        solver="metric",
        kind="approximate",
        call_outs_per_year=float(call_outs.sum()),
        purchases_by_part=by_name(removals * network.parts.scrap),
        availability_by_site=availability_by(network.units.site, network.sites.name) if fleet.sites else None,
        availability_by_system=(
            availability_by(network.units.system_type, network.system_types.name)
            if fleet.system_types
            else None
        ),
        fill_rate=max(1 - float(ratio(counted @ effects[UNFILLED], counted.sum())), 0.0),
        call_outs_by_kind=by_name(call_outs, network.kinds.name) if len(call_outs) else None,
        loans_by_lender=tuple(loans[:-1].tolist()) if fleet.sites else None,
    )


def shortage_chances(fleet: Fleet, plan: Plan, running: float) -> Floats:
    """By part type, the chance that a service which needs it finds too few in stock.

    `running` is the share of time in which a system is not waiting for spares.
    """
    ample, stocks = ample_of(policy_of(fleet, plan)), stocks_by_point(fleet, plan)
    stocked = Stocked(
        Supply(ample, plan.channels, np.full(len(ample.role), max(running, 0.01)), stocks), stocks
    )
    asking = ample.roles.demand.asking[ample.role]
    return ratio(fleet_flows(ample, asking * stocked.effects(stocks)[SHORT]), fleet_flows(ample, asking))


def _settled(ample: Ample, channels: int, stocks: Ints) -> _Settled:
    """Waiting stops a system's failures, which shortens the waiting; false position finds where the two agree."""
    network, systems = ample.network, systems_by_unit(ample.network)
    unit, weights = network.positions.unit, (systems / systems.sum())[network.positions.unit]
    running, assumed, low, high = np.ones(len(unit)), 0.0, (0.0, 0.0), (1.0, -1.0)
    for turn in range(20):
        supply = Supply(ample, channels, running, stocks)
        stocked = Stocked(supply, stocks)
        effects, traits = stocked.effects(stocks), stocked.traits
        # The least shares only serve to put an overload down to the types that use the shop.
        waits = effects[WAITING] * interplay.overlaps(ample, effects, traits)
        waits += 1e-100 * (supply.workload.work[supply.tree.part] + 1e-30)
        total = by_unit(ample, waits)
        combined = (
            total
            if halts(network)
            else np.maximum(
                -np.expm1(-total), np.maximum.reduceat(waits, np.searchsorted(unit, np.arange(len(total))))
            )
        )
        waits *= (np.minimum(interplay.with_overload(combined, supply.workload.overload), 1) / total)[unit]
        implied = float(weights @ waits)
        gap = implied - assumed
        if abs(gap) <= _TOLERANCE * implied or implied < 1e-3 or not halts(network):
            break
        # Halving the far end's gap, as in the Illinois method, keeps it from sticking.
        if gap > 0:
            low, high = (assumed, gap), (high[0], high[1] / 2)
        else:
            low, high = (low[0], low[1] / 2 if turn > 1 else low[1]), (assumed, gap)
        assumed = low[0] + (high[0] - low[0]) * low[1] / (low[1] - high[1]) if turn else min(implied, 0.9)
        running = interplay.running_shares(ample, waits * assumed / implied, traits)
    return _Settled(stocked, effects, waits)
