import numpy as np
import pytest
from scipy import stats

from kofn_opt.model import Gamma, Lognormal, Triangular, Uniform
from kofn_opt.model.uncertainty import scenario
from tests.support import example


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (Uniform(2, 5), stats.uniform(2, 3)),
        (Triangular(2, 3, 7), stats.triang(0.2, 2, 5)),
        (Lognormal(4, 0.3), stats.lognorm(0.3, scale=4)),
        (Gamma(4, 0.5), stats.gamma(4, scale=1)),
    ],
)
def test_quantiles_are_scipys(ours, theirs):
    levels = [0.001, 0.1, 0.5, 0.9, 0.999]
    assert [ours.quantile(level) for level in levels] == pytest.approx(theirs.ppf(levels))


def test_an_uncertain_mtbf_is_the_reciprocal_of_the_rate():
    case = example("sonar", part__mtbf={"min": "8000 h", "max": "12000 h"})
    assert scenario(case.fleet, case.uncertain, [0.25]).parts[0].life.failure_rate == pytest.approx(1 / 9000)


def test_shape_and_scale_have_the_correlation_asked_for():
    shape = {"distribution": "lognormal", "median": 2, "sigma": 0.2}
    scale = {"distribution": "lognormal", "median": 9000, "sigma": 0.4}
    case = example("sonar", part__weibull={"shape": shape, "scale": scale, "correlation": -0.8})
    lives = [
        scenario(case.fleet, case.uncertain, u).parts[0].life
        for u in np.random.default_rng(0).random((4000, 2))
    ]
    logs = np.log([(life.shape, life.scale) for life in lives])
    assert np.corrcoef(logs.T)[0, 1] == pytest.approx(-0.8, abs=4 * (1 - 0.8**2) / np.sqrt(4000))
    assert logs.std(axis=0) == pytest.approx([0.2, 0.4], rel=4 / np.sqrt(2 * 4000))
