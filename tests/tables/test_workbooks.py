import zipfile
from datetime import datetime, timedelta
from io import BytesIO

import pytest

from kofn_opt.tables.cells import as_shown, with_format
from kofn_opt.tables.guards import guarded, unguarded
from kofn_opt.tables.workbooks import grids_of
from tests.tables.books import SHEET, book, prefixed, rewritten, strict, with_results

NOON = datetime(2026, 3, 5, 12, 7, 9)
ACCOUNTS = '_-* #,##0.00\\ "€"_-;\\-* #,##0.00\\ "€"_-;_-* "-"??\\ "€"_-;_-@_-'
# What LibreOffice shows, but for the padding.
SHOWN = [
    (123, "00000", "00123"),
    (1234567, "00000", "1234567"),
    (12345, "000\\-0000", "001-2345"),
    (123, '"PN-"00000', "PN-00123"),
    (520, '0000"A"', "0520A"),
    (100.1, "0.00", "100.10"),
    (5330012345678, "General", "5330012345678"),
    (1234567.891, "#,##0.00", "1,234,567.89"),
    (-1234.5, "#,##0.0", "-1,234.5"),
    (-1234.5, "#,##0;[Red](#,##0)", "(1,235)"),
    (0.5, "#.##", ".5"),
    (2.675, "0.00", "2.68"),
    (0.07, "0.0%", "7.0%"),
    (0.5, '0.0"%"', "0.5%"),
    (6, '0 "weeks"', "6 weeks"),
    (6, "0\\ \\d\\a\\y\\s", "6 days"),
    (6.25, 'General" h"', "6.25 h"),
    (40000, "#,##0,", "40"),
    (1250000, '0.00,," M€"', "1.25 M€"),
    (450000, "[$¥-411]#,##0", "¥450,000"),
    (1200, ACCOUNTS, "1,200.00 €"),
    (0, ACCOUNTS, "- €"),
    (0.000025, "0.00E+00", "2.50E-05"),
    (99990, "0.0E+00", "1.0E+05"),
    (12345, "##0.0E+0", "12.3E+3"),
    (1.5, "# ?/?", "1 1/2"),
    (1500, '[>=1000]0.0,"k";0', "1.5k"),
    (150, '[>=1000]0.0,"k";0', "150"),
    ("123", '"PN-"@', "PN-123"),
    (NOON, "dd/mm/yyyy hh:mm", "05/03/2026 12:07"),
    (NOON, "d\\-mmm\\-yy", "5-Mar-26"),
    (NOON, "dddd, mmmm d, yyyy h:mm:ss AM/PM", "Thursday, March 5, 2026 12:07:09 PM"),
    (timedelta(hours=36.5), "[h]:mm", "36:30"),
]


def sheet_of(data):
    (grid,) = grids_of(data, "book", None, "list")
    return grid.sheet()


def shown(data):
    return [[" ".join(as_shown(cell).split()) for cell in cells] for _, cells in sheet_of(data).rows]


@pytest.mark.parametrize("saved", [bytes, strict, prefixed])
def test_cells_are_as_a_spreadsheet_shows_them(saved):
    data = book(*([(value, code)] for value, code, _ in SHOWN))
    assert shown(saved(data)) == [[text] for *_, text in SHOWN]


@pytest.mark.parametrize(
    "code", ["", ";;;", '"', "\\", "[", "0.0.0", "E+", "?/", "[<]0", ",,,", "0E+", ".", "%"]
)
@pytest.mark.parametrize("value", [0.0, -1.5, 1e300, 1e-300, NOON, timedelta(days=-1), "a"])
def test_no_format_stops_the_reading(value, code):
    assert isinstance(as_shown(with_format(value, code)), str)


def test_escapes_are_undone_once():
    texts = "<si><t>a_x000D_b</t></si><si><r><t>a_x005F_</t></r><r><t>x000D_b</t></r><rPh><t>c</t></rPh></si>"
    data = rewritten(book([0, 1]), lambda xml: xml.replace('t="n"', 't="s"'), SHEET)
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    entry = f'<Override PartName="/xl/texts.xml" ContentType="{kind}"/>'
    data = BytesIO(rewritten(data, lambda xml: xml.replace("<Override", f"{entry}<Override", 1)))
    with zipfile.ZipFile(data, "a") as archive:
        main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
        archive.writestr("xl/texts.xml", f'<sst xmlns="{main}">{texts}</sst>')
    assert sheet_of(data.getvalue()).rows == [(1, ["a\rb", "a_x000D_b"])]


@pytest.mark.parametrize("saved", [bytes, strict, prefixed])
@pytest.mark.parametrize(
    ("results", "unsaved"),
    [
        (("", "", ""), [(1, 0), (1, 1), (2, 0)]),
        ((0, 0, 0), [(1, 0), (1, 1), (2, 0)]),
        ((2, 0, 0), [(1, 1)]),
        ((2, 3, 0), []),
    ],
)
def test_formulas_without_results(saved, results, unsaved):
    data = with_results(book(["=1+1", ("=1+2", "0.00")], ["=1-1"]), *results)
    assert sheet_of(saved(data)).unsaved == unsaved


def test_a_zero_that_a_spreadsheet_program_worked_out_is_a_result():
    data = rewritten(with_results(book(["=1-1"]), 0), lambda xml: xml.replace('fullCalcOnLoad="1"', ""))
    assert (sheet_of(data).rows, sheet_of(data).unsaved) == ([(1, [0])], [])


def test_empty_cells_take_no_room_however_they_are_formatted_or_merged():
    far = "".join(f'<row r="{row}"><c r="XFD{row}" s="0"/></row>' for row in range(2, 2000))
    merged = '<mergeCells><mergeCell ref="B2:XFD1048576"/></mergeCells>'
    data = rewritten(book([1]), lambda xml: xml.replace("</sheetData>", f"{far}</sheetData>{merged}"), SHEET)
    assert sheet_of(data).rows == [(1, [1])]


@pytest.mark.parametrize("text", ["=1+1", "-48V", " +x", "@a", "'=1", "''-5", "'tis", "-5", "'", "a=b"])
def test_a_guard_comes_off_again(text):
    assert unguarded(guarded(text)) == text
    assert guarded(text).strip()[0] not in "=+-@"
