"""A program written against a release still works, and what a release stored still opens."""

import json
import shutil

import pytest

import kofn_opt as ko
from kofn_opt.cli import run
from tests.promises import surface
from tests.promises.surface import STORED, stored
from tests.support import standard_error

pytestmark = pytest.mark.usefixtures("little_work")
INTERFACE = stored("interface-2.json")


def lost(released, today):
    gone = {name: set(words.split()) - set(today.get(name, "").split()) for name, words in released.items()}
    return {name: words for name, words in gone.items() if words}


def test_every_command_has_its_flags():
    assert lost(INTERFACE["flags"], surface.flags()) == {}


def test_every_class_has_its_attributes():
    assert lost(INTERFACE["attributes"], surface.attributes()) == {}


@pytest.mark.parametrize("name", INTERFACE["calls"])
def test_every_call_that_was_valid_still_is(name):
    then, now = (
        {kind: words.split() for kind, words in calls[name].items()}
        for calls in (INTERFACE["calls"], surface.calls())
    )
    assert now["by position"][: len(then["by position"])] == then["by position"]
    assert set(then["by name"]) <= {*now["by position"], *now["by name"]}
    assert set(now["needed"]) <= set(then["needed"])


@pytest.mark.parametrize("command", stored("fields-2.json"))
def test_every_json_field_is_still_there(command, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    one_core = [] if command.startswith("fit") else ["--jobs", "1"]
    assert run([*surface.arguments_of(command), "--json", *one_core]) == 0
    today = surface.fields(json.loads(capsys.readouterr().out))
    assert set(stored("fields-2.json")[command].split()) - today == set()


def test_a_saved_plan_opens_and_has_the_figures_that_were_saved():
    saved, case = stored("result-2.json"), ko.load_case(STORED / "case-2.toml")
    again = ko.evaluate(case, ko.Plan(**saved["plan"]), jobs=1)
    assert case.warnings == ()
    assert saved["plan"].items() <= again.to_dict()["plan"].items()
    low, high = saved["availability_interval"]
    error = (standard_error(again) ** 2 + ((high - low) / (2 * 1.96)) ** 2) ** 0.5
    assert abs(again.availability - saved["availability"]) < 4 * error < 0.15 * saved["unavailability"]
    assert again.investment == saved["investment"]
    assert again.cost_per_year == pytest.approx(saved["cost_per_year"], rel=0.02)


def test_the_tables_of_a_result_have_their_columns():
    best, columns = ko.minimise_cost(ko.load_case(STORED / "case-2.toml"), jobs=1), stored("columns-2.json")
    assert set(columns["to_frame"]) <= set(best.to_frame())
    assert set(columns["buy_list"]) <= set(best.buy_list())


def test_a_checkpoint_of_a_case_with_call_outs_resumes(tmp_path):
    path = shutil.copy(STORED / "checkpoint-2.jsonl", tmp_path)
    saved = [json.loads(line)["row"] for line in (STORED / "checkpoint-2.jsonl").read_text().splitlines()[1:]]
    frame = ko.sweep(
        ko.load_case(STORED / "case-2.toml"), {"fleet.systems": [3, 4, 5]}, checkpoint=path, jobs=1
    )
    rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
    assert [{key: row[key] for key in old} for row, old in zip(rows, saved, strict=False)] == saved
    assert rows[2]["meets_target"]
