"""Cells to values as a case file would have them, with the header's unit and a decimal point."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from kofn_opt.case.notation.numerals import tidy, written
from kofn_opt.case.parts_list.content import Unreadable
from kofn_opt.case.parts_list.kinds import Kind, unit_for
from kofn_opt.tables.cells import Cell, Formatted, as_text, quoted
from kofn_opt.tables.numbers import NUMBER, DecimalMark, MarkVote, clock_hours, number_in

AMOUNT = re.compile(rf"(?P<before>[^\d\s.,+-]{{1,4}}\.? ?)??(?P<digits>{NUMBER}) ?(?P<after>.*)")
_NOTHING = {"", "-", "--", "—", "n/a", "n.a.", "na", "none", "null", "nan"}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and tidy(cell).lower() in _NOTHING


def decimal_mark(cells: Iterable[Cell], separator: str | None) -> DecimalMark | None:
    """The mark that the numbers prove, or that serves as well as the other. None if it must be asked."""
    vote, matters = MarkVote(separator), False
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell) and (match := AMOUNT.fullmatch(tidy(cell))):
            matters |= vote.add(match["digits"])
    return vote.proven or (None if matters else "point")


@dataclass(frozen=True)
class CellReader:
    """Reads one column. What is plainly no number is passed on, for the key's own validation to judge."""

    kind: Kind
    unit: str
    mark: DecimalMark | None
    currency: str

    def value(self, cell: Cell) -> Any:
        """None for a cell that holds nothing."""
        if isinstance(cell, datetime):
            return Unreadable(
                f"is the date {cell:%Y-%m-%d}; a spreadsheet turns entries such as 3-12 into dates, "
                "so format the column as text or numbers and type it again"
            )
        if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell.strip()):
            return Unreadable(f"{quoted(cell)} is a spreadsheet's error; correct the cell, or empty it")
        if self.kind == "text":
            return as_text(cell) or None
        if isinstance(cell, timedelta):
            return f"{written(cell / timedelta(hours=1))} h"
        if isinstance(cell, Formatted) and cell.unit:
            return cell.text if cell.unit == "%" else self._with_unit(cell, cell.unit)
        if isinstance(cell, float):
            return self._with_unit(float(cell), self.unit)
        return None if is_blank(cell) else self._from_text(tidy(cell))

    def _from_text(self, text: str) -> Any:
        if self.kind == "time" and ":" in text and (hours := clock_hours(text)) is not None:
            return f"{written(hours)} h"
        match = AMOUNT.fullmatch(text)
        if not match or (match["before"] and self.kind != "money"):
            return text
        digits, before, after = match["digits"], (match["before"] or "").strip(), match["after"]
        # "0.2 1/h": the 1 belongs to the unit.
        if after.startswith("/") and digits.endswith(" 1"):
            digits = digits[:-2]
        number = number_in(digits, self.mark or "point")
        if (
            self.mark is None
            and number is not None
            and (other := number_in(digits, "comma")) not in (None, number)
        ):
            return Unreadable(
                f"{quoted(text)} could be {number:.15g} or {other:.15g}; "
                'say decimal = "point" for the first or decimal = "comma" for the second in [parts_list]'
            )
        if number is None:
            mark = self.mark or "point"
            return Unreadable(
                f"{quoted(text)} is not a number with a decimal {mark}, as the list's others are"
            )
        if not before and not after:
            return self._with_unit(number, self.unit)
        unit = unit_for(self.kind, after, self.currency) if after else ""
        if unit is None and not after[0].isalpha() and after[0] not in "%€£$¥₹":
            return Unreadable(f"{quoted(text)} is not one number; give one, with or without a unit")
        value = self._with_unit(number, after if unit is None else unit)
        return f"{before} {value if isinstance(value, str) else written(value)}" if before else value

    @staticmethod
    def _with_unit(number: float, unit: str) -> Any:
        if unit and math.isfinite(number):
            return f"{written(number)}{'' if unit == '%' else ' '}{unit}"
        return int(number) if number.is_integer() and abs(number) < 1e15 else number
