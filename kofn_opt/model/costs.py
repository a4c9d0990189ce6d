"""Prices, and the yearly cost of a plan."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from kofn_opt.model.fleet import HOURS_PER_UNIT, Fleet
from kofn_opt.model.frozen import FrozenMap
from kofn_opt.model.matching import as_installed, crews_of, stocks_of
from kofn_opt.model.performance import Performance
from kofn_opt.model.plan import Plan, interval_of
from kofn_opt.model.traits import call_outs_of, groups_in_fleet, rules_beyond_paper, system_types_of


class CostBreakdown(FrozenMap[float]):
    """Yearly cost of `visits`, `spares`, `channels`, `repairs` and `downtime`, by key or by attribute.

    Beyond the paper's process it also has `call_outs`, `purchases` and `redundancy`. With sites, several kinds of
    call-out, crews or a price for resale it has `loans`, `crews` and `surplus` too.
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
    per_call_out_by_kind: tuple[float, ...] = ()
    """Empty if every kind costs `per_call_out`."""
    crew_per_year: tuple[float, ...] = ()
    """By kind of call-out; empty if crews cost nothing."""
    per_loan: tuple[float, ...] = ()
    """For each entry of each site's `borrow` list in turn; if empty, loans cost nothing."""
    resale: float = 1.0
    """The share of a spare's holding cost that is saved by holding one fewer than is owned."""
    owned: tuple[int, ...] = ()
    """Today's total stock of each part type; empty if there is none, or if `resale` is 1."""


def visits_cost(costs: Costs, fleet: Fleet, interval: float) -> float:
    """`interval` is the plan's, which holds for the system types that have none of their own."""
    visited = system_types_of(fleet)
    return sum(kind.systems * costs.per_visit * fleet.year / (kind.interval or interval) for kind in visited)


def call_out_prices(costs: Costs, fleet: Fleet) -> tuple[float, ...]:
    return costs.per_call_out_by_kind or (costs.per_call_out,) * len(call_outs_of(fleet))


def crews_cost(costs: Costs, fleet: Fleet, plan: Plan) -> float:
    return _total(costs.crew_per_year, crews_of(fleet, plan)) if costs.crew_per_year else 0.0


def loans_cost(costs: Costs, performance: Performance) -> float:
    return _total(costs.per_loan, performance.loans_by_lender or ()) if any(costs.per_loan) else 0.0


def surplus_cost(costs: Costs, stocks: Sequence[int]) -> float:
    """What the spares that are owned, and that a plan with these total stocks does not hold, still cost a year."""
    if not costs.owned:
        return 0.0
    surplus = [max(owned - stock, 0) for owned, stock in zip(costs.owned, stocks, strict=True)]
    return (1 - costs.resale) * _total(costs.holding_cost_per_year, surplus)


def cost_if_always_down(costs: Costs, fleet: Fleet) -> float:
    """The yearly cost of downtime if no system were ever up."""
    return costs.downtime_per_hour * HOURS_PER_UNIT["years"] * fleet.systems


def saving_from_selling(costs: Costs, fleet: Fleet, today: Plan, plan: Plan) -> float:
    """The yearly holding cost that `plan` saves only if the spares which it no longer holds are sold."""
    pairs = zip(stocks_of(fleet, today), stocks_of(fleet, plan), strict=True)
    return costs.resale * _total(costs.holding_cost_per_year, [max(owned - held, 0) for owned, held in pairs])


def redundancy_prices(costs: Costs, fleet: Fleet) -> tuple[float, ...]:
    """For each part type, the yearly cost of one more place in every group of the fleet."""
    prices = costs.installed_cost_per_year or costs.holding_cost_per_year
    return tuple(
        groups_in_fleet(fleet, part) * price for part, price in zip(fleet.parts, prices, strict=True)
    )


def investment(costs: Costs, fleet: Fleet, plan: Plan) -> float | None:
    """What the plan's spares cost to buy, if every part type has a price."""
    return _total(costs.price, stocks_of(fleet, plan)) if costs.price else None


def flow_costs(costs: Costs, fleet: Fleet, performance: Performance) -> tuple[float, float, float]:
    """The yearly costs of repairs, of purchases and of call-outs with their loans."""
    repairs = _priced(costs.cost_per_repair, fleet, performance.repairs_by_part)
    purchases = _priced(costs.cost_per_purchase, fleet, performance.purchases_by_part)
    return repairs, purchases, _call_outs_cost(costs, fleet, performance) + loans_cost(costs, performance)


def _call_outs_cost(costs: Costs, fleet: Fleet, performance: Performance) -> float:
    prices = call_out_prices(costs, fleet)
    if len(set(prices)) <= 1:
        return max(prices, default=0.0) * (performance.call_outs_per_year or 0.0)
    return _total(prices, [(performance.call_outs_by_kind or {})[kind.name] for kind in call_outs_of(fleet)])


def breakdown(costs: Costs, fleet: Fleet, plan: Plan, performance: Performance) -> CostBreakdown:
    repairs, purchases, _ = flow_costs(costs, fleet, performance)
    stocks = stocks_of(fleet, plan)
    items = {
        "visits": visits_cost(costs, fleet, interval_of(plan)),
        "spares": _total(costs.holding_cost_per_year, stocks),
        "channels": float(plan.channels * costs.channel_per_year),
        "repairs": repairs,
        "downtime": cost_if_always_down(costs, fleet) * performance.unavailability,
    }
    if plan.installed is not None or rules_beyond_paper(fleet):
        pairs = zip(as_installed(fleet, plan).parts, fleet.parts, strict=True)
        added = [built.installed - part.installed for built, part in pairs]
        items |= {"call_outs": _call_outs_cost(costs, fleet, performance), "purchases": purchases}
        items["redundancy"] = _total(redundancy_prices(costs, fleet), added)
    if fleet.sites or fleet.other_call_outs or plan.crews or costs.crew_per_year or costs.resale != 1:
        items["loans"] = loans_cost(costs, performance)
        items["crews"] = crews_cost(costs, fleet, plan)
        items["surplus"] = surplus_cost(costs, stocks)
    return CostBreakdown(items)


def _total(prices: Sequence[float], counts: Sequence[float]) -> float:
    return math.fsum(price * count for price, count in zip(prices, counts, strict=True))


def _priced(prices: Sequence[float], fleet: Fleet, counts: Mapping[str, float] | None) -> float:
    return _total(prices, [(counts or {})[part.name] for part in fleet.parts]) if any(prices) else 0.0
