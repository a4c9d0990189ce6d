"""No known plan lies above a front, and a point that is not clearly better is left out."""

from dataclasses import replace

import numpy as np
import pytest

import kofn_opt as ko
from kofn_opt.optimise.questions.front import ladder
from kofn_opt.planning.front_points import clearly_rising, with_known, without_flat_end
from tests.support import example, formula, little_work, small


@pytest.fixture(scope="module")
def plan():
    base = ko.evaluate(small(), solver=formula)

    def costing(cost, availability, doubt=1e-4):
        limits = availability - doubt, availability + doubt
        figures = {"cost_per_year": cost, "availability": availability, "availability_interval": limits}
        return replace(base, plan=ko.Plan(cost, 1, 1), **figures)

    return costing


@pytest.mark.parametrize(
    ("known", "costs"),
    [
        ((150, 0.98995), [100, 120, 150]),  # as good as the dearest, within that one's interval
        ((110, 0.97), [100, 110, 120, 790]),  # above the line between two points
        ((90, 0.955), [90, 120, 790]),
        ((110, 0.96), [100, 120, 790]),
        ((50, 0.5), [100, 120, 790]),
    ],
)
def test_a_known_plan_joins_the_front_only_if_it_would_lie_above_it(plan, known, costs):
    front = [plan(100, 0.95), plan(120, 0.98), plan(790, 0.99)]
    assert [point.cost_per_year for point in with_known(front, [plan(*known)], None)] == costs


def test_a_point_that_is_not_clearly_better_is_left_out_unless_it_is_recommended(plan):
    front = [plan(100, 0.95), plan(110, 0.951, doubt=0.002), plan(120, 0.98)]
    assert clearly_rising(front, None) == [front[0], front[2]]
    assert clearly_rising(front, front[1]) == front


def test_a_front_ends_before_cost_runs_away_but_keeps_the_recommended_plan(plan):
    front = [plan(100, 0.95), plan(120, 0.99), plan(790, 0.9902)]
    assert without_flat_end(front, None) == front[:2]
    assert without_flat_end(front, front[2]) == front


def test_a_ladder_spends_its_rungs_on_the_downtime_that_can_be_avoided():
    avoidable = 1 - np.array(ladder(0.9, 0.9999, 8, floor=0.02)) - 0.02
    assert avoidable == pytest.approx(np.geomspace(0.08, 0.002, 8))
    assert 1 - np.array(ladder(0.9, 0.999, 3)) == pytest.approx([0.1, 0.01, 0.001])


def test_todays_plan_is_on_the_front_if_it_beats_those_of_the_search_ranges():
    case = small(plan=ko.Plan(800, 9, 1), search__channels={"min": 3, "max": 4})
    front = ko.pareto_front(case, solver=formula)
    today = front.current_plan
    assert today.plan in [point.plan for point in front.front]
    assert all(
        p.availability > today.availability for p in front.front if p.cost_per_year > today.cost_per_year
    )


def test_a_fleet_whose_call_outs_take_time_has_a_useful_front_with_no_known_plan_above_it():
    with little_work(6e6):
        front = ko.pareto_front(example("telecom"), points=8, jobs=1)
    best, points = front.target_plan, front.front
    costs, levels = [p.cost_per_year for p in points], [p.availability for p in points]
    assert len(points) >= 4
    assert costs[-1] < 1.5 * best.cost_per_year
    for known in (best, front.current_plan, *best.runners_up):
        assert known.availability <= np.interp(known.cost_per_year, costs, levels)


def test_no_runner_up_to_a_plan_without_visits_has_one_in_decades():
    case = example("pump-stations", costs__per_visit=2000, search__channels=1)
    best = ko.minimise_cost(case.with_changes({"search.interval": ["40 years", "never"]}), solver="metric")
    assert (best.plan.interval, best.runners_up) == (None, ())
    near = ko.minimise_cost(case.with_changes({"search.interval": ["9 years", "never"]}), solver="metric")
    assert [other.plan.interval for other in near.runners_up] == [9 * 8760]
