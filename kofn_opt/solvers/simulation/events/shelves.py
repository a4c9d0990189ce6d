"""Stock points: one for one, and first come first served among their own systems and the sites that they supply."""

from kofn_opt.solvers.simulation.compiling import routine, step
from kofn_opt.solvers.simulation.events import calendars, queues, systems
from kofn_opt.solvers.simulation.events.records import DELIVERY, NONE, World


@step
def take(w: World, point: int, count: int, s: int, index: int) -> int:
    """Take spares for a system's position or, without a system, for a stock point. Return those that it must claim."""
    state, shelf = w.state[0], w.shelves[point]
    shelf.stock -= count
    lacking: int = min(count, -shelf.stock)
    if lacking <= 0:
        return 0
    row = state.free_claim
    if row == NONE:
        row, state.claims = state.claims, state.claims + 1
    else:
        state.free_claim = w.claims[row].next
    claim = w.claims[row]
    claim.next, claim.system, claim.index = NONE, s, index
    claim.count, claim.number = lacking, state.services
    if shelf.stock + lacking == 0:
        shelf.first_claim = row
    else:
        w.claims[shelf.last_claim].next = row
    shelf.last_claim = row
    return lacking


@step
def arrival_of_shipment(w: World, point: int) -> float:
    """Of one that the supplier sends now."""
    site = w.points[point].site
    return calendars.next_delivery(w, site, w.state[0].now + w.sites[site].ship_time)


@step
def reorder(w: World, point: int) -> None:
    """The stock point orders one from its supplier, which does the same, up to the depot."""
    while w.points[point].supplier != NONE:
        supplier = w.points[point].supplier
        w.shelves[supplier].away += 1
        if not take(w, supplier, 1, NONE, point):
            deliver(w, point, arrival_of_shipment(w, point), DELIVERY)
        point = supplier


@routine
def deliver(w: World, point: int, time: float, kind: int) -> None:
    """A component reaches the stock point at this time. If that is now, it goes on at once as far as it can."""
    state = w.state[0]
    while time <= state.now + calendars.moment(w):
        shelf = w.shelves[point]
        shelf.stock += 1
        shelf.away -= 1
        if shelf.stock > 0:
            if len(w.stocked):
                queues.set_flag(w.stocked, point, True)
            return
        row = shelf.first_claim
        claim = w.claims[row]
        claim.count -= 1
        if not claim.count:
            shelf.first_claim, claim.next, state.free_claim = claim.next, state.free_claim, row
        if claim.system != NONE:
            systems.supply(w, claim.system, claim.index)
            return
        point, kind = claim.index, DELIVERY
        time = arrival_of_shipment(w, point)
    queues.expect(w, time, kind, point, NONE, 0)
