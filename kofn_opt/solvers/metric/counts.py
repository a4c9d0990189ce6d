"""Distributions of counts, a row at a time, on a lattice of `width` points that lie `stride` apart.

A count with a given mean and variance is binomial, Poisson or negative binomial: Katz's family, in which
p(n + 1)/p(n) = (α + βn)/(n + 1). Sums of counts, and means of functions of them, use the Fourier transform.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kofn_opt.model.network import Flags, Floats
from kofn_opt.solvers.metric.tables import TINY

_WIDEST = 511  # points of a lattice; a count that goes further takes wider steps
_QUICK_WIDTHS = np.unique(np.outer([4, 5, 6], 2 ** np.arange(9)))  # for a transform
_FEW_ROWS = 12  # share one lattice


@dataclass(frozen=True, eq=False)
class Lattice:
    stride: Floats
    """By row."""
    width: int

    def __getitem__(self, rows: Flags) -> "Lattice":
        return Lattice(self.stride[rows], self.width)

    @cached_property
    def points(self) -> Floats:
        return self.stride[:, None] * np.arange(self.width)

    def fitted(self, mean: Floats, variance: Floats) -> Floats:
        """The chances of counts with these moments, which are by row and by any further axis."""
        stride = self.stride.reshape((-1,) + (1,) * mean.ndim)
        mean, variance = mean[..., None], variance[..., None]
        coarse = self.stride.max() > 1
        if coarse:
            variance = np.where(
                stride > 1, np.maximum(variance, np.minimum(mean, stride) * stride / 2), variance
            )
        # A count that hardly varies is a sure number and a Poisson one.
        sure = np.where(2 * variance < mean, np.floor((mean - variance) / stride + 1e-6) * stride, 0.0)
        mean = np.maximum(mean - sure, 1e-100)
        precision = mean / np.maximum(variance, mean * np.maximum(1 - mean, 0.25))
        count = stride * np.arange(self.width - 1) + (stride - 1) / 2 - sure
        rises = (mean * precision + (1 - precision) * count) / np.maximum(count + 1, 1)
        steps = np.log(np.maximum(rises, 1e-100))
        if sure.any():
            steps[count < 0] = 100.0
        logs = np.zeros((*steps.shape[:-1], self.width))
        np.cumsum(steps * stride if coarse else steps, axis=-1, out=logs[..., 1:])
        chances = np.exp(np.maximum(logs - logs.max(axis=-1, keepdims=True), -100))
        return np.asarray(chances / chances.sum(axis=-1, keepdims=True))

    def mixed(self, weights: Floats, mean: Floats, variance: Floats) -> Floats:
        """A mixture of fitted counts. The arguments are by row and component."""
        return np.asarray(np.einsum("rc,rcn->rn", weights, self.fitted(mean, variance)))


def lattices(reach: Floats) -> Iterator[tuple[Flags, Lattice]]:
    """Rows that need about the same width to `reach` so far, each time with a lattice for them."""
    stride = np.ceil(reach / _WIDEST)
    sizes = np.ceil(reach / stride) + 1
    # Rows of much the same width go together; the more so, the fewer they are.
    classes = np.ceil(
        np.log2(np.maximum(sizes, 8)) * np.interp(len(reach), [_FEW_ROWS, 2_000], [0, 2]) - 1e-9
    )
    for each in np.unique(classes):
        rows = classes == each
        yield (
            rows,
            Lattice(stride[rows], int(_QUICK_WIDTHS[np.searchsorted(_QUICK_WIDTHS, sizes[rows].max())])),
        )


def added(first: Floats, second: Floats) -> Floats:
    """The chances of the sum of two independent counts, or any other convolution along the last axis."""
    width = first.shape[-1]
    product = np.fft.rfft(first, 2 * width) * np.fft.rfft(second, 2 * width)
    return np.fft.irfft(product)[..., :width]


def mean_beyond(chances: Floats, values: Floats) -> Floats:
    """For each S, the sum over x ≥ 0 of P(count = S + x)·values[x]."""
    return added(chances[..., ::-1], values)[..., ::-1]


def at_least(chances: Floats) -> Floats:
    return np.cumsum(chances[..., ::-1], axis=-1)[..., ::-1]


def more_than(chances: Floats) -> Floats:
    return np.maximum(at_least(chances) - chances, 0.0)


def interpolated(values: Floats, places: Floats) -> Floats:
    """Each row of `values` at its own fractional `places`, level beyond the ends. Leading axes are kept."""
    rows, width = values.shape[-2:]
    places = np.clip(places, 0, width - 1)
    below = np.minimum(places.astype(np.int64), width - 2)
    flat = values.reshape(*values.shape[:-2], -1)
    index = below + (np.arange(rows) * width).reshape((-1,) + (1,) * (places.ndim - 1))
    low = flat[..., index]
    return np.asarray(low + (places - below) * (flat[..., index + 1] - low))


def chance_of_any(mean: Floats, variance: Floats) -> Floats:
    """P(count > 0) in Katz's family."""
    excess = np.maximum(variance / np.maximum(mean, TINY), 1e-12) - 1
    excess = np.where(np.abs(excess) > 1e-6, excess, 1e-6)
    return np.asarray(np.minimum(-np.expm1(-mean * np.log1p(excess) / excess), mean))
