"""A list as planners write and save it."""

import datetime
import logging
import subprocess
import sys
import tomllib

import openpyxl
import pytest

from kofn_opt.case import Case, load_case
from kofn_opt.case.parts_list.headers import heading_of
from kofn_opt.case.parts_list.kinds import COLUMN_KEYS
from kofn_opt.model import Exponential, Part, WearOut, Weibull
from tests.case.lists import CASE, LIST, PLAN, load, parts, refusal, with_column
from tests.case.samples import CASES, edited


def test_rows_are_part_types(tmp_path, caplog):
    with caplog.at_level(logging.INFO, "kofn_opt"):
        case = load(tmp_path)
        case.with_changes({"fleet.systems": 2})
    outside = {"repair_distribution": "fixed", "repair_cv": 0, "turnaround": 1080}
    assert case.fleet.parts == (
        Part("00123", 3, 2, Exponential(1 / 20000), 12.5, scrap=0.1, lead_time=2688),
        Part("A-7", 1, 1, Exponential(1 / 85000), 0, lead_time=3360, **outside),
        Part("0450", 4, 4, Exponential(1 / 150000), 0, scrap=1),
    )
    assert case.costs.price == (1250.5, 9000, 0)
    assert case.warnings == ()
    assert case._list_columns == {"Description": {"00123": "Pump", "A-7": "Contrôleur", "0450": "Seal"}}
    assert 'Column "TAT (days)": turnaround in days.' in case._list_reading
    (note,) = caplog.messages
    assert '"P/N" as name' in note


@pytest.mark.parametrize(
    ("header", "key", "unit"),
    [
        ("Part No.", "name", ""),
        ("PART #", "name", ""),
        ("Qty/system", "installed", ""),
        ("Qty (per system)", "installed", ""),
        ("Installed (N)", "installed", ""),
        ("MTBF, hrs", "mtbf", "hrs"),
        ("MTBF [1000 h]", "mtbf", "thousand h"),
        ("MTBF (operating hours)", "mtbf", "hours"),
        ("lead_time_days", "lead_time", "days"),
        ("LeadTimeWeeks", "lead_time", "weeks"),
        ("Lead time in months", "lead_time", "months"),
        ("Turn-around time (TAT) (days)", "turnaround", "days"),
        ("Failure rate per year", "failure_rate", "per year"),
        ("Failure rate (1/h)", "failure_rate", "1/h"),
        ("Failure rate (per 10^6 h)", "failure_rate", "per million h"),
        ("Failure rate (%/year)", "failure_rate", "%/year"),
        ("FIT", "failure_rate", "FIT"),
        ("Condemnation rate (%)", "scrap", "%"),
        ("% scrap", "scrap", "%"),
        ("Scrap%", "scrap", "%"),
        ("Unit price €", "price", "€"),
        ("Price (kEUR)", "price", "k EUR"),
        ("Price ($000)", "price", "k $"),
        ("Holding cost (EUR/year)", "holding_cost_per_year", "EUR"),
        ("Weibull scale (h)", "weibull.scale", "h"),
        ("mtbf.min (h)", "mtbf.min", "h"),
        ("On hand", "spares", ""),
    ],
)
def test_headers(header, key, unit):
    assert heading_of(header, "")[:3] == (key, unit, "")


@pytest.mark.parametrize("header", ["MTBF min", "Total price", "Qty installed (fleet)", "Price %", "Remarks"])
def test_headers_that_are_not_guessed_at(header):
    assert heading_of(header, "") is None


def test_every_key_is_its_own_header():
    assert [key for key in COLUMN_KEYS if heading_of(key, "").key != key] == []


SEMICOLONS = LIST.replace(",", ";").replace(".5", ",5")
HEADER, *ROWS = LIST.splitlines(keepends=True)


@pytest.mark.parametrize(
    "rows",
    [
        SEMICOLONS,
        SEMICOLONS.replace("1250,5", "1.250,50 €").replace("20000", "20.000").encode("cp1252"),
        LIST.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        "Spares list, 2026\n\nPrepared by stores\n" + LIST + "\nTotal,,8,,,10250.5\n",
        "".join([HEADER, "Hydraulics\n", ROWS[0], HEADER, *ROWS[1:], "Printed on 3 May 2026\n"]),
        LIST.replace("1250.5", '"€1,250.50"').replace(",,45", ",n/a,1080 h").replace(",10,", ",10 %,"),
        LIST.replace(",12.5,,", ",12:30,0,").replace(",,45", ",0,45").replace(",4,", ",4 pcs,"),
        "P/N,Description,QPA,Required,MTBF,Price,MTTR,TAT,Scrap,Lead time\n,,pcs,,h,EUR,h,days,%,weeks\n"
        + "".join(ROWS),
    ],
    ids=["semicolons", "code page", "utf-16", "title", "headings", "units in cells", "zeros", "row of units"],
)
def test_other_spellings_give_the_same_case(tmp_path, rows):
    case, clean = load(tmp_path, rows), load(tmp_path)
    assert (case, case.costs.price, case._list_columns) == (clean, clean.costs.price, clean._list_columns)


def workbook(folder, edit=lambda sheet: None):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("LRUs")
    sheet.append(HEADER.strip().split(","))
    sheet.append([123, "Pump", 3, 2, 20000, 1250.5, datetime.timedelta(hours=12.5), None, 0.1, 112])
    sheet.append(["A-7", "Contrôleur", 1, None, 85000, 9000, None, 45, 0, 20])
    sheet.append([450, "Seal", 4, None, 150000, 0, None, None, 100, 0])
    for cell, number_format in {"A2": "00000", "A4": "0000", "I2": "0%", "J2": '0 "days"'}.items():
        sheet[cell].number_format = number_format
    edit(sheet)
    book.save(folder / "parts.xlsx")
    return CASE.replace("parts.csv", "parts.xlsx")


def test_a_workbook_is_read_as_it_shows(tmp_path):
    case = load(tmp_path, case=workbook(tmp_path), more='sheet = "lrus"')
    assert case == load(tmp_path, case=workbook(tmp_path)) == load(tmp_path)
    assert case.warnings == ()
    assert case.with_changes({"parts_list.file": "parts.csv"}) == case
    assert 'no sheet "x"' in refusal(tmp_path, case=workbook(tmp_path), more='sheet = "x"')


def test_what_a_spreadsheet_does_to_cells(tmp_path):
    def spoil(sheet):
        sheet["A3"], sheet["E4"] = datetime.date(2026, 3, 12), "#REF!"

    message = refusal(tmp_path, case=workbook(tmp_path, spoil))
    assert 'row 3, column "P/N": is the date 2026-03-12' in message
    assert 'row 4, column "MTBF (h)": "#REF!" is a spreadsheet' in message


def test_nested_and_uncertain_keys(tmp_path):
    rows = (
        "name,installed,weibull.scale,wear_out.time_to_degrade,wear_out.time_to_fail,mtbf.min,mtbf.max,standby\n"
        "a,2,3000,,,,,cold\nb,2,,100,50,,,20%\nc,2,,,,1000,3000,\n"
    )
    case = load(tmp_path, rows, "defaults = { weibull.shape = 2, turnaround = 5, price = 1, required = 1 }")
    lives = [Weibull(2, 3000), WearOut(0.01, 0.02), Exponential(1 / 2000)]
    assert [(p.life, p.standby) for p in case.fleet.parts] == list(zip(lives, (0, 0.2, 1), strict=True))
    assert [item.key for item in case.uncertain] == ["part.c.mtbf"]


def test_defaults_skip_the_rows_that_they_cannot_apply_to(tmp_path):
    rows = "name,mtbf,repair_time,turnaround,scrap\nshop,9e3,5,,\nout,9e3,,,\nseal,9e3,,,1\nown,9e3,,7,0\n"
    defaults = "installed = 2, price = 1, turnaround = 90, transport_time = 3, scrap = 0.1, lead_time = 50"
    case = load(tmp_path, rows, f"defaults = {{ {defaults} }}")
    supply = [(p.repair_time, p.transport_time, p.turnaround, p.scrap, p.lead_time) for p in case.fleet.parts]
    assert supply == [(5, 3, 0, 0.1, 50), (0, 0, 90, 0.1, 50), (0, 0, 0, 1, 50), (0, 0, 7, 0, 0)]
    assert case.warnings == ()
    consumed = case.with_changes({"parts_list.defaults.scrap": "100%"})
    assert [part.scrap for part in consumed.fleet.parts] == [0, 1, 1, 0]
    idle = consumed.with_changes({"parts_list.defaults.turnaround": 80})
    assert "defaults.turnaround: has no effect" in idle.warnings[0]


def test_a_part_that_never_fails_is_left_out(tmp_path):
    rows = "name,installed,failure_rate,turnaround,price\na,1,1e-4,5,1\nb,1,0,5,1\nc,0,1e-4,5,1\n"
    case = load(tmp_path, rows, "[plan]\ninterval = 9\nspares = { a = 1, b = 2 }")
    assert list(parts(case)) == ["a"]
    assert 'left out rows 3 and 4 ("b" and "c")' in case.warnings[0]
    assert case.with_changes({"part.b.failure_rate": 1e-5}).plan.spares_by_part == {"a": 1, "b": 2}
    assert 'row 3, column "failure_rate": has no life' in refusal(tmp_path, rows.replace("b,1,0", "b,1,"))


def test_a_rate_beside_an_mtbf_must_agree_with_it(tmp_path):
    assert load(tmp_path, with_column("FPMH", 50, 11.8, "")) == load(tmp_path)
    assert "row 3" in refusal(tmp_path, with_column("FPMH", 50, 118, ""))


def test_a_list_beside_part_tables(tmp_path, monkeypatch):
    table = '[[part]]\nname = "hull"\ninstalled = 1\nrequired = 1\nmtbf = 1e5\nturnaround = 9\nprice = 5\n'
    case = load(tmp_path, more=table)
    assert list(parts(case)) == ["hull", "00123", "A-7", "0450"]
    assert list(parts(case.with_changes({"part": None}))) == ["00123", "A-7", "0450"]
    assert list(parts(case.with_changes({"parts_list": None}))) == ["hull"]
    monkeypatch.chdir(tmp_path)
    assert Case.from_dict(tomllib.loads(CASE + table)) == case
    assert "also a [[part]] table's name" in refusal(tmp_path, more=table.replace("hull", "a-7"))


def test_todays_stock_fills_the_plan(tmp_path):
    rows = with_column("On hand", 2, "", 7)
    assert load(tmp_path, rows).plan is None
    case = load(tmp_path, rows, PLAN)
    assert case.plan.spares_by_part == {"00123": 2, "A-7": 0, "0450": 7}
    assert case.with_changes({"plan.spares.a-7": 1}).plan.spares == 10
    assert case._list_columns["On hand"]["0450"] == "7"
    assert 'row 3, column "Stock": must be a whole' in refusal(tmp_path, with_column("Stock", 2, -1, 7), PLAN)


def test_all_mistakes_come_in_one_run(tmp_path):
    rows = LIST.replace("20000", "soon").replace(",1,,85000", ",1,2,85000").replace(",100,0", ",100,")
    rows += 'a-7,Again,1.5,,100,"12,50",1,,,\n,Nameless,1,,100,1,1,,,\nB,Shifted,,1,,100,1,1,,,,5\n'
    message = refusal(tmp_path, rows, "[target]\navailability = 95")
    expected = [
        "case.toml has 9 mistakes",
        "line 11: target.availability",
        "parts.csv, row 7: the row has 12 cells",
        'parts.csv, row 2, column "MTBF (h)": must be a time',
        'row 3, column "Min required": must be at most installed',
        'row 4, column "Scrap %": needs lead_time',
        'row 5, column "P/N": "a-7" is also in row 3',
        'row 5, column "Qty per system": must be a whole number',
        'row 5, column "Unit price (EUR)": "12,50" is not a number with a decimal point',
        'row 6, column "P/N": is empty',
    ]
    assert [text for text in expected if text not in message] == []


@pytest.mark.parametrize(
    ("old", "new", "question", "answer"),
    [
        ("Qty per system", "Qty", 'columns = { installed = "Qty" }', 'columns = { installed = "Qty" }'),
        ("Unit price", "Cost", '{ cost_per_repair = "Cost (EUR)" }', 'columns = { price = "cost" }'),
        ("TAT", "Time", '{ turnaround = "Time (days)" }', 'columns = { turnaround = "Time (days)" }'),
        ("MTBF (h)", "Rate", '{ failure_rate = "Rate" }', 'columns = { mtbf = "Rate (h)" }'),
        ("Description", "Part number", "each could hold name", "columns = { name = 1 }"),
        ("MTBF (h)", "MTBF (OH)", '"OH" is no known unit', 'columns = { mtbf = "MTBF (OH) (h)" }'),
        ("MTBF (h)", "MTBF (FH)", "counts in flight hours", 'columns = { mtbf = "MTBF (FH) (h)" }'),
        ("P/N", "Teil", "no column gives name", 'columns = { name = "Teil" }'),
        ("MTBF (h)", "Lebensdauer [h]", "no column gives mtbf", 'columns = { mtbf = "Lebensdauer [h]" }'),
    ],
)
def test_a_doubt_is_one_question_with_its_answer(tmp_path, old, new, question, answer):
    rows = edited(old, new, LIST)
    message = refusal(tmp_path, rows)
    assert question in message
    assert "\n" not in message
    assert load(tmp_path, rows, answer) == load(tmp_path)


def test_a_decimal_mark_that_nothing_proves_is_asked_for(tmp_path):
    rows = "name;installed;mtbf;turnaround;price\na;1;20.000;5;1\n"
    assert "could be 20 or 20000" in refusal(tmp_path, rows)
    assert parts(load(tmp_path, rows, 'decimal = "comma"'))["a"].life.mean == 20000


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ('columns = { mtbf = "MTFB (h)" }', 'no column "MTFB (h)"; did you mean "MTBF (h)"?'),
        ('columns = { mtfb = "MTBF (h)" }', "did you mean mtbf?"),
        ('columns = { Teil = "name" }', "the key comes first"),
        ('defaults = { turnarond = "3 days" }', "line 10: parts_list.defaults.turnarond: unknown key"),
        ('defaults = { required = "some" }', "parts_list.defaults.required: must be a whole number"),
        ("defaults = { required = 2 }", "row 3, required (from parts_list.defaults): must be at most"),
        ('sheet = "LRUs"', "parts_list.sheet is for workbooks"),
        ("fiel = 1", "did you mean file?"),
    ],
)
def test_mistakes_in_the_table(tmp_path, more, message):
    found = refusal(tmp_path, more=more)
    assert message in found
    assert "\n" not in found


def test_a_file_that_holds_no_list(tmp_path):
    assert "line 9: parts_list.file: other.csv: cannot read" in refusal(
        tmp_path, case=CASE.replace("parts.", "other.")
    )
    assert "has no records" in refusal(tmp_path, HEADER)


@pytest.mark.parametrize(
    ("header", "cells", "seems"),
    [
        ("Config", ("2oo3", "1oo1", "4oo4"), "redundancy"),
        ("Class", ("Rotable", "Repairable", "Consumable"), "whether a part is repaired"),
        ("Critical", ("Y", "Y", "N"), "whether a part matters"),
        ("Transprot time", (1, 2, 3), "transport_time"),
        ("Cost", (1, 2, 3), "a price"),
        ("Currency", ("EUR", "USD", "EUR"), "currencies"),
        ("X", ("3 weeks", "2 days", ""), "a time"),
        ("Weight (kg)", (1, 2, 3), None),
        ("Failure mode", ("leak", "short", "wear"), None),
        ("NSN", (5330001, 5330002, 5330003), None),
    ],
)
def test_unused_columns(tmp_path, header, cells, seems):
    rows = with_column(header, *cells)
    warnings = load(tmp_path, rows).warnings
    assert [f"seems to hold {seems}" in text for text in warnings] == ([True] if seems else [])
    assert load(tmp_path, rows, f'ignore = ["{header}"]').warnings == ()


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        (LIST.replace("TAT (days)", "TAT"), "bare numbers are taken as hours"),
        (LIST.replace(",10,", ",0.1,").replace(",,,100,", ",,9,1,"), "1 is taken as 1%"),
        (LIST.replace(",,,100,", ",,9,100,"), "the repair time in row 4 is not used"),
        (LIST.replace(",9000,", ",,"), "the case lacks part.A-7.price"),
    ],
)
def test_doubtful_readings(tmp_path, rows, warning):
    assert [warning in text for text in load(tmp_path, rows).warnings] == [True]


def test_thousands_of_like_mistakes_and_warnings_are_summarised(tmp_path):
    def rows(mtbf):
        return "name,installed,mtbf,turnaround\n" + "".join(f"P{i},1,{mtbf}{i},5\n" for i in range(1, 2001))

    message = refusal(tmp_path, rows("-"), "defaults = { price = 1 }")
    assert 'row 2, column "mtbf": must be above 0' in message
    assert message.endswith("22 and 1,979 more")
    warnings = load(
        tmp_path, rows("0.0"), "defaults = { holding_cost_per_year = 1 }", {"holding_rate": None}
    ).warnings
    assert ["Likewise for 1,999 more part types" in text for text in warnings] == [True, False]
    assert "call for about" in warnings[1]


def test_the_example_needs_nothing_heavy():
    case = load_case(CASES / "trams.toml")
    assert (len(case.fleet.parts), case.fleet.parts[0].name, case.warnings) == (80, "0410010", ())
    code = "import sys, kofn_opt.case as c; c.load_case(sys.argv[1]); print({'numpy', 'openpyxl'} & {*sys.modules})"
    run = subprocess.run([sys.executable, "-c", code, CASES / "trams.toml"], capture_output=True, text=True)
    assert run.stdout.strip() == "set()"
