"""All that the optimiser knows of a solver."""

from collections.abc import Callable, Iterator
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
