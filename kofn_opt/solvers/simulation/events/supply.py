"""What becomes of a removed component: scrapped and bought again, repaired elsewhere, or repaired in the shop."""

import math

import numpy as np

from kofn_opt.solvers.simulation import queues, repairs, scoring
from kofn_opt.solvers.simulation.compiling import step
from kofn_opt.solvers.simulation.events.levels import count_unavailable, is_first_path
from kofn_opt.solvers.simulation.events.records import World

# What an arrival is. The first three can be drawn again at any moment, if their times are exponential.
FAILED_JOB, DEGRADED_JOB, TURNAROUND, TRANSPORT, PURCHASE = range(5)
_BEFORE_ANY_RISK = -(2.0**38)


@step
def expect(w: World, index: int, delay: float, kind: int) -> None:
    state = w.state[0]
    queues.push(w.arrivals, state.arrivals, state.now + delay, index, kind)
    state.arrivals += 1


@step
def send(rng: np.random.Generator, w: World, index: int, failed: int, degraded: int) -> None:
    """Put removed components on their way."""
    state, part, stock = w.state[0], w.parts[index], w.stocks[index]
    removed, scrapped = failed + degraded, 0
    if part.scrap or not part.in_shop:
        for number in range(removed - 1, -1, -1):
            bought = part.scrap == 1 or (part.scrap > 0 and rng.random() < part.scrap)
            scrapped += bought
            if part.in_shop and not bought:
                continue
            degraded, failed = (degraded - 1, failed) if number >= failed else (degraded, failed - 1)
            delay = part.lead_time if bought else repairs.draw_time(rng, part, part.turnaround)
            if delay == 0 and stock.stock >= 0:  # it is in time for this very visit
                stock.stock += 1
                count_unavailable(w, index, -1, 0)
            else:
                expect(w, index, delay, PURCHASE if bought else TURNAROUND)
    if is_first_path(w):
        w.tally[scoring.REMOVALS] += removed
        w.tally[scoring.WORK] += failed * part.failed_time + degraded * part.degraded_time
        w.by_part[index, scoring.REMOVED] += removed
    if failed + degraded:
        stock.queued_failed += failed
        stock.queued_degraded += degraded
        state.queued += failed + degraded
        if w.rules[0].fifo:
            add_lot(w, index, failed, degraded)


@step
def add_lot(w: World, index: int, failed: int, degraded: int) -> None:
    state = w.state[0]
    if state.last_lot == len(w.lots):
        state.last_lot -= state.first_lot
        for place in range(state.last_lot):
            w.lots[place] = w.lots[state.first_lot + place]
        state.first_lot = 0
    lot = w.lots[state.last_lot]
    lot.part, lot.failed, lot.degraded = index, failed, degraded
    state.last_lot += 1


@step
def start_jobs(rng: np.random.Generator, w: World) -> None:
    rules, state = w.rules[0], w.state[0]
    while state.queued and state.busy < rules.channels:
        if rules.fifo:
            lot = w.lots[state.first_lot]
            index, failed = lot.part, repairs.take_from_lot(rng, lot)
            state.first_lot += lot.failed + lot.degraded == 0
        else:
            index = w.urgency_tree[1].index
            failed = repairs.failed_goes_first(w.parts[index], w.stocks[index])
        part, stock = w.parts[index], w.stocks[index]
        stock.queued_failed -= failed
        stock.queued_degraded -= not failed
        stock.on_the_way += 1
        state.queued -= 1
        state.busy += 1
        mean = part.failed_time if failed else part.degraded_time
        time = repairs.draw_time(rng, part, mean)
        if is_first_path(w):
            w.tally[scoring.WAITING_REPAIR_LUCK if stock.stock < 0 else scoring.OTHER_REPAIR_LUCK] += (
                mean - time
            )
        expect(w, index, time, FAILED_JOB if failed else DEGRADED_JOB)
        rank(w, index)


@step
def rank(w: World, index: int) -> None:
    """Give a part type its place in the `priority` order, after its stock or its jobs have changed."""
    if not w.rules[0].ranked:
        return
    part, stock = w.parts[index], w.stocks[index]
    position, key = stock.stock + stock.on_the_way, math.inf
    if stock.queued_failed + stock.queued_degraded:
        if position < 0:
            unit, covered = stock.first_waiting, stock.on_the_way
            while covered >= w.slots[unit, index].lacks:
                covered -= w.slots[unit, index].lacks
                unit = w.slots[unit, index].next_waiting
            key = _BEFORE_ANY_RISK + w.systems[unit].waiting_number + part.tie_break
        else:
            key = -repairs.log_risk(part, position)
    queues.set_time(w.urgency_tree, index, key)


@step
def arrive(w: World) -> int:
    """The first arrival is due. Return the system that now has all its parts, or -1."""
    state, index, kind = w.state[0], w.arrivals[0].part, w.arrivals[0].kind
    part, stock = w.parts[index], w.stocks[index]
    state.arrivals -= 1
    queues.drop_first(w.arrivals, state.arrivals)
    if kind <= DEGRADED_JOB:
        state.busy -= 1
        if part.transport_time:
            expect(w, index, part.transport_time, TRANSPORT)
            return -1
    stock.on_the_way -= kind != TURNAROUND and kind != PURCHASE
    stock.stock += 1
    count_unavailable(w, index, -1, 0)
    unit = stock.first_waiting
    if unit >= 0:
        slot = w.slots[unit, index]
        slot.lacks -= 1
        w.systems[unit].lacks -= 1
        if not slot.lacks:
            stock.first_waiting = slot.next_waiting
    rank(w, index)
    return int(unit if unit >= 0 and not w.systems[unit].lacks else -1)


@step
def redraw(rng: np.random.Generator, w: World) -> None:
    """Draw what is left of every exponential repair again."""
    state = w.state[0]
    for place in range(state.arrivals):
        index, kind, time = w.arrivals[place].part, w.arrivals[place].kind, w.arrivals[place].time
        part = w.parts[index]
        if part.repair == repairs.EXPONENTIAL and kind <= TURNAROUND:
            mean = (part.failed_time, part.degraded_time, part.turnaround)[kind]
            time = state.now + mean * rng.standard_exponential()
        queues.push(w.arrivals, place, time, index, kind)
