"""A table's columns, read in one pass. Each distinct cell is kept, and later parsed, only once."""

from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from kofn_opt.errors import InputError
from kofn_opt.tables import limits
from kofn_opt.tables.body import filled_rows, overflow, refuse_unsaved, sheet_warnings
from kofn_opt.tables.cells import BadCell, Cell, is_empty, quoted, rows_named, tidied
from kofn_opt.tables.layout import Layout
from kofn_opt.tables.numbers import DecimalMark
from kofn_opt.tables.totals import Sums, Verdict, figures_in, is_total, label_of, mentions_total

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Column:
    source: str
    place: int
    name: str
    label: str
    distinct: list[Cell]
    codes: NDArray[np.intc]
    """For each row, the place of its cell in `distinct`."""
    rows: NDArray[np.intc]

    def only(self, kept: NDArray[np.bool_]) -> Self:
        """The column without the other rows, and without the cells that only they held."""
        used, codes = np.unique(self.codes[kept], return_inverse=True)
        distinct = [self.distinct[code] for code in used.tolist()]
        return replace(self, distinct=distinct, codes=codes.astype(np.intc), rows=self.rows[kept])

    def parse(self, read: Callable[[Cell], T]) -> list[T]:
        """`read` applied to each distinct cell. If it refuses any, the error names their rows."""
        values, problem = [], ""
        bad = np.zeros(len(self.distinct), dtype=bool)
        for index, cell in enumerate(self.distinct):
            try:
                values.append(read(cell))
            except BadCell as error:
                bad[index], problem = True, problem or str(error)
        self.refuse(bad[self.codes], problem)
        return values

    def refuse(self, bad: NDArray[np.bool_], problem: str) -> None:
        """Raise if any row is `bad`, with `problem` said of the first such cell."""
        if not bad.any():
            return
        first, *others = self.rows[bad].tolist()
        cell = self.distinct[self.codes[bad.argmax()]]
        subject = "the empty cell" if is_empty(cell) else quoted(cell)
        more = f". See also {rows_named(others)}" if others else ""
        raise InputError(f"{self.source}, row {first}, {self.label}: {subject} {problem}{more}")

    def question(self, cell: Cell, problem: str) -> InputError:
        """The error for a doubt about the whole column, of which `cell` is an example."""
        row = self.rows[(self.codes == self.distinct.index(cell)).argmax()]
        return InputError(f"{self.source}, row {row}, {self.label}: {quoted(cell)} {problem}")


C = TypeVar("C", bound=Column)


def read_columns(layout: Layout, kind: type[C]) -> tuple[list[C], list[int], list[str]]:
    """Every column as a `kind`, the numbers of the rows that were left out as totals, and warnings."""
    numbers = array("i")
    stores: list[tuple[int, dict[Cell, int], array[int]]] = [
        (at, {}, array("i")) for at in range(len(layout.names))
    ]
    labelled: dict[int, str] = {}
    row: Sequence[Cell] = ()
    for number, row in filled_rows(layout):
        if problem := overflow(layout, row):
            raise InputError(f"{layout.source}, row {number}: {problem}")
        if len(numbers) == limits.MAX_ROWS:
            raise InputError(
                f"{layout.source}: the log has more than {limits.MAX_ROWS:,} rows; "
                "merge equal rows and give their number in a count column"
            )
        if mentions_total(label := label_of(row)):
            labelled[number] = label
        numbers.append(number)
        for at, seen, codes in stores:
            codes.append(seen.setdefault(row[at] if at < len(row) else "", len(seen)))
    if not numbers:
        refuse_unsaved(layout, range(len(layout.names)))

    rows = np.frombuffer(numbers, dtype=np.intc)
    columns = [
        kind(
            layout.source,
            at,
            layout.names[at],
            layout.label(at),
            list(map(tidied, seen)),
            np.array(codes),
            rows,
        )
        for at, seen, codes in stores
    ]
    totals, doubtful = _totals(layout, labelled, numbers, row)
    warnings = [f"{text[0].upper()}{text[1:]}." for text in sheet_warnings(layout, numbers)]
    if totals:
        warnings.append(f"Left out {rows_named(totals)}, which sums up the rows above.")
        columns = [column.only(~np.isin(rows, totals)) for column in columns]
    if doubtful:
        warnings.append(
            f"Read {rows_named(doubtful)} as records, but a total or an average is none; check them."
        )
    return columns, totals, warnings


def _totals(
    layout: Layout, labelled: dict[int, str], numbers: Sequence[int], last: Sequence[Cell]
) -> tuple[list[int], list[int]]:
    """The rows that are totals, and those that may be."""
    mark: DecimalMark = "comma" if layout.grid.separator == ";" else "point"
    verdicts: dict[int, Verdict] = {}
    above = [figures_in(cells, mark) for number, cells in layout.sample if number < numbers[-1]]
    large = [at for at, x in figures_in(last, mark).items() if x >= 0.999 * sum(r.get(at, 0) for r in above)]
    # Adding up takes a second pass, which most logs give no reason for.
    if labelled or len(large) > 1:
        sums = Sums()
        for number, cells in filled_rows(layout):
            judged = number in labelled or number == numbers[-1]
            verdicts[number] = sums.judge(label_of(cells) if judged else None, figures_in(cells, mark))
    totals = [number for number, verdict in verdicts.items() if verdict == "total"]
    # "Total" may also be an honest value, such as a kind of failure, so the word alone counts only at the foot.
    named = [number for number, label in labelled.items() if is_total(label) and verdicts[number] != "total"]
    foot = numbers[max(len(numbers) - len(named) - len(totals), 1) :]
    if set(named) <= set(foot):
        totals, named = sorted([*totals, *named]), []
    doubtful = {*named, *(number for number, verdict in verdicts.items() if verdict == "doubtful")}
    return totals, sorted(doubtful.difference(totals))
