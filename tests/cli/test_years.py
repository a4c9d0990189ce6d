"""`forecast`, and what the other commands show of single periods and of the fleet's availability."""

import csv
from pathlib import Path

import pytest

from tests.support import CASES

SONAR = CASES / "sonar.toml"
QUICK = ("--years", 3, "--replications", 50, "--jobs", 1)
THREE_UP = ("--set", "target.systems_up=3")
YEARLY = ("--set", "target.period=1 year")


def rows_of(name):
    with Path(name).open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_a_forecast_is_the_same_in_text_json_and_tables(cli):
    record, _ = cli("forecast", SONAR, *QUICK, *THREE_UP, "--json")
    text, _ = cli("forecast", SONAR, *QUICK, *THREE_UP, "-o", "years.csv", "-o", "years.svg")
    for phrase in ("at least 3 of 4 systems up 95% of the time", "Present value", "50 runs", "Band"):
        assert phrase in text
    for row, year in zip(rows_of("years.csv"), record["years"], strict=True):
        assert float(row["fleet_availability"]) == year["fleet_availability"]
        assert [float(row["availability_10"]), float(row["availability_90"])] == year["availability_band"]
        assert f"{year['spending']:,.0f}" in text
    assert "Spending in the years ahead" in Path("years.svg").read_text(encoding="utf-8")


def test_a_forecast_needs_neither_costs_nor_a_target(cli):
    bare = SONAR.read_text().split("holding_cost")[0] + "[plan]\ninterval = 600\nspares = 9\nchannels = 2\n"
    Path("bare.toml").write_text(bare)
    text, _ = cli("forecast", "bare.toml", "--years", 1, "--replications", 20, "--jobs", 1, "-o", "one.svg")
    assert "Removals" in text
    assert not any(word in text for word in ("Spending", "Chance", "Target"))


def test_a_forecast_of_a_plan_that_falls_short_says_so(cli):
    narrow = ("--set", "search.channels=1", "--set", "search.interval=1500", "--set", "search.spares=2")
    text, _ = cli("forecast", SONAR, "--best", *QUICK, *narrow, status=3)
    assert "No plan was found that meets the target" in text


@pytest.mark.parametrize("flags", [("--years", 0), ("--replications", 1), ("-o", "years.html")])
def test_a_forecast_refuses_bad_flags(cli, flags):
    assert cli("forecast", SONAR, *flags, status=2)[0] == ""


def test_a_plan_shows_what_its_target_is_on(cli):
    text, _ = cli("evaluate", SONAR, *THREE_UP, *YEARLY, "--probability", "90%", "-o", "plan.csv")
    for phrase in ("at least 3 of 4 systems up 95% of the time, in 9 years of 10", "One year", "Spread"):
        assert phrase in text
    (row,) = rows_of("plan.csv")
    for name in ("fleet_availability", "period_probability"):
        assert float(row[f"{name}_low"]) <= float(row[name]) <= float(row[f"{name}_high"])


def test_a_sweep_over_the_target_does_not_pass_one_row_off_for_all(cli):
    varied = ("--vary", "target.systems_up=3,4", "--fixed-plan", "--jobs", 1, "-o", "up.svg")
    text, _ = cli("sweep", SONAR, *THREE_UP, *YEARLY, *varied)
    assert "Periods met:" in " ".join(text.split())
    assert "3 of 4" not in text
    assert "Fleet availability" in Path("up.svg").read_text(encoding="utf-8")
