"""A plain run of the simulator, cut into consecutive windows of one length.

No path is split and no failure is forced or scored by its mean, as any of them would change the spread.
"""

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from kofn_opt.errors import UnsupportedError
from kofn_opt.model import Target, limits
from kofn_opt.solvers.risk import visit_windows
from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.events.lane import EventLane
from kofn_opt.solvers.simulation.events.tables import Tables, tables_of
from kofn_opt.solvers.simulation.setting import Setting
from kofn_opt.solvers.uptime import Floats

WINDOW_WORK = 1.0
"""Of keeping one window, whatever happens in it."""
_WINDOWS_IN_A_CALL = 16_384
_LEAST_WORK = 32  # of a window that is no period


def event_tables(setting: Setting, systems_up: int | None) -> Tables:
    if setting.clocks > limits.MAX_AGEING_COMPONENTS:
        raise UnsupportedError(
            f"the simulator would have to keep the ages of {setting.clocks:,} components or groups; "
            f"its limit is {limits.MAX_AGEING_COMPONENTS:,}. Use fewer"
        )
    tables = tables_of(setting)
    tables.rules["systems_needed"] = systems_up or 0
    return tables


def window_visits(setting: Setting, target: Target) -> float:
    """The length of a window: the period, or else whatever is short but worth a tally."""
    if target.period is None:
        return math.ceil(_LEAST_WORK / setting.event_kernel_work)
    return target.period * setting.fleet.systems / setting.cycle


def window_work(setting: Setting, target: Target) -> float:
    return window_visits(setting, target) * visit_work(setting, target) + WINDOW_WORK


def visit_work(setting: Setting, target: Target) -> float:
    by_visits = visit_windows.serves(setting, window_visits(setting, target))
    return visit_windows.VISIT_WORK if by_visits else setting.event_kernel_work


class Windows(Protocol):
    """One continuing replication."""

    losses: list[Floats]
    """With a period: the share of each window that counts against the target, in pieces."""

    def warm_up(self, visits: float) -> float:
        """Return the work. Periods then begin at multiples of their length, as a forecast's years do."""

    def advance(self, length: int, tallies: Floats, by_part: Floats) -> Iterator[float]:
        """Add `length` windows to each row of `tallies`, in pieces. Yield the work of each."""


def windows_of(setting: Setting, target: Target, rng: np.random.Generator) -> Windows:
    """From the quickest kernel that can give them."""
    visits = window_visits(setting, target)
    if visit_windows.serves(setting, visits):
        return visit_windows.VisitWindows(setting, target, visits, rng)
    return EventWindows(setting, target, rng)


def empty_by_part(setting: Setting) -> Floats:
    return np.zeros((len(setting.stocks), scoring.PART_COLUMNS))


class EventWindows:
    """A window is a batch of the event kernel."""

    def __init__(self, setting: Setting, target: Target, rng: np.random.Generator) -> None:
        self._setting, self._target, self._visits = setting, target, window_visits(setting, target)
        self._lane = EventLane(setting, event_tables(setting, target.systems_up), rng)
        self.losses: list[Floats] = []

    def warm_up(self, visits: float) -> float:
        visits = math.ceil(visits)
        if self._target.period is not None:  # a run sets out half a gap after time 0
            gap = 1.0 if self._setting.interval < math.inf else 0.0
            visits = math.ceil((visits + gap / 2) / self._visits) * self._visits - gap / 2
        tallies = np.zeros((1, scoring.COLUMNS))
        return sum(self._lane.advance(np.array([visits]), tallies, empty_by_part(self._setting)))

    def advance(self, length: int, tallies: Floats, by_part: Floats) -> Iterator[float]:
        total, systems = length * len(tallies), self._setting.fleet.systems
        span = self._visits * self._setting.cycle / systems
        for first in range(0, total, _WINDOWS_IN_A_CALL):
            batches = np.arange(first, min(first + _WINDOWS_IN_A_CALL, total)) // length
            windows = np.zeros((len(batches), scoring.COLUMNS))
            yield from self._lane.advance(np.full(len(batches), self._visits), windows, by_part)
            starts = np.flatnonzero(np.diff(batches, prepend=-1))
            tallies[batches[starts]] += np.add.reduceat(windows, starts)
            if self._target.period is not None:
                self.losses.append(lost_time(windows, systems, self._target.systems_up) / span)
            yield WINDOW_WORK * len(batches)


def lost_time(tallies: Floats, systems: int, systems_up: int | None) -> Floats:
    """That which counts against the target: one system's mean downtime, or the time with too few up."""
    return tallies[..., scoring.FLEET_DOWN] if systems_up else tallies[..., scoring.DOWN] / systems
