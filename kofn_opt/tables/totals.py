"""Telling a row that sums up others from a record: by its label, and by its figures."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Literal

from kofn_opt.tables.amounts import AMOUNT
from kofn_opt.tables.cells import Cell, is_empty, tidy
from kofn_opt.tables.numbers import DecimalMark, number_in

Verdict = Literal["record", "doubtful", "total"]
Figures = Mapping[int, float]
"""A row's numbers above 0, by the place of their column."""
_Way = tuple[int, int | None, bool]
"""A way to add up a column: its place, that of a column of weights, and whether by reciprocals, as for MTBFs."""
_Start = tuple[int, dict[_Way, float]]
"""The number of records above a block, and their sums."""

_WORD = (
    r"(sub[- ]?)?totals?|sum|(zwischen|gesamt)?summe|(ins)?gesamt|totaux|totale|totaal|summa|[Σ∑]"
    r"|[合小总総][计計]"
)
_MENTION = re.compile(rf"(?<![^\W_])({_WORD}|mean|average|overall)(?![^\W_])", re.IGNORECASE)
# Not "Total pressure probe" or "Sum amplifier", which only their figures can tell from totals.
_LABEL = re.compile(
    rf"\W*((grand )?({_WORD}|mean|average)|.*\bsub[- ]?totals?\b.*|.+[ -]totals?|totals?( ?[(:]| of | for ).+)\W*",
    re.IGNORECASE,
)
_WITHIN = 1e-3  # a total may be rounded
_SMALL = 10  # whole numbers below this often add up by chance
_BLOCKS = 20


def label_of(cells: Sequence[Cell]) -> str:
    """The text that a row starts with."""
    for cell in cells:
        if not is_empty(cell):
            return cell if isinstance(cell, str) else ""
    return ""


def mentions_total(label: str) -> bool:
    return bool(_MENTION.search(label))


def is_total(label: str) -> bool:
    """Whether a label, such as "Subtotal cooling", leaves no doubt."""
    return mentions_total(label) and bool(_LABEL.fullmatch(tidy(label)[:200]))


def figures_in(cells: Sequence[Cell], mark: DecimalMark) -> dict[int, float]:
    figures = {}
    for place, cell in enumerate(cells):
        number = float(cell) if isinstance(cell, float) else None
        match = AMOUNT.fullmatch(tidy(cell)) if isinstance(cell, str) and cell else None
        # "A100" is a name, and "€100" an amount.
        if match and not (match["before"] or "").isalpha() and not re.search(r"\d", match["after"]):
            number = number_in(match["digits"], mark)
        if number and 0 < number < 1e100:
            figures[place] = number
    return figures


class Sums:
    """Takes a table's rows in order, and holds each against the sums of the blocks of records above it."""

    def __init__(self, weights: Sequence[int] = ()) -> None:
        """`weights` are the places of the columns, such as a quantity, by which a total may multiply others."""
        self._weights = weights
        self._sums: dict[_Way, float] = defaultdict(float)
        self._records = 0
        self._starts: list[_Start] = [(0, defaultdict(float))]
        self._latest: list[Figures] = []
        self._shapes: set[str] = set()
        self._has_totals = False

    def _start_block(self) -> None:
        if self._starts[-1][0] < self._records:
            self._starts.append((self._records, self._sums.copy()))

    def judge(self, label: str | None, figures: Figures, *, after_gap: bool = False) -> Verdict:
        """Add the row, unless it is a total. With no label it is known to be a record.

        A block starts below a total, and at a record `after_gap`: below a heading or an empty row.
        """
        verdict = "record" if label is None else self._verdict(label, figures)
        if verdict == "total" or after_gap:
            self._start_block()
        if verdict == "total":
            self._has_totals = True
            return verdict
        self._records, self._latest = self._records + 1, [*self._latest[-1:], figures]
        self._shapes.add(_shape(label or ""))
        for place, number in figures.items():
            for weight in (None, *self._weights):
                times = 1 if weight is None else figures.get(weight, 0)
                self._sums[place, weight, False] += times * number
                self._sums[place, weight, True] += times / number
        return verdict

    def _verdict(self, label: str, figures: Figures) -> Verdict:
        labelled = mentions_total(label)
        # Without a label, only the latest blocks and the whole table are tried, as each try may hit by chance.
        starts = [self._starts[0], *self._starts[1:][-(_BLOCKS if labelled else 2) :]]
        verdicts = {self._against(start, label, labelled, figures) for start in starts}
        return "total" if "total" in verdicts else "doubtful" if "doubtful" in verdicts else "record"

    def _against(self, start: _Start, label: str, labelled: bool, figures: Figures) -> Verdict:
        rows, before = self._records - start[0], start[1]
        if rows < (1 if labelled else 2):
            return "record"
        summed = [
            place
            for place, number in figures.items()
            if any(
                abs(self._sums[way] - before[way] - wanted) <= _WITHIN * wanted
                for weight in (None, *self._weights)
                for way, wanted in (((place, weight, False), number), ((place, weight, True), 1 / number))
            )
        ]
        telling = any(figures[place] >= _SMALL or not figures[place].is_integer() for place in summed)
        if rows == 1:  # a twin of the row above, or the total of a group of one
            return "record" if len(summed) < len(figures) else "total" if self._has_totals else "doubtful"
        if labelled:
            return "record" if not telling else "total" if 2 * len(summed) >= len(figures) else "doubtful"
        if not telling or len(summed) < 2 or 2 * len(summed) <= len(figures) or self._is_series(rows, summed):
            return "record"
        return "doubtful" if _shape(label) and _shape(label) in self._shapes else "total"

    def _is_series(self, rows: int, places: list[int]) -> bool:
        """Whether two rows are in one proportion throughout, as when three rows go 1, 2, 3."""
        first, second = self._latest
        return rows == 2 and len({round(second.get(at, 0) / first.get(at, -1), 3) for at in places}) == 1


def _shape(label: str) -> str:
    """What part numbers of one kind have in common; empty for a label without digits."""
    return re.sub(r"[^\W\d]", "A", re.sub(r"\d+", "9", label)) if re.search(r"\d", label) else ""
