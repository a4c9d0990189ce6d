"""How close the fleet is to a rare loss. `importance.py` explains the levels and sets them.

A path at level n stands for 2^-n of a run. The first path is a plain simulation too, and scores what is common.
Paths split only in a fleet of one unit and one shelf, where a part type, its position and its stock point are one row.
"""

from typing import Any

from kofn_opt.solvers.simulation.compiling import step
from kofn_opt.solvers.simulation.events.records import (
    BY_GROUP,
    BY_TYPE,
    ENTERED,
    EVENTS_AT,
    SEEN,
    WEAR_OUT,
    World,
)


@step
def weight(w: World) -> float:
    return float(1 / (1 << w.state[0].level))


@step
def is_first_path(w: World) -> bool:
    return bool(w.state[0].floor == 0)


@step
def type_count(w: World, item: int) -> int:
    return int(w.shelves[item].away + w.parts[item].counts_unremoved * w.shelves[item].unremoved)


@step
def group_count(position: Any, group: Any) -> int:
    """The steps that its components have taken towards failure, of which wearing out has two."""
    return int(group.out * (1 + (position.life == WEAR_OUT)) + group.degraded)


@step
def capped(w: World, count: int) -> int:
    return int(min(count, w.levels.shape[2] - 1))


@step
def recount(w: World, item: int, function: int, before: int, after: int) -> None:
    """The count of one of a part type's importance functions went from `before` to `after`."""
    if not w.rules[0].may_split:
        return
    old, new = capped(w, before), capped(w, after)
    for passed in range(old + 1, new + 1):
        w.by_count[item, function, passed, SEEN] += 1
        w.by_count[item, function, passed, ENTERED] += weight(w)
    left, reached = w.levels[item, function, old], w.levels[item, function, new]
    if left != reached:
        state = w.state[0]
        w.at_level[left] -= 1
        w.at_level[reached] += 1
        state.top_level = max(state.top_level, reached)
        while not w.at_level[state.top_level]:
            state.top_level -= 1


@step
def recount_type(w: World, item: int) -> None:
    if w.rules[0].may_split:
        before, w.shelves[item].counted = w.shelves[item].counted, type_count(w, item)
        recount(w, item, BY_TYPE, before, w.shelves[item].counted)


@step
def blame(w: World, item: int, function: int, count: int, loss: int) -> None:
    """Note the count at which a `loss`, one of SHORTAGES, FAILURES and ORDERS of a call-out, came about."""
    if w.rules[0].may_split:
        w.by_count[item, function, capped(w, count), loss] += weight(w)


@step
def survey(w: World, events: int) -> None:
    """Book that many events to each importance function's present count. They are what a level would cost."""
    for item in range(len(w.parts)):
        position, worst = w.positions[item], 0
        for s in range(len(w.systems)):
            first = w.members[s].first_group + position.first_group
            for row in range(first, first + position.groups):
                worst = max(worst, group_count(position, w.groups[row]))
        w.by_count[item, BY_GROUP, capped(w, worst), EVENTS_AT] += events * weight(w)
        w.by_count[item, BY_TYPE, capped(w, type_count(w, item)), EVENTS_AT] += events * weight(w)


@step
def take_new_levels(w: World) -> None:
    """The path is the first, and splits from level 0 again."""
    state = w.state[0]
    for level in range(len(w.at_level)):
        w.at_level[level] = 0
    state.level = state.top_level = state.next_clock = 0
    w.at_level[0] = 1
    for item in range(len(w.parts)):
        position = w.positions[item]
        w.shelves[item].counted = type_count(w, item)
        w.at_level[w.levels[item, BY_TYPE, capped(w, type_count(w, item))]] += 1
        for s in range(len(w.systems)):
            first = w.members[s].first_group + position.first_group
            for row in range(first, first + position.groups):
                w.at_level[w.levels[item, BY_GROUP, capped(w, group_count(position, w.groups[row]))]] += 1
    for level in range(len(w.at_level)):
        if w.at_level[level]:
            state.top_level = level
