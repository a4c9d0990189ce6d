"""Systems that leave with empty places.

A group that starts a run with j places empty fails, and calls out, as one with j fewer would. Its empty places
are of two kinds. Fresh ones are what its last service needed beyond the shelf. A shelf is not kept for those
who left short, so it fills as in Erlang's loss system. Carried ones are its share of what is away beyond all
the stock. The components that others lack serve as further spares, so the curves are worked out for the
spares in circulation, and then moved to the stock that leaves that many.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from kofn_opt.model.network import Flags, Floats, Ints
from kofn_opt.solvers.metric.counts import Lattice, added, at_least, interpolated, mean_beyond, more_than
from kofn_opt.solvers.metric.groups import Groups
from kofn_opt.solvers.metric.pipelines import Away
from kofn_opt.solvers.metric.runs import Runs, steps
from kofn_opt.solvers.metric.services import Services
from kofn_opt.solvers.metric.tables import Table, ratio
from kofn_opt.solvers.metric.waiting import waiting_share

_LEVELS = 17  # of empty places, at which runs are worked out
_MOST_PLACES = 40  # on the lattice of a group's places
_LEAST_WEIGHT = 1e-8  # of a number away; below it rounding would take over


@dataclass(frozen=True, eq=False)
class EmptyPlaces(Table):
    """What a group brings about, by position and by even steps from no empty place to the most."""

    groups: Groups
    down: Floats
    """The share of time that it adds to the system's with ample spares. The next is a rate, and added too."""
    call_outs: Floats
    stops: Floats
    """The rate of the services that find it with too few to go on."""
    run: Floats
    """The length of a run, over that with ample spares."""
    flow: Floats
    """By position: the failures of a system's groups in a unit of time, shocks aside."""
    failed: Floats
    """Those of a group at a service."""
    threshold: Floats
    at_threshold: Floats
    """The chance that a service finds it there."""
    held: Floats
    """The least time that a system is down if it has too few: an interval less its grace, if nobody comes back."""
    struck: Floats
    """The chance that a service finds it struck by a common cause."""
    shutdown: Flags


def empty_places(
    runs: Runs, services: Services, rows: Ints, *, until_failure: bool, unattended: bool, shutdown: bool
) -> EmptyPlaces:
    groups, thresholds, exposure = runs.groups[rows], runs.thresholds[rows], runs.exposure[:, rows]
    rate, failures = services.visits + services.call_outs, services.failures[rows] / groups.count[:, 0]
    if until_failure:
        exposure = (1 / groups.mean_life - groups.shock_rate) * runs.times + 0 * exposure
        out = np.minimum(
            groups.active(0 * thresholds) / (1 + 2 * rate * groups.mean_life),
            (thresholds - 1) / 2 if runs.call_out else np.inf,
        )
        failures = (groups.active(out) / groups.mean_life)[:, 0]
    spare = groups.to_fail - 1
    levels = int(min(spare.max(), _LEVELS - 1)) + 1
    empty = np.minimum(
        np.rint(np.arange(levels)[:, None, None, None] * np.maximum(spare / (_LEVELS - 1), 1)), spare
    )
    to_order = np.maximum(thresholds - empty, 1)
    alone = groups.hazard(to_order, exposure, empty)
    harm = steps(alone) * runs.down_after_order(
        groups, exposure, groups.to_fail - empty - to_order, empty + to_order
    )
    # One group has the empty places. If the type is run until it fails, that holds for the others too.
    others, shocks = groups.count - 1, groups.count * groups.shock_rate
    hazard = runs.hazard - runs.hazards[:, rows] + shocks * runs.times + others * alone[0] + alone
    all_harm = runs.harm.sum(axis=1, keepdims=True)
    harm = all_harm - runs.harm[:, rows] + shocks * steps(runs.times) * runs.pending + others * harm[0] + harm
    outcome = runs.outcome(hazard, harm)
    duration = runs.call_out.duration if runs.call_out else 0.0
    period = outcome.length + runs.planned * runs.visit + outcome.call_outs * duration
    calls = outcome.call_outs / period
    lost = (outcome.down + runs.planned * runs.visit) / period + calls * duration
    surviving = np.exp(-hazard[..., :-1]) * special.exprel(-steps(hazard))
    if runs.call_out:
        orders = (surviving * steps(alone) * runs.ordered).sum(axis=(1, 3)) / period
    else:
        orders = -np.expm1(-alone[:, 0, :, -1]) / period
    now = runs.planned / period + calls

    def by_level(values: Floats) -> Floats:
        return values[np.minimum(np.arange(_LEVELS), levels - 1)].T

    return EmptyPlaces(
        groups,
        down=by_level(lost - services.failure - services.service),
        call_outs=by_level(calls - services.call_outs),
        stops=by_level(orders * (empty + to_order == groups.to_fail)[:, 0, :, 0]),
        run=by_level(now[0] / now),
        flow=failures * groups.count[:, 0],
        failed=failures / now[0],
        threshold=thresholds[:, 0] if runs.call_out else groups.installed[:, 0] + 1,
        at_threshold=orders[0] / now[0] * (runs.call_out is not None),
        held=np.maximum(runs.span - groups.grace[:, 0], 0) if unattended else np.zeros(len(rows)),
        struck=-np.expm1(-groups.shock_rate[:, 0] / now[0]),
        shutdown=np.full(len(rows), shutdown),
    )


def leaving_losses(away: Away, empty: EmptyPlaces, carries: Flags) -> Floats:
    """By stock: the shares of time spent waiting and otherwise down, the rate of further call-outs, and the
    share by which the removals fall. `carries` says where a backlog means empty places.
    """
    lattice, groups = away.lattice, empty.groups
    count, spare, systems = groups.count, groups.to_fail - 1, away.pipelines.demand.systems[:, None]
    group = Group(empty)
    fresh = group.fresh(lattice)
    carried, with_fresh = group.carried(
        np.minimum(lattice.points / (systems * count), spare) * carries[:, None], systems * count
    )
    # Fewer components fail while places are empty, and a full shop soon catches up then.
    slowing = np.log(group.pace(carried))
    slowing = (np.cumsum(slowing, axis=1) - slowing) * (away.pipelines.backlog_tilt * lattice.stride)[:, None]
    eased = np.maximum(np.exp(slowing), _LEAST_WEIGHT)
    shelf = _Shelf(away, eased)
    from_fresh = shelf.mean_of(fresh)
    from_carried, jointly = (
        mean_beyond(away.before_service, eased * np.stack([carried, with_fresh - carried - fresh[:4, :, :1]]))
        / shelf.reached
    )
    down, calls, stops, empties = from_fresh[:4] + from_carried + shelf.empty_in_backlog * jointly

    # A fleet of one group waits just when its redundancy is exhausted, which is added below.
    others = 1 - 1 / systems
    stopped = (
        from_fresh[4] * away.pipelines.demand.services[:, None] + np.maximum(stops, 0) * shelf.bare * others
    )
    waiting = shelf.waiting(count * stopped, count * np.maximum(calls, 0)) * (systems * count > 1)

    waiting = np.maximum(waiting, np.minimum(count * stopped * empty.held[:, None], 1))

    # From the spares in circulation to the stock.
    slower = 1 - ratio(groups.active(np.maximum(empties, 0)), groups.active(0 * spare))
    # A call-out at the threshold asks for no more because of a group's own empty places, so those count too.
    lenders = (systems - 1) * count + np.minimum(count * empty.at_threshold[:, None], 1)
    lent = lenders * np.maximum(empties - from_carried[3], 0)
    mean = (away.before_service * lattice.points).sum(axis=1, keepdims=True)
    circulating = _inverse(lattice.points - lent - mean * slower, lattice)
    curves = interpolated(np.stack([waiting, count * down, count * calls, slower]), circulating)
    exhausted = (lattice.points + systems * count * spare) / lattice.stride[:, None]
    likely = interpolated(eased, exhausted[:, :1]) / shelf.reached * carries[:, None]
    curves[0] = np.maximum(curves[0], interpolated(waiting_share(away), exhausted) * np.minimum(likely, 1))
    curves[1] += empty.down[:, :1]
    curves[2] += empty.call_outs[:, :1]
    return curves


class Group:
    """One group's effects: on downtime, call-outs and stops, and its empty places themselves."""

    def __init__(self, empty: EmptyPlaces) -> None:
        self._empty, self._count, self._spare = empty, empty.groups.count, empty.groups.to_fail - 1
        self.places, self._need = _need(empty)
        level = np.minimum(self.places.points, self._spare)
        tables = np.stack([empty.down, empty.call_outs, empty.stops, empty.run])
        tables = interpolated(tables, level / np.maximum(self._spare / (_LEVELS - 1), 1))
        self.effects = np.concatenate([tables[:3] - tables[:3, :, :1], level[None]])
        self.mean, self.pairs = (
            (self._need * self.places.points * (self.places.points - 1) ** n).sum(axis=1) for n in (0, 1)
        )
        self._run, self._installed, self._struck = tables[3], empty.groups.installed, empty.struck[:, None]

    def pace(self, effects: Floats) -> Floats:
        """The share of their ample failures that such groups still have."""
        groups = self._empty.groups
        active = ratio(groups.active(np.maximum(effects[3], 0)), groups.active(0 * self._spare))
        down = np.maximum(self._count * effects[0], 0) * self._empty.shutdown[:, None]
        return np.asarray(np.maximum(active, 1e-6) * np.exp(-down))

    def fresh(self, lattice: Lattice) -> Floats:
        """Those of fresh empty places, and last the chance of too few, by what the shelf has."""
        places, needed = self.places, at_least(self._need)
        too_few = places.points > self._spare
        # The weakest group is served first, so others take only what they lack beyond each level.
        by_others = ((self._count - 1) * at_least(needed) * ~too_few * places.stride[:, None])[:, None, 1:]
        reach = int(min(np.max(places.points[:, -1] * self._count[:, 0] / lattice.stride) + 1, lattice.width))
        left = np.maximum(lattice.points[:, :reach, None] - by_others, 0) / places.stride[:, None, None]
        lacking = interpolated(np.column_stack([needed, 0 * self._count]), left + np.arange(1, places.width))
        rises = steps(np.concatenate([self.effects * self._run, too_few[None]]))
        fresh = np.zeros((len(rises), *lattice.points.shape))
        fresh[..., :reach] = np.einsum("rzj,qrj->qrz", lacking, rises)
        if self._struck.any():
            empty = np.maximum(self._installed - lattice.points, 0)
            shocked = interpolated(self.effects * self._run, empty / places.stride[:, None])
            fresh += self._struck * (np.concatenate([shocked, 1.0 * (empty > self._spare)[None]]) - fresh)
        return fresh

    def carried(self, share: Floats, groups: Floats) -> Floats:
        """Those of a mean `share` of carried ones among so many `groups`, alone and if the shelf is empty too."""
        # Between an even chance for each empty place and an even chance for each way of sharing them out.
        uneven = (1 - 1 / groups) * (1 + share / 2) * (1 - ratio(share, self._spare))
        lasting = self._need * self._run
        lasting[:, 0] += 1 - lasting.sum(axis=1)
        most = self.effects[..., -1:]
        effects = np.stack([self.effects, mean_beyond(self.effects - most, lasting) + most])
        return np.asarray(np.einsum("rxj,sqrj->sqrx", self.places.fitted(share, share * uneven), effects))


class _Shelf:
    """What a service finds on the shelf, by the spares in circulation.

    While more than those are away, the shelf is as in a loss system, unless it stays empty: because components
    come back in bursts, because those who left short ask again, or because the empty places are the system's own.
    """

    def __init__(self, away: Away, eased: Floats) -> None:
        """`eased` weighs each number that is away beyond the spares."""
        pipelines, lattice, demand = away.pipelines, away.lattice, away.pipelines.demand
        self._away, chances = away, away.before_service
        within, beyond = np.cumsum(chances, axis=1), more_than(chances)
        tilted = np.clip(mean_beyond(chances, eased) - chances, beyond * _LEAST_WEIGHT, beyond)
        self.reached = within + tilted
        within, self._beyond, chances = within / self.reached, tilted / self.reached, chances / self.reached
        self._chances = chances
        self._pause = pipelines.backlog_share * pipelines.backlog.pause
        together = (demand.batch - 1) * (pipelines.delays.weights**2).sum(axis=1)
        burst = np.maximum(np.maximum(together, self._pause * demand.flow - pipelines.backlog_share), 0)
        self._returns = np.maximum(demand.batch / (1 + burst), 1)
        later = interpolated(beyond, (lattice.points + burst[:, None]) / lattice.stride[:, None])
        past_burst = ratio(later, beyond)
        refilled = np.where(within > 1e-9, past_burst * within * (1 - 1 / demand.systems[:, None]), 0.0)
        self._scale, self._stays_empty = (
            1 + refilled * ratio(self._beyond, within),
            (1 - refilled) * self._beyond,
        )
        self.empty_in_backlog = 1 - refilled * (1 - ratio(chances, within))
        returns, planned = (
            demand.flow / (demand.systems * demand.services * (1 + burst)),
            demand.planned.rate / demand.services,
        )
        none_since = planned * np.exp(-returns) + (1 - planned) / (1 + returns)
        self.bare = np.minimum(chances * self._scale + (1 - past_burst) * self._beyond, none_since[:, None])
        """The chance that not even one has come back for a system that has failed."""

    def mean_of(self, values: Floats) -> Floats:
        stocked = added(self._away.before_service, values) * self._scale / self.reached
        return np.asarray(stocked + self._stays_empty * values[..., :1])

    def waiting(self, stopped: Floats, further_calls: Floats) -> Floats:
        """The share of time that a system waits, if it is `stopped` at that rate until the next one comes back."""
        away, pipelines = self._away, self._away.pipelines
        chances, systems = self._chances, pipelines.demand.systems[:, None]
        shortages = systems * (pipelines.demand.asking[:, None] + further_calls) * away.short
        # It needs only the first of a batch. Behind a backlog, batches are broken up anyway.
        shortages *= (self._returns ** (1 - pipelines.backlog_share))[:, None]
        longest = (
            pipelines.delays.times[:, -1:] + (pipelines.backlog.memory + 2 * pipelines.owed.time)[:, None]
        )
        wait = np.maximum(
            np.minimum(ratio(more_than(away.at_any_time), shortages), longest), self._pause[:, None]
        )
        # Those that stopped before it go first.
        load = ratio(
            systems * stopped, pipelines.demand.flow[:, None] * (chances * self._scale + self._stays_empty)
        )
        odds = stopped * wait / (1 - np.minimum(load, 0.9) * ratio(self._beyond, self._beyond + chances))
        return odds / (1 + odds)


def _need(empty: EmptyPlaces) -> tuple[Lattice, Floats]:
    """A lattice of a group's places, and the chances of its failures at a service, shocks aside."""
    installed, spare = empty.groups.installed[:, 0], empty.groups.to_fail[:, 0] - 1
    usual = np.minimum(empty.failed + 6 * np.sqrt(empty.failed) + 4, empty.threshold)
    most = np.maximum(np.minimum(usual, installed), spare + 1)
    stride = np.ceil(most / _MOST_PLACES)
    places = Lattice(stride, int(np.max(np.ceil(most / stride))) + 1)
    rest = np.clip(1 - empty.at_threshold, 1e-9, 1)
    mean = np.clip((empty.failed - empty.at_threshold * empty.threshold) / rest, 0, empty.threshold - 1)
    variance = mean * (1 - mean / np.where(empty.threshold > installed, installed, np.inf))
    below = places.fitted(mean, variance) * (places.points < empty.threshold[:, None])
    need = ratio(below, below.sum(axis=1, keepdims=True)) * rest[:, None]
    rows = np.arange(len(mean))
    need[rows, np.minimum(np.ceil(empty.threshold / stride), places.width - 1).astype(np.int64)] += 1 - rest
    return places, need


def _inverse(values: Floats, lattice: Lattice) -> Floats:
    """The fractional places at which rising `values` take the lattice's points."""
    rising = np.maximum.accumulate(np.clip(values / lattice.stride[:, None], -1e6, lattice.width), axis=1)
    offsets, places = 2e6 * np.arange(len(values))[:, None], np.arange(lattice.width) + 0 * rising
    rising[:, -1] = np.maximum(rising[:, -1], lattice.width - 1)
    rising[:, 0] = np.minimum(rising[:, 0], 0)
    return np.asarray(np.interp(places + offsets, (rising + offsets).ravel(), places.ravel()))
