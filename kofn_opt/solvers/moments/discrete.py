"""Two-moment fits on 0, 1, 2, ... of Adan, van Eenige and Resing (1995), as in the paper's section 3.2.

With mean m and variance v, the sign and size of a = (v - m) / m² choose the fit:

    a < 0       binomials with n and n + 1 trials and one chance, n = ⌊-1/a⌋
    a = 0       Poisson
    0 < a < 1   negative binomials with n and n + 1 phases and one chance, n = ⌊1/a⌋
    a ≥ 1       two geometrics that each carry half of the mean

The mean number ν of trials or phases follows from E[X(X - 1)] = (1 + a) m², a quadratic in ν.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from kofn_opt.solvers.moments.continuous import gamma_tail
from kofn_opt.solvers.moments.fits import NO_TAIL, Moments, Tail
from kofn_opt.solvers.uptime import Floats

BINOMIAL, POISSON, NEGATIVE_BINOMIAL = -1, 0, 1
# Counts that overlap on more values than this are as good as continuous, and too slow to sum. The gamma
# fit takes over gradually, by twice as many, because a jump could leave the equations without a solution.
_LONGEST_SUM = 2000


class Component(NamedTuple):
    """One term of a mixture: `size` trials, phases or (Poisson) units, each of mean `each`."""

    weight: float
    kind: int
    size: float
    each: float

    def chance(self, level: int, above: bool, shift: int = 0) -> float:
        """P(X > level) or P(X ≤ level), for X biased `shift` times by its size and reduced by as much."""
        size, level = self.size + self.kind * shift, level - shift
        if level < 0:
            return float(above)
        if self.kind == POISSON:
            return float((special.gammainc if above else special.gammaincc)(level + 1, size * self.each))
        if self.kind == BINOMIAL:
            size, success, failure = size - level, self.each, 1 - self.each
        else:
            success, failure = self.each / (1 + self.each), 1 / (1 + self.each)
        if size <= 0:
            return float(not above)
        a, b, x, rest = (level + 1, size, success, failure) if above else (size, level + 1, failure, success)
        return float(special.betainc(a, b, x) if x < 0.999 else special.betaincc(b, a, rest))

    def partial(self, level: int, above: bool) -> tuple[float, float, float]:
        """E[1], E[X - level] and E[(X - level)²] on one side of `level`, times the weight."""
        mean = self.size * self.each
        chance = self.chance(level, above)
        first = mean * self.chance(level, above, 1)
        falling = mean * (self.size + self.kind) * self.each * self.chance(level, above, 2)
        second = falling + first - level * (2 * first - level * chance)
        return self.weight * chance, self.weight * (first - level * chance), self.weight * second

    def masses(self, values: Floats) -> Floats:
        """The weight times P(X = value), for consecutive values."""
        low, high = int(values[0]), int(values[-1])
        above = low > self.size * self.each
        total = abs(self.chance(high, above) - self.chance(low - 1, above))
        odds = self.each / max(1 + self.kind * self.each, 1e-30)
        # Ratios of neighbours stay exact for any size, which log-gamma functions do not.
        ratios = np.maximum((self.size + self.kind * values[:-1]) * odds / values[1:], 1e-300)
        logs = np.zeros(len(values))
        np.log(ratios).cumsum(out=logs[1:])
        shape = np.exp(logs - logs.max())
        return np.asarray(shape * (self.weight * total / shape.sum()))


def fit(moments: Moments) -> tuple[Component, ...]:
    """The mixture with this positive mean and this variance, or the least that a count can have."""
    mean, fraction = moments.mean, moments.mean % 1
    dispersion = max(moments.variance, fraction * (1 - fraction)) / mean - 1
    if abs(dispersion) < 1e-13:
        return (Component(1.0, POISSON, 1.0, mean),)
    a = max(dispersion / mean, -1.0)
    if a >= 1:
        root = a + math.sqrt(a - 1) * math.sqrt(a + 1)
        return tuple(Component(1 / r, NEGATIVE_BINOMIAL, 1.0, mean * r / 2) for r in (1 + root, 1 + 1 / root))
    n = float(math.floor(1 / abs(a)))
    if a < 0:
        kind, size = BINOMIAL, max((n + 1) / (1 + math.sqrt(max(-1 - a * (n + 1), 0) / n)), mean)
    else:
        kind, size = NEGATIVE_BINOMIAL, n / (1 - math.sqrt(max(1 - a * n, 0) / (n + 1)))
    n = float(math.floor(size))
    terms = ((1 - (size - n), n), (size - n, n + 1))
    return tuple(Component(weight, kind, count, mean / size) for weight, count in terms if weight > 0)


def discrete_tail(x: Moments, y: Moments, ties: bool = False) -> Tail:
    """The tail of X - Y for discrete fits. A constant must be a whole number."""
    if not x.variance and not y.variance:
        return NO_TAIL
    if not x.variance or not y.variance:
        above = not y.variance
        mixture, level = (fit(x), round(y.mean)) if above else (fit(y), round(x.mean))
        tail = _beyond(mixture, level, above=above)
        # A tie belongs to the side at or below the level.
        return (
            tail._replace(chance=_beyond(mixture, level - 1, above=above).chance) if ties == above else tail
        )
    low = max(y.mean - 9 * math.sqrt(y.variance) - 25, 0.0)
    high = min(_reach(x), _reach(y))
    if high <= low:
        return NO_TAIL
    blend = (high - low) / _LONGEST_SUM - 1
    if blend >= 1 or high > 2**50:
        return gamma_tail(x, y)
    summed = _summed(fit(x), fit(y), math.floor(low), math.ceil(high), ties)
    if blend <= 0:
        return summed
    return Tail(*(s + blend * (g - s) for s, g in zip(summed, gamma_tail(x, y), strict=True)))


def _reach(x: Moments) -> float:
    """A value above which the fit has no mass that matters."""
    return x.mean + 9 * math.sqrt(x.variance) + 30 * max(x.variance / x.mean, 1)


def _beyond(mixture: tuple[Component, ...], level: int, *, above: bool) -> Tail:
    chance, first, second = map(sum, zip(*(part.partial(level, above) for part in mixture), strict=True))
    return Tail(chance, first if above else -first, second)


def _summed(x: tuple[Component, ...], y: tuple[Component, ...], low: int, high: int, ties: bool) -> Tail:
    """Sum over the values of Y, with the tail of X at each of them built up from the highest."""
    values = np.arange(low, high + 1, dtype=np.float64)
    of_x, of_y = (np.add.reduce([part.masses(values) for part in mixture])[::-1] for mixture in (x, y))
    top = _beyond(x, high, above=True)
    at_least = top.chance + of_x.cumsum()
    chance = np.append(top.chance, at_least[:-1])
    first = top.first - top.chance + chance.cumsum()
    second = top.second - (2 * top.first - top.chance) + (2 * first - chance).cumsum()
    return Tail(float(of_y @ (at_least if ties else chance)), float(of_y @ first), float(of_y @ second))
