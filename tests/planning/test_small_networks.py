"""On small networks with rules of service, every search finds what plain enumeration finds."""

import itertools
import math

import pytest

import kofn_opt as ko
from tests.sizes import also_slow, sized

AGES = (200, 400, None)


def network(target, **hub):
    sites = [
        {"name": "depot"},
        {"name": "hub", "supplied_by": "depot", "systems": 3, "ship_time": 12} | hub,
        {"name": "post", "supplied_by": "hub", "count": 2, "systems": 2, "ship_time": 6},
    ]
    part = {"name": "unit", "installed": 1, "required": 1, "mtbf": 300, "turnaround": 40, "price": 20_000}
    return ko.Case.from_dict(
        {
            "time_unit": "days",
            "fleet": {"on_shortage": "return"},
            "site": sites,
            "part": [part],
            "call_out": {"response_time": 0.3, "duration": 0.1},
            "costs": {"per_call_out": 500, "holding_rate": 0.2},
            "target": target,
            "search": {"interval": "never"},
        }
    )


def splits(total):
    """Every way to spread so many spares over the depot, the hub and the two posts."""
    for post in range(total // 2 + 1):
        for hub in range(total - 2 * post + 1):
            yield {"unit": {"depot": total - 2 * post - hub, "hub": hub, "post": post}}


CASES = {
    "the fleet": network({"availability": 0.977}),
    "each site": network({"each_site": 0.98}, delivery_interval=14),
    "fill rate": network({"fill_rate": 0.7}),
    "fill rate and loans": network({"fill_rate": 0.7}, borrow=[{"from": "outside", "time": 1, "cost": 3000}]),
    "loans": network({"availability": 0.985}, borrow=[{"from": "post", "time": 1, "cost": 300}]),
}


@also_slow
@pytest.mark.parametrize("name", CASES)
def test_no_split_of_the_stock_is_cheaper_by_simulation(name):
    case = CASES[name]
    best = ko.minimise_cost(case, jobs=1)
    assert best.confirmed
    visits = sized(30_000, 300_000)
    cost = ko.evaluate(case, best.plan, visits=visits, jobs=1).cost_per_year
    # A spare more never harms, so no smaller total can pass if these fail.
    for stocks in (*splits(best.plan.spares - 1), *splits(best.plan.spares)):
        rival = ko.evaluate(case, ko.Plan("never", stocks), visits=visits, jobs=1)
        assert not (rival.meets_target and rival.cost_per_year < 0.98 * cost), stocks


def own_model(fleet, plan):
    """Each decision lessens one cause of downtime, and an early overhaul takes more repairs."""
    stock, age = plan.spares_by_site["unit"], plan.replace_at_age["unit"] or math.inf
    shortage = 0.06 * 0.5 ** (stock["depot"] + 1.5 * stock["hub"]) + 0.03 * 0.2 ** stock["post"]
    downtime = shortage + 0.02 / plan.crews["call_out"] ** 2 + 0.02 * -math.expm1(-age / 400)
    return ko.Performance(1 - downtime, call_outs_per_year=4.0, repairs_per_year=5 + 2000 / age)


@pytest.mark.parametrize("search", ["integer", "exhaustive", "optuna"])
def test_crews_and_ages_are_chosen_with_the_stocks_in_every_search(search):
    case = network({"availability": 0.96}).with_changes(
        {
            "part.mtbf": None,
            "part.weibull": {"shape": 3, "scale": 500},
            "part.cost_per_repair": 300,
            "call_out.crew_per_year": 2500,
            "costs.per_visit": 10,
            "search": {"interval": 30, "spares": {"max": 5}, "crews": {"min": 1, "max": 3}},
            "search.replace_at_age.unit": [age or "never" for age in AGES],
        }
    )
    plans = (
        ko.Plan(30, stocks, crews=crews, replace_at_age={"unit": age})
        for total, crews, age in itertools.product(range(6), (1, 2, 3), AGES)
        for stocks in splits(total)
    )
    results = [ko.evaluate(case, plan, solver=own_model) for plan in plans]
    least = min(result.cost_per_year for result in results if result.meets_target)
    best = ko.minimise_cost(
        case, solver=own_model, search=search, **{"trials": 25} if search == "optuna" else {}
    )
    assert (best.meets_target, best.cost_per_year) == (True, pytest.approx(least))
