"""The `Sampler` for a target on single periods or on the fleet's availability."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kofn_opt._running import progress as _progress
from kofn_opt.model import Fleet, Plan, Target
from kofn_opt.model.targets import further_targets
from kofn_opt.solvers.risk.estimate import RiskEstimate
from kofn_opt.solvers.risk.outages import Outages
from kofn_opt.solvers.risk.spread import Spread
from kofn_opt.solvers.risk.windows import (
    Windows,
    empty_by_part,
    visit_work,
    window_visits,
    window_work,
    windows_of,
)
from kofn_opt.solvers.simulation import scoring, unseen
from kofn_opt.solvers.simulation.estimate import SimulatedEstimate
from kofn_opt.solvers.simulation.experiment import Experiment
from kofn_opt.solvers.simulation.run import BATCHES, LANES, works_of
from kofn_opt.solvers.simulation.sheet import Sheet, merged

SETUP_WORK = 6_000
"""What Python does before the kernel."""
_STAGE_WORK = 6_000
_FIRST_STAGE = 4_000
_LONGEST_START = 60_000, 30  # for a slow process: this much work, or this many times what was asked for
_WORTH_A_THREAD, _WORTH_SHOWING = 10_000, 4e6


@dataclass(frozen=True)
class RiskSampler:
    target: Target
    seed: int = 0
    threads: bool = True

    def __call__(
        self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], work: float = 0
    ) -> Iterator[RiskEstimate]:
        experiment, target = Experiment(fleet, plan), self.target
        seeds = (np.random.SeedSequence(self.seed, spawn_key=(*stream, lane)) for lane in range(LANES))
        lanes = [windows_of(experiment, target, np.random.default_rng(seed)) for seed in seeds]
        size = max(len(fleet.parts) / 10, 1)
        most = (
            max(_LONGEST_START[0] * size, _LONGEST_START[1] * work) / visit_work(experiment, target) / LANES
        )
        spent = SETUP_WORK + 100.0 * len(fleet.parts)
        spent += sum(lane.warm_up(min(experiment.warm_up, most / 3)) for lane in lanes)
        # A stage's length is the number of windows that it adds to each batch.
        unit = LANES * BATCHES * window_work(experiment, target)
        natural = min(experiment.memory * (1.5 if work else 0.5), most / BATCHES) / window_visits(
            experiment, target
        )
        length, done, sheet = math.ceil(max(natural, max(work / 2, _FIRST_STAGE) / unit)), 0, None
        while True:
            added, used = self._stage(experiment, lanes, length, length * unit)
            sheet = sheet.joined(added) if sheet else added
            spent, done, unit = spent + used + _STAGE_WORK, done + length, used / length
            if spent >= work:
                yield self._estimate(experiment, lanes, sheet, spent)
            length = done if spent >= work else math.ceil(min(1.02 * (work - spent) / unit, 4 * done))

    def _stage(
        self, experiment: Experiment, lanes: list[Windows], length: int, planned: float
    ) -> tuple[Sheet, float]:
        tallies, by_part = (
            np.zeros((LANES, BATCHES, experiment.columns.count)),
            [empty_by_part(experiment) for _ in lanes],
        )
        first, second = (lane.advance(length, tallies[i], by_part[i]) for i, lane in enumerate(lanes))
        with _progress.task("Simulating", shown=planned > _WORTH_SHOWING) as advance:
            works = works_of(first, second, advance, self.threads and planned > _WORTH_A_THREAD)
        return Sheet(tallies, merged(by_part), np.zeros(1)), sum(works)

    def _estimate(
        self, experiment: Experiment, lanes: list[Windows], sheet: Sheet, work: float
    ) -> RiskEstimate:
        target, outages, spread = self.target, None, None
        possible = unseen.possible(experiment, sheet.by_part[:, scoring.MOST_AWAY], sheet.visits)
        if target.systems_up:
            outages = Outages(experiment, sheet.tallies, possible[0])
        if target.period:
            losses = np.concatenate([piece for lane in lanes for piece in lane.losses])
            independent = losses.size / (1 + 2 * experiment.memory / window_visits(experiment, target))
            spread = Spread(losses.reshape(LANES * BATCHES, -1), target, independent, pooled=False)
        further = further_targets(experiment.fleet, target)
        long_run = SimulatedEstimate(experiment, _in_whole_visits(sheet), possible, work, further)
        return RiskEstimate(target, experiment.fleet, long_run, outages, spread, work)


def _in_whole_visits(sheet: Sheet) -> Sheet:
    """The same rates, in a run whose length an estimate can count. Periods need not hold whole visits."""
    visits = float(sheet.tallies[..., scoring.VISITS].sum())
    factor = max(round(visits), 1) / visits * (1 + 1e-13)
    return Sheet(sheet.tallies * factor, sheet.by_part * factor, sheet.by_count)
