"""Checks of a simulated figure. Each also bounds its own tolerance, so that a wider interval cannot make it pass."""

import math

import pytest

from kofn_opt.solvers.simulation import Simulator

Z = 4


def simulate(fleet, plan, visits, seed=7, further=()):
    return Simulator(seed, threads=False, further=further).fixed(fleet, plan, (0,), visits)


def error_of(figure):
    """The standard error of something that has a `limit`."""
    return (figure.limit(Z) - figure.limit(-Z)) / (2 * Z)


def assert_agrees(value, error, reference, reference_error=0.0, *, within):
    """To `Z` standard errors of the two together, which must come to at most `within`."""
    tolerance = Z * math.hypot(error, reference_error)
    assert tolerance <= within, f"the tolerance {tolerance:.3g} is over {within:.3g}"
    assert value == pytest.approx(reference, abs=tolerance + 1e-12), (
        f"{value} is not {reference} ± {tolerance:.3g}"
    )


def assert_holds(interval, exact, *, within):
    """The interval holds the exact value, and reaches at most `within` to either side on average."""
    low, high = interval
    assert high - low <= 2 * within, f"{interval} reaches over {within:.3g} each way"
    assert low <= exact <= high, f"{interval} does not hold {exact}"


def removals_of(performance):
    return performance.repairs_per_year + sum(performance.purchases_by_part.values())
