"""Systems whose empty places claim a spare, which a further call-out fits when it comes.

The claims are the shelf's backorders. They fall on the fleet's groups at random, in clumps of the size that one
service takes from a group. A group with empty places fails and calls out as in `leaving`, and one with too
few keeps its system down.
"""

import numpy as np
from scipy import special

from kofn_opt.model.network import Flags, Floats
from kofn_opt.solvers.metric.counts import mean_beyond, more_than
from kofn_opt.solvers.metric.leaving import EmptyPlaces, Group
from kofn_opt.solvers.metric.pipelines import Away
from kofn_opt.solvers.metric.runs import steps
from kofn_opt.solvers.metric.tables import ratio


def returning_losses(away: Away, empty: EmptyPlaces, carries: Flags) -> Floats:
    """The curves of `leaving_losses`, before the calls to fit what comes. Without `carries`, only failed ones claim."""
    lattice, demand, groups, group = away.lattice, away.pipelines.demand, empty.groups, Group(empty)
    levels, everywhere = group.places.points[:, None, 1:], (demand.systems[:, None] * groups.count)[..., None]
    owed, size = lattice.points[..., None], 1 + ratio(group.pairs, group.mean)[:, None, None]
    reached = np.zeros(1)
    for clump, weight in ((np.floor(size), 1 - size % 1), (np.floor(size) + 1, size % 1)):
        clumps = np.maximum(owed / clump, np.minimum(owed, 1))
        needed = np.ceil(levels / np.maximum(np.minimum(clump, owed), 1))
        enough = special.betainc(
            needed, np.maximum(clumps - needed + 1, 1e-12), np.minimum(1 / everywhere, 1)
        )
        reached = reached + weight * enough * (owed >= levels)
    too_few = 1.0 * (group.places.points > groups.to_fail - 1)
    values = np.einsum("rxj,qrj->qrx", reached, steps(np.concatenate([too_few[None], group.effects])))

    # Once the shelf is bare only the claims come, so each further one is the less likely by their share.
    claiming = np.where(carries, 1.0, np.minimum(ratio(empty.flow * demand.systems, demand.flow), 1))
    weights, chances = claiming[:, None] ** lattice.points, away.at_any_time
    means = mean_beyond(chances, np.concatenate([values * weights, weights[None]]))
    total = means[-1] + np.cumsum(chances, axis=1) - chances
    stopped, down, calls, _, empties = np.maximum(means[:-1], 0) / np.maximum(total, 1e-9)
    slower = 1 - ratio(groups.active(empties), groups.active(0 * groups.count))
    down, calls = groups.count * down + empty.down[:, :1], groups.count * calls + empty.call_outs[:, :1]
    return np.stack([1 - (1 - np.minimum(stopped, 1)) ** groups.count, down, calls, slower])


def calls_to_fit(away: Away, short: Floats, unfilled: Floats) -> Floats:
    """The rate of one system's call-outs for spares that have come. Those of one batch may come apart."""
    pipelines, demand = away.pipelines, away.pipelines.demand
    services, units = demand.asking[:, None] * short, (demand.flow / demand.systems)[:, None] * unfilled
    together = (pipelines.delays.weights**2).sum(axis=1) * (
        1 - ratio(pipelines.owed.mean, pipelines.moments[0])
    )
    return np.asarray(services + (1 - together[:, None]) * np.maximum(units - services, 0))


def mean_wait(away: Away) -> Floats:
    """By stock, that of a service which finds too few."""
    pipelines, demand = away.pipelines, away.pipelines.demand
    owed = np.cumsum(more_than(away.at_any_time)[:, ::-1], axis=1)[:, ::-1] * away.lattice.stride[:, None]
    longest = pipelines.delays.times[:, -1] + pipelines.backlog.memory + 2 * pipelines.owed.time
    return np.minimum(ratio(owed, demand.flow[:, None] * away.unfilled), longest[:, None])
