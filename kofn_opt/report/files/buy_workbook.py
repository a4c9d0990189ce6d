"""The buy list as a workbook: one sheet for the part types, and one for the summary."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import openpyxl
from openpyxl.styles import Alignment, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from kofn_opt._version import __version__
from kofn_opt.case.parts_list.content import CarriedValue
from kofn_opt.planning.buy_list import items_of, totals_of, transfers_of
from kofn_opt.planning.results import Evaluation, Optimum
from kofn_opt.planning.transfers import Transfers
from kofn_opt.report.blocks import decision_blocks, optimum_blocks, plan_blocks
from kofn_opt.report.files.buy_columns import Column, buy_columns
from kofn_opt.report.words import phrases
from kofn_opt.report.words.sentence import plan_sentence
from kofn_opt.tables import sheets

_FORMATS = {"name": "@", "carried": "", "count": "#,##0", "money": "#,##0.00", "share": "0.00%"}
_TEXT = ("name", "carried")
_WIDEST = 45
_MOST_SITES_PRINTED = 6  # beside the other columns, on one page
_SUMMARY_WIDTHS = 30, 100
_LINE_HEIGHT, _MOST_LINES = 15, 27


class _Entry(NamedTuple):
    label: str
    value: Any
    number_format: str = ""


_Section = tuple[str, list[_Entry]]


def buy_workbook(result: Evaluation) -> bytes:
    book, columns = openpyxl.Workbook(), buy_columns(result)
    book.worksheets[0].title = "Buy list"
    _fill_list(book.worksheets[0], columns)
    if (sites := len(result._case.fleet.sites)) > _MOST_SITES_PRINTED:
        last = f"{get_column_letter(len(columns) - sites)}{len(columns[0].values) + 1}"
        book.worksheets[0].print_area = f"A1:{last}"
    if transfers := transfers_of(result):
        _fill_transfers(book, transfers)
    _fill_summary(book.create_sheet("Summary"), _sections(result, columns))
    return sheets.content_of(book)


def _fill_list(sheet: Worksheet, columns: Sequence[Column]) -> None:
    rows = (
        [None if value == "" else value for value in row]
        for row in zip(*(c.values for c in columns), strict=True)
    )
    sheets.put_table(sheet, [c.title for c in columns], rows, [_FORMATS[c.kind] for c in columns])
    widths = list(map(_width, columns))
    sheets.set_widths(sheet, widths)
    wrapped = Alignment(wrap_text=True)
    for place, column in enumerate(columns, 1):
        for row, value in enumerate(column.values, 2) if column.kind in _TEXT else ():
            if isinstance(value, CarriedValue):
                sheets.put(sheet, row, place, value.value, value.number_format)
            elif len(value) > _WIDEST or "\n" in value:
                sheet.cell(row, place).alignment = wrapped
                _make_room(sheet, row, value, _WIDEST)
        title = sheet.cell(1, place)
        title.alignment = Alignment(
            horizontal="left" if column.kind in _TEXT else "right", vertical="top", wrap_text=True
        )
        title.fill = PatternFill("solid", fgColor="DDEBF7")
    # The last line leaves room for the filter's buttons.
    lines = max(math.ceil(len(c.title) / (width - 3)) for c, width in zip(columns, widths, strict=True))
    sheet.row_dimensions[1].height = (min(lines, 3) + 1) * _LINE_HEIGHT
    sheet.auto_filter.ref, sheet.print_title_rows = sheet.dimensions, "1:1"
    sheet.print_options.gridLines = True
    sheets.fit_to_page_width(sheet, landscape=True)


def _fill_transfers(book: openpyxl.Workbook, transfers: Transfers) -> None:
    """Quantities are for all the copies of a site together."""
    lists: dict[str, tuple[tuple[str, ...], Sequence[Sequence[Any]]]] = {
        "To move": (("From", "To"), transfers.moves),
        "To buy by site": (("For",), transfers.purchases),
        "Surplus by site": (("At",), transfers.surplus),
    }
    for title, (sites, rows) in lists.items():
        header, count = ("Part", *sites, "Quantity"), len(sites) + 1
        columns = [Column("", name, "name", [row[at] for row in rows]) for at, name in enumerate(header[:-1])]
        columns.append(Column("", header[-1], "count", [row[count] for row in rows]))
        _fill_list(book.create_sheet(title), columns)


def _width(column: Column) -> float:
    """Enough for the longest cell, and for the longest word of the title."""
    if column.kind in _TEXT:
        shown = column.values
    else:
        shown = [f"{value or 0:,.{2 * (column.kind != 'count')}f}" for value in column.values]
    return min(max(7, *map(len, [*shown, *column.title.split()])), _WIDEST) + 3


def _sections(result: Evaluation, columns: Sequence[Column]) -> list[_Section]:
    case = result._case
    remarks = [_Entry("Warning", text) for text in dict.fromkeys((*result.warnings, *case.warnings))]
    return [
        (case.name or "Maintenance plan", list(_plan(result))),
        ("Totals", [entry for entry in _totals(result) if entry.value is not None]),
        ("Warnings and notes", [*remarks, *(_Entry("Note", text) for text in result.notes)]),
        ("The columns", [_Entry(column.title, _meaning(column)) for column in columns if column.meaning]),
        ("How the parts list was read", [_Entry("", line) for line in case._list_reading]),
    ]


def _meaning(column: Column) -> str:
    if column.values[0] is not None:
        return column.meaning
    if column.kind == "money":
        return "Empty, as it needs a case with costs, and a price for every part type."
    return "Empty, as this solver does not give it."


def _plan(result: Evaluation) -> Iterator[_Entry]:
    if isinstance(result, Optimum):
        opened = decision_blocks.opening(result)
        yield _Entry("Decision", f"{opened.headline} {opened.outcome}")
        closest = result.status == "infeasible"
        yield _Entry("The closest plan" if closest else "Plan", plan_sentence(result))
        facts = [*(opened.money.rows if opened.money else ()), *opened.risk.rows]
        facts += [row for row in optimum_blocks.details(result).rows if row[0] not in dict(facts)]
    else:
        yield _Entry("Plan", plan_sentence(result))
        facts = list(plan_blocks.facts(result))
    yield from (_Entry(label, text) for label, text in facts)
    yield _Entry("Made by", f"kofn-opt {__version__}, from {result._case.source} with seed {result.seed}")


def _totals(result: Evaluation) -> Iterator[_Entry]:
    totals, currency = totals_of(items_of(result)), result.currency
    count, money = _FORMATS["count"], _FORMATS["money"]
    yield _Entry("Part types", totals.types, count)
    yield _Entry("Part types with a stock", totals.stocked, count)
    yield _Entry("Spares", totals.stock, count)
    yield _Entry(phrases.titled("Investment", currency), totals.total, money)
    yield _Entry("Spares to buy", totals.to_buy, count)
    yield _Entry(phrases.titled("Cost to buy", currency), totals.cost_to_buy, money)
    yield _Entry("Surplus spares", totals.surplus, count)
    yield _Entry(phrases.titled("Cost a year", currency), result.cost_per_year, money)
    yield _Entry(
        "Availability", result.availability, "0.000%" if result.availability < 0.9999 else "0.000000%"
    )


def _fill_summary(sheet: Worksheet, sections: Sequence[_Section]) -> None:
    sheets.set_widths(sheet, _SUMMARY_WIDTHS)
    sheets.fit_to_page_width(sheet, landscape=False)
    wrapped, row = Alignment(horizontal="left", vertical="top", wrap_text=True), 1
    for heading, entries in sections:
        if not entries:
            continue
        sheets.put(sheet, row, 1, heading).font = sheets.bold(12)
        for number, (label, value, number_format) in enumerate(entries, row + 1):
            sheets.put(sheet, number, 1, label or None).alignment = wrapped
            sheets.put(sheet, number, 2, value, number_format).alignment = wrapped
            _make_room(sheet, number, str(value), _SUMMARY_WIDTHS[1])
        row += len(entries) + 2


def _make_room(sheet: Worksheet, row: int, text: str, width: float) -> None:
    """Not every spreadsheet program fits a row to its wrapped text."""
    lines = sum(max(math.ceil(len(line) / width), 1) for line in text.split("\n"))
    height = min(lines, _MOST_LINES) * _LINE_HEIGHT
    sheet.row_dimensions[row].height = max(sheet.row_dimensions[row].height or 0, height)
