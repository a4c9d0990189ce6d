import statistics

import pytest
from scipy import stats

import kofn_opt as ko
from kofn_opt.model import Plan
from kofn_opt.solvers.markov import solve_exactly
from kofn_opt.solvers.simulation import Simulator
from kofn_opt.solvers.simulation.experiment import Experiment
from tests.reference import exact_rows, simple_fleet
from tests.support import example


def covered(fleet, plan, exact, visits, seeds):
    """How many intervals hold the exact value. They may be no wider than the spread of the estimates calls for."""
    runs = [Simulator(seed, threads=False).fixed(fleet, plan, (0,), visits) for seed in range(seeds)]
    width = statistics.fmean(run.limit(1.96) - run.limit(-1.96) for run in runs)
    assert width < 2 * 2 * 1.96 * statistics.stdev(run.limit(0) for run in runs)
    return sum(run.limit(-1.96) <= exact <= run.limit(1.96) for run in runs)


@pytest.mark.slow
def test_95_per_cent_intervals_cover_92_to_98_per_cent_of_the_time():
    hits = [
        covered(row.fleet, row.plan, 1 - row.values["unavailability"], 10_000, 200)
        for row in exact_rows()[:5]
    ]
    assert 0.92 <= sum(hits) / 1000 <= 0.98
    assert min(hits) >= stats.binom.ppf(1e-3, 200, 0.95)


def test_a_nearly_saturated_shop_gets_a_long_enough_warm_up():
    fleet, plan = simple_fleet(1, 4, 3, 1e-4, 3.45e-4), Plan(2000, 14, 1)
    exact = solve_exactly(fleet, plan)
    assert exact.utilisation > 0.95
    assert covered(fleet, plan, exact.availability, 40_000, 60) >= stats.binom.ppf(1e-3, 60, 0.95)


def test_a_stock_that_drains_slowly_is_not_taken_for_ample():
    result = ko.evaluate(example("sonar"), ko.Plan(780, 100_000, 1), visits=5_000)
    assert result.availability < 0.85


@pytest.mark.parametrize("row", exact_rows()[-3:], ids=lambda row: row.label)
def test_too_few_shortages_are_owned_up_to(row):
    result = Simulator().fixed(row.fleet, row.plan, (0,), 20_000).performance(1.96)
    low, high = result.availability_interval
    assert low < 1 - row.values["unavailability"] < high
    assert high - low < 2e-4
    assert "too few shortages" in result.warnings[0]


def test_the_run_grows_to_the_precision_asked_for():
    rough, fine = (ko.evaluate(example("pumps"), solver="simulation", precision=p) for p in (1e-3, 5e-5))
    assert fine.visits > rough.visits
    assert fine.availability_interval[1] - fine.availability_interval[0] <= 1e-4


@pytest.mark.parametrize("name", ["sonar", "bearings"])
def test_a_seed_fixes_the_result_on_any_number_of_cores(name):
    case = example(name)
    first = ko.evaluate(case, visits=50_001, seed=4, jobs=1)
    assert first.visits == 50_001
    assert first == ko.evaluate(case, visits=50_001, seed=4, jobs=2)
    assert first.availability != ko.evaluate(case, visits=50_001, seed=5).availability


def test_too_many_ages_are_refused():
    case = example("bearings", fleet__systems=10_000, part__installed=5_000, part__required=4_000)
    with pytest.raises(ko.InputError, match="50,000,000"):
        ko.evaluate(case)


def test_components_that_are_all_renewed_at_each_visit_need_no_ages():
    changes = {
        "part__installed": 500_000,
        "part__required": 400_000,
        "part__replace": "all",
        "fleet__systems": 50,
    }
    case = example("bearings", **changes)
    layout = Experiment(case.fleet, case.plan).layout
    assert layout.clocks == 50


def test_a_billion_spares_in_an_overloaded_shop_take_no_memory():
    case = example("pump-stations", plan__spares=10**9, part__repair_time="5000 h")
    result = ko.evaluate(case, visits=2_000, solver="simulation")
    assert result.utilisation > 0.9
    assert result.availability < 0.9


def test_a_billion_spares_in_repair_get_an_answer_or_a_refusal():
    in_shop = example("sonar", plan__spares=10**9, start__in_repair=10**9)
    assert 0 < ko.forecast(in_shop, years=1, replications=4, jobs=1).years[0].availability < 1
    with pytest.raises(ko.InputError, match=r"start\.in_repair"):
        ko.forecast(in_shop.with_changes({"part.scrap": 0.5, "part.lead_time": 900}), years=1, jobs=1)


@pytest.mark.parametrize("replace", ["failed", "all"])
def test_components_far_beyond_their_life_fail_at_once(replace):
    """Their cumulative hazard is beyond the range of a float."""
    part = {"installed": 1, "required": 1, "weibull": {"shape": 100, "scale": 500}, "turnaround": 1}
    tables = {
        "fleet": {"systems": 1},
        "plan": {"interval": "1 year", "spares": 1},
        "start": {"age": "100 years"},
    }
    years = ko.forecast(
        ko.Case.from_dict(tables | {"part": part | {"replace": replace}}), years=2, jobs=1
    ).years
    assert [year.availability for year in years] == pytest.approx([0, 497.2 / 8760], abs=1e-4)
