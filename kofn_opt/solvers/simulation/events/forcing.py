"""Failures that did not happen, each of which starts a path of its own.

Splitting would answer a failure that lifts the level by d with 2^d - 1 copies of the path. If that failure is
itself rare, the copies are all alike and tell little. So they are started instead at 2^d - 1 times the clock's
hazard, whether it runs out or not. The mean is the same, and a step costs the same however unlikely it is.

Between two events the clocks' weighted hazards are laid end to end, and a path starts at every whole number
after a uniform offset.
"""

import math

import numpy as np

from kofn_opt.solvers.simulation.compiling import step
from kofn_opt.solvers.simulation.events import components
from kofn_opt.solvers.simulation.events.levels import group_count, rung, type_count
from kofn_opt.solvers.simulation.events.records import BY_GROUP, BY_TYPE, WEIBULL, World

# In looks at a clock.
_WEIBULL_HAZARD, _WEIBULL_DRAW, _PLAIN_DRAW = 12, 16, 3


@step
def _type_level(w: World, index: int, failures: int) -> int:
    part = w.parts[index]
    count = type_count(part, w.stocks[index]) + part.counts_unremoved * failures
    return int(w.ladders[index, BY_TYPE, rung(w, count)])


@step
def level_after(w: World, unit: int, place: int, shock: bool) -> int:
    """The level at which the clock at `place` runs out, by a shock or for one component."""
    owner = w.owners[place]
    part, group = w.parts[owner.part], w.groups[unit, owner.group]
    failures = part.installed - group.out if shock else 1
    by_group = w.ladders[owner.part, BY_GROUP, rung(w, group_count(part, group) + failures)]
    return int(max(w.state[0].level, by_group, _type_level(w, owner.part, failures)))


@step
def copies(w: World, unit: int, place: int) -> tuple[float, float]:
    """The paths that one running out of a clock stands for on average: in all, and those with a shock."""
    share, level = components.shock_share(w, unit, place), w.state[0].level
    alone = (1 - share) * ((1 << (level_after(w, unit, place, False) - level)) - 1)
    struck = share * ((1 << (level_after(w, unit, place, True) - level)) - 1) if share else 0.0
    return alone + struck, struck


@step
def next_forced(w: World, span: float) -> float:
    """The delay until the next forced failure within `span`, that of clock `next_clock`; -1 if none is left."""
    state, places = w.state[0], len(w.owners)
    sound_ones_count = False
    for index in range(len(w.parts)):
        most = w.parts[index].installed if w.parts[index].shock_rate else 1
        by_group = w.ladders[index, BY_GROUP, rung(w, most)]
        sound_ones_count |= max(_type_level(w, index, most), by_group) > state.level
    first_unit, first_place = divmod(state.next_clock, places)
    w.effort[0].looks += len(w.parts) + (len(w.systems) - first_unit) // 3
    for unit in range(first_unit, len(w.systems)):
        system = w.systems[unit]
        if not system.ageing or not (sound_ones_count or system.first_marked >= 0):
            continue
        w.effort[0].looks += places
        for place in range(first_place if unit == first_unit else 0, places):
            paths = copies(w, unit, place)[0] if w.clocks[unit, place].pace else 0.0
            if paths:
                delay = _delay(w, unit, place, span, paths)
                if delay >= 0:
                    state.next_clock = unit * places + place
                    return delay
    state.next_clock = 0
    return -1.0


@step
def _delay(w: World, unit: int, place: int, span: float, paths: float) -> float:
    """Until one clock's weighted hazard reaches `until_forced`; -1 if not within `span`."""
    state, part, clock = w.state[0], w.parts[w.owners[place].part], w.clocks[unit, place]
    age, before, hazard = 0.0, 0.0, clock.pace * span
    if part.life == WEIBULL:
        w.effort[0].looks += _WEIBULL_HAZARD
        age = max(clock.life - components.remaining(w, unit, place, components.own_time(w, unit)), 0.0)
        before = math.pow(age * part.rate, part.shape)
        hazard = math.pow((age + hazard) * part.rate, part.shape) - before
    if state.until_forced >= paths * hazard:
        state.until_forced -= paths * hazard
        return -1.0
    aged = state.until_forced / paths
    state.until_forced += 1
    if part.life == WEIBULL:
        aged = math.pow(before + aged, 1 / part.shape) / part.rate - age
    return float(min(max(aged / clock.pace, 0.0), span))


@step
def lift(rng: np.random.Generator, w: World, level: int) -> None:
    """Make this path one of the copies that splitting up to `level` makes. Half of them begin at the top."""
    state = w.state[0]
    low, high = float(1 << state.level), float(1 << level)
    state.floor = min(int(math.log2(low + rng.random() * (high - low))) + 1, level)
    state.level, state.next_clock, state.until_forced = level, 0, rng.random()


@step
def redraw(rng: np.random.Generator, w: World, unit: int, place: int) -> None:
    """Part a new path from its origin. One that only a group has lifted needs new lives in that system alone."""
    state, index = w.state[0], w.owners[max(place, 0)].part
    alone = unit >= 0 and _type_level(w, index, 1) < state.floor
    if alone and state.level == w.ladders[index, BY_GROUP, -1]:  # its own failure was all that it had to tell
        return
    weibull = w.rules[0].weibull_clocks
    for other in range(unit if alone else 0, unit + 1 if alone else len(w.systems)):
        components.redraw(rng, w, other)
        w.effort[0].looks += _WEIBULL_DRAW * weibull + _PLAIN_DRAW * (len(w.owners) - weibull + 1)
