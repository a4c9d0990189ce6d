"""The names of units: times, and measures of use that are not times."""

import math
from fractions import Fraction
from functools import lru_cache

from kofn_opt.model import HOURS_PER_UNIT

_SPELLINGS = {
    "seconds": "s sec secs second",
    "minutes": "min mins minute",
    "hours": "h hr hrs hour",
    "days": "d day",
    "weeks": "w wk wks week",
    "months": "mo mos mon mth mths month",
    "years": "y yr yrs a annum year",
}
TIME_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}
EXACT_HOURS = {"seconds": Fraction(1, 3600), "minutes": Fraction(1, 60)} | {
    unit: Fraction(hours) for unit, hours in HOURS_PER_UNIT.items()
}
MULTIPLES = {"thousand": 10**3, "million": 10**6, "billion": 10**9}
_TIMES: dict[Fraction | None, str] = {hours: name for name, hours in EXACT_HOURS.items()}
HOURS = {name: float(hours) for name, hours in EXACT_HOURS.items()}
USAGE = {"cycles": "cycles", "km": "km", "kilometres": "km", "kilometers": "km"}
USAGE |= {"miles": "miles", "mileage": "miles"}


@lru_cache(maxsize=1000)
def hours_in(unit: str) -> Fraction | None:
    """The length of "h", "Weeks" or "million hours"; None for anything else."""
    multiple, _, word = unit.lower().removesuffix(".").rpartition(" ")
    if word not in TIME_UNITS or (multiple and multiple not in MULTIPLES):
        return None
    return EXACT_HOURS[TIME_UNITS[word]] * MULTIPLES.get(multiple, 1)


@lru_cache(maxsize=1000)
def unit_named(word: str) -> str | None:
    """The full name of the unit that `word` spells, such as "hours" for "Hrs"."""
    word = word.strip().casefold()
    return USAGE.get(word) or _TIMES.get(hours_in(word))


def factor(source: str, target: str) -> float:
    """How many of `target` make one `source`; NaN between units of different kinds."""
    if source == target:
        return 1.0
    return HOURS.get(source, math.nan) / HOURS.get(target, math.nan)
