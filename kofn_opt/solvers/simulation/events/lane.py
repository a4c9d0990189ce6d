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
from kofn_opt.solvers.simulation.setting import Setting
from kofn_opt.solvers.uptime import Floats

_LEVEL = np.dtype(np.int64)


class EventLane:
    def __init__(self, setting: Setting, tables: Tables, rng: np.random.Generator) -> None:
        self._setting, self._tables, self._rng = setting, tables, rng
        self._progress = np.zeros(kernel.NEW_LADDERS + 1, np.int64)
        self._ladders, self.crossings = np.zeros(1, np.int64), np.zeros((1, 2))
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
        self._saved = np.empty((0, len(self._memory)), np.int64)
        self._scratch = np.empty((2, max(len(parts), int(parts["groups"].max()))), np.int64)

    def use(self, ladders: NDArray[np.int64]) -> None:
        """Split paths by these levels from now on, and count the crossings of their rungs afresh."""
        self._ladders, self.crossings = ladders, np.zeros((len(ladders), 2))
        self._saved = np.empty((int(ladders.max()), len(self._memory)), np.int64)
        self._progress[kernel.NEW_LADDERS] = 1

    def advance(self, visits: NDArray[np.int64], tallies: Floats, by_part: Floats) -> Iterator[float]:
        setting, tables, progress = self._setting, self._tables, self._progress
        spans, tally = visits * (setting.cycle / setting.fleet.systems), np.zeros(scoring.COLUMNS)
        constants = (tables.rules, tables.parts, tables.owners, tables.knots, self._ladders)
        progress[kernel.BATCH] = 0
        while progress[kernel.BATCH] < len(spans):
            world = records.World(*constants, *self._views(), self._scratch, tally, by_part, self.crossings)
            events, splits = progress[[kernel.EVENTS, kernel.SPLITS]]
            kernel.simulate(
                self._rng, world, self._memory, self._saved, progress, spans, tallies, LONGEST_CALL
            )
            if progress[kernel.NEEDS_ROOM]:
                self._make_room()
            events, splits = progress[kernel.EVENTS] - events, progress[kernel.SPLITS] - splits
            yield float(events * setting.event_work + splits * setting.split_work)
        time = spans * setting.fleet.systems
        tallies[:, scoring.VISITS] = visits
        tallies[:, scoring.SERVED] += time / setting.interval
        tallies[:, scoring.FAILURE] += visits * setting.full_run_loss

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
        self._progress[kernel.NEEDS_ROOM] = 0
