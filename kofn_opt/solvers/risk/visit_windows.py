"""Windows from the fast kernel, whose work does not grow with the number of components.

That kernel draws how many components failed in a run, but not when. Given x failures of one exponential type, their
times are x independent draws, and the system failed at the (N - k + 1)-th of them: one beta draw. A system that shuts
down shows only that it failed, so the same draw is made among all N, given that it fell within the run.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from kofn_opt.model import Target
from kofn_opt.solvers.simulation import fast, scoring
from kofn_opt.solvers.simulation.events.records import EXPONENTIAL
from kofn_opt.solvers.simulation.experiment import Experiment
from kofn_opt.solvers.uptime import Floats

VISIT_WORK = 4.0
"""With the sorting of its outages."""
_VISITS_IN_A_CALL = 8_192
_MOST_VISITS = 200_000  # in a window, as each has a tally of its own


def serves(experiment: Experiment, visits: float) -> bool:
    """For windows of so many visits."""
    position = experiment.layout.positions[0]
    memoryless = bool(position["life"] == EXPONENTIAL and not position["replace_all"])
    quicker = experiment.event_kernel_work > VISIT_WORK
    return (
        fast.serves(experiment.fleet, experiment.plan)
        and memoryless
        and quicker
        and 1 <= visits <= _MOST_VISITS
    )


class VisitWindows:
    """One continuing replication. Its times are counted in gaps between visits."""

    def __init__(
        self, experiment: Experiment, target: Target, visits: float, rng: np.random.Generator
    ) -> None:
        self._experiment, self._target, self._visits, self._rng = experiment, target, visits, rng
        self._lane, self._systems = fast.FastLane(experiment, rng), experiment.systems
        self._windows = self._done = 0
        self._outages = np.empty((2, 0))
        """The starts and ends of those that reach beyond the last window."""
        self.losses: list[Floats] = []

    def warm_up(self, visits: float) -> float:
        self._windows = math.ceil(visits / self._visits)
        self._done = int(self._windows * self._visits)
        by_part = np.zeros((1, scoring.PART_COLUMNS))
        work = sum(self._lane.advance(np.array([self._done]), np.zeros((1, scoring.COLUMNS)), by_part))
        return work + VISIT_WORK * len(self._run_to(self._done + self._systems + 1, by_part))

    def advance(self, length: int, tallies: Floats, by_part: Floats) -> Iterator[float]:
        total, step = length * len(tallies), max(int(_VISITS_IN_A_CALL / self._visits), 1)
        for first in range(0, total, step):
            batches = np.arange(first, min(first + step, total)) // length
            edges = (self._windows + np.arange(len(batches) + 1, dtype=np.float64)) * self._visits
            # An outage is known only at the visit that ends its cycle.
            needed = edges.astype(int) + self._systems + 1
            rows, starts = (
                self._run_to(int(needed[-1]), by_part),
                np.flatnonzero(np.diff(batches, prepend=-1)),
            )
            tallies[batches[starts]] += np.add.reduceat(rows, needed[starts] - needed[0])
            lost = self._lost_between(edges)
            if self._target.systems_up:
                gap = self._experiment.interval / self._systems
                tallies[batches[starts], scoring.FLEET_DOWN] += gap * np.add.reduceat(lost, starts)
            if self._target.period is not None:
                self.losses.append(lost / self._visits)
            self._windows += len(batches)
            yield VISIT_WORK * len(rows)

    def _run_to(self, visit: int, by_part: Floats) -> Floats:
        """A tally for each visit up to this one. Their outages are noted."""
        rows = np.zeros((visit - self._done, scoring.COLUMNS))
        sum(self._lane.advance(np.ones(len(rows), np.int64), rows, by_part))
        interval, ends = self._experiment.interval, self._done + 1.0 + np.arange(len(rows))
        maintenance = rows[:, scoring.WAITING] + rows[:, scoring.SERVICE]
        removed = np.rint(rows[:, scoring.REMOVALS] + rows[:, scoring.REMOVAL_CONTROL])
        held, failed = maintenance > 0, removed >= self._experiment.layout.to_fail[0]
        down = self._downtime(interval - maintenance[failed], removed[failed])
        began, per_time = ends[held] - self._systems, self._systems / interval
        waits = [began, began + maintenance[held] * per_time]
        self._outages = np.hstack([self._outages, waits, [ends[failed] - down * per_time, ends[failed]]])
        self._done = visit
        return rows

    def _downtime(self, runs: Floats, removed: Floats) -> Floats:
        """Of runs in which the system failed."""
        position, fatal = self._experiment.layout.positions[0], self._experiment.layout.to_fail[0]
        life, required = position["mean_life"], position["required"]
        chance = -np.expm1(-runs / life)
        if self._experiment.fleet.shutdown_on_failure:
            failing = self._rng.random(len(runs)) * special.betainc(fatal, required, chance)
            reached = special.betaincinv(fatal, required, failing)
        else:
            reached = chance * self._rng.beta(fatal, removed - fatal + 1)
        return np.asarray(np.clip(runs + life * np.log1p(-np.minimum(reached, 1 - 1e-16)), 0, runs))

    def _lost_between(self, edges: Floats) -> Floats:
        """The time in each window that counts against the target."""
        outages, wanted = self._outages, self._target.systems_up
        self._outages = outages[:, outages[1] > edges[-1]]
        times = np.concatenate([edges, np.clip(outages, edges[0], edges[-1]).ravel()])
        changes = np.repeat([0, 1, -1], [len(edges), outages.shape[1], outages.shape[1]])
        order = np.argsort(times, kind="stable")
        down = np.cumsum(changes[order])[:-1]
        rate = self._systems - down < wanted if wanted else down / self._systems
        lost = np.append(rate * np.diff(times[order]), 0.0)
        return np.asarray(np.add.reduceat(lost, np.flatnonzero(order < len(edges))[:-1]))
