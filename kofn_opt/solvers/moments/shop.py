"""The repair shop from one visit to the next: the paper's stochastic equations, in two moments.

X = A + B is the work in the shop just after a visit: the batch A that came out of the system, and the
backlog B. All c channels count as busy, so repairs are a Poisson stream Z of rate cμ. With one queue
(sections 3 and 4.1),

    B = (X - Z(T/M))⁺        W = (X - S)⁺        D = R(W), the time for W repairs.

With two repair rates (section 4.2), queue 1 holds the faster kind of job and queue 2 the slower:

    W2 = (X2 - S)⁺           W1 = min(W, X1)     D = R1(W1) + R2(W2)                  eqs. 20, 25, 18-19
    B1 = (X1 - Z1((T/M - R2(W2))⁺))⁺                                                  eq. 23
    B2 = (X2 - Z2((T/M - R1(X1))⁺))⁺                                                  eq. 26

docs/methods/moment-methods.md says where the second set departs from the printed equations, and why.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from kofn_opt.solvers.moments.continuous import gamma_tail
from kofn_opt.solvers.moments.fits import Comparison, Family, Moments, compare
from kofn_opt.solvers.moments.runs import NO_WAIT, Wait

# Below this the moments of a shortage, given that there is one, would be ratios of underflowing numbers.
_RAREST_SHORTAGE = 1e-200


class ShopCycle(NamedTuple):
    """What follows from the work in the shop at one visit."""

    wait: Wait
    supplies: tuple[Moments, ...]
    """For each queue, Z: the repairs that there is time for before the next visit."""
    queues: tuple[Comparison, ...]
    """For each queue, its work against its supply. The excess is the next backlog."""


@dataclass(frozen=True)
class Shop:
    family: Family
    spares: int
    gap: float
    """T/M, the time between two visits."""
    rates: tuple[float, ...]
    """cμ for each queue, the faster first."""

    def cycle(self, works: Sequence[Moments], total: Moments) -> ShopCycle:
        """One cycle of the shop, from the work in each queue and in all of them together."""
        shortage = compare(self.family, total, Moments(self.spares))
        if len(works) == 2:
            return self._with_priority(works[0], works[1], shortage)
        (rate,) = self.rates
        supply = repairs_in(Moments(self.gap), rate)
        wait = _wait(shortage, repair_time(shortage.excess, rate), rate)
        return ShopCycle(wait, (supply,), (compare(self.family, total, supply),))

    def _with_priority(self, fast: Moments, slow: Moments, shortage: Comparison) -> ShopCycle:
        fast_rate, slow_rate = self.rates
        gap, lacking = Moments(self.gap), shortage.excess
        urgent = compare(self.family, slow, Moments(self.spares)).excess
        # Times have gamma fits in both families: a fit on whole numbers would depend on the time unit.
        first_call = compare(gamma_tail, repair_time(urgent, slow_rate), gap)
        fast_supply = repairs_in(first_call.slack, fast_rate)
        fast_queue = compare(self.family, fast, fast_supply)
        # The slower jobs get all the time that the faster ones do not use. That is the mean of eq. 26
        # unless W2 holds up queue 1; then eq. 26 would leave each queue waiting for the other.
        left = Moments(
            first_call.met + fast_queue.slack.mean / fast_rate,
            compare(gamma_tail, repair_time(fast, fast_rate), gap).slack.variance,
        )
        slow_supply = repairs_in(left, slow_rate)
        return ShopCycle(
            _wait(shortage, mixed_repair_time(lacking, urgent, fast.mean, fast_rate, slow_rate), fast_rate),
            (fast_supply, slow_supply),
            (fast_queue, compare(self.family, slow, slow_supply)),
        )


def repair_time(jobs: Moments, rate: float) -> Moments:
    """R: the time for a random number of repairs (eqs. 5-6)."""
    return Moments(jobs.mean / rate, (jobs.mean + jobs.variance) / rate**2)


def repairs_in(time: Moments, rate: float) -> Moments:
    """Z: the number of repairs in a random time. Eqs. 7-8 are the case of a constant one."""
    return Moments(rate * time.mean, rate * time.mean + rate**2 * time.variance)


def mixed_repair_time(
    lacking: Moments, slow: Moments, fast_jobs: float, fast_rate: float, slow_rate: float
) -> Moments:
    """R1(W1) + R2(W2) from W = W1 + W2 (`lacking`), W2 (`slow`) and E[X1] (`fast_jobs`).

    By eq. 25 all of X1 is repaired whenever W2 > 0, so E[W1 W2] = E[X1] E[W2].
    """
    # W and W2 come from separate fits, whose far tails need not keep W2 ≤ W.
    mean = min(slow.mean, lacking.mean)
    variance = min(slow.variance, lacking.variance + (lacking.mean - mean) * (lacking.mean + mean))
    covariance = variance + max(fast_jobs - (lacking.mean - mean), 0.0) * mean
    covariance = min(covariance, variance**0.5 * lacking.variance**0.5)
    base, extra = repair_time(lacking, fast_rate), 1 / slow_rate - 1 / fast_rate
    spread = mean * (1 / slow_rate + 1 / fast_rate) + 2 * covariance / fast_rate + extra * variance
    return Moments(base.mean + extra * mean, base.variance + extra * spread)


def _wait(shortage: Comparison, time: Moments, rate: float) -> Wait:
    """Take the mass at 0 out of the wait (eq. 11)."""
    if min(shortage.short, shortage.excess.mean) < _RAREST_SHORTAGE:
        return NO_WAIT
    mean = time.mean / shortage.short
    variance = time.variance / shortage.short - shortage.covered * mean * mean
    # Even a known number of repairs takes a time with this much variance.
    return Wait(shortage.short, shortage.covered, Moments(mean, max(variance, mean / rate)))
