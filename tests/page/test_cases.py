"""Opening a case, answering questions about its columns, and changing it."""

import re

import pytest

import kofn_opt as ko
from kofn_opt.case.examples import example_names
from kofn_opt.page import entries
from tests.page import fleet
from tests.support import example


def with_list(visitor, *arguments):
    return visitor.upload({"cranes.toml": fleet.CASE, "parts.csv": fleet.parts(*arguments)})


def test_a_case_with_its_list_shows_how_it_was_read_and_what_follows(visitor, saved):
    text = with_list(visitor).text
    assert "Three cranes From cranes.toml, parts.csv" in text
    assert "turnaround in days" in text
    failures = 3 * 8760 * (3 / 9000 + 4 / 6000)
    assert f"{failures:.3g} in the fleet" in text
    assert saved(visitor) == fleet.case()


def test_a_list_may_come_after_its_case_and_be_replaced_while_the_changes_stay(visitor, saved):
    case = fleet.CASE.replace(b'"parts.csv"', rb"'C:\lists\Parts.CSV'")
    assert "did not come with the case" in visitor.upload({"cranes.toml": case}).text
    visitor.upload({"parts.csv": fleet.parts()})
    visitor.change({"fleet.systems": "5"})
    visitor.upload({"PARTS.csv": fleet.parts().replace(b"9000", b"7000")})
    assert saved(visitor) == fleet.case().with_changes({"fleet.systems": 5, "part.motor.mtbf": "7000 h"})
    assert "nor a list that the open case names" in visitor.upload({"other.csv": fleet.parts()}).text


def test_the_starter_workbook_opens_and_the_case_before_it_can_be_had_back(visitor, saved):
    with_list(visitor)
    visitor.change({"fleet.systems": "5"})
    assert "cannot be solved yet" in visitor.upload({"broken.toml": b"[fleet"}).text
    assert (
        "Towed sonar fleet From" in visitor.upload({"s.xlsx": visitor.get("download/starter").content}).text
    )
    visitor.post("earlier")
    assert saved(visitor) == fleet.case().with_changes({"fleet.systems": 5})


@pytest.mark.parametrize(
    ("old", "new", "more", "asked", "answers"),
    [
        ("Installed", "Qty", ("", ""), 'What does column "Qty" hold? Among its values: 3; 4', ["Installed"]),
        (
            "Installed",
            "Zahl X",
            ("", ""),
            "Which column holds “Installed”?",
            ['Column "Zahl X"'],
        ),
        ("(days)", "(jrs)", ("", ""), 'In what unit is column "Turnaround (jrs)"?', ["Days"]),
        (" (days)", "", ("", ""), 'In what unit is column "Turnaround"?', ["Days"]),
        ("Price", "Price,Price", (",1", ",1"), "Which column holds “Price”?", ["Column 6"]),
        ("Price", "Price,Time,Duration", (",1,2", ",1,2"), 'What does column "Time"', ["Leave", "Leave"]),
        ("Required", "Redundancy", ("", ""), 'What does column "Redundancy" hold?', ["Required"]),
    ],
)
def test_a_question_about_a_column_is_answered_by_a_choice(visitor, saved, old, new, more, asked, answers):
    assert asked in with_list(visitor, fleet.HEADER.replace(old, new), more).text
    assert "How the case was read" in visitor.answer(*answers).text
    assert saved(visitor) == fleet.case()


def test_an_answer_can_be_undone(visitor):
    visitor.upload({"cranes.xlsx": fleet.doubtful_workbook()})
    assert "No answer was chosen" in visitor.post("answer").text
    assert "What does column" not in visitor.answer("Installed").text
    assert 'What does column "Qty"' in visitor.post("undo", {"key": "parts_list.columns.installed"}).text


@pytest.mark.parametrize(
    ("key", "typed", "shown", "value"),
    [
        ("target.availability", "98", "98%", "98%"),
        ("target.availability", "0.975", "97.5%", 0.975),
        ("target.availability", "99,999", "99.999%", "99.999%"),
        ("search.interval", "3; 5", "3 weeks; 5 weeks", ["3 weeks", "5 weeks"]),
        ("search.spares.max", "", "", None),
        ("fleet.visit_duration", "8", "8 hours", "8 h"),
        ("fleet.shutdown_on_failure", "yes", "yes", True),
        ("part.motor.turnaround", "30", "30 days", "30 days"),
        ("part.motor.failure_rate", "0.0002", "0.0002 per hour", 0.0002),
        ("part.motor.price", "4500", "4500", 4500),
    ],
)
def test_what_is_typed_means_what_the_entry_then_shows(visitor, saved, key, typed, shown, value):
    with_list(visitor)
    assert visitor.change({key: typed}, row="part.motor").entry(key) == shown
    assert saved(visitor) == fleet.case().with_changes({key: value})


def test_a_mistaken_change_is_not_made_and_stays_typed_in_to_be_corrected(visitor, saved):
    with_list(visitor)
    for key, text, words in (
        ("fleet.systems", "many", "That change was not made"),
        ("costs.holding_rate", "0.5", "could mean 0.5% or 50%"),
    ):
        reply = visitor.change({key: text, "costs.per_visit": "700"}, then="solve")
        assert words in reply.text
        assert (reply.entry(key), reply.entry("costs.per_visit")) == (text, "700")
        assert saved(visitor) == fleet.case()


def test_changes_are_listed_until_they_are_undone_or_typed_back(visitor, saved):
    with_list(visitor)
    visitor.change({"fleet.systems": "4"}, **{"other-key": "part.brake.required", "other-value": "3"})
    assert "Number of systems: 5 (was 3)" in visitor.change({"fleet.systems": "5"}).text
    assert saved(visitor) == fleet.case().with_changes({"fleet.systems": 5, "part.brake.required": 3})
    visitor.post("undo", {"key": "part.brake.required"})
    assert "Your changes" not in visitor.change({"fleet.systems": "3"}).text


def test_the_case_is_saved_as_a_workbook_as_it_now_is(visitor, tmp_path):
    with_list(visitor)
    visitor.change({"fleet.systems": "4"})
    (path := tmp_path / "saved.xlsx").write_bytes(visitor.get("download/case").content)
    assert ko.load_case(path) == fleet.case().with_changes({"fleet.systems": 4})


def test_users_text_is_escaped_wherever_it_stands(visitor):
    header = fleet.HEADER.replace("Installed", "<i>Zahl</i>") + ",<i>Cost</i>"
    case = fleet.CASE.replace(b"Three cranes", b"</title><i>cranes")
    pages = [
        visitor.upload({"<i>.toml": case, "parts.csv": fleet.parts(header).replace(b"motor", b"<i>motor")})
    ]
    pages.append(
        visitor.change(**{"other-key": "parts_list.columns.installed", "other-value": "<i>Zahl</i>"})
    )
    pages.append(visitor.change({"part.<i>motor.mtbf": '"><i>'}, row="part.<i>motor"))
    pages.append(visitor.change({"part.<i>motor.mtbf": "8000"}, row="part.<i>motor", then="solve"))
    pages.append(visitor.change({"part.<i>motor.mtbf": "4000"}, row="part.<i>motor", then="solve"))
    assert "Compared with" in pages[-1].text
    for page in pages:
        assert not re.search(b"</?i>", page.content)
        assert "<i>" in page.text


@pytest.mark.parametrize("name", example_names())
def test_each_entry_of_an_example_reads_back_as_the_value_that_it_shows(name):
    case = example(name)
    shown = [entry for group in entries.sections(case).values() for entry in group]
    shown += [
        entry for group in entries.rows(case).values() for entry in entries.row_entries(case, group[-1])
    ]
    filled = {f"set:{entry.key}": entry.text for entry in shown if entry.text}
    changes = entries.typed_changes(case, [entry._replace(text="") for entry in shown], filled)
    assert len(changes) == len(filled) > 5
    assert case.with_changes({change.key: change.value for change in changes}) == case
