"""The table of decisions."""

import pytest

import kofn_opt as ko
from kofn_opt.optimise.budget import Budget
from kofn_opt.optimise.space import Point
from kofn_opt.planning import methods
from kofn_opt.planning.arguments import Options
from tests.optimise.test_decisions import case_of, own_model

PLAN = ko.Plan(900, {"fan": 2}, call_out_at={"fan": 2}, installed={"fan": 7})


@pytest.fixture
def problem():
    return methods.problem_of(case_of(), Options(), Budget(0))


def test_a_plan_comes_back_from_its_row_values(problem):
    assert problem.space.plan(problem.space.point(PLAN)) == PLAN


@pytest.mark.parametrize("installed", [6, 8])
def test_the_rows_prices_are_those_of_the_cost_breakdown(problem, installed):
    plan = ko.Plan(400, {"fan": 3}, call_out_at={"fan": 1}, installed={"fan": installed})
    costs = ko.evaluate(case_of(), plan, solver=own_model).cost_breakdown
    assert problem.fixed_cost(problem.space.point(plan)) == pytest.approx(
        costs.visits + costs.spares + costs.redundancy
    )


def test_a_call_out_keeps_its_distance_from_failure_and_never_comes_after_it(problem):
    space, places = problem.space, problem.space.rows["installed"].start
    more, fewer = (space.plan(space.moved(space.point(PLAN), places, change)) for change in (1, -1))
    assert (more.call_out_at, fewer.call_out_at) == ({"fan": 3}, {"fan": 1})
    assert space.plan(space.clip(Point(400, space.high).having(places, 6))).call_out_at == {"fan": 2}


def test_edges_are_the_limits_that_could_move(problem):
    space = problem.space
    assert [key for key, _, _ in space.edges(space.clip(Point(400, space.high)))] == [
        "search.interval.min",
        "search.spares.max",
        "search.installed.max",
    ]
    assert [key for key, _, _ in space.edges(Point(float("inf"), space.low))] == ["search.installed.min"]
