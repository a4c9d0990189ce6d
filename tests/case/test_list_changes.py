"""Changing a case with a parts list, and writing it out again."""

import cProfile
import pickle
import tomllib
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kofn_opt.case import Case, load_case, to_toml, to_toml_and_list
from kofn_opt.case.parts_list.kinds import COLUMN_KEYS
from kofn_opt.errors import InputError
from kofn_opt.model import CountRange
from kofn_opt.planning.meaning import meaning
from tests.case.lists import LIST, PLAN, load, parts, refusal, with_column
from tests.case.test_properties import likely_values, real_keys, texts, values
from tests.sizes import examples


def reproduced(case, folder):
    text, rows = to_toml_and_list(case, "again.csv")
    (folder / "again.toml").write_text(text, encoding="utf-8")
    (folder / "again.csv").write_text(rows or "", encoding="utf-8")
    return load_case(folder / "again.toml")


def test_changes_do_not_go_back_to_the_file(tmp_path):
    case = pickle.loads(pickle.dumps(load(tmp_path, with_column("Other life", 1e4, 2e4, 3e4))))
    (tmp_path / "parts.csv").unlink()
    changed = case.with_changes({"part.00123.mtbf": "1 year"}).with_changes({"part.A-7": None})
    assert {name: part.life.mean for name, part in parts(changed).items()} == {"00123": 8760, "0450": 150000}
    assert list(changed._list_columns["Description"]) == ["00123", "0450"]
    assert meaning(changed) != meaning(case)
    other = changed.with_changes({"parts_list.columns.mtbf": "Other life"})
    assert parts(other)["A-7"].life.mean == 2e4
    assert any("earlier changes to its rows no longer hold" in text for text in other.warnings)


def test_another_file_is_looked_for_beside_the_case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    load(tmp_path)
    case = load_case("case.toml")
    (tmp_path / "new.csv").write_text(LIST.replace("A-7", "B-8"), encoding="utf-8")
    monkeypatch.chdir(tmp_path.parent)
    assert (
        parts(case.with_changes({"parts_list.file": "new.csv", "part.B-8.installed": 2}))["B-8"].required == 2
    )


def test_a_row_changes_as_a_table_does(tmp_path):
    case = load(tmp_path, with_column("Stock", 1, 2, 3), "defaults = { transport_time = 3 }\n" + PLAN)
    changes = {"part.00123.turnaround": 7, "part.A-7.repair_time": 2, "part.0450.name": "seal"}
    changed = case.with_changes(changes | {"search.spares.0450.max": 4})
    assert [(p.repair_time, p.transport_time, p.turnaround) for p in changed.fleet.parts[:2]] == [
        (0, 0, 7),
        (2, 3, 0),
    ]
    assert (changed.plan.spares_by_part["seal"], changed.search.spares[2]) == (3, CountRange(None, 4))
    assert changed._list_columns["Description"]["seal"] == "Seal"
    in_days = case.with_changes({"time_unit": "days"})
    assert parts(in_days)["00123"].transport_time == 3 / 24


def test_a_change_can_mend_a_cell(tmp_path):
    assert load(tmp_path, LIST.replace("85000", "#N/A"), changes={"part.A-7.mtbf": 85000}) == load(tmp_path)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"part.A-7.mtbf": -1}, "row 3, mtbf (as changed): must be above 0"),
        ({"part.1.mtbf": 5}, 'there is no part type "1"'),
        ({"part.123.mtbf": 5}, 'did you mean "00123"?'),
        ({"part.mtbf": 5}, "parts_list.defaults.mtbf fills"),
        ({"part.0450.turnaround": 5}, "has no effect"),
        ({"parts_list.defaults.mtfb": 5}, "did you mean mtbf?"),
    ],
)
def test_changes_that_are_refused(tmp_path, changes, message):
    assert message in refusal(tmp_path, changes=changes)


def test_a_case_is_reproduced_whole(tmp_path):
    defaults = 'defaults = { transport_time = "1,5 days", cost_per_repair = "€1 200" }\n'
    case = load(tmp_path, with_column("Stock", 1, 2, 3), defaults + PLAN)
    case = case.with_changes({"part.A-7.mtbf": {"min": "1 year", "max": "1.125 years"}})
    (tmp_path / "parts.csv").unlink()
    (tmp_path / "whole.toml").write_text(to_toml(case), encoding="utf-8")
    assert load_case(tmp_path / "whole.toml") == Case.from_dict(case.to_dict()) == case
    again = reproduced(case, tmp_path)
    assert (again, again._list_columns, again.warnings) == (case, case._list_columns, ())


@pytest.mark.slow
def test_work_grows_in_step_with_the_rows(tmp_path):
    def calls(count):
        rows = "name,installed,mtbf,turnaround,price,stock\n"
        rows += "".join(f"P-{i},1,{count + i},5,{i},1\n" for i in range(count))
        with cProfile.Profile() as profile:
            case = load(tmp_path, rows, "[plan]\ninterval = 1e6\n")
            case.with_changes({f"{key}.P-{i}.{end}": 900 for i in range(count) for key, end in pairs})
            with pytest.raises(InputError, match="did you mean"):
                case.with_changes({f"part.Q-{i}.mtbf": 1 for i in range(count)})
        return sum(entry.callcount for entry in profile.getstats())

    pairs = [("part", "mtbf"), ("search.spares", "max")]
    assert calls(2000) < 12 * calls(200)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lists")


def check(case, folder):
    assert Case.from_dict(tomllib.loads(to_toml(case))) == reproduced(case, folder) == case


in_list = st.builds(
    "{}.{}".format,
    st.sampled_from(["part.00123", "part.A-7", "part.0450", "parts_list.defaults", "parts_list.columns"]),
    st.sampled_from(
        [*(key for key in COLUMN_KEYS if "." not in key), "weibull.shape", "wear_out", "mtbf.max"]
    ),
)
whole = st.sampled_from(["part", "part.A-7", "parts_list", "parts_list.defaults", "plan.spares.A-7"])


@examples(60, full=150)
@given(st.dictionaries(in_list | whole | real_keys, likely_values | values, max_size=3))
def test_any_changes(folder, changes):
    try:
        case = load(folder, with_column("Stock", 1, 2, 3), PLAN, changes)
    except InputError:
        return
    check(case, folder)


@examples(60, full=150)
@given(st.lists(st.tuples(st.integers(0, len(LIST)), st.integers(0, 9), texts), max_size=3))
def test_any_damaged_list(folder, edits):
    rows, case = LIST, None
    for start, length, insert in edits:
        rows = rows[:start] + insert + rows[start + length :]
    with suppress(InputError):
        case = load(folder, rows.encode(errors="replace"))
    if case:
        check(case, folder)
