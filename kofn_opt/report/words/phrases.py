"""A result's figures in words, the same on the terminal, in a notebook and in the report."""

import math
from collections.abc import Mapping, Sequence

from kofn_opt._output.numbers import decimals, earned_decimals, exact_percent, money, number, percent
from kofn_opt.case import Case
from kofn_opt.planning.arguments import has_target
from kofn_opt.planning.results import Evaluation, Optimum
from kofn_opt.planning.standings import Standing, further_standings
from kofn_opt.report.words import durations, goals

Limits = tuple[float, float] | None

CAUSES = {"failure": "system failure", "waiting": "waiting for spares", "service": "visit and swap time"}
COSTS = {
    "visits": "Visits",
    "call_outs": "Call-outs",
    "crews": "Crews",
    "loans": "Loans",
    "spares": "Spares",
    "surplus": "Surplus spares",
    "redundancy": "Redundancy",
    "channels": "Repair shop",
    "repairs": "Repairs",
    "purchases": "Purchases",
    "downtime": "Downtime",
}


def _doubt(value: float, limits: Limits) -> float:
    return max(value - limits[0], limits[1] - value) if limits else 0.0


def availability(value: float, limits: Limits) -> tuple[str, str]:
    """An availability and its interval, which is rounded outwards, to the decimals that they have earned."""
    if limits is None:
        return percent(value), ""
    places = max(min(earned_decimals(_doubt(value, limits)), decimals(value) + 1), 1)
    return percent(value, places), f"{percent(limits[0], places)} to {percent(limits[1], places, math.ceil)}"


def availability_with_interval(value: float, limits: Limits) -> str:
    figure, between = availability(value, limits)
    return f"{figure} ({between})" if between else figure


def _brief_decimals(value: float, limits: Limits, target: float | None) -> int:
    """Far above the target, or with none, fewer digits of downtime tell as much."""
    wanted = max(decimals(target), decimals(value) - 2) if target else max(decimals(value) - 1, 2)
    # With fewer than the target has, rounding down would make a plan that meets it seem to miss it.
    least = len(exact_percent(target)[:-1].partition(".")[2]) if target and value >= target else 0
    return max(min(wanted, decimals(value), earned_decimals(_doubt(value, limits))), least, 1)


def brief(value: float, limits: Limits, target: float | None) -> str:
    """An availability among others."""
    return percent(value, _brief_decimals(value, limits, target))


def plus_or_minus(value: float, limits: Limits, target: float | None) -> str:
    """For a table: with the wider side of the interval, rounded up. If that would pass 100%, the interval itself."""
    places, doubt = _brief_decimals(value, limits, target), _doubt(value, limits)
    if limits and value + doubt > 1:
        low, high = percent(limits[0], places), percent(limits[1], places, math.ceil)
        return f"{percent(value, places)} ({low[:-1]} to {high[:-1]})"
    return percent(value, places) + (f" ±{percent(doubt, places, math.ceil)[:-1]}" if doubt else "")


def assured(value: float, target: float | None, period: float | None) -> str:
    """A quantile has no interval of its own, and is good for two digits of downtime; one over periods barely."""
    doubt = (0.05 if period else 0.02) * (1 - value)
    return percent(value, _brief_decimals(value, (value - doubt, value), target))


def column(figures: Sequence[tuple[float, Limits]], target: float | None) -> list[str]:
    """Availabilities of one kind, all to the decimals that the typical one has earned."""
    places = sorted(_brief_decimals(*figure, target) for figure in figures)[len(figures) // 2]
    return [percent(value, places) for value, _ in figures]


def _spread_decimals(lowest: float) -> int:
    """Percentiles are good for two digits of downtime."""
    return max(decimals(lowest) - 1, 1) if lowest < 1 else 1


def bands(limits: Sequence[tuple[float, float]], target: float | None) -> list[str]:
    places = _spread_decimals(min(sorted(low for low, _ in limits)[len(limits) // 2], target or 1))
    return [f"{percent(low, places)[:-1]} to {percent(high, places)}" for low, high in limits]


def spread(percentiles: Mapping[str, float], noun: str) -> str:
    worst, bad, typical = (percentiles[key] for key in ("5", "10", "50"))
    if worst >= 1:
        return f"at least 19 {noun}s of 20 reach 100%"
    places = _spread_decimals(worst)
    return (
        f"a typical {noun} gives {percent(typical, places)}; one in ten gives {percent(bad, places)} "
        f"or less, and one in twenty {percent(worst, places)} or less"
    )


def long_run(result: Evaluation) -> tuple[float, Limits]:
    """The long-run mean of the figure that the target is on, and its interval."""
    if result.fleet_availability is not None:
        return result.fleet_availability, result.fleet_availability_interval
    return result.availability, result.availability_interval


def judged(result: Evaluation) -> tuple[float, Limits]:
    """The figure that the target is on, by which a front ranks a plan too, and its interval."""
    if result.assured_availability is not None:
        return result.assured_availability, None
    return long_run(result)


def level(result: Evaluation) -> str:
    """The availability that a plan is judged by."""
    if result.assured_availability is not None:
        return assured(result.assured_availability, result.target, result._case.target.period)
    return brief(*long_run(result), result.target)


def method(result: Evaluation) -> str:
    if result.kind == "simulated":
        visits = f", {result.visits:,} visits" if result.visits and result.plan.interval else ""
        return f"simulated{visits}; ranges are at {exact_percent(result._case.target.confidence)} confidence"
    if result.kind == "external":
        return "from your own solver"
    if result.solver == "closed-form":
        return f"{result.kind}, in closed form"
    return f"{result.kind}, by the {result.solver} solver"


def target(result: Evaluation) -> str:
    """What a plan is asked for."""
    case = result._case
    against_doubt = case.target.probability and not case.target.period
    on_fleet = f"{goals.goal(case)} {goals.assurance(case)}" if against_doubt else goals.goal(case)
    return goals.with_further(on_fleet, case)


def target_named(result: Evaluation) -> str:
    """The same, where nothing else says what its first percentage is of."""
    text = target(result)
    return (
        f"an availability of {text}"
        if text[0].isdigit()
        else text.replace("the level", "the availability", 1)
    )


def stands(result: Optimum) -> bool:
    """Whether the plan has passed whatever check there is for it."""
    is_unchecked = result.kind == "external" or not has_target(result._case)
    return result.status != "infeasible" and (result.confirmed or is_unchecked)


def missed_targets(result: Evaluation, most: int = 2) -> str:
    """Of several targets, those that the plan misses, the furthest first; or else those too close to call."""
    standings = [standing for standing in further_standings(result) if standing.figure is not None]
    standings.sort(key=lambda s: (1 - (s.target or 0)) / max(1 - (s.figure or 0), 1e-300))
    if standings and result.target and result._case.target.is_on_mean:
        standings.insert(0, Standing("the fleet's availability", *long_run(result), result.target))
    short = [s for s in standings if s.meets is False] or [s for s in standings if s.meets is None]
    named = [f"{s.name} is {brief(s.figure or 0, s.interval, s.target)}" for s in short[:most]]
    more = len(short) - len(named)
    return ", ".join(named) + f", and {more:,} more fall{'s' * (more == 1)} short" * bool(more)


def against_target(meets: bool | None) -> str:
    return {True: "meets", False: "misses", None: "too close to call"}[meets]


def downtime_digits(result: Evaluation) -> int:
    rough = _doubt(result.availability, result.availability_interval) > 0.02 * result.unavailability
    return 2 if rough else 3


def downtime(result: Evaluation) -> str:
    return durations.downtime(result.downtime_hours_per_year, downtime_digits(result))


def share(value: float) -> str:
    if value < 0:
        return "" if value > -0.001 else f"-{share(-value)}"
    if 0 < value < 0.001 or 0.999 < value < 1:
        return "<0.1%" if value < 0.5 else ">99.9%"
    return f"{100 * value:.{1 if 0 < value < 0.095 or 0.995 < value < 1 else 0}f}%"


def probability(value: float) -> str:
    """Sampled scenarios never make a chance certain."""
    return ">99%" if value > 0.99 else "<1%" if value < 0.01 else percent(value, 0)


def chance(result: Evaluation) -> str:
    assert result.target_probability is not None
    return chance_with_interval(result.target_probability, result.target_probability_interval)


def chance_with_interval(value: float, limits: Limits) -> str:
    if limits is None:
        return probability(value)
    low, high = limits
    places = 0 if _doubt(value, (low, high)) >= 0.02 and value < 0.99 else 1
    if value == 1:  # no miss was seen, which does not make one impossible
        return f"at least {percent(low, places)}"
    return f"{percent(value, places)} ({percent(low, places)} to {percent(high, places, math.ceil)})"


def price(amount: float, case: Case) -> str:
    return f"{number(amount, 8)} {case.currency}".rstrip()


def yearly(amount: float, currency: str) -> str:
    return f"{money(amount, currency)} a year"


def events(count: float) -> str:
    """A yearly number of call-outs or purchases."""
    if 0 < count < 0.1:
        return "less than one in 1,000 years" if count < 0.001 else f"one in {number(1 / count, 2)} years"
    return f"{number(count, 2 if count < 10 else 3)} a year"


def difference(amount: float, base: float) -> str:
    change = (amount - base) / abs(base) if base else 0.0
    return f"{100 * change:+z.{1 if abs(change) >= 0.001 else 2}f}%"


def titled(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label
