import json
import math
from pathlib import Path

import pytest

from tests.cli.test_commands import shape
from tests.support import CASES, ROOT

CASE = """currency = "EUR"
[fleet]
systems = 10
duty_cycle = 0.5
shop_hours_per_week = 42
[parts_list]
file = "parts.csv"
"""
LIST = """P/N,Description,QPA,MTBF (h),Repair time (h),TAT (days),Price (k€),On hand
007,Pump,2,8760,21.9,,1.5,3
A-1,Drive,1,43800,,73,40,1
"""


@pytest.fixture(autouse=True)
def _files(cli):
    Path("case.toml").write_text(CASE)
    Path("parts.csv").write_text(LIST)


def test_the_figures_need_no_plan_costs_or_target(cli):
    record, _ = cli("check", "case.toml", "--json")
    figures = {
        "failures_per_system_year": 1.1,
        "failures_per_year": 11,
        "shop_hours_per_year": 219,
        "busy_channels": 0.1,
        "stock": 4,
        "stock_value": 44_500,
    }
    assert {key: record[key] for key in figures} == pytest.approx(figures)
    assert [part["away"] for part in record["parts"]] == pytest.approx([0.1, 0.2])
    # With no redundancy, a system is down from its first failure until the next visit.
    for found in record["with_ample_spares"]:
        failures = 1.1 * found["interval"] / 8760
        assert found["availability"] == pytest.approx(-math.expm1(-failures) / failures, rel=1e-4)
    assert len(record["with_ample_spares"]) == 4


def test_the_text_says_how_each_column_was_read_and_ranks_the_parts(cli):
    output, _ = cli("check", "case.toml", "--set", "fleet.systems=20")
    reading, removals, money = " ".join(output.split()).split("The most ")
    assert '"Price (k€)" price in k €' in reading
    assert "1.1 in one system, and 22 in the fleet" in reading
    assert removals.index("007 Pump") < removals.index("A-1 Drive")
    assert money.index("A-1 Drive") < money.index("007 Pump")


def test_ample_spares_give_what_a_vast_stock_does(cli):
    case = CASES / "sonar-two-parts.toml"
    (ample,) = cli("check", case, "--json")[0]["with_ample_spares"]
    vast, _ = cli(
        "evaluate", case, "--spares", "hydrophone=900,power supply=900", "--channels", 900, "--json"
    )
    assert ample["availability"] == pytest.approx(vast["availability"])


def test_a_slip_in_a_unit_is_warned_of_by_every_command(cli):
    Path("parts.csv").write_text(LIST.replace("43800", "0.0438"))
    plan = ("--set", "plan.interval=100", "--set", "plan.channels=1")
    for command in (("check",), ("evaluate", "--solver", "metric")):
        assert "call for about 200,000 spares" in cli(*command, "case.toml", *plan)[1]


def test_its_json_fields_are_still_there(cli):
    record, _ = cli("check", ROOT / "tests/stored/case-1.toml", "--json")
    assert set(json.loads((ROOT / "tests/stored/fields-check-1.json").read_text())["check"].split()) <= shape(
        record
    )
