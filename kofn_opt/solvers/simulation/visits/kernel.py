"""One event for each repair, so its cost grows with the removals of a visit.

Part types that start each run as new are scored with their mean downtime, as in the fast kernel. Those
that keep their age give a sampled failure time, which cuts the run over which that mean is taken.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kofn_opt.solvers.simulation import queues, repairs, scoring
from kofn_opt.solvers.simulation.calendar import SKIPPED, close_cycle
from kofn_opt.solvers.simulation.compiling import kernel, step
from kofn_opt.solvers.simulation.scoring import (
    FAILED_BY,
    FAILED_SEEN,
    FAILURE,
    FAILURES_SEEN,
    OTHER_REPAIR_LUCK,
    REMOVAL_LUCK,
    REMOVALS,
    REMOVED,
    SHORT_SEEN,
    SHORTAGE_LUCK,
    WAITED_FOR,
    WAITING_REPAIR_LUCK,
    WAITS,
    WORK,
)
from kofn_opt.solvers.simulation.visits import components
from kofn_opt.solvers.simulation.visits.components import AGEING
from kofn_opt.solvers.uptime import Floats

Ints = NDArray[np.int64]


@kernel
def simulate(
    rng: np.random.Generator,
    states: Any,
    parts: Any,
    systems: Any,
    ages: Floats,
    rings: Ints,
    lacking: Ints,
    jobs: Any,
    lots: Any,
    knots: Floats,
    visits: Ints,
    tallies: Floats,
    by_part: Floats,
) -> None:
    """Run `visits[i]` visits into `tallies[i]`, counting them down. Stop early if `lots` may overflow."""
    state, fleet_size = states[0], len(systems)
    gap = state.interval / fleet_size
    for batch in range(len(visits)):
        tally = tallies[batch]
        while visits[batch]:
            if state.lots + len(parts) > len(lots):
                return
            turn = state.visit % fleet_size
            system = systems[turn]
            run = close_cycle(system, state.interval, tally)
            if run != SKIPPED:
                _inspect(rng, state, parts, system, ages[turn], knots, run, tally, by_part)
                _exchange(state, parts, system, turn, rings, lacking, lots, tally, by_part)
            _work(rng, state, parts, systems, rings, lacking, jobs, lots, gap, tally, by_part)
            state.visit += 1
            visits[batch] -= 1


@step
def _inspect(
    rng: np.random.Generator,
    state: Any,
    parts: Any,
    system: Any,
    ages: Floats,
    knots: Floats,
    run: float,
    tally: Floats,
    by_part: Floats,
) -> None:
    """Score the run, and set each part type's `failed` and `degraded`."""
    sampled_stop, stop, culprit = run, run, 0
    for index in range(len(parts)):
        part = parts[index]
        if part.life == AGEING:
            heap = ages[part.offset : part.offset + part.installed]
            components.take_failed(part, heap, system.clock, run, state.shutdown != 0)
            if part.stop < sampled_stop:
                sampled_stop, culprit = part.stop, index
        else:
            components.draw_failures(rng, part, run)
            expected = part.installed * part.chance
            tally[REMOVAL_LUCK] += (part.failed - expected) * part.failed_time
            if part.stock < expected:
                tally[SHORTAGE_LUCK] += (part.failed - expected) * part.failed_time
            if state.shutdown:
                components.draw_stop(rng, part, run)
        if state.shutdown:
            stop = min(stop, part.stop)
    if sampled_stop != state.scored_for:
        state.scored_for, state.downtime = sampled_stop, scoring.mean_downtime(knots, sampled_stop)
    tally[FAILURE] += state.downtime + (run - sampled_stop)
    if sampled_stop < run:
        tally[FAILURES_SEEN] += 1
        by_part[culprit, FAILED_SEEN] += 1
        by_part[culprit, FAILED_BY] += run - sampled_stop
    for index in range(len(parts)):
        part = parts[index]
        if part.life == AGEING:
            components.renew(rng, part, ages[part.offset : part.offset + part.installed], system.clock, stop)
        else:
            if stop < run:
                components.cut_failures(rng, part, run, stop)
            part.degraded = components.draw_degraded(rng, part, stop)
    system.clock += stop
    if system.clock > 1e4 * state.interval:  # before the clock costs the failure times their digits
        for place in range(len(ages)):
            ages[place] -= system.clock
        system.clock = 0.0


@step
def _exchange(
    state: Any,
    parts: Any,
    system: Any,
    turn: int,
    rings: Ints,
    lacking: Ints,
    lots: Any,
    tally: Floats,
    by_part: Floats,
) -> None:
    """Send what came out to the shop, take spares, and queue for the rest."""
    system.arrived, system.lacks, system.service = state.visit, 0, state.visit_duration
    for index in range(len(parts)):
        part = parts[index]
        removed = part.failed + part.degraded
        if not removed:
            continue
        tally[REMOVALS] += removed
        by_part[index, REMOVED] += removed
        tally[WORK] += part.failed * part.failed_time + part.degraded * part.degraded_time
        system.service += state.swap_time * removed
        part.queued_failed += part.failed
        part.queued_degraded += part.degraded
        state.queued += removed
        if state.fifo:
            lot = lots[(state.first_lot + state.lots) % len(lots)]
            lot.part, lot.failed, lot.degraded = index, part.failed, part.degraded
            state.lots += 1
        part.stock -= removed
        part.least_stock = min(part.least_stock, part.stock)
        if part.stock < 0:
            lacking[index, turn] = min(removed, -part.stock)
            system.lacks += lacking[index, turn]
            rings[index, (part.first_waiting + part.waiting) % rings.shape[1]] = turn
            part.waiting += 1
            by_part[index, SHORT_SEEN] += 1
    system.wait = math.inf if system.lacks else 0.0
    tally[WAITS] += system.lacks > 0


@step
def _work(
    rng: np.random.Generator,
    state: Any,
    parts: Any,
    systems: Any,
    rings: Ints,
    lacking: Ints,
    jobs: Any,
    lots: Any,
    gap: float,
    tally: Floats,
    by_part: Floats,
) -> None:
    """Run the shop until the next visit."""
    now = start = state.gaps_passed * gap
    while True:
        while state.queued and state.busy < len(jobs):
            if state.fifo:
                lot = lots[state.first_lot]
                index, failed = lot.part, repairs.take_from_lot(rng, lot)
                if lot.failed + lot.degraded == 0:
                    state.first_lot = (state.first_lot + 1) % len(lots)
                    state.lots -= 1
            else:
                index = _most_urgent(parts, systems, rings, lacking) if len(parts) > 1 else 0
                failed = repairs.failed_goes_first(parts[index], parts[index])
            part = parts[index]
            part.queued_failed -= failed
            part.queued_degraded -= not failed
            part.on_the_way += 1
            mean = part.failed_time if failed else part.degraded_time
            time = repairs.draw_time(rng, part, mean)
            tally[WAITING_REPAIR_LUCK if part.stock < 0 else OTHER_REPAIR_LUCK] += mean - time
            queues.push(jobs, state.busy, now + time, index, 0)
            state.queued -= 1
            state.busy += 1
        if not state.busy or jobs[0].time > start + gap:
            break
        now, index = jobs[0].time, jobs[0].part
        state.busy -= 1
        queues.drop_first(jobs, state.busy)
        part = parts[index]
        part.on_the_way -= 1
        part.stock += 1
        if part.waiting:
            first = rings[index, part.first_waiting]
            system = systems[first]
            lacking[index, first] -= 1
            system.lacks -= 1
            if not lacking[index, first]:
                part.first_waiting = (part.first_waiting + 1) % len(systems)
                part.waiting -= 1
            if not system.lacks:
                system.wait = (state.visit - system.arrived) * gap + (now - start)
                by_part[index, WAITED_FOR] += system.wait
    # The shop's clock goes back to 0 to keep its digits, as often as costs only a few steps a visit.
    state.gaps_passed += 1
    if 8 * state.gaps_passed >= state.busy:
        for place in range(state.busy):
            jobs[place].time -= state.gaps_passed * gap
        state.gaps_passed = 0


@step
def _most_urgent(parts: Any, systems: Any, rings: Ints, lacking: Ints) -> int:
    """The part type to repair next under the `priority` order."""
    choice, earliest, highest = 0, math.inf, -math.inf
    for index in range(len(parts)):
        part = parts[index]
        if part.queued_failed + part.queued_degraded == 0:
            continue
        position = part.stock + part.on_the_way
        if position < 0:
            place, covered = part.first_waiting, part.on_the_way
            while covered >= lacking[index, rings[index, place]]:
                covered -= lacking[index, rings[index, place]]
                place = (place + 1) % len(systems)
            since, urgency = float(systems[rings[index, place]].arrived), part.mean_time
        else:
            if position != part.risk_for:
                part.risk_for, part.risk = position, repairs.log_risk(part, position)
            since, urgency = math.inf, part.risk
        if since < earliest or (since == earliest and urgency > highest):
            choice, earliest, highest = index, since, urgency
    return choice
