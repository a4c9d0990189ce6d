"""From a parts list to a buy list, on lists that are short or plans that are fixed."""

import csv
from pathlib import Path

import openpyxl
import pytest

import kofn_opt as ko

CASE = """
currency = "EUR"
fleet = { systems = 10, on_shortage = "leave" }
parts_list = { file = "parts.csv", defaults = { installed = 1 } }
call_out = {}
costs = { per_call_out = 100, holding_rate = "20%" }
target = { availability = "97%" }
search = { interval = "never", spares = { max = 5 } }
plan = { interval = "never" }
"""
LIST = """P/N,Description,Stock,MTBF (h),Unit price,TAT (days),Shelf,total
007,=1+1,9,9000,1000.10,30,12,x
0450,Valve,0,20000,250,20,7,y
"""
QUICK = ("--solver", "metric", "--jobs", 1)


@pytest.fixture(autouse=True)
def _case(tmp_path):
    (tmp_path / "case.toml").write_text(CASE)
    (tmp_path / "parts.csv").write_text(LIST)


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_the_workbook_has_numbers_as_numbers_and_text_as_text(cli):
    best, errors = cli("minimise-cost", "case.toml", "--buy-list", "buy.xlsx", "--json", "--jobs", 1)
    assert errors.count("Read 2 rows of parts.csv") == 1
    book = openpyxl.load_workbook("buy.xlsx")
    sheet = book["Buy list"]
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", sheet.dimensions)
    header, *rows = sheet.iter_rows()
    first, second = ({name.value: cell for name, cell in zip(header, row, strict=True)} for row in rows)
    assert [(first[name].value, first[name].data_type) for name in ("Part", "Description", "Shelf")] == [
        ("007", "s"),
        ("=1+1", "s"),
        (12, "n"),
    ]
    stocks = best["plan"]["spares_by_part"]
    assert [row["Stock"].value for row in (first, second)] == list(stocks.values())
    assert [row["To buy"].value for row in (first, second)] == [0, stocks["0450"]]
    assert first["Total (EUR)"].value + second["Total (EUR)"].value == pytest.approx(best["investment"])
    assert first["Share of downtime"].value + second["Share of downtime"].value == pytest.approx(1)
    assert first["Chance of running short"].number_format == "0.00%"
    assert "Stock (as given)" not in first  # it only repeats "On hand"
    summary = dict(book["Summary"].values)
    assert summary["Investment (EUR)"] == pytest.approx(best["investment"])
    assert summary["Availability"] == pytest.approx(best["availability"])
    assert "confirmed" in summary["Target"]


def test_an_evaluated_plan_buys_nothing_and_no_carried_column_hides_a_result(cli):
    cli("evaluate", "case.toml", "--spares", "007=3", "--buy-list", "buy.csv", *QUICK)
    first, second = rows_of("buy.csv")
    assert (first["part"], first["Description"], first["total"]) == ("007", "'=1+1", "3000.3")
    assert (first["stock"], first["Stock (as given)"], first["total (as given)"]) == ("3", "9", "x")
    assert "to_buy" not in first
    assert 0 < float(first["shortage_chance"]) < float(second["shortage_chance"]) == 1


def test_the_types_yearly_costs_are_the_plans_less_its_call_outs(tmp_path):
    case = ko.load_case(tmp_path / "case.toml", {"part.007.cost_per_repair": 80})
    result = ko.evaluate(case, ko.Plan("never", {"007": 10, "0450": 1}), solver="metric")
    frame = result.buy_list()
    assert frame["cost_per_year"].sum() == pytest.approx(
        result.cost_per_year - result.cost_breakdown.call_outs
    )
    assert list(frame["cost_to_buy"]) == [1000.1, 250]


def test_an_investment_is_kept_to_and_shown_everywhere(cli):
    files = ("--buy-list", "buy.csv", "-o", "front.csv", "-o", "front.svg")
    output, _ = cli("pareto", "case.toml", "--investment", "2300 EUR", "--points", 3, *files, *QUICK)
    assert "Within investment" in output
    assert 2000 < sum(float(row["total"]) for row in rows_of("buy.csv")) <= 2300
    assert sum("investment" in row["marks"] for row in rows_of("front.csv")) == 1
    assert "Best within the investment" in Path("front.svg").read_text()


def test_an_investment_that_nothing_fits_is_status_3_and_no_list(cli):
    asked = ("--investment", 100, "--set", "search.spares.min=1", "--points", 2, "--buy-list", "buy.csv")
    _, errors = cli("pareto", "case.toml", *asked, *QUICK, status=3)
    assert "buy.csv was not written" in errors
    assert not Path("buy.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("minimise-cost", "--buy-list", "buy.pdf"), "must end in one of .csv, .xlsx"),
        (("minimise-cost", "--buy-list", "nowhere/buy.csv"), "does not exist"),
        (("minimise-cost", "--buy-list", "parts.csv"), "also an input"),
        (("report", "--buy-list", "parts.csv"), "also an input"),
        (("sensitivity", "-o", "parts.csv"), "also an input"),
        (("sweep", "--vary", "parts_list.file=other.csv", "-o", "other.csv"), "also an input"),
        (("evaluate", "--buy-list", "buy.csv", "-o", "buy.csv"), "the same file"),
        (("minimise-cost", "case.toml", "--buy-list", "buy.csv"), "give one case file"),
        (("pareto", "--buy-list", "buy.csv"), "--investment or --budget"),
    ],
)
def test_a_file_that_will_not_do_is_refused_before_the_work(cli, arguments, message):
    Path("other.csv").write_text(LIST)
    output, errors = cli(arguments[0], "case.toml", *arguments[1:], status=2)
    assert message in errors
    assert (output, Path("parts.csv").read_text()) == ("", LIST)


def test_how_a_list_was_read_is_told_once_unless_quiet(cli):
    Path("other.csv").write_text(LIST.replace("9000", "8000"))
    sweep = ("sweep", "case.toml", "--vary", "parts_list.file=parts.csv,other.csv", "--fixed-plan", *QUICK)
    assert [cli(*sweep)[1].count(f"rows of {name}.csv") for name in ("parts", "other")] == [1, 1]
    assert "Read" not in cli(*sweep, "--quiet")[1]
