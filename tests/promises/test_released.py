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
INTERFACES = [stored(f"interface-{number}.json") for number in (2, 3)]
FIELDS = stored("fields-2.json") | stored("fields-3.json")


def lost(released, today):
    gone = {name: set(words.split()) - set(today.get(name, "").split()) for name, words in released.items()}
    return {name: words for name, words in gone.items() if words}


@pytest.mark.parametrize("interface", INTERFACES)
def test_every_command_has_its_flags(interface):
    assert lost(interface["flags"], surface.flags()) == {}


@pytest.mark.parametrize("interface", INTERFACES)
def test_every_class_has_its_attributes(interface):
    assert lost(interface["attributes"], surface.attributes()) == {}


@pytest.mark.parametrize(
    ("interface", "name"), [(each, name) for each in INTERFACES for name in each["calls"]]
)
def test_every_call_that_was_valid_still_is(interface, name):
    then, now = (
        {kind: words.split() for kind, words in calls[name].items()}
        for calls in (interface["calls"], surface.calls())
    )
    assert now["by position"][: len(then["by position"])] == then["by position"]
    assert set(then["by name"]) <= {*now["by position"], *now["by name"]}
    assert set(now["needed"]) <= set(then["needed"])


@pytest.mark.parametrize("command", FIELDS)
def test_every_json_field_is_still_there(command, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    one_core = [] if command.startswith("fit") else ["--jobs", "1"]
    assert run([*surface.arguments_of(command), "--json", *one_core]) == 0
    today = surface.fields(json.loads(capsys.readouterr().out))
    assert set(FIELDS[command].split()) - today == set()


@pytest.mark.parametrize("number", [2, 5])
def test_a_saved_plan_opens_and_has_the_figures_that_were_saved(number):
    saved, case = stored(f"result-{number}.json"), ko.load_case(STORED / f"case-{number}.toml")
    again = ko.evaluate(case, ko.Plan(**saved["plan"]), jobs=1)
    assert case.warnings == ()
    assert saved["plan"].items() <= again.to_dict()["plan"].items()
    low, high = saved["availability_interval"]
    error = (standard_error(again) ** 2 + ((high - low) / (2 * 1.96)) ** 2) ** 0.5
    assert abs(again.availability - saved["availability"]) < 4 * error < 0.15 * saved["unavailability"]
    assert again.investment == saved["investment"]
    assert again.cost_per_year == pytest.approx(saved["cost_per_year"], rel=0.02)


@pytest.mark.parametrize("number", [2, 5])
def test_the_tables_of_a_result_have_their_columns(number):
    best = ko.minimise_cost(ko.load_case(STORED / f"case-{number}.toml"), jobs=1)
    columns = stored(f"columns-{number}.json")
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


def test_a_checkpoint_of_a_network_resumes(tmp_path):
    path = shutil.copy(STORED / "checkpoint-5.jsonl", tmp_path)
    saved = json.loads((STORED / "checkpoint-5.jsonl").read_text().splitlines()[1])["row"]
    case, vary = ko.load_case(STORED / "case-5.toml"), {"site.post.ship_time": ["1 day", "5 days"]}
    frame = ko.sweep(case, vary, fixed_plan=True, checkpoint=path, jobs=1)
    assert (len(frame), frame["availability"][0]) == (2, saved["availability"])
