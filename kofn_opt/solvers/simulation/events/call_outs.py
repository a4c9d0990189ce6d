"""Call-outs from their order until they begin, and the crews that they queue for."""

import math

from kofn_opt.solvers.simulation.compiling import routine, step
from kofn_opt.solvers.simulation.events import queues
from kofn_opt.solvers.simulation.events.records import (
    CREW_IS_FREE,
    NONE,
    NOT_ORDERED,
    ON_ITS_WAY,
    QUEUED,
    World,
)


@routine
def order(w: World, s: int, kind: int) -> bool:
    """Return whether that is a new order."""
    if kind == NONE or w.calls[s, kind].status != NOT_ORDERED:
        return False
    call, crews = w.calls[s, kind], w.crews[kind]
    if not w.kinds[kind].crews or crews.busy < w.kinds[kind].crews:
        _dispatch(w, s, kind)
        return True
    call.status, call.before, call.after = QUEUED, crews.last, NONE
    if crews.last == NONE:
        crews.first = s
    else:
        w.calls[crews.last, kind].after = s
    crews.last = s
    return True


@step
def _dispatch(w: World, s: int, kind: int) -> None:
    call, system = w.calls[s, kind], w.systems[s]
    call.status = ON_ITS_WAY
    call.due = w.state[0].now + w.response_times[w.sites[w.members[s].site].row, kind]
    system.call_out_at = min(system.call_out_at, call.due)
    if w.kinds[kind].crews:
        w.crews[kind].busy += 1
        queues.expect(w, call.due + w.kinds[kind].duration, CREW_IS_FREE, kind, NONE, 0)


@step
def _leave_queue(w: World, s: int, kind: int) -> None:
    call, crews = w.calls[s, kind], w.crews[kind]
    if call.before == NONE:
        crews.first = call.after
    else:
        w.calls[call.before, kind].after = call.after
    if call.after == NONE:
        crews.last = call.before
    else:
        w.calls[call.after, kind].before = call.before


@step
def free_crew(w: World, kind: int) -> int:
    """Return the system that it goes on to, or NONE."""
    s: int = w.crews[kind].first
    w.crews[kind].busy -= 1
    if s != NONE:
        _leave_queue(w, s, kind)
        _dispatch(w, s, kind)
    return s


@step
def begin(w: World, s: int, planned: bool) -> int:
    """A planned visit cancels the kinds that it serves. Otherwise return the first kind that is due."""
    system, begun = w.systems[s], NONE
    due, system.call_out_at = max(system.call_out_at, w.state[0].now), math.inf
    for kind in range(len(w.kinds)):
        call = w.calls[s, kind]
        if planned and w.kinds[kind].at_visits:
            if call.status == QUEUED:
                _leave_queue(w, s, kind)
            call.status = NOT_ORDERED
        elif call.status == ON_ITS_WAY:
            if not planned and begun == NONE and call.due <= due:
                call.status, begun = NOT_ORDERED, kind
            else:
                system.call_out_at = min(system.call_out_at, call.due)
    return begun
