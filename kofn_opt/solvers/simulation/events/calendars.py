"""When planned visits and deliveries fall. Each moment is worked out from its calendar, so none drifts."""

import math

import numpy as np

from kofn_opt.solvers.simulation.compiling import routine, step
from kofn_opt.solvers.simulation.events.records import World


@step
def moment(w: World) -> float:
    """Times that differ by less than this are one moment, whatever rounding has made of them."""
    return float(1e-9 * w.rules[0].gap + 1e-14 * w.state[0].now)


@step
def first_visit(w: World, s: int) -> float:
    member = w.members[s]
    return float(w.origins[member.calendar] + member.phase * member.interval)


@step
def next_visit(w: World, s: int) -> float:
    """The first of the system's planned visits that is not past."""
    interval = w.members[s].interval
    if interval == math.inf:
        return math.inf
    first = first_visit(w, s)
    earliest = max(w.state[0].now - moment(w), w.systems[s].last_visit + interval / 2)
    return float(first + interval * np.ceil((earliest - first) / interval))


@routine
def next_delivery(w: World, site: int, time: float) -> float:
    """The first moment from `time` on at which a shipment can reach this site, or a return leave it."""
    first, end = w.sites[site].first_calendar, w.sites[site].end_calendar
    soonest = math.inf if end > first else time
    for row in range(first, end):
        spacing = w.calendars[row].period / w.calendars[row].moments
        if spacing < math.inf:
            origin = w.origins[row] + w.calendars[row].first
            soonest = min(
                soonest, max(origin + spacing * np.ceil((time - moment(w) - origin) / spacing), time)
            )
    return soonest


@step
def set_back(w: World, shift: float) -> None:
    """Make every moment that much earlier. A remainder is exact, so moments that coincide still do."""
    for row in range(len(w.calendars)):
        period = w.calendars[row].period
        if period < math.inf:
            w.origins[row] = np.fmod(w.origins[row] - np.fmod(shift, period), period)
