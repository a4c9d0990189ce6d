"""The stated error of a yearly cost, against the scatter of independent runs."""

import numpy as np
import pytest
from scipy import stats

import kofn_opt as ko
from kofn_opt.planning.cost_errors import cost_doubt, cost_the_same
from tests.support import example, small

RUNS = 30


@pytest.mark.parametrize("name", ["aircraft", "telecom"])
def test_the_error_of_a_cost_is_that_of_independent_runs(name):
    results = [ko.evaluate(example(name), precision=0.5, seed=seed, jobs=1) for seed in range(RUNS)]
    stated = np.mean([cost_doubt(result) for result in results]) / stats.norm.ppf(0.975)
    scatter = np.std([result.cost_per_year for result in results], ddof=1)
    low, high = np.sqrt(stats.chi2.interval(0.999, RUNS - 1)) / np.sqrt(RUNS - 1)
    assert low < scatter / stated < high


def test_costs_that_need_no_sampling_differ_by_any_amount():
    one, other = (ko.evaluate(small(), ko.Plan(interval, 10, 3), jobs=1) for interval in (600, 601))
    assert (cost_doubt(one, other), cost_the_same(one, other), cost_the_same(one, one)) == (0, False, True)
