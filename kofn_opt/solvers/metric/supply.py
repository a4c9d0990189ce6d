"""The flows through the tree of stock points, and each shelf's pipeline: Sherbrooke's VARI-METRIC.

The depot's pipeline is what is on its way back, in the shop or on order. Any other shelf's is what is on the road
or in repair at its site, and its share of what its supplier owes. That share is binomial, and the sum is fitted
by its mean and variance (Graves, 1985). So the pipelines below a supplier depend on its stock, and they are
worked out for several *variants* of each part type, each with its own stocks at the suppliers.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from kofn_opt.model.network import Flags, Floats, Ints, Network
from kofn_opt.solvers.metric.ample import Ample
from kofn_opt.solvers.metric.counts import added, lattices
from kofn_opt.solvers.metric.delays import Delays, delays_of
from kofn_opt.solvers.metric.demand import Demand
from kofn_opt.solvers.metric.pipelines import Owed, Pipelines, held_up, reach_of
from kofn_opt.solvers.metric.shop import MOST_LOAD, Backlog, backlog_of, behind_own_batch, by_priority
from kofn_opt.solvers.metric.tables import Table, ratio, stretches
from kofn_opt.solvers.metric.tree import tree_of, workload_of

_USUAL_SPARES = 3  # of a type that fills the shop, where the stocks are not known


@dataclass(frozen=True, eq=False)
class Sources(Table):
    """What a shelf can expect of its supplier."""

    owed: Owed
    ready: Floats
    """The chance that it has one on its shelf."""
    on_hand: Floats
    """How many it then has."""


@dataclass(frozen=True, eq=False)
class Shelves:
    """The stock points of some variants, each variant's together."""

    parts: Ints
    """By variant."""
    variant: Ints
    point: Ints
    stock: Ints
    """Of those that supply others."""
    ready: Floats
    """The chance that such a one has a spare; NaN for the others."""
    sources: Sources


Choice = Callable[[Ints, Ints, Floats, Floats], Ints]
"""The stock of suppliers, by their variants, their stock points and the mean and deviation of their pipelines."""


class Supply:
    """For systems that run the share `running` of the time, by position.

    If the `stocks` are known, a shop with priorities takes them into account.
    """

    def __init__(self, ample: Ample, channels: int, running: Floats, stocks: Ints | None = None) -> None:
        self.ample, self.tree, self._channels = ample, tree_of(ample.network), max(channels, 1)
        tree, parts, roles, role = self.tree, ample.network.parts, ample.roles, ample.role
        self._mended_there = (1 - parts.scrap) * parts.site_repair
        self.workload = workload = workload_of(ample, self._channels)
        self.running = np.minimum(running, MOST_LOAD / max(workload.load, MOST_LOAD))
        self._flow = roles.demand.flow[role] * self.running
        self._own, part = tree.at_points(self._flow), ample.network.stock_points.part
        self._local = self._own * self._mended_there[part]
        self._removed = tree.with_those_below(self._own)
        self._orders = self._removed * (1 - self._mended_there[part])
        self.through = self._orders + self._local
        """By stock point, the claims on its shelf."""
        self._depot_delays, self._backlog = self._at_depot(stocks)

    def _demand(self, positions: Ints, flow: Floats) -> Demand:
        """That of so many systems like each position's that they send this `flow`."""
        demand, running = self.ample.roles.demand[self.ample.role[positions]], self.running[positions]
        systems = np.where(self._flow[positions] > 1e-100, ratio(flow, self._flow[positions]), 0.0)
        demand = replace(demand, systems=np.maximum(systems, self.tree.systems[positions]))
        return demand if running.min() == 1 else demand.slowed(running)

    def _at_depot(self, stocks: Ints | None) -> tuple[Delays, Backlog]:
        tree, network, jobs, channels = self.tree, self.ample.network, self.workload.jobs, self._channels
        parts, removed = network.parts, self._removed[tree.depot]
        backlog, (in_shop, own, covered) = Backlog.none(len(removed)), np.zeros((3, len(removed)))
        if jobs.share.any():
            busiest = np.lexsort((-self._flow * tree.systems, tree.part))[
                np.cumsum(counts := np.bincount(tree.part)) - counts
            ]
            demand = self._demand(busiest, removed)
            backlog, brief, covered = backlog_of(
                demand, replace(jobs, share=jobs.share * self._pressing(stocks)), channels
            )
            others, own = behind_own_batch(demand, jobs, channels)
            in_shop = brief + own + others * (jobs.time > 0) * (network.repair_order == "fifo")
            if network.repair_order == "priority" and stocks is not None and backlog.chance.any():
                away = removed * (
                    jobs.share * (jobs.time + parts.transport_time) + parts.scrap * parts.lead_time
                )
                held = np.bincount(network.stock_points.part, stocks * tree.copies)
                backlog = by_priority(backlog, removed * jobs.share, jobs.time / channels, held - away)
        # However many are in the shop, they come out no faster than its channels allow.
        paced, parallel = jobs.time / channels, jobs.time * (1 - 1 / channels)
        variance = (parts.turnaround * parts.repair_cv) ** 2 + parallel**2 * jobs.squared_cv + own**2 / 3
        through = self.through[tree.depot]
        return delays_of(
            parts.transport_time + np.maximum(paced - covered, 0) + self._return_times(stocks),
            parts.turnaround + parallel + in_shop,
            np.sqrt(variance),
            (parts.lead_time, ratio(parts.scrap * removed, through)),
            (parts.site_repair_time, ratio(self._local[tree.depot], through)),
        ), backlog

    def _pressing(self, stocks: Ints | None) -> Floats | float:
        """By part type, the share of its flow that builds a backlog in the shop.

        What comes out only while spares last is a closed loop: S such jobs make a queue of at most S + 1 busy periods.
        """
        tree, roles, role = self.tree, self.ample.roles, self.ample.role
        if not roles.optional.any():
            return 1.0
        removed = self._removed[tree.depot]
        optional = tree.at_points((roles.demand.flow - roles.counted)[role] * self.running)
        optional = tree.with_those_below(optional)[tree.depot]
        if (load := float(optional @ self.workload.work)) < 1e-9:
            return 1.0
        part = self.ample.network.stock_points.part
        held = (
            _USUAL_SPARES
            if stocks is None
            else np.bincount(part, stocks * tree.copies) @ (optional * self.workload.work) / load
        )
        idle = 1 - float(removed @ self.workload.work)
        return np.asarray(1 - ratio(optional, removed) * max((idle + load) / (held + 1) - idle, 0) / load)

    @cached_property
    def _timetables(self) -> tuple[Floats, Floats]:
        """By stock point, the time between deliveries, and the share of its orders that are placed at one."""
        network, ample = self.ample.network, self.ample
        site, in_port = network.stock_points.site, network.sites.delivered_at_visits
        between = np.where(in_port, ample.gaps, network.sites.delivery_interval)[site]
        planned = self.tree.at_points(ample.roles.demand.planned.flow[ample.role] * self.running)
        return between, ratio(planned, self._removed) * in_port[site]

    def _return_times(self, stocks: Ints | None) -> Floats | float:
        """By part type, the mean time from a removal until the component is at the depot."""
        if self.tree.flat:
            return 0.0
        tree, points, (between, punctual) = self.tree, self.ample.network.stock_points, self._timetables
        sites, lenders = self.ample.network.sites, self.ample.network.lenders
        legs = (sites.return_time[points.site] + (1 - punctual) * between / 2) * (tree.depth > 0)
        for entry in np.flatnonzero(lenders.lender == sites.supplier[lenders.borrower]):
            # The component that a supplier's loan replaces goes back as fast as the loan came.
            rows = np.flatnonzero((points.site == lenders.borrower[entry]) & (tree.depth > 0))
            away = self._orders[rows] * (sites.ship_time[lenders.borrower[entry]] + between[rows] / 2)
            held = np.ceil(away) if stocks is None else stocks[rows]
            none_left = np.exp(special.xlogy(held, away) - away - special.gammaln(held + 1))
            lent = ratio(none_left, special.gammaincc(held + 1, away)) * self.late(rows, lenders.time[entry])
            legs[rows] += lent * (1 - punctual[rows]) * (lenders.time[entry] - legs[rows])
        return ratio(np.bincount(points.part, legs * self._removed * tree.copies), self._removed[tree.depot])

    def _site_delays(self, points: Ints) -> Delays:
        network, (between, punctual) = self.ample.network, (each[points] for each in self._timetables)
        ship = network.sites.ship_time[network.stock_points.site[points]]
        ship = ship + punctual * (np.ceil(ratio(ship, between) - 1e-9) * between - ship)
        there = network.parts.site_repair_time[network.stock_points.part[points]]
        return delays_of(ship, 0 * ship, 0 * ship, (there, ratio(self._local[points], self.through[points])))

    def in_port(self, points: Ints) -> Flags:
        """Whether deliveries come with the planned visits."""
        network = self.ample.network
        return network.sites.delivered_at_visits[network.stock_points.site[points]]

    def instant(self, points: Ints) -> Floats:
        """The share of a shelf's orders that come at once if the supplier has stock."""
        network, (between, punctual) = self.ample.network, (each[points] for each in self._timetables)
        at_hand = (network.sites.ship_time[network.stock_points.site[points]] == 0) & (
            self.tree.depth[points] > 0
        )
        return np.asarray(at_hand * np.where(between > 0, punctual, 1.0))

    def late(self, points: Ints, time: Floats) -> Floats:
        """The chance that a shipment which is sent at once takes longer than `time`."""
        network, (between, punctual) = self.ample.network, (each[points] for each in self._timetables)
        over = network.sites.ship_time[network.stock_points.site[points]] - time
        return np.where(over > 0, 1.0, (1 - punctual) * np.clip(ratio(over + between, between), 0, 1))

    @cached_property
    def _bunched(self) -> Floats:
        """By stock point, the variance of its claims beyond their mean, over the depot's delay."""
        window = np.zeros(len(self.ample.roles.failures))
        window[self.ample.role] = self._depot_delays.window[self.tree.part]
        return self._mean_below(self.ample.roles.demand.dispersion(window) - 1)

    @cached_property
    def _batch(self) -> Floats:
        """By stock point, the size of the batch that a claim comes in."""
        demand = self.ample.roles.demand
        return 1 + self._mean_below(
            ratio(demand.planned.pairs + demand.called.pairs + demand.shocks.pairs, demand.flow)
        )

    def _mean_below(self, by_role: Floats) -> Floats:
        tree = self.tree
        return ratio(
            tree.with_those_below(tree.at_points(self._flow * by_role[self.ample.role])), self._removed
        )

    def depot_moments(self) -> tuple[Floats, Floats]:
        """By part type, the mean and deviation of the depot's pipeline."""
        return _with_backlog(*self._moments(self.tree.depot, self._depot_delays), self._backlog)

    def _moments(self, points: Ints, delays: Delays) -> tuple[Floats, Floats]:
        mean = self.through[points] * delays.mean
        kept = delays.kept * ratio(self.through[points], self._removed[points])
        return mean, mean * np.maximum(1 + kept * self._bunched[points], 0)

    def shelves(self, parts: Ints, choose: Choice) -> Shelves:
        """Those of variants of these `parts`, from the depot down."""
        tree, points = self.tree, self.ample.network.stock_points
        starts, variant, number = stretches(tree.points_of_type[parts])
        point = tree.depot[parts][variant] + number
        stock, (ready, on_hand, *owed) = np.zeros_like(point), np.zeros((6, len(point)))
        shelves = Shelves(
            parts, variant, point, stock, np.full(len(point), np.nan), Sources(Owed(*owed), ready, on_hand)
        )
        if tree.flat:
            return shelves
        supplier = starts[variant] + points.supplier[point] - tree.depot[parts][variant]
        backorders = np.zeros((4, len(point)))
        for depth in range(int(tree.depth[point].max()) + 1):
            rows = np.flatnonzero(tree.depth[point] == depth)
            if depth:
                self._pass_down(shelves, rows, point[supplier[rows]], backorders[:, supplier[rows]])
            if (rows := rows[tree.supplies[point[rows]]]).size:
                delays, backlog = self._routes(point[rows])
                mean, variance = self._moments(point[rows], delays)
                mean, variance = mean + owed[0][rows], variance + owed[1][rows]
                stock[rows] = choose(variant[rows], point[rows], *_with_backlog(mean, variance, backlog))
                backorders[:, rows] = _backorders(mean, variance, backlog, stock[rows])
                shelves.ready[rows] = backorders[2, rows]
        return shelves

    def _pass_down(self, shelves: Shelves, rows: Ints, above: Ints, backorders: Floats) -> None:
        points, sources, (mean, variance, ready, on_hand) = shelves.point[rows], shelves.sources, backorders
        orders, (between, punctual) = self._orders[points], (each[points] for each in self._timetables)
        share = ratio(orders, self.through[above])
        # An order waits for the next delivery: one that is placed at a delivery only if it misses that.
        waiting = orders * between / 2
        unpunctual, missed = waiting * (1 - punctual), waiting * punctual * (1 - ready)
        sources.owed.mean[rows] = share * mean + unpunctual + missed
        # Batches count in full while few are owed, and then even out.
        extra = self._batch[points] - 1
        batches = 1 + extra * ratio(extra, extra + sources.owed.mean[rows])
        sources.owed.variance[rows] = share * (1 - share) * mean * batches + share**2 * variance
        sources.owed.variance[rows] += unpunctual * (batches + unpunctual / 3) + missed * (
            batches + waiting * ready
        )
        lacking = ratio(mean, self.through[above] * (1 - ready))
        sources.owed.time[rows] = lacking + between / 2
        lasting = ratio(
            share * mean * np.exp(-between / np.maximum(lacking, 1e-100)), sources.owed.mean[rows]
        )
        sources.owed.at_visit[rows] = np.where(self.in_port(points), lasting, 1.0)
        sources.ready[rows], sources.on_hand[rows] = ready, on_hand

    def _routes(self, points: Ints) -> tuple[Delays, Backlog]:
        """For stock points that are all depots, or all not."""
        if self.tree.depth[points[0]]:
            return self._site_delays(points), Backlog.none(len(points))
        part = self.ample.network.stock_points.part[points]
        return self._depot_delays[part], self._backlog[part]

    def pipelines(self, positions: Ints, owed: Owed) -> Pipelines:
        """For positions that are all at the depot, or all not."""
        network = self.ample.network
        points = network.positions.stock_point[positions]
        demand = self._demand(positions, self.through[points])
        halting = ratio(self._own[points], self.through[points])
        return Pipelines(
            demand, *self._routes(points), owed, halting if halts(network) else halting / demand.places
        )


def halts(network: Network) -> bool:
    """Whether a system that lacks a spare stops ageing."""
    return network.on_shortage != "return" or network.shutdown_on_failure


def _with_backlog(mean: Floats, variance: Floats, backlog: Backlog) -> tuple[Floats, Floats]:
    """The mean and the deviation. A backlog's tail is long, so it counts for more than its variance."""
    return mean + backlog.chance * backlog.mean, np.sqrt(
        variance + backlog.chance**0.25 * 4 * backlog.variance
    )


def _backorders(mean: Floats, variance: Floats, backlog: Backlog, stock: Ints) -> Floats:
    """Their mean and variance, the chance of a spare on the shelf, and the mean number there if so."""
    figures = np.empty((4, len(mean)))
    for rows, lattice in lattices(reach_of(mean, variance, backlog)):
        chances = lattice.fitted(mean[rows], variance[rows])
        if backlog.chance[rows].any():
            chances = np.maximum(added(chances, held_up(backlog[rows], lattice)), 0)
        beyond = lattice.points - stock[rows, None]
        owed, square = ((chances * np.maximum(beyond, 0) ** power).sum(axis=1) for power in (1, 2))
        ready = np.minimum((chances * (beyond < 0)).sum(axis=1), 1)
        figures[:, rows] = owed, square - owed**2, ready, ratio(owed - (chances * beyond).sum(axis=1), ready)
    return figures
