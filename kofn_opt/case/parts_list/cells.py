"""Cells to values as a case file would have them, with the header's unit and a decimal point."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from kofn_opt.case.notation.numerals import tidy, written
from kofn_opt.case.parts_list.content import Unreadable
from kofn_opt.case.parts_list.kinds import MEASURED, Kind, Money, multiple_of, unit_for
from kofn_opt.tables.amounts import AMOUNT, amount_of
from kofn_opt.tables.cells import DITTO, Cell, Formatted, as_name, is_ditto, quoted
from kofn_opt.tables.numbers import DecimalMark, MarkVote, clock_hours, number_in
from kofn_opt.tables.units import measure_of_use

OF_USE = (
    'measures use in a way that cannot be read; name the measure plainly, as in "MTBF (km)" or '
    '"Failure rate (per 1000 cycles)", and give its yearly amount as usage in [fleet]'
)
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
    bare: str = ""
    """Why a number without a unit cannot be read, if it cannot."""
    remarks: dict[str, Cell] = field(default_factory=dict)
    """What deserves a warning, each with its first cell."""
    units: set[str] = field(default_factory=set)
    """Those that the cells were read in; "" for none."""

    def value(self, cell: Cell) -> Any:
        """None for a cell that holds nothing."""
        if isinstance(cell, datetime):
            return Unreadable(
                f"is the date {cell:%Y-%m-%d}; a spreadsheet turns entries such as 3-12 into dates, "
                "so format the column as text or numbers and type it again"
            )
        if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell.strip()):
            return Unreadable(f"{quoted(cell)} is a spreadsheet's error; correct the cell, or empty it")
        if is_ditto(cell):
            return Unreadable(f"{quoted(cell)} {DITTO}")
        if self.kind == "text":
            return as_name(cell) or None
        if isinstance(cell, timedelta):
            return self._in(cell / timedelta(hours=1), "h")
        if isinstance(cell, Formatted) and self.kind in (*MEASURED, "share"):
            return self._from_format(cell)
        if isinstance(cell, float):
            return self._quantity(cell, float(cell), "")
        return None if is_blank(cell) else self._from_text(tidy(cell))

    def _from_format(self, cell: Formatted) -> Any:
        """A unit in a number format counts as if it were typed, and a division by it counts once."""
        number, unit, divisor, says_so = amount_of(cell)
        multiple = multiple_of(self.unit)
        # Under "Price (k€)", a currency format adds only its sign.
        is_sign = self.kind == "money" and bool(self._unit(unit)) and multiple_of(self._unit(unit) or "") == 1
        if multiple > 1 and (is_sign or not unit) and divisor in (1, multiple):
            if is_sign:
                unit = f"{Money.of(self.unit).multiple} {unit}"
            if is_sign and not says_so:
                self.remarks.setdefault(
                    f"is taken as {written(number / divisor)} {unit}, as the header says", cell
                )
            return self._quantity(cell, number / divisor, unit)
        if divisor == 1 or (says_so and (unit or multiple == 1)):
            return self._quantity(cell, number, unit)
        if multiple == 1 and (is_sign or not unit):
            self.remarks.setdefault(f"is taken as the {written(number)} that the cell holds", cell)
            return self._quantity(cell, number, unit)
        return Unreadable(
            f"{quoted(cell)} is how its number format shows {written(number)}; "
            "give the cell a format that shows the number meant"
        )

    def _from_text(self, text: str) -> Any:
        if self.kind == "time" and ":" in text and (hours := clock_hours(text)) is not None:
            return self._in(hours, "h")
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
        if after and not after[0].isalpha() and after[0] not in "%€£$¥₹" and self._unit(after) is None:
            return Unreadable(f"{quoted(text)} is not one number; give one, with or without a unit")
        unit = f"{before} {after}".strip()
        if self.kind == "money" and unit and multiple_of(self.unit) > multiple_of(self._unit(unit) or ""):
            self.remarks.setdefault("is taken as it stands, and not in the header's multiple", text)
        return self._quantity(text, number, unit)

    def _unit(self, text: str) -> str | None:
        return unit_for(self.kind, text, self.currency)

    def _quantity(self, cell: Cell, number: float, text: str) -> Any:
        """The cell's own unit comes first. The column's adds what that leaves out."""
        if not text and self.bare and number:
            return Unreadable(
                f'{quoted(cell)} {self.bare}; put "%" in the header or the cells if it is, and else "(per year)" '
                "in the header"
            )
        if not text:
            return self._in(number, self.unit)
        own = self._unit(text)
        if own is None and self.unit and multiple_of(self.unit) == 1 and text.lower() in ("k", "%"):
            own = self._unit(f"{text} {self.unit.removeprefix('%')}")
        if own is None and measure_of_use(text) and self.kind != "money":
            return Unreadable(f"{quoted(cell)} {OF_USE}")
        if own is not None and self.kind == "money":
            given, column = Money.of(own), Money.of(self.unit)
            pieces = given.pieces if given.pieces > 1 or "/" in text else column.pieces
            own = str(Money(given.multiple, given.currency or column.currency, pieces))
        return self._in(number, text if own is None else own)

    def _in(self, number: float, unit: str) -> Any:
        if number:
            self.units.add(unit)
        if self.kind == "money" and (money := Money.of(unit)).pieces > 1 and math.isfinite(number):
            number, unit = float(Decimal(repr(number)) / money.pieces), str(money._replace(pieces=1))
        if unit and math.isfinite(number):
            return f"{written(number)}{'' if unit == '%' else ' '}{unit}"
        return int(number) if number.is_integer() and abs(number) < 1e15 else number
