"""What comes out of a system and what goes in, at a visit or a call-out.

Nothing ages while a system waits, so the parts that it waits for are fitted at once and only counted as owed.
"""

import math
from typing import Any

import numpy as np

from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.compiling import routine, step
from kofn_opt.solvers.simulation.events import (
    calendars,
    call_outs,
    components,
    routes,
    shelves,
    shop,
    systems,
)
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
    LEAVE,
    NONE,
    RETURN,
    SHORTAGES,
    STOPS_SYSTEM,
    WAIT,
    WEAR_OUT,
    WEIBULL,
    WORKING,
    World,
)


@routine
def serve(rng: np.random.Generator, w: World, s: int) -> None:
    """A planned visit or a call-out begins. It serves its marked positions in the order of the case file."""
    state, system, member = w.state[0], w.systems[s], w.members[s]
    planned = system.visit_at <= max(system.call_out_at, state.now)
    kind = call_outs.begin(w, s, planned)
    if planned:
        system.last_visit = system.visit_at
    else:
        if member.interval < math.inf:  # idle visits may have passed
            system.last_visit = min(system.visit_at, calendars.next_visit(w, s)) - member.interval
        w.tally[scoring.CALL_OUTS] += weight(w)
        w.tally[scoring.SERVED] += weight(w)
        w.tally[w.rules[0].kind_column + kind] += weight(w)
    systems.enter_maintenance(w, s)
    system.visit_at, system.planned, system.scored = math.inf, planned, w.rules[0].scores_runs
    state.services += 1
    removed, marked = 0, w.scratch[0]
    for turn in range(_unmark_all(w, s, marked)):
        p = marked[turn]
        if w.positions[p].at_visits if planned else w.positions[p].kind == kind:
            removed += _exchange(rng, w, s, p, planned)
        else:
            systems.mark(w, s, p)
    duration = member.visit_duration if planned else w.kinds[kind].duration
    system.service = duration + w.rules[0].swap_time * removed
    if system.lacks:
        w.tally[scoring.WAITS] += weight(w)
        w.tally[scoring.SHORTAGES_SEEN] += 1


@step
def _unmark_all(w: World, s: int, marked: Any) -> int:
    """List the marked positions in rising order, and return their number.

    This is Shell's sort, as a kernel may not allocate and NumPy's does.
    """
    system, count = w.systems[s], 0
    while system.first_marked != NONE:
        slot = w.slots[w.members[s].slot_offset + system.first_marked]
        marked[count] = system.first_marked
        slot.marked, system.first_marked = 0, slot.next_marked
        count += 1
    gap = count
    while gap > 1:
        gap = max(gap * 5 // 11, 1)
        for start in range(gap, count):
            value, place = marked[start], start
            while place >= gap and marked[place - gap] > value:
                marked[place] = marked[place - gap]
                place -= gap
            marked[place] = value
    return count


@step
def _exchange(rng: np.random.Generator, w: World, s: int, p: int, planned: bool) -> int:
    """Serve one position. Return how many components came out."""
    system, member, position = w.systems[s], w.members[s], w.positions[p]
    point, first = position.point + member.copy, member.first_group + position.first_group
    groups, shelf = w.groups[first : first + position.groups], w.shelves[point]
    overhauls = planned and position.replace_at_age < math.inf
    failed = out = degraded = overdue = shortfall = worst = 0
    for number in range(position.groups):
        group = groups[number]
        failed, out, degraded = failed + group.failed, out + group.out, degraded + group.degraded
        overdue += components.overdue(w, s, position, number) if overhauls else 0
        shortfall += max(group.out - (position.installed - position.required), 0)
        worst, group.failed = max(worst, group_count(position, group)), 0
    renews = planned and position.replace_all
    sound = position.groups * position.installed - out - degraded - overdue if renews else 0
    wanted = degraded + overdue + sound
    if w.rules[0].on_shortage == WAIT:
        filled = out
        _, short = _replace(rng, w, s, p, failed + overdue, degraded + sound, out + wanted, out + wanted)
    else:
        filled, short = _replace(rng, w, s, p, failed, 0, out, shortfall)
        # The others come out only while spares last.
        degraded = min(degraded, max(shelf.stock, 0))
        overdue = min(overdue, max(shelf.stock - degraded, 0))
        sound = min(sound, max(shelf.stock - degraded - overdue, 0))
        if degraded + overdue + sound:
            shelf.stock -= degraded + overdue + sound
            routes.send(rng, w, point, overdue, degraded + sound, s, p, 0)
    removed = failed + degraded + overdue + sound
    system.bad -= failed + degraded
    shelf.unremoved -= failed + degraded
    recount_type(w, p)
    shop.rank(w, position.part)
    w.by_part[position.part, scoring.MOST_AWAY] = max(w.by_part[position.part, scoring.MOST_AWAY], shelf.away)
    if is_first_path(w):
        routes.count_removals(w, position.part, removed)
    if short:
        w.by_part[position.part, scoring.SHORT_SEEN] += 1
        w.tally[scoring.SHORTAGES_SEEN] += w.rules[0].on_shortage == RETURN
        if w.rules[0].may_split:
            blame(w, p, BY_TYPE, type_count(w, p), SHORTAGES)
            blame(w, p, BY_GROUP, worst, SHORTAGES)
    as_new = filled == out and removed == failed + wanted
    if not as_new or position.replace_all or position.replace_at_age < math.inf:
        systems.mark(w, s, p)
    if not as_new and position.tabled:
        system.scored = 0
    _refit(rng, w, s, p, groups, filled, degraded, overdue + sound)
    return removed


@step
def _replace(
    rng: np.random.Generator, w: World, s: int, p: int, failed: int, degraded: int, empty: int, needed: int
) -> tuple[int, bool]:
    """Send off what must come out, and find spares for the `empty` places, of which `needed` must be filled.

    Return the places that are filled, and whether the system is left without one that it has just come to need.
    """
    rule, member, position = w.rules[0].on_shortage, w.members[s], w.positions[p]
    point, slot, removed = position.point + member.copy, w.slots[member.slot_offset + p], failed + degraded
    shelf, site = w.shelves[point], w.sites[member.site]
    may_borrow = site.end_lender > site.first_lender and not position.grace
    wanted = max(min(needed - slot.set_aside - max(shelf.stock, 0), removed), 0) if may_borrow else 0
    loans = routes.send(rng, w, point, failed, degraded, s, p, wanted) if removed else 0
    at_hand = max(shelf.stock, 0)
    w.tally[scoring.EMPTIED] += weight(w) * removed
    w.tally[scoring.UNFILLED] += weight(w) * (removed - min(at_hand, removed - loans))
    # Under RETURN, places that were empty before have a claim, a loan or a spare already.
    taken = max(min(at_hand, empty - loans), needed - loans) if rule == LEAVE else removed - loans
    owed = loans + shelves.take(w, point, taken, s, p)
    slot.lacks += owed
    if rule != RETURN:
        w.systems[s].lacks += owed
        return taken + loans, owed > 0
    filled, slot.set_aside = slot.set_aside + removed - owed, 0
    return filled, owed > 0 and filled < needed


@routine
def _refit(
    rng: np.random.Generator, w: World, s: int, p: int, groups: Any, spares: int, degraded: int, oldest: int
) -> None:
    """Fill so many empty places. Then replace so many `degraded` and `oldest` components, group by group."""
    position, were_out, out = w.positions[p], w.scratch[1], 0
    for number in range(position.groups):
        were_out[number] = groups[number].out
        out += groups[number].out
    _fill(groups, spares, out)
    for number in range(position.groups):
        group, before = groups[number], were_out[number] + groups[number].degraded
        worn, old = min(degraded, group.degraded), min(oldest, position.installed - before)
        if old and not position.replace_all:
            old = min(old, components.overdue(w, s, position, number))
        degraded, oldest = degraded - worn, oldest - old
        if worn or group.out != were_out[number] or (old and position.life >= WEIBULL):
            components.refit(rng, w, s, position, number, worn, old)
            count = before + were_out[number] * (position.life == WEAR_OUT)
            recount(w, p, BY_GROUP, count, group_count(position, group))
        if group.out <= position.installed - position.required:
            w.systems[s].failed_groups -= group.status == STOPS_SYSTEM
            group.status = WORKING


@step
def _fill(groups: Any, spares: int, out: int) -> None:
    """Each spare goes to the group with the fewest working."""
    if spares == out:
        for number in range(len(groups)):
            groups[number].out = 0
        return
    for _ in range(spares):
        worst = 0
        for number in range(1, len(groups)):
            if groups[number].out > groups[worst].out:
                worst = number
        groups[worst].out -= 1
