"""From a case's [search] table to a space, with the model's own ends wherever the case leaves one open."""

import math
from collections.abc import Mapping

from kofn_opt.errors import InputError
from kofn_opt.model import CountRange, Fleet, IntervalRange, Plan, SearchRanges, limits
from kofn_opt.model.matching import as_installed
from kofn_opt.model.traits import failures_to_fail, has_shop
from kofn_opt.optimise.knowledge import Bounds
from kofn_opt.optimise.space import CHANNELS, Decision, Point, Space

# The default intervals are round numbers, 0.4% to 1% apart: in each span of three digits, multiples of this step.
_ROUND_STEPS = {(100, 200): 1, (200, 500): 2, (500, 1000): 5}

Ends = tuple[tuple[int, ...], tuple[int, ...]]


def build_space(
    fleet: Fleet, ranges: SearchRanges, today: Plan | None, bounds: Bounds, availability: float | None
) -> Space:
    """`availability` is the least that the default intervals must reach down to."""
    fewest, most = _installed(fleet, ranges, today)
    intervals = _intervals(fleet, ranges.interval, bounds.built(fewest), bounds.built(most), availability)
    stocks, channels = bounds.built(most).plenty(intervals[0], intervals[-1])
    earliest, latest = _call_out_at(fleet, ranges, today, most)
    low = Point(
        intervals[0], tuple(r.min or 0 for r in ranges.spares), ranges.channels.min or 1, earliest, fewest
    )
    spares = tuple(_upper(r, enough) for r, enough in zip(ranges.spares, stocks, strict=True))
    high = Point(intervals[-1], spares, _upper(ranges.channels, channels), latest, most)
    if not has_shop(fleet):
        low, high = low._replace(channels=0), high._replace(channels=0)
    space = Space(fleet, intervals, low, high, frozenset())
    return Space(fleet, intervals, low, high, frozenset(_given(space, ranges)))


def _upper(given: CountRange, enough: int) -> int:
    return max(enough, given.min or 0) if given.max is None else given.max


def _given(space: Space, ranges: SearchRanges) -> list[str]:
    grid, keys = ranges.interval, []
    keys += ["search.interval.min"] * bool(grid.values or grid.min or grid.step)
    keys += ["search.interval.max"] * bool(grid.values or grid.max)
    counts: list[tuple[Decision, CountRange | None]] = [(CHANNELS, ranges.channels)]
    for name in ("spares", "call_out_at", "installed"):
        counts += [(Decision(name, part), ends) for part, ends in enumerate(getattr(ranges, name))]
    for decision, ends in counts:
        natural = decision.name == "call_out_at"
        for end in ("min", "max"):
            if ends and (natural or getattr(ends, end) is not None):
                keys.append(f"{space.key(decision)}.{end}")
    return keys


def _installed(fleet: Fleet, ranges: SearchRanges, today: Plan | None) -> Ends:
    """Empty unless the case chooses its redundancy. Left open, the redundancy may about double."""
    if not ranges.installed and not (today and today.installed):
        return (), ()
    ends = []
    for part, given in zip(fleet.parts, ranges.installed or [None] * len(fleet.parts), strict=True):
        doubled = min(part.installed + failures_to_fail(part) + 3, limits.MAX_COMPONENTS)
        ends.append((given.min or part.required, _upper(given, doubled)) if given else (part.installed,) * 2)
    fewest, most = zip(*ends, strict=True)
    return fewest, most


def _call_out_at(fleet: Fleet, ranges: SearchRanges, today: Plan | None, installed: tuple[int, ...]) -> Ends:
    """Where it is no decision it stays at today's. "On failure" stays so, whatever is installed."""
    if fleet.call_out is None:
        return (), ()
    ends = []
    todays = as_installed(fleet, today).parts if today else fleet.parts
    for index, part in enumerate(fleet.parts):
        on_failure = (installed[index] if installed else part.installed) - part.required + 1
        given = ranges.call_out_at[index] if ranges.call_out_at else None
        kept = (
            today.call_out_at[part.name] if today and isinstance(today.call_out_at, Mapping) else on_failure
        )
        kept = on_failure if kept == failures_to_fail(todays[index]) else kept
        least, most = (given.min or 1, given.max or on_failure) if given else (kept, kept)
        ends.append((min(least, on_failure), min(most, on_failure)))
    earliest, latest = zip(*ends, strict=True)
    return earliest, latest


def _intervals(
    fleet: Fleet, given: IntervalRange, leanest: Bounds, richest: Bounds, availability: float | None
) -> tuple[float, ...]:
    never = given.never or (fleet.call_out is not None and given == IntervalRange())
    planned = given.values
    if planned is None:
        planned = _grid(
            given, leanest.useful_intervals(availability)[0], richest.useful_intervals(availability)[1]
        )
    return (*planned, math.inf) if never else planned


def _grid(given: IntervalRange, shortest: float, longest: float) -> tuple[float, ...]:
    first = given.min or given.step or min(shortest, (given.max or math.inf) / 100)
    last = given.max or max(longest, 2 * first)
    if given.step:
        count = math.floor(max(last - first, 0) / given.step * (1 + 1e-12) + 1e-9) + 1
        if count > limits.MAX_INTERVALS:
            raise InputError(
                f"search.interval: a step of {given.step:g} from {first:g} to {last:g} gives {count:,} values; "
                f"the limit is {limits.MAX_INTERVALS:,}. Give a larger step or a narrower range"
            )
        return tuple(float(f"{first + i * given.step:.12g}") for i in range(count))
    round_numbers = (
        float(f"{digits}e{power}")
        for power in range(math.floor(math.log10(first)) - 2, math.floor(math.log10(last)) - 1)
        for span, step in _ROUND_STEPS.items()
        for digits in range(*span, step)
    )
    values = {end for end in (given.min, given.max) if end} | {t for t in round_numbers if first <= t <= last}
    return tuple(sorted(values)) or (first,)
