"""Sites, numbers by system type, stock by site and lives in km, all from spreadsheets."""

import re

import openpyxl
import pytest

import kofn_opt as ko
from kofn_opt.case import to_toml_and_list
from tests.case.samples import CASES, edited, load, refusal
from tests.case.test_sites import NETWORK

SITES = """\
Site;Copies;Supplied by;Ship time (days);systems.A;systems.B;borrow.from;borrow.time (h);borrow.cost;borrow.2.from;borrow.2.time (h);borrow.2.cost
Main Base;;;;2;;;;;;;
post;3;Main Base;2,0;1;2;post;14;10;outside;96;90
far;;Main Base;100 h;1;-;;;;;;
"""  # noqa: E501
PARTS = """\
name,installed.A,installed.b,required.B,weibull.shape,weibull.scale,mtbf,call_out,turnaround,price,spares.Main Base,stock.post
pump,2,3,2,2,9000,,,500,100,2,1
mast,0,1,,,,50000,crane,900,700,,1
"""  # noqa: E501
LISTED = re.sub(r"(?s)\[\[site\]\].*?(?=\[\[call_out)", '[sites_list]\nfile = "sites.csv"\n', NETWORK)
LISTED = re.sub(r"(?s)\[\[part\]\].*?(?=\[costs)", '[parts_list]\nfile = "parts.csv"\n', LISTED)
LISTED = LISTED[: LISTED.index("spares =")]


def write(folder, sites=SITES, parts=PARTS):
    (folder / "sites.csv").write_text(sites)
    (folder / "parts.csv").write_text(parts)
    return folder


def test_spreadsheets_mean_the_same_as_tables(tmp_path):
    case = load(write(tmp_path), LISTED)
    assert case == load(tmp_path, NETWORK) == ko.Case.from_dict(case.to_dict())
    assert case.warnings == ()


@pytest.mark.parametrize(
    ("systems", "installed", "required", "stock"),
    [
        ("{}", "Qty {}", "Required {}", "Stock at {}"),
        ("Systems ({})", "Qty per {}", "{} needed", "{} on hand"),
        ("Number of {}", "{}", "Min required (type {})", "On hand in {}"),
        ("{} count", "QPA ({})", "required_{}", "Qty at {}"),
    ],
)
def test_headers_may_name_a_type_or_a_site_in_their_own_words(tmp_path, systems, installed, required, stock):
    sites, parts = SITES, PARTS
    for old, name in (("systems.A", "A"), ("systems.B", "B")):
        sites = edited(old, systems.format(name), sites)
    for old, new in (
        ("installed.A", installed.format("A")),
        ("installed.b", installed.format("b")),
        ("required.B", required.format("B")),
        ("spares.Main Base", stock.format("Main Base")),
        ("stock.post", stock.format("POST")),
    ):
        parts = edited(old, new, parts)
    case = load(write(tmp_path, sites, parts), LISTED)
    assert (case, case.warnings) == (load(tmp_path, NETWORK), ())


def test_a_column_under_the_mere_name_of_a_site_is_its_stock_with_a_warning(tmp_path):
    case = load(write(tmp_path, parts=edited("spares.Main Base,stock.post", "Main Base,post", PARTS)), LISTED)
    (warning,) = case.warnings
    assert case == load(tmp_path, NETWORK)
    assert "is taken as today's stock at that site, likewise 1 more" in warning


def test_a_last_row_that_sums_the_sites_is_left_out(tmp_path):
    case = load(write(tmp_path, SITES + "Total;5;;;4;2;;;;;;\n"), LISTED)
    assert case == load(tmp_path, NETWORK)
    assert case.warnings[0].endswith("left out row 5, taken for a total")
    called_so = load(write(tmp_path, SITES + "Total;;Main Base;1;4;2;;;;;;\n"), LISTED)
    assert called_so.fleet.sites[-1].name == "Total"


def test_a_row_of_units_may_repeat_those_of_the_header(tmp_path):
    header, rows = SITES.split("\n", 1)
    assert load(write(tmp_path, f"{header}\n;;;days;;;;h;;;h;\n{rows}"), LISTED) == load(tmp_path, NETWORK)


def test_resale_without_a_plan_says_that_the_lists_stock_is_not_owned(tmp_path):
    (warning,) = load(write(tmp_path), LISTED, {"plan": None, "resale": 0}).warnings
    assert warning.startswith("costs.resale: has no effect")


def test_sites_from_a_workbook_with_headers_of_its_own(tmp_path):
    book = openpyxl.Workbook()
    for row in SITES.replace("Supplied by", "Lager").replace("2,0", "2").splitlines():
        book.active.append([int(cell) if cell.isdigit() else cell or None for cell in row.split(";")])
    book.save(write(tmp_path) / "sites.xlsx")
    changes = {"sites_list.file": "sites.xlsx", "sites_list.columns": {"supplied_by": "Lager"}}
    assert load(tmp_path, LISTED, changes) == load(tmp_path, NETWORK)


def test_a_listed_site_can_be_changed_and_another_file_replaces_the_rows(tmp_path):
    case = load(write(tmp_path), LISTED)
    (tmp_path / "other.csv").write_text(SITES.replace("100 h", "7 h"))
    assert (
        case.with_changes({"sites_list.file": "other.csv"})
        == case.with_changes({"site.far.ship_time": 7})
        != case
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "far;;Main Base",
            "far;;Man Base",
            'sites.csv, row 4, column "Supplied by": there is no site "Man Base"',
        ),
        ("far;;Main Base", "far;;", "sites.csv, row 4: has no supplied_by"),
        ("100 h", "#REF!", 'row 4, column "Ship time (days)": "#REF!" is a spreadsheet\'s error'),
        ("(days)", "(working days)", '"working days" is no known unit for ship_time'),
        ("outside;96", "outside;", "row 3, borrow.2.time: is missing"),
        ("Site;", "Ort;", "no column gives the name of the site"),
        ("Copies", "Ship time (h)", "holds ship_time too"),
    ],
)
def test_a_mistake_among_the_sites_names_its_row_and_column(tmp_path, old, new, message):
    assert message in refusal(write(tmp_path, edited(old, new, SITES)), LISTED)


@pytest.mark.parametrize(
    ("old", "new", "doubt"),
    [("Ship time (days)", "Ship time", "gives no unit"), ("borrow.cost", "Fee", '"Fee": is not used')],
)
def test_a_doubtful_column_of_sites_gets_a_warning(tmp_path, old, new, doubt):
    assert doubt in load(write(tmp_path, edited(old, new, SITES)), LISTED).warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("installed.A", "installed.C", 'column "installed.C": there is no system type "C"'),
        ("stock.post", "stock.pots", 'there is no site "pots"; did you mean "post"?'),
        ("700,,1", "700,,1.5", 'row 3, column "stock.post": must be a whole number'),
        ("pump,2,3,2", "pump,2,3,4", 'must be at most installed, 3, in "B", not 4'),
        (",mtbf,", ",MTBF (km),", 'usage = { "km" = ... } in [fleet]'),
    ],
)
def test_a_mistake_in_a_column_by_name(tmp_path, old, new, message):
    with pytest.raises(ko.InputError, match=re.escape(message)):
        load(write(tmp_path, parts=edited(old, new, PARTS)), LISTED)


@pytest.mark.parametrize(
    ("header", "cell", "measure"),
    [
        ("MTBUR (FH)", "4000", "flight hours"),
        ("MTBF (1000 km)", "4", "km"),
        ("MTBF", "4000 cycles", "cycles"),
        ("MTBF (starts)", "4000", "starts"),
        ("Removal rate (per 1000 FH)", "0.25", "FH"),
        ("Failure rate per million km", "250", "kilometres"),
    ],
)
def test_a_life_in_a_measure_of_use(tmp_path, header, cell, measure):
    (tmp_path / "parts.csv").write_text(f"name,installed,turnaround,{header}\np,1,5,{cell}\n")
    fleet = {"systems": 1, "usage": {measure: 2000}, "duty_cycle": 0.5}
    case = ko.Case.from_dict({"fleet": fleet, "parts_list": {"file": tmp_path / "parts.csv"}})
    assert case.fleet.parts[0].life.mean == pytest.approx(2 * 8760)
    assert case.fleet.parts[0].measure in case.fleet.usage


def test_a_case_with_stock_by_site_is_written_back_as_a_list(tmp_path):
    case = ko.load_case(CASES / "buses.toml")
    text, rows = to_toml_and_list(case)
    (tmp_path / "parts.csv").write_text(rows)
    assert load(tmp_path, text) == case
