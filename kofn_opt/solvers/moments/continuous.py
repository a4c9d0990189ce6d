"""Gamma fits: the paper's Erlang distributions (section 3.2), with a shape that need not be whole.

Let X have shape a and scale θ, and Y shape b and scale φ. With x = θ / (θ + φ),

    E[Xⁱ Yʲ; X > Y] = E[Xⁱ] E[Yʲ] I_x(b + j, a + i),

where I is the incomplete beta function; against a constant it becomes an incomplete gamma function.
For large shapes the terms of E[(X - Y)⁺] cancel. The identity E[(X - EX) g(X)] = θ E[X g'(X)] then gives,
with δ = EX - EY, P = P(X > Y) and h = xᵇ (1 - x)ᵃ / B(a, b),

    E[(X - Y)⁺] = δ P + (θ + φ) h        E[((X - Y)⁺)²] = δ E[(X - Y)⁺] + (var X + var Y) P + (θ² - φ²) h.
"""

import math

from scipy import special

from kofn_opt.solvers.moments.fits import NO_TAIL, Moments, Tail

_LARGE_SHAPE = 30.0
# A variance below this share of the other one changes no digit of a comparison.
_NEGLIGIBLE = 1e-17


def gamma_tail(x: Moments, y: Moments, ties: bool = False) -> Tail:
    """The tail of X - Y for gamma fits, for which ties have no chance."""
    if x.mean <= 0:
        return NO_TAIL
    if y.variance <= _NEGLIGIBLE * x.variance:
        return _above(x, y.mean) if x.variance else NO_TAIL
    if x.variance <= _NEGLIGIBLE * y.variance and x.variance <= _NEGLIGIBLE * x.mean**2:
        return _below(x.mean, y)
    theta, phi = x.variance / x.mean, y.variance / y.mean
    a, b = x.mean / theta, y.mean / phi
    share, rest = theta / (theta + phi), phi / (theta + phi)

    def chance(i: int, j: int) -> float:
        if share < 0.999:
            return float(special.betainc(b + j, a + i, share))
        return float(special.betaincc(a + i, b + j, rest))

    if b < _LARGE_SHAPE:
        return Tail(
            chance(0, 0),
            x.mean * chance(1, 0) - y.mean * chance(0, 1),
            x.mean * (x.mean + theta) * chance(2, 0)
            - 2 * x.mean * y.mean * chance(1, 1)
            + y.mean * (y.mean + phi) * chance(0, 2),
        )
    h = math.exp(log_kernel(a, (a + b) * rest) + log_kernel(b, (a + b) * share) - log_kernel(a + b, a + b))
    if not h:
        return NO_TAIL
    return _centred(x, y, chance(0, 0), (theta + phi) * h, theta - phi)


def _above(x: Moments, level: float) -> Tail:
    scale = x.variance / x.mean
    shape = x.mean / scale
    h = math.exp(log_kernel(shape, level / scale))
    return _centred(x, Moments(level), float(special.gammaincc(shape, level / scale)), scale * h, scale)


def _below(level: float, y: Moments) -> Tail:
    scale = y.variance / y.mean
    shape, point = y.mean / scale, level / scale
    chance = float(special.gammainc(shape, point))
    if shape >= _LARGE_SHAPE:
        return _centred(Moments(level), y, chance, scale * math.exp(log_kernel(shape, point)), -scale)
    first = y.mean * float(special.gammainc(shape + 1, point))
    second = y.mean * (y.mean + scale) * float(special.gammainc(shape + 2, point))
    return Tail(chance, level * chance - first, level * (level * chance - 2 * first) + second)


def _centred(x: Moments, y: Moments, chance: float, edge: float, scale_gap: float) -> Tail:
    gap = x.mean - y.mean
    first = gap * chance + edge
    return Tail(chance, first, gap * first + (x.variance + y.variance) * chance + scale_gap * edge)


def log_kernel(shape: float, point: float) -> float:
    """log(point^shape e^(-point) / Γ(shape)), by Stirling's series where its terms would cancel."""
    if point <= 0:
        return -math.inf
    if shape < _LARGE_SHAPE:
        return shape * math.log(point) - point - math.lgamma(shape)
    ratio, inverse = max(point / shape, 1e-300), 1 / shape
    square = inverse * inverse
    stirling = inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680)))
    return shape * (math.log(ratio) - (ratio - 1)) + 0.5 * math.log(shape / math.tau) - stirling
