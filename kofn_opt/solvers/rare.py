"""A sampler for downtime too rare to simulate: the Markov chain, backed by its proven lower bound."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from kofn_opt.errors import SolverError
from kofn_opt.model import Fleet, Performance, Plan
from kofn_opt.solvers.markov import proven_availability, solve_markov
from kofn_opt.solvers.protocol import Estimate, Sampler


class ChainEstimate:
    resolved = True

    def __init__(self, fleet: Fleet, plan: Plan) -> None:
        self._fleet, self._plan = fleet, plan
        self._result = solve_markov(fleet, plan)
        self.effort = math.inf

    @cached_property
    def proven(self) -> float:
        if self._result.kind == "exact":
            return self._result.availability
        return min(proven_availability(self._fleet, self._plan), self._result.availability)

    def limit(self, z: float) -> float:
        return self._result.availability

    def meets(self, target: float, z: float) -> bool:
        """Any margin at all asks for the proof."""
        return self._result.availability >= target and (z <= 0 or self.proven >= target)

    def performance(self, z: float) -> Performance:
        return self._result


@dataclass(frozen=True)
class RareDowntime:
    """The chain's answer; then `simulator`'s, for a plan that the chain cannot afford or cannot prove."""

    simulator: Sampler

    def __call__(
        self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], effort: float = 0
    ) -> Iterator[Estimate]:
        with suppress(SolverError):
            yield ChainEstimate(fleet, plan)
        yield from self.simulator(fleet, plan, stream, effort)
