"""Numbers as people write them: "12 000", "1,5", "1,234,567.8". What could mean two things is refused."""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

_LONGEST = 100
_SMALLEST, _LARGEST = Fraction(1, 10**200), 10**200
_PLAIN_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u200b": None}) | {
    full_width: full_width - 0xFEE0 for full_width in range(0xFF01, 0xFF5F)
}
_NUMBER = re.compile(
    r"(?P<sign>[-+]?)(?P<digits>[.,]?[0-9](?:[0-9]|[.,_'][0-9]| (?=[0-9]{3}(?![0-9])))*\.?)"
    r"(?:[eE](?P<exponent>[-+]?[0-9]{1,3})(?![0-9]))? ?(?P<rest>.*)"
)
_DECIMAL = re.compile(r"[0-9]*[.,]?[0-9]*")
_GROUPED = re.compile(
    r"(?P<whole>[1-9][0-9]{0,2}(?P<mark>[ ,._'])[0-9]{3}(?:(?P=mark)[0-9]{3})*)"
    r"(?:(?!(?P=mark))[.,](?P<decimals>[0-9]*))?"
)
# One mark before exactly three digits: a thousands separator in one country, a decimal mark in the next.
TWO_READINGS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


class TwoReadingsError(ValueError):
    """A number that means one thing in some countries and a thousand times as much in others."""


def shown(value: object) -> str:
    """A value as a message quotes it: short, printable, and in the spelling of a case file."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and abs(value) > 10**30:
        return "a number of more than 30 digits"
    if not isinstance(value, str):
        return str(value)
    text = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in tidy(value[:60]))
    return f'"{text}..."' if len(value) > 60 else f'"{text}"'


def tidy(text: str) -> str:
    """Text with plain signs, and one ordinary space for each run of spaces of any kind."""
    return " ".join((text if text.isascii() else text.translate(_PLAIN_SIGNS)).split())


def written(number: float | Fraction) -> str:
    """The shortest digits that `split` reads back as this number, without a doubt."""
    text = repr(float(number)).removesuffix(".0")
    return text + "0" if TWO_READINGS.fullmatch(text) else text


def split(
    value: object, expected: str, *, small: bool = False, warn: Callable[[str], None] | None = None
) -> tuple[Fraction, str]:
    """The number that a value starts with, exactly, and the text after it.

    `small` says that the number cannot be in the thousands, which settles what "99,999" means.
    """
    if isinstance(value, int) and not isinstance(value, bool) and abs(value) <= 10**30:
        return Fraction(value), ""
    if isinstance(value, float) and math.isfinite(value):
        return _exact(repr(value)), ""
    if not isinstance(value, str) or len(value) > _LONGEST:
        raise ValueError(f"must be {expected}, not {shown(value)}")
    number, rest, doubt = _split_text(value, expected, small)
    if doubt and warn:
        warn(doubt)
    return number, rest


def _exact(digits: str) -> Fraction:
    # Several times as fast as Fraction's own reading of text.
    return Fraction(*Decimal(digits).as_integer_ratio())


# A long parts list repeats its values, and every change to it reads them all again.
@lru_cache(maxsize=50_000)
def _split_text(value: str, expected: str, small: bool) -> tuple[Fraction, str, str]:
    match, warning = _NUMBER.fullmatch(tidy(value)), ""
    # What goes on with a digit or a colon is a date, a clock time or a second number, and not a unit.
    if not match or (re.match("[-+:,.0-9]", match["rest"]) and not match["rest"].startswith("1/")):
        raise ValueError(f"must be {expected}, not {shown(value)}")
    digits, rest = match["digits"], match["rest"]
    if TWO_READINGS.fullmatch(digits) and not small and not match["exponent"]:
        doubt = _two_readings(match["sign"] + digits, rest)
        # Whoever means a decimal point seldom pads with zeros, while round thousands end in them.
        if "," in digits or digits.endswith("0"):
            raise TwoReadingsError(f"{shown(value)} can be read in two ways; {doubt}")
        warning = f"{shown(value)} was read with a decimal point; to leave no doubt, {doubt}"
    if _DECIMAL.fullmatch(digits):
        digits = digits.replace(",", ".")
    elif grouped := _GROUPED.fullmatch(digits):
        digits = f"{grouped['whole'].replace(grouped['mark'], '')}.{grouped['decimals'] or 0}"
    else:
        raise ValueError(f"cannot read the number in {shown(value)}; write it like 12000 or 1.5")
    number = _exact(f"{match['sign']}{digits}e{match['exponent'] or 0}")
    if number and not _SMALLEST < abs(number) < _LARGEST:
        raise ValueError(f"must be {expected}; {shown(value)} is far out of range")
    return number, rest, warning


def _two_readings(digits: str, rest: str) -> str:
    readings = (re.sub("[.,]", "", digits), written(float(digits.replace(",", "."))))
    return "write " + " or ".join(shown(f"{number} {rest}") if rest else number for number in readings)
