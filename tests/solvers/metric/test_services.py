"""Runs and services while spares are ample, against renewal theory."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from kofn_opt.model import CallOut, Exponential, Fleet, Part, WearOut, Weibull
from kofn_opt.model.expansion import network_of
from kofn_opt.solvers.metric.demand import bunching
from kofn_opt.solvers.metric.groups import groups_of
from kofn_opt.solvers.metric.runs import Runs
from kofn_opt.solvers.metric.services import Batches, services_of

UNIT = Exponential(1.0)


def services(part, interval=math.inf, call_out=None, call_out_at=None, visit=0.0):
    groups = groups_of(network_of(Fleet(1, (part,))), unit=0)
    thresholds = np.full((1, 1), float(call_out_at)) if call_out_at else groups.to_fail
    return services_of(Runs(groups, thresholds, call_out, interval, visit), shutdown=False)


def test_a_cold_group_calls_out_after_an_erlang_time():
    found = services(Part("a", 5, 2, UNIT, 1, standby=0), call_out=CallOut(0.1, 0.2))
    cycle = 4 / 2 + 0.1 + 0.2
    assert (found.call_outs, found.failure, found.service) == pytest.approx(
        np.array([1, 0.1, 0.2]) / cycle, rel=2e-3
    )


def test_an_early_call_out_leaves_only_failures_on_its_way():
    found = services(Part("a", 2, 1, UNIT, 1), call_out=CallOut(0.05), call_out_at=1)
    assert found.failure == pytest.approx((0.05 + math.expm1(-0.05)) / 0.55, rel=2e-3)


@pytest.mark.parametrize(("interval", "call_outs"), [(0.4, 0.1087), (1, 0.6091), (2, 1.627)])
def test_block_replacement_gives_the_renewal_function(interval, call_outs):
    """Tijms, A First Course in Stochastic Models, Table 8.1.1."""
    life = Weibull(2.1013, 1 / math.gamma(1 + 1 / 2.1013))
    found = services(Part("a", 1, 1, life, 1, replace="all"), interval, CallOut())
    assert found.call_outs * interval == pytest.approx(call_outs, rel=0.05)


def test_components_that_keep_their_age():
    """RePyability 0.15 gives this availability."""
    assert 1 - services(Part("a", 64, 58, Weibull(2, 3000), 1), 800).failure == pytest.approx(
        0.41211864, rel=1e-3
    )


def test_a_common_cause_fails_the_whole_group():
    """IEC 61508-6, Annex B, for 1-of-2."""
    found = services(Part("a", 2, 1, Exponential(5e-6), 1, common_cause=0.1), 8760)
    assert found.failure == pytest.approx(2.6881e-3, rel=1e-4)


def test_a_call_out_also_takes_what_has_degraded():
    found = services(Part("a", 2, 2, WearOut(1.0, 1.0), 1), call_out=CallOut())
    life = stats.gamma(2)
    other_degraded = integrate.quad(lambda t: 2 * life.pdf(t) * t * math.exp(-t), 0, 50)[0]
    assert found.ordered.mean[0] == pytest.approx(1 + other_degraded, rel=5e-3)


def test_a_visit_that_outlasts_the_interval_skips_the_next():
    found = services(Part("a", 1, 1, Exponential(1e-9), 1), 1.0, visit=1.5)
    assert (found.visits, found.service) == pytest.approx((0.5, 0.75))


def test_pairs_vary_as_every_second_event_of_a_poisson_process():
    windows, ones = np.array([0.01, 0.3, 30]), np.ones(3)
    assert bunching(Batches(ones / 2, 2 * ones, 0 * ones), windows) == pytest.approx(
        -np.expm1(-2 * windows) / 2, rel=0.35
    )
