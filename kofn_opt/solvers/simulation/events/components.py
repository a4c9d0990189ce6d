"""How the components of one group age, fail and are replaced.

Memoryless components need only counts, and one clock that runs at the group's total rate. A Weibull component
has its own clock, which runs at 1 in use and at `standby` otherwise. Clocks keep their system's own time.
"""

import math
from typing import Any

import numpy as np

from kofn_opt.solvers.simulation import queues, scoring
from kofn_opt.solvers.simulation.compiling import step
from kofn_opt.solvers.simulation.events.levels import is_first_path
from kofn_opt.solvers.simulation.events.records import WEAR_OUT, WEIBULL, World


@step
def own_time(w: World, unit: int) -> float:
    system = w.systems[unit]
    return float(w.state[0].now - system.offset if system.ageing else system.own_time)


@step
def remaining(w: World, unit: int, place: int, time: float) -> float:
    """What is left of a clock's life at the system's own `time`."""
    clock = w.clocks[unit, place]
    due = w.clock_trees[unit, w.clocks.shape[1] + place].time
    return float(max(due - time, 0.0) * clock.pace if clock.pace else clock.left)


@step
def due_time(clock: Any, left: float, pace: float, time: float) -> float:
    clock.left, clock.pace = left, pace
    return time + left / pace if pace else math.inf


@step
def _wind(w: World, unit: int, place: int, left: float, pace: float, time: float) -> None:
    queues.set_time(w.clock_trees[unit], place, due_time(w.clocks[unit, place], left, pace, time))


@step
def rates(part: Any, group: Any) -> tuple[float, float, float]:
    """Of a memoryless group: sound components going bad, degraded ones failing, and shocks."""
    working = part.installed - group.out
    in_use = min(working, part.required)
    degraded = group.degraded_in_use + part.standby * (group.degraded - group.degraded_in_use)
    sound = in_use + part.standby * (working - in_use) - degraded
    return max(sound, 0.0) * part.rate, degraded * part.second_rate, part.shock_rate * (working > 0)


@step
def total_rate(part: Any, group: Any) -> float:
    sound, degraded, shock = rates(part, group)
    return sound + degraded + shock


@step
def _score_luck(w: World, index: int, share_of_mean: float) -> None:
    if is_first_path(w):
        stock, luck = w.stocks[index], (1 - share_of_mean) * w.parts[index].mean_time
        w.tally[scoring.REMOVAL_LUCK] += luck
        w.tally[scoring.SHORTAGE_LUCK] += luck * (stock.stock <= stock.unremoved)


@step
def shock_share(w: World, unit: int, place: int) -> float:
    """The chance that a running clock runs out by a shock."""
    rate = w.parts[w.owners[place].part].shock_rate
    return float(rate / w.clocks[unit, place].pace if rate else 0.0)


@step
def strike(rng: np.random.Generator, w: World, unit: int, place: int, shock: bool) -> None:
    """The clock at `place` has run out: a component fails or degrades, or a `shock` fails its group."""
    owner, time = w.owners[place], own_time(w, unit)
    part, group = w.parts[owner.part], w.groups[unit, owner.group]
    if part.life == WEIBULL:
        clock = w.clocks[unit, place]
        was_in_use = clock.pace == 1
        clock.life = 0.0
        _wind(w, unit, place, 0.0, 0.0, time)
        group.out += 1
        group.failed += 1
        if was_in_use and part.standby < 1:
            first = place - (place - part.first_clock) % part.installed
            _take_over(w, unit, first, part.installed, 1, time)
        return
    if shock:
        group.failed += part.installed - group.out
        group.out = part.installed
    elif part.life == WEAR_OUT:
        sound, degraded, _ = rates(part, group)
        pick = rng.random() * (sound + degraded)
        _wear(rng, part, group, pick >= sound, (pick - sound) / part.second_rate, pick / part.rate)
    else:
        group.out += 1
        group.failed += 1
    life = rng.standard_exponential()
    _score_luck(w, owner.part, life)
    _wind(w, unit, place, life, total_rate(part, group), time)


@step
def _wear(
    rng: np.random.Generator, part: Any, group: Any, fails: bool, nth_degraded: float, nth_sound: float
) -> None:
    """Those in use come first in the counts that `nth_degraded` and `nth_sound` pick from."""
    working = part.installed - group.out
    in_use = min(working, part.required)
    if not fails:
        group.degraded += 1
        group.degraded_in_use += nth_sound < in_use - group.degraded_in_use
        return
    if nth_degraded < group.degraded_in_use:
        degraded_standbys = group.degraded - group.degraded_in_use
        group.degraded_in_use -= rng.random() * (working - in_use) >= degraded_standbys
    group.degraded -= 1
    group.out += 1
    group.failed += 1


@step
def _take_over(w: World, unit: int, first: int, places: int, wanted: int, time: float) -> None:
    """Put up to `wanted` Weibull standbys into use."""
    for place in range(first, first + places):
        clock = w.clocks[unit, place]
        if wanted > 0 and clock.life and clock.pace < 1:
            _wind(w, unit, place, remaining(w, unit, place, time), 1.0, time)
            wanted -= 1


@step
def refit(
    rng: np.random.Generator, w: World, unit: int, index: int, number: int, degraded: int, sound: int
) -> None:
    """Take that many `degraded` and `sound` ones from group `number`, and fill it until `out` places are empty."""
    part, time = w.parts[index], own_time(w, unit)
    group = w.groups[unit, part.first_group + number]
    if part.life != WEIBULL:
        place = part.first_clock + number
        group.degraded -= degraded
        group.degraded_in_use = max(group.degraded_in_use - degraded, 0)
        _wind(w, unit, place, remaining(w, unit, place, time), total_rate(part, group), time)
        return
    first = part.first_clock + number * part.installed
    empty = -group.out
    for place in range(first, first + part.installed):
        empty += w.clocks[unit, place].life == 0
    _take_out_oldest(w, unit, first, part.installed, sound, time)
    new, in_use = empty + sound, 0
    for place in range(first, first + part.installed):
        clock = w.clocks[unit, place]
        if new and not clock.life:
            clock.life = max(math.pow(rng.standard_exponential(), 1 / part.shape) / part.rate, 1e-300)
            _score_luck(w, index, clock.life / part.mean_life)
            _wind(w, unit, place, clock.life, part.standby, time)
            new -= 1
        in_use += clock.pace == 1
    if in_use < part.required:
        _take_over(w, unit, first, part.installed, part.required - in_use, time)


@step
def _take_out_oldest(w: World, unit: int, first: int, places: int, count: int, time: float) -> None:
    if not count:
        return
    working = 0
    for place in range(first, first + places):
        working += w.clocks[unit, place].life > 0
    if count == working:  # every place is about to be wound again, or is empty already
        for place in range(first, first + places):
            if w.clocks[unit, place].life:
                w.clocks[unit, place].life = 0.0
                _wind(w, unit, place, 0.0, 0.0, time)
        return
    for _ in range(count):
        oldest, highest = first, -math.inf
        for place in range(first, first + places):
            life = w.clocks[unit, place].life
            if life and life - remaining(w, unit, place, time) > highest:
                oldest, highest = place, life - remaining(w, unit, place, time)
        w.clocks[unit, oldest].life = 0.0
        _wind(w, unit, oldest, 0.0, 0.0, time)


@step
def redraw(rng: np.random.Generator, w: World, unit: int) -> None:
    """Draw what is left of every life again, given the ages."""
    tree, time, places = w.clock_trees[unit], own_time(w, unit), w.clocks.shape[1]
    for place in range(places):
        part, clock = w.parts[w.owners[place].part], w.clocks[unit, place]
        left = rng.standard_exponential()
        if part.life == WEIBULL and clock.life:
            age = max(clock.life - remaining(w, unit, place, time), 0.0)
            clock.life = math.pow(math.pow(age * part.rate, part.shape) + left, 1 / part.shape) / part.rate
            left = max(clock.life - age, 0.0)
        tree[places + place].time = due_time(clock, left, clock.pace, time)
    queues.rebuild(tree)
