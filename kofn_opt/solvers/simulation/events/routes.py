"""What becomes of a removed component: scrapped and bought again, or repaired on site, elsewhere or in the shop."""

import numpy as np

from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.compiling import routine, step
from kofn_opt.solvers.simulation.events import calendars, loans, queues, shelves, shop
from kofn_opt.solvers.simulation.events.levels import recount_type
from kofn_opt.solvers.simulation.events.records import (
    DEGRADED_JOB,
    DEGRADED_RETURN,
    DELIVERY,
    EXPONENTIAL_TIME,
    FAILED_RETURN,
    FROM_SHOP,
    NONE,
    TURNAROUND,
    World,
)


@routine
def send(
    rng: np.random.Generator, w: World, point: int, failed: int, degraded: int, s: int, p: int, wanted: int
) -> int:
    """Put components on their way. The system tries to borrow for the first `wanted`; return the loans."""
    item, borrowed = w.points[point].part, 0
    if w.parts[item].in_bulk and point == w.parts[item].depot and not wanted:
        w.shelves[point].away += failed + degraded
    else:
        failures, others, failed, degraded = failed, degraded, 0, 0
        for number in range(failures + others):
            owner, delay = loans.borrow(w, s, p, point) if number < wanted else (point, 0.0)
            borrowed += owner != point
            if owner != NONE and _send_one(rng, w, owner, number < failures, delay):
                failed += number < failures
                degraded += number >= failures
    if failed + degraded:
        shop.join_queue(w, item, failed, degraded)
    return borrowed


@step
def _send_one(rng: np.random.Generator, w: World, point: int, failed: bool, delay: float) -> bool:
    """It counts as this stock point's, and is there after `delay`. Return whether it is at the shop's door now."""
    item, now = w.points[point].part, w.state[0].now
    part = w.parts[item]
    w.shelves[point].away += 1
    scrapped = part.scrap == 1 or (part.scrap > 0 and rng.random() < part.scrap)
    if not scrapped and part.site_repair > 0 and rng.random() < part.site_repair:
        shelves.deliver(w, point, now + delay + part.site_repair_time, DELIVERY)
        return False
    shelves.reorder(w, point)
    if scrapped:
        shelves.deliver(w, part.depot, now + part.lead_time, DELIVERY)
        return False
    time, site = now + delay, w.points[point].site
    while w.sites[site].supplier != NONE:
        time, site = (
            calendars.next_delivery(w, site, time) + w.sites[site].return_time,
            w.sites[site].supplier,
        )
    if not part.in_shop:
        shelves.deliver(w, part.depot, time + shop.draw_time(rng, part, part.turnaround), TURNAROUND)
        return False
    if time <= now + calendars.moment(w):
        return True
    queues.expect(w, time, FAILED_RETURN if failed else DEGRADED_RETURN, part.depot, NONE, 0)
    return False


@step
def arrive(w: World, kind: int, point: int) -> None:
    """A component has come to the end of one leg of its route."""
    state, item = w.state[0], w.points[point].part
    from_channel = kind <= DEGRADED_JOB
    state.busy -= from_channel
    if from_channel and w.parts[item].transport_time:
        queues.expect(w, state.now + w.parts[item].transport_time, FROM_SHOP, point, NONE, 0)
        return
    if kind >= FAILED_RETURN:
        failed = int(kind == FAILED_RETURN)
        shop.join_queue(w, item, failed, 1 - failed)
    else:
        w.jobs[item].on_the_way -= from_channel or kind == FROM_SHOP
        shelves.deliver(w, point, state.now, DELIVERY)
        recount_type(w, item)
    shop.rank(w, item)


@step
def count_removals(w: World, item: int, removed: int) -> None:
    w.tally[scoring.REMOVALS] += removed
    w.by_part[item, scoring.REMOVED] += removed
    if w.rules[0].part_column:
        w.tally[w.rules[0].part_column + item] += removed


@step
def redraw(rng: np.random.Generator, w: World) -> None:
    """Draw what is left of every exponential repair again."""
    state = w.state[0]
    count, state.arrivals = state.arrivals, 0
    for place in range(count):
        arrival = w.arrivals[place]
        kind, time = arrival.kind, arrival.time
        if kind <= TURNAROUND and w.parts[arrival.index].repair == EXPONENTIAL_TIME:
            part = w.parts[arrival.index]
            mean = (part.failed_time, part.degraded_time, part.turnaround)[kind]
            time = state.now + mean * rng.standard_exponential()
        queues.expect(w, time, kind, arrival.index, arrival.system, arrival.stamp)
