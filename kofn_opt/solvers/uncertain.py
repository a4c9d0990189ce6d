"""Meeting a target when the inputs are uncertain, as samplers that any search can use.

If one rate, time or scale is uncertain, availability is monotone in it. A plan then meets the target with
probability p exactly if it does so at that input's p-quantile, and its chance is found by bisection.
Otherwise scenarios are drawn (Latin hypercubes) and counted, with Clopper-Pearson limits.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from kofn_opt._parallel import Executor
from kofn_opt.model import Fleet, Performance, Plan, UncertainInput
from kofn_opt.model.uncertainty import scenario
from kofn_opt.solvers.protocol import Estimate, Sampler

Chance = tuple[float, tuple[float, float]]
"""An estimate and its interval."""

_CLEAR = 2.5
_SCENARIO_EFFORT = 8_000
_BISECTION_EFFORT = 200_000
_SCENARIOS_IN_A_TASK = 16
_REPORTED_SCENARIOS = 512
_SCENARIO_STREAM = 1 << 20


@dataclass(frozen=True)
class Uncertainty:
    """A sampler whose estimates are those of the nominal fleet, but meet `target` only with `probability`."""

    base: Sampler
    inputs: tuple[UncertainInput, ...]
    target: float
    probability: float
    seed: int
    monotone: bool
    """Whether the solver is known to give less availability for faster failures and slower repairs."""
    executor: Executor

    @property
    def by_quantile(self) -> bool:
        return self.monotone and len(self.inputs) == 1 and self.inputs[0].field != "shape"

    def __call__(
        self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], effort: float = 0
    ) -> Iterator[Estimate]:
        if self.by_quantile:
            for stressed in self.base(self._at(fleet, self.probability), plan, stream, effort):
                yield _Stressed(self.base, fleet, plan, stream, stressed)
            return
        # The closer the probability is to 1, the more scenarios it takes to tell.
        effort_each = 2_400 * min(1 - self.probability, 0.1)
        count, outcomes = max(math.ceil(effort / effort_each), 16), np.zeros(3)
        while outcomes[0] * effort_each < 6e5:
            outcomes = outcomes + self._count(fleet, plan, (*stream, count), count - int(outcomes[0]))
            yield _Counted(
                self.base, fleet, plan, stream, count * effort_each, count, int(outcomes[1]), self.probability
            )
            count *= 2

    def chance(
        self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], z: float, known: Estimate | None = None
    ) -> Chance:
        """The chance that the plan meets the target. `known` is an estimate that confirmed it."""
        if self.by_quantile:
            sure = self.probability if known else 0.0
            return boundary(self.base, partial(self._at, fleet), plan, stream, self.target, sure)
        if isinstance(known, _Counted):
            count, hits, doubtful = known.count, known.hits, 0
        else:
            count, hits, doubtful = self._count(fleet, plan, stream, _REPORTED_SCENARIOS)
        return hits / count, (_share_limit(hits, count, -z), _share_limit(hits + doubtful, count, z))

    def _at(self, fleet: Fleet, severity: float) -> Fleet:
        """The fleet that is worse than a share `severity` of the possible ones."""
        item = self.inputs[0]
        return scenario(
            fleet, self.inputs, [severity if (item.field == "scale") == item.reciprocal else 1 - severity]
        )

    def _count(self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], count: int) -> tuple[int, int, int]:
        """Scenarios in all, those that meet the target, and those that might but were not resolved."""
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(_SCENARIO_STREAM, *stream)))
        strata = rng.permuted(np.tile(np.arange(count), (len(self.inputs), 1)), axis=1).T
        levels = np.clip((strata + rng.random(strata.shape)) / count, 1e-12, 1 - 1e-12).tolist()
        numbered = list(enumerate(levels))
        tasks = [numbered[i : i + _SCENARIOS_IN_A_TASK] for i in range(0, count, _SCENARIOS_IN_A_TASK)]
        work = partial(_outcomes, self.base, fleet, self.inputs, plan, stream, self.target)
        hits, doubtful = np.sum([outcome for _, outcome in self.executor.map(work, tasks)], axis=0)
        return count, int(hits), int(doubtful)


def boundary(
    base: Sampler,
    fleet_at: Callable[[float], Fleet],
    plan: Plan,
    stream: tuple[int, ...],
    target: float,
    sure: float = 0.0,
) -> Chance:
    """The severity, between `sure` and 1, at which the plan stops meeting the target, and limits for it."""
    low, high, ruled_out = sure, 1.0, 1.0
    for step in range(14):
        middle = (low + high) / 2
        estimate = _decide(base, fleet_at(middle), plan, (*stream, step), target, _BISECTION_EFFORT)
        low, high = (middle, high) if _hit(estimate, target) else (low, middle)
        sure = middle if estimate.meets(target, _CLEAR) else sure
        ruled_out = ruled_out if estimate.meets(target, -_CLEAR) else middle
        if ruled_out - sure > 8 * (high - low):  # what is left is noise
            break
    return (low + high) / 2, (sure, ruled_out)


def _outcomes(
    base: Sampler,
    fleet: Fleet,
    inputs: tuple[UncertainInput, ...],
    plan: Plan,
    stream: tuple[int, ...],
    target: float,
    scenarios: list[tuple[int, list[float]]],
) -> tuple[int, int]:
    hits = doubtful = 0
    for number, levels in scenarios:
        estimate = _decide(
            base, scenario(fleet, inputs, levels), plan, (*stream, number), target, _SCENARIO_EFFORT
        )
        hits += _hit(estimate, target)
        doubtful += estimate.meets(target, 0) and not _hit(estimate, target)
    return hits, doubtful


def _decide(
    base: Sampler, fleet: Fleet, plan: Plan, stream: tuple[int, ...], target: float, effort: float
) -> Estimate:
    for estimate in base(fleet, plan, stream):
        # A run that has seen too little to tell gets longer than one that is merely close.
        spent = estimate.effort >= (effort if estimate.resolved else 16 * effort)
        if spent or estimate.meets(target, _CLEAR) or not estimate.meets(target, -_CLEAR):
            break
    return estimate


def _hit(estimate: Estimate, target: float) -> bool:
    return estimate.meets(target, 0 if estimate.resolved else 1.0)


def _share_limit(hits: int, count: int, z: float) -> float:
    tail = special.ndtr(-abs(z))
    if z < 0:
        return float(special.betaincinv(hits, count - hits + 1, tail)) if hits else 0.0
    if z > 0:
        return float(special.betaincinv(hits + 1, count - hits, 1 - tail)) if hits < count else 1.0
    return hits / count


class _Nominal:
    """The figures of the nominal fleet, which are run only if someone asks for them."""

    effort: float
    resolved = True

    def __init__(self, base: Sampler, fleet: Fleet, plan: Plan, stream: tuple[int, ...]) -> None:
        self._start = partial(base, fleet, plan, stream)
        self._estimate: Estimate | None = None

    def limit(self, z: float) -> float:
        return self._nominal().limit(z)

    def performance(self, z: float) -> Performance:
        return self._nominal().performance(z)

    def _nominal(self) -> Estimate:
        self._estimate = self._estimate or next(self._start(min(self.effort, 1e6)))
        return self._estimate


class _Stressed(_Nominal):
    def __init__(
        self, base: Sampler, fleet: Fleet, plan: Plan, stream: tuple[int, ...], stressed: Estimate
    ) -> None:
        super().__init__(base, fleet, plan, stream)
        self._stressed, self.effort, self.resolved = stressed, stressed.effort, stressed.resolved

    def meets(self, target: float, z: float) -> bool:
        return self._stressed.meets(target, z)


class _Counted(_Nominal):
    def __init__(
        self,
        base: Sampler,
        fleet: Fleet,
        plan: Plan,
        stream: tuple[int, ...],
        effort: float,
        count: int,
        hits: int,
        probability: float,
    ) -> None:
        super().__init__(base, fleet, plan, stream)
        self.effort, self.count, self.hits, self._probability = effort, count, hits, probability

    def meets(self, target: float, z: float) -> bool:
        return _share_limit(self.hits, self.count, -z) >= self._probability
