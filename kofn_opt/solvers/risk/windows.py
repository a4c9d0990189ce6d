"""A plain run of the simulator, cut into consecutive windows of one length.

No path is split and no failure is forced or scored by its mean, as any of them would change the spread.
"""

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from kofn_opt.model import Target
from kofn_opt.solvers.risk import visit_windows
from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.event_lane import EventLane
from kofn_opt.solvers.simulation.event_tables import Tables, tables_of
from kofn_opt.solvers.simulation.experiment import Experiment
from kofn_opt.solvers.uptime import Floats

_COLUMN_WORK = 0.05  # of keeping one column of a window, whatever happens in it
_CELLS_IN_A_CALL = 300_000
_LEAST_WORK = 32  # of a window that is no period, over that of keeping it


def event_tables(experiment: Experiment, systems_up: int | None) -> Tables:
    tables = tables_of(experiment)
    tables.rules["systems_needed"] = systems_up or 0
    tables.rules["may_split"] = False
    return tables


def window_visits(experiment: Experiment, target: Target) -> float:
    """The length of a window: the period, or else whatever is short but worth a tally."""
    if target.period is None:
        return math.ceil(_LEAST_WORK * _keeping_work(experiment) / experiment.event_kernel_work)
    return target.period * experiment.systems / experiment.cycle


def window_work(experiment: Experiment, target: Target) -> float:
    return window_visits(experiment, target) * visit_work(experiment, target) + _keeping_work(experiment)


def _keeping_work(experiment: Experiment) -> float:
    return _COLUMN_WORK * experiment.columns.count


def visit_work(experiment: Experiment, target: Target) -> float:
    by_visits = visit_windows.serves(experiment, window_visits(experiment, target))
    return visit_windows.VISIT_WORK if by_visits else experiment.event_kernel_work


class Windows(Protocol):
    """One continuing replication."""

    losses: list[Floats]
    """With a period: the share of each window that counts against the target, in pieces."""

    def warm_up(self, visits: float) -> float:
        """Return the work. Periods then begin at multiples of their length, as a forecast's years do."""

    def advance(self, length: int, tallies: Floats, by_part: Floats) -> Iterator[float]:
        """Add `length` windows to each row of `tallies`, in pieces. Yield the work of each."""


def windows_of(experiment: Experiment, target: Target, rng: np.random.Generator) -> Windows:
    """From the quickest kernel that can give them."""
    visits = window_visits(experiment, target)
    if visit_windows.serves(experiment, visits):
        return visit_windows.VisitWindows(experiment, target, visits, rng)
    return EventWindows(experiment, target, rng)


def empty_by_part(experiment: Experiment) -> Floats:
    return np.zeros((experiment.types, scoring.PART_COLUMNS))


class EventWindows:
    """A window is a batch of the event kernel."""

    def __init__(self, experiment: Experiment, target: Target, rng: np.random.Generator) -> None:
        self._experiment, self._target, self._visits = experiment, target, window_visits(experiment, target)
        self._lane = EventLane(experiment, event_tables(experiment, target.systems_up), rng)
        self.losses: list[Floats] = []

    def warm_up(self, visits: float) -> float:
        visits = math.ceil(visits)
        if self._target.period is not None:  # a run sets out half a gap after time 0
            visits = math.ceil((visits + 0.5) / self._visits) * self._visits - 0.5
        tallies = np.zeros((1, self._experiment.columns.count))
        return sum(self._lane.advance(np.array([visits]), tallies, empty_by_part(self._experiment)))

    def advance(self, length: int, tallies: Floats, by_part: Floats) -> Iterator[float]:
        total, systems = length * len(tallies), self._experiment.systems
        span, at_once = self._visits * self._experiment.gap, max(_CELLS_IN_A_CALL // tallies.shape[1], 1)
        for first in range(0, total, at_once):
            batches = np.arange(first, min(first + at_once, total)) // length
            windows = np.zeros((len(batches), tallies.shape[1]))
            yield from self._lane.advance(np.full(len(batches), self._visits), windows, by_part)
            starts = np.flatnonzero(np.diff(batches, prepend=-1))
            tallies[batches[starts]] += np.add.reduceat(windows, starts)
            if self._target.period is not None:
                self.losses.append(lost_time(windows, systems, self._target.systems_up) / span)
            yield _keeping_work(self._experiment) * len(batches)


def lost_time(tallies: Floats, systems: int, systems_up: int | None) -> Floats:
    """That which counts against the target: one system's mean downtime, or the time with too few up."""
    return tallies[..., scoring.FLEET_DOWN] if systems_up else tallies[..., scoring.DOWN] / systems
