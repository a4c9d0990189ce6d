"""What comes out of a system and what goes in, at a visit or a call-out.

Nothing ages while a system waits, so the parts that it lacks are fitted at once and only counted as owed.
"""

from typing import Any

import numpy as np

from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.compiling import step
from kofn_opt.solvers.simulation.events import components, supply
from kofn_opt.solvers.simulation.events.levels import blame, climb, count_unavailable, group_count, type_count
from kofn_opt.solvers.simulation.events.records import BY_GROUP, BY_TYPE, SHORTAGES, WEAR_OUT, WEIBULL, World


@step
def mark(w: World, unit: int, index: int) -> None:
    """Note that the next visit has something to do for this part type."""
    slot, system = w.slots[unit, index], w.systems[unit]
    if not slot.marked:
        slot.marked, slot.next_marked = 1, system.first_marked
        system.first_marked = index


@step
def exchange(rng: np.random.Generator, w: World, unit: int, planned: bool) -> int:
    """Serve every marked part type, in the order of the case file. Return how many components came out."""
    system, marked, count = w.systems[unit], w.scratch[0], 0
    while system.first_marked >= 0:
        slot = w.slots[unit, system.first_marked]
        marked[count] = system.first_marked
        slot.marked, system.first_marked = 0, slot.next_marked
        count += 1
    _sort(marked, count)
    removed, system.scored = 0, w.rules[0].scores_runs
    for place in range(count):
        removed += _exchange_type(rng, w, unit, marked[place], planned)
    return removed


@step
def _sort(values: Any, count: int) -> None:
    """Shell's sort, as a kernel may not allocate and NumPy's does."""
    gap = count
    while gap > 1:
        gap = max(gap * 5 // 11, 1)
        for start in range(gap, count):
            value, place = values[start], start
            while place >= gap and values[place - gap] > value:
                values[place] = values[place - gap]
                place -= gap
            values[place] = value


@step
def _exchange_type(rng: np.random.Generator, w: World, unit: int, index: int, planned: bool) -> int:
    part, stock, system = w.parts[index], w.stocks[index], w.systems[unit]
    groups = w.groups[unit, part.first_group : part.first_group + part.groups]
    were_out = w.scratch[1]
    failed = out = degraded = shortfall = worst = 0
    for number in range(part.groups):
        group = groups[number]
        failed, out, degraded = failed + group.failed, out + group.out, degraded + group.degraded
        shortfall += max(group.out - (part.installed - part.required), 0)
        were_out[number], group.failed, worst = group.out, 0, max(worst, group_count(part, group))
    sound = part.groups * part.installed - out - degraded if planned and part.replace_all else 0
    filled, wanted = out, degraded + sound
    if w.rules[0].leave:
        count_unavailable(w, index, failed, -failed)
        supply.send(rng, w, index, failed, 0)
        filled = max(min(stock.stock, out), shortfall)
        degraded = min(degraded, max(stock.stock - filled, 0))
        sound = min(sound, max(stock.stock - filled - degraded, 0))
    _take_spares(w, unit, index, filled + degraded + sound)
    unsent = 0 if w.rules[0].leave else failed
    count_unavailable(w, index, unsent + degraded + sound, -unsent - degraded)
    supply.send(rng, w, index, unsent, degraded + sound)
    supply.rank(w, index)
    if w.slots[unit, index].lacks:
        blame(w, index, BY_TYPE, type_count(part, stock), SHORTAGES)
        blame(w, index, BY_GROUP, worst, SHORTAGES)
    system.bad -= failed + degraded
    as_new = filled == out and degraded + sound == wanted
    if not as_new or part.replace_all:
        mark(w, unit, index)
    if not as_new and part.tabled:
        system.scored = 0
    removed = failed + degraded + sound
    _fill(groups, filled, out)
    for number in range(part.groups):
        group = groups[number]
        worn, before = min(degraded, group.degraded), were_out[number] + group.degraded
        old = min(sound, part.installed - before)
        degraded, sound = degraded - worn, sound - old
        if worn or group.out != were_out[number] or (old and part.life == WEIBULL):
            count = before + were_out[number] * (part.life == WEAR_OUT)
            components.refit(rng, w, unit, index, number, worn, old)
            climb(w, index, BY_GROUP, count, group_count(part, group))
    return removed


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


@step
def _take_spares(w: World, unit: int, index: int, count: int) -> None:
    stock, slot = w.stocks[index], w.slots[unit, index]
    stock.stock -= count
    if count and stock.stock < 0:
        slot.lacks, slot.next_waiting = min(count, -stock.stock), -1
        w.systems[unit].lacks += slot.lacks
        if stock.first_waiting < 0:
            stock.first_waiting = unit
        else:
            w.slots[stock.last_waiting, index].next_waiting = unit
        stock.last_waiting = unit
        w.by_part[index, scoring.SHORT_SEEN] += 1
