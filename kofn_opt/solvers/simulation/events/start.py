"""The state from which a run sets out: near the steady state, or, for a forecast, today's."""

import math
from typing import Any

import numpy as np

from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.compiling import step
from kofn_opt.solvers.simulation.events import calendars, components, queues, routes, shop, systems
from kofn_opt.solvers.simulation.events.records import COHORT, NONE, WEIBULL, World

PRELOADED_ROUNDS = 32


@step
def set_out(rng: np.random.Generator, w: World) -> None:
    """From a memory of zeros. Every system runs with all its places filled."""
    rules, state = w.rules[0], w.state[0]
    state.now = state.batch_end = rules.start_time
    state.until_forced, state.free_claim, w.at_level[0] = 0.5, NONE, 1
    for kind in range(len(w.kinds)):
        w.crews[kind].first = w.crews[kind].last = NONE
    for s in range(len(w.systems)):
        system, member = w.systems[s], w.members[s]
        system.ageing, system.offset, system.first_marked, system.culprit = 1, state.now, NONE, NONE
        system.scored, system.ready_at, system.call_out_at = rules.scores_runs, state.now, math.inf
        for p in range(member.first_position, member.end_position if member.renewed else 0):
            if w.positions[p].replace_all or w.positions[p].replace_at_age < math.inf:
                systems.mark(w, s, p)
        _wind_clocks(rng, w, s)
        system.visit_at = math.inf
        if member.interval < math.inf:
            system.last_visit = calendars.first_visit(w, s) - member.interval
            if system.first_marked != NONE or not member.idle_visits:
                system.visit_at = calendars.next_visit(w, s)
    systems.schedule_all(w)
    _fill_shelves(rng, w)


@step
def _wind_clocks(rng: np.random.Generator, w: World, s: int) -> None:
    tree, clocks = components.tree_of(w, s), w.members[s].clocks
    for c in range(clocks):
        p, group = components.owner_of(w, s, c), components.group_of(w, s, c)
        position, clock, left = w.positions[p], components.clock_of(w, s, c), rng.standard_exponential()
        if position.life >= WEIBULL:
            in_use = (
                position.life == COHORT or (c - position.first_clock) % position.installed < position.required
            )
            pace = 1.0 if in_use else position.standby
            age = _steady_age(rng, position) if position.keeps_age and pace else position.start_age
            left = components.draw_life(clock, position, group, age, left)
        else:
            if position.start_degraded:
                _degrade(rng, w, s, p, group)
            pace = components.total_rate(position, group)
        tree[clocks + c].time = components.due_time(clock, left, pace, 0.0)
    queues.rebuild(tree)


@step
def _steady_age(rng: np.random.Generator, position: Any) -> float:
    """In a fleet that has long been running, that is a uniform share of a length-biased life."""
    life = math.pow(rng.standard_gamma(1 + 1 / position.shape), 1 / position.shape) / position.rate
    return float(rng.random() * min(life, position.replace_at_age))


@step
def _degrade(rng: np.random.Generator, w: World, s: int, p: int, group: Any) -> None:
    position = w.positions[p]
    for number in range(position.installed):
        if rng.random() < position.start_degraded:
            group.degraded += 1
            group.degraded_in_use += number < position.required
    if group.degraded:
        systems.mark(w, s, p)
        w.shelves[position.point + w.members[s].copy].unremoved += group.degraded
        w.systems[s].bad += group.degraded


@step
def _fill_shelves(rng: np.random.Generator, w: World) -> None:
    """An overloaded shop starts with the depot's spares in its queue, where the fleet would take long to put them."""
    for point in range(len(w.points)):
        w.shelves[point].stock = w.points[point].spares - w.points[point].in_repair
        if len(w.stocked) and w.shelves[point].stock:
            queues.set_flag(w.stocked, point, True)
    preloaded = 0
    for item in range(len(w.parts)):
        part = w.parts[item]
        w.shelves[part.depot].stock -= part.preloaded
        w.shelves[part.depot].away += part.preloaded
        preloaded += part.preloaded
        # Where nothing is ranked, at most one type uses the shop, and it is always the most urgent.
        w.urgency_tree[len(w.parts) + item].time = 0.0 if part.in_shop else math.inf
    queues.rebuild(w.urgency_tree)
    for done in range(PRELOADED_ROUNDS if preloaded else 0):
        for item in range(len(w.parts)):
            total = w.parts[item].preloaded
            count = (done + 1) * total // PRELOADED_ROUNDS - done * total // PRELOADED_ROUNDS
            if count:
                shop.join_queue(w, item, count, 0)
    for point in range(len(w.points)):
        if w.points[point].in_repair:
            routes.send(rng, w, point, w.points[point].in_repair, 0, NONE, NONE, 0)
    for item in range(len(w.parts)):
        shop.rank(w, item)
    w.tally[scoring.WORK] = 0.0
