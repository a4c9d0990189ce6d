"""CSV and xlsx in which numbers are numbers, and a user's text is never run as a formula."""

import io
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from openpyxl import Workbook
    from openpyxl.worksheet.worksheet import Worksheet

_FORMULA_STARTS = ("=", "+", "-", "@")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _is_risky(text: str) -> bool:
    return text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r"))


def encoded(text: str) -> bytes:
    """Excel reads UTF-8 only after a byte-order mark, which plain ASCII can do without."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def csv_of(frame: "pd.DataFrame", float_format: str | None = None) -> bytes:
    def guarded(value: Any) -> Any:
        """A leading apostrophe stops a spreadsheet from running text as a formula."""
        return f"'{value}" if isinstance(value, str) and _is_risky(value) else value

    safe = frame.map(guarded).rename(columns=guarded)
    return encoded(safe.to_csv(index=False, lineterminator="\n", float_format=float_format))


def put(sheet: "Worksheet", row: int, column: int, value: Any, number_format: str = "") -> Any:
    """Fill one cell, and return it."""
    cell: Any
    if value is None or isinstance(value, int | float):
        cell = sheet.cell(row, column, value)
    else:
        cell = sheet.cell(row, column, _NOT_IN_XML.sub("\ufffd", str(value)))
        cell.data_type = "s"
        if _is_risky(str(value)):
            cell.quotePrefix = True
    if number_format:
        cell.number_format = number_format
    return cell


def put_table(
    sheet: "Worksheet", header: Sequence[str], rows: Iterable[Sequence[Any]], formats: Sequence[str] = ()
) -> None:
    """Rows under a bold, frozen header. `formats` has a number format for each column."""
    from openpyxl.styles import Font

    sheet.freeze_panes = "A2"
    for column, name in enumerate(header, 1):
        put(sheet, 1, column, name).font = Font(bold=True)
    for number, row in enumerate(rows, 2):
        for column, value in enumerate(row, 1):
            put(sheet, number, column, value, formats[column - 1] if formats else "")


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
