"""Meeting a target when the inputs are uncertain, as samplers that any search can use.

A scenario is a standard normal score for each input. `Drawn` counts scenarios (Latin hypercubes), with
Clopper-Pearson limits; its availability is the one that is reached with the probability asked for. That is too
dear for a whole search, which uses `Stressed` instead: one scenario that is about as bad. If a single rate,
time or scale is uncertain, availability is monotone in it and that scenario, its quantile, is exact.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import special

from kofn_opt._running.parallel import Executor
from kofn_opt.model import Fleet, Performance, Plan, UncertainInput
from kofn_opt.model.uncertainty import scenario
from kofn_opt.solvers.protocol import Estimate, Figure, Sampler
from kofn_opt.solvers.uptime import Floats

Chance = tuple[float, tuple[float, float]]
"""An estimate and its interval."""

_CLEAR = 2.5
_SCENARIO_WORK, _BISECTION_WORK = 25_000, 200_000
_SCENARIOS_IN_A_TASK = 16
_SCENARIO_STREAM = 1 << 20


def at_scores(fleet: Fleet, inputs: Sequence[UncertainInput], scores: Sequence[float]) -> Fleet:
    return scenario(fleet, inputs, np.clip(special.ndtr(scores), 1e-12, 1 - 1e-12).tolist())


def hypercube(rng: np.random.Generator, count: int, inputs: int) -> Floats:
    """The scores of `count` scenarios, one in each stratum of every input."""
    strata = rng.permuted(np.tile(np.arange(count), (inputs, 1)), axis=1).T
    return np.asarray(special.ndtri(np.clip((strata + rng.random(strata.shape)) / count, 1e-12, 1 - 1e-12)))


def worsening(item: UncertainInput) -> float:
    """The sign of the score that makes a rate, a time or a scale worse."""
    return 1.0 if (item.field == "scale") == item.reciprocal else -1.0


@dataclass(frozen=True)
class Stressed:
    """A sampler whose limits are those of one scenario, and whose figures are those of the nominal fleet."""

    base: Sampler
    inputs: tuple[UncertainInput, ...]
    scores: tuple[float, ...]

    def __call__(
        self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], work: float = 0
    ) -> Iterator[Estimate]:
        nominal = _Nominal(self.base, fleet, plan, stream)
        for stressed in self.base(at_scores(fleet, self.inputs, self.scores), plan, stream, work / 1.5):
            yield _StressedEstimate(nominal, stressed)


@dataclass(frozen=True)
class Drawn:
    """A sampler over ever more scenarios. Each is run only until it is clear whether it meets `target`."""

    base: Sampler
    inputs: tuple[UncertainInput, ...]
    target: float
    probability: float
    seed: int
    executor: Executor

    def __call__(
        self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], work: float = 0
    ) -> Iterator["Counted"]:
        nominal, rows = _Nominal(self.base, fleet, plan, stream), np.empty((0, len(self.inputs) + 3))
        count = max(math.ceil(4 / (1 - self.probability)), 4 * len(self.inputs), 2 * _SCENARIOS_IN_A_TASK)
        while True:
            rows = np.vstack([rows, self._draw(fleet, plan, (*stream, len(rows)), max(count, len(rows)))])
            if rows[:, -1].sum() >= work:
                yield Counted(nominal, self.probability, rows[:, :-3], *rows[:, -3:].T)

    def _draw(self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], count: int) -> Floats:
        """For each scenario: its scores, its availability, the most that this might be, and the work."""
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(_SCENARIO_STREAM, *stream)))
        scores = hypercube(rng, count, len(self.inputs))
        numbered = list(enumerate(scores.tolist()))
        tasks = [numbered[i : i + _SCENARIOS_IN_A_TASK] for i in range(0, count, _SCENARIOS_IN_A_TASK)]
        run = partial(_outcomes, self.base, fleet, self.inputs, plan, stream, self.target)
        outcomes = dict(self.executor.map(run, tasks))
        return np.hstack([scores, np.vstack([outcomes[index] for index in range(len(tasks))])])


def boundary(
    base: Sampler,
    fleet_at: Callable[[float], Fleet],
    plan: Plan,
    stream: tuple[int, ...],
    target: float,
    sure: float = 0.0,
) -> tuple[Chance, float]:
    """The severity, between `sure` and 1, at which the plan stops meeting the target; and the work done.

    Three bisections share the runs: for where it stops clearly meeting, seeming to meet, and perhaps meeting.
    """
    brackets, work = [(sure, 1.0)] * 3, 0.0
    for step in range(14):
        low, high = max(brackets, key=lambda ends: ends[1] - ends[0])
        if brackets[2][1] - brackets[0][0] > 4 * (high - low):  # what is left is noise
            break
        middle = (low + high) / 2
        estimate = _decide(base, fleet_at(middle), plan, (*stream, step), target, _BISECTION_WORK)
        holds = estimate.meets(target, _CLEAR), _cautious(estimate) >= target, estimate.meets(target, -_CLEAR)
        for index, (low, high) in enumerate(brackets):
            if low < middle < high:
                brackets[index] = (middle, high) if holds[index] else (low, middle)
        work += estimate.work
    # Runs that contradict each other by chance must not leave the estimate outside its limits.
    return (sum(brackets[1]) / 2, (min(brackets)[0], max(high for _, high in brackets))), work


def _outcomes(
    base: Sampler,
    fleet: Fleet,
    inputs: tuple[UncertainInput, ...],
    plan: Plan,
    stream: tuple[int, ...],
    target: float,
    scenarios: list[tuple[int, list[float]]],
) -> list[tuple[float, float, float]]:
    outcomes = []
    for number, scores in scenarios:
        estimate = _decide(
            base, at_scores(fleet, inputs, scores), plan, (*stream, number), target, _SCENARIO_WORK
        )
        outcomes.append((_cautious(estimate), estimate.limit(0), estimate.work))
    return outcomes


def _decide(
    base: Sampler, fleet: Fleet, plan: Plan, stream: tuple[int, ...], target: float, work: float
) -> Estimate:
    for estimate in base(fleet, plan, stream):
        # A run that has seen too little to tell gets longer than one that is merely close.
        spent = estimate.work >= (work if estimate.resolved else 8 * work)
        if spent or estimate.meets(target, _CLEAR) or not estimate.meets(target, -_CLEAR):
            break
    return estimate


def _cautious(estimate: Estimate) -> float:
    return estimate.limit(0 if estimate.resolved else -0.5)


def _share_limit(hits: int, count: int, z: float) -> float:
    tail = special.ndtr(-abs(z))
    if z < 0:
        return float(special.betaincinv(hits, count - hits + 1, tail)) if hits else 0.0
    if z > 0:
        return float(special.betaincinv(hits + 1, count - hits, 1 - tail)) if hits < count else 1.0
    return hits / count


class _Nominal:
    """The run of the nominal fleet, which goes only as far as someone asks."""

    def __init__(self, base: Sampler, fleet: Fleet, plan: Plan, stream: tuple[int, ...]) -> None:
        self._start = partial(base, fleet, plan, stream)
        self._latest: Estimate | None = None

    def after(self, work: float) -> Estimate:
        if self._latest is None or (self._latest.work < work / 2 and not self._latest.final):
            self._latest = next(self._start(work))
        return self._latest


class _StressedEstimate:
    def __init__(self, nominal: _Nominal, stressed: Estimate) -> None:
        self._nominal, self.limit, self.meets = nominal, stressed.limit, stressed.meets
        self.work = 1.5 * stressed.work  # with that of the nominal run
        self.final, self.resolved, self._stressed = stressed.final, stressed.resolved, stressed
        self.flow_errors, self.shortages = stressed.flow_errors, stressed.shortages

    @property
    def further(self) -> Sequence[Figure]:
        """The probability is asked of the fleet's availability alone, so these are at the nominal inputs."""
        return self._stressed.further and self._nominal.after(self.work / 3).further

    def performance(self, z: float) -> Performance:
        return self._nominal.after(self.work / 3).performance(z)


@dataclass(frozen=True, eq=False)
class Counted:
    nominal: _Nominal
    probability: float
    scores: Floats
    availabilities: Floats
    hopeful: Floats
    """The same without caution about what a short run has not seen."""
    works: Floats
    final, resolved, flow_errors = False, True, (0.0, 0.0)

    @property
    def further(self) -> Sequence[Figure]:
        return self._nominal_run.further

    @property
    def _nominal_run(self) -> Estimate:
        return self.nominal.after(_BISECTION_WORK)

    @property
    def shortages(self) -> Floats | None:
        return None

    @cached_property
    def work(self) -> float:
        return float(self.works.sum())

    def chance(self, target: float, z: float) -> Chance:
        count, hits = len(self.scores), int((self.availabilities >= target).sum())
        return hits / count, (
            _share_limit(hits, count, -z),
            _share_limit(int((self.hopeful >= target).sum()), count, z),
        )

    def limit(self, z: float) -> float:
        """The highest availability that enough scenarios reach for `z` standard errors of their share."""
        count = len(self.scores)
        low, high = 0, count + 1
        while low < high:
            middle = (low + high) // 2
            low, high = (
                (low, middle) if _share_limit(middle, count, z) >= self.probability else (middle + 1, high)
            )
        best_first = np.sort(self.hopeful if z > 0 else self.availabilities)[::-1]
        return float(np.concatenate([[1.0], best_first, [0.0]])[low])

    def meets(self, target: float, z: float) -> bool:
        return self.limit(-z) >= target

    def performance(self, z: float) -> Performance:
        return self._nominal_run.performance(z)

    def worst_direction(self) -> Floats:
        """The scores, of length 1, along which downtime grows fastest: a regression on the ranks of the scenarios."""
        ranks = special.ndtri((np.argsort(np.argsort(-self.availabilities)) + 0.5) / len(self.scores))
        slopes = np.linalg.lstsq(self.scores, ranks)[0]
        return np.asarray(slopes / max(float(np.linalg.norm(slopes)), 1e-300))
