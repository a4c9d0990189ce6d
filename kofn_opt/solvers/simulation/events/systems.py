"""The life of one system: running, failing, waiting and being served.

A run that starts with its tabled part types as new, and that no call-out can cut short, is scored with its
mean downtime L(run) instead of a sampled failure. What is tallied is the difference from a full run in every
cycle, which is 0 for the idle visits that are never simulated. Any other failure is tallied as it lasts.
"""

import math
from typing import Any

import numpy as np

from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.compiling import routine, step
from kofn_opt.solvers.simulation.events import calendars, call_outs, components, queues
from kofn_opt.solvers.simulation.events.levels import (
    blame,
    group_count,
    is_first_path,
    recount,
    recount_type,
    type_count,
    weight,
)
from kofn_opt.solvers.simulation.events.records import (
    BY_GROUP,
    BY_TYPE,
    END_OF_GRACE,
    FAILURES,
    IN_GRACE,
    IN_SERVICE,
    NONE,
    ORDERS,
    RETURN,
    RUNNING,
    STOPS_SYSTEM,
    WAITING,
    WORKING,
    World,
)


@step
def next_failure(w: World, s: int) -> float:
    system, soonest = w.systems[s], components.tree_of(w, s)[1]
    return float(soonest.time + system.offset if system.ageing else math.inf)


@step
def next_event(w: World, s: int) -> float:
    system = w.systems[s]
    if system.status == RUNNING:
        return float(min(next_failure(w, s), min(system.visit_at, system.call_out_at)))
    return float(system.ready_at if system.status == IN_SERVICE else math.inf)


@routine
def schedule_all(w: World) -> None:
    for s in range(len(w.systems)):
        w.system_tree[len(w.systems) + s].time = next_event(w, s)
    queues.rebuild(w.system_tree)


@step
def mark(w: World, s: int, p: int) -> None:
    """Note that a service has something to do for this position."""
    slot, system = w.slots[w.members[s].slot_offset + p], w.systems[s]
    if not slot.marked:
        slot.marked, slot.next_marked = 1, system.first_marked
        system.first_marked = p


@step
def count_down(w: World, unit: int, change: int) -> None:
    """So many more of a unit's systems are down from now on."""
    state, column = w.state[0], w.rules[0].unit_column
    state.down += change
    if column:
        record = w.units[unit]
        w.tally[column + unit] += record.down * (state.now - record.since)
        record.down, record.since = record.down + change, state.now


@step
def _stop_ageing(w: World, s: int) -> None:
    system = w.systems[s]
    system.own_time, system.ageing = components.own_time(w, s), 0


@step
def fail(rng: np.random.Generator, w: World, s: int, c: int, shock: bool) -> None:
    """The system's clock has run out."""
    system, p, group = w.systems[s], components.owner_of(w, s, c), components.group_of(w, s, c)
    position = w.positions[p]
    was_out, was_bad, count = group.out, group.out + group.degraded, group_count(position, group)
    components.strike(rng, w, s, c, shock)
    mark(w, s, p)
    if system.visit_at == math.inf:
        system.visit_at = calendars.next_visit(w, s)
    if group.out > was_out and group.out >= position.call_out_at and call_outs.order(w, s, position.kind):
        w.by_part[position.part, scoring.CALLED_SHORT] += weight(w) * (group.failed < position.call_out_at)
        blame(w, p, BY_GROUP, group_count(position, group), ORDERS)
    if group.status == WORKING and group.out > position.installed - position.required:
        if position.grace:
            number = group.graces + 1
            group.status, group.graces = IN_GRACE, number
            queues.expect(w, w.state[0].now + position.grace, END_OF_GRACE, c, s, number)
        else:
            _stop(w, s, p, group)
    more = group.out + group.degraded - was_bad
    system.bad += more
    w.shelves[position.point + w.members[s].copy].unremoved += more
    recount(w, p, BY_GROUP, count, group_count(position, group))
    recount_type(w, p)


@step
def end_grace(w: World, s: int, c: int, number: int) -> None:
    """The time is up for that `number` among the graces of the clock's group, unless it has been mended since."""
    p, group = components.owner_of(w, s, c), components.group_of(w, s, c)
    if group.status == IN_GRACE and group.graces == number:
        _stop(w, s, p, group)


@routine
def _stop(w: World, s: int, p: int, group: Any) -> None:
    """A group has too few working components for its system to run."""
    system, position = w.systems[s], w.positions[p]
    group.status = STOPS_SYSTEM
    system.failed_groups += 1
    if system.failed_groups > 1 or system.status != RUNNING:
        return
    count_down(w, w.members[s].unit, 1)
    if w.rules[0].shutdown:
        _stop_ageing(w, s)
    if system.scored and position.tabled:
        return
    _begin_outage(w, s, position, group)
    w.tally[scoring.FAILURES_SEEN] += 1
    w.by_part[position.part, scoring.FAILED_SEEN] += 1
    blame(w, p, BY_GROUP, group_count(position, group), FAILURES)
    if system.for_lack_of_spares and w.rules[0].may_split:
        blame(w, p, BY_TYPE, max(type_count(w, p), w.points[p].spares) + 1, FAILURES)
    if system.scored:
        w.tally[scoring.FAILURE] -= weight(w) * _tabled_loss_ahead(w, s)


@step
def _tabled_loss_ahead(w: World, s: int) -> float:
    """What the tabled types would have lost until the next visit, having lasted until now."""
    system, now = w.systems[s], w.state[0].now
    start, left = max(system.ready_at, system.visit_at - w.members[s].interval), system.visit_at - now
    so_far, chance = scoring.downtime_and_chance(w.knots, now - start)
    ahead = scoring.mean_downtime(w.knots, system.visit_at - start) - so_far - chance * left
    return float(min(max(ahead / max(1 - chance, 1e-12), 0.0), left))


@step
def _begin_outage(w: World, s: int, position: Any, group: Any) -> None:
    system = w.systems[s]
    w.state[0].failed += 1
    system.culprit, system.since = position.part, w.state[0].now
    system.for_lack_of_spares = group.failed <= position.installed - position.required


@step
def enter_maintenance(w: World, s: int) -> None:
    state, system = w.state[0], w.systems[s]
    _stop_ageing(w, s)
    if not system.failed_groups:
        count_down(w, w.members[s].unit, 1)
    if system.culprit != NONE:
        loss = weight(w) * (state.now - system.since)
        w.by_part[system.culprit, scoring.FAILED_BY] += loss
        w.by_part[system.culprit, scoring.FAILED_SHORT] += loss * system.for_lack_of_spares
        state.failed -= 1
    system.status, system.since, system.culprit = WAITING, state.now, NONE
    state.waiting += 1


@routine
def supply(w: World, s: int, p: int) -> None:
    """A spare that the system has claimed or borrowed reaches it."""
    system, position, slot = w.systems[s], w.positions[p], w.slots[w.members[s].slot_offset + p]
    slot.lacks -= 1
    if w.rules[0].on_shortage == RETURN:
        slot.set_aside += 1
        if call_outs.order(w, s, position.kind):
            w.by_part[position.part, scoring.CALLED_SHORT] += weight(w)
            queues.set_time(w.system_tree, s, next_event(w, s))
        return
    system.lacks -= 1
    if not system.lacks:
        w.by_part[position.part, scoring.WAITED_FOR] += weight(w) * (w.state[0].now - system.since)
        move_on(w, s)


@routine
def move_on(w: World, s: int) -> None:
    """Take the system as far through maintenance as it can go now, and schedule its next event."""
    state, system = w.state[0], w.systems[s]
    if system.status == WAITING and not system.lacks:
        state.waiting -= 1
        system.status, system.ready_at = IN_SERVICE, state.now + system.service
        # Call-outs may be rare. Planned visits are not, and weights would only add noise to them.
        w.tally[scoring.SERVICE] += system.service * (1.0 * is_first_path(w) if system.planned else weight(w))
    if system.status == IN_SERVICE and system.ready_at <= state.now:
        _release(w, s)
        _rejoin_calendar(w, s)
    queues.set_time(w.system_tree, s, next_event(w, s))


@step
def _release(w: World, s: int) -> None:
    """The system leaves maintenance. It is still down if it lacks a part, or needs another kind of call-out."""
    system, member = w.systems[s], w.members[s]
    system.status, system.offset = RUNNING, w.state[0].now - system.own_time
    system.ageing = not (system.failed_groups and w.rules[0].shutdown)
    if not system.failed_groups:
        count_down(w, member.unit, -1)
        return
    p = system.first_marked
    while system.culprit == NONE:
        position = w.positions[p]
        first = member.first_group + position.first_group
        for row in range(first, first + position.groups):
            if w.groups[row].status == STOPS_SYSTEM and system.culprit == NONE:
                _begin_outage(w, s, position, w.groups[row])
        p = w.slots[member.slot_offset + p].next_marked


@step
def _rejoin_calendar(w: World, s: int) -> None:
    rules, now, system, member = w.rules[0], w.state[0].now, w.systems[s], w.members[s]
    visit_at = calendars.next_visit(w, s)
    if visit_at == math.inf:
        return
    cycles = np.rint((visit_at - system.last_visit) / member.interval)
    w.tally[scoring.SERVED] -= (cycles - 1) * is_first_path(w)
    on_time = system.scored and cycles == 1 and now == system.since + member.visit_duration
    if rules.scores_runs and not on_time:
        loss = scoring.mean_downtime(w.knots, visit_at - now) if system.scored else 0.0
        w.tally[scoring.FAILURE] += weight(w) * (loss - cycles * rules.full_run_loss)
    if system.first_marked != NONE or not member.idle_visits:
        system.visit_at = visit_at
