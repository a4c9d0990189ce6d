"""The repair shop: its queue, its channels, and the order in which it takes jobs.

The `priority` order, for several part types:

1. If there are claims on the depot's shelf that no job under way will meet, serve the oldest, and of one service's
   claims the slowest type first, which shortens the time until the system has them all.
2. Else take the type with the highest chance of running short at the next visits per hour of repair.

Within a type, the slower kind (failed or degraded) starts only if the claims outnumber the jobs under way plus the
queued jobs of the faster kind (section 4.2.1 of the paper).
"""

import math
from typing import Any

import numpy as np

from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.compiling import routine, step
from kofn_opt.solvers.simulation.events import queues
from kofn_opt.solvers.simulation.events.levels import is_first_path
from kofn_opt.solvers.simulation.events.records import (
    DEGRADED_JOB,
    EXPONENTIAL_TIME,
    FAILED_JOB,
    GAMMA_TIME,
    LOGNORMAL_TIME,
    NONE,
    World,
)

_BEFORE_ANY_RISK = -(2.0**38)


@step
def draw_time(rng: np.random.Generator, part: Any, mean: float) -> float:
    if part.repair == EXPONENTIAL_TIME:
        return mean * rng.standard_exponential()
    if part.repair == LOGNORMAL_TIME:
        return mean * math.exp(part.spread * (rng.standard_normal() - part.spread / 2))
    if part.repair == GAMMA_TIME:
        return float(mean * rng.standard_gamma(part.spread) / part.spread)
    return mean


@routine
def join_queue(w: World, item: int, failed: int, degraded: int) -> None:
    """The part type must then be given its `rank`."""
    state, part, jobs = w.state[0], w.parts[item], w.jobs[item]
    jobs.queued_failed += failed
    jobs.queued_degraded += degraded
    state.queued += failed + degraded
    if is_first_path(w):
        w.tally[scoring.WORK] += failed * part.failed_time + degraded * part.degraded_time
    if not w.rules[0].fifo:
        return
    if state.last_lot == len(w.lots):
        state.last_lot -= state.first_lot
        for place in range(state.last_lot):
            w.lots[place] = w.lots[state.first_lot + place]
        state.first_lot = 0
    lot = w.lots[state.last_lot]
    lot.part, lot.failed, lot.degraded = item, failed, degraded
    state.last_lot += 1


@step
def start_jobs(rng: np.random.Generator, w: World) -> None:
    rules, state = w.rules[0], w.state[0]
    while state.queued and state.busy < rules.channels:
        if rules.fifo:
            lot = w.lots[state.first_lot]
            item, failed = lot.part, _take_from_lot(rng, lot)
            state.first_lot += lot.failed + lot.degraded == 0
        else:
            item = w.urgency_tree[1].index
            failed = _failed_goes_first(w, item)
        part, jobs = w.parts[item], w.jobs[item]
        jobs.queued_failed -= failed
        jobs.queued_degraded -= not failed
        jobs.on_the_way += 1
        state.queued -= 1
        state.busy += 1
        mean = part.failed_time if failed else part.degraded_time
        time = draw_time(rng, part, mean)
        if is_first_path(w):
            is_awaited = w.shelves[part.depot].stock < 0
            w.tally[scoring.AWAITED_REPAIR_CONTROL if is_awaited else scoring.REPAIR_CONTROL] += mean - time
        queues.expect(w, state.now + time, FAILED_JOB if failed else DEGRADED_JOB, part.depot, NONE, 0)
        rank(w, item)


@step
def _take_from_lot(rng: np.random.Generator, lot: Any) -> bool:
    """Take a job from it, in no order. Return whether that is a failed one."""
    failed: bool = lot.failed > 0
    if failed and lot.degraded:
        failed = rng.random() * (lot.failed + lot.degraded) < lot.failed
    lot.failed -= failed
    lot.degraded -= not failed
    return failed


@step
def _failed_goes_first(w: World, item: int) -> bool:
    part, jobs = w.parts[item], w.jobs[item]
    if not jobs.queued_failed or not jobs.queued_degraded:
        return bool(jobs.queued_failed > 0)
    failed_is_slower: bool = part.failed_time >= part.degraded_time
    faster = jobs.queued_degraded if failed_is_slower else jobs.queued_failed
    return failed_is_slower == bool(-w.shelves[part.depot].stock > jobs.on_the_way + faster)


@step
def rank(w: World, item: int) -> None:
    """Give a part type its place in the `priority` order, after the depot's stock or its jobs have changed."""
    if w.rules[0].ranked:
        _rank(w, item)


@routine
def _rank(w: World, item: int) -> None:
    part, jobs, key = w.parts[item], w.jobs[item], math.inf
    if jobs.queued_failed + jobs.queued_degraded:
        shelf = w.shelves[part.depot]
        if shelf.stock + jobs.on_the_way < 0:
            claim, covered = w.claims[shelf.first_claim], jobs.on_the_way
            while covered >= claim.count:
                claim, covered = w.claims[claim.next], covered - claim.count
            key = _BEFORE_ANY_RISK + claim.number + part.tie_break
        else:
            key = -_log_risk(part, shelf.stock + jobs.on_the_way)
    queues.set_time(w.urgency_tree, item, key)


@step
def _log_risk(part: Any, spares: int) -> float:
    """The logarithm of the chance of running short from so many spares, per unit of repair time.

    Roughly, and cheaply, as it only ranks: the root of a Poisson count is normal with deviation 1/2.
    """
    z: float = 2 * (math.sqrt(spares + 1.0) - part.root_demand)
    log_chance = -0.693 - z * (0.717 + 0.416 * z) if z > 0 else -0.693 / (1 - z * (1 + 2 * z * z))
    return float(log_chance - part.log_time)
