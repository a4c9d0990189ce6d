"""Prices, and the yearly cost of a plan."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from kofn_opt.model.fleet import HOURS_PER_UNIT, Fleet
from kofn_opt.model.frozen import FrozenMap
from kofn_opt.model.matching import as_installed, stocks_of
from kofn_opt.model.performance import Performance
from kofn_opt.model.plan import Plan, interval_of
from kofn_opt.model.traits import rules_beyond_paper


class CostBreakdown(FrozenMap[float]):
    """Yearly cost of `visits`, `spares`, `channels`, `repairs` and `downtime`, by key or by attribute.

    Beyond the paper's process it also has `call_outs`, `purchases` and `redundancy`.
    """

    __slots__ = ()

    def __getattr__(self, name: str) -> float:
        if not name.startswith("_") and name in self:
            return self[name]
        raise AttributeError(name)

    @property
    def total(self) -> float:
        return math.fsum(self.values())


@dataclass(frozen=True)
class Costs:
    """Prices in the case's currency. The tuples follow the order of the fleet's part types."""

    per_visit: float
    channel_per_year: float
    holding_cost_per_year: tuple[float, ...]
    cost_per_repair: tuple[float, ...]
    downtime_per_hour: float = 0.0
    per_call_out: float = 0.0
    cost_per_purchase: tuple[float, ...] = ()
    """Of the new component that replaces a scrapped one; empty if nothing is scrapped."""
    installed_cost_per_year: tuple[float, ...] = ()
    """Of one more installed component; empty if that is a spare's holding cost for every type."""
    price: tuple[float, ...] = field(default=(), compare=False)
    """Of a spare, for the investment; empty unless every type has one. It changes no yearly cost."""
    discount_rate: float = field(default=0.0, compare=False)
    """A year, for a forecast's present value. It changes no yearly cost."""


def visits_cost(costs: Costs, fleet: Fleet, interval: float) -> float:
    return fleet.systems * costs.per_visit * fleet.year / interval


def cost_if_always_down(costs: Costs, fleet: Fleet) -> float:
    """The yearly cost of downtime if no system were ever up."""
    return costs.downtime_per_hour * HOURS_PER_UNIT["years"] * fleet.systems


def redundancy_prices(costs: Costs, fleet: Fleet) -> tuple[float, ...]:
    """For each part type, the yearly cost of one more place in every group of the fleet."""
    prices = costs.installed_cost_per_year or costs.holding_cost_per_year
    return tuple(fleet.systems * part.groups * price for part, price in zip(fleet.parts, prices, strict=True))


def investment(costs: Costs, fleet: Fleet, plan: Plan) -> float | None:
    """What the plan's spares cost to buy, if every part type has a price."""
    return _total(costs.price, stocks_of(fleet, plan)) if costs.price else None


def flow_costs(costs: Costs, fleet: Fleet, performance: Performance) -> tuple[float, float, float]:
    """The yearly costs of repairs, of purchases and of call-outs."""
    repairs = _priced(costs.cost_per_repair, fleet, performance.repairs_by_part)
    purchases = _priced(costs.cost_per_purchase, fleet, performance.purchases_by_part)
    return repairs, purchases, costs.per_call_out * (performance.call_outs_per_year or 0.0)


def breakdown(costs: Costs, fleet: Fleet, plan: Plan, performance: Performance) -> CostBreakdown:
    repairs, purchases, call_outs = flow_costs(costs, fleet, performance)
    items = {
        "visits": visits_cost(costs, fleet, interval_of(plan)),
        "spares": _total(costs.holding_cost_per_year, stocks_of(fleet, plan)),
        "channels": float(plan.channels * costs.channel_per_year),
        "repairs": repairs,
        "downtime": cost_if_always_down(costs, fleet) * performance.unavailability,
    }
    if plan.installed is not None or rules_beyond_paper(fleet):
        pairs = zip(as_installed(fleet, plan).parts, fleet.parts, strict=True)
        added = [built.installed - part.installed for built, part in pairs]
        items |= {"call_outs": call_outs, "purchases": purchases}
        items["redundancy"] = _total(redundancy_prices(costs, fleet), added)
    return CostBreakdown(items)


def _total(prices: Sequence[float], counts: Sequence[float]) -> float:
    return math.fsum(price * count for price, count in zip(prices, counts, strict=True))


def _priced(prices: Sequence[float], fleet: Fleet, counts: Mapping[str, float] | None) -> float:
    return _total(prices, [(counts or {})[part.name] for part in fleet.parts]) if any(prices) else 0.0
