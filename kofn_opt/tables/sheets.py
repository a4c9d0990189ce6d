"""CSV and xlsx in which numbers are numbers, and a user's text is never run as a formula."""

import io
import re
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

from kofn_opt._output.text import encodable
from kofn_opt.tables.guards import guarded, guarded_unless_number, is_risky

if TYPE_CHECKING:
    import pandas as pd
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.worksheet.worksheet import Worksheet

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_LIKE_AN_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


def encoded(text: str) -> bytes:
    """Excel reads UTF-8 only after a byte-order mark, which plain ASCII can do without."""
    return encodable(text).encode("ascii" if text.isascii() else "utf-8-sig")


def csv_of(frame: "pd.DataFrame", float_format: str | None = None, carried: Collection[str] = ()) -> bytes:
    """In the `carried` columns, text may stand for a number."""

    def safe(column: "pd.Series[Any]") -> "pd.Series[Any]":
        guard = guarded_unless_number if column.name in carried else guarded
        return column.map(lambda value: guard(value) if isinstance(value, str) else value)

    table = frame.apply(safe).rename(columns=lambda name: guarded(str(name)))
    return encoded(table.to_csv(index=False, lineterminator="\n", float_format=float_format))


def put(sheet: "Worksheet", row: int, column: int, value: Any, number_format: str = "") -> Any:
    """Fill one cell, and return it."""
    cell: Any
    if value is None or isinstance(value, int | float | datetime | timedelta):
        cell = sheet.cell(row, column, value)
    else:
        text = _NOT_IN_XML.sub("\ufffd", encodable(str(value)))
        cell = sheet.cell(row, column, _LIKE_AN_ESCAPE.sub("_x005F_", text))
        cell.data_type = "s"
        if is_risky(text):
            cell.quotePrefix = True
    if number_format:
        cell.number_format = number_format
    return cell


def bold(size: int = 11) -> "Font":
    """A font that has no name is shown in a spreadsheet program's fallback."""
    from openpyxl.styles import Font

    return Font(name="Calibri", size=size, bold=True)


def put_table(
    sheet: "Worksheet", header: Sequence[str], rows: Iterable[Sequence[Any]], formats: Sequence[str] = ()
) -> None:
    """Rows under a bold, frozen header. `formats` has a number format for each column."""
    sheet.freeze_panes = "A2"
    for column, name in enumerate(header, 1):
        put(sheet, 1, column, name).font = bold()
    for number, row in enumerate(rows, 2):
        for column, value in enumerate(row, 1):
            put(sheet, number, column, value, formats[column - 1] if formats else "")


def fit_to_page_width(sheet: "Worksheet", *, landscape: bool) -> None:
    from openpyxl.worksheet.page import PageMargins
    from openpyxl.worksheet.properties import PageSetupProperties

    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1, 0
    sheet.page_setup.orientation = "landscape" if landscape else "portrait"
    sheet.page_margins = PageMargins(left=0.4, right=0.4, top=0.5, bottom=0.7, footer=0.3)
    footer: Any = sheet.oddFooter
    footer.center.text = "&A, page &P of &N"


def set_widths(sheet: "Worksheet", widths: Iterable[float]) -> None:
    from openpyxl.utils import get_column_letter

    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width


def workbook_of(frame: "pd.DataFrame") -> bytes:
    import openpyxl

    book = openpyxl.Workbook()
    sheet, header = book.worksheets[0], list(map(str, frame.columns))
    sheet.title = "kofn-opt"
    put_table(sheet, header, frame.astype(object).where(frame.notna(), None).to_numpy().tolist())
    set_widths(sheet, (min(max(len(name) + 3, 12), 40) for name in header))
    return content_of(book)


def content_of(book: "Workbook") -> bytes:
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
