"""The sheets of an xlsx workbook, by openpyxl.

Neither of its two readers will do alone. The full one builds an object for every cell that is formatted or
merged, and the read-only one pads each row with such cells and drops the merged ranges. So this module drives
the parser that both are built on.
"""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import cache, partial
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

from kofn_opt._running.process import warnings_ignored
from kofn_opt.errors import InputError
from kofn_opt.tables import limits
from kofn_opt.tables.cells import Cell, Row, listed, quoted, to_cell, with_format
from kofn_opt.tables.grids import Grid, Merged, Sheet
from kofn_opt.tables.strict import transitional

_MAIN = f"{{{SHEET_MAIN_NS}}}"
# These stand for the short date of whoever opens the workbook.
_LOCAL_DATES = {"mm-dd-yy": "yyyy-mm-dd", "m/d/yy h:mm": "yyyy-mm-dd hh:mm"}


def grids_of(data: bytes, name: str, sheet: str | None, noun: str) -> list[Grid]:
    """One for each sheet, or for the one asked for."""
    with _errors(name), zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name}: the workbook unpacks to more than {limits.MAX_UNPACKED_BYTES:,} bytes; "
            f"save the sheet with the {noun} as CSV"
        )
    with _errors(name):
        book = _Book(io.BytesIO(transitional(data)), read_only=True, data_only=True, keep_links=False)
        book.read()
        sheets = book.wb.worksheets
    if sheet is not None:
        names = listed((quoted(each.title) for each in sheets), 20)
        sheets = [each for each in sheets if each.title.strip().casefold() == sheet.strip().casefold()]
        if not sheets:
            raise InputError(f"{name}: there is no sheet {quoted(sheet)}; the workbook has {names}")
    return [
        Grid(partial(_rows, each, name), None, each.title, cache(partial(_sheet, book, each, name)))
        for each in sheets
    ]


class _Book(ExcelReader):
    def read_strings(self) -> None:
        """openpyxl's own reading undoes one escape, after which the others cannot be told from text."""
        package: Any = self.package
        if part := package.find(SHARED_STRINGS):
            with self.archive.open(part.PartName[1:]) as source:
                for _, element in ElementTree.iterparse(source):
                    if element.tag == f"{_MAIN}si":
                        self.shared_strings.append(_text_in(element))
                        element.clear()

    def awaits_calculation(self) -> bool:
        """Whether a script wrote it, and left the formulas for a spreadsheet program to work out."""
        root = ElementTree.fromstring(self.archive.read(self.parser.workbook_part_name))
        return any(each.get("fullCalcOnLoad") in ("1", "true") for each in root.iter(f"{_MAIN}calcPr"))


def _text_in(element: Element) -> str:
    """Without its phonetic guides."""
    runs = (element, *element.findall(f"{_MAIN}r"))
    return "".join(run.findtext(f"{_MAIN}t", "") for run in runs)


class _Parser(WorkSheetParser):
    """Yields each row as cells, and notes in `sheet` what a cell cannot hold."""

    def __init__(self, worksheet: Any) -> None:
        book = worksheet.parent
        dates = book.epoch, book._date_formats, book._timedelta_formats
        super().__init__(worksheet._get_source(), worksheet._shared_strings, True, *dates)
        self.sheet = Sheet()
        self.results: dict[int, dict[int, Cell]] = {}
        """Those of the formulas, by the column's place and the row's number."""
        self._style = cache(partial(_style, worksheet))

    def parse_row(self, row: Any) -> Any:
        self.row_counter = number = int(float(row.get("r", self.row_counter + 1)))
        if number > limits.MAX_ROWS:
            raise ValueError(f"it has more than {limits.MAX_ROWS:,} rows")
        cells: list[Cell] = []
        filled, struck, self.col_counter = 0, 0, 0
        for element in row:
            # An empty cell matters only if the next is placed by counting.
            if len(element) or "r" not in element.attrib:
                place, cell, is_struck = self._cell(element)
                if cell != "":
                    cells += [""] * (place + 1 - len(cells))
                    cells[place], filled, struck = cell, filled + 1, struck + is_struck
        if filled and row.get("hidden") in ("1", "true"):
            self.sheet.hidden.add(number)
        if 2 * struck > filled:
            self.sheet.struck.add(number)
        return number, cells

    def _cell(self, element: Element) -> tuple[int, Cell, bool]:
        inline = element.find(f"{_MAIN}is")
        if inline is not None:
            element.remove(inline)  # openpyxl would build several objects for its text
        parsed: Any = self.parse_cell(element)
        place, value = min(parsed["column"] - 1, limits.MAX_COLUMNS), parsed["value"]
        cell = _as_cell(value if inline is None else _text_in(inline))
        if element.find(f"{_MAIN}f") is not None:
            # A formula that gave empty text has no value either, but is marked as text.
            if cell == "" and element.get("t") not in ("str", "s", "inlineStr"):
                self.sheet.unsaved.append((self.row_counter, place))
            else:
                self.results.setdefault(place, {})[self.row_counter] = cell
        code, is_struck = self._style(parsed["style_id"] or 0)
        return place, with_format(cell, code), is_struck

    def _pass_over(self, element: Any) -> None:
        """These hold no data, and openpyxl objects to some that it does not know."""

    parse_formatting = parse_extensions = _pass_over


def _as_cell(value: object) -> Cell:
    if isinstance(value, str):
        # An escape may stand for half of a character.
        return (
            unescape(value).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
            if "_x" in value
            else value
        )
    return str(value).upper() if isinstance(value, bool) else to_cell(value)


def _style(worksheet: Any, number: int) -> tuple[str, bool]:
    """Its number format, and whether it strikes the text through."""
    cell: Any = ReadOnlyCell(worksheet, 1, 1, None, style_id=number)
    try:
        return _LOCAL_DATES.get(cell.number_format, cell.number_format), bool(cell.font.strike)
    except IndexError:  # some exporters write no styles
        return "General", False


def _rows(worksheet: Any, name: str) -> Iterator[Row]:
    with _errors(name):
        rows = (row for row in _Parser(worksheet).parse() if row[1])
    while True:
        with _errors(name):
            row: Any = next(rows, None)
        if row is None:
            return
        yield row


def _sheet(book: _Book, worksheet: Any, name: str) -> Sheet:
    with _errors(name):
        parser: Any = _Parser(worksheet)
        sheet: Sheet = parser.sheet
        rows = {number: cells for number, cells in parser.parse() if cells}
        for area in parser.merged_cells.mergeCell if parser.merged_cells else ():
            places = range(area.min_col - 1, min(area.max_col, limits.MAX_COLUMNS))
            sheet.merged.append(Merged(range(area.min_row, area.max_row + 1), places))
        # Some scripts save 0 in place of every result.
        for place, results in parser.results.items() if book.awaits_calculation() else ():
            if all(map(_is_placeholder, results.values())):
                for number in results:
                    rows[number][place] = ""
                    sheet.unsaved.append((number, place))
    saved = [result for results in parser.results.values() for result in results.values()]
    sheet.all_zero = len(saved) > 1 and not sheet.unsaved and all(map(_is_placeholder, saved))
    sheet.rows = list(rows.items())
    sheet.unsaved.sort()
    return sheet


def _is_placeholder(result: Cell) -> bool:
    """Under the format of a date or a duration, 0 is midnight or no time."""
    return result in (0, "0", timedelta(), datetime(1899, 12, 30))


@contextmanager
def _errors(name: str) -> Iterator[None]:
    try:
        # openpyxl warns of styles and extensions that it skips, none of which holds data.
        with warnings_ignored(UserWarning):
            yield
    except Exception as error:  # A damaged file surfaces from zipfile, zlib, the XML parser or openpyxl.
        raise InputError(
            f"{name}: cannot read this as an xlsx workbook ({error}); save it again as xlsx or CSV"
        ) from error
