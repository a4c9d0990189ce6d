"""Borrowing a spare from another site, or from outside (lateral transshipment)."""

from kofn_opt.solvers.simulation.compiling import chore, step
from kofn_opt.solvers.simulation.events import calendars, queues, shelves
from kofn_opt.solvers.simulation.events.records import LOAN, NONE, World


@chore
def borrow(w: World, s: int, p: int, point: int) -> tuple[int, float]:
    """Ask the site's lenders in turn. Return the stock point that lends, NONE for outside, and the time that it takes.

    Without a loan that is the borrower's own `point`.
    """
    member, now, supplier = w.members[s], w.state[0].now, w.points[point].supplier
    for row in range(w.sites[member.site].first_lender, w.sites[member.site].end_lender):
        lender, source = w.lenders[row], NONE
        can_ship = supplier != NONE and w.shelves[supplier].stock > 0
        if can_ship and shelves.arrival_of_shipment(w, point) <= now + lender.time + calendars.moment(w):
            continue
        if lender.row != NONE:
            first = w.points_at[w.positions[p].part, lender.row]
            start = first + (member.copy + 1) % lender.copies
            source = _first_stocked(w, start, first + lender.copies, point)
            if source == NONE:
                source = _first_stocked(w, first, start, point)
            if source == NONE:
                continue
            w.shelves[source].stock -= 1
        queues.expect(w, now + lender.time, LOAN, p, s, 0)
        w.tally[w.rules[0].lender_column + row] += 1
        return source, lender.time
    return point, 0.0


@step
def _first_stocked(w: World, point: int, end: int, own: int) -> int:
    """The first of these stock points with a spare, or NONE. A shelf's flag is cleared when it is found empty."""
    while point < end:
        point = queues.first_flag(w.stocked, point)
        if point == NONE or point >= end:
            break
        if w.shelves[point].stock <= 0:
            queues.set_flag(w.stocked, point, False)
        elif point != own:
            return point
        point += 1
    return NONE
