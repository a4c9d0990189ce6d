"""Failures that did not happen, each of which starts a path of its own.

Splitting would answer a failure that lifts the level by d with 2^d - 1 copies of the path. If that failure is
itself rare, the copies are all alike and tell little. So they are started instead at 2^d - 1 times the clock's
hazard, whether it runs out or not. The mean is the same, and a step costs the same however unlikely it is.

Between two events the clocks' weighted hazards are laid end to end, and a path starts at every whole number
after a uniform offset.
"""

import math

import numpy as np

from kofn_opt.solvers.simulation.compiling import routine, step
from kofn_opt.solvers.simulation.events import components
from kofn_opt.solvers.simulation.events.levels import capped, group_count, type_count
from kofn_opt.solvers.simulation.events.records import BY_GROUP, BY_TYPE, NONE, WEIBULL, World

# In looks at a clock.
_WEIBULL_HAZARD, _WEIBULL_DRAW, _PLAIN_DRAW = 12, 16, 3


@step
def _type_level(w: World, item: int, failures: int) -> int:
    count = type_count(w, item) + w.parts[item].counts_unremoved * failures
    return int(w.levels[item, BY_TYPE, capped(w, count)])


@routine
def level_after(w: World, s: int, c: int, shock: bool) -> int:
    """The level at which the clock runs out, by a shock or for one component."""
    item, group = components.owner_of(w, s, c), components.group_of(w, s, c)
    failures = w.positions[item].installed - group.out if shock else 1
    by_group = w.levels[item, BY_GROUP, capped(w, group_count(w.positions[item], group) + failures)]
    return int(max(w.state[0].level, max(by_group, _type_level(w, item, failures))))


@step
def copies(w: World, s: int, c: int) -> tuple[float, float]:
    """The paths that one running out of a clock stands for on average: in all, and those with a shock."""
    share, level = components.shock_share(w, s, c), w.state[0].level
    alone = (1 - share) * ((1 << (level_after(w, s, c, False) - level)) - 1)
    struck = share * ((1 << (level_after(w, s, c, True) - level)) - 1) if share else 0.0
    return alone + struck, struck


@routine
def next_forced(w: World, span: float) -> float:
    """The delay until the next forced failure within `span`, that of clock `next_clock`; -1 if none is left."""
    state, clocks = w.state[0], len(w.owners)
    sound_ones_count = False
    for item in range(len(w.parts)):
        most = w.positions[item].installed if w.positions[item].shock_rate else 1
        by_group = w.levels[item, BY_GROUP, capped(w, most)]
        sound_ones_count |= max(_type_level(w, item, most), by_group) > state.level
    first_system, first_clock = divmod(state.next_clock, clocks)
    w.effort[0].looks += len(w.parts) + (len(w.systems) - first_system) // 3
    for s in range(first_system, len(w.systems)):
        system = w.systems[s]
        if not system.ageing or not (sound_ones_count or system.first_marked != NONE):
            continue
        w.effort[0].looks += clocks
        for c in range(first_clock if s == first_system else 0, clocks):
            paths = copies(w, s, c)[0] if components.clock_of(w, s, c).pace else 0.0
            if paths:
                delay = _delay(w, s, c, span, paths)
                if delay >= 0:
                    state.next_clock = s * clocks + c
                    return delay
    state.next_clock = 0
    return -1.0


@step
def _delay(w: World, s: int, c: int, span: float, paths: float) -> float:
    """Until one clock's weighted hazard reaches `until_forced`; -1 if not within `span`."""
    state, item, pace = w.state[0], components.owner_of(w, s, c), components.clock_of(w, s, c).pace
    position, age, hazard = w.positions[item], 0.0, pace * span
    if position.life >= WEIBULL:
        w.effort[0].looks += _WEIBULL_HAZARD
        age, paths = (
            components.age_of(w, s, c),
            paths * components.sharing(position, components.group_of(w, s, c)),
        )
        before = math.pow(age * position.rate, position.shape)
        hazard = math.pow((age + hazard) * position.rate, position.shape) - before
    if state.until_forced >= paths * hazard:
        state.until_forced -= paths * hazard
        return -1.0
    aged = state.until_forced / paths
    state.until_forced += 1
    if position.life >= WEIBULL:
        aged = components.time_to_hazard(position, age, aged)
    return float(min(aged / pace, span))


@step
def lift(rng: np.random.Generator, w: World, level: int) -> None:
    """Make this path one of the copies that splitting up to `level` makes. Half of them begin at the top."""
    state = w.state[0]
    low, high = float(1 << state.level), float(1 << level)
    state.floor = min(int(math.log2(low + rng.random() * (high - low))) + 1, level)
    state.level, state.next_clock, state.until_forced = level, 0, rng.random()


@step
def redraw(rng: np.random.Generator, w: World, s: int, c: int) -> None:
    """Part a new path from its origin. One that only a group has lifted needs new lives in that system alone."""
    state, item = w.state[0], w.owners[max(c, 0)].position
    alone = s != NONE and _type_level(w, item, 1) < state.floor
    if alone and state.level == w.levels[item, BY_GROUP, -1]:  # its own failure was all that it had to tell
        return
    weibull = w.rules[0].weibull_clocks
    for other in range(s if alone else 0, s + 1 if alone else len(w.systems)):
        components.redraw(rng, w, other)
        w.effort[0].looks += _WEIBULL_DRAW * weibull + _PLAIN_DRAW * (len(w.owners) - weibull + 1)
