"""Text files, workbooks and data frames as numbered rows of cells."""

import csv
import io
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

from kofn_opt.errors import InputError
from kofn_opt.tables.cells import Row, to_cell
from kofn_opt.tables.decoding import decode
from kofn_opt.tables.grids import Grid
from kofn_opt.tables.guards import unguarded
from kofn_opt.tables.topic import Topic

if TYPE_CHECKING:
    import pandas as pd

_SEPARATORS = "\t;|,"
_NO_SEPARATOR = "\x1f"
_DECLARED_SEPARATOR = re.compile(r'"?sep=([\t;|,])"?[\r\n]', re.IGNORECASE)
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Source:
    name: str
    grids: list[Grid]
    notes: list[str] = field(default_factory=list)
    has_header: bool = False
    """The first row is known to be the header."""


def frame_source(frame: "pd.DataFrame") -> Source:
    def rows() -> Iterator[Row]:
        yield 0, [str(name) for name in frame.columns]
        for number, values in enumerate(frame.itertuples(index=False, name=None), 1):
            yield number, [to_cell(value) for value in values]

    return Source("data frame", [Grid(rows)], has_header=True)


def read_bytes(path: str, name: str, topic: Topic) -> bytes:
    """The content of a file that messages call `name`."""
    try:
        with open(os.path.expanduser(path), "rb") as file:
            data = file.read(topic.most_bytes + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{name}: cannot read the {topic.noun} ({reason})") from error
    if len(data) > topic.most_bytes:
        raise InputError(
            f"{name}: the {topic.noun} is larger than {topic.most_bytes:,} bytes; leave out the unused columns"
        )
    return data


def is_workbook(data: bytes) -> bool:
    return data.startswith(_ZIP)


def is_any_workbook(data: bytes) -> bool:
    """Also one of the older kind, which `file_source` refuses with advice."""
    return data.startswith((_ZIP, _OLE))


def file_source(data: bytes, name: str, sheet: str | None, topic: Topic) -> Source:
    if data.startswith(_OLE):
        raise InputError(
            f"{name}: this is an old .xls or a password-protected workbook; save it as xlsx or CSV"
        )
    if is_workbook(data):
        from kofn_opt.tables.workbooks import grids_of

        return Source(name, grids_of(data, name, sheet, topic.noun))
    if sheet is not None:
        raise InputError(
            f"{name}: {topic.sheet_option} is for workbooks, and this is a text file; leave it out"
        )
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
    number, has_guards = 1, b"'" in content
    try:
        for cells in reader:
            if reader.line_num > number and _joins_rows(cells, separator):
                raise InputError(
                    f"{name}, row {number}: a quotation mark here and one in row {reader.line_num} join the rows "
                    "between them into one cell. If they are ditto marks, write out what they stand for; "
                    'if they mean inches, write "inch"'
                )
            yield number, list(map(unguarded, cells)) if has_guards else cells
            number = reader.line_num + 1
    except csv.Error as error:
        problem = f"cannot split the row ({error}); look for a stray quotation mark, such as a ditto mark"
        if "field limit" in str(error):
            problem = (
                f"a cell is longer than {csv.field_size_limit():,} characters; "
                "shorten it, or look for a quotation mark that is never closed"
            )
        raise InputError(f"{name}, row {number}: {problem}") from error


def _joins_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines is the end of one row and the start of another."""
    for place, cell in enumerate(cells):
        first, *others = cell.split("\n")
        if not others or separator == " " or separator not in cell:
            continue
        # The second mark need not stand in the same column as the first.
        whole = place + first.count(separator) == others[-1].count(separator) + len(cells) - place - 1
        bare = first[:1] in ("", separator) or others[-1][-1:] in ("", separator)
        if whole and (bare or re.search(rf"{re.escape(separator)}\d", cell)):
            return True
    return False
