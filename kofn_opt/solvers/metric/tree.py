"""The tree of stock points, and the load that it puts on the shop."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from kofn_opt.model.network import NO_SUPPLIER, Floats, Network
from kofn_opt.solvers.metric.ample import Ample
from kofn_opt.solvers.metric.shop import MOST_LOAD, Jobs
from kofn_opt.solvers.metric.tables import ratio, sums


class Tree:
    """What follows from a network's tables alone."""

    def __init__(self, network: Network) -> None:
        points, positions, types = network.stock_points, network.positions, len(network.parts.name)
        self.network, self.flat = network, len(points.part) == types
        self.points_of_type = np.bincount(points.part, minlength=types)
        self.depot = np.cumsum(self.points_of_type) - self.points_of_type
        """By part type, its first stock point."""
        self.depth, self.copies = network.sites.depth[points.site], network.sites.copies[points.site]
        self.supplies = (
            np.bincount(points.supplier[points.supplier != NO_SUPPLIER], minlength=len(points.part)) > 0
        )
        self.part = points.part[positions.stock_point]
        """By position, as is the next."""
        self.systems = network.units.systems[positions.unit].astype(np.float64)
        self._everywhere = self.systems * self.copies[positions.stock_point]
        self.by_point = np.argsort(positions.stock_point, kind="stable")
        self.users = np.bincount(positions.stock_point, minlength=len(points.part))
        self.first_user = np.cumsum(self.users) - self.users

    def at_points(self, by_system: Floats) -> Floats:
        """By stock point, the sum over its own systems of a figure by position."""
        return sums(self.network.positions.stock_point, by_system * self.systems, len(self.users))

    def by_type(self, by_system: Floats) -> Floats:
        """By part type, the sum over the whole fleet of a figure by position."""
        return sums(self.part, by_system * self._everywhere, len(self.depot))

    def with_those_below(self, values: Floats) -> Floats:
        """By stock point, the sum of `values` over itself and all that it supplies, copies counted."""
        total, supplier = values.copy(), self.network.stock_points.supplier
        for depth in range(int(self.depth.max()), 0, -1):
            rows = self.depth == depth
            total += np.bincount(supplier[rows], (total * self.copies)[rows], len(total))
        return total


tree_of = lru_cache(maxsize=16)(Tree)


class Workload(NamedTuple):
    """The shop's, while no system waits."""

    jobs: Jobs
    work: Floats
    """By part type, the load of one removal in a unit of time."""
    load: float
    bare_load: float
    least_load: float
    """These two are of the roles' flows of the same names."""

    @property
    def overload(self) -> float:
        """The share of the time that systems must wait for the shop to keep up."""
        return 1 - MOST_LOAD / max(self.least_load, MOST_LOAD)


@lru_cache(maxsize=2)
def workload_of(ample: Ample, channels: int) -> Workload:
    tree, parts, roles = tree_of(ample.network), ample.network.parts, ample.roles
    failures, flow, bare, least = (
        tree.by_type(each[ample.role])
        for each in (roles.failures, roles.demand.flow, roles.bare_flow, roles.least_flow)
    )
    failed = ratio(failures, flow)
    time = failed * parts.failed_time + (1 - failed) * parts.degraded_time
    square = (failed * parts.failed_time**2 + (1 - failed) * parts.degraded_time**2) * (
        1 + parts.repair_cv**2
    )
    share = (1 - parts.scrap) * (1 - parts.site_repair) * (time > 0)
    work = share * time / max(channels, 1)
    jobs = Jobs(share, time, np.maximum(ratio(square, time**2) - 1, 0))
    return Workload(jobs, work, float(flow @ work), float(bare @ work), float(least @ work))
