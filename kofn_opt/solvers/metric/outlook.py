"""The `metric` solver as the guide of a search."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kofn_opt.model import Plan
from kofn_opt.solvers.metric import Metric
from kofn_opt.solvers.protocol import Curves, Floats, Ints


class _OneShelf(NamedTuple):
    starts: Ints
    part: Ints
    spares: Ints
    added: Floats

    def stocks(self, points: Ints) -> Ints:
        return self.spares[points]


class _Outlook:
    def __init__(self, curves: Curves, systems: int, year: float, calls: bool) -> None:
        self._curves, self._added = curves, np.array([curves.loss, curves.calls * systems * year])
        self.ample = np.array([curves.downtime, curves.call_outs * systems * year])
        self.ample, self._added = self.ample[: 1 + calls], self._added[: 1 + calls]
        self.removals, self.size = curves.removals * year, len(curves.stock)

    def added(self, stocks: Ints) -> Floats:
        return np.array([self._curves.at(values, stocks.tolist()) for values in self._added])

    def frontiers(self, weights: Floats, low: Ints, high: Ints) -> _OneShelf:
        part, stock, starts = self._curves.part, self._curves.stock, self._curves.starts
        first = starts + np.add.reduceat(stock <= low[part], starts) - 1
        places = np.arange(len(stock))
        kept = (places >= first[part]) & (stock <= high[part])
        part = part[kept]
        starts = np.searchsorted(part, np.arange(len(starts)))
        return _OneShelf(starts, part, np.maximum(stock[kept], low[part]), self._added[:, kept])


@dataclass(frozen=True)
class MetricGuide:
    metric: Metric

    def outlook(self, plan: Plan) -> _Outlook:
        return _Outlook(
            self.metric.curves(plan),
            self.metric.fleet.systems,
            self.metric.fleet.year,
            bool(self.metric.fleet.call_out),
        )
