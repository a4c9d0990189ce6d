"""Independent runs of a fleet from today's state, tallied year by year."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kofn_opt.model import Life, Start, WearOut
from kofn_opt.solvers.risk import restarting
from kofn_opt.solvers.risk.windows import event_tables, lost_time
from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.compiling import LONGEST_CALL
from kofn_opt.solvers.simulation.events import records
from kofn_opt.solvers.simulation.events.lane import EventLane
from kofn_opt.solvers.simulation.setting import Setting
from kofn_opt.solvers.uptime import Floats

_CELLS = 500_000  # that one block of runs may tally
_A_MOMENT = 1e-12  # of a year; a visit at a year's end belongs to that year, whatever the rounding


class Block(NamedTuple):
    """By run and year."""

    downtime: Floats
    """One system's, as a share of the year."""
    fleet_downtime: Floats
    call_outs: Floats
    removed: Floats
    """By part type too."""


def run_work(setting: Setting, years: int) -> float:
    """Roughly, that of one run."""
    visits = setting.fleet.year * setting.fleet.systems / setting.cycle
    return years * (visits * setting.event_kernel_work + 2 + 0.2 * len(setting.stocks)) + 0.5 * setting.clocks


def visits_by_year(setting: Setting, years: int) -> Floats:
    """The planned visits in the whole fleet's calendar."""
    ends = (np.arange(years + 1) + _A_MOMENT) * setting.fleet.year
    return np.asarray(np.diff(np.floor(ends * setting.fleet.systems / setting.interval)))


class Replications(EventLane):
    def __init__(
        self, setting: Setting, start: Start, systems_up: int | None, rng: np.random.Generator
    ) -> None:
        tables, parts = event_tables(setting, systems_up), setting.fleet.parts
        tables.parts["preloaded"] = tables.parts["keeps_age"] = 0
        super().__init__(setting, tables, rng)
        self._today = np.zeros(len(parts), restarting.TODAY)
        self._today["in_repair"], self._today["age"] = start.in_repair or 0, start.age or 0.0
        self._today["degraded"] = [
            _degraded(p.life, age) for p, age in zip(parts, self._today["age"], strict=True)
        ]
        # The lists of arrivals and of lots must take all that is in repair at once.
        away = self._today["in_repair"]
        while self._shapes[-2][1][0] < 2 * away.sum() or self._shapes[-1][1][0] < 2 * np.count_nonzero(away):
            self._make_room()

    @property
    def work(self) -> float:
        return self._work

    def blocks(self, runs: int, years: int) -> Iterator[Block]:
        size = max(_CELLS // (years * (len(self._today) + scoring.COLUMNS)), 1)
        for first in range(0, runs, size):
            yield self._block(min(size, runs - first), years)

    def _block(self, runs: int, years: int) -> Block:
        tables, fleet, progress = self._tables, self._setting.fleet, self._progress
        spans = np.full(years, fleet.year)
        spans[0] *= 1 + _A_MOMENT
        tallies, removed = np.zeros((runs, years, scoring.COLUMNS)), np.zeros((runs, years, len(self._today)))
        constants = (tables.rules, tables.parts, tables.owners, tables.knots, self._ladders)
        by_part, cursor = np.zeros((len(self._today), scoring.PART_COLUMNS)), np.zeros(1, restarting.CURSOR)
        sheets = (self._scratch, np.zeros(scoring.COLUMNS), by_part, self.rungs, self._effort)
        while cursor["run"][0] < runs:
            world = records.World._make((*constants, *self._views(), *sheets))
            state = (world, self._memory, self._saved, progress, cursor)
            restarting.replicate(self._rng, *state, self._today, spans, tallies, removed, LONGEST_CALL)
            if progress["needs_room"][0]:
                self._make_room()
        shares = (np.minimum(lost_time(tallies, fleet.systems, up) / spans, 1.0) for up in (None, 1))
        return Block(next(shares), next(shares), tallies[..., scoring.CALL_OUTS], removed)


def _degraded(life: Life, age: float) -> float:
    """The chance that a component is degraded, given that it still works at this age."""
    if not isinstance(life, WearOut):
        return 0.0
    sooner = life.failure_rate - life.degradation_rate
    odds = life.degradation_rate * (-math.expm1(min(-sooner * age, 50)) / sooner if sooner else age)
    return odds / (1 + odds)
