"""The batches and the uptime of a run, against the paper's formulas for them."""

import math
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, special

from kofn_opt.model import Exponential, Part, WearOut
from kofn_opt.solvers.moments.fits import Moments
from kofn_opt.solvers.moments.runs import Wait, downtimes, removals, removals_by_state, run_rule
from kofn_opt.solvers.uptime import downtime_table, failure_chance

SPAN = 1000.0
WAITS = [
    Wait(0.3, 0.7, Moments(shape * scale, shape * scale**2))
    for shape, scale in [(0.05, 300), (0.7, 100), (1, 400), (3.5, 200), (400, 1), (400, 2.5), (20, 150)]
]


def transform(wait, rate):
    """E[exp(-rate · run)] by eqs. 11 and 15, with the wait capped at the span."""
    scale = wait.length.variance / wait.length.mean
    shape = wait.length.mean / scale
    within = (1 - rate * scale) ** -shape * special.gammainc(shape, SPAN * (1 / scale - rate))
    beyond = special.gammaincc(shape, SPAN / scale)
    return math.exp(-rate * SPAN) * (wait.no_chance + wait.chance * within) + wait.chance * beyond


@pytest.mark.parametrize("wait", WAITS)
def test_batches_follow_equations_9_10_and_27_to_30(wait):
    n, first, second = 64, 3e-4, 1.1e-3
    life = WearOut(first, second)
    part, ratio = Part("part", n, 58, life, 1.0), first / (first - second)
    one, two, twice_one, twice_two, both = (
        transform(wait, rate) for rate in (first, second, 2 * first, 2 * second, first + second)
    )
    sound, degraded = n * one, n * ratio * (two - one)
    var_sound = sound + n * (n - 1) * twice_one - sound**2
    var_degraded = n * (n - 1) * ratio**2 * (twice_two - 2 * both + twice_one) + degraded - degraded**2
    var_failed = (
        2 * n * (n - 1) * ratio * (both - twice_one) + var_sound + var_degraded - 2 * sound * degraded
    )

    rule = run_rule(wait, SPAN)
    found_degraded, found_failed = removals_by_state(part, life, rule)
    assert removals(part, rule) == pytest.approx((n - sound, var_sound), rel=1e-8)
    assert found_degraded == pytest.approx((degraded, var_degraded), rel=1e-8)
    assert found_failed == pytest.approx((n - sound - degraded, var_failed), rel=1e-8)


def test_equal_wear_rates_give_erlang_chances():
    life = WearOut(1e-3, 1e-3)
    rule = run_rule(Wait(0.0, 1.0, Moments(0.0)), SPAN)
    found = removals_by_state(Part("part", 10, 7, life, 1.0), life, rule)
    for moments, chance in zip(found, (1 / math.e, 1 - 2 / math.e), strict=True):
        assert moments == pytest.approx((10 * chance, 10 * chance * (1 - chance)))


@pytest.mark.parametrize("wait", WAITS)
@pytest.mark.parametrize(("installed", "required"), [(10, 7), (3000, 2790)])
def test_downtimes_match_quadrature(wait, installed, required):
    """Waiting is ∫ P(D > t) dt, and failure is ∫ F(t) P(run > t) dt."""
    scale = wait.length.variance / wait.length.mean
    shape, bend = wait.length.mean / scale, -math.log(required / installed) / 1e-4

    def waits_beyond(time):
        return wait.chance * special.gammaincc(shape, time / scale)

    def down(time):
        failed = special.betainc(installed - required + 1, required, -math.expm1(-1e-4 * time))
        return failed * (1 - waits_beyond(SPAN - time))

    waiting = integrate.quad(waits_beyond, 0, SPAN, limit=200)[0]
    failure = integrate.quad(down, 0, SPAN, points=[bend - 20, bend, bend + 20], limit=200)[0]
    part = Part("part", installed, required, Exponential(1e-4), 1.0)
    assert downtimes(part, wait, SPAN) == pytest.approx((waiting, failure), rel=1e-6)


@pytest.mark.parametrize("wait", WAITS[1:])
def test_the_rule_resolves_the_sharp_failure_of_a_million_components(wait):
    part = Part("part", 1_000_000, 930_000, Exponential(1e-4), 1.0)
    table, scale = downtime_table((part,)), wait.length.variance / wait.length.mean
    edges = np.linspace(0, SPAN, 200_001)
    masses = np.diff(special.gammainc(wait.length.mean / scale, edges / scale))
    failure = wait.no_chance * table(SPAN) + wait.chance * masses @ table(SPAN - (edges[1:] + edges[:-1]) / 2)
    assert downtimes(part, wait, SPAN)[1] == pytest.approx(failure, rel=1e-6)


def table_moments(part):
    """Mean and variance of the time to failure U, from L(t) = E[(t - U)⁺] at a time that U never reaches."""
    table = downtime_table((part,))
    edges = np.exp(table.knots[:, 0])
    edges = edges[: np.argmax(failure_chance((part,), edges) > 1 - 1e-12) + 1]
    end = edges[-1]
    mean = end - float(table(end))
    area = sum(integrate.fixed_quad(table, a, b, n=4)[0] for a, b in pairwise(edges))
    return mean, 2 * area - (end - mean) ** 2


@pytest.mark.parametrize(
    ("installed", "required"), [(1, 1), (10, 7), (10, 1), (64, 58), (3000, 2700), (1_000_000, 900_000)]
)
def test_time_to_failure_follows_equations_13_and_14(installed, required):
    stays = 1 / (1e-4 * np.arange(required, installed + 1))
    mean, variance = table_moments(Part("part", installed, required, Exponential(1e-4), 1.0))
    assert mean == pytest.approx(stays.sum(), rel=1e-8)
    assert variance == pytest.approx((stays**2).sum(), rel=1e-5)


@pytest.mark.parametrize(("first", "second"), [(1e-4, 0.1), (1e-4, 1e-4), (3e-3, 1e-4)])
@pytest.mark.parametrize(("installed", "required"), [(3, 3), (10, 7), (10, 1), (64, 58)])
def test_time_to_failure_follows_the_recursion_of_section_4_1(installed, required, first, second):
    @cache
    def from_state(degraded, failed):
        if failed > installed - required:
            return np.zeros(2)
        wear, failure = (installed - degraded - failed) * first, degraded * second
        moves = ((wear, degraded + 1, failed), (failure, degraded - 1, failed + 1))
        stay = 1 / (wear + failure)
        mean, square = sum(rate * stay * from_state(i, j) for rate, i, j in moves if rate)
        return np.array([stay + mean, 2 * stay * (stay + mean) + square])

    expected, square = from_state(0, 0)
    mean, variance = table_moments(Part("part", installed, required, WearOut(first, second), 1.0))
    assert mean == pytest.approx(expected, rel=1e-8)
    assert variance == pytest.approx(square - expected**2, rel=1e-5)
