"""Systems that leave with empty places, behind a shop that cannot keep up.

Its queue grows until the shelf is bare. Then working components are left in, and places stay empty until so few
components fail that the shop does keep up. The queue is taken as a birth-death chain: the odds of one more in it are
the shop's load at that length, which is the full load while there are spares and falls with each empty place.
"""

import numpy as np
from scipy import special

from kofn_opt.model.network import Floats
from kofn_opt.solvers.metric.counts import interpolated
from kofn_opt.solvers.metric.leaving import EmptyPlaces, Group
from kofn_opt.solvers.metric.pipelines import Away
from kofn_opt.solvers.metric.tables import ratio
from kofn_opt.solvers.metric.tree import Workload

_LEVELS = 17  # of a group's redundancy, at which effects are worked out
_CELLS = 128  # of the same, over which the chain is summed


def starved_losses(away: Away, empty: EmptyPlaces, workload: Workload) -> Floats:
    """By stock: the added downtime, the further call-outs and the share by which the removals fall.

    `empty` describes groups from which only failed components come out.
    """
    pipelines, group, count = away.pipelines, Group(empty), empty.groups.count
    spare, groups = empty.groups.to_fail - 1, pipelines.demand.systems[:, None] * count
    carried, with_fresh = group.carried(spare * np.linspace(0, 1, _LEVELS), groups)
    # Among many systems, what comes back between two services refills the shelf.
    effects = carried + (with_fresh - carried) / pipelines.demand.systems[:, None]
    effects = interpolated(effects, (np.arange(_CELLS) + 0.5) * (_LEVELS - 1) / _CELLS + 0 * spare)
    pace, cell = group.pace(effects), np.maximum(spare * groups, 1) / _CELLS

    # This is 1 for one part type in an M/M/1 queue. It is more for steadier work, or for a small share of the jobs.
    steepness = (pipelines.backlog.response / (1 + pipelines.backlog.mean))[:, None]
    rises = steepness * cell * np.log(workload.bare_load * pace)
    logs = np.cumsum(rises, axis=1) - rises + np.log(cell * special.exprel(np.clip(rises, -1e9, 300)))
    free = np.maximum(away.lattice.points - pipelines.moments[0][:, None], 1e-9)
    stocked = free * special.exprel(np.minimum(-steepness * free * np.log(workload.load), 300))
    bare = special.expit(special.logsumexp(logs, axis=1, keepdims=True) - np.log(stocked))

    kept = np.minimum(ratio(pipelines.demand.systems * empty.flow, pipelines.demand.flow), 1)[:, None]
    losses = [
        count * (effects[0] + empty.down[:, :1]),
        count * (effects[1] + empty.call_outs[:, :1]),
        1 - kept * pace,
    ]
    return np.asarray(bare * (special.softmax(logs, axis=1) * losses).sum(axis=-1, keepdims=True))
