"""Text files, workbooks and data frames as numbered rows of cells."""

import csv
import io
import os
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from kofn_opt.case.decoding import decode
from kofn_opt.errors import InputError
from kofn_opt.fitting import limits
from kofn_opt.fitting.cells import Cell, listed, quoted, to_cell

Row = tuple[int, Sequence[Cell]]
"""The number that an editor or a spreadsheet shows for a row, and its cells."""

_SEPARATORS = "\t;|,"
_NO_SEPARATOR = "\x1f"
_DECLARED_SEPARATOR = re.compile(r'"?sep=([\t;|,])"?[\r\n]', re.IGNORECASE)
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Grid:
    """One way to see a log as rows: a sheet of a workbook, or a text split at one separator."""

    rows: Callable[[], Iterator[Row]]
    separator: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Source:
    name: str
    grids: list[Grid]
    notes: list[str] = field(default_factory=list)
    has_header: bool = False
    """The first row is known to be the header."""


def frame_source(frame: pd.DataFrame) -> Source:
    def rows() -> Iterator[Row]:
        yield 0, [str(name) for name in frame.columns]
        for number, values in enumerate(frame.itertuples(index=False, name=None), 1):
            yield number, [to_cell(value) for value in values]

    return Source("data frame", [Grid(rows)], has_header=True)


def file_source(path: Path, sheet: str | None) -> Source:
    name = str(path)
    try:
        with open(os.path.expanduser(path), "rb") as file:
            data = file.read(limits.MAX_LOG_BYTES + 1)
    except OSError as error:
        raise InputError(f"{name}: cannot read the log ({error.strerror})") from error
    if len(data) > limits.MAX_LOG_BYTES:
        raise InputError(
            f"{name}: the log is larger than {limits.MAX_LOG_BYTES:,} bytes; leave out the unused columns"
        )
    if data.startswith(_OLE):
        raise InputError(
            f"{name}: this is an old .xls or a password-protected workbook; save it as xlsx or CSV"
        )
    if data.startswith(_ZIP):
        return _workbook_source(data, name, sheet)
    if sheet is not None:
        raise InputError(f"{name}: --sheet is for workbooks, and this is a text file; leave the flag out")
    text, notes = decode(data, name)
    declared = _DECLARED_SEPARATOR.match(text)
    separators = [declared[1]] if declared else [*_SEPARATORS, _NO_SEPARATOR, " "]
    # A view of bytes is shared by all the trial readings; a view of text would be a copy for each.
    content = text.encode(errors="replace")
    return Source(
        name, [Grid(partial(_text_rows, content, name, mark), mark) for mark in separators], list(notes)
    )


def _text_rows(content: bytes, name: str, separator: str) -> Iterator[Row]:
    # The code fence around a table copied from a document counts as an empty line.
    lines = (
        "\n" if line.startswith("```") else line.strip(" \n") + "\n"
        for line in io.TextIOWrapper(io.BytesIO(content), "utf-8")
    )
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{name}, row {number}: cannot split the row ({error}); look for a stray quotation mark"
        ) from error


def _workbook_source(data: bytes, name: str, sheet: str | None) -> Source:
    import openpyxl

    with _workbook_errors(name), zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name}: the workbook unpacks to more than {limits.MAX_UNPACKED_BYTES:,} bytes; "
            "save the sheet with the log as CSV"
        )
    with _workbook_errors(name), warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it skips, none of which holds data.
        warnings.simplefilter("ignore", UserWarning)
        sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    if sheet is not None:
        names = listed((quoted(each.title) for each in sheets), 20)
        sheets = [each for each in sheets if each.title.strip().casefold() == sheet.strip().casefold()]
        if not sheets:
            raise InputError(f"{name}: there is no sheet {quoted(sheet)}; the workbook has {names}")
    return Source(name, [Grid(partial(_sheet_rows, each, name), sheet=each.title) for each in sheets])


def _sheet_rows(sheet: Any, name: str) -> Iterator[Row]:
    with _workbook_errors(name):
        # Some exporters declare too small a sheet, and openpyxl would stop there.
        sheet.reset_dimensions()
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            if number > limits.MAX_ROWS:
                raise ValueError(f"it has more than {limits.MAX_ROWS:,} rows")
            yield number, [to_cell(value) for value in values]


@contextmanager
def _workbook_errors(name: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # A damaged file surfaces from zipfile, zlib, the XML parser or openpyxl.
        raise InputError(
            f"{name}: cannot read this as an xlsx workbook ({error}); save it again as xlsx or CSV"
        ) from error
