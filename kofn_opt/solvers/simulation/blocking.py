"""Repairs so slow that a few of them, by filling the channels, starve the other part types.

That rare outage shows as a shortage of a quick type, whose usual small shortages say nothing of it. So it is looked
for, and allowed for, by the count of the slow type.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kofn_opt.solvers.simulation.experiment import Experiment
from kofn_opt.solvers.uptime import Floats

_SLOWER = 10  # times the repair time of a type that it can starve
_LONGEST = 4  # times the mean length of a blockage: a stock that lasts longer is safe


class Blocking(NamedTuple):
    """By part type."""

    comes_first: NDArray[np.bool_]
    """Whether it can block the shop before it runs out."""
    harms_at: Floats
    """The fewest away at which it blocks the shop or makes a system wait."""
    length: Floats
    """The mean time for which a blockage lasts, or 0."""


@lru_cache(maxsize=4)
def blocking_of(experiment: Experiment) -> Blocking:
    repair, rates = experiment.flows.repair_time, experiment.removals / experiment.gap
    loads = rates * repair
    channels = np.maximum(
        np.ceil(experiment.channels - (loads.sum() - loads)), 1
    )  # that the others can spare
    length = experiment.residual / np.maximum(channels - loads, 1)
    lasts = np.maximum(experiment.waits_at - experiment.pipeline, 1) / np.maximum(rates, 1e-300)
    order = np.argsort(repair)
    soonest = np.minimum.accumulate(np.append(np.inf, np.where(repair > 0, lasts, np.inf)[order]))
    starves = soonest[np.searchsorted(repair[order], repair / _SLOWER)] < _LONGEST * length
    away = channels + np.floor(experiment.pipeline - loads + 1e-9)
    first = starves & (away < experiment.waits_at + experiment.total_stocks - experiment.own_stocks)
    return Blocking(
        first, np.where(first, np.minimum(away, experiment.waits_at), experiment.waits_at), length * first
    )
