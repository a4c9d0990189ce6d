"""How many components are away from a shelf, in repair, on order or on the road.

This is Palm's theorem with batches. The planned visits that are still within a delay are a whole number, which
depends on the time since the last one, so the count is a mixture over that phase: hence the saw teeth that
fixed delays give. Call-outs that a type orders itself, and shocks, bring lumps. A backlog adds to all that.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kofn_opt.model.network import Flags, Floats
from kofn_opt.solvers.metric.counts import Lattice, added, at_least, more_than
from kofn_opt.solvers.metric.delays import Delays
from kofn_opt.solvers.metric.demand import Demand, bunching, own_share_missing
from kofn_opt.solvers.metric.services import Batches
from kofn_opt.solvers.metric.shop import Backlog
from kofn_opt.solvers.metric.tables import Table, ratio

_MOST_LUMPS = 16  # that are counted one by one; a sum of more is smooth


@dataclass(frozen=True, eq=False)
class Owed(Table):
    """The orders that a supplier has not yet sent, for lack of stock or until the next delivery."""

    mean: Floats
    variance: Floats
    time: Floats
    """The mean wait of an order that waits."""
    at_visit: Floats
    """The share of them that a planned visit still finds owed. It is less than 1 if deliveries come with the visits."""


@dataclass(frozen=True, eq=False)
class Pipelines(Table):
    """By position, as if all the demand on its shelf came from systems like its own."""

    demand: Demand
    delays: Delays
    backlog: Backlog
    owed: Owed
    halting: Floats
    """The share of a system's demand that stops for each such system that the shelf keeps waiting."""

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """Roughly the mean and variance of the number away, without the backlog."""
        demand, delays = self.demand, self.delays
        mean = demand.flow * delays.mean
        variance = mean * (1 + delays.kept * (demand.dispersion(delays.window) - 1))
        return mean + self.owed.mean, variance + self.owed.variance

    @cached_property
    def window(self) -> Floats:
        """About the time for which a component is away."""
        return self.delays.window + ratio(self.owed.mean, self.demand.flow)

    @cached_property
    def backlog_share(self) -> Floats:
        """The backlog's share in the variance of the number away."""
        return ratio(self.backlog.spread, self.backlog.spread + self.moments[1])

    @cached_property
    def backlog_tilt(self) -> Floats:
        """The power of a change in demand by which the odds of one more away change, through the backlog alone.

        A backlog moves by far more than the demand does. The rest of the pipeline only moves in step with it.
        """
        backlog = self.backlog
        beyond = backlog.chance * backlog.mean * np.maximum(backlog.response - 1, 0)
        return ratio(beyond, backlog.spread + self.moments[1])

    def reach(self) -> Floats:
        """A stock beyond which shortages are negligible."""
        demand, (mean, variance) = self.demand, self.moments
        lump = np.maximum(
            demand.ordered.mean * (demand.ordered.rate > 0), demand.along.mean * (demand.along.rate > 0)
        )
        lump = np.maximum(np.maximum(lump, demand.shocks.mean * (demand.shocks.rate > 0)), 1)
        own = demand.planned.mean + 4 * (lump - 1) + 1
        return np.asarray(own + reach_of(mean, variance + demand.planned.mean, self.backlog))

    def sooner(self, time: Floats) -> "Pipelines":
        """As if every component came that much earlier, which gives the waits that last longer."""
        delays, owed = self.delays, self.owed
        left = np.exp(-ratio(np.maximum(time - delays.times[:, -1], 0), owed.time))
        owed = replace(owed, mean=owed.mean * left, variance=owed.variance * left)
        return replace(
            self, delays=Delays(np.maximum(delays.times - time[:, None], 0), delays.weights), owed=owed
        )


def reach_of(mean: Floats, variance: Floats, backlog: Backlog) -> Floats:
    """How far a count with these moments goes, with the backlog added."""
    tail = np.log(np.maximum(backlog.chance * 1e7, 1)) * ratio(backlog.variance, backlog.mean)
    skew = 4 * np.clip(ratio(variance, mean) - 1, 0, np.minimum(variance, 10))
    return np.asarray(mean + 6 * np.sqrt(variance) + skew + 4 + tail)


def held_up(backlog: Backlog, lattice: Lattice) -> Floats:
    """The chances of each number in the backlog."""
    chances = lattice.fitted(backlog.mean, backlog.variance) * backlog.chance[:, None]
    chances[:, 0] += 1 - backlog.chance
    return chances


class Away:
    """The chances of each number away, by row."""

    def __init__(self, pipelines: Pipelines, lattice: Lattice) -> None:
        self.pipelines, self.lattice = pipelines, lattice
        demand, delays = pipelines.demand, pipelines.delays
        self._window, self._kept = delays.window, delays.kept
        count = demand.systems * demand.ordered.rate * self._window
        self._lumpy = (demand.ordered.mean > 1.25) & (count + 4 * np.sqrt(count) < _MOST_LUMPS)
        self._shocked = demand.systems * demand.shocks.rate * self._window < _MOST_LUMPS / 3

    def __getitem__(self, rows: Flags) -> "Away":
        return self if rows.all() else Away(self.pipelines[rows], self.lattice[rows])

    @cached_property
    def at_any_time(self) -> Floats:
        return self._with_shocks(self.without_shocks)

    @cached_property
    def without_shocks(self) -> Floats:
        weights, chances = self._by_phase
        return self._with_the_rest(np.einsum("rp,rpn->rn", weights, chances[:, :-1]), seen=False)

    @cached_property
    def before_service(self) -> Floats:
        """As a service that needs some finds it."""
        weights, chances = self._by_phase
        demand = self.pipelines.demand
        if not (demand.planned.rate.any() or self._lumpy.any()):
            return self.at_any_time
        planned = np.minimum(ratio(demand.planned.asking, demand.asking), 1)[:, None]
        weights = np.concatenate([weights * (1 - planned), planned], axis=1)
        return self._with_shocks(self._with_the_rest(np.einsum("rp,rpn->rn", weights, chances), seen=True))

    @cached_property
    def short(self) -> Floats:
        """By stock, the chance that a service which needs some finds too few."""
        demand = self.pipelines.demand
        if (demand.batch <= 1.001).all():
            return more_than(self.before_service) + self.before_service
        streams = [s for s in (demand.planned, demand.ordered, demand.along, demand.shocks) if s.rate.any()]
        columns = (np.array([getattr(s, name) for s in streams]).T for name in ("rate", "mean", "variance"))
        batch = self.lattice.mixed(*columns)
        batch[:, 0] = np.where(self.lattice.stride > 1, batch[:, 0], 0)
        batch = ratio(batch, batch.sum(axis=1, keepdims=True))
        return np.clip(1 - np.cumsum(added(self.before_service, batch), axis=1), 0, 1)

    @cached_property
    def unfilled(self) -> Floats:
        """By stock, the share of the components asked for that are not on the shelf."""
        demand, before = self.pipelines.demand, more_than(self.before_service)
        owed = at_least(self.short - before) * self.lattice.stride[:, None]
        coarse = (self.lattice.stride > 1)[:, None]
        unfilled = np.clip(ratio(owed, demand.batch[:, None]), 0, 1)
        return np.where(coarse, self.short, unfilled)

    @cached_property
    def _by_phase(self) -> tuple[Floats, Floats]:
        """The shares of the phases and the chances in each, lumps aside. One more is just before a visit."""
        demand, delays = self.pipelines.demand, self.pipelines.delays
        mean = variance = np.zeros(len(self._window))
        if (demand.ordered.rate + demand.along.rate).any():
            smooth = demand.along | replace(demand.ordered, rate=demand.ordered.rate * ~self._lumpy)
            mean = demand.systems * smooth.flow * delays.mean
            variance = mean * (1 - self._kept * demand.called_steadiness(self._window))
            variance += demand.systems * self._kept**2 * demand.called_bunching(smooth, self._window)
        if self._lumpy.any():
            # What a lump takes out early is missing from the other batches.
            lumps = demand.systems * demand.ordered.flow * delays.mean * self._lumpy
            mean = mean + lumps * self._early
            variance = (
                variance - self._early**2 * demand.systems * self._kept**2 * self._lump_variance * self._lumpy
            )
        mean, variance = mean + self.pipelines.owed.mean, variance + self.pipelines.owed.variance
        struck = demand.systems * ~self._shocked
        mean = (mean + struck * demand.shocks.flow * delays.mean)[:, None]
        variance = variance + struck * (
            demand.shocks.flow * delays.mean + demand.shocks.pairs * delays.overlap
        )
        if not demand.planned.rate.any():
            chances = self.lattice.fitted(mean, variance[:, None])
            return np.ones_like(mean), np.broadcast_to(chances, (len(mean), 2, self.lattice.width))
        gaps = delays.times / demand.gap[:, None]
        ends = np.ones_like(mean)
        edges = np.concatenate([0 * ends, np.sort(gaps % 1, axis=1), ends], axis=1)
        # A component that is due at the moment of a visit is in time for it.
        phases = np.concatenate([(edges[:, 1:] + edges[:, :-1]) / 2, ends * (1 + 1e-9)], axis=1)
        visits = np.maximum(np.ceil(gaps[:, None, :] - phases[:, :, None]), 0)
        singly = np.einsum("rpq,rq->rp", visits, delays.weights) * demand.planned.mean[:, None]
        jointly = np.einsum("rpq,rq->rp", visits, delays.weights_of_first) * demand.planned.mean[:, None]
        spread = singly - jointly * demand.planned_steadiness(self._window)[:, None]
        owed = self.pipelines.owed
        singly[:, -1] -= owed.mean * (1 - owed.at_visit)
        spread[:, -1] -= owed.variance * (1 - owed.at_visit)
        return np.diff(edges, axis=1), self.lattice.fitted(mean + singly, variance[:, None] + spread)

    @cached_property
    def _lump_variance(self) -> Floats:
        """Of what one system's lumps take out in a window."""
        demand, window = self.pipelines.demand, self._window
        steady = demand.ordered.flow * window * (1 - demand.called_steadiness(window))
        return steady + bunching(demand.ordered, window)

    @cached_property
    def _early(self) -> Floats:
        """The regression of the other removals in a window on the lumps, with its sign turned."""
        demand, window = self.pipelines.demand, self._window
        apart = demand.called_bunching(demand.along, window) + bunching(demand.ordered, window)
        covariance = (demand.called_bunching(demand.called, window) - apart) / 2
        return np.clip(ratio(-covariance, self._lump_variance), 0, 1)

    @cached_property
    def no_shock(self) -> Floats:
        """The chance that no common cause has a lump away."""
        demand = self.pipelines.demand
        return np.exp(-demand.systems * demand.shocks.rate * self._shock_window * self._shocked)

    @cached_property
    def _shock_window(self) -> Floats:
        """The time for which such a lump is away. A shop with few channels takes longer over it than over the rest."""
        return np.maximum(self._window, self.pipelines.demand.shocks.mean * self.pipelines.backlog.turn)

    def _with_shocks(self, chances: Floats) -> Floats:
        if not (rows := self.no_shock < 1).any():
            return chances
        count, chances = -np.log(self.no_shock[rows]), chances.copy()
        shocks, queued = self.pipelines.demand.shocks[rows], 1 - ratio(self._window, self._shock_window)[rows]
        mean, variance = self._left_of(rows, shocks)
        # In the shop's queue it shrinks evenly.
        square = (1 - queued) * (variance + mean**2) + queued * shocks.mean * (shocks.mean + 1) / 3
        mean = mean + queued * (shocks.mean / 2 - mean)
        chances[rows] = added(chances[rows], self._lumps(rows, mean, square - mean**2, count, count))
        return np.maximum(chances, 0)

    def _with_the_rest(self, chances: Floats, *, seen: bool) -> Floats:
        demand = self.pipelines.demand
        if (rows := self._lumpy).any():
            stream, window, net = demand.ordered[rows], self._window[rows], 1 - self._early[rows]
            count = stream.rate * window
            variance = ratio(self._lump_variance[rows] - count * stream.variance, stream.mean**2)
            systems = demand.systems[rows] - seen * own_share_missing(stream, window)
            stream = Batches(stream.rate, stream.mean * net, stream.variance * net**2)
            chances[rows] = added(
                chances[rows],
                self._lumps(rows, *self._left_of(rows, stream), systems * count, systems * variance),
            )
        if self.pipelines.backlog.chance.any():
            chances = added(chances, self._held_up)
        return np.maximum(chances, 0)

    @cached_property
    def _held_up(self) -> Floats:
        return held_up(self.pipelines.backlog, self.lattice)

    def _left_of(self, rows: Flags, stream: Batches) -> tuple[Floats, Floats]:
        """The mean and variance of what is still away of a batch."""
        kept = self._kept[rows]
        return kept * stream.mean, kept * (1 - kept) * stream.mean + kept**2 * stream.variance

    def _lumps(self, rows: Flags, size: Floats, spread: Floats, count: Floats, variance: Floats) -> Floats:
        """The chances of the sum of a random `count` of lumps. `spread` is the variance of their `size`."""
        most = min(int(count.max() + 5 * np.sqrt(count.max())) + 4, _MOST_LUMPS + 6)
        weights = Lattice(np.ones(len(count)), most).fitted(count, variance)
        return self.lattice[rows].mixed(
            weights, np.outer(size, np.arange(most)), np.outer(spread, np.arange(most))
        )
