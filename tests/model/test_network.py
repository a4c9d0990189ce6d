"""The flat tables of a network, its plans and their costs."""

import math
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import kofn_opt as ko
from kofn_opt.model.completion import matched
from kofn_opt.model.costs import breakdown, saving_from_selling
from kofn_opt.model.expansion import network_of, policy_of, stocks_by_point, with_stocks
from kofn_opt.model.prices import flow_prices, holding_costs
from kofn_opt.model.targets import further_targets
from tests.case.samples import load
from tests.case.test_sites import NETWORK


@pytest.fixture
def case(tmp_path):
    return load(tmp_path, NETWORK)


def points_of(fleet):
    network = network_of(fleet)
    points = network.stock_points
    return [
        (network.parts.name[p], network.sites.name[s]) for p, s in zip(points.part, points.site, strict=True)
    ]


def test_a_shelf_exists_only_where_a_part_is_used_lent_or_passed_on(case):
    assert [site for part, site in points_of(case.fleet) if part == "mast"] == ["Main Base", "post"]
    lending = case.with_changes({"site.post.borrow": [{"from": "far", "time": 1, "cost": 0}]})
    assert ("mast", "far") in points_of(lending.fleet)


def test_a_shelf_comes_after_its_supplier_in_any_order_of_the_sites(case):
    keys = case.with_changes({"site.post.supplied_by": "far"}).to_dict()
    fleet = ko.Case.from_dict(keys | {"site": keys["site"][1:] + keys["site"][:1]}).fleet
    assert points_of(fleet)[:3] == [("pump", "Main Base"), ("pump", "far"), ("pump", "post")]
    assert network_of(fleet).stock_points.supplier.tolist() == [-1, 0, 1, -1, 3, 4]


def test_units_take_their_turns_by_site_copy_and_type(case):
    network = network_of(case.fleet)
    units = network.units
    turns = [
        [turn + copy * stride for copy in range(network.sites.copies[site])]
        for turn, stride, site in zip(units.turn, units.stride, units.site, strict=True)
    ]
    assert (turns, units.turns) == ([[0], [1, 3, 5], [2, 4, 6], [7]], 8)


def test_a_policy_holds_each_place_to_its_own_failure(case):
    changed = case.with_changes(
        {"system.B.interval": 300, "plan.crews.crane": 2, "part.pump.replace_at_age": 70}
    )
    policy = policy_of(changed.fleet, changed.plan)
    assert policy.call_out_at == (1, 2, 1)  # the pump in A and in B, and the mast
    assert policy.intervals.tolist() == [1000, 1000, 300, 1000]
    assert (policy.crews, policy.replace_at_age) == ((0, 2), (70, math.inf))


@pytest.mark.parametrize("most", [3, 70_000])
def test_stocks_by_point_and_back(case, most):
    stocks = np.random.default_rng(0).integers(1, most, 5)
    plan = with_stocks(case.fleet, case.plan, stocks)
    assert stocks_by_point(case.fleet, plan).tolist() == stocks.tolist()
    assert plan.spares == stocks @ [1, 3, 1, 1, 3]


def test_plans_are_equal_however_their_sites_are_written(case):
    spares = {"mast": {"post": 1}, "pump": {"post": 1, "Main Base": 2}}
    written = ko.Plan(1000, spares, call_out_at={"pump": 2, "mast": 1})
    assert written == case.plan == matched(case.fleet, written)
    assert hash(written) == hash(case.plan)
    assert replace(written, spares=spares | {"pump": {"far": 1, "Main Base": 2}}) != written
    with pytest.raises(ko.InputError, match="give the stock at each site"):
        replace(case.plan, spares=3)


def test_a_kept_hash_does_not_travel_to_another_process(case):
    values = (case.fleet, case.plan)
    code = "import pickle, sys; a, b = pickle.load(sys.stdin.buffer); assert hash(a) == hash(b)"
    fresh = pickle.loads(pickle.dumps(values))
    hash(values)
    subprocess.run([sys.executable, "-c", code], input=pickle.dumps((values, fresh)), check=True)


def test_further_targets_come_by_site_then_by_type_then_the_fill_rate(case):
    levels = {"fill_rate": 0.7, "each_site": 0.8, "site.far.availability": 0.6, "system.A.availability": 0.9}
    changed = case.with_changes(levels)
    assert [(row.label, row.level, row.units) for row in further_targets(changed.fleet, changed.target)] == [
        ("availability at Main Base", 0.8, (0,)),
        ("availability at post", 0.8, (1, 2)),
        ("availability at far", 0.6, (3,)),
        ("availability of A", 0.9, (0, 1, 3)),
        ("fill rate", 0.7, (0, 1, 2, 3)),
    ]


def test_every_copy_kind_crew_loan_and_surplus_spare_is_paid_for(case):
    prices = {"resale": 0.25, "call_out.van.crew_per_year": 1000, "system.B.interval": "1 month"}
    case = case.with_changes(prices | {"plan.crews.van": 1})
    fleet, costs = case.fleet, case.costs
    plan = matched(fleet, ko.Plan(876, {"pump": {"post": 2}, "mast": {"Main Base": 1}}, crews={"van": 2}))
    flows = {"call_outs_by_kind": {"van": 7, "crane": 2}, "loans_by_lender": (3, 1)}
    items = breakdown(costs, fleet, plan, ko.Performance(0.9, call_outs_per_year=9, **flows))
    assert {name: cost for name, cost in items.items() if cost} == pytest.approx(
        {
            "visits": 6 * 10 + 6 * 12,
            "spares": 6 * 10 + 70,
            "call_outs": 7 * 5 + 2 * 50,
            "loans": 3 * 10 + 90,
            "crews": 2000,
            "surplus": 0.75 * 2 * 70,
        }
    )
    assert saving_from_selling(costs, fleet, case.plan, plan) == pytest.approx(0.25 * 2 * 70)
    assert flow_prices(costs, fleet) @ [7, 2, 3, 1] == items.call_outs + items.loans
    assert holding_costs(costs, np.arange(2), np.array([6, 1])).sum() == pytest.approx(
        items.spares + items.surplus
    )
