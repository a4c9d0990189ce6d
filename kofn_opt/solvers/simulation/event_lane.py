"""One continuing replication of the event kernel, and the memory that it works in."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kofn_opt.errors import UnsupportedError
from kofn_opt.model.network import Floats, Ints
from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.compiling import LONGEST_CALL
from kofn_opt.solvers.simulation.event_tables import Tables
from kofn_opt.solvers.simulation.events import kernel, records
from kofn_opt.solvers.simulation.events.start import PRELOADED_ROUNDS
from kofn_opt.solvers.simulation.experiment import LOOK_WORK, Experiment

_Shapes = list[tuple[np.dtype[Any], tuple[int, ...]]]

_INTEGER, _FLOAT, _FLAG = np.dtype(np.int64), np.dtype(np.float64), np.dtype(np.bool_)
_GROWING = records.ARRIVAL, records.LOT, records.CLAIM
_FIRST_CALL = 10_000
_MOST_UNDER_WAY = 25_000_000


class EventLane:
    def __init__(
        self,
        experiment: Experiment,
        tables: Tables,
        rng: np.random.Generator,
        like: "EventLane | None" = None,
    ) -> None:
        """A new lane of the same tables that it is `like` saves working out the sizes again."""
        self._experiment, self._tables, self._rng = experiment, tables, rng
        self._progress, self._effort = np.zeros(1, records.PROGRESS), np.zeros(1, records.EFFORT)
        self._shapes: _Shapes = (
            like._shapes
            if like
            else _fixed_shapes(tables) + _growing_shapes(_first_sizes(experiment, tables))
        )
        self._memory = np.zeros(_words(self._shapes), np.int64)
        self._state = _views(self._memory, self._shapes)
        longest = max(len(tables.parts), int(tables.positions["groups"].max()))
        self._scratch = np.empty((2, longest), np.int64)
        self.use(np.zeros((len(tables.parts) if experiment.may_split else 0, 2, 1), np.int64))

    def use(self, levels: Ints) -> None:
        """Go on from the first path, and split it by these levels."""
        if self._progress["depth"][0]:
            self._memory[:] = self._saved[0]
        self._levels, self.by_count = levels, np.zeros((*levels.shape, records.COUNT_COLUMNS))
        self._saved: Ints = np.empty((int(levels.max(initial=0)), len(self._memory)), np.int64)
        self._progress[["depth", "new_levels", "forces"]] = 0, 1, len(self._saved) > 0

    def advance(self, visits: NDArray[Any], tallies: Floats, by_part: Floats) -> Iterator[float]:
        experiment, spans = self._experiment, visits * self._experiment.gap
        yield from self.run(spans, tallies, by_part)
        tallies[:, scoring.VISITS] = visits
        tallies[:, scoring.SERVED] += spans * (experiment.systems * experiment.planned_visits)
        tallies[:, scoring.FAILURE] += visits * experiment.full_run_loss

    def run(self, spans: Floats, tallies: Floats, by_part: Floats) -> Iterator[float]:
        """Run batch i for the time `spans[i]` into `tallies[i]`, in pieces. Yield the work of each."""
        progress, state = self._progress, self._state[0]
        sheets = (self._scratch, np.zeros(tallies.shape[1]), by_part, self.by_count, self._effort)
        self.by_count[:], progress[["batch", "begun"]] = 0, 0
        state["batch_end"] = state["now"]  # a run that was given up has left its batch open
        # Short calls at first, so that a run that takes far more than was planned can be given up in time.
        piece = _FIRST_CALL if progress["forces"][0] else LONGEST_CALL
        while progress["batch"][0] < len(spans):
            world, before = (
                records.World._make((*self._tables, self._levels, *self._state, *sheets)),
                self.work,
            )
            kernel.simulate(self._rng, world, self._memory, self._saved, progress, spans, tallies, piece)
            if progress["needs_room"][0]:
                self._make_room()
            piece = min(2 * piece, LONGEST_CALL)
            yield self.work - before

    @property
    def work(self) -> float:
        (events, paths, looks, *_), experiment = self._effort.item(), self._experiment
        return float(events * experiment.event_work + paths * experiment.path_work + looks * LOOK_WORK)

    def _make_room(self) -> None:
        """Give the lists that grow, which come last in the memory, twice what they need, in every path."""
        fixed, lists = self._shapes[: -len(_GROWING)], self._shapes[-len(_GROWING) :]
        needs = self._progress[["arrivals", "lots", "claims"]].item()
        sizes = [size if need <= size else 2 * need for (_, (size,)), need in zip(lists, needs, strict=True)]
        self._shapes = fixed + _growing_shapes(sizes)
        start, paths = _words(fixed), np.zeros((1 + len(self._saved), _words(self._shapes)), np.int64)
        for old, new in zip([self._memory, *self._saved], paths, strict=True):
            new[:start] = old[:start]
            views = _views(old[start:], lists), _views(new[start:], self._shapes[len(fixed) :])
            for short, long in zip(*views, strict=True):
                long[: len(short)] = short
        self._memory, self._saved, self._state = paths[0], paths[1:], _views(paths[0], self._shapes)
        self._progress["needs_room"] = 0


def _fixed_shapes(tables: Tables) -> _Shapes:
    """Those of a `World`'s changing fields, in their order."""
    rules, members, parts, points = tables.rules[0], tables.members, len(tables.parts), len(tables.points)
    last, end = members[-1], tables.positions[members["end_position"][-1] - 1]
    systems, clocks = len(members), last["first_clock"] + last["clocks"]
    sizes: list[tuple[Any, ...]] = [
        (records.STATE, 1),
        (records.SHELF, points),
        (records.JOBS, parts),
        (records.CREWS, len(tables.kinds)),
        (records.UNIT, members["unit"].max() + 1 if rules["unit_column"] else 0),
        (_FLOAT, len(tables.calendars)),
        (records.SYSTEM, systems),
        (records.CALL, systems, len(tables.kinds)),
        (records.SLOT, last["slot_offset"] + last["end_position"]),
        (records.GROUP, last["first_group"] + end["first_group"] + end["groups"]),
        (records.CLOCK, clocks),
        (records.NODE, 2 * clocks),
        (records.NODE, 2 * systems),
        (records.NODE, 2 * parts),
        (_FLAG, max(2 << points.bit_length(), 8) if len(tables.lenders) else 0),
        (_INTEGER, records.MOST_LEVELS),
    ]
    return [(kind, tuple(map(int, shape))) for kind, *shape in sizes]


def _first_sizes(experiment: Experiment, tables: Tables) -> list[int]:
    """Of the lists that grow: all that the run is likely to need, as making room copies the whole memory."""
    rules, parts, points = tables.rules[0], tables.parts, tables.points
    arrivals, depth, singly = int(rules["arrivals_a_removal"]), int(rules["depth"]), 0
    lots = np.count_nonzero(points["in_repair"]) + min(
        parts["preloaded"].sum(), PRELOADED_ROUNDS * len(parts)
    )
    if points["in_repair"].any():
        in_bulk = (parts["in_bulk"][points["part"]] > 0) & (points["supplier"] == records.NONE)
        singly = int(points["in_repair"] @ ~in_bulk)
    removed, away = (
        min(mean + 6 * math.sqrt(mean) + 2, _MOST_UNDER_WAY / 100)
        for mean in (float(experiment.removals.sum()), float(experiment.pipeline.sum()))
    )
    types = min(removed, len(parts))
    sizes = (
        4 + away + (removed + singly) * arrivals,
        2 + lots + rules["fifo"] * (4 * types + 2 * min(away, types * experiment.systems)),
        types + (removed + singly) * depth + (away if depth else min(away, types * experiment.systems)),
    )
    return [math.ceil(size) for size in sizes]


def _growing_shapes(sizes: list[int]) -> _Shapes:
    if max(sizes) > _MOST_UNDER_WAY:
        raise UnsupportedError(
            "the simulator would have to follow many millions of components that are in repair, on order or in "
            "transit at one time. Use fewer spares, fewer in start.in_repair, or shorter times"
        )
    return [(kind, (size,)) for kind, size in zip(_GROWING, sizes, strict=True)]


def _words(shapes: _Shapes) -> int:
    return sum(kind.itemsize * math.prod(shape) for kind, shape in shapes) // 8


def _views(memory: Ints, shapes: _Shapes) -> list[NDArray[Any]]:
    views: list[NDArray[Any]] = []
    offset = 0
    for kind, shape in shapes:
        views.append(np.ndarray(shape, kind, memory, offset))
        offset += views[-1].nbytes
    return views
