"""Running the kernels: two independent lanes, warmed up, in batches that double as the run grows."""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

from kofn_opt import _progress
from kofn_opt.errors import UnsupportedError
from kofn_opt.model import Fleet, Plan, limits
from kofn_opt.model.traits import rules_beyond_paper
from kofn_opt.solvers.simulation import fast, scoring
from kofn_opt.solvers.simulation.estimate import Sheet, SimulatedEstimate
from kofn_opt.solvers.simulation.setting import Setting
from kofn_opt.solvers.uptime import Floats

if TYPE_CHECKING:
    from kofn_opt.solvers.simulation.events.lane import EventLane
    from kofn_opt.solvers.simulation.ladders import Ladders

# The lanes are part of the method, whatever the number of cores, so results do not depend on it.
_LANES = 2
_BATCHES = 16  # in each lane
_SHORTEST_BATCH = 32  # units of work
_MEMORIES_FOR_CONTROLS = 150
_WORTH_A_THREAD = 4_000
_PILOT = 25_000  # the longest first stage of a run that may want to split paths
_LONGEST_START = 60_000, 30  # for a slow process: this much work, or this many times what was asked for
_LONGEST_WARM_UP = 4_000_000  # of a run of fixed length
_STAGE_WORK, _SETUP_WORK = 4_000, 6_000  # what Python does around the kernels
_MOST_CLOCKS_TO_SPLIT = 5_000  # in a larger fleet a split costs more than it gains
_MOST_AGES = limits.MAX_AGEING_COMPONENTS


class _Lane(Protocol):
    def advance(self, visits: NDArray[np.int64], tallies: Floats, by_part: Floats) -> Iterator[float]:
        """Run `visits[i]` visits into `tallies[i]`, in pieces. Yield the work of each."""


@dataclass(frozen=True)
class Simulator:
    """The `simulation` solver, as a `Sampler`."""

    seed: int = 0
    threads: bool = True

    def __call__(
        self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], work: float = 0
    ) -> Iterator[SimulatedEstimate]:
        run = _Run(self, Setting(fleet, plan), stream)
        setting, size = run.setting, max(len(fleet.parts) / 10, 1)
        most = max(_LONGEST_START[0] * size, _LONGEST_START[1] * work) / run.visit_work / _LANES
        run.warm_up(min(setting.warm_up, most / 3))
        # A first glance is often enough to tell that a plan is far from its target.
        natural = min(setting.memory * (1.5 if work else 0.5), most / _BATCHES)
        length = max(math.ceil(natural), run.length_for(min(work, _PILOT)))
        sheet = run.advance(length)
        while True:
            estimate = run.estimate(sheet)
            if run.work >= work:
                yield estimate
            if run.retune(sheet, estimate, max(work, 4 * run.work)):
                length = max(run.length_for(run.work), math.ceil(natural / 3))
                sheet = run.advance(length)
            elif run.visits - length * _BATCHES < setting.warm_up / 2:  # so far it has only been warming up
                length *= 2
                sheet = run.advance(length)
            else:
                sheet, length = sheet.joined(run.advance(length)), 2 * length

    def fixed(self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], visits: int) -> SimulatedEstimate:
        """A plain run of exactly `visits` visits after the warm-up."""
        run = _Run(self, Setting(fleet, plan), stream)
        run.warm_up(min(run.setting.warm_up, _LONGEST_WARM_UP / run.visit_work))
        edges = np.arange(_LANES * _BATCHES + 1) * visits // (_LANES * _BATCHES)
        # What the controls leave of a short batch mostly cancels against its neighbours, so its interval
        # would be too wide. That is harmless while a run can still grow, but not in a run of fixed length.
        long_batches = edges[1] > _MEMORIES_FOR_CONTROLS * run.setting.memory
        return run.estimate(run.run(np.diff(edges).reshape(_LANES, _BATCHES)), controlled=long_batches)


class _Run:
    def __init__(self, simulator: Simulator, setting: Setting, stream: tuple[int, ...]) -> None:
        self.setting, self._threads = setting, simulator.threads
        self.work, self.visits = _SETUP_WORK + 100.0 * len(setting.stocks), 0
        """So far; the visits are those of one lane."""
        self._rngs = [
            np.random.default_rng(np.random.SeedSequence(simulator.seed, spawn_key=(*stream, lane)))
            for lane in range(_LANES)
        ]
        self._ladders: Ladders | None = None
        self._event_lanes: list[EventLane] = []
        self._lanes: list[_Lane]
        in_paper = not rules_beyond_paper(setting.fleet)
        if fast.serves(setting.fleet):
            self._lanes, self.visit_work = [fast.FastLane(setting, rng) for rng in self._rngs], 1.0
        elif in_paper and (
            setting.visit_kernel_work < 2 * setting.event_kernel_work or setting.clocks > _MOST_AGES
        ):
            from kofn_opt.solvers.simulation.visits.lane import VisitLane

            self._hold(setting.ages)
            self._lanes, self.visit_work = (
                [VisitLane(setting, rng) for rng in self._rngs],
                setting.visit_kernel_work,
            )
        else:
            self._use_events()

    def _hold(self, ages: int) -> None:
        if ages > _MOST_AGES:
            raise UnsupportedError(
                f"the simulator would have to keep the ages of {ages:,} components or groups; "
                f"its limit is {_MOST_AGES:,}. Use fewer"
            )
        self.work += 0.3 * ages

    def _use_events(self) -> None:
        from kofn_opt.solvers.simulation.events.lane import EventLane
        from kofn_opt.solvers.simulation.events.tables import tables_of
        from kofn_opt.solvers.simulation.ladders import Ladders

        self._hold(self.setting.clocks)
        tables = tables_of(self.setting)
        self._event_lanes = [EventLane(self.setting, tables, rng) for rng in self._rngs]
        self._lanes, self.visit_work = [*self._event_lanes], self.setting.event_kernel_work
        if self.setting.clocks <= _MOST_CLOCKS_TO_SPLIT:
            self._ladders = Ladders(self.setting, tables)
            self._split_by(self._ladders.levels)

    def _split_by(self, levels: NDArray[np.int64]) -> None:
        assert self._ladders
        self._ladders.levels = levels
        for lane in self._event_lanes:
            lane.use(levels)

    def length_for(self, work: float) -> int:
        """The visits in a batch of a stage that takes about this work."""
        return math.ceil(max(work / (_LANES * _BATCHES), _SHORTEST_BATCH) / self.visit_work)

    def warm_up(self, visits: float) -> None:
        self.run(np.full((_LANES, 1), math.ceil(visits)))

    def advance(self, length: int) -> Sheet:
        return self.run(np.full((_LANES, _BATCHES), length))

    def retune(self, sheet: Sheet, estimate: SimulatedEstimate, horizon: float) -> bool:
        """Change the way of sampling if another would do much better by the work `horizon`. Return whether it did."""
        setting = self.setting
        if not self._event_lanes:
            dearer = setting.event_kernel_work / self.visit_work
            if (
                self.work < _PILOT
                or setting.clocks > _MOST_CLOCKS_TO_SPLIT
                or estimate.unseen_share * self.work / horizon < dearer / 300
            ):
                return False
            self._use_events()
            self.warm_up(min(setting.warm_up, self.work / self.visit_work))
            return True
        if not self._ladders:
            return False
        time = sheet.visits * setting.cycle
        levels = self._ladders.better(sheet.crossings, sheet.by_part, time, estimate.unavailability * time)
        if not self._ladders.differ(levels, sheet.crossings):
            return False
        self._split_by(levels)
        self._measure_pace()
        return True

    def _measure_pace(self) -> None:
        """Find what a visit takes with the new levels, by runs that grow until they have done some work."""
        wanted, visits, done, before = self.work / 8, self.length_for(self.work) / 16, 0, self.work
        while self.work - before < wanted:
            self.warm_up(visits)
            visits, done = 3 * visits, done + _LANES * math.ceil(visits)
        self.visit_work = max((self.work - before) / done, self.setting.event_kernel_work)

    def estimate(self, sheet: Sheet, *, controlled: bool = True) -> SimulatedEstimate:
        weights = np.ones((2, len(sheet.by_part)))
        if self._ladders:
            weights = self._ladders.unseen_weights(sheet.crossings, sheet.visits * self.setting.cycle)
        self.work += _STAGE_WORK
        return SimulatedEstimate(self.setting, sheet, weights, self.work, controlled)

    def run(self, visits: NDArray[np.int64]) -> Sheet:
        """Run one batch for each entry of `visits`, whose rows are the lanes."""
        tallies = np.zeros((*visits.shape, scoring.COLUMNS))
        by_part = np.zeros((_LANES, len(self.setting.stocks), scoring.PART_COLUMNS))
        for lane in self._event_lanes:
            lane.crossings[:] = 0
        pieces = [
            lane.advance(*rows) for lane, *rows in zip(self._lanes, visits, tallies, by_part, strict=True)
        ]
        expected = float(visits[0].sum()) * self.visit_work
        with _progress.task("Simulating", shown=expected > 1e3 * _WORTH_A_THREAD) as advance:
            in_thread = self._threads and expected > _WORTH_A_THREAD
            self.work += _work_of(*pieces, advance, in_thread)
        self.visits += int(visits[0].sum())
        return Sheet(
            tallies, by_part.sum(axis=0), sum((lane.crossings for lane in self._event_lanes), np.zeros(1))
        )


def _work_of(
    first: Iterator[float], second: Iterator[float], advance: _progress.Advance, in_thread: bool
) -> float:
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

    # A thread for each call, not a pool, which would not survive a fork.
    helper = threading.Thread(target=run_second, daemon=True)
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
    return sum(work)
