"""One continuing replication of the event kernel, and the memory that it works in."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.compiling import LONGEST_CALL
from kofn_opt.solvers.simulation.events import kernel, records
from kofn_opt.solvers.simulation.events.start import PRELOADED_ROUNDS
from kofn_opt.solvers.simulation.events.tables import Tables
from kofn_opt.solvers.simulation.layouts import ARRIVAL, LOT
from kofn_opt.solvers.simulation.setting import LOOK_WORK, Setting
from kofn_opt.solvers.uptime import Floats

_LEVEL = np.dtype(np.int64)
_FIRST_CALL = 10_000


class EventLane:
    def __init__(self, setting: Setting, tables: Tables, rng: np.random.Generator) -> None:
        self._setting, self._tables, self._rng = setting, tables, rng
        self._progress, self._effort = np.zeros(1, records.PROGRESS), np.zeros(1, records.EFFORT)
        parts, units, clocks = tables.parts, setting.fleet.systems, len(tables.owners)
        preloaded = int(parts["preloaded"].sum())
        self._shapes: list[tuple[np.dtype[Any], tuple[int, ...]]] = [
            (records.STATE, (1,)),
            (records.STOCK, (len(parts),)),
            (records.SYSTEM, (units,)),
            (records.SLOT, (units, len(parts))),
            (records.GROUP, (units, int(parts["groups"].sum()))),
            (records.CLOCK, (units, clocks)),
            (records.NODE, (units, 2 * clocks)),
            (records.NODE, (2 * units,)),
            (records.NODE, (2 * len(parts),)),
            (_LEVEL, (records.MOST_LEVELS,)),
            (ARRIVAL, (16 + min(preloaded, setting.channels) + preloaded * tables.rules["transports"][0],)),
            (LOT, (16 + min(preloaded, PRELOADED_ROUNDS * len(parts)),)),
        ]
        self._memory = np.zeros(
            sum(kind.itemsize * math.prod(shape) for kind, shape in self._shapes) // 8, np.int64
        )
        self._scratch = np.empty((2, max(len(parts), int(parts["groups"].max()))), np.int64)
        self.use(np.zeros((len(parts), 2, 1), np.int64))

    def use(self, ladders: NDArray[np.int64]) -> None:
        """Go on from the first path, and split it by these levels."""
        if self._progress["depth"][0]:
            self._memory[:] = self._saved[0]
        self._ladders, self.rungs = ladders, np.zeros((*ladders.shape, records.RUNG_COLUMNS))
        self._saved: NDArray[np.int64] = np.empty((int(ladders.max()), len(self._memory)), np.int64)
        self._progress[["depth", "new_ladders", "forces"]] = 0, 1, ladders.any()

    def advance(self, visits: NDArray[np.int64], tallies: Floats, by_part: Floats) -> Iterator[float]:
        setting, tables, progress = self._setting, self._tables, self._progress
        spans, tally = (
            visits.astype(np.float64) * (setting.cycle / setting.fleet.systems),
            np.zeros(scoring.COLUMNS),
        )
        constants = (tables.rules, tables.parts, tables.owners, tables.knots, self._ladders)
        sheets = (self._scratch, tally, by_part, self.rungs, self._effort)
        self.rungs[:], progress[["batch", "begun"]] = 0, 0
        if progress["started"][0]:  # a run that was given up has left its batch open
            state = next(self._views())
            state["batch_end"] = state["now"]
        # Short calls at first, so that a run that takes far more than was planned can be given up in time.
        piece = _FIRST_CALL if progress["forces"][0] else LONGEST_CALL
        while progress["batch"][0] < len(spans):
            world, before = records.World._make((*constants, *self._views(), *sheets)), self._work
            kernel.simulate(self._rng, world, self._memory, self._saved, progress, spans, tallies, piece)
            if progress["needs_room"][0]:
                self._make_room()
            piece = min(2 * piece, LONGEST_CALL)
            yield self._work - before
        time = spans * setting.fleet.systems
        tallies[:, scoring.VISITS] = visits
        tallies[:, scoring.SERVED] += time / setting.interval
        tallies[:, scoring.FAILURE] += visits * setting.full_run_loss

    @property
    def _work(self) -> float:
        events, paths, looks, *_ = self._effort.item()
        return float(events * self._setting.event_work + paths * self._setting.path_work + looks * LOOK_WORK)

    def _views(self) -> Iterator[NDArray[Any]]:
        offset = 0
        for kind, shape in self._shapes:
            view: NDArray[Any] = np.ndarray(shape, kind, self._memory, offset)
            offset += view.nbytes
            yield view

    def _make_room(self) -> None:
        """Double the arrivals and the lots, which come last in the memory, in every path."""
        (_, (arrivals,)), (_, (lots,)) = self._shapes[-2:]
        more_arrivals, more_lots = arrivals * ARRIVAL.itemsize // 8, lots * LOT.itemsize // 8
        paths = np.vstack([self._memory, self._saved])
        room = [np.zeros((len(paths), words), np.int64) for words in (more_arrivals, more_lots)]
        paths = np.hstack([paths[:, :-more_lots], room[0], paths[:, -more_lots:], room[1]])
        self._memory, self._saved = paths[0], paths[1:]
        self._shapes[-2:] = [(ARRIVAL, (2 * arrivals,)), (LOT, (2 * lots,))]
        self._progress["needs_room"] = 0
