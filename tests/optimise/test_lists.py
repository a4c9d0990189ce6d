"""Marginal analysis for many part types."""

import pytest

import kofn_opt as ko
from tests.support import example


def series(pipelines, prices, systems, **keys):
    """Parts that each stop a system, with that many away on average."""
    parts = [
        {
            "name": f"p{i}",
            "installed": 1,
            "required": 1,
            "mtbf": 1_000 * systems / away,
            "turnaround": 1_000,
            "price": price,
        }
        for i, (away, price) in enumerate(zip(pipelines, prices, strict=True))
    ]
    costs = {"per_call_out": 0, "holding_rate": 0.2}
    base = {
        "fleet": {"systems": systems},
        "part": parts,
        "call_out": {},
        "costs": costs,
        "search": {"interval": "never"},
    }
    return ko.Case.from_dict(base | keys)


@pytest.mark.parametrize(
    ("investment", "stocks", "expected"), [(1_000, (1, 3, 0, 2), 3.38135), (2_000, (2, 5, 2, 2), 1.20774)]
)
def test_barlow_and_proschans_four_parts(investment, stocks, expected):
    case = series((1, 3, 1.8, 2), (200, 100, 300, 250), 1_000)
    best = ko.pareto_front(case, investment=investment, points=2).investment_plan
    assert (tuple(best.plan.spares_by_part.values()), best.investment) == (stocks, investment)
    # The formula is for an endless fleet. Here the systems that wait, under 0.4%, ask for nothing.
    low, high = (1_000 * (1 - limit) for limit in best.availability_interval[::-1])
    assert 0.98 * (2 * low - high) < expected < 1.02 * (2 * high - low)


@pytest.mark.parametrize("types", [3, 5])
@pytest.mark.slow
def test_a_short_list_matches_enumeration(types):
    search = {"interval": "never", "spares": {"max": 5 if types == 3 else 2}}
    case = series(
        (0.5, 0.2, 0.3, 0.1, 0.25)[:types],
        (200, 900, 350, 120, 640)[:types],
        8,
        search=search,
        target={"availability": 0.97},
    )
    assert ko.minimise_cost(case).plan == ko.minimise_cost(case, search="exhaustive", seed=1).plan


@pytest.mark.slow
def test_a_price_or_a_lead_time_of_0_gives_a_sensible_stock():
    case = series((2, 2, 2), (0, 500, 500), 20, target={"availability": 0.98})
    case = case.with_changes({"part.p2.turnaround": None, "part.p2.scrap": 1, "part.p2.lead_time": 0})
    best = ko.minimise_cost(case)
    free, priced, at_once = best.plan.spares_by_part.values()
    assert best.confirmed
    assert (priced < free < 20, at_once) == (True, 0)


@pytest.mark.slow
def test_the_example_list_gets_a_confirmed_plan_that_beats_todays():
    best = ko.minimise_cost(example("trams"))
    assert best.confirmed
    assert best.saving_per_year > 0
    assert best.cost_lower_estimate <= best.cost_per_year < 1.02 * best.cost_lower_estimate
