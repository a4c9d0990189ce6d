"""From a case's [search] table to a space, with the model's own ends wherever the case leaves one open.

A new kind of decision is one more function here that returns its rows.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from kofn_opt.errors import InputError
from kofn_opt.model import CountRange, Fleet, IntervalRange, Plan, SearchRanges, limits
from kofn_opt.model.costs import redundancy_prices
from kofn_opt.model.expansion import network_of
from kofn_opt.model.matching import as_installed, why_visits_are_needed
from kofn_opt.model.network import Network
from kofn_opt.model.traits import call_outs_of, failures_to_fail, has_shop, names_of
from kofn_opt.optimise.space import Decision, Space
from kofn_opt.solvers.protocol import Bounds, Ints

# The default intervals are round numbers, 0.4% to 1% apart: in each span of three digits, multiples of this step.
_ROUND_STEPS = {(100, 200): 1, (200, 500): 2, (500, 1000): 5}


def build_space(
    fleet: Fleet, ranges: SearchRanges, today: Plan | None, bounds: Bounds, availability: float | None
) -> Space:
    """`availability` is the least that the default intervals must reach down to."""
    installed = _installed(fleet, ranges, today)
    fewest, most = (tuple(end.tolist()) for end in (installed.low, installed.high)) if installed else ((), ())
    intervals = _intervals(fleet, ranges.interval, bounds.built(fewest), bounds.built(most), availability)
    stocks, channels = bounds.built(most).plenty(intervals[0], intervals[-1])
    network = network_of(fleet)
    # Every site may need as many as one site would if it had all the systems.
    totals = _ends(
        ranges.spares,
        [0] * len(stocks),
        np.minimum(network.sites.copies.sum() * np.array(stocks), limits.MAX_SPARES).tolist(),
    )
    decisions = (
        _spares(network, ranges.spares, totals, bounds),
        _channels(fleet, ranges.channels, channels, bounds),
        _call_out_at(fleet, ranges, today, most),
        installed,
        _crews(fleet, ranges.crews, bounds),
        _ages(fleet, ranges.replace_at_age),
    )
    present, grid = tuple(filter(None, decisions)), ranges.interval
    given = {"min": grid.values or grid.min or grid.step, "max": grid.values or grid.max}
    low, high = (np.concatenate([getattr(decision, end) for decision in present]) for end in ("low", "high"))
    return Space(fleet, intervals, present, low, high, frozenset(end for end in given if given[end]), totals)


def _ends(ranges: Sequence[CountRange], least: Sequence[int], enough: Sequence[int]) -> tuple[Ints, Ints]:
    low = [given.min or default for given, default in zip(ranges, least, strict=True)]
    high = [
        max(n, given.min or 0) if given.max is None else given.max
        for given, n in zip(ranges, enough, strict=True)
    ]
    return np.array(low), np.array(high)


def _given(ranges: Sequence[CountRange]) -> tuple[list[bool], list[bool]]:
    return [given.min is not None for given in ranges], [given.max is not None for given in ranges]


def _spares(
    network: Network, ranges: Sequence[CountRange], totals: tuple[Ints, Ints], bounds: Bounds
) -> Decision:
    """A row for each stock point. A range is on the type's total, so it is the row's own only if it has no other."""
    part, copies = network.stock_points.part, network.sites.copies[network.stock_points.site]
    has_low, has_high = (np.array(ends)[part] for ends in _given(ranges))
    return Decision(
        "spares",
        np.array(network.parts.name, object)[part].tolist(),
        totals[0][part] * (np.bincount(part) == 1)[part],
        totals[1][part] // copies,
        least=0,
        given=(has_low, has_high),
        price=lambda costs: np.array(costs.holding_cost_per_year)[part] * copies,
        helps=bounds.spares_help or not bounds.trusted,
    )


def _channels(fleet: Fleet, given: CountRange, enough: int, bounds: Bounds) -> Decision:
    low, high = _ends([given], [1], [enough])
    return Decision(
        "channels",
        None,
        low * has_shop(fleet),
        high * has_shop(fleet),
        least=1,
        given=_given([given]),
        price=lambda costs: costs.channel_per_year,
        helps=bounds.spares_help and bounds.trusted,
    )


def _installed(fleet: Fleet, ranges: SearchRanges, today: Plan | None) -> Decision | None:
    """None unless the case chooses its redundancy. Left open, the redundancy may about double."""
    if not ranges.installed and not (today and today.installed):
        return None
    asked = zip(fleet.parts, ranges.installed or [None] * len(fleet.parts), strict=True)
    spans = [given or CountRange(part.installed, part.installed) for part, given in asked]
    required = [part.required for part in fleet.parts]
    doubled = [
        min(part.installed + failures_to_fail(part) + 3, limits.MAX_COMPONENTS) for part in fleet.parts
    ]
    return Decision(
        "installed",
        names_of(fleet),
        *_ends(spans, required, doubled),
        least=required,
        given=_given(spans),
        price=lambda costs: redundancy_prices(costs, fleet),
        paid_for=[part.installed for part in fleet.parts],
    )


def _call_out_at(
    fleet: Fleet, ranges: SearchRanges, today: Plan | None, installed: tuple[int, ...]
) -> Decision | None:
    """Where it is no decision it stays at today's. "On failure" stays so, whatever is installed."""
    if fleet.call_out is None:
        return None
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
    earliest, latest = np.array(ends).T
    return Decision("call_out_at", names_of(fleet), earliest, latest, least=1, given=(True, True))


def _crews(fleet: Fleet, ranges: Sequence[CountRange | None], bounds: Bounds) -> Decision | None:
    """A row for each kind of call-out whose crews are limited. No kind can keep more busy than there are systems."""
    limited = {row: given for row, given in enumerate(ranges) if given}
    if not limited:
        return None
    spans, kinds = list(limited.values()), call_outs_of(fleet)
    return Decision(
        "crews",
        [kinds[row].name for row in limited],
        *_ends(spans, [1] * len(spans), [min(fleet.systems, limits.MAX_CREWS)] * len(spans)),
        least=1,
        given=_given(spans),
        price=lambda costs: [costs.crew_per_year[row] if costs.crew_per_year else 0.0 for row in limited],
        helps=bounds.spares_help and bounds.trusted,
    )


def _ages(fleet: Fleet, choices: Sequence[tuple[float, ...] | None]) -> Decision | None:
    """A row for each part type that may be overhauled by age, or that has an age of its own."""
    ages = {
        part.name: given or (part.replace_at_age or math.inf,)
        for part, given in zip(fleet.parts, choices or [None] * len(fleet.parts), strict=True)
        if given or part.replace_at_age
    }
    if not ages:
        return None
    last = np.array([len(given) - 1 for given in ages.values()])
    return Decision(
        "replace_at_age", list(ages), 0 * last, last, least=0, given=(True, True), choices=list(ages.values())
    )


def _intervals(
    fleet: Fleet, given: IntervalRange, leanest: Bounds, richest: Bounds, availability: float | None
) -> tuple[float, ...]:
    never = given.never or (given == IntervalRange() and not why_visits_are_needed(fleet))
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
