"""The `auto` solver: a simulation, until an exact method or a proof would settle the plan sooner."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from kofn_opt.errors import SolverError
from kofn_opt.model import Fleet, Plan
from kofn_opt.solvers import features, modelled
from kofn_opt.solvers.exact import exactly
from kofn_opt.solvers.exact.closed_form import solve_closed_form
from kofn_opt.solvers.exact.machine_repair import solve_machine_repair
from kofn_opt.solvers.protocol import Estimate, Sampler, Settled

_CLOSED_FORM_WORK, _BACKLOG_WORK, _EXACT_WORK = 4_000, 100_000, 400_000
_WORK_PER_CUBED_STATE = 0.02  # the backlog chain multiplies dense matrices
_LONG_RUN = 2_000_000  # the backlog chain must be closer than the interval of a simulation of this much work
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
class Auto:
    simulator: Sampler

    def __call__(
        self, fleet: Fleet, plan: Plan, stream: tuple[int, ...], work: float = 0
    ) -> Iterator[Estimate]:
        if exact := solve_closed_form(fleet, plan) or solve_machine_repair(fleet, plan):
            yield Settled(exact, _CLOSED_FORM_WORK)
            return
        if not features.uses_only(modelled.MARKOV, fleet, plan):
            yield from self.simulator(fleet, plan, stream, work)
            return
        proof_tried = exact_tried = False
        for estimate in self.simulator(fleet, plan, stream):
            if estimate.work >= work:
                yield estimate
            answer: Settled | None = None
            if not proof_tried and _proof_is_quicker(fleet, plan, estimate):
                proof_tried, answer = True, _proven(fleet, plan, estimate)
            if not (answer or exact_tried) and estimate.work >= _EXACT_WORK / 2:
                exact_tried, exact = True, exactly(fleet, plan)
                answer = Settled(exact, estimate.work + _EXACT_WORK) if exact else None
            if answer:
                yield answer
                return


def _half_width_of_a_long_run(estimate: Estimate) -> float:
    return (estimate.limit(0) - estimate.limit(-2)) * math.sqrt(estimate.work / _LONG_RUN)


def _proof_is_quicker(fleet: Fleet, plan: Plan, estimate: Estimate) -> bool:
    """A run that sees little gives way early; one that is merely noisy, once it has cost as much as the chain."""
    affordable = estimate.work * (1 if estimate.resolved else 7)
    return (
        affordable >= _BACKLOG_WORK  # before the chain is even loaded
        and _half_width_of_a_long_run(estimate) > 2 * _PRECISE * (1 - estimate.limit(0))
        and affordable >= _backlog_work(fleet, plan)
    )


def _backlog_work(fleet: Fleet, plan: Plan) -> float:
    from kofn_opt.solvers.markov import backlog_states

    return max(_BACKLOG_WORK, _WORK_PER_CUBED_STATE * backlog_states(fleet, plan) ** 3)


def _proven(fleet: Fleet, plan: Plan, simulated: Estimate) -> Proven | None:
    from kofn_opt.solvers.markov import proven_availability, solve_backlog

    try:
        result = solve_backlog(fleet, plan)
    except SolverError:
        return None
    bound = min(proven_availability(fleet, plan), result.availability)
    if result.availability - bound > min(
        _half_width_of_a_long_run(simulated), 3 * _PRECISE * result.unavailability
    ):
        return None
    return Proven(result, simulated.work + _backlog_work(fleet, plan), bound=bound)
