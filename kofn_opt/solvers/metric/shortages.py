"""What the shortages at each position bring about, for every stock on its shelf at once."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from kofn_opt.model.network import Flags, Floats, Ints, Network
from kofn_opt.solvers.metric.borrowing import loans_of
from kofn_opt.solvers.metric.counts import interpolated, lattices
from kofn_opt.solvers.metric.leaving import leaving_losses
from kofn_opt.solvers.metric.left_in import Losses, fewer_claims, left_in_losses
from kofn_opt.solvers.metric.pipelines import Away
from kofn_opt.solvers.metric.returning import calls_to_fit, mean_wait, returning_losses
from kofn_opt.solvers.metric.shop import MOST_LOAD
from kofn_opt.solvers.metric.starving import starved_losses
from kofn_opt.solvers.metric.supply import Shelves, Supply
from kofn_opt.solvers.metric.tables import ratio, stretches
from kofn_opt.solvers.metric.waiting import promptness, waiting_share

WAITING, DOWN, CALL_OUTS, SLOWER, SHORT, UNFILLED, LOANS = range(7)
"""The effects on one system:

WAITING    the share of time that it lacks a spare to go on, if no other type were ever short
DOWN       the share of time that empty places and components left in add, call-outs included
CALL_OUTS  the rate of further ones
SLOWER     the share by which the removals fall
SHORT      the chance that a service which needs some finds too few
UNFILLED   the share of the components asked for that are not on the shelf
LOANS      their rate from the first lender on the site's list; the other lenders follow
"""

_NEGLIGIBLE = 1e-13


class Traits(NamedTuple):
    """How a shortage bears on those of other part types."""

    asks: Floats
    """The chance that a service asks for the type."""
    alone: Floats
    """The share of those services that ask for nothing else."""
    shared: Floats
    """The share of the shop's backlog in its cause."""
    prompt: Floats


@lru_cache(maxsize=16)
def lenders_by_site(network: Network) -> Ints:
    """By site and turn, the rows of `Network.lenders`, and -1 beyond the end of a list."""
    counts = np.bincount(network.lenders.borrower, minlength=len(network.sites.name))
    _, site, turn = stretches(counts)
    entries = np.full((len(counts), int(counts.max())), -1)
    entries[site, turn] = np.arange(len(site))
    return entries


class Shortages:
    """A *row* is a position at one of the `shelves`. It has a stretch of `values`, for stocks `stride` apart."""

    def __init__(self, supply: Supply, shelves: Shelves) -> None:
        self.supply, self.shelves, self._ample, tree = supply, shelves, supply.ample, supply.tree
        _, self.shelf, number = stretches(tree.users[shelves.point])
        self.position = tree.by_point[tree.first_user[shelves.point][self.shelf] + number]
        self._role, self._entries = self._ample.role[self.position], lenders_by_site(tree.network)
        at_depot = tree.depth[shelves.point[self.shelf]] == 0
        self._tiers = [
            (rows, supply.pipelines(self.position[rows], shelves.sources.owed[self.shelf[rows]]))
            for rows in (np.flatnonzero(at_depot), np.flatnonzero(~at_depot))
            if len(rows)
        ]

    def traits(self) -> Floats:
        """The fields of `Traits`, by row."""
        traits = np.empty((4, len(self.position)))
        for rows, pipelines in self._tiers:
            demand = pipelines.demand
            alone = np.minimum(ratio(demand.ordered.rate, demand.asking), 1) * (demand.ordered.mean < 1.25)
            traits[:, rows] = (
                ratio(demand.asking, demand.services),
                alone,
                pipelines.backlog_share,
                promptness(pipelines),
            )
        return traits

    @cached_property
    def curves(self) -> "Curves":
        reach = np.zeros(len(self.shelves.point))
        for rows, pipelines in self._tiers:
            np.maximum.at(reach, self.shelf[rows], pipelines.reach())
        stride, sizes, blocks = np.ones(len(self.shelf)), np.zeros(len(self.shelf), np.int64), []
        for tier, pipelines in self._tiers:
            for chosen, lattice in lattices(reach[self.shelf[tier]]):
                rows = tier[chosen]
                values = self._effects(rows, Away(pipelines[chosen], lattice))
                # Another spare does no harm.
                values = np.maximum.accumulate(values[..., ::-1], axis=-1)[..., ::-1]
                values[values < _NEGLIGIBLE] = 0.0
                stride[rows] = lattice.stride
                sizes[rows] = np.ceil(reach[self.shelf[rows]] / lattice.stride) + 1
                blocks.append((rows, values))
        curves = Curves(stride, sizes, LOANS + self._entries.shape[1])
        for rows, values in blocks:
            inside = np.arange(values.shape[-1]) < sizes[rows, None]
            curves.values[:, (curves.starts[rows, None] + np.arange(values.shape[-1]))[inside]] = values[
                :, inside
            ]
        return curves

    def _effects(self, rows: Ints, away: Away) -> Floats:
        role, roles = self._role[rows], self._ample.roles
        leaves, returns = roles.leaves[role], roles.returns[role]
        values = np.zeros((LOANS + self._entries.shape[1], *away.lattice.points.shape))
        values[SHORT], values[UNFILLED] = away.short, away.unfilled
        if (optional := roles.optional[role]).any():
            values[SHORT:LOANS, optional] *= fewer_claims(away[optional], roles.claiming[role[optional]])
        if not leaves.all():
            excused = roles.excused[role]
            overdue = Away(away.pipelines.sooner(excused), away.lattice) if excused.any() else away
            values[WAITING, ~leaves] = waiting_share(overdue[~leaves])
        for chosen, losses in ((leaves & ~returns, leaving_losses), (leaves & returns, returning_losses)):
            if chosen.any():
                values[:SHORT, chosen] = self._with_empty_places(away[chosen], role[chosen], losses)
        if returns.any() or self._entries.size:
            self._with_remedies(values, rows, away)
        if not self.supply.tree.flat:
            self._from_supplier_at_once(values, rows, away)
        if self.supply.workload.load > MOST_LOAD:
            self._starve(values, rows, away)
        return values

    def _with_remedies(self, values: Floats, rows: Ints, away: Away) -> None:
        """What is done about a shortage: a loan, a time of grace, and a call-out to fit the spare."""
        role, roles, wait = self._role[rows], self._ample.roles, mean_wait(away)
        leaves, response = roles.leaves[role, None], roles.response[role]
        # The rate of the shortages that stop a system.
        stops = away.pipelines.demand.asking[:, None] * values[SHORT]
        stops = np.where(leaves, np.minimum(ratio(values[WAITING], wait), stops), stops)
        values[WAITING] *= np.where(leaves, np.exp(-ratio(roles.excused[role, None], wait)), 1.0)
        if self._entries.size:
            loans = loans_of(self.supply, self.shelves, self.shelf[rows], away, self._entries)
            values[LOANS:] = stops * loans.chances
            lent = (values[LOANS:] * loans.times[..., None]).sum(axis=0)
            values[WAITING] = values[WAITING] * (1 - loans.chances.sum(axis=0)) + lent / (1 + lent)
            relief = np.where(leaves, 1.0, loans.relief)
            values *= relief
            stops *= relief
        if (returns := roles.returns[role, None]).any():
            calls = calls_to_fit(away, *values[SHORT:LOANS]) * roles.claiming[role, None]
            # What is delivered at a visit is fitted then.
            in_port = self.supply.in_port(self.shelves.point[self.shelf[rows]])[:, None]
            calls = np.where(in_port, values[LOANS:].sum(axis=0), calls) * returns
            unexcused = np.clip(2 * response - roles.grace[role], 0, response)[:, None] * returns
            values[CALL_OUTS] += calls
            values[DOWN] += calls * roles.duration[role, None] + stops * unexcused

    def _with_empty_places(self, away: Away, role: Ints, losses: Losses) -> Floats:
        ample, optional = self._ample, self._ample.roles.optional[role]
        assert ample.empty
        curves = losses(away, ample.empty[_among(ample.roles.leaves, role)], ~optional)
        if ample.run_out and optional.any():
            run_out = ample.run_out[_among(ample.roles.optional, role[optional])]
            curves[:, optional] = left_in_losses(
                away[optional], curves[:, optional], run_out, ample.roles.failure[role[optional]], losses
            )
        return curves

    def _from_supplier_at_once(self, values: Floats, rows: Ints, away: Away) -> None:
        """What is ordered at a visit and takes no time is in time for it, so the supplier's spares are the site's."""
        sources = self.shelves.sources[self.shelf[rows]]
        share = self.supply.instant(self.shelves.point[self.shelf[rows]]) * sources.ready
        share *= self._ample.roles.leaves[self._role[rows]] & ~self._ample.roles.returns[self._role[rows]]
        if share.any():
            places = (away.lattice.points + sources.on_hand[:, None]) / away.lattice.stride[:, None]
            values += share[:, None] * (interpolated(values, places) - values)

    def _starve(self, values: Floats, rows: Ints, away: Away) -> None:
        """A shop that cannot keep up leaves working components in and places empty until it can, whatever the stock."""
        ample, workload, role = self._ample, self.supply.workload, self._role[rows]
        leaves, optional = ample.roles.leaves, ample.roles.optional
        in_shop = workload.work[self.supply.tree.part[self.position[rows]]] > 0
        for empty, listed, wanted in (
            (ample.empty, leaves, leaves & ~optional),
            (ample.run_out, optional, optional),
        ):
            if empty and (starved := wanted[role] & in_shop).any():
                floors = starved_losses(away[starved], empty[_among(listed, role[starved])], workload)
                values[DOWN:SHORT, starved] = np.maximum(values[DOWN:SHORT, starved], floors)


def _among(chosen: Flags, rows: Ints) -> Ints:
    """The numbers of `rows` among the `chosen` ones."""
    return (np.cumsum(chosen) - 1)[rows]


class Curves:
    """The effects, by row and rising stock."""

    def __init__(self, stride: Floats, sizes: Ints, effects: int) -> None:
        self.stride, self.sizes = stride, sizes
        self.starts, self.row, self.step = stretches(sizes)
        self.values = np.empty((effects, len(self.row)))

    def at(self, stocks: Ints | Floats, values: Floats | None = None) -> Floats:
        """By effect and row. Other `values` that are laid out alike may stand in for the curves' own."""
        values = self.values if values is None else values
        places = np.minimum(stocks / self.stride, self.sizes - 1)
        below = np.minimum(places.astype(np.int64), self.sizes - 2)
        low, high = values[:, self.starts + below], values[:, self.starts + below + 1]
        return np.asarray(low + (places - below) * (high - low))
