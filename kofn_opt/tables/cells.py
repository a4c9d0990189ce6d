"""Single cells, and how messages quote them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from numbers import Real

from kofn_opt.tables.units import unit_named

Cell = str | float | datetime | timedelta
"""Text as typed, or a value that a workbook or a data frame has already typed. An empty cell is ""."""
Row = tuple[int, Sequence[Cell]]
"""The number that an editor or a spreadsheet shows for a row, and its cells."""

_VALUE = re.compile(r"[-+]?[.,]?\d|[^\W\d]{3,9}\.? \d{1,2}\b.*\d\d")
_ONE_QUANTITY = re.compile(r"(\S+|\d{1,3}( \d{3})+([.,]\d*)?)( (?P<word>[a-z]+)\.?)?")


class Formatted(float):
    """A workbook's number whose format says more than its value: leading zeros, a unit, or per cent."""

    text: str
    unit: str
    """With "%" the value is the share itself, so 0.1 for a cell that shows 10%."""

    def __new__(cls, value: float, text: str, unit: str) -> "Formatted":
        number = super().__new__(cls, value)
        number.text, number.unit = text, unit
        return number


class BadCell(Exception):
    """A cell cannot be read. The message goes after the quoted cell, and gives the fix."""


def to_cell(value: object) -> Cell:
    """A workbook's or a data frame's value as a cell."""
    if isinstance(value, str):
        return value
    # pandas' missing values go by name, so that reading a file does not import it.
    if value is None or type(value).__name__ in ("NaTType", "NAType"):
        return ""
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, float | int | Real | Decimal):
        try:
            number = float(value)
        except (OverflowError, ValueError):
            return math.inf
        return "" if math.isnan(number) else number
    if isinstance(value, datetime | timedelta):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    if isinstance(value, time):
        return datetime.combine(date.min, value, None) - datetime.min
    return str(value)


def tidy(text: str) -> str:
    """`text` with full-width forms, unusual spaces and invisible characters made plain."""
    if text.isascii() and text.isprintable() and "  " not in text:
        return text.strip()
    # NFKC would turn 10³ into 103.
    text = "".join(
        char if unicodedata.category(char) == "No" else unicodedata.normalize("NFKC", char) for char in text
    )
    text = "".join(char for char in " ".join(text.split()) if char.isprintable())
    return unicodedata.normalize("NFC", text).strip()


def words(name: str) -> list[str]:
    """The words of a name in lower case, whether it is written with spaces, underscores or capitals."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", tidy(name))
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", spaced).casefold())


def as_text(cell: Cell) -> str:
    if isinstance(cell, Formatted):
        return cell.text
    return f"{cell:.15g}" if isinstance(cell, float) else tidy(str(cell))


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def is_value(cell: Cell) -> bool:
    """Whether a cell looks like a number or a date, and so not like a column's name."""
    return not isinstance(cell, str) or bool(_VALUE.match(tidy(cell)))


def looks_like_quantity(cell: Cell) -> bool:
    """Whether a cell is one number, with or without a unit, and not several with spaces between them."""
    match = _ONE_QUANTITY.fullmatch(as_text(cell))
    return match is not None and (not match["word"] or unit_named(match["word"]) is not None)


def quoted(cell: Cell) -> str:
    text = as_text(cell)
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def listed(items: Iterable[object], most: int = 6) -> str:
    """Such as "a, b and c", or "a, b and 40 more"."""
    items = list(items)
    words = [str(item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def rows_named(numbers: Iterable[object]) -> str:
    numbers = list(numbers)
    return f"{'row' if len(numbers) == 1 else 'rows'} {listed(numbers)}"
