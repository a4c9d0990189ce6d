"""Mistakes about part types, told by row and column, with like ones taken together."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from kofn_opt.case.parts_list.content import ListRow, PartsList
from kofn_opt.case.structure import keys
from kofn_opt.case.structure.document import Document
from kofn_opt.case.text.messages import Mistake
from kofn_opt.case.text.paths import KeyPath
from kofn_opt.tables.cells import listed

_MOST_APART = 10
_MOST_ROWS_NAMED = 20
_PARTICULARS = re.compile(r'"[^"]*"|[-+]?\d[\d.,e+-]*|(?<=, not )\S+')
_MISSING = {"needs a life": keys.LIFE, "needs a mean repair time": keys.ROUTES, "needs a name": ("name",)}
# What suits a [[part]] table is not always the best advice for a row.
_ADVICE = {
    r"^needs a name.*": "is empty; give the part number, or delete the row",
    r"^needs a life.*": "has no life; give one, set parts_list.defaults.mtbf for empty cells, "
    "or write a failure rate of 0 to leave out a part that never fails",
    r"^needs a mean repair time.*": "does not say how a failed one is replaced; give a repair time or a "
    "turnaround, or a scrap of 100% for a consumable, in the row or in parts_list.defaults",
    r"^is missing; give": "is empty; give",
    r"(are alternatives); keep one$": r"\1; empty one cell, or leave a column out with parts_list.ignore",
}


@dataclass(frozen=True)
class Places:
    content: PartsList
    first: int
    """The place among the part types of the first row."""
    rows: Sequence[ListRow]
    changed: Mapping[int, set[str]]
    defaults: Document

    def row_of(self, path: KeyPath) -> ListRow | None:
        if len(path) > 1 and path[0] == "part" and isinstance(path[1], int) and path[1] >= self.first:
            return self.rows[path[1] - self.first]
        return None

    def relocated(self, mistakes: Sequence[Mistake]) -> Iterator[Mistake]:
        alike: dict[tuple[str, str], list[tuple[int, str]]] = {}
        told: set[KeyPath] = set()
        for mistake in mistakes:
            if (row := self.row_of(mistake.path)) is None:
                yield mistake
            # The first word on a cell is the most exact, and a `required` that is left out is only a copy.
            elif mistake.path not in told and not self._echoes_installed(row, mistake):
                told.update([mistake.path] if mistake.path[2:] else [])
                column, text = self._column(row, mistake), mistake.text
                for pattern, advice in _ADVICE.items():
                    text = re.sub(pattern, advice, text)
                alike.setdefault((column, _PARTICULARS.sub("", text)), []).append((row.number, text))
        entries = [
            entry for (column, _), found in alike.items() for entry in self._entries(column, sorted(found))
        ]
        yield from (mistake for _, mistake in sorted(entries, key=lambda entry: entry[0]))

    def _echoes_installed(self, row: ListRow, mistake: Mistake) -> bool:
        return mistake.path[2:] == ("required",) and "required" not in {*row.part, *self.defaults}

    def _column(self, row: ListRow, mistake: Mistake) -> str:
        labels, steps = self.content.labels, [str(step) for step in mistake.path[2:]]
        if not steps:
            group = next((group for start, group in _MISSING.items() if mistake.text.startswith(start)), ())
            return next((f", {label}" for key, label in labels.items() if key.partition(".")[0] in group), "")
        key = ".".join(steps)
        if steps[0] in self.changed.get(row.number, ()):
            return f", {key} (as changed)"
        if steps[0] in self.defaults and steps[0] not in row.part:
            return f", {key} (from parts_list.defaults)"
        within = (label for other, label in labels.items() if other.startswith(f"{key}."))
        return f", {labels.get(key) or next(within, key)}"

    def _entries(self, column: str, found: list[tuple[int, str]]) -> Iterator[tuple[int, Mistake]]:
        name = self.content.file.name
        if len(found) <= _MOST_APART:
            yield from (
                (number, Mistake((), f"{name}, row {number}{column}: {text}")) for number, text in found
            )
            return
        (number, text), *others = found
        more = listed((other for other, _ in others), _MOST_ROWS_NAMED)
        yield (
            number,
            Mistake((), f"{name}, row {number}{column}: {text}. Likewise in rows {more}", times=len(found)),
        )
