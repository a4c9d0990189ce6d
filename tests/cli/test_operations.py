"""The commands on fleets with call-outs, chosen redundancy and a chance to meet."""

import csv

import openpyxl
import pytest

from tests.support import CASES

PUMPS, CONVERTERS, FRIGATES, SONAR = (
    CASES / f"{name}.toml"
    for name in ("pump-stations", "converter-stations", "retired/frigate-radar", "sonar")
)
METRIC = ("--solver", "metric", "--jobs", 1)
UNSURE = ("--set", "part.mtbf={ min = 7000, max = 13000 }", "--solver", "moments", "--jobs", 1)


def test_evaluate_takes_never_and_a_call_out_point(cli, tmp_path):
    flags = ("--interval", "never", "--call-out-at", 1, "--json", "-o", "p.csv", "-o", "p.xlsx")
    record, _ = cli("evaluate", PUMPS, *METRIC, *flags)
    assert (record["plan"]["interval"], record["plan"]["call_out_at"]) == (None, {"pump": 1})
    row = next(csv.DictReader((tmp_path / "p.csv").read_text().splitlines()))
    assert (row["interval"], row["call_out_at"]) == ("never", "1")
    assert openpyxl.load_workbook(tmp_path / "p.xlsx").active["B2"].value == "never"


def test_evaluate_takes_counts_by_part(cli):
    flags = ("--call-out-at", "T/R module=30", "--installed", "cooling pump=3,exciter=2", "--json")
    plan = cli("evaluate", FRIGATES, *METRIC, *flags)[0]["plan"]
    assert (plan["call_out_at"]["T/R module"], plan["call_out_at"]["exciter"]) == (30, 2)
    assert (plan["installed"]["cooling pump"], plan["installed"]["T/R module"]) == (3, 856)


def test_less_redundancy_is_a_negative_cost_and_no_shop_has_no_channels(cli):
    output, _ = cli("evaluate", CONVERTERS, *METRIC, "--installed", 157, "-o", "costs.svg")
    assert "-90,000" in output
    assert "channel" not in output.lower()


@pytest.mark.parametrize(
    "arguments",
    [
        ("sweep", PUMPS, "--vary", "plan.interval=4 weeks,26 weeks,never", "--vary", "plan.call_out_at=1,2"),
        ("sweep", PUMPS, "--vary", "plan.interval=never", "--vary", "plan.spares=1,2"),
        (
            "sweep",
            CONVERTERS,
            "--vary",
            "plan.interval=1e4,2e4,3e4,4e4,never",
            "--vary",
            "plan.installed=156:160",
        ),
        ("pareto", PUMPS, "--trade-offs", "--set", "search.spares.max=4", "--set", "search.channels=1"),
        ("pareto", PUMPS, "--set", "search.spares.max=4", "--set", "search.channels=1"),
    ],
    ids=["curves", "never alone", "map", "trade-offs", "front"],
)
def test_tables_and_plots_have_a_place_for_never(cli, tmp_path, arguments):
    output, _ = cli(*arguments, *METRIC, "-o", "plot.svg", "-o", "table.csv")
    assert "never" in output
    assert "never" in (tmp_path / "table.csv").read_text()
    assert arguments[-1] == "search.channels=1" or ">never<" in (tmp_path / "plot.svg").read_text()


def test_a_note_goes_to_standard_error_unless_quiet(cli):
    output, errors = cli("evaluate", SONAR, "--solver", "moments")
    assert errors.startswith("Note: Most downtime is a failed system")
    assert "[call_out]" not in output
    assert cli("evaluate", SONAR, "--solver", "moments", "--quiet")[1] == ""


def test_evaluate_judges_by_the_chance(cli):
    plan = ("evaluate", SONAR, *UNSURE, "--interval", 750)
    assert "95%: meets" in cli(*plan)[0]
    output, _ = cli(*plan, "--probability", "90%")
    assert "95% with a chance of 90%: misses" in output
    assert "is reached with a chance of 90%" in output


def test_a_front_and_a_sweep_show_the_assured_availability(cli, tmp_path):
    narrow = ("--set", "search.interval=[500, 600]", "--set", "search.channels=2", "--set", "search.spares=8")
    for command in (("pareto", SONAR, *narrow), ("sweep", SONAR, "--vary", "plan.interval=500,750")):
        output, _ = cli(*command, *UNSURE, "--probability", "90%", "-o", "plot.svg")
        assert "Assured: the availability reached with a chance of 90%" in " ".join(output.split())
        assert "Availability with a chance of 90%" in (tmp_path / "plot.svg").read_text()
