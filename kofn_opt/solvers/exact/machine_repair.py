"""The machine-repair model: one exponential part type, and an instant call-out at every failure.

With n components away, max(n - S, 0) systems wait, and each of the others fails at a constant rate. The
fleet, the shop and the time spent outside it form a closed queueing network of product form. So the
chance of n is the product of the fleet's failure rates below n, times a convolution of the two stations'
terms. With a shop alone that is the usual birth-death chain. Where nothing queues only mean times count,
so turnarounds, transport and lead times may have any distribution.
"""

import numpy as np
from scipy import special

from kofn_opt.model import Fleet, FrozenMap, Part, Performance, Plan
from kofn_opt.model.matching import as_installed, thresholds_of
from kofn_opt.model.traits import reduced, uses_shop
from kofn_opt.solvers import features, modelled
from kofn_opt.solvers.uptime import Floats

_MOST_STATES = 30_000
_MOST_STATES_TO_CONVOLVE = 600
_NEVER = 1e-30  # a chance of a shortage at which further spares change nothing


def solve_machine_repair(fleet: Fleet, plan: Plan) -> Performance | None:
    """The exact result, or None if this is another model or too large."""
    if plan.interval is not None or not fleet.call_out:
        return None
    if not features.uses_only(modelled.MACHINE_REPAIR, fleet, plan):
        return None
    fleet = reduced(as_installed(fleet, plan))
    if not _is_modelled(fleet, plan) or (down := systems_down(fleet, plan)) is None:
        return None
    (part,), (chances, short) = fleet.parts, down
    waiting = float(chances @ np.arange(fleet.systems + 1)) / fleet.systems
    flow = float(chances @ np.arange(fleet.systems, -1, -1)) * _failure_rate(part)
    repairs = flow * (1 - part.scrap)
    return Performance(
        availability=max(1 - waiting, 0.0),
        unavailability=waiting,
        downtime_waiting=waiting,
        downtime_failure=0.0,
        downtime_service=0.0,
        downtime_by_part=FrozenMap({part.name: waiting}),
        waiting_by_part=FrozenMap({part.name: waiting}),
        maintenance_time=waiting * fleet.systems / flow,
        maintenance_availability=max(1 - waiting, 0.0),
        wait_probability=short,
        utilisation=min(repairs * part.repair_time / plan.channels, 1.0) if plan.channels else None,
        repairs_per_year=repairs * fleet.year,
        repairs_by_part=FrozenMap({part.name: repairs * fleet.year}),
        solver="markov",
        kind="exact",
        call_outs_per_year=flow * fleet.year,
        purchases_by_part=FrozenMap({part.name: flow * part.scrap * fleet.year}),
    )


def systems_down(fleet: Fleet, plan: Plan) -> tuple[Floats, float] | None:
    """For a reduced fleet, the chances that 0 to M systems are down, and that a failure finds no spare."""
    (part,), systems = fleet.parts, fleet.systems
    in_shop = (1 - part.scrap) * part.repair_time
    outside = part.scrap * part.lead_time + (1 - part.scrap) * (part.turnaround + part.transport_time)
    spares = min(plan.spares, (_MOST_STATES_TO_CONVOLVE if in_shop and outside else _MOST_STATES) - systems)
    if spares < 0:
        return None
    away = np.arange(spares + systems + 1)
    down = np.maximum(away - spares, 0)
    rates = (systems - down) * _failure_rate(part)
    logs = np.append(0, np.cumsum(np.log(rates[:-1]))) + _log_terms(
        len(away), in_shop, outside, plan.channels
    )
    chances = special.softmax(logs)
    short = float(chances[spares:] @ rates[spares:] / (chances @ rates)) if in_shop or outside else 0.0
    if spares < plan.spares:
        return (np.eye(1, systems + 1)[0], 0.0) if short < _NEVER else None
    return np.bincount(down, chances).astype(np.float64), min(short, 1.0)


def _is_modelled(fleet: Fleet, plan: Plan) -> bool:
    (part,) = fleet.parts
    queues = uses_shop(part) and plan.channels < plan.spares + fleet.systems
    return (
        thresholds_of(fleet, plan) == (1,)
        and (not part.common_cause or part.installed == 1)
        and (fleet.on_shortage == "wait" or part.installed == part.required)
        and (not queues or part.repair_distribution == "exponential")
    )


def _failure_rate(part: Part) -> float:
    """Of a system with all its places filled."""
    return part.groups * (part.required + part.standby * (part.installed - part.required)) / part.life.mean


def _log_terms(states: int, in_shop: float, outside: float, channels: int) -> Floats:
    """For each count away, the logarithm of the two stations' product-form terms, summed over its splits."""
    counts = np.arange(states)
    delayed = special.xlogy(counts, outside) - special.gammaln(counts + 1)
    if not in_shop:
        return np.asarray(delayed)
    queued = counts * np.log(in_shop) - np.cumsum(np.log(np.clip(counts, 1, channels)))
    if not outside:
        return np.asarray(queued)
    rest = counts[:, None] - counts
    return np.asarray(special.logsumexp(np.where(rest >= 0, queued + delayed[rest], -np.inf), axis=1))
