"""All that the optimiser knows of a solver.

Work is counted in units that do not depend on the machine: one is a visit of the fast simulation kernel.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from kofn_opt.model import Fleet, Performance, Plan

Floats = NDArray[np.float64]
Solver = Callable[[Fleet, Plan], Performance]


class Shortages(NamedTuple):
    """By part type, what a lack of spares caused: a share of downtime, and a system's rate of call-outs."""

    downtime: Floats
    call_outs: Floats
    doubt: Floats
    """Its share in the allowance for events that the run may have missed. No spare lessens the rest."""


class Estimate(Protocol):
    """What is known of one plan so far."""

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
    def shortages(self) -> Shortages | None:
        """None if the solver does not tell."""

    def limit(self, z: float) -> float:
        """The availability `z` standard errors above the estimate, or below it if `z` is negative."""

    def meets(self, target: float, z: float) -> bool:
        """Whether the plan meets `target` with `z` standard errors to spare, or within -`z` of them."""

    def performance(self, z: float) -> Performance:
        """The full result, with an interval of `z` standard errors each way."""


class Sampler(Protocol):
    """A solver whose answer sharpens with work."""

    def __call__(
        self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], work: float = 0
    ) -> Iterator[Estimate]:
        """Estimates from at least `work`, each with about twice the work of the last.

        Different `stream`s use independent random numbers.
        """


@dataclass(frozen=True)
class Settled:
    """The answer of a solver that does not sample."""

    result: Performance
    work: float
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

    def __call__(
        self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], work: float = 0
    ) -> Iterator[Estimate]:
        yield Settled(self.solver(fleet, plan), self.work)


@dataclass(frozen=True, eq=False)
class Curves:
    """What a quick model expects of one interval, shop, call-out rule and redundancy, for all stocks at once.

    The long arrays hold one stretch for each part type, from its `starts`, by rising `stock`.
    """

    downtime: float
    """The share of time that is lost even with ample spares."""
    call_outs: float
    """Of one system in a unit of time, with ample spares."""
    removals: Floats
    """By part type, in the whole fleet in a unit of time."""
    starts: NDArray[np.int64]
    part: NDArray[np.int64]
    stock: NDArray[np.int64]
    loss: Floats
    """The share of time that this stock adds to `downtime`."""
    calls: Floats
    """What it adds to `call_outs`."""

    def at(self, values: Floats, stocks: Sequence[int]) -> Floats:
        """One of the long arrays at a stock for each part type."""
        spacing = int(self.stock.max()) + 1
        last = self.stock[np.append(self.starts[1:], len(self.stock)) - 1]
        wanted = np.arange(len(stocks)) * spacing + np.minimum(stocks, last)
        return np.asarray(np.interp(wanted, self.part * spacing + self.stock, values))


class Guide(Protocol):
    """A quick model that ranks plans, so that a search knows which are worth an estimate."""

    def curves(self, plan: Plan) -> Curves:
        """For any stocks in place of the plan's."""
