"""Field records as arrays, and the Kaplan-Meier estimate of their distribution."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Kind = Literal["life", "repair"]


@dataclass(frozen=True, eq=False)
class Records:
    """Row i stands for `count[i]` units, watched from age `entry[i]` to the greater age `time[i]`."""

    time: Floats
    failed: Flags
    """False where the unit was still running, or its repair still under way (right censoring)."""
    count: Floats
    entry: Floats
    """Above 0 where a unit is in the log only because it lasted that long (left truncation)."""

    @cached_property
    def failures(self) -> float:
        return float(self.count[self.failed].sum())

    @cached_property
    def exposure(self) -> float:
        """The total time for which units were watched."""
        return float(self.count @ (self.time - self.entry))

    @cached_property
    def failure_ages(self) -> Floats:
        """The distinct ages at failure, in order."""
        return np.unique(self.time[self.failed])


def kaplan_meier(records: Records) -> tuple[float, Floats, Floats]:
    """An age a, the failure ages above it, and at each the chance that a unit aged a has failed by then.

    The chance is read halfway up the estimate's step, so that the last failure can be drawn below 1.
    With left truncation the log says nothing of ages at which no unit was watched: a is the age from which
    the estimate runs unbroken.
    """
    ages = records.failure_ages
    failed = np.bincount(
        np.searchsorted(ages, records.time[records.failed]), records.count[records.failed], len(ages)
    )
    at_risk = _count_below(records.entry, records.count, ages) - _count_below(
        records.time, records.count, ages
    )
    hazard = failed / at_risk
    start = float(records.entry.min())
    # Where everything then watched had failed, the product stays at 0 whatever later entrants do.
    breaks = np.flatnonzero(hazard[:-1] >= 1)
    if len(breaks):
        start = float(records.entry[records.time > ages[breaks[-1]]].min())
        ages, hazard = ages[breaks[-1] + 1 :], hazard[breaks[-1] + 1 :]
    surviving_before = np.cumprod(np.concatenate(([1.0], 1 - hazard)))[:-1]
    return start, ages, 1 - surviving_before * (1 - hazard / 2)


def _count_below(values: Floats, count: Floats, bounds: Floats) -> Floats:
    """For each of the ordered `bounds`, the number of units whose value is less than it."""
    bins = np.searchsorted(bounds, values, side="right")
    return np.cumsum(np.bincount(bins, count, len(bounds) + 1), dtype=np.float64)[:-1]
