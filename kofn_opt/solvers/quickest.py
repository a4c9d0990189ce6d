"""The `auto` solver: a simulation, until an exact method or a proof would settle the plan sooner."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from kofn_opt.errors import SolverError
from kofn_opt.model import Fleet, Plan
from kofn_opt.model.matching import as_installed
from kofn_opt.model.traits import reduced
from kofn_opt.solvers.analytic import unmodelled
from kofn_opt.solvers.closed_form import solve_closed_form
from kofn_opt.solvers.exact import exactly
from kofn_opt.solvers.machine_repair import solve_machine_repair
from kofn_opt.solvers.protocol import Estimate, Sampler, Settled

_CLOSED_FORM_WORK, _CHAIN_WORK = 4_000, 100_000
_PATIENCE = 15_000, 300_000  # work after which a run that is rough, and any run, makes way for a chain
_LONG_RUN = 2_000_000  # a chain must leave less doubt than a simulation of this much work would
_PRECISE = 0.01  # of the downtime: a simulation that would reach this needs no help


@dataclass(frozen=True)
class Proven(Settled):
    """The backlog chain's figure, with a bound that the true availability cannot fall below."""

    bound: float = 0.0

    def limit(self, z: float) -> float:
        return self.bound if z < 0 else self.result.availability

    def meets(self, target: float, z: float) -> bool:
        """Any margin at all asks for the proof."""
        return self.limit(-z) >= target


@dataclass(frozen=True)
class Quickest:
    simulator: Sampler

    def __call__(
        self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], work: float = 0
    ) -> Iterator[Estimate]:
        if exact := solve_closed_form(fleet, plan) or solve_machine_repair(fleet, plan):
            yield Settled(exact, _CLOSED_FORM_WORK)
            return
        if len(fleet.parts) > 1 or unmodelled(reduced(as_installed(fleet, plan)), two_repair_times=False):
            yield from self.simulator(fleet, plan, stream, work)
            return
        estimates = self.simulator(fleet, plan, stream)
        for estimate in estimates:
            if estimate.work >= work:
                yield estimate
            rough = not estimate.resolved and estimate.limit(0) - estimate.limit(-1) > 0.1 * (
                1 - estimate.limit(0)
            )
            if estimate.work >= _PATIENCE[not rough]:
                break
        if answer := _by_chain(fleet, plan, estimate):
            yield answer
            return
        yield from (estimate for estimate in estimates if estimate.work >= work)


def _by_chain(fleet: Fleet, plan: Plan, simulated: Estimate) -> Settled | None:
    work = simulated.work + _CHAIN_WORK
    if exact := exactly(fleet, plan):
        return Settled(exact, work)
    doubt = (simulated.limit(0) - simulated.limit(-2)) * math.sqrt(simulated.work / _LONG_RUN)
    if simulated.resolved and doubt < _PRECISE * (1 - simulated.limit(0)):
        return None
    from kofn_opt.solvers.markov import proven_availability, solve_markov

    try:
        result = solve_markov(fleet, plan)
    except SolverError:
        return None
    bound = min(proven_availability(fleet, plan), result.availability)
    if result.availability - bound > min(doubt, 5 * _PRECISE * result.unavailability):
        return None
    return Proven(result, work, bound)
