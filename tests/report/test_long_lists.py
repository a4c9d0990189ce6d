"""What is shown of a long parts list."""

import base64
import html
import re
from dataclasses import replace

import pytest

import kofn_opt as ko
from kofn_opt.report.blocks import part_tables
from tests.support import example, formula, small


def listed(folder, types):
    rows = (f"{n:05},Widget {n},{20_000 * types + 999 * n},{10 + n},30,1" for n in range(types))
    (folder / "parts.csv").write_text("\n".join(("P/N,Description,MTBF (h),Price,TAT (days),On hand", *rows)))
    return ko.Case.from_dict(
        {
            "fleet": {"systems": 20},
            "parts_list": {"file": str(folder / "parts.csv"), "defaults": {"installed": 1}},
            "costs": {"per_visit": 10, "holding_rate": 0.2},
            "target": {"availability": 0.9},
            "search": {"interval": [1000]},
            "plan": {"interval": 1000},
        }
    )


def test_the_view_and_the_table_do_not_grow_with_the_list(tmp_path):
    result = ko.evaluate(listed(tmp_path, 600), solver="metric")
    assert result._repr_html_().count("<tr>") < 50
    assert len(result.to_frame().columns) < 50
    assert len(result.buy_list()) == 600
    first, *_, others, total = part_tables.cost_drivers(result).rows
    assert (first[:2], others[0], total[:3]) == (
        ("00599", "Widget 599"),
        "590 others",
        ("All types", "", "600"),
    )


def test_only_types_that_cause_downtime_are_its_drivers():
    result = ko.evaluate(example("trams"), solver="metric")
    caused = {"0520010": result.unavailability / 2, "0410010": result.unavailability / 4}
    rows = part_tables.downtime_drivers(replace(result, downtime_by_part=caused)).rows
    assert [(row[0], row[-1]) for row in rows] == [
        ("0520010", "50%"),
        ("0410010", "25%"),
        ("78 others", "0%"),
        ("All types", "75%"),
    ]


def test_a_case_without_prices_has_a_buy_list_but_no_investment_to_plot(tmp_path):
    frame = ko.evaluate(small(), solver=formula).buy_list(tmp_path / "buy.xlsx")
    assert frame[["price", "total", "shortage_chance"]].isna().all(axis=None)
    with pytest.raises(ko.InputError, match="needs a price"):
        ko.plots.investment(ko.pareto_front(small(), solver=formula, points=2))


@pytest.mark.usefixtures("little_work")
def test_the_report_holds_the_list_that_reproduces_it(tmp_path):
    case = listed(tmp_path, 21).with_changes({"part.00003.price": 777})
    ko.write_report(case, tmp_path / "report.html", solver="metric", jobs=1)
    page = (tmp_path / "report.html").read_text()
    for phrase in ("How the parts list was read", "What an investment buys", "moves as a whole column"):
        assert phrase in page
    (folder := tmp_path / "elsewhere").mkdir()
    for content, name in re.findall(r'href="data:text/csv;base64,([^"]+)" download="([^"]+)"', page):
        (folder / name).write_bytes(base64.b64decode(content))
    (folder / "case.toml").write_text(html.unescape(re.search(r"<pre>(.*)</pre>", page, re.S)[1]))
    again = ko.load_case(folder / "case.toml")
    assert (replace(again, name=case.name), again.costs.price) == (case, case.costs.price)
    assert len((folder / "buy-list.csv").read_text().splitlines()) == 22
