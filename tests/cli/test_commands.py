import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kofn_opt as ko
from kofn_opt.cli import run
from tests.sizes import examples
from tests.support import CASES, ROOT, little_work

SONAR, TWO = CASES / "sonar.toml", CASES / "sonar-two-parts.toml"
COARSE = ("--set", "search.interval=[600, 700, 780]", "--jobs", 1)


def test_init_then_minimise_cost_reads_as_a_recommendation(cli, tmp_path):
    cli("init")
    with little_work(4e6):  # enough to confirm a plan
        best = ko.minimise_cost(ko.load_case(tmp_path / "case.toml"))
        output, errors = cli("minimize-cost", "case.toml")
    for words in (
        f"every {best.plan.interval:g} hours",
        f"{best.cost_per_year:,.0f}",
        "as confirmed with 95%",
        "Saving",
        "Runner-up",
        "Visits",
    ):
        assert words in output
    assert "Warning" not in errors


def test_init_keeps_a_file_that_is_there(cli, tmp_path):
    (tmp_path / "case.toml").write_text("mine")
    assert "already exists" in cli("init", status=2)[1]
    assert (tmp_path / "case.toml").read_text() == "mine"
    cli("init", "--force")
    assert "[fleet]" in (tmp_path / "case.toml").read_text()


def shape(value):
    """The keys of a JSON value at every depth."""
    if isinstance(value, dict):
        return set(value) | {f"{key}.{inner}" for key, item in value.items() for inner in shape(item)}
    return set().union(*map(shape, value)) if isinstance(value, list) else set()


@pytest.mark.parametrize("name", json.loads((ROOT / "tests/stored/fields-1.json").read_text()))
def test_every_json_field_of_schema_1_is_still_there(cli, name):
    command, *flags = name.split()
    record, _ = cli(command, ROOT / "tests/stored/case-1.toml", *flags, "--jobs", 1, "--json")
    assert record["schema"] == 1
    assert set(json.loads((ROOT / "tests/stored/fields-1.json").read_text())[name].split()) <= shape(record)


def test_evaluate_takes_units_and_fills_in_from_the_plan(cli):
    record, errors = cli(
        "evaluate", SONAR, "--interval", "4 weeks", "--spares", 6, "--solver", "markov", "--json"
    )
    assert record["plan"] == {
        "interval": 672,
        "spares": 6,
        "spares_by_part": {"hydrophone": 6},
        "channels": 3,
    }
    assert (record["availability_interval"], record["kind"], "Warning" in errors) == (
        None,
        "approximate",
        False,
    )


@pytest.mark.parametrize(
    "spares",
    [("--spares", "hydrophone=7,power supply=1"), ("--spares", "power supply=1", "--spares", "hydrophone=7")],
)
def test_evaluate_takes_a_stock_for_each_type(cli, spares):
    record, _ = cli("evaluate", TWO, *spares, "--visits", 1000, "--json")
    assert (record["plan"]["spares_by_part"], record["visits"]) == (
        {"hydrophone": 7, "power supply": 1},
        1000,
    )


def test_evaluate_needs_no_costs_no_target_and_no_plan_table(cli, tmp_path):
    (tmp_path / "bare.toml").write_text(
        "[fleet]\nsystems = 2\n[part]\ninstalled = 3\nrequired = 2\nmtbf = 900\nrepair_time = 5"
    )
    assert "no plan to evaluate" in cli("evaluate", "bare.toml", status=2)[1]
    assert "exact" in cli("evaluate", "bare.toml", "--interval", 50, "--spares", 1, "--channels", 1)[0]


def test_no_plan_is_status_3_with_the_best_within_reach(cli):
    output, _ = cli("minimise-cost", SONAR, *COARSE, "--target", "99.9%", status=3)
    assert "The plan that comes closest" in output
    assert "search.interval.min" in output
    assert (
        cli("minimise-cost", SONAR, *COARSE, "--target", 0.999, "--json", status=3)[0]["status"]
        == "infeasible"
    )
    assert (
        "no plan costs 1,000 EUR"
        in cli("pareto", SONAR, *COARSE, "--points", 3, "--budget", 1000, status=3)[0]
    )


def test_a_batch_of_cases(cli, tmp_path):
    record, _ = cli("minimise-cost", SONAR, CASES / "pumps.toml", "--json", "-o", "all.csv")
    assert [result["plan"]["channels"] for result in record["results"]] == [2, 1]
    assert len((tmp_path / "all.csv").read_text().splitlines()) == 3


@pytest.mark.parametrize(
    "vary",
    [
        ("--vary", "part.mtbf=5000 h,9000 h"),
        ("--vary", "fleet.systems=2,3", "--vary", "repair_time=20,30", "--one-at-a-time", "--fixed-plan"),
        ("--vary", "plan.interval=500:900:200", "--vary", "plan.spares=4,8"),
        ("--vary", "plan.interval=500:900:100", "--vary", "plan.spares=4:8"),
    ],
    ids=["optimised", "singly", "curves", "map"],
)
def test_a_sweep_prints_a_table_and_draws_a_plot(cli, tmp_path, vary):
    output, errors = cli("sweep", SONAR, *COARSE, *vary, "--solver", "moments", "-o", "s.png", "-o", "s.xlsx")
    assert "Availability" in output
    assert "Wrote s.png" in errors
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("minimise-cost", "missing.toml"), "no such file"),
        (("minimise-cost", SONAR, "--set", "part.instaled=3"), "installed"),
        (("minimise-cost", SONAR, "--set", "part.required=65"), "required"),
        (("minimise-cost", SONAR, "--set", "mtbf=1", "--set", "mtbf=2"), "twice"),
        (("minimise-cost", SONAR, "--target", 95), "95%"),
        (("minimise-cost", SONAR, "--seed", -1), "seed"),
        (("minimise-cost", SONAR, "-o", "no/such/out.json"), "does not exist"),
        (("minimise-cost", SONAR, "-o", "out.doc"), ".xlsx"),
        (("minimise-cost", SONAR, SONAR, "--storage", "s.db"), "one case"),
        (("minimise-cost", TWO, "--solver", "markov"), "--solver simulation"),
        (("evaluate", SONAR, "--interval", "nan"), "interval"),
        (("evaluate", SONAR, "--spares", 1, "--spares", 2), "twice"),
        (("pareto", SONAR, "--budget", "-5"), "budget"),
        (("pareto", SONAR, "--between", "99%", "90%"), "between"),
        (("pareto", SONAR, "--trade-offs", "--points", 5), "--points"),
        (("pareto", SONAR, "--trade-offs", "--probability", 0.9), "probability"),
        (("evaluate", SONAR, "--interval", "never"), "[call_out]"),
        (("evaluate", SONAR, "--call-out-at", 3), "[call_out]"),
        (("evaluate", SONAR, "--installed", 57), "too few"),
        (("evaluate", SONAR, "--installed", 60, "--installed", 61), "--installed: given twice"),
        (("minimise-cost", SONAR, "--time-limit", 0), "positive"),
        (("sweep", SONAR, "--vary", "part.mtbf"), "KEY=VALUES"),
        (("sweep", SONAR, "--vary", "part.mtbf=9000:8000:100"), "9000"),
        (("sensitivity", SONAR, "--change", "150%"), "--change"),
        (("report", SONAR, "-o", "report.pdf"), ".html"),
        (("minimise-cost",), "Missing argument"),
    ],
)
def test_bad_input_is_status_2_with_its_cause_and_no_result(cli, tmp_path, arguments, message):
    output, errors = cli(*arguments, status=2)
    assert message in errors
    assert not output
    assert not list(tmp_path.iterdir())


def test_an_output_cannot_replace_the_input(cli, tmp_path):
    (tmp_path / "log.csv").write_text("hours\n1\n2\n3\n")
    assert "also an input" in cli("fit", "log.csv", "-o", "log.csv", status=2)[1]


def test_quiet_hides_notes_but_not_warnings(cli):
    _, errors = cli("minimise-cost", SONAR, *COARSE, "--quiet", "-o", "out.json")
    assert errors.startswith("Warning: The best plan lies on the edge")
    assert "Wrote" not in errors


magnitudes = st.integers(-15, 15).map(lambda power: 10.0**power)


@pytest.mark.parametrize("solver", ["simulation", "markov", "moments"])
@examples(12, full=25)
@given(
    magnitudes,
    magnitudes,
    magnitudes,
    st.sampled_from([0, 3, 10**9]),
    st.sampled_from([1, 10**6]),
    st.sampled_from([0, 5]),
)
def test_any_magnitudes_end_in_a_result_or_a_clean_error(
    solver, mtbf, repair, interval, spares, channels, visit
):
    values = {"part.mtbf": mtbf, "part.repair_time": repair, "fleet.visit_duration": visit}
    flags = [text for key, value in values.items() for text in ("--set", f"{key}={value}")]
    flags += ["--interval", str(interval), "--spares", str(spares), "--channels", str(channels)]
    flags += ["--visits", "1000"] if solver == "simulation" else []
    assert run(["evaluate", str(CASES / "pumps.toml"), "--solver", solver, *flags]) in (0, 2)
