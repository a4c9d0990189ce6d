"""A list gives what its planner sees in it, or a question whose answer then does."""

import pytest
from openpyxl.styles import Font

from kofn_opt.case import require_costs
from kofn_opt.errors import InputError
from tests.case.lists import CASE, load, parts, refusal, with_column
from tests.tables.books import book, prefixed, rewritten, strict, with_results

CASE = CASE.replace("[parts_list]", '[plan]\ninterval = 500\n[parts_list]\ndefaults.turnaround = "30 days"')
HEADER = ["Part number", "Qty per system", "MTBF (h)", "Unit price", "On hand"]
FIRST, SECOND = ["A-100", 2, 40000, 1200, 2], ["B-200", 4, 100000, 850, 3]


def text(*rows):
    return "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


CLEAN = text(HEADER, FIRST, SECOND)


def column(place, header, *cells):
    """The clean rows with another column in that place."""
    rows = zip((HEADER, FIRST, SECOND), (header, *cells), strict=True)
    return [[*row[:place], cell, *row[place + 1 :]] for row, cell in rows]


def formatted(place, header, code, *values):
    return book(*column(place, header, *((value, code) for value in values)))


@pytest.fixture
def read(tmp_path):
    return lambda rows, more="", changes=None: load(tmp_path, rows, more, changes, CASE)


@pytest.fixture
def asked(tmp_path):
    return lambda rows, more="": refusal(tmp_path, rows, more, None, CASE)


ACCOUNTS = '_-* #,##0.00\\ "€"_-;\\-* #,##0.00\\ "€"_-;_-* "-"??\\ "€"_-;_-@_-'
RATES = text(*column(2, "Failure rate", 25, 10))
SAME = {
    "Strict XML": strict(book(HEADER, FIRST, SECOND)),
    "prefixed XML": prefixed(book(HEADER, FIRST, SECOND)),
    "an escaped line break": book(*column(2, "MTBF_x000D_\n(h)", 40000, 100000)),
    "formulas with results": with_results(book(*column(3, "Price", "=600*2", "=425*2")), 1200, 850),
    "Indian grouping": text(*column(2, "MTBF (h)", '"40,000"', '"1,00,000"')),
    "a format with a currency": formatted(3, "Price", ACCOUNTS, 1200, 850),
    "a format with a currency's code": formatted(3, "Price", "[$EUR]\\ #,##0", 1200, 850),
    "a format in k€": formatted(3, "Price", '0.00" k€"', 1.2, 0.85),
    "a format that divides into k€": formatted(3, "Price", '0.0," k€"', 1200, 850),
    "a format that divides into M€": formatted(3, "Price", '"€"0.000,,"M"', 1200, 850),
    "k€ in both the format and the header": formatted(3, "Price (k€)", '0.0," k€"', 1200, 850),
    "a format in kh": formatted(2, "MTBF", '0" kh"', 40, 100),
    "a format in k": formatted(2, "MTBF (h)", '0"k"', 40, 100),
    "a format that divides into k": formatted(2, "MTBF (h)", '0,"k"', 40000, 100000),
    "a format in FIT": formatted(2, "Failure rate", '0" FIT"', 25000, 10000),
    "a format in German": formatted(2, "MTBF", '"ca. "#,##0" Std."', 40000, 100000),
    "a format that divides as the header does": formatted(2, "MTBF (1000 h)", "#,##0,", 40000, 100000),
    "a format that rounds": formatted(3, "Price", "0E+0", 1200, 850),
    "a word in the format of a count": formatted(1, "QPA", '0" Stk"', 2, 4),
    "a rate in per cent": formatted(2, "AFR", "0%", 0.219, 0.0876),
    "a rate in per cent a year": formatted(2, "Failure rate (per year)", "0.0%", 0.219, 0.0876),
    "AFR %": text(*column(2, "AFR %", 21.9, 8.76)),
    "AFR % (per year)": text(*column(2, "AFR % (per year)", 21.9, 8.76)),
    "a per cent sign before the bracket": text(*column(2, "Failure rate % (p.a.)", 21.9, 8.76)),
    "a multiple before the bracket": text(*column(2, "MTBF x1000 (h)", 40, 100)),
    "a multiple after the unit": text(*column(2, "MTBF (h x 1000)", 40, 100)),
    **{
        f"a rate in {unit}": RATES.replace("rate", f"rate ({unit})")
        for unit in ("1e-6/h", "10^-6/h", "x10-6 per hour", "10⁻⁶ h⁻¹", "E-06/hr", "per Mh")
    },
    "a price in TEUR": text(*column(3, "Price (TEUR)", 1.2, 0.85)),
    "a price per 100 in the header": text(*column(3, "Price per 100", 120000, 85000)),
    "a price per 100 in a cell": text(*column(3, "Price", 1200, "85000 EUR/100")),
    "a column of price units": with_column("Per", 1, 100, rows=CLEAN.replace("850", "85000")),
    "price units in words": with_column(
        "Price unit", "each", "per 1000", rows=CLEAN.replace("850", "850000")
    ),
    "price units of issue": with_column("Price UoM", "EA", "100 EA", rows=CLEAN.replace("850", "85000")),
    "a column of time units": with_column("Time unit", "h", "kh", rows=text(*column(2, "MTBF", 40000, 100))),
    "a column of currencies": with_column("Currency", "EUR", "€", rows=CLEAN),
    "a column of units": with_column("MTBF unit", "h", "1000 h", rows=text(*column(2, "MTBF", 40000, 100))),
    "a column of rates' units": with_column("Unit", "FPMH", "FIT", rows=RATES.replace(",10,", ",10000,")),
    "a column of units of issue": with_column("UoM", "EA", "M", rows=CLEAN),
    "a row of units with multiples": text(
        column(2, "MTBF", 0, 0)[0],
        ["", "", "1000 h", "k€"],
        ["A-100", 2, 40, 1.2, 2],
        ["B-200", 4, 100, 0.85, 3],
    ),
    "a row of units that repeats the header's": text(HEADER, ["", "pcs", "hours", "EUR"], FIRST, SECOND),
    "a header of two rows": book(
        ["Part number", "Qty per system", "Reliability", "Supply"],
        [None, None, *HEADER[2:]],
        FIRST,
        SECOND,
        merged=["A1:A2", "B1:B2", "D1:E1"],
    ),
    "names broken over two rows": text(
        ["Part", "Qty per", "MTBF", "Unit", "On"], ["number", "system", "(h)", "price", "hand"], FIRST, SECOND
    ),
    "a unit above a group of columns": book(
        [None, None, "Lives (1000 h)", "Costs in k€"],
        ["Part number", "QPA", "MTBF", "Repair cost", "Price", "On hand"],
        ["A-100", 2, 40, None, 1.2, 2],
        ["B-200", 4, 100, None, 0.85, 3],
        merged=["D1:E1"],
    ),
    "rows of double height": book(
        HEADER, FIRST, [], SECOND, merged=[f"{letter}2:{letter}3" for letter in "ABCDE"]
    ),
    "columns of double width": book(
        *([row[0], None, *row[1:3], None, *row[3:]] for row in (HEADER, FIRST, SECOND)),
        merged=[f"{left}{row}:{right}{row}" for left, right in ("AB", "DE") for row in (1, 2, 3)],
    ),
    "other words": text(
        ["P/N", "Qty per turbine", "Predicted MTBF", "Avg unit cost", "Owned"], FIRST, SECOND
    ),
}


@pytest.mark.parametrize("rows", SAME.values(), ids=SAME)
def test_other_ways_to_show_the_same_list(read, rows):
    case = read(rows)
    assert (case, case.warnings) == (read(CLEAN), ())


def after(*rows):
    return text(HEADER, FIRST, SECOND, *rows)


TOTAL = "taken for a total"
WARNED = {
    "a total by its label": (after(["System total", 6, 11111, 5800, 5]), TOTAL),
    "a total with a count": (after(["Total (2 items)", 6, None, 2050, 5]), TOTAL),
    "a total of a group": (after(["Total cooling", 6, 70000, 2050, 5]), TOTAL),
    "a total by its figures": (after(["Cooling", 6, 11111, 5800, 5]), TOTAL),
    "a total without a name": (after([None, 6, 140000, 4950, 5]), TOTAL),
    "subtotals": (
        text(HEADER, FIRST, ["Subtotal a", *FIRST[1:]], SECOND, ["Total b", *SECOND[1:]]),
        "3 and 5",
    ),
    "a total of formulas": (book(HEADER, FIRST, SECOND, ["Total", "=B2+B3", None, "=D2+D3"]), TOTAL),
    "a formula that is only carried": (book([*HEADER, "Value"], [*FIRST, "=D2*E2"], SECOND), "cell F2"),
    "formulas that all show 0": (
        rewritten(
            with_results(book([*HEADER, "Mass"], [*FIRST, "=1"], [*SECOND, "=2"]), 0, 0),
            lambda xml: xml.replace('fullCalcOnLoad="1"', ""),
        ),
        "every formula shows 0",
    ),
    "a merged heading": (book(HEADER, FIRST, ["2 Cooling units"], SECOND, merged=["A3:E3"]), "a heading"),
    "a format that divides": (formatted(2, "MTBF (h)", "#,##0,", 40000, 100000), "the 40000 that the cell"),
    "a sign under k€": (formatted(3, "Price (k€)", ACCOUNTS, 1.2, 0.85), "as the header says"),
    "a title with a multiple": ("Prices in k€\n" + CLEAN, "is not multiplied"),
    "a quantity in a part of a system": (CLEAN.replace("per system", "per face"), "more than one face"),
    "powers of ten": (with_column("PU", 1, 100, rows=CLEAN), "pieces that a price is for"),
    "an allowance": (with_column("On-board allowance", 1, 0, rows=CLEAN), "seems to hold a stock"),
    "a supplier's stock": (with_column("Supplier stock", 1, 0, rows=CLEAN), "seems to hold a stock"),
    "a rate beside the life": (with_column("AFR %", 15, 5, rows=CLEAN), "seems to hold failure_rate"),
    "a life in km beside it": (with_column("MDBF", 9e5, 2e6, rows=CLEAN), "seems to hold mtbf"),
    "a hidden row": (
        book(HEADER, FIRST, SECOND, edit=lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True)),
        "row 3 like the others, though hidden",
    ),
    "a row that is struck through": (
        book(
            HEADER, FIRST, SECOND, edit=lambda s: [setattr(cell, "font", Font(strike=True)) for cell in s[2]]
        ),
        "row 2 like the others, though struck",
    ),
}


@pytest.mark.parametrize(("rows", "warning"), WARNED.values(), ids=WARNED)
def test_the_same_list_with_a_warning(read, rows, warning):
    case = read(rows)
    assert (case, [warning in each for each in case.warnings]) == (read(CLEAN), [True])


@pytest.mark.parametrize(
    "rows",
    [
        [["a", 1, 10000, 100, 1], ["b", 2, 20000, 200, 2], ["c", 3, 30000, 300, 3]],
        [["pump", 1, 9000, 70, 1], ["fan", 1, 8000, 50, 1], ["valve", 2, 7000, 30, 2]],
        [
            ["Static probe", 1, 9000, 70, 1],
            ["Total pressure probe", 1, 9000, 90, 1],
            ["Sum amplifier", 2, 5e3, 5, 0],
        ],
    ],
)
def test_parts_that_resemble_totals_are_parts(read, rows):
    case = read(text(HEADER, *rows))
    assert (list(parts(case)), case.warnings) == ([row[0] for row in rows], ())


def test_a_part_number_that_sums_up_others_is_kept_with_a_warning(read):
    case = read(after(["C-300", 6, 140000, 2050, 5]))
    assert (len(case.fleet.parts), "row 4 as a part" in case.warnings[0]) == (3, True)


OF_USE = "usage"
UNITS = text(*column(2, "MTBF", 40000, 100000))
ASKED = {
    "yen": (formatted(3, "Price", "[$¥-411]#,##0", 1200, 850), "not in the case's currency"),
    "zloty": (formatted(3, "Price", '#,##0.00\\ "zł"', 1200, 850), "not in the case's currency"),
    "forints": (with_column("Ccy", "EUR", "HUF", rows=CLEAN), 'row 3, column "Unit price": "850 HUF"'),
    "lei": (with_column("In", "EUR", "RON", rows=CLEAN), "not in the case's currency"),
    "a price by the pack": (CLEAN.replace("Unit price", "Price per pack"), "no column gives price"),
    "an unknown unit in a column": (with_column("Unit", "h", "OH", rows=UNITS), '"OH" in column "Unit"'),
    "a price by the box": (with_column("Per", 1, "box", rows=CLEAN), '"box" in column "Per" is no known'),
    "km in a row": (text(column(2, "MTBF", 0, 0)[0], ["", "", "km", "EUR"], FIRST), OF_USE),
    "km against the header": (text(HEADER, ["", "", "km"], FIRST), OF_USE),
    "days against the header": (text(HEADER, ["", "", "days"], FIRST), '"days" is no known unit'),
    "an unknown unit in a row": (text(HEADER, ["", "", "OH", "EUR"], FIRST), '"OH" is no known unit'),
    "an unknown unit alone": (text(HEADER, ["", "", "duty h"], FIRST), '"duty h" is no known unit'),
    "cycles in a column": (with_column("MTBF unit", "h", "FC", rows=UNITS), OF_USE),
    "km in a column without a name": (with_column("Basis", "km", "km", rows=UNITS), OF_USE),
    "km in a format": (formatted(2, "MTBF", '#,##0" km"', 1, 2), OF_USE),
    "km after the name": (CLEAN.replace("(h)", "km"), OF_USE),
    "a distance between failures": (CLEAN.replace("MTBF (h)", "MDBF"), OF_USE),
    "landings": (RATES.replace("rate", "rate (per 1000 landings)"), OF_USE),
    "a bare AFR": (text(*column(2, "AFR", 4, 0.5)), "may or may not be per cent"),
    "a format that divides otherwise": (formatted(2, "MTBF (1000 h)", "0.0,,", 4e4, 1e5), "shows 40000"),
    "a ditto mark": (CLEAN.replace("B-200", "〃"), "stands for the cell above"),
    "ditto marks that join rows": (
        text(["Note", *HEADER], ["a", *FIRST], ['"', *SECOND], ['"', "C", 1, 1, 1, 1]),
        "row 3: a quotation mark here and one in row 4",
    ),
    "ditto marks in the last column": (with_column("Note", '"', '"', rows=CLEAN), "join the rows"),
    "a vast cell": (with_column("Note", "x" * 150_000, "", rows=CLEAN), "row 2: a cell is longer than"),
    "formulas without results": (book(*column(3, "Price", "=1", "=2")), "cells D2 and D3 have no saved"),
    "formulas saved as 0": (with_results(book(*column(4, "Stock", 1, "=2")), 0), "cell E3"),
    "a row of nothing but formulas": (book(HEADER, ["=1"] * 5, FIRST), "cells A2, B2"),
    "nothing but formulas": (book(HEADER, ["=1"] * 5), "cells A2, B2"),
}


@pytest.mark.parametrize(("rows", "question"), ASKED.values(), ids=ASKED)
def test_what_would_be_a_guess_is_asked(asked, rows, question):
    assert question in asked(rows)


@pytest.mark.parametrize("header", ["Life km", "Life x1000", "Life % x (h)", "Life (OH)"])
def test_naming_a_column_does_not_lose_its_unit(asked, header):
    message = asked(CLEAN.replace("MTBF (h)", header), f'columns = {{ mtbf = "{header}" }}')
    assert OF_USE in message or f'"{header} (UNIT)"' in message


@pytest.mark.parametrize(
    ("header", "unit", "values"),
    [("MTBF (OH)", "h", (4e4, 1e5)), ("Life x1000", "h", (40, 100)), ("MTBF (1000 h)", "h", (4e4, 1e5))],
)
def test_the_unit_that_the_user_adds_is_the_answer(read, header, unit, values):
    assert read(text(*column(2, header, *values)), f'columns = {{ mtbf = "{header} ({unit})" }}') == read(
        CLEAN
    )


def test_a_unit_may_be_added_to_a_header_with_a_per_cent_sign(read):
    rows = text(*column(2, "Returns %", 21.9, 8.76))
    assert read(rows, 'columns = { failure_rate = "Returns % (per year)" }') == read(CLEAN)


@pytest.mark.parametrize(
    "rows",
    [
        CLEAN.replace("MTBF (h)", "MTBUR (FH)"),
        with_column("MTBF UoM", "FH", "flight hours", rows=UNITS),
        text(*column(2, "Removal rate (per 1000 FH)", 0.025, 0.01)),
    ],
)
def test_flight_hours_need_the_time_in_the_air(read, asked, rows):
    assert OF_USE in asked(rows)
    flying = {"fleet.duty_cycle": 0.3}
    assert read(rows, changes=flying) == read(CLEAN, changes=flying)


def test_merged_cells_hold_for_every_row_and_column_that_they_span(read):
    header = ["P/N", "QPA", "Min required", "MTBF (h)", "TAT (days)", "Price", "Stock"]
    rows = [["a", 4, 3, 9000, 120, 5], ["b", 4, 3, 8000, 120, 5], ["c", 2, 2, 7000, None, 5]]
    assert read(
        book(header, *rows, merged=["C2:C3", "E2:E3", "B4:C4", "F2:F99"]), "defaults.required = 1"
    ) == read(text(header, *rows))


@pytest.mark.parametrize(
    ("code", "value"), [('0.0"%"', 0.5), ("0.0\\%", 0.5), ("0%", 0.005), ("0.000", 0.005)]
)
def test_a_per_cent_sign_in_a_format(read, code, value):
    rows = book([*HEADER, "Scrap", "Lead time (weeks)"], [*FIRST, (value, code), 20])
    assert parts(read(rows))["A-100"].scrap == 0.005


@pytest.mark.parametrize(
    ("header", "key"),
    [("OEM TAT", "turnaround"), ("RMA turnaround", "turnaround"), ("Vendor lead time", "lead_time")],
)
def test_planners_words(read, header, key):
    rows = with_column(f"{header} (days)", 10, 10, rows=with_column("Avg repair cost", 7, 8, rows=CLEAN))
    case = read(rows, 'defaults.scrap = "1%"\ndefaults.lead_time = 5')
    assert (getattr(case.fleet.parts[0], key), case.costs.cost_per_repair) == (240, (7, 8))


BOM = """{},Part number,Qty per assembly,Min required,MTBF (h),Price,Stock
{},bogie,3,,4e5,9
{},motor,2,,9e4,8
{},bearing,2,1,3e5,7
{},door,5,,2e5,6
"""


@pytest.mark.parametrize(
    "levels",
    [
        ("BOM level", 1, 2, 3, 1),
        ("Lvl", ".1", "..2", "...3", ".1"),
        ("Item no", 1, 1.1, "1.1.1", 2),
        ("NHA", "tram", "bogie", "motor", "tram"),
    ],
)
def test_a_bill_of_materials(read, asked, levels):
    def counts(more):
        return [(part.groups, part.installed, part.required) for part in read(rows, more).fleet.parts]

    rows, answers = (
        BOM.format(*levels),
        (f'columns = {{ assembly = "{levels[0]}" }}', f'ignore = ["{levels[0]}"]'),
    )
    assert all(answer in asked(rows) for answer in answers)
    assert counts(answers[0]) == [(1, 3, 3), (1, 6, 6), (6, 2, 1), (1, 5, 5)]
    assert counts(answers[1]) == [(1, 3, 3), (1, 2, 2), (1, 2, 1), (1, 5, 5)]


def test_a_bill_of_materials_that_counts_in_the_system_needs_no_answer(read):
    rows = BOM.format("Level", 1, 2, 3, 1)
    assert read(rows.replace("per assembly", "per system")).warnings == ()
    extended = read(rows.replace("motor,2", "motor,6").replace("bearing,2", "bearing,12"))
    assert [part.installed for part in extended.fleet.parts] == [3, 6, 12, 5]
    assert "taken as those in one system" in extended.warnings[0]


def test_names_and_carried_cells_stay_as_they_are_shown(read):
    names = [(520, '0000"A"'), (100.1, "0.00"), "Supply™ № ３", (7, '0" days"')]
    notes = ["½  m²\nﬁne", (0.07, "0.0%"), (12.5, "0.00"), True]
    case = read(
        book([*HEADER, "Note™"], *([name, *FIRST[1:], note] for name, note in zip(names, notes, strict=True)))
    )
    assert case._list_columns["Note™"] == {
        "0520A": "½  m²\nﬁne",
        "100.10": "7.0%",
        "Supply™ № ３": "12.50",
        "7 days": "TRUE",
    }


def test_prices_need_no_holding_rate_until_plans_are_compared(tmp_path):
    case = load(tmp_path, CLEAN, case=CASE.replace('holding_rate = "20%"', ""))
    assert (case.costs, case._prices) == (None, (1200, 850))
    with pytest.raises(InputError, match=r"needs costs\.holding_rate"):
        require_costs(case)


def many(**last):
    rows = [[f"P{number}", 2, 30000 + 1000 * number, 500 + number, 1] for number in range(9)]
    return text(
        HEADER, *rows, ({"name": "odd", "qty": 2, "mtbf": 5e4, "price": 900, "stock": 1} | last).values()
    )


@pytest.mark.parametrize(
    ("slip", "warning"),
    [
        ({"mtbf": 200}, '"odd" alone accounts for 94.9% of all failures'),
        ({"price": 900000}, '"odd" alone accounts for 99.4% of a system\'s value'),
        ({"mtbf": 40}, '"odd" needs about 18 spares for each one installed'),
        ({"mtbf": 0.001}, 'call for about 5,800,000 spares, most of all for "odd"'),
        ({"stock": 4500000}, "today's stock comes to 4,500,009 spares"),
    ],
)
def test_what_is_hardly_credible(read, slip, warning):
    assert read(many()).warnings == ()
    assert any(warning in each for each in read(many(**slip)).warnings)
