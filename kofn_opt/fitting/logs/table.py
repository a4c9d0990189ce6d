"""A log's columns, with what their cells look like."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Self

import numpy as np

from kofn_opt.errors import InputError
from kofn_opt.fitting.records import Codes, Flags, Floats
from kofn_opt.tables.cells import BadCell, Cell, Formatted, as_name, as_text, listed, quoted, words
from kofn_opt.tables.columns import Column
from kofn_opt.tables.dates import looks_like_date
from kofn_opt.tables.quantities import read_quantity

MISSING = {"", "na", "n/a", "nan", "nat", "null", "#n/a", "<na>"}
_BLANK = MISSING | {"none", "-", "--", "–", "—", "*", "."}
_UNKNOWN = {"?", "unknown", "missing", "tbd"}
_ENDLESS = re.compile(r"[-+]?(inf|infinity|∞)|-1")
_SAMPLE = 250


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _BLANK


def is_endless(cell: Cell) -> bool:
    """Whether a cell marks the open end of an interval."""
    return (
        bool(_ENDLESS.fullmatch(cell.casefold()))
        if isinstance(cell, str)
        else isinstance(cell, float) and float(cell) in (math.inf, -math.inf, -1)
    )


def shell_word(text: str) -> str:
    """A value as it is typed after a flag."""
    return f"'{text}'" if re.search(r'["$`\\!]', text) and "'" not in text else f'"{text}"'


@dataclass(frozen=True, eq=False)
class LogColumn(Column):
    is_unique: bool = True
    """No other column has its name."""
    holds_names: bool = False
    """Its cells name units or part types, and so count as they are shown."""

    @property
    def word(self) -> str:
        """How a flag names the column."""
        usable = self.is_unique and 0 < len(self.name) <= 60 and not {'"', "'"} <= set(self.name)
        return shell_word(self.name) if usable else str(self.place + 1)

    @cached_property
    def filled(self) -> list[Cell]:
        """The distinct cells that hold something."""
        return [cell for cell, blank in zip(self.distinct, self._blanks, strict=True) if not blank]

    @cached_property
    def _blanks(self) -> list[bool]:
        return list(map(is_blank, self.distinct))

    @cached_property
    def blank(self) -> Flags:
        return self.where(self._blanks)

    @cached_property
    def unknown(self) -> Flags:
        """Where a cell says that there is a value, but that nobody knows it."""
        return self.where(isinstance(cell, str) and cell.casefold() in _UNKNOWN for cell in self.distinct)

    @cached_property
    def dated(self) -> bool:
        sample = self.filled[:_SAMPLE]
        return 2 * sum(map(looks_like_date, sample)) > len(sample)

    @cached_property
    def numeric(self) -> bool:
        sample = [_number(cell) for cell in self.filled[:_SAMPLE]]
        return bool(sample and np.isnan(sample).mean() <= 0.2)

    @cached_property
    def numbers(self) -> Floats | None:
        """A rough reading, with NaN for a cell that has no number; None if the column is not `numeric`."""
        return np.array([_number(cell) for cell in self.distinct])[self.codes] if self.numeric else None

    @cached_property
    def whole(self) -> Floats | None:
        """The numbers that there are, if they are all whole."""
        if self.numbers is None:
            return None
        values = self.numbers[np.isfinite(self.numbers)]
        return values if len(values) and (values == values.round()).all() else None

    @cached_property
    def _grouped(self) -> tuple[Codes, list[str]]:
        places: dict[str, int] = {}
        names: list[str] = []
        codes = []
        for cell in self.distinct:
            text = "" if is_blank(cell) else cell if isinstance(cell, str) else as_text(cell)
            # A number under a format such as 0000"A" is a name.
            if isinstance(cell, Formatted) and self.holds_names:
                text = as_name(cell)
            if text and text.casefold() not in places:
                places[text.casefold()] = len(names)
                names.append(as_name(cell) if self.holds_names else text)
            codes.append(places.get(text.casefold(), -1))
        return np.array(codes, dtype=np.intp)[self.codes], names

    @property
    def groups(self) -> Codes:
        """For each row, the place of its cell in `levels`, or -1 if it is blank."""
        return self._grouped[0]

    @property
    def levels(self) -> list[str]:
        """The cells as text. Letter case makes no new one."""
        return self._grouped[1]

    def where(self, of_distinct: Iterable[bool]) -> Flags:
        return np.fromiter(of_distinct, bool)[self.codes]

    def emptied(self) -> Self:
        """The column with an empty cell for each dash, "n/a" and the like."""
        return replace(self, distinct=["" if is_blank(cell) else cell for cell in self.distinct])

    def ask(self, finding: str, *answers: tuple[str, str], ignorable: bool = True) -> InputError:
        """A question about the column. Each answer is the flags to give, and when they are right."""
        if ignorable:
            answers += ((f"--ignore {self.word}", "if it has no bearing on the fit"),)
        return question(self.source, f"{self.label} {finding}", answers)


def question(source: str, finding: str, answers: Iterable[tuple[str, str]]) -> InputError:
    lines = "".join(f"\n  {flags}  {when}" for flags, when in answers)
    return InputError(f"{source}: {finding}. Say{lines}")


def with_names_checked(columns: list[LogColumn]) -> list[LogColumn]:
    names = [column.name for column in columns]
    return [replace(column, is_unique=names.count(column.name) == 1) for column in columns]


def find_column(columns: list[LogColumn], flag: str, asked: str, specials: Iterable[str]) -> LogColumn | None:
    """The column of this name or number. None for one of the `specials`, unless a column is called so."""
    matches = [column for column in columns if column.name and column.name == as_text(asked)]
    matches = matches or [column for column in columns if words(asked) and words(column.name) == words(asked)]
    source = columns[0].source
    if len(matches) > 1:
        numbers = " or ".join(str(column.place + 1) for column in matches)
        raise InputError(f"{source}: several columns are called {quoted(asked)}; give --{flag} {numbers}")
    matches = matches or [column for column in columns if asked == str(column.place + 1)]
    if matches or asked.casefold() in specials:
        return matches[0] if matches else None
    close = get_close_matches(asked, [column.name for column in columns], 1)
    nearest = "".join(f" Did you mean {quoted(name)}?" for name in close)
    raise InputError(f"{source}: --{flag} {quoted(asked)} is not a column.{nearest} {header_of(columns)}")


def header_of(columns: list[LogColumn]) -> str:
    if not any(column.name for column in columns):
        return f"The log has no header, so give a column's number, from 1 to {len(columns)}."
    return f"The header has {listed((quoted(column.name) for column in columns if column.name), 30)}."


def _number(cell: Cell) -> float:
    if isinstance(cell, str) and cell.isascii() and cell.replace(".", "", 1).isdigit():
        return float(cell)
    if is_endless(cell):
        return 0.0 if as_text(cell).startswith("-") else math.inf
    for mark in ("point", "comma"):
        try:
            return read_quantity(cell, mark)[0]
        except BadCell:
            continue
    return math.nan
