"""The loop over events, and the splitting of paths that come near a rare loss.

When the level rises the state is saved, and a second path goes on from it with new random lives. That path
ends when it falls below the level at which it began, its floor, and the saved one resumes (RESTART, of
Villén-Altamirano and Villén-Altamirano). A rise by a failure is left to `forcing`.
"""

import math
from typing import Any

import numpy as np

from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.compiling import kernel, step
from kofn_opt.solvers.simulation.events import components, forcing, levels, start, supply, systems
from kofn_opt.solvers.simulation.events.levels import is_first_path, weight
from kofn_opt.solvers.simulation.events.records import IN_SERVICE, RUNNING, WAITING, World
from kofn_opt.solvers.uptime import Floats


@kernel
def simulate(
    rng: np.random.Generator,
    w: World,
    memory: Any,
    saved: Any,
    progresses: Any,
    spans: Floats,
    tallies: Floats,
    most_events: int,
) -> None:
    """Run batch i for the time `spans[i]` into `tallies[i]`. Stop early after about `most_events`, or for room.

    `memory` is the buffer under `w`'s changing part, and `saved` has a row for each path that waits its turn.
    """
    state, progress, effort = w.state[0], progresses[0], w.effort[0]
    if not progress.started:
        start.set_out(rng, w)
    if progress.new_ladders:
        levels.recount(w)
    progress.started, progress.new_ladders = 1, 0
    last = _spent(w) + most_events
    while progress.batch < len(spans) and _spent(w) < last:
        if not progress.begun:
            state.batch_end, progress.begun = state.batch_end + spans[progress.batch], 1
        if state.top_level < state.floor:
            progress.depth -= 1
            _copy(saved[progress.depth], memory)
            continue
        splits = state.top_level > state.level
        state.level = state.level + 1 if splits else state.top_level
        unit, due = w.system_tree[1].index, w.system_tree[1].time
        arrival = w.arrivals[0].time if state.arrivals else math.inf
        end = state.batch_end if is_first_path(w) else math.inf
        time, place, shock, delay = min(due, arrival, end), -1, False, -1.0
        if progress.forces and not splits and time > state.now:
            delay = forcing.next_forced(w, time - state.now)
        if splits or delay >= 0:
            _copy(memory, saved[progress.depth])
            progress.depth += 1
            unit, place, shock = _branch(rng, w, delay)
            if splits:
                continue
        else:
            _pass_time(w, time)
            if time < min(due, arrival):
                for column in range(len(w.tally)):
                    tallies[progress.batch, column], w.tally[column] = w.tally[column], 0.0
                progress.batch, progress.begun = progress.batch + 1, 0
                continue
            if arrival <= due + systems.moment(w):
                unit = _deliver(w)
            elif systems.next_failure(w, unit) == due:
                place = w.clock_trees[unit, 1].index
                share = components.shock_share(w, unit, place)
                shock = share > 0 and rng.random() < share
                if progress.forces:
                    state.level = forcing.level_after(w, unit, place, shock)
            elif w.systems[unit].status == RUNNING:
                if not _has_room(w, unit):
                    progress.needs_room = 1
                    return
                systems.serve(rng, w, unit)
        if place >= 0:
            systems.fail(rng, w, unit, place, shock)
        if unit >= 0:
            _move_on(w, unit)
        supply.start_jobs(rng, w)
        effort.events += 1
        if effort.events >= effort.next_survey:
            _take_stock(w)


@step
def _spent(w: World) -> int:
    """Roughly, in events."""
    effort = w.effort[0]
    return int(effort.events + effort.paths * (1 + w.rules[0].state_size // 32) + effort.looks // 32)


@step
def _branch(rng: np.random.Generator, w: World, delay: float) -> tuple[int, int, bool]:
    """Become a new path. If it is forced, by a failure after `delay`, return its system, its clock and its kind."""
    state, unit, place, shock, level = w.state[0], -1, -1, False, w.state[0].level
    if delay >= 0:
        unit, place = divmod(state.next_clock, len(w.owners))
        paths, struck = forcing.copies(w, unit, place)
        shock = rng.random() * paths < struck
        state.now, level = state.now + delay, forcing.level_after(w, unit, place, shock)
    else:
        state.level -= 1
    forcing.lift(rng, w, level)
    forcing.redraw(rng, w, unit, place)
    supply.redraw(rng, w)
    systems.schedule_all(w)
    w.effort[0].paths += 1
    return unit, place, shock


@step
def _deliver(w: World) -> int:
    """The first arrival is due. Return the system that now has all its parts, or -1."""
    index = w.arrivals[0].part
    unit = supply.arrive(w)
    if unit >= 0:
        w.by_part[index, scoring.WAITED_FOR] += weight(w) * (w.state[0].now - w.systems[unit].waiting_since)
    return unit


@step
def _take_stock(w: World) -> None:
    """The chores that go through the whole state, and so are done seldom."""
    effort, size = w.effort[0], w.rules[0].state_size
    events = (
        11 + size + effort.events * 40_503 // 65_536 % 7
    )  # uneven, or it might fall in step with the events
    effort.next_survey = effort.events + events
    levels.survey(w, events)
    if effort.events - effort.last_rebase > 4096 + 8 * size and is_first_path(w):
        _rebase(w)
        effort.last_rebase = effort.events


@step
def _move_on(w: World, unit: int) -> None:
    system = w.systems[unit]
    if system.status == WAITING and not system.lacks:
        systems.begin_service(w, unit)
    if system.status == IN_SERVICE and system.ready_at <= w.state[0].now:
        systems.resume(w, unit)
    systems.schedule(w, unit)


@step
def _pass_time(w: World, time: float) -> None:
    state = w.state[0]
    span = max(time - state.now, 0.0)
    w.tally[scoring.WAITING] += weight(w) * state.waiting * span
    if state.down and is_first_path(w):
        w.tally[scoring.DOWN] += state.down * span
    if len(w.systems) - state.down < w.rules[0].systems_needed:
        w.tally[scoring.FLEET_DOWN] += weight(w) * span
    state.now += span


@step
def _has_room(w: World, unit: int) -> bool:
    """Whether the lists of arrivals and lots can take all that a visit to this system may remove."""
    rules, state = w.rules[0], w.state[0]
    most = w.systems[unit].bad + rules.renewed_places
    arrivals = state.arrivals + most + state.queued * rules.transports + min(state.queued, rules.channels)
    lots = state.last_lot - state.first_lot + 2 * min(most, len(w.parts))
    return bool(arrivals <= len(w.arrivals) and (not rules.fifo or 2 * lots <= len(w.lots)))


@step
def _copy(source: Any, target: Any) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@step
def _rebase(w: World) -> None:
    """Set all clocks back, before their size costs a short wait its digits."""
    state, interval = w.state[0], w.rules[0].interval
    shift = interval * np.floor(state.now / interval) if interval < math.inf else state.now
    for unit in range(len(w.systems)):
        system, own = w.systems[unit], components.own_time(w, unit)
        for node in range(1, w.clock_trees.shape[1]):
            w.clock_trees[unit, node].time -= own
        system.own_time, system.offset = 0.0, state.now - shift
        system.visit_at, system.call_out_at = system.visit_at - shift, system.call_out_at - shift
        system.ready_at, system.last_visit = system.ready_at - shift, system.last_visit - shift
        system.waiting_since -= shift
    for place in range(state.arrivals):
        w.arrivals[place].time -= shift
    state.batch_end, state.now = state.batch_end - shift, state.now - shift
    systems.schedule_all(w)
