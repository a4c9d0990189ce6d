"""What each part type's shortages bring about, for every stock at once."""

from typing import NamedTuple

import numpy as np

from kofn_opt.model.network import Flags, Floats, Ints
from kofn_opt.solvers.metric.ample import Ample
from kofn_opt.solvers.metric.counts import Lattice
from kofn_opt.solvers.metric.delays import delays_of
from kofn_opt.solvers.metric.leaving import leaving_losses, left_in_losses
from kofn_opt.solvers.metric.pipelines import Away, Pipelines
from kofn_opt.solvers.metric.shop import MOST_LOAD, backlog_of, behind_own_batch, by_priority, load_of
from kofn_opt.solvers.metric.waiting import backlog_share, promptness, waiting_share

_WIDEST = 512  # stocks on the curve of one part type; a longer one takes wider steps
_FEW_TYPES = 12  # share one lattice; more are sorted by the width that they need
_NEGLIGIBLE = 1e-13


class Effects(NamedTuple):
    waiting: Floats
    """The share of time, if no other type were ever short."""
    down: Floats
    """The share of time that empty places and components left in add, call-outs included."""
    call_outs: Floats
    """Further ones, of a system in a unit of time."""
    slower: Floats
    """The share by which they lessen the removals."""
    short: Floats
    """The chance that a service which needs some finds too few."""


class Shortages:
    """The long arrays have a stretch for each part type, from its `starts`, by rising `stock`.

    `waits` are about the shares of time that systems wait for each type, and so send nothing. If the `stocks`
    are known, a shop with priorities takes them into account.
    """

    def __init__(self, ample: Ample, channels: int, waits: Floats, stocks: Ints | None = None) -> None:
        self._ample, self._channels, self._stocks = ample, max(channels, 1), stocks
        work = ample.jobs.share * ample.jobs.time / self._channels
        self.overload = 1 - MOST_LOAD / max(float(ample.least_flow @ work), MOST_LOAD)
        """The share of the time that systems must wait for the shop to keep up."""
        most = MOST_LOAD / max(load_of(ample.demand, ample.jobs, self._channels), MOST_LOAD)
        self.pipelines = self._pipelines(np.full(len(waits), most))
        if waits.sum() > 1e-3:
            # What a type's own shortage holds back at once is in its curve, and must not count twice.
            shared = backlog_share(self.pipelines)
            own = promptness(self.pipelines) * np.maximum(waits, shared * (waits @ shared))
            self.pipelines = self._pipelines(np.clip(1 - waits.sum() + own, min(0.01, most), most))
        reach = self.pipelines.reach()
        self.stride = np.ceil(reach / _WIDEST)
        self.sizes = np.ceil(reach / self.stride).astype(np.int64) + 1
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.part = np.repeat(np.arange(len(reach)), self.sizes)
        self.stock = ((np.arange(len(self.part)) - self.starts[self.part]) * self.stride[self.part]).astype(
            np.int64
        )
        self._values = np.empty((len(Effects._fields), len(self.part)))
        classes = np.ceil(np.log2(self.sizes)) * (len(reach) > _FEW_TYPES)
        for width in np.unique(classes):
            self._fill(classes == width)
        self._values[self._values < _NEGLIGIBLE] = 0.0
        self.effects = Effects(*self._values)

    def at(self, stocks: Ints) -> Effects:
        places = np.minimum(stocks / self.stride, self.sizes - 1)
        below = self.starts + np.minimum(places.astype(np.int64), self.sizes - 2)
        low, high = self._values[:, below], self._values[:, below + 1]
        inside = stocks <= self.stride * (self.sizes - 1)
        return Effects(*(low + (self.starts + places - below) * (high - low)) * inside)

    def _pipelines(self, running: Floats) -> Pipelines:
        ample, channels = self._ample, self._channels
        parts, jobs, demand = ample.network.parts, ample.jobs, ample.demand.slowed(running)
        backlog, brief = backlog_of(demand, jobs, channels)
        others, own = behind_own_batch(demand, jobs, channels) if jobs.share.any() else (brief, brief)
        if ample.network.repair_order == "priority":
            others = 0 * others
            if self._stocks is not None and backlog.chance.any():
                away = demand.flow * (
                    jobs.share * (jobs.time + parts.transport_time) + parts.scrap * parts.lead_time
                )
                backlog = by_priority(
                    backlog, demand.flow * jobs.share * jobs.time / channels, self._stocks - away
                )
        # However many are in the shop, they come out no faster than its channels allow.
        paced, parallel = jobs.time / channels, jobs.time * (1 - 1 / channels)
        random = parts.turnaround + parallel + others * (jobs.time > 0) + brief + own
        variance = (parts.turnaround * parts.repair_cv) ** 2 + parallel**2 * jobs.squared_cv + own**2 / 3
        delays = delays_of(
            parts.transport_time + paced, random, np.sqrt(variance), parts.lead_time, parts.scrap
        )
        return Pipelines(demand, delays, backlog)

    def _fill(self, rows: Flags) -> None:
        ample, width = self._ample, -(-int(self.sizes[rows].max()) // 8) * 8
        away = Away(self.pipelines if rows.all() else self.pipelines[rows], Lattice(self.stride[rows], width))
        curves = np.zeros((len(Effects._fields), *away.lattice.points.shape))
        leaves, optional = ample.leaves[rows], ample.optional[rows]
        if not leaves.all():
            curves[0, ~leaves] = waiting_share(away[~leaves])
        if ample.empty and leaves.any():
            empty = ample.empty[rows[ample.leaves]]
            curves[:4, leaves] = leaving_losses(away[leaves], empty, carries=~optional[leaves])
        if ample.run_out and optional.any():
            run_out = ample.run_out[rows[ample.optional]]
            curves[:4, optional] = left_in_losses(away[optional], curves[:4, optional], run_out)
        curves[4] = away.short
        # Another spare does no harm.
        curves = np.maximum.accumulate(curves[..., ::-1], axis=-1)[..., ::-1]
        inside = np.arange(width) < self.sizes[rows, None]
        self._values[:, (self.starts[rows, None] + np.arange(width))[inside]] = curves[:, inside]
