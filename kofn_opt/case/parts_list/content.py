"""A parts list once it is read. It stays on the case, so that changes never go back to the file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from kofn_opt.case.parts_list.doubts import Doubt, ListColumn
from kofn_opt.case.structure.document import Document
from kofn_opt.case.text.messages import Mistake
from kofn_opt.tables.cells import quoted

STOCK = "spares"
"""The one column that is no key of a part: today's stock."""
OWN_BOOK = "(this workbook)"
"""The `file` of a list that is a sheet of the case's own workbook."""


@dataclass(frozen=True)
class Unreadable:
    """Stands for a cell's value. It is a mistake unless a change replaces it or the row has no use for it."""

    problem: str


class ListRow(NamedTuple):
    number: int
    part: Document
    """The keys that the cells and any changes give, without the defaults."""
    stock: Any
    carried: tuple[str, ...]
    assemblies: int = 1
    """In one system, each of which has the row's `installed`."""


class CarriedValue(str):
    """The text of a carried cell that is a number or a date, which a workbook should hold as one."""

    value: float | datetime | timedelta
    number_format: str


@dataclass(frozen=True)
class ListFile:
    name: str
    """As messages give it."""
    data: bytes = field(repr=False)


def sheet_named(title: str | None) -> str:
    """How messages name a sheet of the case's own workbook."""
    return f"sheet {quoted(title or '')}"


@dataclass(frozen=True, kw_only=True)
class PartsList:
    file: ListFile
    rows: tuple[ListRow, ...] = field(repr=False)
    labels: Mapping[str, str]
    """For each dotted key that has a column, how messages name that column."""
    carried: tuple[str, ...]
    """The headers of the columns that go along to the buy list."""
    reading: tuple[str, ...]
    """How the file and each of its columns were read."""
    summary: str
    warnings: tuple[str, ...]
    mistakes: tuple[Mistake, ...]
    in_question: frozenset[str]
    """The keys that `mistakes` are about, which need not be missed in every row too."""
    measured: tuple[tuple[str, str], ...] = ()
    """The columns that count in a measure of use, as messages name them, each with its measure."""
    doubts: tuple[Doubt, ...] = ()
    unused: tuple[ListColumn, ...] = ()
    """Those that could be named for a key which has no column."""
    ignored: tuple[str, ...] = ()
    edited: bool = False
