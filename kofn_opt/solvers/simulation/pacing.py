"""How long a simulation remembers its past, which sets its warm-up and the length of its batches.

The shop's backlog of work is a random walk with a drift δ and a variance V for each visit. It forgets
within V/δ² visits, or, in a nearly saturated shop, within the time it takes to cross the work R that
the spares stand for, R²/2V. A cycle of M visits and the time that a job stays in service come on top.
"""

from dataclasses import dataclass

import numpy as np

from kofn_opt.model import Fleet, Plan, Weibull
from kofn_opt.model.matching import stocks_of
from kofn_opt.model.traits import keeps_age
from kofn_opt.solvers.demand import demand

_LONGEST_WARM_UP = 4_000_000
_LONGEST_FIRST_BATCH = 100_000


@dataclass(frozen=True)
class Pacing:
    memory: float
    """In visits."""
    warm_up: int
    first_batch: int
    overloaded: bool
    visit_cost: float
    """The time that a visit takes to simulate, relative to the fast kernel."""
    shortage_size: float
    """A generous guess at the total wait that one unseen run of shortages would cause."""


def pace(fleet: Fleet, plan: Plan, fast: bool) -> Pacing:
    asked = demand(fleet, plan.interval)
    gap = plan.interval / fleet.systems
    stocks = np.array(stocks_of(fleet, plan))
    squared_cv = np.array([part.repair_cv**2 for part in fleet.parts])
    variance = float((asked.mean * squared_cv + asked.variance) @ asked.repair_time**2) + 1e-300
    drift = plan.channels * gap - asked.work
    room = float((stocks + 1) @ asked.repair_time)
    backlog = min(variance / max(drift**2, 1e-300), room**2 / (2 * variance))
    residual = asked.repair_time * (1 + squared_cv) / 2
    in_service = float(np.max(residual * np.minimum(asked.mean * fleet.systems * 100, 1))) / gap
    memory = backlog + fleet.systems + in_service
    if drift <= 0 and fleet.repair_order == "fifo" and len(stocks) > 1:
        memory += float(np.min(stocks / np.maximum(asked.mean, 1e-30)))
    settling = 0.0
    for part in fleet.parts:
        if keeps_age(part) and isinstance(part.life, Weibull):
            life = fleet.systems * min(part.life.mean / plan.interval, 20)
            settling = max(settling, 5 * life)
            if part.life.shape < 1:  # new components fail soon, so one bad visit breeds another
                memory = max(memory, life / 4)
    cost = 1.0 if fast else 1 + 0.3 * len(stocks) + 0.15 * float(asked.mean.sum())
    # When a type runs out, all its spares are in the shop, and as many as there are channels are under way.
    under_way = np.minimum(stocks + 1, plan.channels if len(stocks) == 1 else max(plan.channels // 2, 1))
    first_wait = 2 * float(np.max(residual * (1 + np.sqrt(asked.variance)) / under_way))
    followers = min(first_wait / gap * min(float(asked.mean.sum()), 1), fleet.systems)
    return Pacing(
        memory=memory,
        warm_up=int(min(6 * memory + settling, _LONGEST_WARM_UP / cost)) + 2 * fleet.systems,
        first_batch=int(min(1.5 * memory, _LONGEST_FIRST_BATCH / cost)),
        overloaded=drift <= 0,
        visit_cost=cost,
        shortage_size=first_wait * (1 + backlog) * max(1, followers),
    )
