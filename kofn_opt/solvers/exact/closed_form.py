"""A fleet with planned visits only and ample spares: every run starts as new and lasts T - visit_duration.

It loses L(run) to failure, from `uptime`. `ample` proves that shortages add nothing that would show.
"""

import math

import numpy as np
from scipy import special

from kofn_opt.model import Exponential, Fleet, FrozenMap, Part, Performance, Plan, WearOut
from kofn_opt.model.matching import as_installed, stocks_of
from kofn_opt.model.traits import failures_to_fail, names_of, reduced, repair_times
from kofn_opt.solvers import features, modelled
from kofn_opt.solvers.exact import ample
from kofn_opt.solvers.uptime import (
    Floats,
    downtime_table,
    failed_chance,
    failure_chance,
    group_failed_chance,
    is_tabled,
    removed_chance,
)

NEGLIGIBLE = 1e-7
"""The most that shortages may add, as a share of the downtime."""
_LEAST_DOWNTIME = 1e-15  # which an availability can show
_MOST_STANDBYS = 2_000  # whose chances of failing are added one by one
_NODES, _WEIGHTS = (np.polynomial.legendre.leggauss(5) + np.array([[1.0], [0.0]])) / 2


def solve_closed_form(fleet: Fleet, plan: Plan) -> Performance | None:
    """The exact result, or None if the fleet has no closed form or its spares cannot be proved ample."""
    interval = plan.interval
    if interval is None or fleet.visit_duration >= interval:
        return None
    if not features.uses_only(modelled.CLOSED_FORM, fleet, plan):
        return None
    stocks = stocks_of(fleet, plan)
    if not ample.is_plausible(fleet, stocks):
        return None
    fleet = reduced(as_installed(fleet, plan))
    if not all(_has_closed_form(part, fleet) for part in fleet.parts):
        return None
    run, table = interval - fleet.visit_duration, downtime_table(fleet.parts)
    service, failure = fleet.visit_duration / interval, float(table(run)) / interval
    down = min(service + failure, 1.0)
    if not ample.is_proven(fleet, interval, stocks, plan.channels, NEGLIGIBLE * max(down, _LEAST_DOWNTIME)):
        return None
    failed, removed = (
        np.array([_removals(fleet, part, run) for part in fleet.parts]).T * fleet.systems / interval
    )
    repaired = np.array([1 - part.scrap for part in fleet.parts])
    failed_time, degraded_time = np.array([repair_times(part) for part in fleet.parts]).T
    load = float(repaired @ (failed * failed_time + (removed - failed) * degraded_time))

    def by_name(values: Floats) -> FrozenMap[float]:
        return FrozenMap(zip(names_of(fleet), values.tolist(), strict=True))

    return Performance(
        availability=1 - down,
        unavailability=down,
        downtime_waiting=0.0,
        downtime_failure=failure,
        downtime_service=service,
        downtime_by_part=by_name(failure * table.blame(run)),
        waiting_by_part=by_name(np.zeros(len(stocks))),
        maintenance_time=fleet.visit_duration,
        maintenance_availability=1 - service,
        wait_probability=0.0,
        utilisation=load / plan.channels if plan.channels else None,
        repairs_per_year=float(removed @ repaired) * fleet.year,
        repairs_by_part=by_name(removed * repaired * fleet.year),
        solver="closed-form",
        kind="exact",
        call_outs_per_year=0.0,
        purchases_by_part=by_name(removed * (1 - repaired) * fleet.year),
    )


def _has_closed_form(part: Part, fleet: Fleet) -> bool:
    one_by_one = part.standby < 1 or fleet.shutdown_on_failure
    return is_tabled(part) and not (one_by_one and failures_to_fail(part) > _MOST_STANDBYS)


def _removals(fleet: Fleet, part: Part, run: float) -> tuple[float, float]:
    """The mean numbers of one type in a system that have failed after a run, and that come out."""
    if fleet.shutdown_on_failure:
        failed, removed = _until_shutdown(fleet, part, run)
    elif isinstance(part.life, Exponential):
        failed = removed = _exponential_failures(part, run)
    else:
        failed = part.installed * float(failed_chance(part.life, run))
        removed = part.installed * float(removed_chance(part, run))
    return part.groups * failed, part.groups * (part.installed if part.replace == "all" else removed)


def _exponential_failures(part: Part, run: float) -> float:
    """In one group. Once its standbys are used up, the k that remain fail like any hot group."""
    rate, standbys = (1 - part.common_cause) / part.life.mean, part.installed - part.required
    if part.standby == 1:
        alone = -part.installed * math.expm1(-rate * run)
    else:
        sizes, times = (part.installed, part.required, part.standby), _panels((part,), run)
        inner = times[:-1, None] + np.diff(times)[:, None] * _NODES
        used_up = group_failed_chance(standbys, *sizes, rate * inner)
        later = (used_up * rate * np.exp(-rate * (run - inner))) @ _WEIGHTS @ np.diff(times)
        first = group_failed_chance(np.arange(1, standbys + 1), *sizes, rate * run).sum()
        alone = float(first + part.required * later)
    return alone - (part.installed - alone) * math.expm1(-part.common_cause * run / part.life.mean)


def _until_shutdown(fleet: Fleet, part: Part, run: float) -> tuple[float, float]:
    """In one group, when the first failure of any group stops all ageing.

    Each is the count in a group that stops only itself, summed over steps of time with the chance that
    the other groups have lasted. The error falls with the square of the step, and is extrapolated away.
    """

    def summed(times: Floats) -> Floats:
        middles = (times[1:] + times[:-1]) / 2
        own = 1 - failure_chance((part,), middles)
        others = (1 - failure_chance(fleet.parts, middles)) / np.maximum(own, 1e-300) ** (1 / part.groups)
        return np.asarray(_steps(part, times, middles) @ np.minimum(others, 1.0))

    coarse = _panels(fleet.parts, run)
    fine = np.sort(np.append(coarse, (coarse[1:] + coarse[:-1]) / 2))
    failed, removed = (4 * summed(fine) - summed(coarse)) / 3
    return float(failed), float(removed)


def _steps(part: Part, times: Floats, middles: Floats) -> Floats:
    """The components of a working group that fail, and that go bad, between each two `times`."""
    life, to_fail = part.life, failures_to_fail(part)
    if isinstance(life, Exponential):
        shocks, counts = part.common_cause * life.failure_rate, np.arange(1, to_fail + 1)[:, None]
        exposures = (life.failure_rate - shocks) * middles
        lasting = 1 - group_failed_chance(counts, part.installed, part.required, part.standby, exposures)
        working, standbys = lasting[-1], lasting[:-1].sum(axis=0)
        rates = (life.failure_rate - shocks) * (part.required * working + part.standby * standbys)
        rates += shocks * (part.required * working + standbys)
        return np.tile(rates * np.exp(-shocks * middles) * np.diff(times), (2, 1))
    # A component counts while the N - 1 others have not failed the group without it.
    lasting = np.ones_like(middles)
    if part.required > 1:
        lasting -= special.betainc(to_fail, part.required - 1, failed_chance(life, middles))
    going_bad = Exponential(life.degradation_rate) if isinstance(life, WearOut) else life
    return np.asarray(
        part.installed * np.diff([failed_chance(life, times), failed_chance(going_bad, times)]) * lasting
    )


def _panels(parts: tuple[Part, ...], run: float) -> Floats:
    """Times from 0 to `run` that lie closest where the chance of failure changes fastest, and at the end."""
    knots = np.exp(downtime_table(parts).knots[:, 0])
    evenly, last = np.linspace(0, run, 65), run * (1 - np.geomspace(1e-6, 0.1, 24))
    return np.unique(np.concatenate([knots[knots < run], evenly, last]))
