import json
import os
import shutil
import signal
import subprocess

import numpy as np
import pandas as pd
import pytest

import kofn_opt as ko
from kofn_opt.cli import run
from kofn_opt.planning.arguments import Options
from kofn_opt.studies.sweep import Design
from tests.support import CASES, COMMAND, ROOT, example, formula, small, wait_until


def test_each_row_is_the_search_of_its_own_case_and_an_infeasible_one_is_a_row():
    frame = ko.sweep(
        small(), {"part.mtbf": ["3000 h", "1 year"], "fleet.systems": np.arange(2, 4)}, solver=formula
    )
    assert list(frame["part.mtbf"]) == ["3000 h", "3000 h", "1 year", "1 year"]
    assert list(frame["status"]) == ["infeasible", "infeasible", "optimal", "optimal"]
    best = ko.minimise_cost(small(part__mtbf=8760, fleet__systems=3), solver=formula)
    assert tuple(frame.loc[3, ["interval", "spares", "cost_per_year"]]) == (
        best.plan.interval,
        best.plan.spares,
        best.cost_per_year,
    )


def test_keys_can_vary_one_at_a_time_on_a_fixed_plan():
    plan = ko.Plan(700, 5, 2)
    frame = ko.sweep(
        small(), {"mtbf": "8000:12000:2000", "repair_time": [20]}, grid=False, fixed_plan=plan, solver=formula
    )
    assert list(frame["mtbf"].isna()) == [False, False, False, True]
    assert (
        frame.loc[3, "availability"]
        == ko.evaluate(small(part__repair_time=20), plan, solver=formula).availability
    )


def test_varying_the_plan_evaluates_it():
    frame = ko.sweep(small(), {"plan.spares": range(3)}, solver=formula)
    assert (list(frame["spares"]), set(frame["status"])) == ([0, 1, 2], {"evaluated"})


def test_a_key_named_like_a_result_does_not_hide_it():
    frame = ko.sweep(small(), {"availability": [0.9]}, solver=formula)
    assert frame.loc[0, "set.availability"] == 0.9 < frame.loc[0, "availability"]


def test_a_point_that_the_solver_cannot_afford_is_a_row():
    frame = ko.sweep(example("radar"), {"part.installed": [3000, 90_000]}, fixed_plan=True, solver="markov")
    assert list(frame["status"]) == ["evaluated", "unsolved"]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"part.required": [58, 65]}, "required"),
        ({"part.mtbff": [1]}, "mtbf"),
        ({"part.mtbf": []}, "no values"),
        ({"part.mtbf": 8000}, "list or a range"),
        ({"part.mtbf": range(1, 1001), "part.repair_time": range(1, 1001)}, "1,000,000 points"),
        ({}, "at least one key"),
    ],
)
def test_mistakes_are_found_before_any_work(vary, message):
    with pytest.raises(ko.InputError, match=message):
        ko.sweep(small(), vary, solver=lambda fleet, plan: pytest.fail("the solver ran"))


def test_a_checkpoint_keeps_finished_rows_and_survives_a_torn_line(tmp_path):
    asked, stop_at = [], [3]

    def solver(fleet, plan):
        if plan.spares in stop_at:
            raise KeyboardInterrupt
        asked.append(plan.spares)
        return formula(fleet, plan)

    options = {"solver": solver, "checkpoint": tmp_path / "rows.jsonl"}
    with pytest.raises(KeyboardInterrupt):
        ko.sweep(small(), {"plan.spares": range(5)}, **options)
    (tmp_path / "rows.jsonl").write_bytes((tmp_path / "rows.jsonl").read_bytes()[:-20])
    stop_at.clear()
    resumed = ko.sweep(small(), {"plan.spares": range(5)}, **options)
    again = ko.sweep(small(), {"plan.spares": range(5)}, **options)
    assert asked == [0, 1, 2, 2, 3, 4]
    for frame in (resumed, again):
        pd.testing.assert_frame_equal(frame, ko.sweep(small(), {"plan.spares": range(5)}, solver=formula))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("my notes", "not a sweep checkpoint"),
        ('{"format": "kofn-opt sweep checkpoint", "version": 2}\n', "version 2"),
        ('{"format": "kofn-opt sweep checkpoint", "version": 1, "fingerprint": "x"}\n', "another case"),
    ],
)
def test_another_file_is_never_taken_for_the_checkpoint(tmp_path, content, message):
    (tmp_path / "rows").write_text(content)
    with pytest.raises(ko.InputError, match=message):
        ko.sweep(small(), {"plan.spares": [1]}, checkpoint=tmp_path / "rows")
    assert (tmp_path / "rows").read_text() == content


def test_a_checkpoint_of_version_1_resumes(tmp_path, capsys):
    path = shutil.copy(ROOT / "tests/stored/checkpoint-1.jsonl", tmp_path)
    saved = [
        json.loads(line)["row"]
        for line in (ROOT / "tests/stored/checkpoint-1.jsonl").read_text().splitlines()[1:]
    ]
    frame = ko.sweep(
        ko.load_case(ROOT / "tests/stored/case-1.toml"), {"fleet.systems": [2, 3, 4]}, checkpoint=path
    )
    assert len(frame) == 3
    assert frame.iloc[:2][list(saved[0])].to_dict("records") == saved
    assert list(frame["maintenance_availability"].isna()) == [True, True, False]
    run(
        [
            "sweep",
            str(ROOT / "tests/stored/case-1.toml"),
            "--vary",
            "fleet.systems=2,3,4",
            "--checkpoint",
            path,
        ]
    )
    assert "490,800" in capsys.readouterr().out


def test_rows_hold_the_new_decisions_and_the_time_in_maintenance():
    case = example("pump-stations")
    frame = ko.sweep(
        case, {"plan.interval": ["13 weeks", "never"], "plan.call_out_at": [1, 2]}, solver="metric"
    )
    assert list(frame["interval"].isna()) == [False, False, True, True]
    assert list(frame["condition_based"]) == [True, False, True, False]
    last = ko.evaluate(case, ko.Plan("never", 5, 1, call_out_at=2), solver="metric")
    for name in ("maintenance_time", "maintenance_availability", "call_outs_per_year", "investment"):
        assert frame.loc[3, name] == getattr(last, name)
    assert frame.loc[3, "cost_call_outs"] == last.cost_breakdown.call_outs


def test_a_row_is_judged_by_the_chance_that_is_asked_for():
    case = small(part__mtbf={"min": 7_000, "max": 13_000}, target__probability=0.9)
    row = ko.sweep(case, {"plan.interval": [750]}, solver="markov", jobs=1).iloc[0]
    assert row["assured_availability"] < row["target"] < row["availability"]
    assert row["target_probability"] < row["probability_asked"]
    assert not row["meets_target"]


def test_ctrl_c_brings_the_finished_rows_and_not_the_plan_of_one():
    def solver(fleet, plan):
        if fleet.systems == 4 and plan.interval > 600:
            raise KeyboardInterrupt
        return formula(fleet, plan)

    with pytest.raises(KeyboardInterrupt) as stop:
        ko.sweep(small(), {"fleet.systems": [2, 3, 4]}, solver=solver)
    assert list(stop.value.result["fleet.systems"]) == [2, 3]


@pytest.mark.slow
@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_the_command_resumes_after_an_interruption(tmp_path, monkeypatch, capsys, stop, status):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("HOME", str(tmp_path))
    table = tmp_path / "table.csv"
    table.write_text("an earlier table")
    arguments = ["sweep", CASES / "sonar.toml", "--vary", "fleet.systems=2:21", "-o", table]
    process = subprocess.Popen(
        [*COMMAND, *arguments, "--jobs", "2"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores Ctrl-C
    )
    wait_until(lambda: any(f.read_bytes().count(b"\n") > 2 for f in tmp_path.rglob("*.jsonl")), process)
    os.kill(process.pid, stop)
    _, errors = process.communicate(timeout=120)  # returns only once the workers have gone too
    assert (process.returncode, table.read_text()) == (status, "an earlier table")
    assert stop == signal.SIGKILL or "Traceback" not in errors
    assert run([*map(str, arguments), "--jobs", "1"]) == 0
    assert "Resuming" in capsys.readouterr().err
    assert list(pd.read_csv(table)["fleet.systems"]) == list(range(2, 22))
    assert not list(tmp_path.rglob("*.jsonl"))


@pytest.mark.parametrize(
    ("old", "new"), [("260000", "250000"), (",40,2\n", ",40,3\n")], ids=["a life", "today's stock"]
)
def test_a_checkpoint_is_of_the_content_of_every_rows_list(tmp_path, old, new):
    text, other = (CASES / "trams.csv").read_text(), tmp_path / "other.csv"
    arguments = example("trams"), {"parts_list.file": [str(other)]}
    options = {"fixed_plan": True, "solver": "metric", "jobs": 1, "checkpoint": tmp_path / "rows.jsonl"}
    other.write_text(text)
    assert ko.sweep(*arguments, **options).equals(ko.sweep(*arguments, **options))
    other.write_text(text.replace(old, new, 1))
    with pytest.raises(ko.InputError, match="belongs to a sweep with another case"):
        ko.sweep(*arguments, **options)


def test_a_list_with_other_rows_is_still_optimised():
    assert not Design.of(example("trams"), {"part.0410010": [None]}, None, True, Options()).fixed
    assert Design.of(example("trams"), {"plan.spares.0410010": [5]}, None, True, Options()).fixed
