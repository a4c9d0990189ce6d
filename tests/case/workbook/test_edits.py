"""What a planner does to a workbook gives the right case or a message."""

import random
from datetime import datetime, time

import pytest

from kofn_opt import InputError
from kofn_opt.case import load_case
from tests.case.workbook.editing import Book
from tests.tables.books import book as plain_book


@pytest.fixture
def sonar(tmp_path):
    return Book("sonar", tmp_path)


@pytest.fixture
def ships(tmp_path):
    return Book("ships", tmp_path)


@pytest.mark.parametrize(
    ("key", "typed", "meant"),
    [
        ("target.availability", {"value": 0.97}, "97%"),
        ("target.availability", {"value": 0.975, "shown_as": "0%"}, "97.5%"),
        ("target.availability", {"value": "99,999 %"}, "99.999%"),
        ("target.availability", {"value": 97, "unit": "%"}, "97%"),
        ("target.availability", {"value": 97, "shown_as": '0" %"'}, "97%"),
        ("target.availability", {"value": 0.97, "unit": "%", "shown_as": "0%"}, "97%"),
        ("target.availability", {"value": 0.97, "unit": "ｓｈａｒｅ."}, "97%"),
        ("target.availability", {"value": None}, None),
        ("plan.interval", {"value": "4 weeks"}, "4 weeks"),
        ("plan.interval", {"value": "1,5", "unit": "Months"}, "1.5 months"),
        ("plan.interval", {"value": 20, "shown_as": '0 "days"'}, "20 days"),
        ("plan.interval", {"value": 0.7, "unit": "1000 h"}, "700 h"),
        ("fleet.visit_duration", {"value": time(2, 30), "unit": "days", "shown_as": "hh:mm"}, "2.5 h"),
        ("fleet.swap_time", {"value": 30, "unit": "minutes"}, "30 min"),
        ("fleet.swap_time", {"value": "n/a"}, None),
        ("fleet.shutdown_on_failure", {"value": True}, True),
        ("fleet.systems", {"value": " 6 "}, 6),
        ("fleet.usage", {"value": 9000, "unit": "km per year"}, {"km": 9000}),
        ("fleet.usage", {"value": "2 200 FH"}, {"flight hours": 2200}),
        ("costs.per_visit", {"value": "€ 7.500,50"}, 7500.5),
        ("costs.per_visit", {"value": 7.5, "unit": "k€"}, 7500),
        ("costs.per_visit", {"value": 7500.25, "shown_as": "#,##0 [$€-407]"}, 7500.25),
    ],
)
def test_a_value_is_read_however_it_is_typed(sonar, key, typed, meant):
    sonar.set(key, **typed)
    assert sonar.load() == sonar.toml.with_changes({key: meant})


@pytest.mark.parametrize(
    ("key", "typed", "problem"),
    [
        ("target.availability", {"value": 95}, 'write "95%" or 0.95'),
        ("target.availability", {"value": 0.95, "unit": "%", "shown_as": "0.00"}, "could be 0.95% or 95%"),
        ("fleet.systems", {"value": None}, "is missing"),
        ("fleet.systems", {"value": None, "unit": 4}, "stands under Unit"),
        ("fleet.on_shortage", {"value": "levae"}, 'did you mean "leave"?'),
        ("fleet.usage", {"value": 9000}, "needs its measure"),
        ("plan.interval", {"value": datetime(2024, 3, 12), "shown_as": "d-mmm"}, "is the date"),
        ("plan.interval", {"value": 3, "unit": "fortnights"}, "unknown unit"),
        ("plan.interval", {"value": "never"}, "add a row to the Call-outs sheet"),
        ("costs.per_visit", {"value": "#REF!"}, "a spreadsheet's error"),
        ("costs.per_visit", {"value": "8,000"}, "could be 8000 or 8"),
        ("costs.per_visit", {"value": 8000, "shown_as": "[$$-409]#,##0"}, "not in the case's currency"),
        ("costs.per_visit", {"value": 8000, "only_for": "hydrophone"}, "holds for the whole case"),
        ("costs.downtime_per_hour", {"value": "900000 per year"}, "an amount alone"),
        ("search.spares.max", {"value": 9, "only_for": "hydrofone"}, 'did you mean "hydrophone"?'),
        ("search.replace_at_age", {"value": "4; 8; 13 weeks"}, "give each its own"),
        ("search.replace_at_age", {"value": "4,8"}, "the comma"),
        ("workbook", {"value": 0}, "must be 1"),
    ],
)
def test_a_mistake_in_a_setting_names_its_cell(sonar, key, typed, problem):
    cell = sonar.set(key, **typed)
    assert problem in next(line for line in sonar.refusal().splitlines() if cell in line)


def test_a_mistake_on_any_other_sheet_names_its_cell(tmp_path):
    book = Book("aircraft", tmp_path)
    slips = {
        ("Parts", 3, "Price"): "ask",
        ("Stock", 3, "outstation"): 1.5,
        ("Sites", 3, "Supplied by"): "mian base",
        ("Sites", 3, "Borrow 2 time (days)"): None,
        ("System types", 3, "Duty cycle"): 70,
        ("Call-outs", 2, "Duration (h)"): "long",
    }
    for place, value in slips.items():
        book.cell(*place).value = value
    message = book.refusal()
    for title, row, header in slips:
        assert (
            f'sheet "{title}", cell {book.cell(title, row, header).coordinate}, column "{header}":' in message
        )


def test_a_change_is_not_blamed_on_a_cell(sonar):
    assert "target.availability (as changed): 3 is not a share" in sonar.refusal({"target.availability": 3})


def test_a_time_without_any_unit_gets_a_warning(sonar):
    cell = sonar.set("plan.interval", 600, unit="")
    assert f'{cell} "Time between visits today": has no unit, and is taken as hours' in sonar.new_warnings()


def test_several_values_and_values_by_name(tmp_path):
    book = Book("sonar-two-parts", tmp_path)
    book.set("search.interval", "2; 4, 8\n13", unit="weeks")
    assert f"is given in row {book.row('search.interval')} in another way" in book.refusal()
    for end in ("min", "max", "step"):
        book.set(f"search.interval.{end}", None)
    book.set("search.spares.max", 3, only_for="Power supply")
    book.settings.append(["fewest spares", 1, None, "power supply"])
    intervals = [f"{number} weeks" for number in (2, 4, 8, 13)]
    meant = {"search.interval": intervals, "search.spares": {"power supply": {"min": 1, "max": 3}}}
    assert book.load() == book.toml.with_changes(meant)
    book.settings.append(["Most spares", 30])
    assert "once for all, or by name throughout" in book.refusal()


@pytest.mark.parametrize("name", ["wind", "aircraft"])
def test_rows_and_columns_may_be_inserted_and_sorted(name, tmp_path):
    book, shuffle = Book(name, tmp_path), random.Random(1).shuffle
    shuffle(rows := book.values("Settings"))
    book.paste("Settings", *rows)
    for title in ("Stock", "Call-outs"):
        header, *rows = book.values(title)
        book.paste(title, header, *reversed(rows))
    for sheet in book.book:
        sheet.insert_rows(3)
        sheet.insert_cols(1)
        sheet.insert_rows(1, 2)
        sheet["A1"] = "Budget for next year"
    assert book.load() == book.toml


def test_sorting_only_some_columns_is_refused(sonar):
    header, *rows = sonar.values("Settings")
    mixed = zip(sorted(rows, key=lambda row: row[0]), rows, strict=True)
    sonar.paste("Settings", header, *((*moved[:3], *stayed[3:]) for moved, stayed in mixed))
    assert "Sort or move only whole rows" in sonar.refusal()


@pytest.mark.parametrize("title", ["Parts", "Sites", "Stock"])
@pytest.mark.parametrize("last", [False, True])
def test_a_sort_that_takes_the_headers_along_is_noticed(ships, title, last):
    header, first, *others = ships.values(title)
    ships.paste(title, *((first, *others, header) if last else (first, header, *others)))
    ships.refusal()


def test_rows_above_the_headers_get_a_warning(ships):
    header, first, *others = ships.values("Parts")
    ships.paste("Parts", first, header, *others)
    assert any("left out row 1, above the headers" in text for text in ships.load({"plan": None}).warnings)


def test_settings_that_are_unknown_or_repeated_are_refused(sonar):
    for row in (
        ["Cost of a visit", 80],
        ["Number of systems", 5],
        ["parts_list.file", "x.csv"],
        ["# rate", 80],
    ):
        sonar.settings.append(row)
    _, unknown, repeated, file = sonar.refusal().splitlines()
    assert 'did you mean "Cost of one visit"?' in unknown
    assert f"is given in row {sonar.row('fleet.systems')} too" in repeated
    assert 'there is no setting "parts_list.file"' in file


def test_renamed_sheets_go_by_their_headers(tmp_path):
    book = Book("aircraft", tmp_path)
    for number, sheet in enumerate(book.book):
        sheet.title = f"Blatt{number}"
    book.book.move_sheet("Blatt0", 3)
    assert book.load() == book.toml
    assert 'sheet "Blatt3" is read as the Sites sheet' in book.new_warnings()
    book.book.copy_worksheet(book["Blatt1"])
    assert '"Blatt1" and "Blatt1 Copy" could each be the Parts sheet' in book.refusal()


def test_added_sheets_are_left_alone_and_questioned_if_they_look_alike(ships):
    ships.book.create_sheet("Sums", 0).append(["Rate", 80])
    ships.book.copy_worksheet(ships["Parts"]).title = "# last year"
    assert (ships.load(), ships.new_warnings()) == (ships.toml, "")
    ships["# last year"].title = "New parts"
    assert '"New parts" is not read, though it looks like the Parts sheet' in ships.new_warnings()


def test_a_sheet_that_is_no_longer_recognised_is_not_dropped_in_silence(sonar):
    sonar.paste("Call-outs", ["Einsatz", "Response time (h)"], ["van", 4])
    assert 'sheet "Call-outs": its row of headers is missing' in sonar.refusal()
    sonar["Call-outs"].title = "Einsätze"
    assert '"Einsätze" is not read, though there is no Call-outs sheet' in sonar.new_warnings()


def test_a_pasted_list_is_read_with_its_own_headers(sonar):
    sonar.paste(
        "Parts",
        ["Export of 3 May"],
        ["Qty", "P/N", "Min required", "MTBF (years)", "MTTR (days)", "Unit cost (€)", "On hand"],
        [64, "H-1", 58, 2, 3, 900, 7],
    )
    sonar.set("costs.holding_rate", 0.2)
    message = sonar.refusal()
    assert 'cell A2, column "Qty": could mean more than one thing; use the header "Installed"' in message
    assert 'sheet "Stock", cell A2, column "Stock of": there is no part type "hydrophone"' in message
    sonar.set("parts_list.columns", "Qty", only_for="Installed")
    sonar.set("parts_list.defaults", 2, unit="days", only_for="Transport time")
    sonar["Stock"]["A2"] = "H-1"
    assert 'column "On hand": gives today\'s stock, and so does sheet "Stock"' in sonar.refusal()
    sonar["Stock"].delete_rows(2)
    part = {"name": "H-1", "installed": 64, "required": 58, "mtbf": "2 years", "repair_time": "3 days"}
    part |= {"price": 900, "transport_time": "2 days"}
    meant = sonar.toml.with_changes({"part": [part], "plan.spares": 7, "costs.holding_rate": 0.2})
    assert sonar.load() == meant
    sonar.set("parts_list.columns", None)
    assert sonar.load({"parts_list.columns.installed": "Qty"}) == meant


def test_an_empty_column_gives_way_to_a_pasted_one(sonar):
    sonar.cell("Parts", 2, "Repair time (h)").value = None
    sonar.cell("Parts", 2, "MTTR (h)").value = 50
    assert sonar.load() == sonar.toml


def test_a_pasted_list_of_sites_and_its_settings(ships):
    header, *rows = ships.values("Sites")
    ships.paste("Sites", ["Standort", *header[1:], "Crew"], *([*row, 120] for row in rows))
    assert 'no column gives the name of the site; use the header "Site"' in ships.refusal()
    ships.set("sites_list.columns", "Standort", only_for="name")
    assert 'column "Crew": is not used' in ships.new_warnings()
    ships.set("sites_list.ignore", "Crew")
    assert (ships.load(), ships.new_warnings()) == (ships.toml, "")


def test_stock_may_have_totals_and_notes_but_no_unknown_site_or_second_row(ships):
    ships["Stock"].append(["Total", 34, 2])
    ships.cell("Stock", 2, "Total").value, ships.cell("Stock", 2, "Notes").value = 20, "counted in May"
    assert ships.load() == ships.toml
    ships.cell("Stock", 3, "shop").value = 1
    assert 'cell F3, column "shop": there is no site "shop"' in ships.refusal()
    ships["Stock"].append(["Power supply", 1])
    assert 'cell A7: "Power supply" is in row 4 too' in ships.refusal()


def test_a_sum_is_no_kind_of_call_out_and_full_width_brackets_hold_a_unit(tmp_path):
    book = Book("wind", tmp_path)
    book.cell("Call-outs", 1, "Response time (days)").value = "Response time （days）"
    book["Call-outs"].append(["Total", 47])
    assert book.load() == book.toml


def test_an_unknown_system_type_among_the_sites_names_its_cell(tmp_path):
    book = Book("aircraft", tmp_path)
    book["System types"]["A2"] = "small"
    assert 'sheet "Sites", cell D2, column "Systems.short": there is no system type "short"' in book.refusal()


def test_a_remark_does_not_turn_call_outs_on(sonar):
    sonar["Call-outs"]["A2"] = "ask the yard"
    assert 'sheet "Call-outs", cell A2: has nothing beside it' in sonar.refusal()


def test_several_kinds_of_call_out_need_a_default(tmp_path):
    book = Book("wind", tmp_path)
    book.cell("Call-outs", 2, "Default kind").value = None
    assert "must say yes for one kind" in book.refusal()


def test_a_hidden_setting_gets_a_warning(sonar):
    sonar.settings.row_dimensions[sonar.row("costs.per_visit")].hidden = True
    assert "though hidden or filtered out" in sonar.new_warnings()


def test_a_newer_format_is_refused_whatever_else_has_changed(sonar):
    sonar.set("workbook", 2)
    sonar.settings.append(["A new setting", 1])
    sonar.settings.delete_cols(3, 2)
    assert sonar.refusal().endswith("has format 2, and this kofn-opt reads format 1; upgrade kofn-opt")


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        (plain_book(["name", "installed", "mtbf"], ["pump", 2, 900]), 'has no sheet "Settings"'),
        (b"PK\x03\x04 cut short", "cannot read this as an xlsx workbook"),
        (b"\xd0\xcf\x11\xe0", "an old .xls"),
    ],
    ids=["list", "damaged", "xls"],
)
def test_other_workbooks_are_refused(data, problem, tmp_path):
    (tmp_path / "a.xlsx").write_bytes(data)
    with pytest.raises(InputError, match=problem):
        load_case(tmp_path / "a.xlsx")
