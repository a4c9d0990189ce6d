"""All that the optimiser knows of a solver."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

from kofn_opt.model import Fleet, Performance, Plan

Solver = Callable[[Fleet, Plan], Performance]


class Estimate(Protocol):
    """What is known of one plan so far."""

    @property
    def effort(self) -> float:
        """The work behind it, in simulated visits of the cheapest kind; infinite if more cannot help."""

    @property
    def resolved(self) -> bool:
        """Whether the events that cause downtime were seen often enough to be measured."""

    def limit(self, z: float) -> float:
        """The availability `z` standard errors above the estimate, or below it if `z` is negative."""

    def meets(self, target: float, z: float) -> bool:
        """Whether the plan meets `target` with `z` standard errors to spare, or within -`z` of them."""

    def performance(self, z: float) -> Performance:
        """The full result, with an interval of `z` standard errors each way."""


class Sampler(Protocol):
    """A solver whose answer sharpens with effort."""

    def __call__(
        self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], effort: float = 0
    ) -> Iterator[Estimate]:
        """Estimates from at least `effort`, each with twice the work of the last.

        Different `stream`s use independent random numbers.
        """


@dataclass(frozen=True)
class Settled:
    """The answer of a solver that does not sample."""

    result: Performance
    effort: float = math.inf
    resolved: bool = True

    def limit(self, z: float) -> float:
        return self.result.availability

    def meets(self, target: float, z: float) -> bool:
        return self.result.availability >= target

    def performance(self, z: float) -> Performance:
        return self.result


@dataclass(frozen=True)
class Direct:
    """A `Solver` as a `Sampler` with a single answer."""

    solver: Solver

    def __call__(
        self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], effort: float = 0
    ) -> Iterator[Estimate]:
        yield Settled(self.solver(fleet, plan))
