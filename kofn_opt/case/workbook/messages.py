"""Mistakes by sheet and cell, with advice that can be followed in a spreadsheet."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from openpyxl.utils import get_column_letter

from kofn_opt.case.notation.numerals import shown
from kofn_opt.case.text.messages import Mistake, Origin, same_name
from kofn_opt.case.text.paths import KeyPath
from kofn_opt.case.workbook import fields
from kofn_opt.errors import InputError
from kofn_opt.tables.layout import Layout

_SHEET_OF = {table: role for role, table in fields.TABLE_OF.items()}
_LABELS = {key: f'"{each.label}"' for key, each in fields.SETTING_FIELDS.items()}
_HEADERS = {each.key: each.label for each in fields.COLUMNS[fields.PARTS]}
_IN_A_LIST = r"(?: in \[(?:parts|sites)_list\])?"


def cell_at(layout: Layout, row: int, place: int) -> str:
    return f"{layout.source}, cell {get_column_letter(place + 1)}{row}"


def _header_for(match: re.Match[str]) -> str:
    unit = " (UNIT)" * match[0].count("(UNIT)")
    return f'the header "{_HEADERS.get(match["key"], match["key"])}{unit}"'


# What is advised for a TOML file, and what to do in a workbook instead.
_ADVICE: dict[str, object] = {}


def reworded(text: str) -> str:
    return text


@contextmanager
def rewording(name: str) -> Iterator[None]:
    """Around work on the workbook of this name, whose errors may name only a sheet."""
    try:
        yield
    except InputError as error:
        text = reworded(str(error))
        error.args = (text if text.startswith(name) else f"{name}: {text}",)
        raise


def _same(path: KeyPath) -> KeyPath:
    return tuple(same_name(step) if isinstance(step, str) else step for step in path)


@dataclass
class Cells:
    """Where each key stands, or would stand, as messages say it."""

    places: dict[KeyPath, str] = field(default_factory=dict)
    layouts: list[Layout] = field(default_factory=list)

    def add(self, path: KeyPath, place: str) -> None:
        """The first place that is given for a key, or for anything within it, holds."""
        for length in range(min(len(path), 2), len(path) + 1):
            self.places.setdefault(_same(path[:length]), place)

    def of(self, mistake: Mistake) -> str | None:
        path = _same(mistake.path)
        # An unknown name is told as a mistake in the table that has it.
        if unknown := re.match(r'there is no [a-z -]+ (".*?");', f"{mistake.text};"):
            within = (key for key in self.places if key[:-1] == path)
            path = next((key for key in within if shown(key[-1]) == same_name(unknown[1])), path)
        return next((self.places[path[:n]] for n in range(len(path), 0, -1) if path[:n] in self.places), None)

    def by_address(self, text: str) -> str:
        """A list's mistakes come by row and header. This gives them their cell."""
        for layout in self.layouts:
            if match := re.match(rf"{re.escape(layout.source)}, (?:row (\d+), )?(?=column )", text):
                rest = text[match.end() :]
                for place in range(len(layout.names)):
                    if re.match(rf"{re.escape(layout.label(place))}[:, ]", rest):
                        return f"{cell_at(layout, int(match[1] or layout.body - 1), place)}, {rest}"
        return text


@dataclass(frozen=True)
class BookOrigin(Origin):
    cells: Cells = field(default_factory=Cells)

    def error(self, mistakes: Sequence[Mistake], names: Sequence[str] = ()) -> InputError:
        placed = [self._placed(each) for each in (self.relocate or iter)(mistakes)]
        return Origin(self.name, changed=self.changed, relocate=iter).error(placed, names)

    def _placed(self, mistake: Mistake) -> Mistake:
        if self._was_changed(mistake.path) or self._has_shifted(mistake.path):
            return mistake
        if (place := self.cells.of(mistake)) is None:
            return mistake._replace(text=self.cells.by_address(mistake.text))
        return mistake._replace(path=(), text=f"{place}: {mistake.text}" if place else mistake.text)

    def _has_shifted(self, path: KeyPath) -> bool:
        """Whether a change may have removed a row, so that the others no longer count as on their sheet."""
        return any(len(key) == 2 and isinstance(key[1], int) and key[:1] == path[:1] for key in self.changed)
