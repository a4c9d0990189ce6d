"""A result's figures in words, the same on the terminal, in a notebook and in the report."""

import math

from kofn_opt._numbers import counted, decimals, exact_percent, hours, money, number, percent
from kofn_opt.model import HOURS_PER_UNIT, Plan
from kofn_opt.planning.results import Evaluation

CAUSES = {"failure": "system failure", "waiting": "waiting for spares", "service": "visit and swap time"}
COSTS = {
    "visits": "Visits",
    "spares": "Spares",
    "channels": "Repair channels",
    "repairs": "Repairs",
    "downtime": "Downtime",
}


def duration(time: float, unit: str, digits: int = 6) -> str:
    return f"{number(time, digits)} {unit[:-1] if time == 1 else unit}"


def interval(result: Evaluation) -> str:
    """The interval in the case's unit and, where that helps, in a larger one."""
    time, unit = result.plan.interval, result.time_unit
    days = time * HOURS_PER_UNIT[unit] / 24
    if unit != "hours" or days < 3:
        return duration(time, unit)
    larger = duration(days / 7, "weeks", 3) if days % 7 == 0 or days > 100 else duration(days, "days", 3)
    return f"{duration(time, unit)} ({larger})"


def stock(plan: Plan, most: int = 4) -> str:
    if not 1 < len(plan.spares_by_part) <= most:
        return number(plan.spares)
    return " + ".join(number(count) for count in plan.spares_by_part.values())


def plan_sentence(result: Evaluation) -> str:
    plan = result.plan
    spares = counted(plan.spares, "spare")
    if 1 < len(plan.spares_by_part) <= 4:
        spares += f" ({', '.join(f'{name}: {count:,}' for name, count in plan.spares_by_part.items())})"
    return (
        f"Maintain each system every {interval(result)}, hold {spares} "
        f"and run {counted(plan.channels, 'repair channel')}."
    )


def availability(value: float, limits: tuple[float, float] | None) -> tuple[str, str]:
    """An availability and its interval, which is rounded outwards, to the same decimals."""
    if limits is None:
        return percent(value), ""
    places = decimals(value, (limits[1] - limits[0]) / 2)
    return percent(value, places), f"{percent(limits[0], places)} to {percent(limits[1], places, math.ceil)}"


def availability_with_interval(value: float, limits: tuple[float, float] | None) -> str:
    figure, between = availability(value, limits)
    return f"{figure} ({between})" if between else figure


def plus_or_minus(value: float, limits: tuple[float, float] | None) -> str:
    """For a table: the wider side of the interval, rounded up."""
    if limits is None:
        return percent(value)
    places = decimals(value)
    return f"{percent(value, places)} ±{percent(max(value - limits[0], limits[1] - value), places, math.ceil)[:-1]}"


def method(result: Evaluation) -> str:
    if result.kind == "simulated":
        visits = f", {result.visits:,} visits" if result.visits else ""
        return f"simulated{visits}; interval at {exact_percent(result._case.target.confidence)} confidence"
    return (
        "from your own solver"
        if result.kind == "external"
        else f"{result.kind}, by the {result.solver} solver"
    )


def against_target(result: Evaluation) -> str:
    return {True: "meets", False: "misses", None: "too close to call"}[result.meets_target]


def downtime(result: Evaluation) -> str:
    return f"{hours(result.downtime_hours_per_year)} a year for each system"


def share(value: float) -> str:
    return (
        f"{100 * value:.0f}%"
        if 0.095 <= value <= 0.995 or value in (0, 1)
        else f"{number(100 * value, 2 if value < 0.5 else 4)}%"
    )


def chance(result: Evaluation) -> str:
    assert result.target_probability is not None
    assert result.target_probability_interval is not None
    low, high = result.target_probability_interval
    middle, least, most = percent(result.target_probability, 1), percent(low, 1), percent(high, 1, math.ceil)
    return f"{middle} ({least} to {most})"


def yearly(amount: float, currency: str) -> str:
    return f"{money(amount, currency)} a year"


def difference(amount: float, base: float) -> str:
    change = amount / base - 1 if base else 0.0
    return f"{100 * change:+.{1 if abs(change) >= 0.001 else 2}f}%"


def titled(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label
