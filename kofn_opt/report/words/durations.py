"""Times in the unit that reads best. A case keeps all its times in one unit, whatever they were written in."""

import math
from collections.abc import Iterable

from kofn_opt._output.numbers import number
from kofn_opt.model import HOURS_PER_UNIT, Fleet, Part

LEAST_SECONDS = 0.01
"""A mean time below this is not worth a figure."""

_HOURS = {"seconds": 1 / 3600, "minutes": 1 / 60, **HOURS_PER_UNIT}
# Beyond these counts nobody writes a time in the unit, however round it comes out.
_MOST = {"seconds": 119, "minutes": 119, "days": 120, "weeks": 110, "months": 60}
_MOST_DIGITS = 4  # of a fraction that still looks as if someone chose it


def converted(time: float, unit: str, to: str) -> float:
    return time * _HOURS[unit] / _HOURS[to]


def written(count: float, unit: str, digits: int = 6) -> str:
    text = number(count, digits)
    return f"{text} {unit[:-1] if text == '1' else unit}"


def round_unit(times: Iterable[float], unit: str) -> str | None:
    """The unit in which all these times are round numbers with the fewest digits; of two, the larger."""
    times = set(times)
    scores = {other: sum(_digits(time, unit, other) for time in times) for other in reversed(_HOURS)}
    best = min(scores, key=scores.__getitem__) if times else unit
    return best if scores[best] < math.inf else None


def _digits(time: float, unit: str, other: str) -> float:
    """The significant digits of the time in the `other` unit; infinite if it does not read well there."""
    count = float(f"{converted(time, unit, other):.10g}")
    digits = len(f"{count:.9e}".partition("e")[0].replace(".", "").rstrip("0"))
    if other == unit:
        return digits + (count < 1) if count.is_integer() or digits <= _MOST_DIGITS else math.inf
    # A fraction of a week is a whole number of minutes by chance alone.
    by_chance = other in ("hours", "minutes", "seconds") and digits > 2
    return (
        digits if count.is_integer() and count <= _MOST.get(other, math.inf) and not by_chance else math.inf
    )


def fitting_unit(hours: float) -> str:
    """The unit in which a time of this size is a small number."""
    sizes = (("years", 2), ("weeks", 14), ("days", 3), ("hours", 2), ("minutes", 2))
    return next((unit for unit, least in sizes if hours >= least * _HOURS[unit]), "seconds")


def clock_unit(hours: float) -> str:
    """As `fitting_unit`, for downtime, which is counted in hours at the most."""
    return "hours" if hours >= 2 else fitting_unit(hours)


def chosen(time: float, unit: str) -> str:
    """A time that someone chose, as they would have written it."""
    if time and (best := round_unit([time], unit)):
        return written(converted(time, unit, best), best, 10)
    return written(time, unit, _MOST_DIGITS)


def of_life(time: float, part: Part, fleet: Fleet) -> str:
    """A running time of a part, in the measure in which its life was given."""
    if part.measure is None:
        return chosen(time, fleet.time_unit)
    return f"{number(time / fleet.year * fleet.usage[part.measure], 6)} {part.measure}"


def measured(time: float, unit: str) -> str:
    """A mean, to three digits."""
    hours = converted(time, unit, "hours")
    return _in(hours, fitting_unit(hours))


def downtime(hours: float, digits: int = 3) -> str:
    return _in(hours, clock_unit(hours), digits)


def _in(hours: float, unit: str, digits: int = 3) -> str:
    count = converted(hours, "hours", unit)
    return f"under {LEAST_SECONDS} seconds" if 0 < count < LEAST_SECONDS else written(count, unit, digits)


def interval(time: float, unit: str) -> str:
    """A chosen time and, if its number is too large or too small to picture, the same in a fitting unit."""
    shown = round_unit([time], unit) or unit
    count, fitting = converted(time, unit, shown), fitting_unit(converted(time, unit, "hours"))
    awkward = count < 0.999 or count > _MOST.get(shown, 72)
    return (
        f"{chosen(time, unit)} ({measured(time, unit)})"
        if awkward and fitting != shown
        else chosen(time, unit)
    )
