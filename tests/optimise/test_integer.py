"""The searches against plain enumeration."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kofn_opt as ko
from kofn_opt.optimise import space
from tests.support import all_plans, enumerated, example, formula, small


def two_peaks(fleet, plan):
    """A broad peak at a short interval, and a narrow one where the built-in model would have no uptime."""
    peaks = (
        0.97 * math.exp(-(((plan.interval - 600) / 900) ** 2)),
        0.985 * math.exp(-(((plan.interval - 4200) / 500) ** 2)),
    )
    return max(peaks) * (1 - 0.3 * 0.6**plan.spares / plan.channels)


def crowded(fleet, plan):
    """More than two channels get in each other's way."""
    return formula(fleet, ko.Plan(plan.interval, plan.spares, 2)) * 0.97 ** abs(plan.channels - 2)


def assert_cheapest(case, solver):
    target = case.target.availability or 0
    results = enumerated(case, solver)
    passing = [result.cost_per_year for result in results if result.availability >= target]
    integer, exhaustive = (ko.minimise_cost(case, solver=solver, search=s) for s in ("integer", "exhaustive"))
    assert integer.plan == exhaustive.plan or not passing
    for best in (integer, exhaustive):
        refuted = best.meets_target is False  # by the simulation that stands beside an approximation
        assert best.status == (("best-found" if refuted else "optimal") if passing else "infeasible")
        assert sum(best.cost_breakdown.values()) == pytest.approx(best.cost_per_year)
        if passing:
            assert best.cost_per_year == pytest.approx(min(passing), rel=1e-10)
        else:
            assert best.availability == pytest.approx(max(result.availability for result in results))


@st.composite
def cases(draw, intervals, most_systems=8, most_spares=9):
    def span(least, most):
        low = draw(st.integers(least, least + 2))
        return draw(
            st.just({"min": least, "max": most}) | st.just({"min": low, "max": most}) | st.just(low + 1)
        )

    downtime = draw(st.sampled_from([0, 0, 30, 400]))
    changes = {
        "fleet.systems": draw(st.integers(1, most_systems)),
        "part.repair_time": draw(st.integers(5, 40)),
        "part.holding_cost_per_year": draw(st.sampled_from([0, 500, 6_000, 40_000])),
        "part.cost_per_repair": draw(st.sampled_from([0, 0, 900])),
        "costs.per_visit": draw(st.sampled_from([0, 800, 8_000])),
        "costs.channel_per_year": draw(st.sampled_from([0, 9_000, 90_000])),
        "costs.downtime_per_hour": downtime,
        "target.availability": draw(st.sampled_from([0.8, 0.95, 0.98, None if downtime else 0.9])),
        "search": {"interval": intervals, "spares": span(0, most_spares), "channels": span(1, 3)},
        "plan": None,
    }
    return example("sonar").with_changes(changes)


@pytest.mark.usefixtures("remembered_chains")
@pytest.mark.parametrize("solver", ["markov", "moments"])
@settings(max_examples=3)
@given(cases([450, 600, 750], most_systems=4, most_spares=6))
def test_built_in_solvers(solver, case):
    assert_cheapest(case, solver)


@pytest.mark.parametrize("solver", [two_peaks, formula, crowded])
@settings(max_examples=10)
@given(cases({"min": 200, "max": 5000, "step": 400}))
def test_black_boxes(solver, case):
    assert_cheapest(case, solver)


def test_no_bound_of_the_built_in_model_is_applied_to_a_black_box():
    best = ko.minimise_cost(example("sonar", search=None), solver=two_peaks)
    assert 4200 < best.plan.interval < 4300
    assert best.plan.channels == 1
    assert (best.kind, best.simulated_availability, best.confirmed) == ("external", None, False)


def test_a_black_box_that_more_spares_can_harm_is_noticed():
    def hump(fleet, plan):
        return 0.96 - 0.004 * (plan.spares - 4) ** 2

    assert_cheapest(small(), hump)


def test_integer_search_needs_few_of_the_plans():
    case, asked = example("sonar", search__spares={"max": 60}, search__channels={"max": 8}, plan=None), set()
    best = ko.minimise_cost(case, solver=lambda fleet, plan: asked.add(plan) or formula(fleet, plan))
    assert best.evaluations == len(asked) < len(all_plans(case)) / 100


def by_type(fleet, plan):
    stocks = plan.spares_by_part.values()
    short = sum(0.04 * (0.35 + 0.1 * i) ** n * plan.interval / 600 for i, n in enumerate(stocks))
    return max(1 - (plan.interval / 2200) ** 3 - short / math.sqrt(plan.channels), 0)


@pytest.mark.parametrize("downtime", [0, 60])
@pytest.mark.parametrize("target", [0.9, 0.95, 0.98])
def test_two_part_types(target, downtime):
    grid = {
        "interval": [400, 500, 600, 700, 800],
        "spares": {"min": 0, "max": 6},
        "channels": {"min": 1, "max": 3},
    }
    case = example(
        "sonar-two-parts", search=grid, target__availability=target, costs__downtime_per_hour=downtime
    )
    assert_cheapest(case, by_type)


def test_two_part_types_by_simulation():
    grid = {
        "interval": [700, 740, 780],
        "spares": {"hydrophone": {"min": 4, "max": 8}, "power supply": {"max": 2}},
    }
    case = example("sonar-two-parts", search=grid | {"channels": {"min": 2, "max": 3}})
    assert ko.minimise_cost(case).plan == ko.minimise_cost(case, search="exhaustive", seed=1).plan


def many(types, **search):
    part = {"installed": 8, "required": 6, "mtbf": 20_000}
    parts = [
        part | {"name": f"p{i}", "repair_time": 20 + 15 * i, "holding_cost_per_year": 1_500 * (1 + i % 3)}
        for i in range(types)
    ]
    return example(
        "sonar", part=parts, plan=None, search={"interval": {"min": 300, "max": 3000, "step": 50}, **search}
    )


def single_moves(plan):
    stocks = dict(plan.spares_by_part)
    yield from (
        ko.Plan(plan.interval, stocks | {name: n - 1}, plan.channels) for name, n in stocks.items() if n
    )
    yield ko.Plan(plan.interval + 50, stocks, plan.channels)
    if plan.channels > 1:
        yield ko.Plan(plan.interval, stocks, plan.channels - 1)


@pytest.mark.parametrize("solver", [pytest.param(by_type, marks=pytest.mark.slow), "auto"])
def test_no_single_move_improves_on_marginal_analysis(solver):
    case = many(6)
    best = ko.minimise_cost(case, solver=solver)
    assert (best.status == "optimal") == (best.cost_lower_bound == best.cost_per_year)
    assert best.meets_target
    assert not any(
        ko.evaluate(case, plan, solver=solver, seed=9).meets_target for plan in single_moves(best.plan)
    )


@pytest.mark.slow
def test_three_types_on_a_large_grid_match_enumeration(monkeypatch):
    monkeypatch.setattr(space, "SMALL_GRID", 1_000)
    interval = {"min": 300, "max": 3000, "step": 150}
    case = many(3, interval=interval, spares={"max": 4}, channels={"max": 2})
    best = ko.minimise_cost(case, solver=by_type)
    assert best.plan == ko.minimise_cost(case, solver=by_type, search="exhaustive").plan


@pytest.mark.usefixtures("little_work")
def test_an_enumeration_that_is_too_large_is_refused():
    with pytest.raises(ko.InputError, match="2,000,000"):
        ko.minimise_cost(many(8), solver=by_type, search="exhaustive")
