"""What a case's figures add up to, and warnings where that is hardly credible."""

import heapq
import math
from collections.abc import Iterator, Sequence

from kofn_opt._output.numbers import number
from kofn_opt.case.notation.numerals import shown
from kofn_opt.model import HOURS_PER_UNIT, Fleet, Part
from kofn_opt.model.traits import ageing_components, components_in_fleet

_CHECK = "`kofn-opt check` shows how the case was read"
_MANY_SPARES = 100_000
_MANY_TIMES_INSTALLED = 10
_LONG_LIST = 20


def failures_per_year(part: Part, fleet: Fleet) -> float:
    """In the average system, if every component ran until it failed and were then replaced at once."""
    return ageing_components(fleet, part) / fleet.systems * fleet.year / part.life.mean


def components_away(part: Part, fleet: Fleet) -> float:
    """The mean number in repair or on order for the whole fleet, if none queues (Little's law)."""
    in_shop = part.repair_time * HOURS_PER_UNIT["weeks"] / fleet.shop_hours_per_week + part.transport_time
    time = part.scrap * part.lead_time + (1 - part.scrap) * (in_shop + part.turnaround)
    return fleet.systems * failures_per_year(part, fleet) * time / fleet.year


def incredible(
    fleet: Fleet, prices: Sequence[float | None], stocks: Sequence[int], is_list: bool
) -> Iterator[str]:
    """`stocks` are those of a list's column. A few part types written by hand may well differ vastly."""
    parts = fleet.parts
    # A repair that outlasts the life has a warning of its own.
    away = [components_away(part, fleet) * (part.repair_time <= part.life.mean) for part in parts]
    if math.fsum(away) >= _MANY_SPARES:
        yield (
            f"the lives and the repair and lead times call for about {number(float(f'{math.fsum(away):.2g}'))} spares, "
            f"most of all for {_largest(away, parts)}; check the units. {_CHECK}"
        )
    elif is_list:
        times = [count / components_in_fleet(fleet, p) for count, p in zip(away, parts, strict=True)]
        if max(times) >= _MANY_TIMES_INSTALLED:
            yield (
                f"{_largest(times, parts)} needs about {number(max(times), 2)} spares for each one installed; "
                f"check the units of its life and of its repair and lead times. {_CHECK}"
            )
    if sum(stocks) >= 10 * _MANY_SPARES:
        yield f"today's stock comes to {sum(stocks):,} spares, most of all of {_largest(stocks, parts)}. {_CHECK}"
    values = [(price or 0) * components_in_fleet(fleet, p) for price, p in zip(prices, parts, strict=True)]
    for what, fewest, amounts in (
        ("all failures; check its life and its quantity", 3, [failures_per_year(p, fleet) for p in parts]),
        ("a system's value; check its price and its quantity", 5, values),
    ):
        if sum(map(bool, amounts)) >= (fewest if is_list else _LONG_LIST) and _outweighs(amounts):
            share = math.floor(1000 * max(amounts) / math.fsum(amounts)) / 10
            yield f"{_largest(amounts, parts)} alone accounts for {share:g}% of {what}. {_CHECK}"


def _largest(amounts: Sequence[float], parts: Sequence[Part]) -> str:
    return shown(parts[amounts.index(max(amounts))].name)


def _outweighs(amounts: Sequence[float]) -> bool:
    """Whether one is above all the others together. The fewer they are, the further above it must be."""
    first, second = heapq.nlargest(2, amounts)
    margin = max((_LONG_LIST / sum(map(bool, amounts))) ** 2, 1)
    return first > margin * (math.fsum(amounts) - first) and first >= 10 * second
