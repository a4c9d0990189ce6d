"""The shop's equations, against direct summation."""

import numpy as np
import pytest
from scipy import stats

from kofn_opt.solvers.moments.discrete import discrete_tail
from kofn_opt.solvers.moments.fits import Moments
from kofn_opt.solvers.moments.shop import Shop, repairs_in

COUNTS = np.arange(120)


def moments(values, weights):
    mean = (values * weights).sum()
    return Moments(mean, ((values - mean) ** 2 * weights).sum())


@pytest.mark.parametrize("spares", [0, 3, 9])
@pytest.mark.parametrize(("fast_mean", "slow_mean"), [(4.0, 0.2), (2.0, 3.0), (0.1, 5.0)])
def test_wait_follows_the_priority_rule(fast_mean, slow_mean, spares):
    """Poisson work is fitted exactly, and so is its sum, so the wait must be that of eqs. 20 and 21."""
    fast_rate, slow_rate = 0.5, 0.2
    weights = np.outer(stats.poisson.pmf(COUNTS, fast_mean), stats.poisson.pmf(COUNTS, slow_mean))
    lacking = np.maximum(np.add.outer(COUNTS, COUNTS) - spares, 0)
    slow = np.maximum(COUNTS - spares, 0)[None, :]
    fast = lacking - slow
    chance = weights[lacking > 0].sum()
    given = weights * (lacking > 0) / chance
    mean, variance = moments(fast / fast_rate + slow / slow_rate, given)
    variance += (given * (fast / fast_rate**2 + slow / slow_rate**2)).sum()

    works = [Moments(m, m) for m in (fast_mean, slow_mean, fast_mean + slow_mean)]
    wait = Shop(discrete_tail, spares, 40.0, (fast_rate, slow_rate)).cycle(works[:2], works[2]).wait
    assert wait.chance == pytest.approx(chance)
    assert wait.length == pytest.approx((mean, variance))


def test_repairs_in_a_gamma_time_are_negative_binomial():
    law = stats.nbinom(3, 1 / (1 + 0.4 * 5))
    assert repairs_in(Moments(3 * 5, 3 * 5**2), 0.4) == pytest.approx((law.mean(), law.var()))


def test_slower_jobs_get_the_time_of_equation_26_when_none_is_urgent():
    gap, fast_rate, slow_rate = 10.0, 0.5, 0.2
    shop = Shop(discrete_tail, 1000, gap, (fast_rate, slow_rate))
    cycle = shop.cycle([Moments(4.0, 4.0), Moments(1.0, 1.0)], Moments(5.0, 5.0))
    jobs = COUNTS[1:]
    left = gap * stats.gamma.cdf(gap * fast_rate, jobs) - jobs / fast_rate * stats.gamma.cdf(
        gap * fast_rate, jobs + 1
    )
    expected = stats.poisson.pmf(COUNTS, 4.0) @ np.append(gap, left)
    assert cycle.supplies[1].mean == pytest.approx(slow_rate * expected)


def test_a_full_shop_loses_no_time_between_its_queues():
    shop = Shop(discrete_tail, 2, 10.0, (0.5, 0.2))
    cycle = shop.cycle([Moments(200.0, 200.0), Moments(200.0, 200.0)], Moments(400.0, 400.0))
    assert sum(
        queue.met / rate for queue, rate in zip(cycle.queues, shop.rates, strict=True)
    ) == pytest.approx(10)
