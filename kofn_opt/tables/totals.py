"""Telling a row that sums up others from a record: by its label, and by its figures."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from kofn_opt.tables.amounts import AMOUNT
from kofn_opt.tables.cells import Cell, is_empty, tidy
from kofn_opt.tables.numbers import DecimalMark, number_in

Verdict = Literal["record", "doubtful", "total"]
Figures = Mapping[int, float]
"""A row's numbers above 0, by the place of their column."""


class Way(NamedTuple):
    """A way to add up a column."""

    place: int
    weight: int | None = None
    """The place of a column, such as a quantity, by which each figure is multiplied."""
    by_reciprocals: bool = False
    """As MTBFs are."""


_Start = tuple[int, dict[Way, tuple[float, int]]]
"""The number of records above a block, and their sums, each with its number of terms."""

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
_PART_NUMBER = re.compile(r"\S*\d\S*")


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
    numbers = (_figure(cell, mark) if isinstance(cell, str) else cell for cell in cells)
    return {at: float(x) for at, x in enumerate(numbers) if isinstance(x, float) and 0 < x < 1e100}


@lru_cache(maxsize=10_000)
def _figure(text: str, mark: DecimalMark) -> float | None:
    match = AMOUNT.fullmatch(tidy(text))
    # "A100" is a name and "3 May 2026" a date, while "€100" is an amount.
    if not match or (match["before"] or "").isalpha() or re.search(r"\d", match["after"]):
        return None
    return number_in(match["digits"], mark)


class Sums:
    """Takes a table's rows in order, and holds each against the sums of the blocks of records above it."""

    def __init__(self, other_ways: Sequence[Way] = (), *, has_totals: bool = False) -> None:
        """Every column is added up as it stands, and some in `other_ways` too."""
        self._other_ways, self._has_totals = other_ways, has_totals
        self._sums: dict[Way, tuple[float, int]] = {}
        self._records = 0
        self._starts: list[_Start] = [(0, {})]
        self._latest: list[Figures] = []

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
        for way in self._ways(figures):
            times = 1 if way.weight is None else figures.get(way.weight, 0)
            total, terms = self._sums.get(way, (0.0, 0))
            self._sums[way] = total + times * _term(way, figures), terms + bool(times)
        return verdict

    def _ways(self, figures: Figures) -> list[Way]:
        return [*map(Way, figures), *(way for way in self._other_ways if way.place in figures)]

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
        summed, telling = set(), set()
        for way in self._ways(figures):
            (now, terms), (then, earlier) = (sums.get(way, (0.0, 0)) for sums in (self._sums, before))
            if math.isclose(now - then, _term(way, figures), rel_tol=_WITHIN):
                summed.add(way.place)
                if terms - earlier > 1 and (figures[way.place] >= _SMALL or figures[way.place] % 1):
                    telling.add(way.place)
        is_whole = len(summed) == len(figures)
        if rows == 1:  # a twin of the row above, or the total of a group of one
            return "record" if not is_whole else "total" if self._has_totals else "doubtful"
        if not telling:
            return "record"
        if labelled:
            return "total" if 2 * len(summed) >= len(figures) else "doubtful"
        if len(summed) < 2 or 2 * len(summed) <= len(figures) or self._is_series(rows, summed):
            return "record"
        return "total" if (is_whole or len(telling) > 1) and not _PART_NUMBER.fullmatch(label) else "doubtful"

    def _is_series(self, rows: int, places: set[int]) -> bool:
        """Whether two rows are in one proportion throughout, as when three rows go 1, 2, 3."""
        first, second = self._latest
        return rows == 2 and len({round(second.get(at, 0) / first.get(at, -1), 3) for at in places}) == 1


def _term(way: Way, figures: Figures) -> float:
    return 1 / figures[way.place] if way.by_reciprocals else figures[way.place]
