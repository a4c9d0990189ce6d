"""Numbers as people read them."""

import math
from collections.abc import Callable


def decimals(share: float, half_width: float = 0.0) -> int:
    """Decimals of a percentage that show three digits of downtime, and the width of its interval."""
    wanted = -math.floor(math.log10(max(1 - share, 1e-12)) + 1e-9)
    if half_width > 0:
        wanted = max(wanted, min(-math.floor(math.log10(100 * half_width)), wanted + 2))
    return min(max(wanted, 2), 12)


def percent(share: float, places: int | None = None, rounding: Callable[[float], float] = math.floor) -> str:
    """An availability. It is rounded down, so that a plan that misses its target never seems to meet it."""
    places = decimals(share) if places is None else places
    scaled = 100 * share * 10**places
    scaled = round(scaled) if abs(scaled - round(scaled)) <= 1e-15 * scaled else rounding(scaled)
    return f"{scaled / 10**places:.{places}f}%"


def exact_percent(share: float) -> str:
    """A share that the user gave, such as a target."""
    return f"{100 * share:.12g}%"


def number(value: float, digits: int = 3) -> str:
    """At least `digits` significant digits, with thousands marked and no exponent in the usual range."""
    if value and not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    places = max(digits - 1 - math.floor(math.log10(abs(value))), 0) if value else 0
    text = f"{value:,.{places}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def money(amount: float, currency: str = "") -> str:
    return f"{number(amount, 3)} {currency}".rstrip()


def counted(count: float, noun: str) -> str:
    return f"{number(count, 10)} {noun}{'' if count == 1 else 's'}"


def hours(amount: float) -> str:
    """A short time, given in hours, in the unit that suits it."""
    for size, unit in ((1.0, "hours"), (60.0, "minutes"), (3600.0, "seconds")):
        if amount * size >= 2 or amount == 0:
            return f"{number(amount * size)} {unit}"
    return f"{number(amount * 3600, 2)} seconds"
