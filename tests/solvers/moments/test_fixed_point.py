import numpy as np
import pytest

from kofn_opt.solvers.moments.fixed_point import resting_point


def test_follows_the_drift_away_from_an_unstable_point():
    """Newton's method would go to 0."""
    assert resting_point(lambda x: x - x**3, np.array([0.05])) == pytest.approx([1])


def test_crosses_a_plateau_with_slow_and_fast_unknowns():
    def drift(x):
        return np.array([1e-3 * np.tanh(20 - x[0]), np.tanh(x[0] - x[1])])

    assert resting_point(drift, np.zeros(2)) == pytest.approx([20, 20])


def test_without_a_resting_point_gives_up_or_escapes():
    assert resting_point(np.ones_like, np.zeros(1)) is None
    assert resting_point(np.ones_like, np.zeros(1), escaped=lambda x: x[0] > 10)[0] > 10
