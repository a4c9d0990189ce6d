"""A cell as a number and the unit beside it, whether that is typed or comes from a number format."""

import re
from decimal import Decimal
from typing import NamedTuple

from kofn_opt.tables.cells import Formatted, tidy
from kofn_opt.tables.number_formats import decoration_of
from kofn_opt.tables.numbers import NUMBER

AMOUNT = re.compile(rf"(?P<before>[^\d\s.,+-]{{1,4}}\.? ?)??(?P<digits>{NUMBER}) ?(?P<after>.*)")
"""Text such as "12 h" or "€ 1,250.50"."""

_NO_UNIT = re.compile(r"^([-+(~≈<>≤≥ ]|ca\b\.?|approx\b\.?|about\b)+|[-)* ]+$|,-$|^\.-$", re.IGNORECASE)
_DIVISORS = {
    3: re.compile(r"(thousand|tsd\.?|k|t(?=€|eur)) ?", re.IGNORECASE),
    6: re.compile(r"(million|mio\.?|mn|m(?!in|o)) ?", re.IGNORECASE),
}


class Amount(NamedTuple):
    number: float
    """With all its digits, however few are shown."""
    unit: str
    divisor: int = 1
    """The cell shows `number` over this: 1000 where 40,000 is shown as 40 or as 40k."""
    says_so: bool = False
    """Whether it shows the divisor too, as the "k" of 40k, which is then no part of `unit`."""


def amount_of(cell: Formatted) -> Amount:
    before, after, power = decoration_of(cell, cell.code)
    named = _DIVISORS[-power].match(after) if -power in _DIVISORS else None
    unit = _NO_UNIT.sub("", tidy(f"{before} {after[named.end() if named else 0 :]}"))
    return Amount(shifted(cell, max(power, 0)), unit, 10 ** max(-power, 0), bool(named))


def shifted(number: float, power: int) -> float:
    """The number times a power of ten, without the error that 0.07 * 100 has."""
    return float(Decimal(repr(float(number))).scaleb(power))
