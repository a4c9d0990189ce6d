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

from kofn_opt.model import Exponential, Fleet, Plan, WearOut
from kofn_opt.model.traits import keeps_age
from kofn_opt.solvers import features, modelled
from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.calendar import SKIPPED, SYSTEM, close_cycle, pieces
from kofn_opt.solvers.simulation.compiling import kernel, step
from kofn_opt.solvers.simulation.scoring import (
    FAILURE,
    OTHER_REPAIR_LUCK,
    REMOVAL_LUCK,
    REMOVALS,
    SHORTAGE_LUCK,
    WAITING,
    WAITING_REPAIR_LUCK,
    WAITS,
    WORK,
)
from kofn_opt.solvers.simulation.setting import Setting
from kofn_opt.solvers.uptime import Floats

_SHOP = np.dtype(
    [
        ("interval", "f8"),
        ("visit_duration", "f8"),
        ("swap_time", "f8"),  # divided by the channels
        ("removal_rate", "f8"),
        ("repair_time", "f8"),
        ("installed", "i8"),
        ("most_removed", "i8"),
        ("replace_all", "i8"),
        ("spares", "i8"),
        ("channels", "i8"),
        ("first_tabulated", "i8"),  # the stock that the table of mean shortages starts at
        ("visit", "i8"),
        ("jobs", "i8"),  # queued or in service
        ("most_jobs", "i8"),
        ("first_waiting", "i8"),  # a place in the ring of waiting systems
        ("waiting", "i8"),
    ],
    align=True,
)


def serves(fleet: Fleet, plan: Plan) -> bool:
    part = fleet.parts[0]
    stops_ageing = fleet.shutdown_on_failure and isinstance(part.life, WearOut) and part.replace != "all"
    return features.uses_only(modelled.FAST_KERNEL, fleet, plan) and not keeps_age(part) and not stops_ageing


class FastLane:
    """One continuing replication."""

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        fleet, plan, overloaded = setting.fleet, setting.plan, setting.overloaded
        part, life = fleet.parts[0], fleet.parts[0].life
        rate = life.failure_rate if isinstance(life, Exponential) else getattr(life, "degradation_rate", 0.0)
        most = part.installed - part.required + 1 if fleet.shutdown_on_failure else part.installed
        timing = (
            setting.interval,
            fleet.visit_duration,
            fleet.swap_time / plan.channels,
            rate,
            part.repair_time,
        )
        first, self._shortages = _mean_shortages(
            part.installed, rate * (setting.interval - fleet.visit_duration)
        )
        sizes = (part.installed, most, part.replace == "all", plan.spares, plan.channels, first)
        self._shop = np.array([(*timing, *sizes, 0, plan.spares if overloaded else 0, 0, 0, 0)], _SHOP)
        self._systems = np.zeros(fleet.systems, SYSTEM)
        self._systems["service"] = fleet.visit_duration
        self._ring = np.zeros(fleet.systems, np.int64)
        self._knots = setting.table.knots
        self._rng = rng

    def advance(self, visits: NDArray[np.int64], tallies: Floats, by_part: Floats) -> Iterator[float]:
        arrays = (self._shop, self._systems, self._ring, self._knots, self._shortages)
        for share in pieces(visits, 1.0):
            _simulate(self._rng, *arrays, share, tallies)
            yield float(share.sum())
        tallies[:, scoring.WAITS_SEEN] = tallies[:, WAITS]
        by_part[:, scoring.MOST_AWAY] = self._shop["most_jobs"]
        totals = tallies.sum(axis=0)
        by_part[0, [scoring.REMOVED, scoring.WAITED_FOR, scoring.SHORT_SEEN]] += totals[
            [REMOVALS, WAITING, WAITS]
        ]


@lru_cache(maxsize=256)
def _mean_shortages(installed: int, exposure: float) -> tuple[int, Floats]:
    """E[max(removals - stock, 0)] after a run without any wait, for the stocks at which it is in doubt."""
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
            run = close_cycle(system, shop.interval, tally)
            if run != SKIPPED:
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
                        tally[SHORTAGE_LUCK] += max(removed - stock, 0) - shortages[place]
                    elif stock < expected:
                        tally[SHORTAGE_LUCK] += removed - expected
                    tally[REMOVAL_LUCK] += removed - expected
                tally[FAILURE] += downtime
                tally[REMOVALS] += expected
                tally[WORK] += expected * shop.repair_time
                shop.jobs += removed
                shop.most_jobs = max(shop.most_jobs, shop.jobs)
                system.arrived, system.wait = shop.visit, 0.0
                system.service = shop.visit_duration + shop.swap_time * removed
                system.lacks = min(removed, shop.jobs - shop.spares)
                if system.lacks > 0:
                    tally[WAITS] += 1
                    system.wait = math.inf
                    ring[(shop.first_waiting + shop.waiting) % fleet_size] = turn
                    shop.waiting += 1
            left = gap
            while left > 0 and shop.waiting:
                first = systems[ring[shop.first_waiting]]
                done, left, luck = _repair(rng, shop, first.lacks, left)
                tally[WAITING_REPAIR_LUCK] += luck
                first.lacks -= done
                if first.lacks == 0:
                    first.wait = (shop.visit - first.arrived) * gap + (gap - left)
                    shop.first_waiting = (shop.first_waiting + 1) % fleet_size
                    shop.waiting -= 1
            if left > 0 and shop.jobs > shop.channels:
                _, left, luck = _repair(rng, shop, shop.jobs, left)
                tally[OTHER_REPAIR_LUCK] += luck
            if left > 0 and shop.jobs:
                shop.jobs = rng.binomial(shop.jobs, math.exp(-left / shop.repair_time))
            shop.visit += 1
            turn = turn + 1 if turn + 1 < fleet_size else 0


@step
def _repair(rng: np.random.Generator, shop: Any, wanted: int, left: float) -> tuple[int, float, float]:
    """Repair until `wanted` are done, the queue is empty or time is up. Return (done, time left, luck)."""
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
