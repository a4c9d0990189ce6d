"""The loop over events, and the splitting of paths that come near a rare loss.

When the level rises the state is saved, and a second path goes on from it with new random lives. That path
ends when it falls below the level at which it began, its floor, and the saved one resumes (RESTART, of
Villén-Altamirano and Villén-Altamirano). A rise by a failure is left to `forcing`.
"""

import math
from typing import Any

import numpy as np

from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.compiling import chore, kernel, routine, step
from kofn_opt.solvers.simulation.events import (
    calendars,
    call_outs,
    components,
    exchange,
    forcing,
    levels,
    queues,
    routes,
    shop,
    start,
    systems,
)
from kofn_opt.solvers.simulation.events.levels import is_first_path, weight
from kofn_opt.solvers.simulation.events.records import CREW_IS_FREE, END_OF_GRACE, LOAN, NONE, RUNNING, World
from kofn_opt.solvers.simulation.references import by_reference
from kofn_opt.solvers.uptime import Floats


@kernel
def simulate(
    rng: np.random.Generator,
    world: World,
    memory: Any,
    saved: Any,
    progresses: Any,
    spans: Floats,
    tallies: Floats,
    most_events: int,
) -> None:
    """Run batch i for the time `spans[i]` into `tallies[i]`. Stop early after about `most_events`, or for room.

    `memory` is the buffer under the world's changing part, and `saved` has a row for each path that waits its turn.
    """
    _simulate(rng, by_reference(world), memory, saved, progresses[0], spans, tallies, most_events)


@routine
def _simulate(
    rng: np.random.Generator,
    w: World,
    memory: Any,
    saved: Any,
    progress: Any,
    spans: Floats,
    tallies: Floats,
    most_events: int,
) -> None:
    state, effort = w.state[0], w.effort[0]
    last = _spent(w) + most_events
    while progress.batch < len(spans) and _spent(w) < last:
        if not progress.begun:
            _begin_batch(rng, w, memory, progress, spans[progress.batch])
        if state.top_level < state.floor:
            progress.depth -= 1
            _copy(saved[progress.depth], memory)
            continue
        s, due = w.system_tree[1].index, w.system_tree[1].time
        if not _has_room(w, progress, s):
            progress.needs_room = 1
            return
        shop.start_jobs(rng, w)
        splits = state.top_level > state.level
        state.level = state.level + 1 if splits else state.top_level
        arrival = w.arrivals[0].time if state.arrivals else math.inf
        end = state.batch_end if is_first_path(w) else math.inf
        time, c, shock, delay = min(due, min(arrival, end)), NONE, False, -1.0
        if progress.forces and not splits and time > state.now:
            delay = forcing.next_forced(w, time - state.now)
        if splits or delay >= 0:
            _copy(memory, saved[progress.depth])
            progress.depth += 1
            s, c, shock = _branch(rng, w, delay)
            if splits:
                continue
        else:
            _pass_time(w, time)
            if time < min(due, arrival):
                _end_batch(w, progress, tallies[progress.batch])
                continue
            if arrival <= max(due, state.now) + calendars.moment(w):
                s = _arrive(w)
            elif systems.next_failure(w, s) == due:
                c = components.tree_of(w, s)[1].index
                share = components.shock_share(w, s, c)
                shock = share > 0 and rng.random() < share
                if progress.forces:
                    state.level = forcing.level_after(w, s, c, shock)
            elif w.systems[s].status == RUNNING:
                exchange.serve(rng, w, s)
        if c != NONE:
            systems.fail(rng, w, s, c, shock)
        if s != NONE:
            systems.move_on(w, s)
        effort.events += 1
        if effort.events >= effort.next_survey:
            _keep_house(w)


@step
def _spent(w: World) -> int:
    """Roughly, in events."""
    effort = w.effort[0]
    return int(effort.events + effort.paths * (1 + w.rules[0].state_size // 32) + effort.looks // 32)


@chore
def _begin_batch(rng: np.random.Generator, w: World, memory: Any, progress: Any, span: float) -> None:
    if not progress.started:
        for place in range(len(memory) if w.rules[0].batches_a_run else 0):
            memory[place] = 0
        start.set_out(rng, w)
        w.effort[0].looks += 4 * w.rules[0].state_size
    if progress.new_levels and w.rules[0].may_split:
        levels.take_new_levels(w)
    progress.started, progress.new_levels, progress.begun = 1, 0, 1
    w.state[0].batch_end += span


@chore
def _end_batch(w: World, progress: Any, row: Floats) -> None:
    for unit in range(len(w.units)):
        systems.count_down(w, unit, 0)
    for column in range(len(w.tally)):
        row[column], w.tally[column] = w.tally[column], 0.0
    progress.batch, progress.begun = progress.batch + 1, 0
    if w.rules[0].batches_a_run:
        progress.started = progress.batch % w.rules[0].batches_a_run


@routine
def _branch(rng: np.random.Generator, w: World, delay: float) -> tuple[int, int, bool]:
    """Become a new path. If it is forced, by a failure after `delay`, return its system, its clock and its kind."""
    state, s, c, shock, level = w.state[0], NONE, NONE, False, w.state[0].level
    if delay >= 0:
        s, c = divmod(state.next_clock, len(w.owners))
        paths, struck = forcing.copies(w, s, c)
        shock = rng.random() * paths < struck
        state.now, level = state.now + delay, forcing.level_after(w, s, c, shock)
    else:
        state.level -= 1
    forcing.lift(rng, w, level)
    forcing.redraw(rng, w, s, c)
    routes.redraw(rng, w)
    systems.schedule_all(w)
    w.effort[0].paths += 1
    return s, c, shock


@step
def _arrive(w: World) -> int:
    """The first arrival is due. Return a system whose next event that may have changed, or NONE."""
    first = w.arrivals[0]
    kind, index, s, stamp = first.kind, first.index, first.system, first.stamp
    queues.drop_first(w)
    if kind == CREW_IS_FREE:
        return call_outs.free_crew(w, index)
    if kind == END_OF_GRACE:
        systems.end_grace(w, s, index, stamp)
    elif kind == LOAN:
        systems.supply(w, s, index)
    else:
        routes.arrive(w, kind, index)
    return int(s)


@chore
def _keep_house(w: World) -> None:
    """The chores that go through the whole state, and so are done seldom."""
    effort, size = w.effort[0], w.rules[0].state_size
    jitter = effort.events * 40_503 // 65_536 % 7  # or surveys might fall in step with the events
    events = 11 + size + jitter
    effort.next_survey = effort.events + events
    if w.rules[0].may_split:
        levels.survey(w, events)
    if effort.events - effort.last_rebase > 4096 + 8 * size + w.state[0].arrivals and is_first_path(w):
        _rebase(w)
        effort.last_rebase = effort.events


@step
def _pass_time(w: World, time: float) -> None:
    state = w.state[0]
    span = max(time - state.now, 0.0)
    if state.down:
        w.tally[scoring.WAITING] += weight(w) * state.waiting * span
        w.tally[scoring.FAILURE] += weight(w) * state.failed * span
        w.tally[scoring.DOWN] += is_first_path(w) * state.down * span
        if len(w.systems) - state.down < w.rules[0].systems_needed:
            w.tally[scoring.FLEET_DOWN] += weight(w) * span
    state.now += span


@step
def _has_room(w: World, progress: Any, s: int) -> bool:
    """Whether the growing lists can take all that the next event may add, were it a service of this system."""
    rules, state = w.rules[0], w.state[0]
    removals = w.systems[s].bad + w.members[s].renewed
    types, jobs = min(removals, len(w.parts)), min(state.queued, rules.channels - state.busy)
    progress.arrivals = state.arrivals + jobs + 2 + removals * rules.arrivals_a_removal
    progress.lots = 2 * (state.last_lot - state.first_lot + 1 + 2 * types * rules.fifo)
    progress.claims = state.claims + types + removals * rules.depth
    return bool(
        progress.arrivals <= len(w.arrivals)
        and progress.lots <= len(w.lots)
        and progress.claims <= len(w.claims)
    )


@step
def _copy(source: Any, target: Any) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@step
def _rebase(w: World) -> None:
    """Set all clocks back to 0, before their size costs a short wait its digits."""
    state, shift = w.state[0], w.state[0].now
    for s in range(len(w.systems)):
        system, own, tree = w.systems[s], components.own_time(w, s), components.tree_of(w, s)
        for node in range(1, len(tree)):
            tree[node].time -= own
        system.own_time = system.offset = 0.0
        system.ready_at, system.last_visit = system.ready_at - shift, system.last_visit - shift
        system.since, system.call_out_at = system.since - shift, system.call_out_at - shift
        for kind in range(len(w.kinds)):
            w.calls[s, kind].due -= shift
    for place in range(state.arrivals):
        w.arrivals[place].time -= shift
    for unit in range(len(w.units)):
        w.units[unit].since -= shift
    calendars.set_back(w, shift)
    state.batch_end, state.now = state.batch_end - shift, 0.0
    for s in range(len(w.systems)):
        if w.systems[s].visit_at < math.inf:
            w.systems[s].visit_at = calendars.next_visit(w, s)
    systems.schedule_all(w)
