"""How close the fleet is to a rare loss. `ladders.py` explains the levels and sets them.

A path at level n stands for 2^-n of a run. The first path is a plain simulation too, and scores what is common.
"""

from typing import Any

from kofn_opt.solvers.simulation.compiling import step
from kofn_opt.solvers.simulation.events.records import (
    BY_GROUP,
    BY_TYPE,
    ENTERED,
    EVENTS_ON,
    SEEN,
    WEAR_OUT,
    World,
)
from kofn_opt.solvers.simulation.scoring import MOST_AWAY


@step
def weight(w: World) -> float:
    return float(1 / (1 << w.state[0].level))


@step
def is_first_path(w: World) -> bool:
    return bool(w.state[0].floor == 0)


@step
def type_count(part: Any, stock: Any) -> int:
    return int(stock.away + part.counts_unremoved * stock.unremoved)


@step
def group_count(part: Any, group: Any) -> int:
    """The steps that its components have taken towards failure, of which wearing out has two."""
    return int(group.out * (1 + (part.life == WEAR_OUT)) + group.degraded)


@step
def rung(w: World, count: int) -> int:
    return int(min(count, w.ladders.shape[2] - 1))


@step
def climb(w: World, index: int, ladder: int, before: int, after: int) -> None:
    """The count on one of a part type's ladders went from `before` to `after`."""
    old, new = rung(w, before), rung(w, after)
    for passed in range(old + 1, new + 1):
        w.rungs[index, ladder, passed, SEEN] += 1
        w.rungs[index, ladder, passed, ENTERED] += weight(w)
    left, reached = w.ladders[index, ladder, old], w.ladders[index, ladder, new]
    if left != reached:
        state = w.state[0]
        w.at_level[left] -= 1
        w.at_level[reached] += 1
        state.top_level = max(state.top_level, reached)
        while not w.at_level[state.top_level]:
            state.top_level -= 1


@step
def count_unavailable(w: World, index: int, away: int, unremoved: int) -> None:
    """Add to a part type's components in the pipeline, and to the bad ones that are still installed."""
    part, stock = w.parts[index], w.stocks[index]
    before = type_count(part, stock)
    stock.away += away
    stock.unremoved += unremoved
    w.by_part[index, MOST_AWAY] = max(w.by_part[index, MOST_AWAY], stock.away)
    climb(w, index, BY_TYPE, before, type_count(part, stock))


@step
def blame(w: World, index: int, ladder: int, count: int, loss: int) -> None:
    """Note the rung on which a `loss`, one of SHORTAGES, FAILURES and ORDERS of a call-out, came about."""
    w.rungs[index, ladder, rung(w, count), loss] += weight(w)


@step
def survey(w: World, events: int) -> None:
    """Book that many events to the highest rung in use on each ladder. They are what a level would cost."""
    for index in range(len(w.parts)):
        part, worst = w.parts[index], 0
        for unit in range(len(w.systems)):
            for number in range(part.first_group, part.first_group + part.groups):
                worst = max(worst, group_count(part, w.groups[unit, number]))
        w.rungs[index, BY_GROUP, rung(w, worst), EVENTS_ON] += events * weight(w)
        w.rungs[index, BY_TYPE, rung(w, type_count(part, w.stocks[index])), EVENTS_ON] += events * weight(w)


@step
def recount(w: World) -> None:
    """Put every count on its rung of new ladders. The path is the first, and splits from level 0 again."""
    state = w.state[0]
    for level in range(len(w.at_level)):
        w.at_level[level] = 0
    state.level = state.top_level = state.next_clock = 0
    w.at_level[0] = 1
    for index in range(len(w.parts)):
        part = w.parts[index]
        w.at_level[w.ladders[index, BY_TYPE, rung(w, type_count(part, w.stocks[index]))]] += 1
        for unit in range(len(w.systems)):
            for number in range(part.first_group, part.first_group + part.groups):
                count = group_count(part, w.groups[unit, number])
                w.at_level[w.ladders[index, BY_GROUP, rung(w, count)]] += 1
    for level in range(len(w.at_level)):
        if w.at_level[level]:
            state.top_level = level
