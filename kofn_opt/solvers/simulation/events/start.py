"""The state from which a run sets out."""

import math

import numpy as np

from kofn_opt.solvers.simulation import queues
from kofn_opt.solvers.simulation.compiling import step
from kofn_opt.solvers.simulation.events import components, supply, systems
from kofn_opt.solvers.simulation.events.exchange import mark
from kofn_opt.solvers.simulation.events.records import WEIBULL, World

PRELOADED_ROUNDS = 32


@step
def set_out(rng: np.random.Generator, w: World) -> None:
    """Every system runs with all its places filled. Half a gap has passed, so no batch ends on a visit."""
    rules, state = w.rules[0], w.state[0]
    state.now = state.batch_end = rules.gap / 2
    state.until_forced = 0.5
    for unit in range(len(w.systems)):
        system = w.systems[unit]
        system.ageing, system.offset, system.first_marked = 1, state.now, -1
        system.scored, system.ready_at, system.call_out_at = rules.scores_runs, state.now, math.inf
        system.last_visit, system.visit_at = (unit + 1) * rules.gap - rules.interval, math.inf
        if rules.interval < math.inf and not rules.idle_visits:
            system.visit_at = (unit + 1) * rules.gap
        for index in range(len(w.parts)):
            if w.parts[index].replace_all:
                mark(w, unit, index)
        _wind_clocks(rng, w, unit)
    systems.schedule_all(w)
    _fill_stocks(w)


@step
def _wind_clocks(rng: np.random.Generator, w: World, unit: int) -> None:
    """A component that keeps its age has long been running: a uniform share of a length-biased life is left."""
    tree, places = w.clock_trees[unit], w.clocks.shape[1]
    for place in range(places):
        owner, clock = w.owners[place], w.clocks[unit, place]
        part = w.parts[owner.part]
        if part.life == WEIBULL:
            pace = 1.0 if (place - part.first_clock) % part.installed < part.required else part.standby
            aged = part.keeps_age and pace > 0
            clock.life = math.pow(rng.standard_gamma(1 + aged / part.shape), 1 / part.shape) / part.rate
            left = clock.life * (rng.random() if aged else 1.0)
        else:
            pace, left = components.total_rate(part, w.groups[unit, owner.group]), rng.standard_exponential()
        tree[places + place].time = components.due_time(clock, left, pace, 0.0)
    queues.rebuild(tree)


@step
def _fill_stocks(w: World) -> None:
    """An overloaded shop starts with the spares in its queue, where the fleet would take long to put them."""
    for index in range(len(w.parts)):
        part, stock = w.parts[index], w.stocks[index]
        stock.stock, stock.first_waiting = part.spares - part.preloaded, -1
        stock.away = stock.queued_failed = part.preloaded
        w.state[0].queued += part.preloaded
        w.urgency_tree[len(w.parts) + index].time = -part.preloaded if part.preloaded else math.inf
        if not w.rules[0].ranked and part.in_shop:  # the only type in the shop
            w.urgency_tree[len(w.parts) + index].time = 0.0
    queues.rebuild(w.urgency_tree)
    if not w.rules[0].fifo or not w.state[0].queued:
        return
    for done in range(PRELOADED_ROUNDS):
        for index in range(len(w.parts)):
            total = w.parts[index].preloaded
            count = (done + 1) * total // PRELOADED_ROUNDS - done * total // PRELOADED_ROUNDS
            if count:
                supply.add_lot(w, index, count, 0)
