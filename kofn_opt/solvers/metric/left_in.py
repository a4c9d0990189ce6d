"""Working components that come out only while spares last: degraded ones, and those that are due by age.

Where spares do not last, they are left in, and the part type comes to behave like one that is run until it
fails. Its curves are a mixture of the two ends, by the share that is left in.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from kofn_opt.model.network import Flags, Floats
from kofn_opt.solvers.metric.counts import at_least, interpolated, mean_beyond
from kofn_opt.solvers.metric.leaving import EmptyPlaces
from kofn_opt.solvers.metric.pipelines import Away, Owed
from kofn_opt.solvers.metric.returning import mean_wait
from kofn_opt.solvers.metric.services import Batches
from kofn_opt.solvers.metric.tables import TINY, ratio

Losses = Callable[[Away, EmptyPlaces, Flags], Floats]


def left_in_losses(
    away: Away, replaced: Floats, run_out: EmptyPlaces, failure: Floats, losses: Losses
) -> Floats:
    """`replaced` has the `losses` if they do come out. `run_out` describes the groups if they never do.

    `failure` is the share of time down that the type causes with ample spares.
    """
    lattice, demand, groups = away.lattice, away.pipelines.demand, run_out.groups
    fewer = _until_failure(away, run_out)
    # Few spares also mean a short queue, so the backlog does not limit their flow.
    full, least = (each.pipelines.moments[0][:, None] for each in (away, fewer))
    # One that is passed over has another chance at each service until it fails, once that shortage is over.
    between = np.maximum(ratio(1, demand.services)[:, None], mean_wait(away))
    lasts = np.exp(-between / np.maximum(groups.time_overdue, 1e-9 * between + TINY))
    passed_over = away.unfilled * (1 - lasts) / np.maximum(1 - away.unfilled * lasts, 1e-12)
    # And no more can flow than the spares allow.
    on_shelf = _on_shelf(away)
    most = full + demand.flow[:, None] * on_shelf
    least_used = least + fewer.pipelines.demand.flow[:, None] * on_shelf
    left_in = np.maximum(passed_over, np.clip(ratio(most - lattice.points, most - least_used), 0, 1))
    harmed = _harm_of(left_in, away, run_out, failure)
    if groups.replace_all.any():
        # The oldest come out first, so all of them stay in for longer, and their hazard goes by a power of that.
        fewest, power = np.clip(ratio(least, full), 1e-9, 0.999), np.clip(1 - groups.shape, -25, -1e-3)
        swapped = np.maximum(1 - away.unfilled, ratio(lattice.points, full + demand.places[:, None]))
        swapped = np.clip(swapped, fewest, 1)
        harmed = np.where(groups.replace_all, (swapped**power - 1) / (fewest**power - 1), harmed)
        left_in = np.where(groups.replace_all, (1 - swapped) / (1 - fewest), left_in)
    # The spares that the others keep in flow are of no use to the failed ones.
    drained = lattice.points - (1 - left_in) * np.maximum(full - least, 0)
    never = interpolated(
        losses(fewer, run_out, np.ones(len(full), np.bool_)), drained / lattice.stride[:, None]
    )
    never[3] = 1 - (1 - never[3]) * ratio(fewer.pipelines.demand.flow, demand.flow)[:, None]
    return np.asarray(replaced + np.stack([harmed, harmed, harmed, left_in]) * (never - replaced))


def _on_shelf(away: Away) -> Floats:
    """The least time for which a spare that is back waits for the next service."""
    demand = away.pipelines.demand
    gap = ratio(1, demand.systems * demand.services)
    return np.asarray(np.maximum(gap / 2 * (1 - 1 / demand.batch), gap - away.pipelines.delays.mean))[:, None]


def _harm_of(left_in: Floats, away: Away, run_out: EmptyPlaces, failure: Floats) -> Floats:
    """The share of the harm of leaving all in that comes of leaving this share in.

    A group that fails at its m-th failure is down about as the m-th power of its failure rate. But what is left in is
    bunched: in the services that run short, and in their last groups.
    """
    groups = run_out.groups
    power = np.minimum(groups.to_fail, run_out.threshold[:, None])
    bunched = np.minimum(groups.count * ratio(away.unfilled, away.short), 1)
    where_any = np.maximum(left_in + (1 - left_in) * bunched, 1e-6)
    added = np.maximum(groups.count * run_out.down[:, :1], 1e-100)
    least = np.clip(failure[:, None] / (failure[:, None] + added), 1e-12, 0.99)
    root = least ** (1 / power)
    return np.asarray(left_in / where_any * ((root + where_any * (1 - root)) ** power - least) / (1 - least))


def fewer_claims(away: Away, claiming: Floats) -> Floats:
    """By stock, the factor on the chance of a bare shelf if only the share `claiming` of the demand then goes on."""
    chances = away.before_service
    bare = np.maximum(mean_beyond(chances, claiming[:, None] ** away.lattice.points), 0)
    stocked = np.cumsum(chances, axis=1) - chances
    return np.where(stocked > 1e-9, np.minimum(ratio(bare, (stocked + bare) * at_least(chances)), 1), 1.0)


def _until_failure(away: Away, run_out: EmptyPlaces) -> Away:
    demand, backlog, owed = away.pipelines.demand, away.pipelines.backlog, away.pipelines.owed
    count = run_out.groups.count[:, 0]
    services = run_out.flow / np.maximum(count * run_out.failed, TINY)
    orders = np.minimum(count * run_out.at_threshold * services, run_out.flow / run_out.threshold)
    mean = np.minimum(ratio(run_out.flow - orders * run_out.threshold, services), demand.places)
    variance = mean * (1 - mean / demand.places)
    fewer = replace(
        demand,
        planned=Batches(demand.planned.rate, mean, variance),
        ordered=Batches(orders, run_out.threshold, 0 * mean),
        along=Batches(np.maximum(services - demand.planned.rate, 0), mean, variance),
    )
    share = np.minimum(ratio(fewer.flow, demand.flow), 1)

    def thinned(mean: Floats, variance: Floats, share: Floats) -> tuple[Floats, Floats]:
        return mean * share, variance * share**2 + mean * share * (1 - share)

    eased = share / (1 + np.maximum(backlog.response - 1, 0) * (1 - share))  # as the shop has less to do
    mean, variance = thinned(backlog.mean, backlog.variance, eased)
    backlog = replace(backlog, mean=mean, variance=variance)
    owed = Owed(*thinned(owed.mean, owed.variance, share), owed.time, owed.at_visit)
    return Away(replace(away.pipelines, demand=fewer, backlog=backlog, owed=owed), away.lattice)
