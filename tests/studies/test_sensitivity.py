from dataclasses import replace

import pytest
from scipy import optimize

import kofn_opt as ko
from kofn_opt.studies.sensitivity import _blurred
from tests.sizes import also_slow, sized
from tests.support import example, formula, small


def test_each_bar_is_the_search_of_the_changed_case():
    result = ko.sensitivity(small(), solver=formula, change=0.1)
    effects = {effect.input: effect for effect in result.inputs}
    expected = {
        "Failure rate": {"part.failure_rate": 1.1e-4},
        "Repair time": {"part.repair_time": 55},
        "Cost of a visit": {"costs.per_visit": 8800},
        "Cost of a spare": {"part.holding_cost_per_year": 6600},
        "Cost of a channel": {"costs.channel_per_year": 99_000},
        "Downtime allowed": {"target.availability": 0.945},
    }
    assert effects.keys() == expected.keys()
    for name, changes in expected.items():
        changed, higher = small().with_changes(changes), effects[name].higher
        assert higher.cost_per_year == pytest.approx(ko.minimise_cost(changed, solver=formula).cost_per_year)
        assert higher.availability == pytest.approx(
            ko.evaluate(changed, result.base.plan, solver=formula).availability
        )
    swings = [abs(effect.higher.cost_per_year - effect.lower.cost_per_year) for effect in result.inputs]
    assert swings == sorted(swings, reverse=True)


def test_headroom_is_where_the_exact_availability_crosses_the_target():
    case = example("pumps", search={"interval": [1500], "spares": 5, "channels": 1})

    def margin(rise):
        faster = case.with_changes({"part.failure_rate": 1e-4 * (1 + rise)})
        return ko.evaluate(faster, ko.Plan(1500, 5, 1), solver="markov").availability - 0.95

    exact = optimize.brentq(margin, 0, 1)
    result = ko.sensitivity(case)
    low, high = result.failure_rate_headroom_interval
    assert low <= exact <= high < low + 0.03
    assert (result.inputs[0].higher.status, result.inputs[0].higher.cost_per_year) == ("infeasible", None)


@also_slow
@pytest.mark.usefixtures("remembered_chains")
def test_scaling_an_uncertain_input_scales_its_whole_range():
    grid = {"interval": {"min": 600, "max": 1000, "step": 100}, "spares": 8, "channels": 2}
    case = small(
        part__mtbf={"min": 9_000, "max": 12_000}, target__probability=0.9, **sized({"search": grid}, {})
    )
    solver = sized("moments", "markov")
    slower = next(
        e for e in ko.sensitivity(case, solver=solver, change=0.25).inputs if e.input == "Failure rate"
    ).lower
    assert (
        slower.plan
        == ko.minimise_cost(
            case.with_changes({"part.mtbf": {"min": 12_000, "max": 16_000}}), solver=solver
        ).plan
    )


def test_costs_that_rise_both_ways_get_a_warning_with_their_size():
    result = ko.sensitivity(small(), solver=formula, change=0.1)
    assert not result.warnings
    too_dear = replace(result.inputs[0].lower, cost_per_year=1.02 * result.base.cost_per_year)
    (warning,) = _blurred(result.base, [replace(result.inputs[0], lower=too_dear), *result.inputs[1:]])
    assert "2.0% too high" in warning
