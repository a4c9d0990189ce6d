"""Sites, loans and mixed fleets: each rule against a closed form, and all against reference and published figures."""

import math

import numpy as np
import pytest
from scipy import stats

import kofn_opt as ko
from kofn_opt.model.targets import further_targets
from kofn_opt.solvers.risk.sampler import RiskSampler
from kofn_opt.solvers.simulation import Simulator
from tests.reference import network_rows
from tests.simulated import Z, assert_agrees, assert_holds, error_of, removals_of, simulate
from tests.sizes import also_slow, sized

LIFE, AMPLE, YEAR = 1000, 1000, 8760
UNIT = {"name": "unit", "installed": 1, "required": 1, "mtbf": LIFE, "turnaround": 200}
DEPOT = {"name": "depot"}


def base(**keys):
    return {"name": "base", "supplied_by": "depot", "systems": 1, "ship_time": 30} | keys


def on_call(sites, spares, part=UNIT, channels=0, **tables):
    """Every failure is served at once."""
    plan = {"interval": "never", "spares": {"unit": spares}, "channels": channels}
    return ko.Case.from_dict({"site": sites, "part": [part], "call_out": {}, "plan": plan} | tables)


def result_of(case, visits=100_000):
    return simulate(case.fleet, case.plan, visits).performance(Z)


def assert_down(result, share, within=0.04):
    assert_holds(result.availability_interval, 1 - share, within=within * share)


def down_share(exposure):
    """Of a run, for something that fails at a constant rate."""
    return 1 + math.expm1(-exposure) / exposure


@also_slow
@pytest.mark.parametrize("row", network_rows(), ids=lambda row: row.label)
def test_reference_rows(row):
    runs = Simulator(1, threads=False)(row.fleet, row.plan, (0,), sized(3e5, 4e6))
    result = next(run for run in runs if run.resolved or run.work > 2e6).performance(Z)
    theirs, share = row.values, sized(0.4, 0.2)

    def compare(value, interval, reference, error):
        within = share * (1 - reference) + sized(2e-3, 5e-4)
        assert_agrees(value, (interval[1] - interval[0]) / (2 * Z), reference, error + 1e-6, within=within)

    compare(
        result.availability, result.availability_interval, theirs["availability"], theirs["availability_se"]
    )
    compare(result.fill_rate, result.fill_rate_interval, theirs["fill_rate"], theirs["fill_rate_se"])
    for name, figures in theirs.get("by_site", {}).items():
        compare(result.availability_by_site[name], result.intervals_by_site[name], *figures)
    for name, figures in theirs.get("by_system", {}).items():
        compare(result.availability_by_system[name], result.intervals_by_system[name], *figures)
    # The reference gives no errors for its flows. Its runs hold at least as many events as the shorter one here.
    flows = (removals_of(result), result.call_outs_per_year, result.loans_per_year or 0.0)
    for flow, key in zip(flows, ("removals_per_year", "call_outs_per_year", "loans_per_year"), strict=True):
        count = 30_000 * theirs[key] / theirs["removals_per_year"]
        assert flow == pytest.approx(theirs[key], rel=Z * math.sqrt(2 / max(count, 1)), abs=1e-3)


@also_slow
@pytest.mark.parametrize(("channels", "backorders"), [(0, 1.9321), (26, 2.43), (24, 3.59), (22, 10.89)])
def test_rossettis_four_bases(channels, backorders):
    """So many systems that their demand is Poisson. With channels, the depot's 60 days are an M/M/c queue's."""
    systems, route = 2500, {"repair_time" if channels else "turnaround": "60 days"}
    part = {"name": "unit", "installed": 1, "required": 1, "mtbf": systems * YEAR / 45} | route
    part |= {"site_repair": 0.3, "site_repair_time": "30 days"}
    sites = [DEPOT, base(count=4, systems=systems, ship_time="10 days", return_time=0)]
    result = result_of(on_call(sites, {"depot": 16, "base": 4}, part, channels), sized(1_500_000, 10_000_000))
    # The few systems that are down do matter to a nearly saturated shop: they take about 4% off its queue.
    share = (0.96 if channels == 22 else 1) * backorders / (4 * systems)
    assert_down(result, share, within=sized(1, 0.4) * {0: 0.05, 26: 0.07, 24: 0.1, 22: 0.28}[channels])


@pytest.mark.parametrize(("depot", "each", "cost"), [(5, 3, 12.02), (4, 4, 13.01)])
def test_axsaters_problem_17(depot, each, cost):
    systems = 2500
    part = UNIT | {"mtbf": systems, "turnaround": 1}
    sites = [DEPOT, base(count=4, systems=systems, ship_time=1, return_time=0)]
    run = simulate(*fleet_and_plan(on_call(sites, {"depot": depot, "base": each}, part)), 1_000_000)
    # The shelves hold all the stock and the backorders, less the 8 that are on their way.
    simulated = depot + 4 * each - 8 + 21 * 4 * systems * run.unavailability
    assert_agrees(simulated, 21 * 4 * systems * error_of(run), cost, 0.002, within=0.16)


def fleet_and_plan(case):
    return case.fleet, case.plan


def test_without_spares_a_part_goes_up_the_tree_and_down_again():
    hub = {"name": "hub", "supplied_by": "depot", "ship_time": 50, "return_time": 70}
    sites = [base(supplied_by="hub", return_time=10), hub, DEPOT]
    part = UNIT | {"scrap": 0.25, "lead_time": 600, "site_repair": 0.4, "site_repair_time": 90}
    away = 0.25 * (600 + 80) + 0.75 * (0.4 * 90 + 0.6 * (80 + 200 + 80))
    assert_down(result_of(on_call(sites, {"depot": 0}, part)), away / (LIFE + away))


def test_stock_on_the_way_down_shortens_the_wait():
    hub = {"name": "hub", "supplied_by": "depot", "ship_time": 500}
    assert_down(result_of(on_call([DEPOT, hub, base(supplied_by="hub")], {"hub": AMPLE})), 30 / (LIFE + 30))


@pytest.mark.parametrize("spares", [0, AMPLE])
def test_shipments_and_returns_keep_to_a_timetable(spares):
    """A system starts again at a delivery, and so its cycle is a whole number of them."""
    stays = math.exp(-100 / LIFE)
    cycle = 100 * (1 + math.exp(-70 / LIFE) / (1 - stays) if spares else 1 / (1 - stays) + 3)
    case = on_call([DEPOT, base(delivery_interval=100)], {"depot": spares})
    assert_down(result_of(case), 1 - LIFE / cycle)


@pytest.mark.parametrize(("ship_time", "waits"), [(0, False), (1, True)])
def test_a_ship_is_stocked_in_port(ship_time, waits):
    """What takes no time is in time for the visit. Anything else comes at the next, when the system sails again."""
    sites = [DEPOT, base(count=3, ship_time=ship_time, delivery_interval="visits")]
    plan = {"interval": 700, "spares": {"unit": {"depot": AMPLE}}}
    result = result_of(ko.Case.from_dict({"site": sites, "part": [UNIT], "plan": plan}))
    skipped = waits * -math.expm1(-0.7)
    assert_down(result, (down_share(0.7) + skipped) / (1 + skipped))
    assert result.fill_rate == (not waits)


@pytest.mark.parametrize(("turnaround", "waits"), [(100, False), (101, True)])
def test_the_visits_of_different_sites_are_spread_out(turnaround, waits):
    part = UNIT | {"replace": "all", "turnaround": turnaround, "mtbf": 1e12}
    sites = [DEPOT, base(count=7, ship_time=0)]
    plan = {"interval": 700, "spares": {"unit": {"depot": 1}}}
    result = result_of(ko.Case.from_dict({"site": sites, "part": [part], "plan": plan}), 5_000)
    assert result.downtime_waiting == pytest.approx(waits / 700, abs=1e-6)


def test_a_loan_from_outside_is_an_exchange():
    sites = [DEPOT, base(borrow=[{"from": "outside", "time": 80}])]
    result = result_of(on_call(sites, {"depot": 0}))
    assert_down(result, 80 / (LIFE + 80))
    assert result.loans_per_year == pytest.approx(YEAR / (LIFE + 80), rel=0.02)
    assert result.repairs_per_year == pytest.approx(result.loans_per_year, rel=0.02)
    assert result.fill_rate == 0


@pytest.mark.parametrize(("time", "down"), [(29, 29), (30, 30), (31, 30)])
def test_a_lender_is_passed_over_if_the_supplier_is_no_slower(time, down):
    result = result_of(on_call([DEPOT, base(borrow=[{"from": "outside", "time": time}])], {"depot": AMPLE}))
    assert_down(result, down / (LIFE + down), within=0.02)
    assert bool(result.loans_per_year) == (time < 30)


@pytest.mark.parametrize("copies", [3, 70])
def test_copies_that_lend_to_each_other_are_erlangs_loss_system(copies):
    lenders = [{"from": "base", "time": 0}, {"from": "outside", "time": 0}]
    part = UNIT | {"turnaround": 840}
    result = result_of(on_call([DEPOT, base(count=copies, borrow=lenders)], {"base": 1}, part), 300_000)
    busy = stats.poisson(copies * (30 + 840 + 30) / LIFE)
    demand = copies * YEAR / LIFE
    assert result.loans_by_lender[1] / demand == pytest.approx(busy.pmf(copies) / busy.cdf(copies), abs=0.006)
    assert result.loans_per_year / demand == pytest.approx(1 - result.fill_rate, rel=0.01)


def test_a_loan_makes_the_lender_reorder():
    """The store gets the failed one after the loan's time, and sends it on. It runs out as Erlang's system does."""
    store = {"name": "store", "supplied_by": "depot", "ship_time": 300, "return_time": 500}
    lenders = [{"from": "store", "time": 400}, {"from": "outside", "time": 400}]
    part = UNIT | {"mtbf": 2_000_000}
    result = result_of(on_call([DEPOT, store, base(systems=2000, borrow=lenders)], {"store": 2}, part))
    busy = stats.poisson((400 + 500 + 200 + 300) / 1000)
    assert result.loans_by_lender[1] / result.loans_per_year == pytest.approx(
        busy.pmf(2) / busy.cdf(2), abs=0.008
    )


def mixed_fleet(**tables):
    """With ample spares. Type B has two of the part, its own interval and its own visits; one site has its own duty."""
    types = [{"name": "A"}, {"name": "B", "interval": 300, "visit_duration": 20, "duty_cycle": 0.5}]
    sites = [DEPOT | {"systems": {"A": 1, "B": 2}}, base(count=2, systems={"A": 3}, duty_cycle=0.25)]
    part = UNIT | {"installed": {"A": 1, "B": 2}, "required": {"A": 1, "B": 2}}
    plan = {"interval": 800, "spares": {"unit": {"depot": AMPLE, "base": AMPLE}}}
    case = ko.Case.from_dict({"system": types, "site": sites, "part": [part], "plan": plan} | tables)
    a_at_depot, b, a_at_base = 1 - down_share(0.8), 280 / 300 * (1 - down_share(0.28)), 1 - down_share(0.2)
    exact = {
        "depot": (a_at_depot + 2 * b) / 3,
        "base": a_at_base,
        "A": (a_at_depot + 6 * a_at_base) / 7,
        "B": b,
    }
    return case, exact


def test_types_and_sites_have_their_own_quantities_intervals_and_duty():
    case, exact = mixed_fleet()
    result = result_of(case, 400_000)
    for name, interval in (dict(result.intervals_by_site) | dict(result.intervals_by_system)).items():
        assert_holds(interval, exact[name], within=0.003)
    by_site, by_system = result.availability_by_site, result.availability_by_system
    assert (3 * by_site["depot"] + 6 * by_site["base"]) / 9 == pytest.approx(result.availability)
    assert (7 * by_system["A"] + 2 * by_system["B"]) / 9 == pytest.approx(result.availability)


def test_a_type_without_visits_beside_a_part_that_only_visits_serve():
    seal = UNIT | {"name": "seal", "installed": {"B": 1}, "call_out": "none"}
    tables = {
        "fleet": {"systems": {"A": 1, "B": 1}},
        "system": [{"name": "A"}, {"name": "B", "interval": 300}],
    }
    plan = {"interval": "never", "spares": {"unit": AMPLE, "seal": AMPLE}}
    case = ko.Case.from_dict(tables | {"part": [UNIT, seal], "call_out": {}, "plan": plan})
    assert_down(result_of(case), down_share(0.3) / 2)


def test_the_figures_of_further_targets_are_those_of_the_result():
    case, _ = mixed_fleet(target={"each_site": 0.5, "fill_rate": 0.9})
    targets = further_targets(case.fleet, case.target)
    run = simulate(case.fleet, case.plan, 20_000, further=targets)
    assert [target.on for target in targets] == ["site", "site", "fill_rate"]
    for target, figure in zip(targets, run.further, strict=True):
        assert (figure.limit(-2), figure.limit(2)) == pytest.approx(target.interval(run.performance(2)))
        assert figure.meets(target.level, 2)
        assert not figure.meets(figure.limit(0), 2)


@also_slow
def test_the_lower_limits_of_seldom_short_sites_are_cautious():
    """An ample depot, so each base is Palm's infinite-server queue. A short run sees few shortages at either."""
    sites = [DEPOT, base(systems=1000, ship_time=100), base(name="far", systems=500, ship_time=400)]
    spares, seeds = {"depot": AMPLE, "base": 2, "far": 2}, sized(100, 1000)
    case = on_call(sites, spares, UNIT | {"mtbf": 1e6}, target={"each_site": 0.9, "fill_rate": 0.9})
    near, far, beyond = stats.poisson(0.1), stats.poisson(0.2), np.arange(2, 20)
    exact = [
        1 - near.sf(beyond).sum() / 1000,
        1 - far.sf(beyond).sum() / 500,
        (2 * near.cdf(1) + far.cdf(1)) / 3,
    ]
    targets = further_targets(case.fleet, case.target)
    runs = [simulate(case.fleet, case.plan, 10_000, seed, targets).further for seed in range(seeds)]
    for figures, truth in zip(zip(*runs, strict=True), exact, strict=True):
        lower = np.array([figure.limit(-1.645) for figure in figures])
        assert np.count_nonzero(lower > truth) <= stats.binom.ppf(0.999, seeds, 0.05)
        assert 1 - np.median(lower) < 4 * (1 - truth)


def test_downtime_that_is_too_rare_for_a_network_is_owned_up_to():
    case = on_call([DEPOT, base(count=2)], {"depot": 4, "base": 4})
    run = next(Simulator(threads=False)(case.fleet, case.plan, (0,), 200_000))
    assert not run.resolved
    assert 0 < 1 - run.limit(-2) < 1e-4
    assert "only a longer run" in run.performance(2).warnings[-1]


def test_systems_up_counts_those_of_all_sites():
    case = on_call([DEPOT, base(count=5, ship_time=250)], {"depot": AMPLE}, target={"systems_up": 4})
    risk = next(RiskSampler(case.target, threads=False)(case.fleet, case.plan, (0,), 400_000)).risk(Z)
    assert_holds(risk.fleet_availability_interval, stats.binom.sf(3, 5, 0.8), within=0.01)


def test_a_period_of_a_network_is_spoilt_by_any_failure():
    target = {"availability": 1 - 1e-9, "period": 100}
    case = on_call([DEPOT, base(count=5)], {"depot": AMPLE}, target=target)
    risk = next(RiskSampler(case.target, threads=False)(case.fleet, case.plan, (0,), 400_000)).risk(Z)
    assert_holds(risk.period_probability_interval, (math.exp(-0.1) / 1.03) ** 5, within=0.01)


def test_a_forecast_takes_what_is_in_repair_from_the_depot_first():
    """Nothing comes back within the year. A base is down from its second failure or, without its spare, its first."""
    part = UNIT | {"mtbf": YEAR, "turnaround": 10 * YEAR}
    case = on_call([DEPOT, base(count=2)], {"depot": 3, "base": 1}, part, start={"in_repair": 4})
    (year,) = ko.forecast(case, years=1, replications=20_000, jobs=1).years
    exact = 1 - (down_share(1) + 3 / math.e - 1) / 2
    assert_agrees(year.availability, np.diff(year.availability_interval)[0] / 3.92, exact, within=0.008)
