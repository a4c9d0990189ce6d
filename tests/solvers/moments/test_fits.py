"""Both families of fits, against quadrature and direct summation."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from kofn_opt.solvers.moments.continuous import gamma_tail, log_kernel
from kofn_opt.solvers.moments.discrete import BINOMIAL, NEGATIVE_BINOMIAL, POISSON, discrete_tail, fit
from kofn_opt.solvers.moments.fits import Moments, compare


def gamma(moments):
    return stats.gamma(moments.mean**2 / moments.variance, scale=moments.variance / moments.mean)


def gamma_points(moments):
    """A quadrature rule in the quantile, which is indifferent to the shape."""
    if not moments.variance:
        return np.array([moments.mean]), np.ones(1)
    grid = np.linspace(-3, 3, 1201)
    levels = 1 / (1 + np.exp(-np.pi * np.sinh(grid)))
    weights = np.cosh(grid) * levels * (1 - levels)
    return gamma(moments).ppf(levels), weights / weights.sum()


def discrete_points(moments):
    values = np.arange(1500)
    if not moments.variance:
        return np.array([moments.mean]), np.ones(1)
    laws = {
        BINOMIAL: lambda c: stats.binom(c.size, c.each),
        POISSON: lambda c: stats.poisson(c.size * c.each),
        NEGATIVE_BINOMIAL: lambda c: stats.nbinom(c.size, 1 / (1 + c.each)),
    }
    return values, sum(part.weight * laws[part.kind](part).pmf(values) for part in fit(moments))


def mean_and_variance(values, weights):
    mean = (values * weights).sum()
    return mean, ((values - mean) ** 2 * weights).sum()


def check(found, demand, supply, tolerance, chance_tolerance):
    gap, weights = np.subtract.outer(demand[0], supply[0]), np.outer(demand[1], supply[1])
    excess, slack = (mean_and_variance(np.maximum(side, 0), weights) for side in (gap, -gap))
    mean, variance = mean_and_variance(*demand)
    assert found.short == pytest.approx(weights[gap > 0].sum(), abs=chance_tolerance)
    assert found.covered == pytest.approx(1 - found.short)
    assert found.excess == pytest.approx(excess, rel=tolerance)
    assert found.slack == pytest.approx(slack, rel=tolerance)
    assert found.met == pytest.approx(mean - excess[0], rel=tolerance)
    assert found.variance_drop == pytest.approx(variance - excess[1], rel=tolerance)


PAIRS = [
    (Moments(1.8, 1.5), Moments(2.5, 2.5)),
    (Moments(0.3, 0.9), Moments(1.2, 1.2)),
    (Moments(7.3, 21.0), Moments(4.0)),
    (Moments(3.1, 30.0), Moments(6.0)),
    (Moments(240.0, 221.0), Moments(260.0, 260.0)),
    (Moments(240.0, 221.0), Moments(250.0)),
    (Moments(90.0, 3000.0), Moments(80.0, 95.0)),
    (Moments(5.4, 0.7), Moments(5.0, 60.0)),
]
PAIRS += [pair[::-1] for pair in PAIRS]


@pytest.mark.parametrize(("demand", "supply"), PAIRS)
def test_gamma_comparison_matches_quadrature(demand, supply):
    # The plain grid resolves the step in the chance only to its spacing; the next test is the sharp one.
    check(compare(gamma_tail, demand, supply), gamma_points(demand), gamma_points(supply), 2e-4, 3e-3)


@pytest.mark.parametrize("supply", [Moments(9.0, 9.0), Moments(40.0, 40.0), Moments(120.0, 120.0)])
def test_gamma_tail_keeps_its_digits_when_rare(supply):
    demand = Moments(5.0, 8.0)
    x, y = gamma(demand), gamma(supply)
    chance, _ = integrate.quad(lambda t: x.sf(t) * y.pdf(t), 0, 300, epsabs=0, points=[supply.mean])
    assert gamma_tail(demand, supply).chance == pytest.approx(chance, rel=1e-8, abs=0)


@pytest.mark.parametrize(("demand", "supply"), PAIRS)
def test_discrete_comparison_matches_summation(demand, supply):
    check(
        compare(discrete_tail, demand, supply), discrete_points(demand), discrete_points(supply), 1e-8, 1e-10
    )


@pytest.mark.parametrize("family", [gamma_tail, discrete_tail])
@pytest.mark.parametrize("size", [1e4, 3e4, 1e6, 1e9])
def test_large_counts_are_normal(family, size):
    spread = math.sqrt(2 * size)
    found = compare(family, Moments(size, size), Moments(size + spread, size))
    assert found.excess.mean == pytest.approx(
        spread * (stats.norm.pdf(1) - stats.norm.sf(1)), rel=size**-0.5 * 3
    )


def test_without_stock_the_shortage_is_the_demand():
    demand = Moments(0.4, 0.4)
    assert compare(gamma_tail, demand, Moments(0)).excess == demand
    assert compare(discrete_tail, demand, Moments(0)).short == pytest.approx(1 - math.exp(-0.4))


@pytest.mark.parametrize("shape", [0.01, 29.9, 30, 500])
def test_log_kernel(shape):
    point = 1.1 * shape
    assert log_kernel(shape, point) == pytest.approx(
        stats.gamma.logpdf(point, shape) + math.log(point), abs=1e-11
    )


@given(st.floats(0.01, 40), st.floats(0, 6))
def test_discrete_fit_has_the_two_moments(mean, dispersion):
    variance = (mean % 1) * (1 - mean % 1) + dispersion * mean + 1e-9
    values, masses = discrete_points(Moments(mean, variance))
    assert masses.sum() == pytest.approx(1)
    assert mean_and_variance(values, masses) == pytest.approx((mean, variance), abs=1e-8)


@pytest.mark.parametrize(
    ("law", "kind"),
    [
        (stats.binom(10, 0.18), BINOMIAL),
        (stats.binom(1, 0.3), BINOMIAL),
        (stats.poisson(3.5), POISSON),
        (stats.nbinom(4, 0.3), NEGATIVE_BINOMIAL),
        (stats.nbinom(1, 0.2), NEGATIVE_BINOMIAL),
    ],
)
def test_discrete_fit_recovers_its_own_members(law, kind):
    moments = Moments(law.mean(), law.var())
    values, masses = discrete_points(moments)
    assert {part.kind for part in fit(moments)} == {kind}
    assert masses == pytest.approx(law.pmf(values), abs=1e-7)
