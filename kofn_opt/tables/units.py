"""The names of units: times, and measures of use that are not times."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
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
USAGE |= {"miles": "miles", "mileage": "miles", "fc": "cycles"}
_OTHER_SPELLINGS = {
    "minutes": "minuten minutos minuti",
    "hours": "std stunden betriebsstunden heures horas uren timmar godziny",
    "days": "tage tagen jours dias giorni dagen dagar",
    "weeks": "wochen semaines semanas settimane weken",
    "months": "monate monaten mois meses mesi maanden",
    "years": "jahre jahren annees anos anni jaren",
}
_IN_ENGLISH = {word: unit for unit, words in _OTHER_SPELLINGS.items() for word in words.split()}
_MOST_UNITS = 30  # that one column may name
FLIGHT_HOURS = re.compile(r"\b(e?fh|fhrs?|(flight|flying|flt|block)[ .-]*(hours?|hrs?|h))\b", re.IGNORECASE)
_MEASURE_OF_USE = re.compile(
    r"(?<![a-z])(k?km|kilomet(er|re)s?|mi|miles?|mileage|nmi?|e?fc|cyc|cycles?(?! time)|landings?|ldgs?|starts"
    r"|sorties|missions|rounds|shots|operations|ops|actuations|revolutions|revs|tonnes|[kmg]wh)(?![a-z])",
    re.IGNORECASE,
)
_MULTIPLE = re.compile(
    r"(?<![a-z\d.,])(x ?)?(10*00|1([,. ]000)+|'?000s?|hundreds?|thousands?|millions?|mio|tsd|10 ?\^ ?-?\d|1?e[-+]?\d"
    r"|10[⁻³⁶⁹]|[km](h|hrs?|fh)|k(ilo)?hours|[kmt] ?(eur|usd|gbp|chf|[€£$])|[€£$] ?[km])(?![a-z]|\d\d\d)|\d000h\b",
    re.IGNORECASE,
)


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
    if FLIGHT_HOURS.fullmatch(word):
        return "hours"
    return USAGE.get(word) or _TIMES.get(hours_in(word)) or in_english(word)


def in_english(word: str) -> str | None:
    """The unit of time that a word of another language names, such as "days" for "Tage"."""
    letters = unicodedata.normalize("NFKD", word.casefold().removesuffix("."))
    return _IN_ENGLISH.get(letters.encode("ascii", "ignore").decode())


def measure_of_use(text: str) -> str | None:
    """The word in `text` that counts use and not time, such as "km" or "landings"."""
    match = _MEASURE_OF_USE.search(text)
    return match[0] if match else None


def multiple_in(text: str) -> str | None:
    """What in `text` multiplies a unit, such as "1000" or "k€"."""
    match = _MULTIPLE.search(text.replace("_", " "))
    return match[0] if match else None


def names_units(header: str, cells: Sequence[str], is_unit: Callable[[str], object] = unit_named) -> bool:
    """Whether a column with these distinct cells gives the units of another. A lone "A" is more likely a class."""
    if not 0 < len(cells) <= _MOST_UNITS:
        return False
    units = [cell for cell in cells if is_unit(cell) or measure_of_use(cell) == cell]
    if re.search(r"(?<![a-z])(units?|uom|einheit)(?![a-z])", header, re.IGNORECASE):
        in_pieces = any(cell.lower() in ("ea", "each", "pc", "pcs") for cell in cells)
        clear = [cell for cell in units if len(cell) > 1 or cell in ("hdH" if units == cells else "hd")]
        return 2 * len(units) >= len(cells) and bool(clear) and not in_pieces
    return len(units) == len(cells) and any(len(cell) > 1 or cell == "h" for cell in units)


def factor(source: str, target: str) -> float:
    """How many of `target` make one `source`; NaN between units of different kinds."""
    if source == target:
        return 1.0
    return HOURS.get(source, math.nan) / HOURS.get(target, math.nan)
