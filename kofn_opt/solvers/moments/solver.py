"""The steady state of the moment iteration (sections 3.1, 4.1 and 4.2.2), for any family of fits.

The mean and variance of the work X in each queue fix the wait, hence the run, hence the batch A; they
also fix the backlog B. In the steady state X = A + B in both moments, with A and B independent:

    E[A] = E[X] - E[B]        var A = var X - var B.

The unknowns are the logarithms of those moments. With two queues the variance of their sum is one more,
as degraded and failed components are correlated. With a swap time the span is one more, as the service
time visit_duration + swap_time E[A] / c shortens it (end of section 4.2.2).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kofn_opt.errors import SolverError
from kofn_opt.model import Fleet, Part, Performance, Plan, WearOut
from kofn_opt.solvers.analytic import one_part_performance, require_modelled
from kofn_opt.solvers.moments.continuous import gamma_tail
from kofn_opt.solvers.moments.discrete import discrete_tail
from kofn_opt.solvers.moments.fits import Family, Moments
from kofn_opt.solvers.moments.fixed_point import resting_point
from kofn_opt.solvers.moments.runs import (
    NO_WAIT,
    Wait,
    downtimes,
    removal_rate,
    removals,
    removals_by_state,
    run_rule,
)
from kofn_opt.solvers.moments.shop import Shop
from kofn_opt.solvers.uptime import Floats

FAMILIES: dict[str, Family] = {"moments": gamma_tail, "moments-discrete": discrete_tail}
_LOG_RANGE = 300.0
_NOTABLE_OVERRUN = 0.01


def solve_moments(fleet: Fleet, plan: Plan) -> Performance:
    """The paper's approximation with continuous (gamma) fits, meant for systems of many components."""
    return solve(fleet, plan, "moments")


def solve_moments_discrete(fleet: Fleet, plan: Plan) -> Performance:
    """The paper's approximation with discrete fits, meant for systems of few components."""
    return solve(fleet, plan, "moments-discrete")


class State(NamedTuple):
    wait: Wait
    span: float
    """The interval less the service time."""
    batches: tuple[Moments, ...]
    """For each queue, what a visit adds to it."""
    batch: Moments
    """Their sum."""


@dataclass(frozen=True)
class Equations:
    part: Part
    shop: Shop
    free_time: float
    """The interval less `visit_duration`."""
    swap_time: float
    """For each component removed, shared among the channels."""

    @classmethod
    def of(cls, fleet: Fleet, plan: Plan, family: Family, two_queues: bool) -> "Equations":
        (part,), (spares,) = fleet.parts, plan._stocks(fleet._names)
        times = sorted(part._repair_times) if two_queues else [part.repair_time]
        shop = Shop(family, spares, plan.interval / fleet.systems, tuple(plan.channels / t for t in times))
        return cls(
            part, shop, max(plan.interval - fleet.visit_duration, 0.0), fleet.swap_time / plan.channels
        )

    def state(self, wait: Wait, span: float) -> State:
        part, rule = self.part, run_rule(wait, span)
        batch = removals(part, rule)
        if len(self.shop.rates) == 1 or not isinstance(part.life, WearOut):
            return State(wait, span, (batch,), batch)
        batches = removals_by_state(part.installed, part.life, rule)
        failed_time, degraded_time = part._repair_times
        return State(wait, span, batches if degraded_time <= failed_time else batches[::-1], batch)

    def start(self) -> Floats:
        """No waiting, and a backlog of the size that heavy-traffic theory gives, or of the stock."""
        most_swaps = self.swap_time * self.part.installed
        span = max(self.free_time / (1 + most_swaps * removal_rate(self.part)), self.free_time - most_swaps)
        state = self.state(NO_WAIT, span)
        supplies = [rate * self.shop.gap for rate in self.shop.rates]
        load = sum(batch.mean / supply for batch, supply in zip(state.batches, supplies, strict=True))
        noise = math.sqrt(state.batch.variance + state.batch.mean / load)
        margin = state.batch.mean * (1 / load - 1) / noise
        backlog = self.shop.spares + state.batch.mean
        if margin > 0:
            backlog = min(backlog, noise / (2 * margin) * math.exp(-margin * min(load * noise, 1.2)))
            backlog *= load
        values = [moment for batch in state.batches for moment in batch]
        values[-2] += backlog
        values[-1] += backlog * (backlog + min(noise, 1))
        if len(supplies) == 2:
            values.append(state.batch.variance + backlog * (backlog + min(noise, 1)))
        return np.log([*values, span] if self.swap_time else values)

    def evaluate(self, unknowns: Floats) -> tuple[State, Floats]:
        """The state that the unknowns imply, and the drift of each: positive where it is too small."""
        values = [math.exp(min(max(x, -_LOG_RANGE), _LOG_RANGE)) for x in unknowns.tolist()]
        works = [Moments(*values[2 * i : 2 * i + 2]) for i in range(len(self.shop.rates))]
        total = works[0] if len(works) == 1 else Moments(works[0].mean + works[1].mean, values[4])
        cycle = self.shop.cycle(works, total)
        state = self.state(cycle.wait, values[-1] if self.swap_time else self.free_time)
        drifts = []
        for work, batch, supply, queue in zip(
            works, state.batches, cycle.supplies, cycle.queues, strict=True
        ):
            # Flows are compared, not levels: a large backlog changes by a tiny share of itself in a cycle.
            drifts.append(_imbalance(batch.mean, queue.met))
            scale = batch.variance + 1 / (1 / work.variance + 1 / max(supply.variance, 1e-300))
            drifts.append(math.asinh((batch.variance - queue.variance_drop) / scale))
        if len(works) == 2:
            backlogs = sum(queue.excess.variance for queue in cycle.queues)
            drifts.append(math.log((state.batch.variance + backlogs) / total.variance))
        if self.swap_time:
            drifts.append(math.log(self.free_time / (state.span + self.swap_time * state.batch.mean)))
        return state, np.array(drifts)

    def steady_state(self) -> State | None:
        if not self.free_time:
            nothing = Moments(0.0)
            return State(NO_WAIT, 0.0, (nothing,) * len(self.shop.rates), nothing)
        unknowns = resting_point(lambda x: self.evaluate(x)[1], self.start())
        return None if unknowns is None else self.evaluate(unknowns)[0]


def _imbalance(inflow: float, outflow: float) -> float:
    return math.log(inflow / max(outflow, 1e-200))


def solve(fleet: Fleet, plan: Plan, solver: str, *, two_queues: bool = False) -> Performance:
    """`two_queues` applies section 4.2 to wear-out even with equal repair rates, as the paper's tests do."""
    fleet = require_modelled(fleet, solver, two_repair_times=True)
    (part,) = fleet.parts
    two_queues = part._has_two_repair_times or (two_queues and isinstance(part.life, WearOut))
    equations = Equations.of(fleet, plan, FAMILIES[solver], two_queues)
    state = equations.steady_state()
    if state is None:
        raise SolverError(f"the {solver} solver did not converge for {plan!r}; use --solver simulation")
    span = min(state.span, equations.free_time)
    waiting, failure = downtimes(part, state.wait, span)
    work = sum(batch.mean / rate for batch, rate in zip(state.batches, equations.shop.rates, strict=True))
    warnings = []
    if not span or run_rule(state.wait, span).weights[-1] > _NOTABLE_OVERRUN:
        warnings.append(
            f"maintenance often lasts beyond the next visit, which the {solver} solver models poorly; "
            "check with --solver simulation"
        )
    return one_part_performance(
        fleet,
        plan,
        solver=solver,
        kind="approximate",
        waiting=waiting,
        service=min(fleet.visit_duration + equations.swap_time * state.batch.mean, plan.interval),
        failure=failure,
        wait_probability=state.wait.chance,
        removals=state.batch.mean,
        work=work * plan.channels,
        warnings=tuple(warnings),
    )
