"""Single periods when the inputs are uncertain too: chance and uncertainty in one distribution.

Every scenario gives the same number of periods. A batch is a Latin hypercube of scenarios, or several. Batches are
independent, so their variance shows what the strata gain.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from kofn_opt._running.parallel import Executor
from kofn_opt.model import Fleet, Plan, Target, UncertainInput
from kofn_opt.solvers.risk.estimate import RiskEstimate
from kofn_opt.solvers.risk.sampler import SETUP_WORK, RiskSampler
from kofn_opt.solvers.risk.spread import Spread
from kofn_opt.solvers.risk.windows import empty_by_part, visit_work, window_work, windows_of
from kofn_opt.solvers.simulation.experiment import Experiment
from kofn_opt.solvers.uncertain import at_scores, hypercube
from kofn_opt.solvers.uptime import Floats

_BATCHES = 16
_STREAM = 1 << 21
_SCENARIO_WORK = 12_000  # in its periods; about what it takes to set one up and warm it
_LONGEST_WARM_UP = 200_000
_NOMINAL_SHARE = 0.1  # of the work, for the long-run figures


@dataclass(frozen=True)
class Pooled:
    """Its periods are those of all scenarios, and its long-run figures those of the nominal fleet."""

    base: RiskSampler
    inputs: tuple[UncertainInput, ...]
    executor: Executor

    def __call__(
        self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], work: float = 0
    ) -> Iterator[RiskEstimate]:
        experiment, target = Experiment(fleet, plan), self.base.target
        windows = math.ceil(_SCENARIO_WORK / window_work(experiment, target))
        each = (
            windows * window_work(experiment, target)
            + SETUP_WORK
            + _warm_up(experiment, target) * visit_work(experiment, target)
        )
        nominals = self.base(fleet, plan, stream, _NOMINAL_SHARE * work)
        nominal, losses, spent, drawn = next(nominals), np.empty((_BATCHES, 0)), 0.0, 0
        count = max(math.ceil((work - nominal.work) / each / _BATCHES), 2)
        while True:
            run = partial(_batch, self.base, fleet, self.inputs, plan, count, windows)
            batches = dict(self.executor.map(run, [(*stream, drawn, number) for number in range(_BATCHES)]))
            losses = np.hstack([losses, np.vstack([batches[number][0] for number in range(_BATCHES)])])
            spent += sum(batches[number][1] for number in range(_BATCHES))
            count = drawn = drawn + count
            if nominal.work < _NOMINAL_SHARE * spent / 2:
                nominal = next(nominals)
            spread = Spread(losses, target, _BATCHES * drawn, pooled=True)
            yield RiskEstimate(target, fleet, nominal.long_run, nominal.outages, spread, spent + nominal.work)


def _warm_up(experiment: Experiment, target: Target) -> float:
    return min(experiment.warm_up, _LONGEST_WARM_UP / visit_work(experiment, target))


def _batch(
    base: RiskSampler,
    fleet: Fleet,
    inputs: tuple[UncertainInput, ...],
    plan: Plan,
    scenarios: int,
    windows: int,
    stream: tuple[int, ...],
) -> tuple[Floats, float]:
    """The losses of one hypercube's periods, and the work."""
    rng = np.random.default_rng(np.random.SeedSequence(base.seed, spawn_key=(_STREAM, *stream)))
    losses, work = [], 0.0
    for scores in hypercube(rng, scenarios, len(inputs)).tolist():
        experiment = Experiment(at_scores(fleet, inputs, scores), plan)
        lane = windows_of(experiment, base.target, rng)
        work += SETUP_WORK + 100 * len(fleet.parts) + lane.warm_up(_warm_up(experiment, base.target))
        work += sum(lane.advance(windows, np.zeros((1, experiment.columns.count)), empty_by_part(experiment)))
        losses += lane.losses
    return np.concatenate(losses), work
