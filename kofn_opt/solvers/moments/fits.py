"""The one operation that the moment iteration needs: comparing two quantities known by two moments.

For independent X and Y, let B = (X - Y)⁺ and I = (Y - X)⁺. As B - I = X - Y and B·I = 0,

    E[B] - E[I] = E[X] - E[Y]        var B + var I + 2 E[B] E[I] = var X + var Y.

A family of fits therefore gives only the rarer of B and I, and the other follows without cancellation.
"""

from collections.abc import Callable
from typing import NamedTuple


class Moments(NamedTuple):
    """A quantity that is never negative. Variance 0 makes it a constant."""

    mean: float
    variance: float = 0.0


class Tail(NamedTuple):
    """P(X > Y), and the first two moments about zero of (X - Y)⁺."""

    chance: float
    first: float
    second: float


NO_TAIL = Tail(0.0, 0.0, 0.0)
# The square of a smaller mean, which every fit needs, would underflow.
_NOTHING = 1e-120

Family = Callable[[Moments, Moments, bool], Tail]
"""(X, Y, ties) -> the tail of X - Y, for E[X] ≤ E[Y] and 0 < E[Y]. With `ties` its chance includes X = Y."""


class Comparison(NamedTuple):
    """A demand X against a supply Y."""

    short: float
    """P(X > Y)."""
    covered: float
    """P(X ≤ Y), with its own digits."""
    excess: Moments
    """(X - Y)⁺."""
    slack: Moments
    """(Y - X)⁺."""
    met: float
    """E[min(X, Y)], which is E[X] less the mean of the excess."""
    variance_drop: float
    """var X less the variance of the excess."""


def compare(family: Family, demand: Moments, supply: Moments) -> Comparison:
    """Fit both by `family` and compare them as independent quantities."""
    enough = demand.mean <= supply.mean
    small, large = (demand, supply) if enough else (supply, demand)
    if small.mean < _NOTHING:
        small = Moments(0.0)
    chance, first, second = NO_TAIL if enough and not small.mean else family(small, large, not enough)
    chance, first = min(max(chance, 0.0), 1.0), min(max(first, 0.0), small.mean)
    rare = Moments(first, max(second - first * first, 0.0))
    mean = large.mean - small.mean + first
    shared = rare.variance + 2 * mean * first
    usual = Moments(mean, max(small.variance + large.variance - shared, 0.0))
    if enough:
        return Comparison(chance, 1 - chance, rare, usual, small.mean - first, small.variance - rare.variance)
    return Comparison(1 - chance, chance, usual, rare, small.mean - first, shared - small.variance)
