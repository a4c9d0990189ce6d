"""What is written comes back as it was, and a user's text is never run as a formula."""

import base64
import csv
import io
import os
import re
import sys
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import kofn_opt as ko
from tests.tables.books import book

CASE = """[fleet]
systems = 3
[costs]
per_visit = 10
holding_rate = "20%"
[target]
availability = "90%"
[search]
interval = 200
[plan]
interval = 200
spares = {}
[parts_list]
file = "parts.csv"
defaults = { installed = 1, turnaround = "9 days", price = 50, mtbf = "9000 h" }
"""
NAMES = ["=1+1", "-48V-PSU", "'=A1", "+24V™", "@x_x000D_"]


@pytest.fixture(autouse=True)
def _files(cli):
    Path("case.toml").write_text(CASE)
    rows = "".join(f"{name.replace(chr(39), 2 * chr(39))},1,=2*3,-2.50\n" for name in NAMES)
    Path("parts.csv").write_text(f"Part number,Stock,=Note,Offset\n{rows}", "utf-8")


def names_in(file, **changes):
    return [part.name for part in ko.load_case("case.toml", {"parts_list.file": file} | changes).fleet.parts]


def test_the_downloads_of_a_report(cli):
    cli("report", "case.toml", "--solver", "metric", "--jobs", 1)
    links = re.findall(r'base64,([^"]*)" download="([^"]*)"', Path("report.html").read_text("utf-8"))
    assert sorted(name for _, name in links) == ["buy-list.csv", "parts.csv"]
    for content, name in links:
        Path(f"saved-{name}").write_bytes(data := base64.b64decode(content))
        cells = {cell for row in csv.reader(io.StringIO(data.decode("utf-8-sig"))) for cell in row}
        assert {cell for cell in cells if cell.startswith(tuple("=+-@"))} == {"-2.50"}
    saved = ko.load_case("case.toml", {"parts_list.file": "saved-parts.csv", "parts_list.ignore": "Stock"})
    assert saved == ko.load_case("case.toml")
    assert saved._list_columns["=Note"] == dict.fromkeys(NAMES, "=2*3")


@pytest.mark.parametrize("file", ["buy.csv", "buy.xlsx"])
def test_a_buy_list_read_as_a_list(cli, file):
    cli("evaluate", "case.toml", "--solver", "metric", "--buy-list", file)
    assert names_in(file, **{"parts_list.columns.spares": "Stock"}) == NAMES


@pytest.mark.parametrize("file", ["fitted.csv", "fitted.xlsx"])
def test_the_list_that_fit_writes(cli, file):
    rows = "".join(
        f"{name.replace(chr(39), 2 * chr(39))},{hours}\n" for name in NAMES for hours in (700, 9000)
    )
    Path("log.csv").write_text(f"part,hours\n{rows}", "utf-8")
    cli("fit", "log.csv", "--by", "part", "-o", file)
    assert names_in(file, plan=None) == NAMES


def test_carried_cells_keep_their_kind_and_their_look(cli):
    def carried(*cells):
        cli("evaluate", "case.toml", "--solver", "metric", "--buy-list", "buy.xlsx")
        sheet = openpyxl.load_workbook("buy.xlsx").active
        return [(sheet[cell].value, sheet[cell].number_format) for cell in cells]

    assert carried("D2", "C2") == [(-2.5, "0.00"), ("=2*3", "General")]
    cells = [(12.5, '0.00" kg"'), (datetime(2026, 3, 5), "dd/mm/yyyy"), ("410", "General"), (7, "000")]
    Path("parts.csv").write_bytes(book(["P/N", "Mass", "Due", "Bin", "Rack", "Stock"], ["a", *cells, 1]))
    assert carried("B2", "C2", "D2", "E2") == cells


def test_a_buy_list_prints_one_page_wide(cli):
    cli("evaluate", "case.toml", "--solver", "metric", "--buy-list", "buy.xlsx")
    for sheet in openpyxl.load_workbook("buy.xlsx"):
        setup = sheet.page_setup
        assert (sheet.sheet_properties.pageSetUpPr.fitToPage, setup.fitToWidth, setup.fitToHeight) == (
            True,
            1,
            0,
        )


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_name_that_is_not_utf_8():
    name = os.fsdecode(b"d\xe9p\xf4t.toml")
    Path(name).write_text(CASE)
    ko.evaluate(ko.load_case(name), solver="metric").buy_list("buy.xlsx")
    texts = [str(cell) for row in openpyxl.load_workbook("buy.xlsx")["Summary"].values for cell in row]
    assert any("from d\ufffdp\ufffdt.toml" in text for text in texts)
    Path(log := os.fsdecode(b"d\xe9p\xf4t.csv")).write_text("hours\n5\n9\n")
    assert "d\ufffdp\ufffdt.csv" in ko.fit(log)._repr_html_()
