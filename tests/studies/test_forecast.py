"""The years ahead, against closed forms and an independent simulator."""

import json
import math
from dataclasses import replace

import pytest
from scipy import integrate

import kofn_opt as ko
from kofn_opt._running.parallel import executor
from kofn_opt.optimise.budget import Budget
from kofn_opt.studies.forecast import study_forecast
from tests.support import ROOT, example, small, standard_error

ROWS = [json.loads(line) for line in (ROOT / "tests/reference/risk.jsonl").read_text().splitlines()]
Z = 4


def ahead(case, years, replications, jobs=1):
    """Without the long run that `ko.forecast` holds the years against."""
    plain = case.with_changes({"target": None})
    long_run = ko.evaluate(plain, visits=100, jobs=1)
    long_run = replace(long_run, _case=case)
    with executor(jobs) as pool:
        return study_forecast(long_run, years, pool, Budget(math.inf), 0, replications)


def lone(life, interval="1 year", **tables):
    return ko.Case.from_dict(
        {
            "time_unit": "years",
            "fleet": {"systems": 1},
            "part": {"installed": 1, "required": 1, "turnaround": 0, **life},
            "plan": {"interval": interval, "spares": 1},
            **tables,
        }
    )


@pytest.mark.parametrize("row", ROWS)
def test_years_agree_with_the_independent_simulator(row):
    runs = 800
    years = ahead(ko.Case.from_dict(row["case"]), 5, runs).years
    error = row["by_year_se"] * math.sqrt(1 + 20_000 / runs)
    for year, expected in zip(years, row["by_year"], strict=True):
        assert (year.fleet_availability or year.availability) == pytest.approx(expected, abs=Z * error)


@pytest.mark.parametrize(
    ("life", "survival"),
    [
        ({"weibull": {"shape": 3, "scale": 4}}, lambda t: math.exp(-((t / 4) ** 3))),
        (
            {"wear_out": {"time_to_degrade": 2, "time_to_fail": 1}},
            lambda t: 2 * math.exp(-t / 2) - math.exp(-t),
        ),
    ],
)
@pytest.mark.parametrize("age", [0, 3])
def test_the_first_year_follows_from_the_age(life, survival, age):
    year = ahead(lone(life, start={"age": age}), 1, 20_000).years[0]
    expected = integrate.quad(survival, age, age + 1)[0] / survival(age)
    assert year.availability == pytest.approx(expected, abs=Z * standard_error(year))


def test_spending_follows_the_calendar_and_is_discounted():
    life = {"mtbf": 1, "turnaround": None, "scrap": 1, "lead_time": 0.1, "price": 100}
    costs = {"per_visit": 1000, "holding_rate": "10%", "discount_rate": "5%"}
    result = ahead(lone(life, "2 years", costs=costs), 4, 10_000)
    failed = 1 - math.exp(-2)
    error = math.sqrt(failed * (1 - failed) / 10_000)
    assert [year.purchases for year in result.years] == pytest.approx([0, failed] * 2, abs=Z * error)
    assert [year.spending for year in result.years] == pytest.approx(
        [10, 1010 + 100 * failed] * 2, abs=100 * Z * error
    )
    assert result.years[1].spending_band == (1010, 1110)
    assert result.present_value == pytest.approx(sum(y.spending / 1.05**y.year for y in result.years))


def test_it_says_when_wear_out_arrives():
    case = lone({"installed": 20, "required": 19, "weibull": {"shape": 5, "scale": 10}})
    notes = " ".join(ko.forecast(case, years=15, replications=1000, jobs=1).notes)
    assert "Wear-out arrives in year 8" in notes
    assert "does better in years 1 to" in notes
    assert ko.forecast(example("sonar"), years=3, replications=300, jobs=1).notes == ()


@pytest.mark.parametrize("name", ["sonar", "sonar-uncertain"])
def test_the_number_of_workers_changes_nothing(name):
    one, two = (ahead(example(name), 2, 64, jobs).years for jobs in (1, 2))
    assert one == two


def test_a_time_limit_keeps_what_is_done():
    result = ko.forecast(example("sonar"), years=2, replications=1600, jobs=1, time_limit=1e-6)
    assert result.replications == 200
    assert "time limit" in result.warnings[-1]


def test_a_vast_forecast_comes_in_chunks_small_enough_to_keep_a_time_limit():
    result = ko.forecast(example("pump-stations"), years=50, replications=100_000, jobs=1, time_limit=1e-6)
    assert 2 <= result.replications < 500


@pytest.mark.usefixtures("little_work")
def test_more_in_repair_than_spares():
    case = small(start__in_repair=50)
    with pytest.raises(ko.InputError, match="only 10 spares"):
        ko.forecast(case)
    result = ko.forecast(case, years=1, best=True, replications=200, jobs=1)
    assert result.plan == result.long_run.plan
    assert "all of them in repair" in result.warnings[-1]


@pytest.mark.parametrize(
    "arguments",
    [{"years": 0}, {"years": 2.5}, {"replications": 1}, {"plan": ko.Plan(600, 5, 2), "best": True}],
)
def test_bad_arguments(arguments):
    with pytest.raises(ko.InputError):
        ko.forecast(example("sonar"), **arguments)


def test_downtime_too_rare_for_its_replications_gets_a_warning_and_no_note():
    ahead = ko.forecast(example("disks"), years=10, replications=200, jobs=1)
    assert any("too rare" in warning for warning in ahead.warnings)
    assert not any("does better" in note for note in ahead.notes)
