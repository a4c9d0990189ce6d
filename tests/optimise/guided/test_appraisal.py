"""What is worth doing, for beliefs that are set by hand."""

from dataclasses import replace

import numpy as np

from kofn_opt.optimise.confirm import Verdict
from kofn_opt.optimise.guided.appraisal import Appraisal
from kofn_opt.optimise.guided.beliefs import Beliefs
from kofn_opt.optimise.guided.settings import SETTINGS
from kofn_opt.optimise.space import Point
from tests.optimise.guided.toy import toy

SURE = (100, 0.040, 1e-4)


def appraised(*plans, confirmed=(), work=1e6):
    """Each plan is its cost, its downtime and the doubt about that. A downtime of 0.05 is allowed."""
    problem, count = toy(work=64e6)[0], len(plans)
    problem.evaluations.least_work = 10_000
    points = [Point(300 + 25 * i, [0, 0, 0, 1]) for i in range(count)]
    cost, downtime, doubt = np.array(plans).T
    mean, deviation, spread = (
        np.pad(values[:, None], ((0, 0), (0, 3))) for values in (downtime, doubt, np.ones(count))
    )
    beliefs = Beliefs(
        points,
        mean,
        mean,
        deviation,
        spread,
        0 * spread,
        cost,
        np.zeros(1),
        np.zeros((count, count)),
        np.eye(count),
        np.full(count, work),
        np.zeros(count, bool),
    )
    verdicts = {points[place]: Verdict(None, 2.2, "meets") for place in confirmed}
    return Appraisal(problem, SETTINGS, beliefs, 0.95, verdicts, 2.2, 64e6)


def test_a_narrow_margin_gets_the_longer_confirmation_that_it_needs():
    wide, narrow = (appraised(plan).favourite.work for plan in (SURE, (100, 0.049, 1e-4)))
    assert wide < 1e6 < (2.2 / 0.001) ** 2 < narrow


def test_a_saving_must_pay_for_the_work_of_its_confirmation():
    assert appraised(SURE, (99.99, 0.049, 1e-4)).favourite.place == 0
    assert appraised(SURE, (98, 0.049, 1e-4)).favourite.place == 1


def test_a_run_goes_to_the_plan_whose_doubt_may_hide_the_most():
    hopeless, slight, promising = (80, 0.08, 0.003), (99.99, 0.05, 0.005), (95, 0.052, 0.005)
    assert appraised(SURE, hopeless, slight, promising).worth_a_run(reserve=0).place == 3
    assert appraised(SURE, hopeless, slight).worth_a_run(reserve=0) is None
    assert appraised(SURE, promising).worth_a_run(reserve=64e6 - 1e5) is None  # there is not the work


def test_a_run_takes_little_of_the_work_left_unless_none_can_be_shorter():
    plans = SURE, (50, 0.052, 0.005)
    assert appraised(*plans, work=7e6).worth_a_run(reserve=0).place == 1
    assert appraised(*plans, work=9e6).worth_a_run(reserve=0) is None
    long_list = appraised(*plans, work=9e6)
    long_list.problem.evaluations.least_work = 9e6
    assert long_list.worth_a_run(reserve=0).place == 1


def test_after_a_confirmation_only_a_close_call_that_saves_enough_gets_one():
    assert appraised(SURE, (99.9, 0.0497, 2e-4), confirmed=[0]).worth_confirming() is None
    assert appraised(SURE, (90, 0.0497, 2e-4), confirmed=[0]).worth_confirming().place == 1


def test_with_a_plan_confirmed_no_run_takes_the_work_that_a_cheaper_leader_needs():
    appraisal = appraised(SURE, (90, 0.0485, 1e-5), (80, 0.052, 0.005), confirmed=[0], work=7e5)
    assert appraisal.worth_a_run(reserve=0).place == 2
    appraisal.problem.budget.spend(appraisal.problem.budget.left - 6e6)
    later = replace(appraisal)
    assert (later.worth_a_run(reserve=0), later.worth_confirming().place) == (None, 1)


def test_a_plan_that_clearly_misses_is_never_confirmed():
    appraisal = appraised((100, 0.06, 1e-3))
    assert (appraisal.has_hope, appraisal.worth_confirming()) == (False, None)
