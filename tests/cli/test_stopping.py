"""--time-limit, and Ctrl-C."""

import json

import pytest

import kofn_opt as ko
from kofn_opt.errors import Interrupted
from kofn_opt.studies.sweep import Design
from tests.support import CASES, formula, small

SONAR = CASES / "sonar.toml"
SEARCHES = pytest.mark.parametrize(
    ("arguments", "function"),
    [
        (("minimise-cost", SONAR), "minimise_cost"),
        (("minimise-cost", SONAR, SONAR), "minimise_each"),
        (("pareto", SONAR), "pareto_front"),
        (("pareto", SONAR, "--trade-offs"), "trade_offs"),
        (("sensitivity", SONAR), "sensitivity"),
        (("report", SONAR), "write_report"),
    ],
)


@pytest.fixture(scope="module")
def best():
    return ko.minimise_cost(small(), solver=formula)


@SEARCHES
def test_a_search_gets_the_time_limit_and_ctrl_c_prints_its_best_plan(
    cli, monkeypatch, best, arguments, function
):
    def interrupted(*_, time_limit, **__):
        assert time_limit == 2.5
        raise Interrupted(best)

    monkeypatch.setitem(vars(ko), function, interrupted)
    output, errors = cli(*arguments, "--time-limit", 2.5, status=130)
    assert f"Spares 10 {best.plan.spares} (sell 1)" in " ".join(output.split())
    assert "Interrupted: " in errors


def test_ctrl_c_in_a_real_search_gives_json_and_files(cli, monkeypatch, tmp_path):
    search, asked = ko.minimise_cost, []

    def solver(fleet, plan):
        asked.append(formula(fleet, plan))
        if sum(value >= 0.95 for value in asked) == 4 and asked[-1] >= 0.95:
            raise KeyboardInterrupt
        return asked[-1]

    monkeypatch.setitem(vars(ko), "minimise_cost", lambda case, **_: search(small(), solver=solver))
    record, _ = cli("minimise-cost", SONAR, "--json", "-o", "best.json", status=130)
    assert record["availability"] >= 0.95
    assert "interrupted" in record["warnings"][0]
    assert json.loads((tmp_path / "best.json").read_text()) == record


def test_ctrl_c_before_any_plan_prints_nothing(cli, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setitem(vars(ko), "minimise_cost", interrupted)
    assert cli("minimise-cost", SONAR, status=130)[0] == ""


def test_ctrl_c_in_a_sweep_prints_its_rows_and_writes_no_file(cli, monkeypatch, tmp_path):
    run = Design.run

    def interrupted(design, *arguments):
        assert design.options.time_limit == 60
        raise Interrupted(run(design, *arguments))

    monkeypatch.setattr(Design, "run", interrupted)
    flags = ("--vary", "plan.spares=3,4", "--solver", "moments", "--time-limit", 60, "--jobs", 1)
    record, errors = cli("sweep", SONAR, *flags, "--json", "-o", "rows.csv", status=130)
    assert len(record["rows"]) == 2
    assert "resume" in errors
    assert not (tmp_path / "rows.csv").exists()


def test_a_search_with_no_time_still_answers_and_says_so(cli):
    record, _ = cli(
        "minimise-cost", CASES / "pump-stations.toml", "--time-limit", 1e-6, "--jobs", 1, "--json"
    )
    assert any("time limit" in warning for warning in record["warnings"])
