"""The units of a log: those of a case file, and measures of use that are not times."""

import math
from functools import lru_cache

from kofn_opt.case.units import hours_in
from kofn_opt.errors import InputError

_TIMES = {
    hours_in(name): name for name in ("seconds", "minutes", "hours", "days", "weeks", "months", "years")
}
HOURS = {name: float(hours) for hours, name in _TIMES.items() if hours}
_USAGE = {"cycles": "cycles", "km": "km", "kilometres": "km", "kilometers": "km"}
_USAGE |= {"miles": "miles", "mileage": "miles"}


@lru_cache(maxsize=1000)
def unit_named(word: str) -> str | None:
    """The full name of the unit that `word` spells, such as "hours" for "Hrs"."""
    word = word.strip().casefold()
    return _USAGE.get(word) or _TIMES.get(hours_in(word))


def require_unit(word: str) -> str:
    if unit := unit_named(str(word)):
        return unit
    raise InputError(
        f"--unit must be one of {', '.join([*HOURS, *sorted(set(_USAGE.values()))])}, not {word!r}"
    )


def factor(source: str, target: str) -> float:
    """How many of `target` make one `source`; NaN between units of different kinds."""
    if source == target:
        return 1.0
    return HOURS.get(source, math.nan) / HOURS.get(target, math.nan)
