import io
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Literal, get_args, get_origin

import openpyxl
import pytest

from kofn_opt import Case, InputError, sweep
from kofn_opt.case import load_case, to_workbook
from kofn_opt.case.structure import schema
from kofn_opt.case.workbook import fields
from kofn_opt.cli import run
from tests.case.samples import CASES
from tests.case.workbook.editing import Book, from_toml, saved_by_libreoffice, written

EXAMPLES = sorted(path.stem for path in CASES.glob("*.toml"))
STORED = CASES.parent / "tests/stored"
OTHERS = sorted(STORED.glob("*.toml"))
# These hold tables, or stand for the workbook itself: its format, and its sheets of parts and sites.
NO_VALUES = {
    *schema.KEYS,
    ("schema",),
    *((f"{a}_list", b) for a in ("parts", "sites") for b in ("file", "sheet")),
}
KEYS = {(*table, key) for table, keys in schema.KEYS.items() for key in keys} - NO_VALUES
FIELDS = {tuple(key.split(".")): field for key, field in fields.SETTING_FIELDS.items()} | {
    (table, *field.key.split(".")): field
    for role, table in fields.TABLE_OF.items()
    for field in fields.COLUMNS[role]
}


def through_a_workbook(case, folder):
    (folder / "case.xlsx").write_bytes(to_workbook(case))
    return load_case(folder / "case.xlsx")


def test_every_key_of_the_schema_has_a_label_and_help():
    assert KEYS - FIELDS.keys() == {("plan", "spares")}, "add the others to case/workbook/fields.py"
    assert all(field.label and 0 < len(field.help) < 256 for field in FIELDS.values())


def test_the_drop_down_lists_have_every_choice():
    for table, model in ((("fleet",), schema.FleetTable), (("part",), schema.PartTable)):
        for key, item in model.model_fields.items():
            kinds = [
                each for each in (item.annotation, *get_args(item.annotation)) if get_origin(each) is Literal
            ]
            assert not kinds or set(FIELDS[*table, key].choices) == set(get_args(kinds[0]))


def keys_in(value, path=()):
    if isinstance(value, list):
        return {key for item in value for key in keys_in(item, path)} | {path}
    inner = value.items() if isinstance(value, dict) else ()
    # The name of a part type or a kind of call-out may stand between a decision and the end of its range.
    paths = (((*path, key) if (*path, key) in KEYS | NO_VALUES else path, item) for key, item in inner)
    return {path} | {key for inner_path, item in paths for key in keys_in(item, inner_path)}


def test_every_key_comes_back_from_a_workbook(tmp_path):
    cases = [*map(load_case, OTHERS), from_toml("metro")]
    used = {key for case in cases for key in keys_in(case.to_dict())}
    of_lists = {key for key in KEYS if key[0].endswith("_list")}
    assert KEYS - of_lists - used == set(), "add a case with these keys to tests/stored"
    for case in cases:
        assert through_a_workbook(case, tmp_path) == case


@pytest.mark.parametrize("name", ["aircraft", "buses", "metro", "sonar-uncertain", "wind"])
def test_an_example_is_the_same_case_as_a_workbook(name, tmp_path):
    (tmp_path / "case.xlsx").write_bytes(written(name))
    assert load_case(tmp_path / "case.xlsx") == from_toml(name)


@pytest.mark.slow
def test_every_case_is_the_same_after_libreoffice_has_saved_it(tmp_path):
    cases = [*map(from_toml, EXAMPLES), *map(load_case, OTHERS)]
    paths = [tmp_path / f"{number}.xlsx" for number in range(len(cases))]
    for case, path in zip(cases, paths, strict=True):
        path.write_bytes(to_workbook(case))
    for case, path, saved in zip(cases, paths, saved_by_libreoffice(paths, tmp_path / "saved"), strict=True):
        again = load_case(saved)
        assert (again, again.warnings) == (case, load_case(path).warnings), case.name


@pytest.mark.slow
def test_formulas_count_once_libreoffice_has_worked_them_out(tmp_path):
    book = Book("sonar", tmp_path)
    book.book.create_sheet("Sums").append([80, 100])
    book.set("costs.per_visit", "=Sums!A1*Sums!B1")
    book.set("target.availability", "=1-5%", shown_as="0%")
    book.set("fleet.swap_time", '=IF(TRUE,"",1)')
    book.cell("Parts", 2, "MTBF (h)").value = "=1/0.0001"
    book.cell("Stock", 2, "Stock of").value = "=Parts!A2"
    assert "have no saved results" in book.refusal()
    assert load_case(*saved_by_libreoffice([book.path], tmp_path / "saved")) == book.toml


@pytest.mark.parametrize("stem", ["case-2", "case-5", "workbook-1"])
def test_a_stored_workbook_opens_whole(stem):
    assert load_case(STORED / f"{stem}.xlsx") == load_case(STORED / f"{stem}.toml")


@pytest.mark.parametrize(
    "name", ["=1+1", "@SUM(A1)", "<b>&amp;", "0410", "3-12", "1e5", "TRUE", "A.B (old)", "_x0041_", "泵™"]
)
def test_names_stay_text(name, tmp_path):
    kind, site = f"{name} type", f"{name} 2"
    case = Case.from_dict(
        {
            "name": f"{name}!",
            "system": [{"name": kind}],
            "site": [{"name": name}, {"name": site, "supplied_by": name, "systems": {kind: 2}}],
            "part": {"name": name, "installed": {kind: 2}, "required": 1, "mtbf": 9000, "turnaround": 50},
            "plan": {"interval": 500, "spares": {name: {name: 2}}},
        }
    )
    assert through_a_workbook(case, tmp_path) == case
    book = openpyxl.load_workbook(tmp_path / "case.xlsx")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def test_a_case_that_a_sheet_cannot_hold_is_not_written_as_another():
    case = from_toml("sonar-two-parts").with_changes({"part.power supply.name": "Total"})
    with pytest.raises(InputError, match=r"(?s)cannot be written as a workbook.*taken for a total"):
        to_workbook(case)


def test_a_list_keeps_its_other_columns_and_its_stock_moves_to_its_sheet(tmp_path):
    case = from_toml("trams").with_changes({"part.0410010.mtbf": "30 years", "plan.spares.0410020": 7})
    again = through_a_workbook(case, tmp_path)
    assert again == case
    assert dict(again._list_columns) == {"Description": case._list_columns["Description"]}
    assert through_a_workbook(again, tmp_path) == case


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        (
            "sonar",
            {"part.mtbf": "8000 h", "plan.spares": 12, "search.interval.max": "900 h", "currency": "USD"},
        ),
        ("sonar", {"time_unit": "days", "part.weibull": {"shape": 2, "scale": 400}, "plan": None}),
        ("sonar", {"call_out.response_time": "1 day", "costs.per_call_out": 90, "part.name": "ear"}),
        ("sonar-two-parts", {"part.power supply": None}),
        ("pump-stations", {"part.turnaround": "3 weeks", "call_out": None}),
        ("pump-stations", {"part.scrap": None, "call_out.duration": "2 h"}),
        ("ships", {"plan.spares.coolant pump.ship": 2, "site.ship.borrow.naval base.time": "5 days"}),
        ("metro", {"usage.km": 90000, "search.interval.max": "8 weeks", "part.inverter.installed.B": 4}),
        ("wind", {"call_out.boat.cost": 1, "plan.crews.boat": 3}),
        ("buses", {"site.Island.ship_time": "4 days"}),
    ],
)
def test_changes_work_as_on_the_toml_file(name, changes, tmp_path):
    book = Book(name, tmp_path)
    expected = book.toml.with_changes(changes)
    assert book.load(changes) == expected
    case = pickle.loads(pickle.dumps(book.load()))
    book.path.unlink()
    assert case.with_changes(changes) == expected


def test_another_list_can_take_the_place_of_a_sheet(tmp_path):
    book = Book("sonar", tmp_path)
    (tmp_path / "new.csv").write_text("name,installed,mtbf,repair_time\nhydrophone,3,700,5\n")
    case = book.load({"parts_list.file": "new.csv"})
    assert (case.fleet.parts[0].installed, case._written.files) == (3, [str(tmp_path / "new.csv")])


def test_init_writes_a_starter_with_lists_and_no_command_overwrites_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run(["init", "case.xlsx"]) == run(["init", "case.toml"]) == 0
    assert (load_case("case.xlsx"), load_case("case.xlsx").warnings) == (load_case("case.toml"), ())
    data = Path("case.xlsx").read_bytes()
    rules = openpyxl.load_workbook(io.BytesIO(data))["Settings"].data_validations.dataValidation
    assert '"wait,leave,return"' in [rule.formula1 for rule in rules]
    assert run(["init", "case.xlsx", "--example", "ships"]) == run(["init", "case.ods"]) == 2
    for flag in ("-o", "--buy-list"):
        assert run(["evaluate", "case.xlsx", "--solver", "metric", flag, "./case.xlsx"]) == 2
    assert Path("case.xlsx").read_bytes() == data


def test_a_sweep_begun_from_toml_goes_on_from_its_workbook(tmp_path, caplog):
    book, asked = (
        Book("sonar", tmp_path),
        {"solver": "metric", "jobs": 1, "checkpoint": tmp_path / "rows.jsonl"},
    )
    first = sweep(book.toml, {"plan.spares": [8, 12]}, **asked)
    with caplog.at_level("INFO", "kofn_opt"):
        again = sweep(book.load(), {"plan.spares": [8, 12]}, **asked)
    assert "2 of 2 rows are already done" in caplog.text
    assert again.equals(first)
    book.cell("Parts", 2, "MTBF (h)").value = 9000
    with pytest.raises(InputError, match=r"rows\.jsonl"):
        sweep(book.load(), {"plan.spares": [8, 12]}, **asked)


def test_a_toml_case_is_read_without_loading_the_workbook_code():
    code = f"import sys, kofn_opt as ko; ko.load_case({str(CASES / 'buses.toml')!r}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "kofn_opt.case.case" in loaded
    assert "openpyxl" not in loaded
    assert "case.workbook" not in loaded
