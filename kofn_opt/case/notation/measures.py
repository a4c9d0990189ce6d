"""Measures of use other than time, such as km or flight hours, in which a life or an interval may be given."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache

from kofn_opt.case.notation.numerals import split, tidy
from kofn_opt.tables.units import MULTIPLES

_SPELLINGS = {
    "km": "kms|kilometre|kilometer",
    "miles": "mi|mile",
    "flight hours": "fh|efh|fhr|flight hour|flight hr|flight h|flying hour",
    "cycles": "cycle|cyc",
    "flight cycles": "fc|efc|flight cycle",
    "landings": "landing|ldg",
}
_USUAL = {word: name for name, words in _SPELLINGS.items() for word in (name, *words.split("|"))}


@lru_cache(maxsize=1000)
def measure_named(text: str) -> str:
    """One spelling for each measure: "FH" is "flight hours". A measure of the user's own keeps its name."""
    word = tidy(text.replace("_", " ").replace("-", " ")).casefold().removesuffix(".")
    return _USUAL.get(word) or _USUAL.get(word.removesuffix("s")) or word


def is_usual(measure: str) -> bool:
    return measure in _SPELLINGS


def amount_of(unit: str, usage: Mapping[str, float]) -> tuple[Fraction, str] | None:
    """The multiple and the measure in a unit such as "thousand km", if it is a usual one or one of `usage`."""
    first, _, rest = unit.partition(" ")
    multiple = MULTIPLES.get(first.lower()) if rest else None
    measure = measure_named(rest if multiple else unit)
    measure = next(
        (known for known in usage if known.removesuffix("s") == measure.removesuffix("s")), measure
    )
    return (Fraction(multiple or 1), measure) if measure in usage or is_usual(measure) else None


def measures_in(value: object, usage: Mapping[str, float]) -> Iterator[str | None]:
    """The measure of each time or rate in a value as it was written; None for one that goes by the clock."""
    if isinstance(value, dict):
        numbers = ("shape", "correlation", "distribution", "sigma", "cv", "repair_time", "repair_rate")
        value = [item for key, item in value.items() if key not in numbers]
    if isinstance(value, list):
        for item in value:
            yield from measures_in(item, usage)
        return
    with suppress(ValueError):
        words = split(value, "")[1].replace("/", " ").split()
        endings = (amount_of(" ".join(words[start:]), usage) for start in range(len(words)))
        yield next((found[1] for found in endings if found), None)
