"""The stages of a simulation: a warm-up, and then batches that double as the run grows."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from kofn_opt.model import Fleet, Plan
from kofn_opt.model.targets import FurtherTarget
from kofn_opt.solvers.simulation.estimate import SimulatedEstimate
from kofn_opt.solvers.simulation.experiment import Experiment
from kofn_opt.solvers.simulation.run import BATCHES, LANES, Overrun, Run
from kofn_opt.solvers.simulation.sheet import Sheet
from kofn_opt.solvers.simulation.tuning import Tuner

_MEMORIES_FOR_CONTROLS = 150
_PILOT = 25_000  # the longest first stage, after which a run may want to split paths
_LONGEST_START = 60_000, 30  # for a slow process: this much work, or this many times what was asked for
_LONGEST_WARM_UP = 4_000_000  # of a run of fixed length
_STAGE_WORK = 4_000  # what Python does around the kernels


@dataclass(frozen=True)
class Simulator:
    """The `simulation` solver, as a `Sampler`."""

    seed: int = 0
    threads: bool = True
    further: tuple[FurtherTarget, ...] = ()
    """Those for which each estimate has a figure."""

    def __call__(
        self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], work: float = 0
    ) -> Iterator[SimulatedEstimate]:
        run = Run(Experiment(fleet, plan), self.seed, stream, self.threads)
        tuner = Tuner(run, any(target.on == "fill_rate" for target in self.further))
        experiment, size = run.experiment, max(len(fleet.parts) / 10, 1)
        most = max(_LONGEST_START[0] * size, _LONGEST_START[1] * work) / run.visit_work / LANES
        run.warm_up(min(experiment.warm_up, most / 3))
        # A short first stage is often enough to tell that a plan is far from its target.
        natural = math.ceil(min(experiment.memory * (1.5 if work else 0.5), most / BATCHES))
        sheet = run.advance(max(natural, run.length_for(min(work, _PILOT))))
        while True:
            estimate = self._estimate(run, tuner, sheet)
            if run.work >= work:
                yield estimate
            sheet = _grown(run, tuner, sheet, estimate, work)

    def fixed(self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], visits: int) -> SimulatedEstimate:
        """A plain run of exactly `visits` visits after the warm-up."""
        run = Run(Experiment(fleet, plan), self.seed, stream, self.threads)
        tuner = Tuner(run)
        run.warm_up(min(run.experiment.warm_up, _LONGEST_WARM_UP / run.visit_work))
        edges = np.arange(LANES * BATCHES + 1) * visits // (LANES * BATCHES)
        # What the controls leave of a short batch mostly cancels against its neighbours, so its interval
        # would be too wide. That is harmless while a run can still grow, but not in a run of fixed length.
        long_batches = edges[1] > _MEMORIES_FOR_CONTROLS * run.experiment.memory
        sheet = run.run(np.diff(edges).reshape(LANES, BATCHES))
        return self._estimate(run, tuner, sheet, controlled=long_batches)

    def _estimate(
        self, run: Run, tuner: Tuner, sheet: Sheet, *, controlled: bool = True
    ) -> SimulatedEstimate:
        run.work += _STAGE_WORK
        weights = tuner.unseen_weights(sheet)
        return SimulatedEstimate(
            run.experiment, sheet, weights, run.work, self.further, controlled=controlled
        )


def _grown(run: Run, tuner: Tuner, sheet: Sheet, estimate: SimulatedEstimate, wanted: float) -> Sheet:
    """The sheet after one more stage, which about doubles the run's work or brings it to the work `wanted`."""
    spent, length = run.work, sheet.visits // (LANES * BATCHES)
    try:
        if spent >= _PILOT and tuner.retune(
            sheet, estimate, max(wanted, 4 * spent), max(spent, wanted / 2) / 2
        ):
            goal = min(wanted, 4 * run.work) if wanted > spent else 2 * spent
            return run.advance(run.length_for(max(goal - run.work, spent / 2)))
        if run.visits - length * BATCHES < run.experiment.warm_up / 2:  # so far it has only been warming up
            return run.advance(2 * length)
        if wanted > spent:
            length = min(length, max(run.length_for(1.05 * (wanted - spent)), length // 8))
        return sheet.joined(run.advance(length))
    except Overrun:
        return _after_overrun(run, tuner, spent / 2)


def _after_overrun(run: Run, tuner: Tuner, work: float) -> Sheet:
    """A new start with lower levels, or else with none."""
    with suppress(Overrun):
        tuner.retreat(wholly=False)
        return run.advance(run.length_for(work))
    tuner.retreat(wholly=True)
    return run.advance(run.length_for(work))
