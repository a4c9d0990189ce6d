"""The kernel for one part type and one exponential repair rate. Its cost per visit does not grow with N.

A visit's removals are one binomial draw, and its run is scored with the mean downtime L(run) instead of
a sampled failure time. The shop is a count that falls at the rate min(count, c)·μ. While all channels
are busy, m repairs take one gamma draw s; if s overshoots the time left, Binomial(m-1, left/s) of them
were done. With idle channels the m-th repair is an order statistic, one beta draw, with the same rule.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from kofn_opt.model import Fleet, Plan, WearOut
from kofn_opt.model.traits import keeps_age
from kofn_opt.solvers import features, modelled
from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.compiling import LONGEST_CALL, kernel, step
from kofn_opt.solvers.simulation.experiment import Experiment
from kofn_opt.solvers.simulation.record_types import record
from kofn_opt.solvers.simulation.scoring import (
    AWAITED_REPAIR_CONTROL,
    EMPTIED,
    FAILURE,
    REMOVAL_CONTROL,
    REMOVALS,
    REPAIR_CONTROL,
    SERVED,
    SERVICE,
    SHORTAGE_CONTROL,
    UNFILLED,
    VISITS,
    WAITING,
    WAITS,
    WORK,
)
from kofn_opt.solvers.uptime import Floats

# The table of mean shortages starts at the stock `first_tabulated`. `jobs` are queued or in service, and
# `first_waiting` is a place in the ring of waiting systems. `swap_time` is divided by the channels.
_SHOP = record(
    "installed most_removed replace_all spares channels first_tabulated visit jobs most_jobs first_waiting waiting",
    "interval visit_duration swap_time removal_rate repair_time",
)
# Its last maintenance began at visit number `arrived`, and it has `skipped` visits since. Its `wait` for spares is
# infinite while it `lacks` any. Times are relative to a visit, so a short wait keeps its digits however long the run.
_SYSTEM = record("arrived skipped lacks", "wait service")
_SKIPPED = -1.0


def serves(fleet: Fleet, plan: Plan) -> bool:
    part = fleet.parts[0]
    stops_ageing = fleet.shutdown_on_failure and isinstance(part.life, WearOut) and part.replace != "all"
    return features.uses_only(modelled.FAST_KERNEL, fleet, plan) and not keeps_age(part) and not stops_ageing


class FastLane:
    """One continuing replication."""

    def __init__(self, experiment: Experiment, rng: np.random.Generator) -> None:
        network, position, spares = experiment.network, experiment.layout.positions[0], experiment.stocks[0]
        installed, required, rate = int(position["installed"]), position["required"], float(position["rate"])
        duration, swap_time = experiment.visit_durations[0], network.swap_time / experiment.channels
        first, self._shortages = _mean_shortages(installed, rate * experiment.full_run)
        most = installed - required + 1 if network.shutdown_on_failure else installed
        sizes = (installed, most, position["replace_all"], spares, experiment.channels, first)
        state = (0, spares if experiment.overloaded else 0, 0, 0, 0)
        timing = (experiment.interval, duration, swap_time, rate, network.parts.failed_time[0])
        self._shop = np.array([(*sizes, *state, *timing)], _SHOP)
        self._systems = np.zeros(experiment.systems, _SYSTEM)
        self._systems["service"] = duration
        self._ring = np.zeros(experiment.systems, np.int64)
        self._knots = experiment.table.knots
        self._rng = rng

    def advance(self, visits: NDArray[np.int64], tallies: Floats, by_part: Floats) -> Iterator[float]:
        arrays = (self._shop, self._systems, self._ring, self._knots, self._shortages)
        before = np.cumsum(visits) - visits
        for start in range(0, int(visits.sum()), LONGEST_CALL):
            share = np.maximum(
                np.minimum(before + visits, start + LONGEST_CALL) - np.maximum(before, start), 0
            )
            _simulate(self._rng, *arrays, share, tallies)
            yield float(share.sum())
        tallies[:, scoring.SHORTAGES_SEEN] = tallies[:, WAITS]
        by_part[:, scoring.MOST_AWAY] = self._shop["most_jobs"]
        totals = tallies.sum(axis=0)
        by_part[0, [scoring.REMOVED, scoring.WAITED_FOR, scoring.SHORT_SEEN]] += totals[
            [REMOVALS, WAITING, WAITS]
        ]


@lru_cache(maxsize=256)
def _mean_shortages(installed: int, exposure: float) -> tuple[int, Floats]:
    """E[max(removals - stock, 0)] after a run without any wait, for the stocks near the mean removals."""
    chance = -math.expm1(-max(exposure, 0.0))
    mean = installed * chance
    reach = 5 * math.sqrt(mean * (1 - chance)) + 5
    stocks = np.arange(max(int(mean - reach), 1), min(int(mean + reach), installed - 1))
    beyond = mean * special.bdtrc(stocks - 1, installed - 1, chance) - stocks * special.bdtrc(
        stocks, installed, chance
    )
    return int(stocks[0]) if len(stocks) else 0, beyond


@kernel
def _simulate(
    rng: np.random.Generator,
    shops: Any,
    systems: Any,
    ring: NDArray[np.int64],
    knots: Floats,
    shortages: Floats,
    visits: NDArray[np.int64],
    tallies: Floats,
) -> None:
    shop, fleet_size = shops[0], len(systems)
    gap = shop.interval / fleet_size
    turn = shop.visit % fleet_size
    usual_run = shop.interval - shop.visit_duration
    usual_downtime = scoring.mean_downtime(knots, usual_run)
    usual_chance = -math.expm1(-shop.removal_rate * usual_run)
    for batch in range(len(visits)):
        tally = tallies[batch]
        for _ in range(visits[batch]):
            system = systems[turn]
            run = _close_cycle(system, shop.interval, tally)
            if run != _SKIPPED:
                if run == usual_run:
                    downtime, chance = usual_downtime, usual_chance
                else:
                    downtime, chance = (
                        scoring.mean_downtime(knots, run),
                        -math.expm1(-shop.removal_rate * run),
                    )
                if shop.replace_all:
                    removed, expected = shop.installed, float(shop.installed)
                else:
                    removed = min(rng.binomial(shop.installed, chance), shop.most_removed)
                    # The mean is a less noisy score than the draw, wherever it is known.
                    expected = shop.installed * chance if shop.most_removed == shop.installed else removed
                    stock = shop.spares - shop.jobs
                    place = stock - shop.first_tabulated
                    if (
                        run == usual_run
                        and shop.most_removed == shop.installed
                        and 0 <= place < len(shortages)
                    ):
                        tally[SHORTAGE_CONTROL] += max(removed - stock, 0) - shortages[place]
                    elif stock < expected:
                        tally[SHORTAGE_CONTROL] += removed - expected
                    tally[REMOVAL_CONTROL] += removed - expected
                tally[FAILURE] += downtime
                tally[REMOVALS] += expected
                tally[WORK] += expected * shop.repair_time
                shop.jobs += removed
                shop.most_jobs = max(shop.most_jobs, shop.jobs)
                system.arrived, system.wait = shop.visit, 0.0
                system.service = shop.visit_duration + shop.swap_time * removed
                system.lacks = min(removed, shop.jobs - shop.spares)
                tally[EMPTIED] += removed
                if system.lacks > 0:
                    tally[UNFILLED] += system.lacks
                    tally[WAITS] += 1
                    system.wait = math.inf
                    ring[(shop.first_waiting + shop.waiting) % fleet_size] = turn
                    shop.waiting += 1
            left = gap
            while left > 0 and shop.waiting:
                first = systems[ring[shop.first_waiting]]
                done, left, excess = _repair(rng, shop, first.lacks, left)
                tally[AWAITED_REPAIR_CONTROL] += excess
                first.lacks -= done
                if first.lacks == 0:
                    first.wait = (shop.visit - first.arrived) * gap + (gap - left)
                    shop.first_waiting = (shop.first_waiting + 1) % fleet_size
                    shop.waiting -= 1
            if left > 0 and shop.jobs > shop.channels:
                _, left, excess = _repair(rng, shop, shop.jobs, left)
                tally[REPAIR_CONTROL] += excess
            if left > 0 and shop.jobs:
                shop.jobs = rng.binomial(shop.jobs, math.exp(-left / shop.repair_time))
            shop.visit += 1
            turn = turn + 1 if turn + 1 < fleet_size else 0


@step
def _close_cycle(system: Any, interval: float, tally: Floats) -> float:
    """Score the maintenance in the cycle that ends now. Return the run that followed it, or `_SKIPPED`."""
    earlier = system.skipped * interval
    maintenance = system.wait + system.service - earlier
    waiting = min(max(system.wait - earlier, 0.0), interval)
    tally[VISITS] += 1
    tally[WAITING] += waiting
    tally[SERVICE] += min(maintenance, interval) - waiting
    if maintenance > interval:
        system.skipped += 1
        return _SKIPPED
    system.skipped = 0
    tally[SERVED] += 1
    return float(interval - maintenance)


@step
def _repair(rng: np.random.Generator, shop: Any, wanted: int, left: float) -> tuple[int, float, float]:
    """Repair until `wanted` are done, the queue is empty or time is up.

    Return those done, the time left, and the repairs beyond their mean.
    """
    all_busy = shop.jobs >= shop.channels
    if all_busy:
        count = min(wanted, shop.jobs - shop.channels + 1)
        time = rng.standard_gamma(float(count)) * shop.repair_time / shop.channels
        share = left / time
    else:
        count = wanted
        below, above = rng.standard_gamma(float(count)), rng.standard_gamma(float(shop.jobs - count + 1))
        time = math.log1p(below / above) * shop.repair_time
        share = math.expm1(-left / shop.repair_time) / math.expm1(-time / shop.repair_time)
    if time > left:
        count, time = (rng.binomial(count - 1, share) if count > 1 else 0), left
    shop.jobs -= count
    return count, left - time, count - time * shop.channels / shop.repair_time if all_busy else 0.0
