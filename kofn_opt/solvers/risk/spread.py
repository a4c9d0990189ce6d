"""From the downtime of many periods to the chance that one meets the target.

Neighbouring periods are alike, so n of them count as n' independent ones: the number at which a binomial share
would vary as the batches' shares do. The limits of the share that misses are Wilson's at n'. A plan meets the
target with z standard errors to spare if that limit is at most 1 - probability.

A search needs to know by how much, in terms that follow ordinary downtime. Two ratios pass 1 at the same plan:
the quantile of a period's downtime over the downtime allowed, and the share that misses over the share allowed.
Where periods hold many outages the first follows downtime and the second is steep. Where one outage spoils a
period it is the other way round. So the one that is nearer to 1 is taken.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from kofn_opt.model import FrozenMap, Target
from kofn_opt.model.risk import Risk, most_lost
from kofn_opt.solvers.uptime import Floats

_KEPT = 4_000  # order statistics; a search holds hundreds of estimates
_PERCENTILES = 5, 10, 50, 90
_ENOUGH_MISSES = 5  # expected of a plan that just meets the target
_LEAST_STEP = 0.02  # of the misses' distance from 1, so that a quantile that is stuck still tells the side


class Spread:
    def __init__(self, losses: Floats, target: Target, independent: float, *, pooled: bool) -> None:
        """`losses` has a row for each batch. So many of them are `independent` for sure.

        They are `pooled` if they come from many values of the uncertain inputs.
        """
        self._target, self._pooled, self._freedom = target, pooled, len(losses) - 1
        self._tail = 1 - (target.probability or 0.5)
        ordered = np.sort(losses, axis=None)
        kept = min(ordered.size, _KEPT)
        self._ordered = np.clip(ordered[((np.arange(kept) + 0.5) * ordered.size / kept).astype(int)], 0, 1)
        self._allowed = most_lost(target.availability or 0.0)
        misses = losses > self._allowed
        self.missed = float(misses.mean())
        self._count = (
            _effective(misses)
            or _effective(losses > self._exceeded_by(self._tail) * (1 + 1e-7))
            or min(max(independent, 1.0), losses.size)
        )
        self.resolved = self._count * self._tail >= _ENOUGH_MISSES

    def _exceeded_by(self, share: float) -> float:
        """The least loss that at most this share of the periods exceed."""
        count = len(self._ordered)
        return 1.0 if share < 0 else float(self._ordered[max(count - 1 - int(share * count + 1e-9), 0)])

    def quantiles(self, count: int) -> tuple[float, ...]:
        """The availability of so many equally likely periods, worst first."""
        return tuple(1 - self._exceeded_by((number + 0.5) / count) for number in range(count))

    def _scaled(self, z: float) -> float:
        """Student's quantile for `z`, over the root of the count."""
        t = -float(special.stdtrit(self._freedom, special.ndtr(-abs(z)))) if z else 0.0
        return math.copysign(t, z) / math.sqrt(self._count)

    def missed_limit(self, z: float) -> float:
        """The share that misses, `z` standard errors higher."""
        s, share = self._scaled(z), self.missed
        limit = (share + s * s / 2 + s * math.sqrt(share * (1 - share) + s * s / 4)) / (1 + s * s)
        return min(max(limit, share), 1.0) if z > 0 else max(min(limit, share), 0.0)

    def ratio(self, z: float) -> float:
        """Of the downtime to that at which the target is just met, `z` standard errors higher."""
        tail = self._tail
        by_share = self.missed_limit(z) / tail
        by_quantile = self._exceeded_by(tail - self._scaled(z) * math.sqrt(tail * (1 - tail))) / self._allowed
        return sorted((by_share, by_quantile, 1 + _LEAST_STEP * (by_share - 1)))[1]

    def risk(self, z: float) -> Risk:
        target = self._target
        interval = 1 - self.missed_limit(z), 1 - self.missed_limit(-z)
        return Risk(
            period_probability=1 - self.missed if target.availability else None,
            period_probability_interval=interval if target.availability else None,
            period_percentiles=FrozenMap((str(p), 1 - self._exceeded_by(p / 100)) for p in _PERCENTILES),
            assured_availability=1 - self._exceeded_by(self._tail) if target.probability else None,
            covers_doubt=self._pooled,
        )


def _effective(hits: NDArray[np.bool_]) -> float | None:
    """The number of independent trials that these are worth; None if too few batches show either outcome."""
    shares = hits.mean(axis=1)
    share, batches = float(shares.mean()), len(shares)
    if 4 * min(np.count_nonzero(shares > 0), np.count_nonzero(shares < 1)) < batches:
        return None
    return min(share * (1 - share) * batches / max(float(shares.var(ddof=1)), 1e-300), float(hits.size))
