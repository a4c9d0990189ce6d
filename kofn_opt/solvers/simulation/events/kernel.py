"""The loop over events, and the splitting of paths that come near a rare loss.

When the level rises the state is saved, and a second path goes on from it with new random lives. That path
ends when it falls below the level at which it began, and the saved one resumes (RESTART: Villén-Altamirano
and Villén-Altamirano, 1991).
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.compiling import kernel, step
from kofn_opt.solvers.simulation.events import components, start, supply, systems
from kofn_opt.solvers.simulation.events.levels import is_first_path, weight
from kofn_opt.solvers.simulation.events.records import IN_SERVICE, RUNNING, WAITING, World
from kofn_opt.solvers.uptime import Floats

# Places in `progress`, which outlasts the paths and the calls.
BATCH, BEGUN, DEPTH, EVENTS, SPLITS, LAST_REBASE, NEEDS_ROOM, STARTED, NEW_LADDERS = range(9)


@kernel
def simulate(
    rng: np.random.Generator,
    w: World,
    memory: Any,
    saved: Any,
    progress: NDArray[np.int64],
    spans: Floats,
    tallies: Floats,
    most_events: int,
) -> None:
    """Run batch i for the time `spans[i]` into `tallies[i]`. Stop early after `most_events`, or for room.

    `memory` is the buffer under `w`'s changing part, and `saved` has a row for each path that waits its turn.
    """
    rules, state = w.rules[0], w.state[0]
    if not progress[STARTED]:
        start.set_out(rng, w)
    if progress[NEW_LADDERS]:
        start.count_levels(w)
    progress[STARTED], progress[NEW_LADDERS] = 1, 0
    while progress[BATCH] < len(spans) and most_events > 0:
        if not progress[BEGUN]:
            state.batch_end, progress[BEGUN] = state.batch_end + spans[progress[BATCH]], 1
        if state.top_level < state.floor or state.top_level > state.level:
            _change_path(rng, w, memory, saved, progress)
            most_events -= 1 + rules.state_size // 8
            continue
        state.level = state.top_level
        unit, due = w.system_tree[1].index, w.system_tree[1].time
        arrival = w.arrivals[0].time if state.arrivals else math.inf
        time = min(due, arrival)
        if is_first_path(w) and time > state.batch_end:
            _pass_time(w, state.batch_end)
            for column in range(len(w.tally)):
                tallies[progress[BATCH], column], w.tally[column] = w.tally[column], 0.0
            progress[BATCH], progress[BEGUN] = progress[BATCH] + 1, 0
            continue
        _pass_time(w, time)
        if arrival <= due + systems.moment(w):
            index = w.arrivals[0].part
            unit = supply.arrive(w)
            if unit >= 0:
                w.by_part[index, scoring.WAITED_FOR] += weight(w) * (time - w.systems[unit].waiting_since)
        elif systems.next_failure(w, unit) == due:
            systems.fail(rng, w, unit)
        elif w.systems[unit].status == RUNNING:
            if not _has_room(w, unit):
                progress[NEEDS_ROOM] = 1
                return
            systems.serve(rng, w, unit)
        if unit >= 0:
            _move_on(w, unit)
        supply.start_jobs(rng, w)
        progress[EVENTS] += 1
        most_events -= 1
        if progress[EVENTS] - progress[LAST_REBASE] > 4096 + 8 * rules.state_size and is_first_path(w):
            _rebase(w)
            progress[LAST_REBASE] = progress[EVENTS]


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
def _change_path(
    rng: np.random.Generator, w: World, memory: Any, saved: Any, progress: NDArray[np.int64]
) -> None:
    """End a path that has fallen below its floor, or else split one that has risen by a level."""
    state = w.state[0]
    if state.top_level < state.floor:
        progress[DEPTH] -= 1
        _copy(saved[progress[DEPTH]], memory)
        return
    state.level += 1
    _copy(memory, saved[progress[DEPTH]])
    progress[DEPTH] += 1
    progress[SPLITS] += 1
    state.floor = state.level
    supply.redraw(rng, w)
    for unit in range(len(w.systems)):
        components.redraw(rng, w, unit)
    systems.schedule_all(w)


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
