"""All that the optimiser knows of a solver.

Work is counted in units that do not depend on the machine: one is a visit of the fast simulation kernel.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from kofn_opt.errors import UnsupportedError
from kofn_opt.model import Fleet, Performance, Plan
from kofn_opt.model.targets import FurtherTarget

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Solver = Callable[[Fleet, Plan], Performance]


class Figure(Protocol):
    """What is known of a share that a target can be on. More is better."""

    def limit(self, z: float) -> float:
        """The share `z` standard errors above the estimate, or below it if `z` is negative."""

    def meets(self, target: float, z: float) -> bool:
        """Whether it meets `target` with `z` standard errors to spare, or within -`z` of them."""


class Estimate(Figure, Protocol):
    """What is known of one plan so far. As a `Figure` it is the fleet's availability."""

    @property
    def further(self) -> Sequence[Figure]:
        """One for each further target of the case."""

    @property
    def work(self) -> float:
        """All the work behind it."""

    @property
    def final(self) -> bool:
        """Whether it has no sampling error, so that more work cannot help."""

    @property
    def resolved(self) -> bool:
        """Whether the events that cause downtime were seen often enough to be measured."""

    @property
    def flow_errors(self) -> tuple[float, float]:
        """The relative standard errors of the removals and of the call-outs."""

    @property
    def shortages(self) -> Floats | None:
        """By part type, the share of downtime that a lack of spares caused. None if the solver does not tell."""

    def performance(self, z: float) -> Performance:
        """The full result, with an interval of `z` standard errors each way."""


def meets_all(estimate: Estimate, target: float, further: Sequence[float], z: float) -> bool:
    """Testing each target at the full level confirms them all at that level (the intersection-union test)."""
    others = zip(estimate.further, further, strict=True) if further else ()
    return estimate.meets(target, z) and all(figure.meets(level, z) for figure, level in others)


class Sampler(Protocol):
    """A solver whose answer sharpens with work."""

    def __call__(
        self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], work: float = 0
    ) -> Iterator[Estimate]:
        """Estimates from at least `work`, each with about twice the work of the last.

        Different `stream`s use independent random numbers.
        """


@dataclass(frozen=True)
class _Known:
    value: float

    def limit(self, z: float) -> float:
        return self.value

    def meets(self, target: float, z: float) -> bool:
        return self.value >= target


@dataclass(frozen=True)
class Settled:
    """The answer of a solver that does not sample."""

    result: Performance
    work: float
    further: Sequence[Figure] = ()
    final = resolved = True
    flow_errors = (0.0, 0.0)
    shortages = None

    def limit(self, z: float) -> float:
        return self.result.availability

    def meets(self, target: float, z: float) -> bool:
        return self.result.availability >= target

    def performance(self, z: float) -> Performance:
        return self.result


@dataclass(frozen=True)
class Direct:
    """A `Solver` as a `Sampler` with a single answer, which counts as `work`."""

    solver: Solver
    work: float
    further: Sequence[FurtherTarget] = ()

    def __call__(
        self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], work: float = 0
    ) -> Iterator[Estimate]:
        result = self.solver(fleet, plan)
        yield Settled(result, self.work, [_figure(result, target) for target in self.further])


def _figure(result: Performance, target: FurtherTarget) -> Figure:
    if (value := target.figure(result)) is None:
        raise UnsupportedError(
            f"the {result.solver} solver gives no {target.label}, which has a target; use --solver simulation"
        )
    return _Known(value)


class Frontiers(Protocol):
    """For each part type, what ever more spares achieve. The arrays have a stretch of points for each type."""

    @property
    def starts(self) -> Ints:
        """By part type, its first point."""

    @property
    def part(self) -> Ints:
        """By point, as are the next two."""

    @property
    def spares(self) -> Ints:
        """Of the type, at all its stock points together. They rise along a stretch."""

    @property
    def added(self) -> Floats:
        """With a row for each measure: what the type's shortages add to it."""

    def stocks(self, points: Ints) -> Ints:
        """By stock point, for one point of each type."""


class Outlook(Protocol):
    """What a quick model expects of all the plans that differ only in their stocks.

    Its *measures* are the share that each target loses, the fleet's downtime first. After them come the flows
    that have a price, for the whole fleet in a year: the call-outs by kind, and then the loans by lender.
    """

    @property
    def ample(self) -> Floats:
        """By measure, with ample spares."""

    @property
    def removals(self) -> Floats:
        """By part type, for the whole fleet in a year."""

    @property
    def size(self) -> int:
        """The numbers that it holds, which also stand for the work that it took."""

    def added(self, stocks: Ints) -> Floats:
        """By measure and part type, what shortages add with these spares at each stock point."""

    def frontiers(self, weights: Floats, low: Ints, high: Ints) -> Frontiers:
        """From `low` to `high` spares of each type in all, spread so that the weighted measures are least."""


class Guide(Protocol):
    """A quick model that ranks plans, so that a search knows which are worth an estimate."""

    def outlook(self, plan: Plan) -> Outlook:
        """For any stocks in place of the plan's."""


class Bounds(Protocol):
    """What a search is told of the model beforehand. `kofn_opt.solvers.bounds.ModelBounds` describes each member."""

    @property
    def trusted(self) -> bool: ...
    @property
    def are_proven(self) -> bool: ...
    @property
    def spares_help(self) -> bool: ...
    @property
    def jumps(self) -> tuple[float, ...]: ...
    def built(self, installed: tuple[int, ...]) -> "Bounds": ...
    def ceilings(self, intervals: Sequence[float]) -> Floats: ...
    def least_removals(self, interval: float) -> Floats: ...
    def least_load(self, interval: float) -> float: ...
    def guess(self, interval: float) -> tuple[tuple[int, ...], int]: ...
    def plenty(self, shortest: float, longest: float) -> tuple[tuple[int, ...], int]: ...
    def useful_intervals(self, availability: float | None) -> tuple[float, float]: ...
