"""Single cells, and how messages quote them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from numbers import Real

from kofn_opt.tables import number_formats
from kofn_opt.tables.units import unit_named

Cell = str | float | datetime | timedelta
"""Text as typed, or a value that a workbook or a data frame has already typed. An empty cell is ""."""
Row = tuple[int, Sequence[Cell]]
"""The number that an editor or a spreadsheet shows for a row, and its cells."""

_VALUE = re.compile(r"[-+]?[.,]?\d|[^\W\d]{3,9}\.? \d{1,2}\b.*\d\d")
_ONE_QUANTITY = re.compile(r"(\S+|\d{1,3}( \d{3})+([.,]\d*)?)( (?P<word>[a-z]+)\.?)?")
_JOINER = re.compile(r"(?<=[^\x00-\x7f])[\u200c\u200d](?=[^\x00-\x7f])")
_DITTO = {
    '"',
    "''",
    "〃",
    "″",
    "”",
    "“",
    "„",
    '-"-',
    '- " -',
    "ditto",
    "do.",
    "dto.",
    "same as above",
    "as above",
}
DITTO = "stands for the cell above; write that out"


class Formatted(float):
    """A workbook's number with its number format. Under another format it is another cell."""

    __slots__ = ("code",)
    code: str

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formatted) and (float(self), self.code) == (float(other), other.code)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((float(self), self.code))


class _FormattedDate(datetime):
    code = "yyyy-mm-dd hh:mm:ss"


class _FormattedDuration(timedelta):
    code = "[h]:mm:ss"


class _Tidied(str):
    """Text made plain for reading, which a name or a carried cell must not be."""

    original: str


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


def with_format(cell: Cell, code: str) -> Cell:
    """A workbook's cell that knows how it is shown."""
    formatted: Formatted | _FormattedDate | _FormattedDuration
    if code == "General" or cell == "":
        return cell
    if isinstance(cell, str):
        return number_formats.string_text(cell, code)
    if isinstance(cell, float):
        formatted = Formatted(cell)
    elif isinstance(cell, datetime):
        formatted = _FormattedDate.combine(cell.date(), cell.timetz())
    else:
        formatted = _FormattedDuration(cell.days, cell.seconds, cell.microseconds)
    formatted.code = code
    return formatted


def format_of(cell: Cell) -> str:
    return str(getattr(cell, "code", "General"))


def as_shown(cell: Cell) -> str:
    """What a spreadsheet shows in the cell."""
    if isinstance(cell, Formatted):
        return number_formats.number_text(cell, cell.code)
    if isinstance(cell, _FormattedDate | _FormattedDuration):
        return number_formats.time_text(cell, cell.code)
    return getattr(cell, "original", cell).strip() if isinstance(cell, str) else as_text(cell)


def as_name(cell: Cell) -> str:
    """What the cell shows, on one line and without the characters that cannot be seen."""
    text = " ".join(as_shown(cell).split())
    if text.isascii() and text.isprintable():
        return text
    # Between letters that are not ASCII, as in Persian, a joiner changes what is shown.
    joiners = {match.start() for match in _JOINER.finditer(text)}
    text = "".join(char for at, char in enumerate(text) if char.isprintable() or at in joiners)
    return unicodedata.normalize("NFC", text).strip()


def tidied(cell: Cell) -> Cell:
    """Text as `tidy` gives it, which `as_shown` can still give as it was."""
    if not isinstance(cell, str) or (plain := tidy(cell)) == cell:
        return cell
    text = _Tidied(plain)
    text.original = cell
    return text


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
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", tidy(name).replace("UoM", "uom"))
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", spaced).casefold())


def as_text(cell: Cell) -> str:
    """The cell's value, whatever its format, in plain characters."""
    return f"{cell:.15g}" if isinstance(cell, float) else tidy(str(cell))


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def is_ditto(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().casefold() in _DITTO


def is_value(cell: Cell) -> bool:
    """Whether a cell looks like a number or a date, and so not like a column's name."""
    return not isinstance(cell, str) or bool(_VALUE.match(tidy(cell)))


def looks_like_quantity(cell: Cell) -> bool:
    """Whether a cell is one number, with or without a unit, and not several with spaces between them."""
    match = _ONE_QUANTITY.fullmatch(as_text(cell))
    return match is not None and (not match["word"] or unit_named(match["word"]) is not None)


def quoted(cell: Cell) -> str:
    text = as_name(cell)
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
