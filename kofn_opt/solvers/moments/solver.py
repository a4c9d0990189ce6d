"""The steady state of the moment iteration (sections 3.1, 4.1 and 4.2.2), for any family of fits.

The mean and variance of the work X in each queue fix the wait, hence the run, hence the batch A; they
also fix the backlog B. In the steady state X = A + B in both moments, with A and B independent:

    E[A] = E[X] - E[B]        var A = var X - var B.

The unknowns are the logarithms of those moments. With two queues the variance of their sum is one more,
as degraded and failed components are correlated. With a swap time the span is one more, as the service
time visit_duration + swap_time E[A] / c shortens it (end of section 4.2.2).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kofn_opt.errors import SolverError
from kofn_opt.model import Fleet, Part, Performance, Plan, WearOut
from kofn_opt.model.matching import as_installed, stocks_of
from kofn_opt.model.plan import interval_of
from kofn_opt.model.traits import has_two_repair_times, reduced, repair_times
from kofn_opt.solvers import features, modelled
from kofn_opt.solvers.cycle_means import one_part_performance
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
_LOG_RANGE = 200.0
# A backlog this many times the spares and components in existence counts as growing without bound.
_RUNAWAY = 1e9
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
    components: int
    """In the fleet and in stock."""

    @classmethod
    def of(cls, fleet: Fleet, plan: Plan, family: Family, two_queues: bool) -> "Equations":
        (part,), (spares,) = fleet.parts, stocks_of(fleet, plan)
        times = sorted(repair_times(part)) if two_queues else [part.repair_time]
        shop = Shop(
            family, spares, interval_of(plan) / fleet.systems, tuple(plan.channels / t for t in times)
        )
        free_time, components = (
            max(interval_of(plan) - fleet.visit_duration, 0.0),
            fleet.systems * part.installed,
        )
        return cls(part, shop, free_time, fleet.swap_time / plan.channels, components + spares)

    def state(self, wait: Wait, span: float) -> State:
        part, rule = self.part, run_rule(wait, span)
        batch = removals(part, rule)
        if len(self.shop.rates) == 1 or not isinstance(part.life, WearOut):
            return State(wait, span, (batch,), batch)
        batches = removals_by_state(part, part.life, rule)
        failed_time, degraded_time = repair_times(part)
        return State(wait, span, batches if degraded_time <= failed_time else batches[::-1], batch)

    def load(self, state: State) -> float:
        """The share of the shop's capacity that the batches ask for."""
        queues = zip(state.batches, self.shop.rates, strict=True)
        return sum(batch.mean / (rate * self.shop.gap) for batch, rate in queues)

    def unhindered(self) -> State:
        """No waiting, and a span that allows for at least the swaps that it causes."""
        most_swaps = self.swap_time * self.part.installed
        span = max(self.free_time / (1 + most_swaps * removal_rate(self.part)), self.free_time - most_swaps)
        return self.state(NO_WAIT, span)

    def starts(self, state: State) -> Iterator[Floats]:
        """First guesses, the likeliest first: the batches of `state` on top of a backlog."""
        load, batch = self.load(state), state.batch
        noise = math.sqrt(batch.variance + batch.mean / load)
        margin = batch.mean * (1 / load - 1) / noise
        backlog = self.shop.spares + batch.mean
        if margin > 0:
            # The heavy-traffic mean of a random walk's maximum, with a correction for lighter loads.
            backlog = load * min(backlog, noise / (2 * margin) * math.exp(-margin * min(load * noise, 1.2)))
        # In an overloaded shop the backlog grows until it costs systems a good part of their runs.
        crowded = self.shop.spares + self.shop.rates[0] * state.span / 3
        if len(state.batches) == 1:
            guesses: list[tuple[float, ...]] = [(backlog,), (crowded,)]
        else:
            guesses = [(0, backlog), (crowded, backlog), (backlog, 0), (crowded, 0), (0, crowded)]
            if state.batches[0].mean / self.shop.rates[0] > 10 * state.batches[1].mean / self.shop.rates[1]:
                guesses.insert(0, guesses.pop(2))
        for backlogs in guesses:
            spreads = [size * (size + min(noise, 1)) for size in backlogs]
            values = []
            for part, size, spread in zip(state.batches, backlogs, spreads, strict=True):
                values += [part.mean + size, part.variance + spread]
            if len(backlogs) == 2:
                values.append(batch.variance + sum(spreads))
            yield np.log([*values, state.span] if self.swap_time else values)

    def evaluate(self, unknowns: Floats) -> tuple[State, Floats]:
        """The state that the unknowns imply, and the drift of each: positive where it is too small."""
        values = [_value(x) for x in unknowns.tolist()]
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
            drifts.append(self._span_drift(state))
        return state, np.array(drifts)

    def steady_state(self) -> State | None:
        if not self.free_time:
            nothing = Moments(0.0)
            return State(NO_WAIT, 0.0, (nothing,) * len(self.shop.rates), nothing)
        unhindered, ceiling = self.unhindered(), math.log(_RUNAWAY * self.components)
        if self.load(unhindered) > _RUNAWAY:
            return self.saturated_state()

        def runs_away(unknowns: Floats) -> bool:
            return bool(max(unknowns[0], unknowns[2 * len(self.shop.rates) - 2]) > ceiling)

        for start in self.starts(unhindered):
            # A mean that outruns its variance makes the fit ever sharper, and two queues then swing.
            inertia = np.ones_like(start)
            inertia[: 2 * len(self.shop.rates) : 2] = 10
            unknowns = resting_point(lambda x: self.evaluate(x)[1], start, inertia, runs_away)
            if unknowns is not None:
                state = self.saturated_state() if runs_away(unknowns) else self.evaluate(unknowns)[0]
                if state is not None:
                    return state
        return None

    def saturated_state(self) -> State | None:
        """The limit of an ever larger backlog, which a shop overloaded many times over can drift to.

        The fitted wait is then either 0 or longer than the span, and the share of the systems that run
        is the one that keeps the shop exactly busy.
        """

        def state_at(span: float) -> State:
            running = 1 / max(self.load(self.state(NO_WAIT, span)), 1.0)
            return self.state(Wait(1 - running, running, Moments(math.inf)), span)

        span = self.free_time
        if self.swap_time:
            log_span = np.log([self.unhindered().span])
            found = resting_point(lambda x: np.array([self._span_drift(state_at(_value(x[0])))]), log_span)
            if found is None:
                return None
            span = _value(found[0])
        state = state_at(span)
        return state if state.wait.chance else None

    def _span_drift(self, state: State) -> float:
        return math.log(self.free_time / (state.span + self.swap_time * state.batch.mean))


def _value(unknown: float) -> float:
    return math.exp(min(max(unknown, -_LOG_RANGE), _LOG_RANGE))


def _imbalance(inflow: float, outflow: float) -> float:
    return math.log(inflow / max(outflow, 1e-200))


def solve(fleet: Fleet, plan: Plan, solver: str, *, two_queues: bool = False) -> Performance:
    """`two_queues` applies section 4.2 to wear-out even with equal repair rates, as the paper's tests do."""
    features.require(solver, modelled.MOMENTS, fleet, plan)
    fleet = reduced(as_installed(fleet, plan))
    (part,) = fleet.parts
    two_queues = has_two_repair_times(part) or (two_queues and isinstance(part.life, WearOut))
    equations = Equations.of(fleet, plan, FAMILIES[solver], two_queues)
    state, warnings = equations.steady_state(), []
    if state is None and FAMILIES[solver] is not gamma_tail:
        # Two geometrics cannot take the shape of the backlog of a saturated shop whose batches hardly vary.
        equations = Equations.of(fleet, plan, gamma_tail, two_queues)
        state = equations.steady_state()
        warnings.append("the discrete fits have no steady state for this plan, so gamma fits were used")
    if state is None:
        raise SolverError(f"the {solver} solver did not converge for {plan!r}; use --solver simulation")
    span = min(state.span, equations.free_time)
    waiting, failure = downtimes(part, state.wait, span)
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
        service=min(fleet.visit_duration + equations.swap_time * state.batch.mean, interval_of(plan)),
        failure=failure,
        wait_probability=state.wait.chance,
        removals=state.batch.mean,
        work=equations.load(state) * equations.shop.gap * plan.channels,
        warnings=tuple(warnings),
    )
