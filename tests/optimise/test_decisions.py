"""The call-out rule and the redundancy as decisions, in every search."""

import itertools
import math

import pytest

import kofn_opt as ko

INTERVALS, RULES, INSTALLED, STOCKS = (400, 900, None), range(1, 5), range(6, 9), range(6)


def case_of(**changes):
    part = {"name": "fan", "installed": 7, "required": 5, "mtbf": 6_000, "turnaround": 300, "price": 9_000}
    search = {"interval": [400, 900, "never"], "spares": {"max": 5}}
    search |= {"call_out_at": {"min": 1, "max": 4}, "installed": {"min": 6, "max": 8}}
    keys = {
        "fleet": {"systems": 3, "on_shortage": "leave"},
        "part": part,
        "call_out": {"response_time": 48, "duration": 4},
        "costs": {"per_visit": 700, "per_call_out": 2_500, "holding_rate": 0.2},
        "target": {"availability": 0.99},
        "search": search,
    }
    return ko.Case.from_dict(keys).with_changes({k.replace("__", "."): v for k, v in changes.items()})


def all_plans():
    return [
        ko.Plan(interval, stock, call_out_at=rule, installed=installed)
        for interval, rule, installed, stock in itertools.product(INTERVALS, RULES, INSTALLED, STOCKS)
        if rule <= installed - 4
    ]


def own_model(fleet, plan):
    """More spares mean fewer call-outs, and an early call-out more of them."""
    margin, rule = plan.installed["fan"] - 4 - plan.call_out_at["fan"], plan.call_out_at["fan"]
    calls = 30 / rule * -math.expm1(-(((plan.interval or 1e9) / 900) ** rule)) * (1 + 0.5**plan.spares)
    downtime = calls * (4 + 48 * 0.1**margin) / 26_280 + 0.05 * 0.4**plan.spares
    return ko.Performance(1 - downtime, call_outs_per_year=calls)


@pytest.mark.parametrize("search", ["integer", "exhaustive", "optuna"])
@pytest.mark.parametrize(
    "changes", [{}, {"costs__per_call_out": 30_000}, {"target": None, "costs__downtime_per_hour": 90}]
)
def test_every_search_matches_enumeration(search, changes):
    case = case_of(**changes)
    results = [ko.evaluate(case, plan, solver=own_model) for plan in all_plans()]
    cheapest = min((r for r in results if r.meets_target is not False), key=lambda r: r.cost_per_year)
    best = ko.minimise_cost(
        case, solver=own_model, search=search, **({"trials": 12} if search == "optuna" else {})
    )
    assert (best.plan, best.status) == (cheapest.plan, "optimal")
    assert best.cost_breakdown.redundancy == 3 * 1_800 * (best.plan.installed["fan"] - 7)
    if search == "optuna":
        assert {"never", "call_out_at", "installed"} <= best.study.trials[0].params.keys()


def test_the_guided_search_matches_enumeration_by_simulation():
    case = case_of()
    integer, exhaustive = (ko.minimise_cost(case, search=search) for search in ("integer", "exhaustive"))
    assert integer.confirmed
    assert integer.cost_per_year <= 1.01 * exhaustive.cost_per_year
    assert (integer.status, integer.cost_lower_bound) == ("best-found", None)  # no bound could close


def test_call_outs_meet_a_target_that_no_run_between_visits_could():
    case = case_of(search={"interval": 20_000}, target__availability=0.9)
    assert ko.minimise_cost(case).confirmed
    assert ko.minimise_cost(case.with_changes({"call_out": None})).status == "infeasible"


def test_on_failure_stays_so_when_more_is_installed():
    today = {"interval": "never", "spares": 2}
    best = ko.minimise_cost(
        case_of(plan=today, search__call_out_at=None, search__installed=8), solver=own_model
    )
    assert (best.plan.call_out_at, best.current_plan.plan.call_out_at) == ({"fan": 4}, {"fan": 3})
