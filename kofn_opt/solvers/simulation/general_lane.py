"""The state of the general kernel, built from a fleet and a plan."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kofn_opt.errors import UnsupportedError
from kofn_opt.model import Exponential, Fleet, Part, Plan, WearOut, Weibull, limits
from kofn_opt.model.matching import stocks_of
from kofn_opt.model.traits import keeps_age, repair_times
from kofn_opt.solvers.demand import demand, renewed_parts
from kofn_opt.solvers.simulation import components, general, scoring, shop
from kofn_opt.solvers.uptime import Floats, downtime_table


def _record(integers: str, floats: str) -> np.dtype[Any]:
    return np.dtype([(n, "i8") for n in integers.split()] + [(n, "f8") for n in floats.split()], align=True)


# Fields named `..._for` hold the argument for which the field after them was last computed.
_STATE = _record(
    "shutdown fifo visit gaps_passed queued busy first_lot lots",
    "interval visit_duration swap_time scored_for downtime",
)
# `stock` falls below 0 by what waiting systems lack. `failed`, `degraded` and `stop` describe this visit.
_PART = _record(
    "installed required life replace_all repair offset failed degraded "
    "stock queued_failed queued_degraded in_service first_waiting waiting risk_for",
    "risk rate second_rate shape failed_time degraded_time mean_time log_time spread root_demand "
    "stop drawn_for chance",
)
_PRELOADED_ROUNDS = 64


class GeneralLane:
    """One continuing replication."""

    def __init__(self, fleet: Fleet, plan: Plan, rng: np.random.Generator, overloaded: bool) -> None:
        stocks = np.array(stocks_of(fleet, plan))
        self._rng = rng
        self._state = np.zeros(1, _STATE)
        self._state["shutdown"], self._state["fifo"] = fleet.shutdown_on_failure, fleet.repair_order == "fifo"
        self._state["interval"], self._state["visit_duration"] = plan.interval, fleet.visit_duration
        self._state["swap_time"] = fleet.swap_time / plan.channels
        self._parts = _parts(fleet, plan.interval).copy()
        self._parts["stock"] = stocks
        self._systems = np.zeros(fleet.systems, scoring.SYSTEM)
        self._systems["service"] = fleet.visit_duration
        self._ages = _steady_ages(fleet, rng)
        self._rings = np.zeros((len(stocks), fleet.systems), np.int64)
        self._lacking = np.zeros_like(self._rings)
        components_in_all = plan.spares + fleet.systems * int(self._parts["installed"].sum())
        self._jobs = np.empty(min(plan.channels, components_in_all), shop.JOB)
        self._lots = np.zeros(2 * _PRELOADED_ROUNDS * len(stocks), shop.LOT)
        self._knots = downtime_table(renewed_parts(fleet)).knots
        if overloaded:
            self._preload(stocks, demand(fleet, plan.interval).mean)

    def advance(self, visits: NDArray[np.int64], tallies: Floats) -> None:
        left = visits.copy()
        while True:
            arrays = (self._parts, self._systems, self._ages, self._rings, self._lacking, self._jobs)
            general.simulate(self._rng, self._state, *arrays, self._lots, self._knots, left, tallies)
            if not left.any():
                return
            in_order = np.roll(self._lots, -self._state["first_lot"][0])
            self._lots, self._state["first_lot"] = np.concatenate([in_order, in_order]), 0

    def _preload(self, stocks: NDArray[np.int64], removals: Floats) -> None:
        """Start with the spares in the shop, where an overloaded fleet would take long to put them."""
        loaded = stocks
        if self._state["fifo"][0]:  # the queue stops growing once the first type runs out
            visits = np.min(stocks / np.maximum(removals, 1e-30))
            loaded = np.minimum(np.rint(visits * removals), stocks).astype(np.int64)
            rounds = np.diff(np.arange(_PRELOADED_ROUNDS + 1)[:, None] * loaded // _PRELOADED_ROUNDS, axis=0)
            count = self._state["lots"] = np.count_nonzero(rounds)
            self._lots["part"][:count], self._lots["failed"][:count] = rounds.nonzero()[1], rounds[rounds > 0]
        self._parts["stock"] -= loaded
        self._parts["queued_failed"] = loaded
        self._state["queued"] = loaded.sum()


@lru_cache(maxsize=256)
def _parts(fleet: Fleet, interval: float) -> NDArray[Any]:
    parts = np.zeros(len(fleet.parts), _PART)
    offset = 0
    for record, part in zip(parts, fleet.parts, strict=True):
        for name, value in {**_life(part), **_repair(part), "offset": offset, "risk_for": -1}.items():
            record[name] = value
        offset += part.installed * keeps_age(part)
    asked = demand(fleet, interval)
    parts["mean_time"], parts["log_time"] = asked.repair_time, np.log(asked.repair_time)
    # A job started now matters to the visits that come before a job started after it could be done.
    visits_ahead = 1 + asked.repair_time * fleet.systems / interval
    parts["root_demand"] = np.sqrt(asked.mean * visits_ahead)
    return parts


def _life(part: Part) -> dict[str, float]:
    life = part.life
    fields = {"installed": part.installed, "required": part.required, "replace_all": part.replace == "all"}
    if isinstance(life, Exponential):
        return {**fields, "life": components.EXPONENTIAL, "rate": life.failure_rate}
    if isinstance(life, WearOut):
        rates = {"rate": life.degradation_rate, "second_rate": life.failure_rate}
        return {**fields, "life": components.WEAR_OUT, **rates}
    kind = components.AGEING if keeps_age(part) else components.WEIBULL
    return {**fields, "life": kind, "rate": 1 / life.scale, "shape": life.shape}


def _repair(part: Part) -> dict[str, float]:
    squared = max(part.repair_cv**2, 1e-30)
    return {
        "repair": shop.REPAIR_CODES[part.repair_distribution],
        "failed_time": repair_times(part)[0],
        "degraded_time": repair_times(part)[1],
        # A gamma distribution's shape, or the standard deviation of a lognormal's logarithm.
        "spread": 1 / squared if part.repair_distribution == "gamma" else math.sqrt(math.log1p(squared)),
    }


def _steady_ages(fleet: Fleet, rng: np.random.Generator) -> Floats:
    """Remaining lives in a fleet that has long been running: a uniform share of a length-biased life."""
    ageing = [(p.life, p.installed) for p in fleet.parts if keeps_age(p) and isinstance(p.life, Weibull)]
    total = fleet.systems * sum(installed for _, installed in ageing)
    if total > limits.MAX_AGEING_COMPONENTS:
        raise UnsupportedError(
            f"the simulator would have to keep the ages of {total:,} components; "
            f'its limit is {limits.MAX_AGEING_COMPONENTS:,}. Use fewer, or replace = "all"'
        )
    blocks = [np.empty((fleet.systems, 0))]
    for life, installed in ageing:
        size = (fleet.systems, installed)
        lives = life.scale * rng.standard_gamma(1 + 1 / life.shape, size) ** (1 / life.shape)
        blocks.append(np.sort(lives * rng.random(size)))  # a sorted row is a heap
    return np.ascontiguousarray(np.hstack(blocks))
