"""Solving on the page: the plan, its files, the comparison, and runs that fail."""

import io

import pandas as pd
import pytest

import kofn_opt as ko
from kofn_opt.report.blocks.decision_blocks import opening
from tests.page import fleet


@pytest.fixture
def cranes(visitor):
    visitor.upload({"cranes.toml": fleet.CASE, "parts.csv": fleet.parts()})
    return visitor


def stocks(visitor):
    table = pd.read_csv(io.BytesIO(visitor.get("download/buy-list-csv").content))
    return dict(zip(table["part"], table["stock"], strict=True))


def test_the_page_and_its_files_give_the_plan_of_the_public_function(cranes):
    expected = ko.minimise_cost(fleet.case(), target="97%")
    assert cranes.get("download/report").status == cranes.get("download/buy-list").status == 400
    assert opening(expected).outcome in cranes.change({"target.availability": "97%"}, then="solve").text
    assert stocks(cranes) == expected.plan.spares_by_part
    assert "another plan" not in cranes.post("report").text
    report = cranes.get("download/report")
    assert report.headers["Content-Disposition"] == "attachment; filename=cranes-report.html"
    assert opening(expected).outcome in report.text


def test_a_run_is_compared_with_the_one_before(cranes):
    assert "Compared with" not in cranes.change(then="solve").text
    before = stocks(cranes)
    assert "The last plan is out of date" in cranes.change({"target.availability": "98%"}).text
    text = cranes.change(then="solve").text
    assert "out of date" not in text
    assert "a year more than the one before" in text
    assert "The inputs that differ Run before This run Availability target 95% 98% The plans" in text
    differing = {name: count for name, count in stocks(cranes).items() if count != before[name]}
    assert differing
    assert all(f"{name} {before[name]} {count}" in text for name, count in differing.items())
    assert "The inputs are the same, and so is the plan" in cranes.change(then="solve").text


def test_another_fleet_is_not_compared_but_an_edited_file_is(cranes):
    cranes.change(then="solve")
    cranes.upload({"new.toml": fleet.CASE, "parts.csv": fleet.parts().replace(b"6000", b"5000")})
    assert "brake: MTBF 6000 h 5000 h" in cranes.change(then="solve").text
    parts = fleet.parts().replace(b"motor", b"pump").replace(b"brake", b"valve")
    cranes.upload({"new.toml": fleet.CASE.replace(b"cranes", b"wells"), "parts.csv": parts})
    text = cranes.change(then="solve").text
    assert ("The decision" in text, "Compared with" in text) == (True, False)


def test_a_target_out_of_reach_has_no_buy_list_and_no_cost_to_compare(cranes):
    cranes.change(then="solve")
    text = cranes.change({"target.availability": "99.999%"}, then="solve").text
    assert "Meets its target yes no" in text
    assert "costs cannot be compared" in text
    assert "Download the buy list" not in text
    assert cranes.get("download/buy-list").status == 400


def test_a_failed_run_leaves_the_inputs_and_the_last_plan(cranes, saved):
    cranes.change(then="solve")
    before = stocks(cranes)
    cranes.change({"costs.per_visit": ""})
    text = cranes.change(then="solve").text
    assert "No plan was worked out" in text
    assert "needs costs.per_visit" in text
    assert saved(cranes) == fleet.case().with_changes({"costs.per_visit": None})
    assert stocks(cranes) == before
    assert "The decision" in cranes.post("undo", {"key": "costs.per_visit"}).text
