"""Many short runs of the event kernel in one call, each from today's state.

A call from Python costs more than a small fleet's twenty years, so the loop over runs is compiled too.
"""

import math
from typing import Any

import numpy as np

from kofn_opt.solvers.simulation import queues, scoring
from kofn_opt.solvers.simulation.compiling import kernel, step
from kofn_opt.solvers.simulation.events import components, start, supply, systems
from kofn_opt.solvers.simulation.events import kernel as events
from kofn_opt.solvers.simulation.events.exchange import mark
from kofn_opt.solvers.simulation.events.levels import count_unavailable
from kofn_opt.solvers.simulation.events.records import WEIBULL, World
from kofn_opt.solvers.simulation.layouts import record
from kofn_opt.solvers.uptime import Floats

TODAY = record("in_repair", "age degraded")
"""For each part type. `degraded` is the chance that a working component of that age is."""
CURSOR = record("run")

# Compiled code can call only the compiled function, without the wrapper that holds Ctrl-C back.
_simulate = events.simulate.args[0]  # type: ignore[attr-defined]


@kernel
def replicate(
    rng: np.random.Generator,
    w: World,
    memory: Any,
    saved: Any,
    progresses: Any,
    cursors: Any,
    today: Any,
    spans: Floats,
    tallies: Floats,
    removed: Floats,
    most_events: int,
) -> None:
    """Fill `tallies` by run and year, and `removed` by part type too. Stop early after `most_events`, or for room."""
    progress, cursor, effort = progresses[0], cursors[0], w.effort[0]
    last = effort.events + most_events
    while cursor.run < len(tallies) and effort.events < last and not progress.needs_room:
        if not progress.started:
            _set_out(rng, w, memory, today)
            progress.started, progress.new_ladders, progress.batch, progress.begun = 1, 0, 0, 0
        year = progress.batch
        _simulate(rng, w, memory, saved, progresses, spans[: year + 1], tallies[cursor.run], most_events)
        if progress.batch > year:
            for index in range(len(w.parts)):
                removed[cursor.run, year, index] = w.by_part[index, scoring.REMOVED]
                w.by_part[index, scoring.REMOVED] = 0.0
        if progress.batch == len(spans):
            cursor.run, progress.started = cursor.run + 1, 0


@step
def _set_out(rng: np.random.Generator, w: World, memory: Any, today: Any) -> None:
    """It is time 0. What is in repair was removed before, so it is not counted."""
    for place in range(len(memory)):
        memory[place] = 0
    start.set_out(rng, w)
    w.state[0].now = w.state[0].batch_end = 0.0
    for unit in range(len(w.systems)):
        w.systems[unit].offset = w.systems[unit].ready_at = 0.0
        _age(rng, w, unit, today)
    systems.schedule_all(w)
    for index in range(len(w.parts)):
        if today[index].in_repair:
            w.stocks[index].stock -= today[index].in_repair
            count_unavailable(w, index, today[index].in_repair, 0)
            supply.send(rng, w, index, today[index].in_repair, 0)
            supply.rank(w, index)
            w.by_part[index, scoring.REMOVED] = 0.0
    supply.start_jobs(rng, w)
    w.tally[scoring.REMOVALS] = 0.0


@step
def _age(rng: np.random.Generator, w: World, unit: int, today: Any) -> None:
    """Draw the system's lives again, given that each component has lasted to its age."""
    tree, places, system = w.clock_trees[unit], w.clocks.shape[1], w.systems[unit]
    for place in range(places):
        owner, clock = w.owners[place], w.clocks[unit, place]
        part, age = w.parts[owner.part], today[owner.part].age
        if part.life == WEIBULL and age:
            hazard = math.pow(age * part.rate, part.shape) + rng.standard_exponential()
            clock.life = math.pow(hazard, 1 / part.shape) / part.rate
            tree[places + place].time = components.due_time(
                clock, max(clock.life - age, 0.0), clock.pace, 0.0
            )
        elif today[owner.part].degraded:
            group = w.groups[unit, owner.group]
            for number in range(part.installed):
                if rng.random() < today[owner.part].degraded:
                    group.degraded += 1
                    group.degraded_in_use += number < part.required
            pace = components.total_rate(part, group)
            tree[places + place].time = components.due_time(clock, clock.left, pace, 0.0)
            if group.degraded:
                mark(w, unit, owner.part)
                count_unavailable(w, owner.part, 0, group.degraded)
                system.bad += group.degraded
                if w.rules[0].interval < math.inf:
                    system.visit_at = (unit + 1) * w.rules[0].gap
    queues.rebuild(tree)
