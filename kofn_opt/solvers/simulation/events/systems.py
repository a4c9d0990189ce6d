"""The life of one system: running, failing, being called out to, waiting and being served.

A run that starts with its tabled part types as new, and that no call-out can cut short, is scored with its
mean downtime L(run) instead of a sampled failure. What is tallied is the difference from a full run in every
cycle, which is 0 for the idle visits that are never simulated. Any other failure is scored when it happens,
since the time of the next visit or call-out is known by then.
"""

import math

import numpy as np

from kofn_opt.solvers.simulation import queues, scoring
from kofn_opt.solvers.simulation.compiling import step
from kofn_opt.solvers.simulation.events import components
from kofn_opt.solvers.simulation.events.exchange import exchange, mark
from kofn_opt.solvers.simulation.events.levels import (
    blame,
    climb,
    count_unavailable,
    group_count,
    is_first_path,
    type_count,
    weight,
)
from kofn_opt.solvers.simulation.events.records import (
    BY_GROUP,
    BY_TYPE,
    FAILURES,
    IN_SERVICE,
    ORDERS,
    RUNNING,
    WAITING,
    World,
)


@step
def moment(w: World) -> float:
    """Times that differ by less than this are one moment, whatever rounding has made of them."""
    return float(1e-9 * w.rules[0].gap + 1e-14 * w.state[0].now)


@step
def _next_visit(w: World, unit: int) -> float:
    """The first of the system's planned visits that is not past. It comes from the calendar, so never drifts."""
    rules = w.rules[0]
    if rules.interval == math.inf:
        return math.inf
    first = (unit + 1) * rules.gap
    earliest = max(w.state[0].now - moment(w), w.systems[unit].last_visit + rules.interval / 2)
    return float(first + rules.interval * np.ceil((earliest - first) / rules.interval))


@step
def next_failure(w: World, unit: int) -> float:
    system = w.systems[unit]
    return float(w.clock_trees[unit, 1].time + system.offset if system.ageing else math.inf)


@step
def next_event(w: World, unit: int) -> float:
    system = w.systems[unit]
    if system.status == RUNNING:
        return float(min(next_failure(w, unit), system.visit_at, system.call_out_at))
    return float(system.ready_at if system.status == IN_SERVICE else math.inf)


@step
def schedule(w: World, unit: int) -> None:
    queues.set_time(w.system_tree, unit, next_event(w, unit))


@step
def schedule_all(w: World) -> None:
    for unit in range(len(w.systems)):
        w.system_tree[len(w.systems) + unit].time = next_event(w, unit)
    queues.rebuild(w.system_tree)


@step
def _stop_ageing(w: World, unit: int) -> None:
    system = w.systems[unit]
    system.own_time, system.ageing = components.own_time(w, unit), 0


@step
def fail(rng: np.random.Generator, w: World, unit: int, place: int, shock: bool) -> None:
    """The system's clock at `place` has run out."""
    rules, state, system = w.rules[0], w.state[0], w.systems[unit]
    index = w.owners[place].part
    part, group = w.parts[index], w.groups[unit, w.owners[place].group]
    was_out, was_bad, count = group.out, group.out + group.degraded, group_count(part, group)
    components.strike(rng, w, unit, place, shock)
    mark(w, unit, index)
    if system.visit_at == math.inf:
        system.visit_at = _next_visit(w, unit)
    calls = rules.call_outs and group.out > was_out and group.out >= part.call_out_at
    if calls and system.call_out_at == math.inf:
        system.call_out_at = state.now + rules.response_time
        w.by_part[index, scoring.CALLED_SHORT] += weight(w) * (group.failed < part.call_out_at)
        blame(w, index, BY_GROUP, group_count(part, group), ORDERS)
    if was_out <= part.installed - part.required < group.out:
        system.failed_groups += 1
        if system.failed_groups == 1:
            state.down += 1
            if not (system.scored and part.tabled):
                short = group.failed <= part.installed - part.required
                _score_failure(w, unit, index, short)
                blame(w, index, BY_GROUP, group_count(part, group), FAILURES)
                if short:
                    blame(
                        w, index, BY_TYPE, max(type_count(part, w.stocks[index]), part.spares) + 1, FAILURES
                    )
            if rules.shutdown:
                _stop_ageing(w, unit)
    more = group.out + group.degraded - was_bad
    system.bad += more
    climb(w, index, BY_GROUP, count, group_count(part, group))
    count_unavailable(w, index, 0, more)


@step
def _score_failure(w: World, unit: int, index: int, for_lack_of_spares: bool) -> None:
    rules, system, now = w.rules[0], w.systems[unit], w.state[0].now
    loss = min(system.visit_at, system.call_out_at) - now
    w.by_part[index, scoring.FAILED_BY] += weight(w) * loss
    w.by_part[index, scoring.FAILED_SHORT] += weight(w) * loss * for_lack_of_spares
    w.by_part[index, scoring.FAILED_SEEN] += 1
    if system.scored:  # what the tabled types would have lost from now on, having lasted until now
        start = max(system.ready_at, system.visit_at - rules.interval)
        so_far, chance = scoring.downtime_and_chance(w.knots, now - start)
        ahead = scoring.mean_downtime(w.knots, system.visit_at - start) - so_far - chance * loss
        loss -= min(max(ahead / max(1 - chance, 1e-12), 0.0), loss)
    w.tally[scoring.FAILURE] += weight(w) * loss
    w.tally[scoring.FAILURES_SEEN] += 1


@step
def serve(rng: np.random.Generator, w: World, unit: int) -> None:
    """A planned visit or a call-out begins. Either cancels the other's claim on this moment."""
    rules, state, system = w.rules[0], w.state[0], w.systems[unit]
    planned = system.visit_at <= system.call_out_at
    _stop_ageing(w, unit)
    state.down += system.failed_groups == 0
    if planned:
        system.last_visit = system.visit_at
    elif rules.interval < math.inf:  # idle visits may have passed
        system.last_visit = system.visit_at - rules.interval
    if not planned:
        w.tally[scoring.CALL_OUTS] += weight(w)
        w.tally[scoring.SERVED] += weight(w)
    system.failed_groups, system.call_out_at, system.visit_at = 0, math.inf, math.inf
    system.waiting_number, system.waiting_since = state.waits, state.now
    removed = exchange(rng, w, unit, planned)
    system.service = (
        rules.visit_duration if planned else rules.call_out_duration
    ) + rules.swap_time * removed
    system.status, system.planned = WAITING, planned
    state.waiting += 1
    if system.lacks:
        state.waits += 1
        w.tally[scoring.WAITS] += weight(w)
        w.tally[scoring.WAITS_SEEN] += 1


@step
def begin_service(w: World, unit: int) -> None:
    """The system has all its parts."""
    state, system = w.state[0], w.systems[unit]
    state.waiting -= 1
    system.status, system.ready_at = IN_SERVICE, state.now + system.service
    # Call-outs may be rare. Planned visits are not, and weights would only add noise to them.
    w.tally[scoring.SERVICE] += system.service * (1.0 * is_first_path(w) if system.planned else weight(w))


@step
def resume(w: World, unit: int) -> None:
    """The system leaves maintenance."""
    rules, state, system = w.rules[0], w.state[0], w.systems[unit]
    state.down -= 1
    system.status, system.ageing, system.offset = RUNNING, 1, state.now - system.own_time
    visit_at = _next_visit(w, unit)
    if visit_at == math.inf:
        return
    cycles = np.rint((visit_at - system.last_visit) / rules.interval)
    w.tally[scoring.SERVED] -= (cycles - 1) * is_first_path(w)
    on_time = system.scored and cycles == 1 and state.now == system.waiting_since + rules.visit_duration
    if rules.scores_runs and not on_time:
        loss = scoring.mean_downtime(w.knots, visit_at - state.now) if system.scored else 0.0
        w.tally[scoring.FAILURE] += weight(w) * (loss - cycles * rules.full_run_loss)
    if system.first_marked >= 0 or not rules.idle_visits:
        system.visit_at = visit_at
