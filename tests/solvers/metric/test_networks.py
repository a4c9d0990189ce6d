"""Sites and the rules of service, against published figures, closed forms and the reference rows."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import kofn_opt as ko
from kofn_opt.model.expansion import network_of, stocks_by_point, totals_by_part
from kofn_opt.model.targets import further_targets
from kofn_opt.solvers.metric import MetricGuide, interplay, solve_metric
from kofn_opt.solvers.metric.crews import wait_for_crew
from tests.reference import network_rows

UNIT = {"name": "unit", "installed": 1, "required": 1}
DEPOT = {"name": "depot"}


def on_call(sites, part, spares, channels=0, **tables):
    plan = {"interval": "never", "spares": {"unit": spares}, "channels": channels}
    keys = {"part": [UNIT | part], "call_out": {}, "plan": plan} | tables
    return ko.Case.from_dict(keys | {"site": sites} if sites else keys)


def solved(case):
    return solve_metric(case.fleet, case.plan)


def rossetti(channels=0):
    """Rossetti's inventory book, chapter 9, with so many systems that their demand is Poisson."""
    part = {"mtbf": 2500 * 8760 / 45, "site_repair": 0.3, "site_repair_time": "30 days"}
    part |= {"repair_time" if channels else "turnaround": "60 days"}
    base = {
        "name": "base",
        "supplied_by": "depot",
        "count": 4,
        "systems": 2500,
        "ship_time": "10 days",
        "return_time": 0,
    }
    return on_call([DEPOT, base], part, {"depot": 16, "base": 4}, channels)


@pytest.mark.parametrize(
    ("channels", "backorders", "within"),
    [(0, 1.9259, 0.01), (26, 2.43, 0.2), (24, 3.59, 0.2), (22, 10.89, 0.2)],
)
def test_rossettis_four_bases(channels, backorders, within):
    assert 10_000 * solved(rossetti(channels)).unavailability == pytest.approx(backorders, rel=within)


def test_without_spares_a_part_goes_up_the_tree_and_down_again():
    hub = {"name": "hub", "supplied_by": "depot", "ship_time": 50, "return_time": 70}
    base = {
        "name": "base",
        "supplied_by": "hub",
        "systems": 20,
        "ship_time": 30,
        "return_time": 10,
        "delivery_interval": 40,
    }
    part = {
        "mtbf": 20_000,
        "turnaround": 200,
        "scrap": 0.25,
        "lead_time": 600,
        "site_repair": 0.4,
        "site_repair_time": 90,
    }
    away = 0.25 * (600 + 100) + 0.75 * (0.4 * 90 + 0.6 * (100 + 200 + 100))
    assert solved(on_call([base, hub, DEPOT], part, {"depot": 0})).unavailability == pytest.approx(
        away / (20_000 + away), rel=0.01
    )


def test_loans_from_outside_make_a_loss_system():
    depot = DEPOT | {"systems": 1000, "borrow": [{"from": "outside", "time": 5}]}
    result = solved(on_call([depot], {"mtbf": 100_000, "turnaround": 300}, {"depot": 4}))
    loans = 0.01 * stats.poisson.pmf(4, 3) / stats.poisson.cdf(4, 3)
    assert (result.loans_per_year, result.unavailability) == pytest.approx(
        (8760 * loans, 5 * loans / 1000), rel=0.01
    )


@pytest.mark.parametrize("grace", [0, 120])
def test_claims_are_backorders_and_grace_shortens_the_lead_time(grace):
    part = {"mtbf": 100_000, "turnaround": 300} | ({"grace": grace} if grace else {})
    result = solved(on_call([], part, 3, fleet={"systems": 1000, "on_shortage": "return"}))
    backorders = stats.poisson(0.01 * (300 - grace)).expect(lambda away: away - 3, lb=3)
    assert 1000 * result.unavailability == pytest.approx(backorders, rel=0.01)
    assert result.fill_rate == pytest.approx(stats.poisson.cdf(2, 3), rel=0.01)
    assert result.call_outs_per_year == pytest.approx(87.6 * (2 - result.fill_rate), rel=0.01)


@pytest.mark.parametrize("grace", [200, 700, 1_200])
def test_a_defect_that_waits_for_the_next_visit_is_excused_for_its_grace(grace):
    part = UNIT | {"mtbf": 5_000, "turnaround": 1, "grace": grace, "call_out": "none"}
    keys = {
        "fleet": {"systems": 1, "on_shortage": "return"},
        "call_out": {},
        "plan": {"interval": 1_000, "spares": {"unit": 9, "sound": 9}},
    }
    sound = UNIT | {"name": "sound", "mtbf": 1e12, "turnaround": 1}
    exposed = max(1_000 - grace, 0)
    down = (exposed + 5_000 * math.expm1(-exposed / 5_000)) / 1_000
    result = solved(ko.Case.from_dict(keys | {"part": [part, sound]}))
    assert result.unavailability == pytest.approx(down, rel=0.03, abs=1e-6)


def test_age_replacement_has_its_published_cost():
    """From the manual of the Python package `reliability`: a planned change costs 1 and a failure 5."""
    part = UNIT | {"weibull": {"shape": 2.5, "scale": 1000}, "replace_at_age": 493, "turnaround": 1}
    keys = {"fleet": {"systems": 1}, "part": part, "call_out": {}, "plan": {"interval": 1, "spares": 9}}
    result = solved(ko.Case.from_dict(keys))
    assert (result.repairs_per_year + 4 * result.call_outs_per_year) / 8760 == pytest.approx(
        0.003462, rel=0.01
    )


def test_one_crew_for_many_systems_is_an_m_d_1_queue():
    assert wait_for_crew(100_000, 0.7 / 100_000, 1.0, 1) == pytest.approx(0.7 / (2 * 0.3), rel=0.01)
    assert wait_for_crew(50, 1.0, 1.0, 2) == pytest.approx(50 / 2 - 1 - 1, rel=0.01)


def test_the_reference_rows():
    rows = network_rows()
    results = [solve_metric(row.fleet, row.plan) for row in rows]
    ratios = np.array(
        [
            result.unavailability / (1 - row.values["availability"])
            for result, row in zip(results, rows, strict=True)
        ]
    )
    factors = np.maximum(ratios, 1 / ratios)
    assert np.quantile(factors, 0.9) < 1.4
    assert factors.max() < 2
    errors = [
        abs(result.fill_rate - row.values["fill_rate"]) for result, row in zip(results, rows, strict=True)
    ]
    assert np.median(errors) < 0.03


def mixed_fleet(hub):
    sites = [DEPOT, {"name": "near", "supplied_by": "depot", "ship_time": 50, "systems": {"A": 3, "B": 1}}]
    sites.append(
        {
            "name": "far",
            "supplied_by": "near" if hub else "depot",
            "ship_time": 300,
            "count": 2,
            "systems": {"B": 2},
        }
    )
    parts = [
        {
            "name": "a",
            "installed": {"A": 1, "B": 2},
            "required": {"A": 1, "B": 2},
            "mtbf": 9_000,
            "turnaround": 900,
        },
        {"name": "b", "installed": 3, "required": 2, "mtbf": 30_000, "turnaround": 600},
    ]
    keys = {
        "system": [{"name": "A"}, {"name": "B"}],
        "site": sites,
        "part": parts,
        "call_out": {"duration": 2},
    }
    keys |= {
        "fleet": {"on_shortage": "return"},
        "target": {"availability": 0.99, "each_site": 0.98, "fill_rate": 0.8},
    }
    case = ko.Case.from_dict(keys)
    guide = MetricGuide(case.fleet, 0.01, further_targets(case.fleet, case.target))
    return network_of(case.fleet), guide.outlook(ko.Plan("never", {"a": 0, "b": 0}, 0))


@pytest.mark.parametrize("hub", [False, True])
@pytest.mark.parametrize("weights", [(1, 0, 0, 0, 0), (0, 0, 1, 0.1, 1e-4)])
def test_a_frontier_is_as_good_as_enumeration(hub, weights):
    network, outlook = mixed_fleet(hub)
    frontiers = outlook.frontiers(np.array(weights, float), np.array([0, 0]), np.array([6, 6]))
    best = np.full((2, 7), math.inf)
    for depot, near, far in itertools.product(range(7), range(7), range(4)):
        if (total := depot + near + 2 * far) <= 6:
            losses = weights @ outlook.added(np.array([depot, near, far] * 2))
            best[:, total] = np.minimum(best[:, total], losses)
    for part in (0, 1):
        spares, losses = (
            frontiers.spares[frontiers.part == part],
            weights @ frontiers.added[:, frontiers.part == part],
        )
        # With copies not every total is a point, but none lies below the frontier's hull.
        for price in np.geomspace(1e-3, 1, 12) * losses[0]:
            assert (losses + price * spares).min() == pytest.approx(
                (best[part] + price * np.arange(7)).min(), rel=0.02
            )
    for offset in range(3):
        stocks = frontiers.stocks(points := frontiers.starts + offset)
        assert (totals_by_part(network, stocks) == frontiers.spares[points]).all()
        assert outlook.added(stocks) == pytest.approx(frontiers.added[:, points], rel=1e-3, abs=1e-7)


def test_the_best_depot_stock_falls_as_the_total_rises():
    case = rossetti()
    frontiers = (
        MetricGuide(case.fleet)
        .outlook(case.plan)
        .frontiers(np.array([1.0, 0]), np.array([0]), np.array([45]))
    )
    depot = [frontiers.stocks(np.array([point]))[0] for point in range(len(frontiers.spares))]
    assert min(np.diff(depot)) < 0
    at_32 = frontiers.added[0, frontiers.spares == 32]
    assert at_32 <= solve_metric(case.fleet, case.plan).unavailability * 1.01


def test_limits_on_the_total_hold():
    network, outlook = mixed_fleet(hub=False)
    frontiers = outlook.frontiers(np.ones(5), np.array([500, 2]), np.array([500, 3]))
    assert totals_by_part(network, frontiers.stocks(frontiers.starts)).tolist() == [500, 2]
    assert frontiers.spares.max() == 500
    assert frontiers.spares[frontiers.part == 1].max() <= 3


def test_lots_change_nothing(monkeypatch):
    def figures():
        outlook = mixed_fleet(hub=True)[1]
        frontiers = outlook.frontiers(np.ones(5), np.zeros(2, int), np.full(2, 9))
        stocks = frontiers.stocks(frontiers.starts + 3)
        return np.concatenate([stocks, outlook.added(stocks).ravel()])

    whole = figures()
    monkeypatch.setattr(interplay, "_SHELVES_AT_ONCE", 4)
    assert figures() == pytest.approx(whole, rel=1e-6)


@pytest.mark.parametrize("row", network_rows()[::4], ids=lambda row: row.label)
def test_the_outlook_agrees_with_the_solver(row):
    result = solve_metric(row.fleet, row.plan)
    outlook = MetricGuide(row.fleet, result.unavailability).outlook(row.plan)
    measures = outlook.ample + outlook.added(stocks_by_point(row.fleet, row.plan)).sum(axis=1)
    assert measures[0] == pytest.approx(result.unavailability, rel=0.3)
    flows = result.call_outs_per_year + (result.loans_per_year or 0)
    assert measures[1:].sum() == pytest.approx(flows, rel=0.15)
