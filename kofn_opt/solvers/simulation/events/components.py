"""How the components of one group age, fail and are replaced.

Memoryless components need only counts, and one clock that runs at the group's total rate. A Weibull component
has its own clock, which runs at 1 in use and at `standby` otherwise. A cohort of them shares one, for its next
failure. Clocks keep their system's own time.
"""

import math
from typing import Any

import numpy as np

from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.compiling import routine, step
from kofn_opt.solvers.simulation.events import queues
from kofn_opt.solvers.simulation.events.levels import is_first_path
from kofn_opt.solvers.simulation.events.records import COHORT, WEAR_OUT, WEIBULL, World

_SHORTEST_LIFE = 1e-300  # as a life of 0 means that the place is out
_ROUNDING = 1e-9  # of an age that is a whole number of intervals


@step
def own_time(w: World, s: int) -> float:
    system = w.systems[s]
    return float(w.state[0].now - system.offset if system.ageing else system.own_time)


@step
def clock_of(w: World, s: int, c: int) -> Any:
    return w.clocks[w.members[s].first_clock + c]


@step
def owner_of(w: World, s: int, c: int) -> int:
    """The row of the clock's position."""
    return int(w.owners[w.members[s].first_owner + c].position)


@step
def group_of(w: World, s: int, c: int) -> Any:
    return w.groups[w.members[s].first_group + w.owners[w.members[s].first_owner + c].group]


@step
def tree_of(w: World, s: int) -> Any:
    member = w.members[s]
    return w.clock_trees[2 * member.first_clock : 2 * (member.first_clock + member.clocks)]


@step
def remaining(w: World, s: int, c: int) -> float:
    """What is left of a clock's life."""
    member, clock = w.members[s], clock_of(w, s, c)
    due = w.clock_trees[2 * member.first_clock + member.clocks + c].time
    return float(max(due - own_time(w, s), 0.0) * clock.pace if clock.pace else clock.left)


@step
def age_of(w: World, s: int, c: int) -> float:
    return float(max(clock_of(w, s, c).life - remaining(w, s, c), 0.0))


@step
def due_time(clock: Any, left: float, pace: float, time: float) -> float:
    clock.left, clock.pace = left, pace
    return time + left / pace if pace else math.inf


@step
def _wind(w: World, s: int, c: int, left: float, pace: float) -> None:
    queues.set_time(tree_of(w, s), c, due_time(clock_of(w, s, c), left, pace, own_time(w, s)))


@step
def rates(position: Any, group: Any) -> tuple[float, float, float]:
    """Of a memoryless group: sound components going bad, degraded ones failing, and shocks."""
    working = position.installed - group.out
    in_use = min(working, position.required)
    degraded = group.degraded_in_use + position.standby * (group.degraded - group.degraded_in_use)
    sound = in_use + position.standby * (working - in_use) - degraded
    shocks = position.shock_rate * (working > 0)
    return max(sound, 0.0) * position.rate, degraded * position.second_rate, shocks


@step
def total_rate(position: Any, group: Any) -> float:
    sound, degraded, shock = rates(position, group)
    return sound + degraded + shock


@step
def sharing(position: Any, group: Any) -> int:
    """The components that one Weibull clock stands for."""
    return int(position.installed - group.out if position.life == COHORT else 1)


@step
def time_to_hazard(position: Any, age: float, hazard: float) -> float:
    """In which a Weibull component of this age meets that much more cumulative hazard."""
    met = math.pow(age * position.rate, position.shape) if age else 0.0
    if met < 1:
        return float(max(math.pow(met + hazard, 1 / position.shape) / position.rate - age, 0.0))
    return age * math.expm1(math.log1p(hazard / met) / position.shape)  # also where `met` has overflowed


@routine
def draw_life(clock: Any, position: Any, group: Any, age: float, hazard: float) -> float:
    """Give a Weibull clock of this age its life, from a standard exponential `hazard`. Return what is left of it."""
    left = time_to_hazard(position, age, hazard / sharing(position, group))
    clock.life = max(age + left, _SHORTEST_LIFE)
    return left


@step
def _score_life(w: World, s: int, position: Any, share_of_mean: float) -> None:
    if is_first_path(w):
        shelf = w.shelves[position.point + w.members[s].copy]
        shortfall = (1 - share_of_mean) * w.parts[position.part].mean_time
        w.tally[scoring.REMOVAL_CONTROL] += shortfall
        w.tally[scoring.SHORTAGE_CONTROL] += shortfall * (shelf.stock <= shelf.unremoved)


@step
def shock_share(w: World, s: int, c: int) -> float:
    """The chance that a running clock runs out by a shock."""
    rate = w.positions[owner_of(w, s, c)].shock_rate
    return float(rate / clock_of(w, s, c).pace if rate else 0.0)


@step
def strike(rng: np.random.Generator, w: World, s: int, c: int, shock: bool) -> None:
    """The clock has run out: a component fails or degrades, or a `shock` fails its group."""
    p, group = owner_of(w, s, c), group_of(w, s, c)
    position, clock = w.positions[p], clock_of(w, s, c)
    failures = position.installed - group.out if shock else 1
    if position.life == WEAR_OUT:
        failures = _wear(rng, position, group)
    group.out += failures
    group.failed += failures
    if position.life == WEIBULL:
        was_in_use = clock.pace == 1
        _take_out(w, s, c)
        if was_in_use and position.standby < 1:
            _take_over(w, s, c - (c - position.first_clock) % position.installed, position.installed, 1)
    else:
        _wind_shared(rng, w, s, c, age_of(w, s, c) if position.life == COHORT else 0.0)


@step
def _wind_shared(rng: np.random.Generator, w: World, s: int, c: int, age: float) -> None:
    """Draw a group's next failure."""
    p, group = owner_of(w, s, c), group_of(w, s, c)
    position, left = w.positions[p], rng.standard_exponential()
    _score_life(w, s, position, left)
    if position.life != COHORT:
        pace = total_rate(position, group)
    elif group.out < position.installed:
        left, pace = draw_life(clock_of(w, s, c), position, group, age, left), 1.0
    else:
        clock_of(w, s, c).life = pace = 0.0
    _wind(w, s, c, left, pace)


@step
def _wear(rng: np.random.Generator, position: Any, group: Any) -> int:
    """A sound component degrades, or a degraded one fails. Return the failures. Those in use are counted first."""
    sound, degraded, _ = rates(position, group)
    pick, working = rng.random() * (sound + degraded), position.installed - group.out
    in_use = min(working, position.required)
    if pick < sound:
        group.degraded += 1
        group.degraded_in_use += pick / position.rate < in_use - group.degraded_in_use
        return 0
    if (pick - sound) / position.second_rate < group.degraded_in_use:
        degraded_standbys = group.degraded - group.degraded_in_use
        group.degraded_in_use -= rng.random() * (working - in_use) >= degraded_standbys
    group.degraded -= 1
    return 1


@routine
def _take_out(w: World, s: int, c: int) -> None:
    clock_of(w, s, c).life = 0.0
    _wind(w, s, c, 0.0, 0.0)


@routine
def _take_over(w: World, s: int, first: int, places: int, wanted: int) -> None:
    """Put up to `wanted` Weibull standbys into use."""
    for c in range(first, first + places):
        clock = clock_of(w, s, c)
        if wanted > 0 and clock.life and clock.pace < 1:
            _wind(w, s, c, remaining(w, s, c), 1.0)
            wanted -= 1


@routine
def overdue(w: World, s: int, position: Any, number: int) -> int:
    """The components in group `number` that have reached `replace_at_age`."""
    clocks, count = position.installed if position.life == WEIBULL else 1, 0
    first = position.first_clock + number * clocks
    for c in range(first, first + clocks):
        if age_of(w, s, c) >= position.replace_at_age * (1 - _ROUNDING):
            count += sharing(position, group_of(w, s, c))
    return count


@step
def refit(
    rng: np.random.Generator, w: World, s: int, position: Any, number: int, degraded: int, oldest: int
) -> None:
    """Take that many `degraded` and `oldest` from group `number`, and fill it until `out` places are empty."""
    group = w.groups[w.members[s].first_group + position.first_group + number]
    if position.life == COHORT:
        _wind_shared(rng, w, s, position.first_clock + number, 0.0)
        return
    if position.life != WEIBULL:
        c = position.first_clock + number
        group.degraded -= degraded
        group.degraded_in_use = max(group.degraded_in_use - degraded, 0)
        _wind(w, s, c, remaining(w, s, c), total_rate(position, group))
        return
    first = position.first_clock + number * position.installed
    working = 0
    for c in range(first, first + position.installed):
        working += clock_of(w, s, c).life > 0
    _take_out_oldest(w, s, first, position.installed, oldest, oldest == working)
    new, in_use = position.installed - group.out - working + oldest, 0
    for c in range(first, first + position.installed):
        clock = clock_of(w, s, c)
        if new and not clock.life:
            left = draw_life(clock, position, group, 0.0, rng.standard_exponential())
            _score_life(w, s, position, left / position.mean_life)
            _wind(w, s, c, left, position.standby)
            new -= 1
        in_use += clock.pace == 1
    if in_use < position.required:
        _take_over(w, s, first, position.installed, position.required - in_use)


@step
def _take_out_oldest(w: World, s: int, first: int, places: int, count: int, takes_all: bool) -> None:
    for turn in range(places if takes_all else count):
        oldest, highest = first + turn, -1.0
        for c in range(first, first if takes_all else first + places):
            if clock_of(w, s, c).life and age_of(w, s, c) > highest:
                oldest, highest = c, age_of(w, s, c)
        _take_out(w, s, oldest)


@step
def redraw(rng: np.random.Generator, w: World, s: int) -> None:
    """Draw what is left of every life again, given the ages."""
    tree, clocks, time = tree_of(w, s), w.members[s].clocks, own_time(w, s)
    for c in range(clocks):
        clock, left = clock_of(w, s, c), rng.standard_exponential()
        if clock.life:
            p, group = owner_of(w, s, c), group_of(w, s, c)
            left = draw_life(clock, w.positions[p], group, age_of(w, s, c), left)
        tree[clocks + c].time = due_time(clock, left, clock.pace, time)
    queues.rebuild(tree)
