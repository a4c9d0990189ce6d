"""The state of the visit kernel, built from a fleet and a plan."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kofn_opt.model import Exponential, Fleet, Part, WearOut, Weibull
from kofn_opt.model.traits import keeps_age
from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.calendar import SYSTEM, pieces
from kofn_opt.solvers.simulation.layouts import ARRIVAL, LOT, filled, record
from kofn_opt.solvers.simulation.repairs import repair_fields, set_urgencies
from kofn_opt.solvers.simulation.setting import Setting
from kofn_opt.solvers.simulation.visits import components, kernel
from kofn_opt.solvers.uptime import Floats

# Fields named `..._for` hold the argument for which the field after them was last computed.
_STATE = record(
    "shutdown fifo visit gaps_passed queued busy first_lot lots",
    "interval visit_duration swap_time scored_for downtime",
)
# `stock` falls below 0 by what waiting systems lack. `failed`, `degraded` and `stop` describe this visit.
_PART = record(
    "installed required life replace_all repair offset failed degraded "
    "stock least_stock queued_failed queued_degraded on_the_way first_waiting waiting risk_for",
    "risk rate second_rate shape failed_time degraded_time mean_time log_time spread root_demand "
    "stop drawn_for chance",
)
_PRELOADED_ROUNDS = 64


class VisitLane:
    """One continuing replication."""

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        fleet, types = setting.fleet, len(setting.stocks)
        self._setting, self._rng = setting, rng
        rules = {"shutdown": fleet.shutdown_on_failure, "fifo": fleet.repair_order == "fifo"}
        times = {"interval": setting.interval, "visit_duration": fleet.visit_duration}
        self._state = filled(_STATE, [rules | times | {"swap_time": fleet.swap_time / setting.channels}])
        self._parts = _parts(fleet).copy()
        self._parts["stock"] = self._parts["least_stock"] = setting.stocks
        set_urgencies(self._parts, setting)
        self._systems = np.zeros(fleet.systems, SYSTEM)
        self._systems["service"] = fleet.visit_duration
        self._ages = _steady_ages(fleet, rng)
        self._rings = np.zeros((types, fleet.systems), np.int64)
        self._lacking = np.zeros_like(self._rings)
        components_in_all = int(setting.stocks.sum() + fleet.systems * setting.columns.installed.sum())
        self._jobs = np.empty(min(setting.channels, components_in_all), ARRIVAL)
        self._lots = np.zeros(2 * _PRELOADED_ROUNDS * types, LOT)
        if setting.overloaded:
            self._preload(setting.preloaded)

    def advance(self, visits: NDArray[np.int64], tallies: Floats, by_part: Floats) -> Iterator[float]:
        arrays = (self._state, self._parts, self._systems, self._ages, self._rings, self._lacking, self._jobs)
        knots, visit_work = self._setting.table.knots, self._setting.visit_kernel_work
        for left in pieces(visits, visit_work):
            work = float(left.sum()) * visit_work
            kernel.simulate(self._rng, *arrays, self._lots, knots, left, tallies, by_part)
            while left.any():
                in_order = np.roll(self._lots, -self._state["first_lot"][0])
                self._lots, self._state["first_lot"] = np.concatenate([in_order, in_order]), 0
                kernel.simulate(self._rng, *arrays, self._lots, knots, left, tallies, by_part)
            yield work
        by_part[:, scoring.MOST_AWAY] = self._setting.stocks - self._parts["least_stock"]
        tallies[:, scoring.WAITS_SEEN] = tallies[:, scoring.WAITS]

    def _preload(self, loaded: NDArray[np.int64]) -> None:
        if self._state["fifo"][0]:
            rounds = np.diff(np.arange(_PRELOADED_ROUNDS + 1)[:, None] * loaded // _PRELOADED_ROUNDS, axis=0)
            count = self._state["lots"] = np.count_nonzero(rounds)
            self._lots["part"][:count], self._lots["failed"][:count] = rounds.nonzero()[1], rounds[rounds > 0]
        self._parts["stock"] -= loaded
        self._parts["queued_failed"] = loaded
        self._state["queued"] = loaded.sum()


@lru_cache(maxsize=256)
def _parts(fleet: Fleet) -> NDArray[Any]:
    parts = filled(_PART, [_life(part) | repair_fields(part) | {"risk_for": -1} for part in fleet.parts])
    aged = parts["installed"] * (parts["life"] == components.AGEING)
    parts["offset"] = np.cumsum(aged) - aged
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


def _steady_ages(fleet: Fleet, rng: np.random.Generator) -> Floats:
    """Remaining lives in a fleet that has long been running: a uniform share of a length-biased life."""
    ageing = [(p.life, p.installed) for p in fleet.parts if keeps_age(p) and isinstance(p.life, Weibull)]
    blocks = [np.empty((fleet.systems, 0))]
    for life, installed in ageing:
        size = (fleet.systems, installed)
        lives = life.scale * rng.standard_gamma(1 + 1 / life.shape, size) ** (1 / life.shape)
        blocks.append(np.sort(lives * rng.random(size)))  # a sorted row is a heap
    return np.ascontiguousarray(np.hstack(blocks))
