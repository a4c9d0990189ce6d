"""Systems that wait for spares.

With S spares and S + x away, the last x components that were asked for are owed, and the systems that asked for
them wait. Those send nothing more, so the chance of each further one is lowered as in the machine-repair model.
Where services keep a calendar, that takes effect only at a system's next one.
"""

import numpy as np

from kofn_opt.model.network import Floats
from kofn_opt.solvers.metric.counts import mean_beyond
from kofn_opt.solvers.metric.pipelines import Away, Pipelines
from kofn_opt.solvers.metric.tables import ratio

_LEAST_WEIGHT = 1e-10  # of the states that a finite fleet can reach; below it rounding has taken over


def promptness(pipelines: Pipelines) -> Floats:
    """The share of the demand that a waiting system withholds which is missed while the shortage lasts."""
    demand = pipelines.demand
    planned = ratio(demand.planned.rate, demand.services)
    regular = planned + (1 - planned) * (1 - demand.run_variation)
    memory = pipelines.window / 2 + pipelines.backlog_share * pipelines.backlog.memory
    return np.asarray(pipelines.halting * (1 - regular / (1 + memory * demand.services)))


def waiting_share(away: Away) -> Floats:
    """By stock, the share of the systems that waits for this part type."""
    pipelines, lattice = away.pipelines, away.lattice
    backlog, systems = pipelines.backlog, pipelines.demand.systems[:, None]
    mean, variance = pipelines.moments
    variance = np.maximum(
        variance - systems[:, 0] * pipelines.demand.shocks.pairs * pipelines.delays.overlap, mean / 4
    )
    held_up = backlog.chance * backlog.mean
    spread = variance + backlog.spread
    # A change in demand tilts the distribution by as much as moves its mean.
    tilt = (
        np.minimum(ratio(mean + held_up * backlog.response, spread), np.clip(ratio(mean, variance), 1, 4))
        * lattice.stride
    )
    waiting = _systems_owed(pipelines, lattice.points, mean + backlog.mean + 2 * np.sqrt(spread) + 2)
    # A backlog feels the demand of many services, so there a part of a batch counts for a part of a system.
    batch = pipelines.demand.batch[:, None]
    earlier = waiting - 1 + pipelines.backlog_share[:, None] * ((lattice.points - 1) / batch - waiting + 1)
    idle = promptness(pipelines)[:, None] * np.clip(earlier / systems, 0, 1)
    weights = np.exp(tilt[:, None] * np.cumsum(np.log(np.maximum(1 - idle, 1e-100)), axis=1))
    chances = away.without_shocks
    owed, reached = mean_beyond(chances, np.stack([weights * np.minimum(waiting / systems, 1), weights]))
    reached = reached + np.cumsum(chances, axis=1) - chances
    # Far below the mean away, the fleet runs just as much as its spares and its own places keep in flow.
    total = (mean + held_up)[:, None]
    fluid = np.maximum(ratio(total - lattice.points, total + systems * batch), 0)
    share = np.where(reached > _LEAST_WEIGHT, ratio(np.maximum(owed, 0), reached), fluid)
    if (away.no_shock < 1).any():
        # After a common cause its own system waits, and those that ask before its components are back.
        demand, calm = pipelines.demand, away.no_shock[:, None]
        later = ((demand.systems - 1) * demand.asking * pipelines.window / 2)[:, None]
        struck = 1 + (lattice.points - 1) * ratio(later, demand.shocks.mean[:, None] + total)
        struck = np.minimum(np.minimum(waiting, struck) / systems, 1)
        share = calm * share + np.maximum(mean_beyond(away.at_any_time - calm * chances, struck), 0)
    return np.minimum.accumulate(np.minimum(share, 1), axis=1)


def _systems_owed(pipelines: Pipelines, owed: Floats, away: Floats) -> Floats:
    """The mean number of systems that are `owed` so many components, when about `away` are away."""
    demand, backlog = pipelines.demand, pipelines.backlog
    window = pipelines.window + backlog.chance * ratio(backlog.mean, demand.flow)
    visits = np.maximum(np.ceil(window / demand.gap - 0.05), 1)
    # The chance that two components in a row went to different systems; for visits, by their occupancy.
    occupied = visits * -np.expm1(away * np.log1p(-np.minimum(1 / visits, 1 - 1e-12)))
    parted = np.maximum((occupied - 1) / (away - 1), (visits > 1) / demand.places)
    if (demand.batch <= 1.001).all() and not demand.planned.rate.any():
        return owed
    called = demand.called
    streams = (
        (demand.planned, parted),
        (called, ratio(demand.ordered.asking + demand.along.asking, called.flow)),
    )
    total = parting = evenness = 0 * window
    for stream, chance in streams:
        weight = stream.flow
        # A batch of geometric size may end after any component, and one of fixed size only after the last.
        size = ratio(stream.flow, stream.asking)
        even = np.clip(2 - ratio(stream.pairs, stream.flow * np.maximum(size - 1, 1e-6)), 0, 1)
        total, parting, evenness = total + weight, parting + weight * chance, evenness + weight * even
    parting, evenness = ratio(parting, total)[:, None], ratio(evenness, total)[:, None]
    smooth, stepped = 1 + (owed - 1) * parting, np.maximum(np.ceil(owed * parting - 0.02), 1)
    return np.where(owed > 0, smooth + evenness * (stepped - smooth), 0.0)
