"""The few kinds of block that a result is shown as. All text in them is plain text."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Line:
    text: str
    strong: bool = False


@dataclass(frozen=True)
class Facts:
    rows: tuple[tuple[str, str], ...]
    title: str = ""


@dataclass(frozen=True)
class Table:
    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    text_columns: frozenset[int] = frozenset({0})
    """Columns of words, which stand to the left. Figures stand to the right."""
    note: str = ""


Block = Line | Facts | Table
