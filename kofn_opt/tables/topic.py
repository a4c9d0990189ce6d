"""What the reader must know of a kind of table to find one, and to speak of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Topic:
    noun: str
    """Such as "log"."""
    record: str
    """What one row stands for, such as "unit"."""
    sheet_option: str
    """How the user chooses a sheet."""
    most_bytes: int
    recognise: Callable[[Sequence[str]], tuple[bool, int]]
    """Whether these names are enough for a header, and how many of them have a meaning."""
    is_measured: Callable[[str], bool]
    """Whether the column of this name has a unit that matters."""
    is_unit: Callable[[str], bool]
    with_unit: Callable[[str, str], str]
    """A column's name, joined with the unit that stands in the row below it."""
    under: Callable[[str, str], str]
    """The name of a column whose header has two rows, from the upper cell and the lower."""
    is_name: Callable[[str], bool] = lambda _: False
    """Whether this column names the records. A name such as "A" or "AMS" is then never taken for a unit."""
