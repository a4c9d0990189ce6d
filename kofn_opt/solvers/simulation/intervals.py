"""An honest interval for a share that is lost: of time, or of the demands for a spare.

The loss is a known floor plus a sum of rare, positive amounts. So its interval takes the batch-means variance but the
shape of a gamma distribution, and becomes the usual Student interval as events pile up. Its upper limit allows for
one more event of the largest kind that was seldom seen (Fay and Feuer's interval for weighted Poisson counts).
"""

import math
from functools import lru_cache

from scipy import special

_ROUNDING = 1e-9  # relative error of the downtime table


class Loss:
    """As a `Figure`, it is the share that is not lost."""

    def __init__(
        self,
        share: float,
        variance: float,
        freedom: int,
        unseen: float,
        floor: float = 0.0,
        exact: float = 0.0,
    ) -> None:
        """`unseen` is what one more event would add. The share cannot be below `floor`, and `exact` of it is known."""
        self.share, self.unseen, self._freedom, self._floor = share, unseen, freedom, floor
        self.sampled, self.variance = share - exact, variance if variance > 1e-24 * share**2 else 0.0
        self._bounds = {0.0: share}

    def limit(self, z: float) -> float:
        return 1 - self.bound(-z)

    def meets(self, target: float, z: float) -> bool:
        return self.limit(-z) >= target

    def interval(self, z: float) -> tuple[float, float]:
        return self.limit(-z), self.limit(z)

    def bound(self, z: float) -> float:
        """The share that is lost, `z` standard errors higher."""
        if z not in self._bounds:
            change = self._change(z) + math.copysign(_ROUNDING * self.share, z)
            self._bounds[z] = min(max(self.share + change, 0.0), 1.0)
        return self._bounds[z]

    def _change(self, z: float) -> float:
        mean, variance = self.sampled, self.variance
        tail = _tail(abs(z), self._freedom if mean > 0 and variance else None)
        if z > 0:
            one_more = max(variance / mean if mean > 0 else 0.0, self.unseen)
            mean, variance = mean + one_more, variance + one_more**2
        if not (mean > 0 and variance):
            return 0.0
        quantile = special.gammainccinv if z > 0 else special.gammaincinv
        change = float(quantile(mean**2 / variance, tail)) * variance / mean - self.sampled
        return max(change, 0.0) if z > 0 else min(max(change, self._floor - self.share), 0.0)


@lru_cache(maxsize=256)
def _tail(z: float, freedom: int | None) -> float:
    """The normal tail beyond `z` or, given degrees of freedom, that which lies as far out as Student's does."""
    tail = float(special.ndtr(-z))
    return tail if freedom is None else max(float(special.ndtr(special.stdtrit(freedom, tail))), 1e-300)
