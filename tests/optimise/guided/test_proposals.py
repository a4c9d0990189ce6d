"""With a guide that is right, its proposals are the plans that enumeration finds."""

from dataclasses import replace

import numpy as np
import pytest

from kofn_opt.optimise.guided.beliefs import Evidence
from kofn_opt.optimise.guided.proposals import by_interval, contenders, descend
from kofn_opt.optimise.guided.settings import SETTINGS
from kofn_opt.optimise.guided.surrogate import Surrogate
from kofn_opt.optimise.space import Point
from tests.optimise.guided.toy import cheapest, toy

START = Point(1_500, [0, 0, 0, 4])


@pytest.fixture
def surrogate():
    return Surrogate(Evidence(toy()[0], replace(SETTINGS, rough_tries=20)))


@pytest.mark.parametrize("allowed", [0.01, 0.03, 0.08, 0.2])
def test_the_best_tooth_of_the_saw_is_found(surrogate, allowed):
    found = by_interval(surrogate, START, np.array([allowed]), tries=30)
    assert found[0].point == cheapest(surrogate.problem, [allowed], channels=[4])
    assert len(found) < len(surrogate.problem.space.intervals) * 0.6


@pytest.mark.parametrize("allowed", [0.01, 0.05])
def test_a_descent_chooses_the_interval_and_the_stocks_afresh_for_each_count(surrogate, allowed):
    problem, best = surrogate.problem, descend(surrogate, START, np.array([allowed]), 0.15)[0]
    truth = cheapest(problem, [allowed])
    assert best.point.values[3] == truth.values[3] < 4
    assert (
        best.cost
        == pytest.approx(problem.fixed_cost(best.point))
        == pytest.approx(problem.fixed_cost(truth), rel=0.005)
    )


def test_out_of_reach_it_says_by_how_much(surrogate):
    best = descend(surrogate, START, np.array([0.001]), 0.15)[0]
    assert (best.point.interval, best.shortfall) == (300, pytest.approx(0.8, abs=0.01))


def test_no_stocks_are_worked_out_for_an_interval_that_misses_with_ample_spares(surrogate):
    """The loss with ample spares is 0.01 at an interval of 707."""
    stocked, tried = surrogate.stocked, []
    surrogate.stocked = lambda point, *limits: tried.append(point.interval) or stocked(point, *limits)
    by_interval(surrogate, START, np.array([0.01]), tries=30)
    assert 500 < max(tried) < 707


def test_contenders_differ_in_their_counts_or_far_in_their_interval(surrogate):
    found = contenders(surrogate, START, np.array([0.05]))
    assert len({point.values[3] for point in found}) > 1
    for index, one in enumerate(found):
        rivals = [
            other.interval / one.interval for other in found[:index] if other.values[3] == one.values[3]
        ]
        assert all(max(ratio, 1 / ratio) > SETTINGS.reach for ratio in rivals)
