"""Rows to an xlsx file: what may be typed in is tinted, choices have lists, and each header has its help."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from kofn_opt.case.parts_list.content import CarriedValue
from kofn_opt.case.workbook import fields
from kofn_opt.case.workbook.contents import Column, Contents, Percent, Setting, Value
from kofn_opt.model import HOURS_PER_UNIT, limits
from kofn_opt.tables import sheets

_HEADER_FONT = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
_HELP_FONT = Font(name="Calibri", size=10, color="555555")
_HEADER, _SECTION, _INPUT = (
    PatternFill("solid", fgColor=colour) for colour in ("1F3A5F", "DCE6F1", "FFFBE6")
)
_RULE = Border(bottom=Side("thin", color="DDDDDD"))
_LEFT, _RIGHT = (Alignment(side, "center", wrap_text=True, indent=1) for side in ("left", "right"))
_SETTING_WIDTHS = {
    fields.LABEL: 36,
    fields.VALUE: 28,
    fields.UNIT: 13,
    fields.ONLY_FOR: 15,
    fields.HELP: 66,
    fields.KEY: 27,
}
_GUIDE_WIDTHS = (28, 110)
_LINE_HEIGHT = 14
_LAST_ROW = limits.MAX_PART_TYPES + 1
# The columns that name a row of another sheet, or of their own.
_NAMES_FROM = {
    (fields.STOCK_SHEET, "name"): fields.PARTS,
    (fields.PARTS, "call_out"): fields.CALL_OUTS,
    (fields.SITES, "supplied_by"): fields.SITES,
    (fields.SITES, "borrow.from"): fields.SITES,
}
_HOW_TO = {
    "Fill in": "Start with Settings and Parts, and leave empty what does not apply. Select a header to see its help.",
    "Units": "A number is in the unit beside it or in its header, unless you type one with it, as in 6 weeks.",
    "More columns": "Add any column below to its sheet, with its unit in brackets: Transport time (days).",
    "Your own parts list": "Clear the Parts sheet and paste it in, with its own headers. Then renew or clear Stock.",
    "Your own sums": "Formulas are fine. A sheet, or a row of Settings, whose name starts with # is not read.",
    "Run": "kofn-opt check FILE shows how it was read, and kofn-opt minimise-cost FILE finds the plan.",
}


def workbook_of(contents: Contents) -> bytes:
    book = Workbook()
    book.properties.creator = "kofn-opt"
    book.worksheets[0].title = fields.SETTINGS
    _settings(book.worksheets[0], contents.settings)
    for role, columns in contents.sheets.items():
        _table(book.create_sheet(role), columns)
    _guide(book.create_sheet(fields.GUIDE))
    for sheet in book.worksheets:
        sheets.fit_to_page_width(sheet, landscape=True)
    return sheets.content_of(book)


def _put(sheet: Worksheet, row: int, column: int, value: Value, **style: Any) -> None:
    if isinstance(value, CarriedValue):
        cell = sheets.put(sheet, row, column, value.value, value.number_format)
    else:
        cell = sheets.put(sheet, row, column, value or (None if value == "" else value), _format(value))
    for name, each in style.items():
        setattr(cell, name, each)


def _format(value: Value) -> str:
    """One that shows every digit."""
    if isinstance(value, Percent):
        decimals = -int(Decimal(repr(float(value))).as_tuple().exponent) - 2
        return f"0.{'0' * max(decimals, 1)}%"
    return "#,##0" if isinstance(value, float) and value.is_integer() and value >= 1000 else ""


def _band(sheet: Worksheet, row: int, texts: Sequence[str], font: Font, fill: PatternFill) -> None:
    for column, text in enumerate(texts, 1):
        _put(sheet, row, column, text, font=font, fill=fill, alignment=_LEFT)
    sheet.row_dimensions[row].height = 21


def _height(*texts_and_widths: tuple[object, float]) -> float:
    lines = max(math.ceil(len(str(text or " ")) / (width - 3)) for text, width in texts_and_widths)
    return _LINE_HEIGHT * lines + 4


def _offer(sheet: Worksheet, cells: str, choices: Sequence[str] | str, help: str = "") -> None:
    """A drop-down list of words, or of a range's cells. Other entries are let through, for the reader to judge."""
    rule = DataValidation(allow_blank=True, showInputMessage=bool(help), prompt=help or None)
    if choices:
        rule.type, rule.formula1 = "list", choices if isinstance(choices, str) else f'"{",".join(choices)}"'
    rule.add(cells)
    sheet.add_data_validation(rule)


def _settings(sheet: Worksheet, sections: dict[str, list[Setting]]) -> None:
    _band(sheet, 1, list(_SETTING_WIDTHS), _HEADER_FONT, _HEADER)
    row = 1
    for title, settings in sections.items():
        row += 1
        _band(sheet, row, [title, *[""] * (len(_SETTING_WIDTHS) - 1)], sheets.bold(), _SECTION)
        for about, value, unit, only_for in settings:
            row += 1
            plain, typed = {"border": _RULE, "alignment": _LEFT}, {"border": _RULE, "fill": _INPUT}
            _put(sheet, row, 1, about.label, **plain)
            _put(sheet, row, 2, value, **typed, alignment=_RIGHT)
            _put(sheet, row, 3, unit, **plain)
            _put(sheet, row, 4, only_for, **plain, number_format="@")
            _put(sheet, row, 5, about.help, **plain, font=_HELP_FONT)
            _put(sheet, row, 6, about.key, **plain, font=_HELP_FONT)
            widths = _SETTING_WIDTHS
            sheet.row_dimensions[row].height = _height(
                (value, widths[fields.VALUE]),
                (only_for, widths[fields.ONLY_FOR]),
                (about.help, 1.2 * widths[fields.HELP]),
            )
            if about.choices:
                _offer(sheet, f"B{row}", about.choices)
            if about.kind == "time":
                _offer(sheet, f"C{row}", ("minutes", *HOURS_PER_UNIT))
    sheets.set_widths(sheet, _SETTING_WIDTHS.values())
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.sheet_view.showGridLines = False


def _table(sheet: Worksheet, columns: Sequence[Column]) -> None:
    widths = []
    for place, (header, about, values) in enumerate(columns, 1):
        side = _LEFT if about.kind == "text" else _RIGHT
        _put(sheet, 1, place, header, font=_HEADER_FONT, fill=_HEADER, alignment=side)
        for row, value in enumerate(values, 2):
            if value is not None:
                _put(sheet, row, place, value, alignment=side)
        letter = get_column_letter(place)
        source = _NAMES_FROM.get((sheet.title, about.key))
        _offer(sheet, f"{letter}1", (), about.help)
        if choices := f"'{source}'!$A$2:$A${_LAST_ROW}" if source else about.choices:
            _offer(sheet, f"{letter}2:{letter}{_LAST_ROW}", choices)
        longest = max(map(len, (*header.split(), *(value for value in values if isinstance(value, str)))))
        widths.append(min(max(longest + 6, len(header) / 2 + 8, 22 * (place == 1), 13), 50))
    sheets.set_widths(sheet, widths)
    # As text, a part number such as 0410 or 3-12 stays as it is typed.
    sheet.column_dimensions["A"].number_format = "@"
    for (cell,) in sheet.iter_rows(min_row=2, max_col=1):
        cell.number_format = "@"
    sheet.row_dimensions[1].height = 2 * _LINE_HEIGHT + 8
    sheet.freeze_panes, sheet.print_title_rows = "B2", "1:1"


def _guide(sheet: Worksheet) -> None:
    topics = {fields.GUIDE_HEADING: _HOW_TO} | {
        f"{role} sheet": {each.label: each.help for each in columns}
        for role, columns in fields.COLUMNS.items()
    }
    row = 0
    for title, entries in topics.items():
        row += 1
        _band(sheet, row, [title, ""], _HEADER_FONT, _HEADER)
        for row, (name, text) in enumerate(entries.items(), row + 1):  # noqa: B020
            _put(sheet, row, 1, name, border=_RULE, alignment=_LEFT)
            _put(sheet, row, 2, text, border=_RULE, alignment=_LEFT)
            sheet.row_dimensions[row].height = _height((text, 1.1 * _GUIDE_WIDTHS[1]))
    sheets.set_widths(sheet, _GUIDE_WIDTHS)
    sheet.sheet_view.showGridLines = False
