"""The sheets of an xlsx workbook as numbered rows of cells."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any

from kofn_opt._running.process import warnings_ignored
from kofn_opt.errors import InputError
from kofn_opt.tables import limits
from kofn_opt.tables.cells import Cell, Formatted, Row, listed, quoted, to_cell
from kofn_opt.tables.topic import Topic
from kofn_opt.tables.units import unit_named

_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_UNSAVED_RESULT = re.compile(rb"(</f>|<f [^<>]*/>)(<v ?/>|<v></v>)?</c>")
_SAVED_RESULT = re.compile(rb"(?:</f>|<f [^<>]*/>)<v>([^<]*)</v>")


def sheets_of(
    data: bytes, name: str, sheet: str | None, topic: Topic
) -> dict[str, Callable[[], Iterator[Row]]]:
    """The rows of each sheet by its title, or of the one asked for."""
    import openpyxl

    with _errors(name), zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name}: the workbook unpacks to more than {limits.MAX_UNPACKED_BYTES:,} bytes; "
            f"save the sheet with the {topic.noun} as CSV"
        )
    with _errors(name), warnings_ignored(UserWarning):
        # openpyxl warns of styles and extensions that it skips, none of which holds data.
        sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    if sheet is not None:
        names = listed((quoted(each.title) for each in sheets), 20)
        sheets = [each for each in sheets if each.title.strip().casefold() == sheet.strip().casefold()]
        if not sheets:
            raise InputError(f"{name}: there is no sheet {quoted(sheet)}; the workbook has {names}")
    return {each.title: partial(_rows, each, name, topic.formats) for each in sheets}


def lacks_results(data: bytes, name: str) -> bool:
    """Whether a workbook has formulas that were never worked out, as when a script wrote it."""
    with _errors(name), zipfile.ZipFile(io.BytesIO(data)) as archive:
        sheets = (member for member in archive.namelist() if member.startswith("xl/worksheets/"))
        for xml in map(archive.read, sheets):
            for match in _UNSAVED_RESULT.finditer(xml):
                # A formula that gave empty text has no value either, but is marked as text.
                if b't="str"' not in xml[xml.rfind(b"<c ", 0, match.start()) : match.start()]:
                    return True
    return False


def unsaved_cells(data: bytes, name: str, title: str) -> list[tuple[int, int]]:
    """The row's number and the column's place of each formula in a sheet that was never worked out."""
    import openpyxl

    zeros = _has_placeholders(data, name)
    if not zeros and not lacks_results(data, name):
        return []
    with _errors(name), warnings_ignored(UserWarning):
        formulas, results = sheets = [
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved)[title]
            for saved in (False, True)
        ]
        for sheet in sheets:
            sheet.reset_dimensions()
        return [
            (number, place)
            for number, rows in enumerate(zip(formulas.iter_rows(), results.iter_rows(), strict=True), 1)
            for place, (formula, result) in enumerate(zip(*rows, strict=True))
            if formula.data_type == "f" and (zeros or (result.value is None and result.data_type == "n"))
        ]


def _has_placeholders(data: bytes, name: str) -> bool:
    """Some scripts save 0 for every formula, and ask the spreadsheet program to work them all out."""
    with _errors(name), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.namelist()
        if "xl/workbook.xml" not in members or b'fullCalcOnLoad="1"' not in archive.read("xl/workbook.xml"):
            return False
        sheets = (archive.read(member) for member in members if member.startswith("xl/worksheets/"))
        return {result for xml in sheets for result in _SAVED_RESULT.findall(xml)} == {b"0"}


def _rows(sheet: Any, name: str, formats: bool) -> Iterator[Row]:
    read: Callable[[Any], Cell] = _with_format if formats else to_cell
    with _errors(name):
        # Some exporters declare too small a sheet, and openpyxl would stop there.
        sheet.reset_dimensions()
        for number, cells in enumerate(sheet.iter_rows(values_only=not formats), 1):
            if number > limits.MAX_ROWS:
                raise ValueError(f"it has more than {limits.MAX_ROWS:,} rows")
            yield number, [read(cell) for cell in cells]


def _with_format(cell: Any) -> Cell:
    value = to_cell(cell.value)
    if not isinstance(value, float):
        return value
    mask, unit = _meaning(cell.number_format or "")
    if mask and value.is_integer() and value >= 0:
        return Formatted(value, _padded(int(value), mask), unit)
    if unit:
        return Formatted(value, f"{100 * value:.12g}%" if unit == "%" else f"{value:.15g} {unit}", unit)
    return value


@lru_cache(maxsize=1000)
def _meaning(number_format: str) -> tuple[str, str]:
    """The mask of a format that pads with zeros, such as 000-0000, and the unit that a format shows."""
    section = number_format.partition(";")[0]
    shown = _LITERAL.sub(lambda match: match[1] or match[2] or "", section)
    bare = _LITERAL.sub("", section)
    if "%" in bare:
        return "", "%"
    if unit := unit_named("".join(a or b for a, b in _LITERAL.findall(section))):
        return "", unit
    return shown if re.fullmatch(r"[ /-]*0[0 /-]*0[ /-]*", bare) else "", ""


def _padded(number: int, mask: str) -> str:
    places = mask.count("0")
    digits = str(number).zfill(places)
    # The first place takes the digits for which the mask has no room.
    extra = len(digits) - places
    pieces = iter((digits[: extra + 1], *digits[extra + 1 :]))
    return "".join(next(pieces) if sign == "0" else sign for sign in mask)


@contextmanager
def _errors(name: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # A damaged file surfaces from zipfile, zlib, the XML parser or openpyxl.
        raise InputError(
            f"{name}: cannot read this as an xlsx workbook ({error}); save it again as xlsx or CSV"
        ) from error
