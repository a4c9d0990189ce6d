"""Counts on a lattice, against SciPy's distributions."""

import numpy as np
import pytest
from scipy import stats

from kofn_opt.solvers.metric.counts import Lattice, added, chance_of_any, mean_beyond, more_than

POINTS = np.arange(120)


def fitted(distribution, stride=1.0, width=120):
    mean, variance = (np.array([moment]) for moment in distribution.stats())
    return Lattice(np.array([stride]), width).fitted(mean, variance)[0]


@pytest.mark.parametrize(
    "count", [stats.poisson(0.01), stats.poisson(30), stats.binom(9, 0.3), stats.nbinom(2.5, 0.4)]
)
def test_two_moments_give_back_the_distribution(count):
    assert fitted(count) == pytest.approx(count.pmf(POINTS), rel=1e-8, abs=1e-20)
    assert chance_of_any(*(np.array([moment]) for moment in count.stats())) == pytest.approx(
        count.sf(0), rel=1e-5
    )


def test_a_sure_count_stays_sure():
    assert fitted(stats.binom(7, 1.0))[7] == pytest.approx(1)


def test_wide_steps_keep_the_tail():
    count = stats.poisson(10_000)
    assert more_than(fitted(count, 25.0, 500))[412] == pytest.approx(count.sf(10_312), rel=0.05)


def test_sums_and_backorders():
    total = added(fitted(stats.poisson(2)), fitted(stats.poisson(3)))
    assert total == pytest.approx(stats.poisson(5).pmf(POINTS), abs=1e-14)
    assert mean_beyond(total, POINTS)[6] == pytest.approx(stats.poisson(5).expect(lambda n: n - 6, lb=6))
