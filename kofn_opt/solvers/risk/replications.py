"""Independent runs of a fleet from today's state, tallied year by year."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from kofn_opt.model import Start
from kofn_opt.model.network import Floats, Ints
from kofn_opt.solvers.risk.windows import empty_by_part, event_tables, lost_time
from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.event_lane import EventLane
from kofn_opt.solvers.simulation.events.records import WEAR_OUT
from kofn_opt.solvers.simulation.experiment import Experiment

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
    flows: Floats
    """By kind of call-out and then by lender too."""


def run_work(experiment: Experiment, years: int) -> float:
    """Roughly, that of one run."""
    visits, columns = experiment.network.year / experiment.gap, experiment.types + experiment.columns.count
    return years * (visits * experiment.event_kernel_work + 0.1 * columns) + 0.5 * experiment.layout.clocks


def visits_by_year(experiment: Experiment, years: int) -> Floats:
    """The planned visits in the whole fleet's calendar."""
    unit = experiment.layout.turns[0]
    ends = (np.arange(years + 1) + _A_MOMENT) * experiment.network.year
    spacings = np.outer(ends, experiment.network.units.systems[unit] / experiment.intervals[unit])
    before_first = np.arange(len(unit))[::-1] / len(unit)
    return np.asarray(np.diff(np.floor(spacings + before_first).sum(axis=1)))


class Replications:
    """It is time 0 when each sets out. What is in repair was removed before, so it is not counted."""

    def __init__(
        self, experiment: Experiment, start: Start, systems_up: int | None, rng: np.random.Generator
    ) -> None:
        tables = event_tables(experiment, systems_up)
        self._experiment, self._tables = experiment, tables._replace(positions=tables.positions.copy())
        rules, positions, points = self._tables.rules, self._tables.positions, self._tables.points
        rules["start_time"], rules["part_column"] = 0.0, experiment.columns.count
        self._tables.parts["preloaded"] = positions["keeps_age"] = 0
        if start.age:
            positions["start_age"] = np.array(start.age)[positions["part"]]
            positions["start_degraded"] = _degraded(positions)
        if start.in_repair:
            points["in_repair"] = _in_repair(points, np.array(start.in_repair))
        self._lane = EventLane(experiment, self._tables, rng)

    @property
    def work(self) -> float:
        return self._lane.work

    def blocks(self, runs: int, years: int) -> Iterator[Block]:
        size = max(_CELLS // (years * (self._experiment.types + self._experiment.columns.count)), 1)
        for first in range(0, runs, size):
            yield self._block(min(size, runs - first), years)

    def _block(self, runs: int, years: int) -> Block:
        experiment, columns = self._experiment, self._experiment.columns
        self._tables.rules["batches_a_run"], spans = years, np.full(years, experiment.network.year)
        spans[0] *= 1 + _A_MOMENT
        tallies = np.zeros((runs, years, columns.count + experiment.types))
        sum(
            self._lane.run(np.tile(spans, runs), tallies.reshape(runs * years, -1), empty_by_part(experiment))
        )
        downtime, fleet_downtime = (
            np.minimum(lost_time(tallies, experiment.systems, up) / spans, 1.0) for up in (None, 1)
        )
        flows, removed = tallies[..., columns.kinds.start : columns.count], tallies[..., columns.count :]
        return Block(downtime, fleet_downtime, tallies[..., scoring.CALL_OUTS], removed, flows)


def _in_repair(points: NDArray[Any], by_part: Ints) -> Ints:
    """By stock point. They are missing from the depot's shelf first, and then from those nearest to it."""
    before = np.cumsum(points["spares"]) - points["spares"]
    before -= before[np.searchsorted(points["part"], points["part"])]
    return np.asarray(np.clip(by_part[points["part"]] - before, 0, points["spares"]))


def _degraded(positions: NDArray[Any]) -> Floats:
    """The chance that a component is degraded, given that it still works at its age."""
    age, sooner = positions["start_age"], positions["second_rate"] - positions["rate"]
    odds = positions["rate"] * age * special.exprel(np.minimum(-sooner * age, 50))
    return np.where(positions["life"] == WEAR_OUT, odds / (1 + odds), 0.0)
