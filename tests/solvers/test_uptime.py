import math

import numpy as np
import pytest
from scipy import integrate, stats

from kofn_opt.model import Exponential, Part, WearOut, Weibull
from kofn_opt.solvers.uptime import downtime_table, failed_chance

LIVES = {
    Exponential(1e-4): stats.expon(scale=1e4).cdf,
    Weibull(2, 3000): stats.weibull_min(2, scale=3000).cdf,
    Weibull(0.6, 5e4): stats.weibull_min(0.6, scale=5e4).cdf,
    WearOut(1e-3, 1e-3): stats.gamma(2, scale=1e3).cdf,
    WearOut(1e-4, 0.1): lambda t: 1 - (0.1 * math.exp(-1e-4 * t) - 1e-4 * math.exp(-0.1 * t)) / (0.1 - 1e-4),
}


@pytest.mark.parametrize("life", LIVES)
@pytest.mark.parametrize(("installed", "required"), [(1, 1), (20, 17), (64, 58), (10, 1), (3000, 2700)])
def test_the_table_is_the_integral_of_the_binomial_tail_down_to_rare_downtime(life, installed, required):
    table = downtime_table((Part("p", installed, required, life, 1),))
    for run in (100, 800, 5000):
        exact = integrate.quad(
            lambda t: stats.binom.sf(installed - required, installed, LIVES[life](t)),
            0,
            run,
            epsabs=0,
            epsrel=1e-9,
        )[0]
        assert float(table(run)) == pytest.approx(exact, rel=1e-6, abs=1e-25)


def test_uptime_never_falls_with_a_longer_run():
    table = downtime_table((Part("p", 1_000_000, 900_000, Exponential(1e-4), 1),))
    runs = np.linspace(1000, 1200, 5001)
    assert np.diff(runs - table(runs)).min() > -1e-7


def test_two_series_groups_fail_in_proportion_to_their_rates():
    parts = (Part("a", 2, 2, Exponential(1e-3), 1), Part("b", 3, 3, Exponential(2e-3), 1))
    table = downtime_table(parts)
    assert float(table(200)) == pytest.approx(200 + math.expm1(-8e-3 * 200) / 8e-3)
    assert table.blame(200) == pytest.approx([0.25, 0.75])


def test_wear_out_keeps_its_digits_in_a_very_short_time():
    assert float(failed_chance(WearOut(1e-4, 3e-4), 1e-5)) == pytest.approx(
        1e-4 * 3e-4 * 1e-10 / 2, rel=1e-8, abs=0
    )
