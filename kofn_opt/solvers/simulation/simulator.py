"""Running the kernels: two independent lanes, warmed up, in batches that double as the run grows."""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from kofn_opt import _progress
from kofn_opt.model import Fleet, Plan
from kofn_opt.model.traits import reduced
from kofn_opt.solvers.demand import full_run, renewed_parts
from kofn_opt.solvers.simulation import fast, scoring
from kofn_opt.solvers.simulation.estimate import SimulatedEstimate
from kofn_opt.solvers.simulation.pacing import pace
from kofn_opt.solvers.uptime import Floats, downtime_table

# The lanes are part of the method, whatever the number of cores, so results do not depend on it.
_LANES = 2
_BATCHES = 16  # in each lane
_SHORTEST_BATCH = 32
_MEMORIES_FOR_CONTROLS = 150
_WORTH_A_THREAD = 4_000  # visits of the fast kernel
_LONGEST_CALL = 1_000_000  # a kernel cannot be interrupted, so it must return often


class _Lane(Protocol):
    def advance(self, visits: NDArray[np.int64], tallies: Floats) -> None: ...


@dataclass(frozen=True)
class Simulator:
    """The `simulation` solver, as a `Sampler`."""

    seed: int = 0
    threads: bool = True

    def __call__(
        self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], effort: float = 0
    ) -> Iterator[SimulatedEstimate]:
        run = _Run(self, fleet, plan, stream)
        wanted = effort / math.sqrt(run.pacing.visit_cost) / (_LANES * _BATCHES)
        # A first glance is often enough to tell that a plan is far from its target.
        length = max(run.pacing.first_batch // (1 if effort else 3), _SHORTEST_BATCH, math.ceil(wanted))
        tallies = run.advance(np.full((_LANES, _BATCHES), length))
        while True:
            yield run.estimate(tallies)
            both = np.concatenate([tallies, run.advance(np.full((_LANES, _BATCHES), length))], axis=1)
            tallies, length = both[:, 0::2] + both[:, 1::2], 2 * length

    def fixed(self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], visits: int) -> SimulatedEstimate:
        """A run of exactly `visits` visits after the warm-up."""
        run = _Run(self, fleet, plan, stream)
        edges = np.arange(_LANES * _BATCHES + 1) * visits // (_LANES * _BATCHES)
        # What the controls leave of a short batch mostly cancels against its neighbours, so its interval
        # would be too wide. That is harmless while a run can still grow, but not in a run of fixed length.
        long_batches = edges[1] > _MEMORIES_FOR_CONTROLS * run.pacing.memory
        return run.estimate(run.advance(np.diff(edges).reshape(_LANES, _BATCHES)), controlled=long_batches)


@lru_cache(maxsize=4096)
def _prepare(fleet: Fleet, interval: float) -> tuple[Fleet, float]:
    """The reduced fleet, and the share of downtime that it would have if no system ever waited."""
    fleet = reduced(fleet)
    run, cycles = full_run(fleet, interval)
    lost = fleet.visit_duration + float(downtime_table(renewed_parts(fleet))(run))
    # Where visits are skipped a longer delay can add uptime, so there is no floor.
    return fleet, lost / interval if cycles == 1 and 2 * fleet.visit_duration <= interval else 0.0


class _Run:
    def __init__(self, simulator: Simulator, fleet: Fleet, plan: Plan, stream: tuple[int, ...]) -> None:
        self._fleet, self._floor = _prepare(fleet, plan.interval)
        self._plan, self._threads = plan, simulator.threads
        is_fast = fast.serves(self._fleet)
        self.pacing = pace(self._fleet, plan, is_fast)
        self._lanes: list[_Lane] = []
        for lane in range(_LANES):
            rng = np.random.default_rng(np.random.SeedSequence(simulator.seed, spawn_key=(*stream, lane)))
            if is_fast:
                self._lanes.append(fast.FastLane(self._fleet, plan, rng, self.pacing.overloaded))
            else:
                from kofn_opt.solvers.simulation.general_lane import GeneralLane

                self._lanes.append(GeneralLane(self._fleet, plan, rng, self.pacing.overloaded))
        self.advance(np.full((_LANES, 1), self.pacing.warm_up))

    def estimate(self, tallies: Floats, *, controlled: bool = True) -> SimulatedEstimate:
        rows = tallies.reshape(-1, tallies.shape[-1])
        return SimulatedEstimate(self._fleet, self._plan, self.pacing, self._floor, rows, controlled)

    def advance(self, visits: NDArray[np.int64]) -> Floats:
        """Run one batch for each entry of `visits`, whose rows are the lanes."""
        tallies = np.zeros((*visits.shape, scoring.BY_PART + scoring.PART_COLUMNS * len(self._fleet.parts)))
        most = max(int(_LONGEST_CALL / self.pacing.visit_cost), 1)
        before = np.cumsum(visits, axis=1) - visits
        starts = range(0, int(visits.sum(axis=1).max()), most)
        with _progress.task("Simulating", len(starts), shown=len(starts) > 3) as advance:
            for start in starts:
                share = np.minimum(before + visits, start + most) - np.maximum(before, start)
                self._advance_lanes(np.maximum(share, 0), tallies)
                advance()
        return tallies

    def _advance_lanes(self, visits: NDArray[np.int64], tallies: Floats) -> None:
        first, second = self._lanes
        if self._threads and visits[0].sum() * self.pacing.visit_cost > _WORTH_A_THREAD:
            failures: list[BaseException] = []

            def run_second() -> None:
                try:
                    second.advance(visits[1], tallies[1])
                except BaseException as error:
                    failures.append(error)

            # A thread for each call, not a pool, which would not survive a fork.
            helper = threading.Thread(target=run_second, daemon=True)
            helper.start()
            first.advance(visits[0], tallies[0])
            helper.join()
            if failures:
                raise failures[0]
        else:
            first.advance(visits[0], tallies[0])
            second.advance(visits[1], tallies[1])
