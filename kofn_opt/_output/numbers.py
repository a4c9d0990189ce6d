"""Numbers as people read them."""

import math
from collections.abc import Callable, Sequence

MOST_DECIMALS = 10
_TELLING_GAP = 0.05  # a bound further below a cost says nothing of how good the plan is


def decimals(share: float) -> int:
    """Decimals of a percentage that show three digits of downtime."""
    return min(max(-math.floor(math.log10(max(1 - share, 1e-12)) + 1e-9), 2), MOST_DECIMALS)


def earned_decimals(doubt: float) -> int:
    """Decimals of a percentage that reach the first digit of its `doubt`, or the second after a 1."""
    if doubt <= 0:
        return MOST_DECIMALS
    return min(max(-math.floor(math.log10(100 * doubt / 2)), 0), MOST_DECIMALS)


def percent(share: float, places: int | None = None, rounding: Callable[[float], float] = math.floor) -> str:
    """An availability. It is rounded down, so that a plan that misses its target never seems to meet it."""
    places = decimals(share) if places is None else places
    scaled = 100 * share * 10**places
    scaled = round(scaled) if abs(scaled - round(scaled)) <= 1e-15 * scaled else rounding(scaled)
    return "100%" if scaled == 100 * 10**places else f"{scaled / 10**places:.{places}f}%"


def exact_percent(share: float) -> str:
    """A share that the user gave, such as a target."""
    return f"{100 * share:.12g}%"


def number(value: float, digits: int = 3) -> str:
    """At least `digits` significant digits, with thousands marked and no exponent in the usual range."""
    if value and not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    text = f"{value:,.{_places(value, digits)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def alongside(values: Sequence[float], digits: int = 3) -> list[str]:
    """Parts of one whole, none to more decimals than the largest has for its `digits`."""
    places = min(_places(max(map(abs, values), default=0), digits), 4)
    least = 10.0**-places
    return [
        f"<{least:.{places}f}" if 0 < value < least / 2 else f"{value:z,.{places if value else 0}f}"
        for value in values
    ]


def _places(value: float, digits: int) -> int:
    return max(digits - 1 - math.floor(math.log10(abs(value))), 0) if value else 0


def money(amount: float, currency: str = "") -> str:
    return f"{number(amount, 3)} {currency}".rstrip()


def counted(count: float, noun: str) -> str:
    return f"{number(count, 10)} {noun}{'' if count == 1 else 's'}"


def excess(cost: float, bound: float | None) -> str:
    """How far a cost may lie above a lower bound, rounded up. Empty if the bound is too far off to tell anything."""
    if bound is None or (cost > bound and cost > (1 + _TELLING_GAP) * bound):
        return ""
    gap = cost / bound - 1 if cost > bound else 0.0
    return "0%" if gap < 1e-9 else percent(gap, 1, lambda x: math.ceil(x - 1e-9))


def above_cheapest(cost: float, bound: float | None) -> str:
    """What a lower bound on the cost of every plan says about this one."""
    gap = excess(cost, bound)
    return (
        "no plan is cheaper"
        if gap == "0%"
        else f"at most {gap} above the cheapest"
        if gap
        else "not proven cheapest"
    )
