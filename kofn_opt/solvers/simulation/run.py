"""Two independent lanes of one kernel, run side by side, and the work that they have done."""

import contextvars
import math
import threading
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

from kofn_opt._running import progress as _progress
from kofn_opt.solvers.simulation import fast, scoring
from kofn_opt.solvers.simulation.experiment import Experiment
from kofn_opt.solvers.simulation.sheet import Sheet, merged
from kofn_opt.solvers.uptime import Floats

if TYPE_CHECKING:
    from kofn_opt.solvers.simulation.event_lane import EventLane

# The lanes are part of the method, whatever the number of cores, so results do not depend on it.
LANES = 2
BATCHES = 16  # in each lane
_SHORTEST_BATCH = 32  # units of work
_WORTH_A_THREAD = 4_000
_SETUP_WORK = 6_000  # what Python does before the kernels
_MOST_OVERRUN = 5  # of the work that was planned, while paths split


class Overrun(Exception):
    """Splitting took far more work than was planned, and the lanes were stopped."""


class _Lane(Protocol):
    def advance(self, visits: NDArray[np.int64], tallies: Floats, by_part: Floats) -> Iterator[float]:
        """Run `visits[i]` visits into `tallies[i]`, in pieces. Yield the work of each."""


class Run:
    def __init__(self, experiment: Experiment, seed: int, stream: tuple[int, ...], threads: bool) -> None:
        """It takes the fast kernel if that models the fleet."""
        self.experiment, self._threads = experiment, threads
        self.work, self.visits = _SETUP_WORK + 100.0 * experiment.types, 0
        """So far; the visits are those of one lane."""
        self._rngs = [
            np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(*stream, lane)))
            for lane in range(LANES)
        ]
        self._event_lanes: list[EventLane] = []
        self._lanes: Sequence[_Lane]
        self._splits = False
        if fast.serves(experiment.fleet, experiment.plan):
            self._lanes, self.visit_work = [fast.FastLane(experiment, rng) for rng in self._rngs], 1.0
        else:
            self.use_events()

    @property
    def uses_events(self) -> bool:
        return bool(self._event_lanes)

    def use_events(self) -> None:
        """Start afresh with the event kernel."""
        from kofn_opt.solvers.simulation.event_lane import EventLane
        from kofn_opt.solvers.simulation.event_tables import tables_of

        tables = tables_of(self.experiment)
        first = EventLane(self.experiment, tables, self._rngs[0])
        self._lanes = self._event_lanes = [first, EventLane(self.experiment, tables, self._rngs[1], first)]
        self.visit_work, self.visits = self.experiment.event_kernel_work, 0

    def split_by(self, levels: NDArray[np.int64]) -> None:
        self._splits = bool(levels.any())
        for lane in self._event_lanes:
            lane.use(levels)

    def length_for(self, work: float) -> int:
        """The visits in a batch of a stage that takes about this work."""
        return math.ceil(max(work / (LANES * BATCHES), _SHORTEST_BATCH) / self.visit_work)

    def warm_up(self, visits: float) -> None:
        self.run(np.full((LANES, 1), math.ceil(visits)))

    def advance(self, length: int) -> Sheet:
        return self.run(np.full((LANES, BATCHES), length))

    def run(self, visits: NDArray[np.int64]) -> Sheet:
        """Run one batch for each entry of `visits`, whose rows are the lanes."""
        tallies = np.zeros((*visits.shape, self.experiment.columns.count))
        by_part = [np.zeros((self.experiment.types, scoring.PART_COLUMNS)) for _ in self._lanes]
        planned = float(visits[0].sum()) * self.visit_work
        most = _MOST_OVERRUN * max(planned, _WORTH_A_THREAD) if self._splits else math.inf
        first, second = (
            _until(most, lane.advance(visits[i], tallies[i], by_part[i]))
            for i, lane in enumerate(self._lanes)
        )
        with _progress.task("Simulating", shown=planned > 1e3 * _WORTH_A_THREAD) as advance:
            works = works_of(first, second, advance, self._threads and planned > _WORTH_A_THREAD)
        self.work += sum(works)
        if max(works) > most:
            raise Overrun
        self.visits += int(visits[0].sum())
        if self._event_lanes and sum(works) > LANES * BATCHES * _SHORTEST_BATCH / 2:
            self.visit_work = sum(works) / float(visits.sum())
        return Sheet(
            tallies, merged(by_part), sum((lane.by_count for lane in self._event_lanes), np.zeros(1))
        )


def _until(most: float, pieces: Iterator[float]) -> Iterator[float]:
    for piece in pieces:
        yield piece
        most -= piece
        if most < 0:
            return


def works_of(
    first: Iterator[float], second: Iterator[float], advance: _progress.Advance, in_thread: bool
) -> list[float]:
    """Run both lanes to their end. An interruption of the first stops the second."""
    work, failures, stop = [0.0, 0.0], list[BaseException](), threading.Event()

    def run_second() -> None:
        try:
            for piece in second:
                work[1] += piece
                if stop.is_set():
                    return
        except BaseException as error:
            failures.append(error)

    # A thread for each call, not a pool, which would not survive a fork. It may be the one that compiles, and shows it.
    helper = threading.Thread(target=contextvars.copy_context().run, args=(run_second,), daemon=True)
    try:
        if in_thread:
            helper.start()
        for piece in first:
            work[0] += piece
            advance()
        if in_thread:
            helper.join()
        else:
            work[1] = sum(second)
    finally:
        stop.set()
    if failures:
        raise failures[0]
    return work
