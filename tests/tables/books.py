"""Workbooks for tests, as openpyxl writes them and as other programs do."""

import io
import re
import zipfile

import openpyxl

SHEET = "xl/worksheets/sheet1.xml"


def book(*rows, merged=(), edit=lambda sheet: None):
    """A cell is a value, or a pair of a value and its number format."""
    workbook, data = openpyxl.Workbook(), io.BytesIO()
    for number, row in enumerate(rows, 1):
        for column, cell in enumerate(row, 1):
            value, code = cell if isinstance(cell, tuple) else (cell, None)
            written = workbook.active.cell(number, column, value)
            written.number_format = code or written.number_format
    for area in merged:
        workbook.active.merge_cells(area)
    edit(workbook.active)
    workbook.save(data)
    return data.getvalue()


def rewritten(data, change, only=None):
    """With `change` made to the XML of one member, or of all."""
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(copy := io.BytesIO(), "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, change(text) if only in (None, name) else text)
    return copy.getvalue()


def strict(data):
    def renamed(xml):
        return re.sub(
            r"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/",
            r"http://purl.oclc.org/ooxml/\1/",
            xml,
        )

    return rewritten(data, renamed)


def prefixed(data):
    return rewritten(
        data, lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="), SHEET
    )


def with_results(data, *results):
    """The formulas get these saved results, in their order."""
    given = iter(results)
    return rewritten(
        data, lambda xml: re.sub(r"</f><v ?(/>|></v>)", lambda _: f"</f><v>{next(given)}</v>", xml), SHEET
    )
