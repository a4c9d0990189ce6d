"""The time from a removal until a component is on the shelf in its place, as a few values with weights."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kofn_opt.model.network import Floats
from kofn_opt.solvers.metric.tables import Table, ratio

# An exponential time, cut at these chances of lasting longer. Each slice stands at its mean.
_CUTS = np.array([1, 0.95, 0.8, 0.55, 0.28, 0.1, 0.02, 1e-300])
_WEIGHTS = -np.diff(_CUTS)
_SLICES = -np.diff(_CUTS * (1 - np.log(_CUTS))) / _WEIGHTS


@dataclass(frozen=True, eq=False)
class Delays(Table):
    times: Floats
    """By row, and rising along it."""
    weights: Floats

    @cached_property
    def mean(self) -> Floats:
        return np.asarray((self.times * self.weights).sum(axis=1))

    @cached_property
    def weights_of_first(self) -> Floats:
        """Those of the shorter of two independent delays."""
        return self.weights * (2 * (1 - np.cumsum(self.weights, axis=1)) + self.weights)

    @cached_property
    def overlap(self) -> Floats:
        """The mean time for which two components of one batch are both away."""
        return np.asarray((self.times * self.weights_of_first).sum(axis=1))

    @cached_property
    def window(self) -> Floats:
        """The fixed delay that gives the same mean and variance away if each is counted with chance `kept`."""
        return ratio(self.mean**2, self.overlap)

    @cached_property
    def kept(self) -> Floats:
        return ratio(self.overlap, self.mean)


def delays_of(fixed: Floats, random: Floats, deviation: Floats, *others: tuple[Floats, Floats]) -> Delays:
    """A `fixed` time and a `random` one with its standard `deviation`, or else other fixed times by their chances."""
    if deviation.any():
        # A power of an exponential time is a Weibull one, whose shape is close to cv^-1.086.
        slices = _SLICES ** np.minimum(ratio(deviation, random), 4)[:, None] ** 1.086
        times, weights = fixed[:, None] + random[:, None] * slices / (slices @ _WEIGHTS)[:, None], _WEIGHTS
    else:
        times, weights = (fixed + random)[:, None], np.ones(1)
    others = tuple(other for other in others if other[1].any())
    weights = weights * np.maximum(1 - sum((chance for _, chance in others), 0 * fixed), 0)[:, None]
    if not others:
        return Delays(times, weights)
    times = np.column_stack([times, *(time for time, _ in others)])
    weights = np.column_stack([weights, *(chance for _, chance in others)])
    order = np.arange(len(times))[:, None], np.argsort(times, axis=1)
    return Delays(times[order], weights[order])
