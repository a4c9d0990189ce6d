"""Roughly how often a fleet that never lacks a spare is served, and what then comes out.

It sizes runs, and tells the `priority` order the usual demand. It is no result. Every life is taken to be
exponential, at the rate at which it leads to failures and to removals in the long run.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from kofn_opt.model.network import Floats, Network, Policy
from kofn_opt.solvers.simulation.events.records import WEAR_OUT, WEIBULL
from kofn_opt.solvers.simulation.layout import Layout, layout_of

_NEVER = 1e100  # an interval that keeps the arithmetic finite


@dataclass(frozen=True, eq=False)
class Flows:
    """A visit is here any planned visit, skipped or not, and any call-out. The last three are by part type."""

    cycle: float
    """The time from one visit to a system to the next, in the mean of the fleet."""
    call_outs: Floats
    """By kind, for one visit."""
    removals: Floats
    """At one visit."""
    variance: Floats
    repair_time: Floats
    """The time in a channel for each removal, those that need none included."""


def flows_of(policy: Policy) -> Flows:
    return _flows(policy.network, policy.interval, policy.call_out_at, policy.replace_at_age)


@lru_cache(maxsize=128)
def _flows(network: Network, interval: float, call_out_at: tuple[int, ...], ages: tuple[float, ...]) -> Flows:
    layout = layout_of(network)
    positions, unit = layout.positions, network.positions.unit
    installed, required, standby = positions["installed"], positions["required"], positions["standby"]
    intervals = np.minimum(Policy(network, interval, 0, ()).intervals, _NEVER)
    durations = network.system_types.visit_duration[network.units.system_type]
    visits = 1 / ((durations // intervals + 1) * intervals)  # that are not skipped
    running = 1 - visits * durations
    failing, going, overhauls = _rates(positions, (running / visits)[unit], layout.on_calendar(ages))
    ageing = required + standby * (installed - required)
    thresholds = np.array(call_out_at)[network.positions.place] if call_out_at else installed - required + 1
    calls = np.zeros((len(visits), 0))
    if call_out_at:
        to_threshold = failing * (ageing - standby * (thresholds - 1) / 2) / thresholds
        calls = _call_outs(layout, to_threshold, thresholds, running / visits) * running[:, None]
    services = visits + calls.sum(axis=1)
    run = (np.maximum(running - calls @ network.kinds.duration, 0.01) / services)[unit]
    planned = (visits / services)[unit]

    # A call-out comes before a group has lost many, so its components fail at nearly their full rate.
    exposure = (going * ageing / installed + positions["shock_rate"]) * run
    at_visit = -np.expm1(-exposure)
    bad = planned * at_visit + (1 - planned) * np.minimum(
        exposure, np.maximum(thresholds / installed, at_visit)
    )
    if network.shutdown_on_failure:
        bad = np.minimum(bad, (installed - required + 1) / installed * going / np.maximum(failing, 1e-300))
    failed = np.minimum(bad * failing / np.maximum(going, 1e-300) + overhauls * run, 1.0)
    chance = np.minimum(bad + overhauls * run + positions["replace_all"] * planned * (1 - bad), 1.0)

    cycle = layout.systems / float(layout.systems_by_unit @ (1 / intervals + calls.sum(axis=1)))
    shares = layout.systems_by_unit * (cycle / layout.systems)
    places = (shares * services)[unit] * positions["groups"] * installed
    shocks = installed * np.minimum(positions["shock_rate"] * run, 0.25)
    removals, failures, variance = (
        layout.by_part(np.add, places * each) for each in (chance, failed, chance * (1 - chance) + shocks)
    )
    parts, share_failed = network.parts, np.minimum(failures / np.maximum(removals, 1e-300), 1.0)
    in_channel = share_failed * parts.failed_time + (1 - share_failed) * parts.degraded_time
    return Flows(
        cycle, shares @ calls, removals, variance, (1 - parts.scrap) * (1 - parts.site_repair) * in_channel
    )


def _rates(positions: NDArray[Any], runs: Floats, ages: Floats) -> tuple[Floats, Floats, Floats]:
    """Of a component in use: failing, going bad in any way, and being overhauled. `runs` lie between visits."""
    life, rate, mean = positions["life"], positions["rate"], positions["mean_life"]
    failing, going, overhauls = rate.copy(), rate.copy(), np.zeros(len(rate))
    if (rows := life == WEAR_OUT).any():  # a visit takes out those that have only degraded
        failing[rows] = 1 / (mean[rows] + 2 / (rate * positions["second_rate"] * runs)[rows])
    if (rows := life >= WEIBULL).any():
        renewed, shape = positions["replace_all"][rows], positions["shape"][rows]
        oldest = np.where(renewed, runs[rows], np.minimum(ages + runs / 2, _NEVER)[rows])
        hazard = np.exp(np.minimum(shape * np.log(oldest * rate[rows]), 50))
        used = np.maximum(mean[rows] * special.gammainc(1 / shape, hazard), oldest * np.exp(-hazard))
        failing[rows] = going[rows] = -np.expm1(-hazard) / used
        overhauls[rows] = np.exp(-hazard) / used * (renewed == 0)
    return failing, going, overhauls


def _call_outs(layout: Layout, to_threshold: Floats, thresholds: Floats, runs: Floats) -> Floats:
    """By unit and kind, in a unit of running time. Each group reaches its threshold at the rate `to_threshold`.

    The time to m failures is taken as Weibull of shape √m. A visit or another group's call-out starts it afresh.
    """
    network, positions, unit = layout.network, layout.positions, layout.network.positions.unit
    shape, kinds = np.sqrt(thresholds), len(network.kinds.name)
    rates = to_threshold * positions["groups"] ** (1 / shape)
    rates *= np.minimum(rates * runs[unit], 1) ** (shape - 1)
    cells, calls = unit * kinds + np.maximum(positions["kind"], 0), positions["kind"] >= 0

    def total(by_position: Floats) -> Floats:
        return np.asarray(np.bincount(cells, by_position * calls, len(runs) * kinds), np.float64).reshape(
            -1, kinds
        )

    at_once = rates * (thresholds == 1) + positions["groups"] * positions["shock_rate"]
    orders = total(at_once) + np.sqrt(total(rates**2 * (thresholds > 1)))
    responses = network.sites.response_time[network.units.site]
    in_time = np.maximum(1 - network.kinds.at_visits * responses / runs[:, None], 0)
    return np.asarray(in_time * orders / (1 + orders * (responses + network.kinds.duration)))
