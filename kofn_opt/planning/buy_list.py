"""One plan, part type by part type: what to hold, what to buy, and what each type costs and causes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from kofn_opt.errors import SolverError
from kofn_opt.model.costs import redundancy_prices
from kofn_opt.model.matching import as_installed, stocks_of
from kofn_opt.model.traits import names_of
from kofn_opt.planning.results import Evaluation, Optimum
from kofn_opt.solvers import metric


@dataclass(frozen=True)
class Item:
    """One part type under a plan. What the case or the solver does not give is None."""

    part: str
    stock: int
    price: float | None
    on_hand: int | None
    cost_per_year: float | None
    """Holding its stock, repairing it, replacing its scrap, and any change of its redundancy."""
    downtime: float | None
    """As a share of calendar time."""
    downtime_share: float | None
    """As a share of all downtime, of which visit and swap time belongs to no type."""

    @property
    def total(self) -> float | None:
        return None if self.price is None else self.price * self.stock

    @property
    def to_buy(self) -> int | None:
        return None if self.on_hand is None else max(self.stock - self.on_hand, 0)

    @property
    def cost_to_buy(self) -> float | None:
        return None if self.price is None or self.to_buy is None else self.price * self.to_buy


@dataclass(frozen=True)
class Totals:
    """Sums over some items, each None where theirs is."""

    types: int
    stocked: int
    stock: int
    total: float | None
    to_buy: float | None
    cost_to_buy: float | None
    cost_per_year: float | None
    downtime: float | None
    downtime_share: float | None


def items_of(result: Evaluation) -> list[Item]:
    """In the order of the case."""
    case, caused = result._case, result.downtime_by_part
    names, stocks = names_of(case.fleet), stocks_of(case.fleet, result.plan)
    unknown = [None] * len(names)
    prices = case.costs.price if case.costs else ()
    downtimes = [caused.get(name, 0.0) for name in names] if caused else []
    shares = [min(down / result.unavailability, 1.0) if down else 0.0 for down in downtimes]
    columns = (prices, _on_hand(result), _yearly_costs(result, stocks), downtimes, shares)
    return [Item(*row) for row in zip(names, stocks, *(column or unknown for column in columns), strict=True)]


def totals_of(items: Sequence[Item]) -> Totals:
    def summed(name: str) -> float | None:
        values = [getattr(item, name) for item in items]
        return None if None in values else math.fsum(values)

    sums = map(summed, ("total", "to_buy", "cost_to_buy", "cost_per_year", "downtime", "downtime_share"))
    stocks = [item.stock for item in items]
    return Totals(len(items), sum(map(bool, stocks)), sum(stocks), *sums)


def shortage_chances(result: Evaluation) -> list[float] | None:
    """By part type, the chance that a service which needs it finds too few in stock.

    They come from the `metric` solver, as a simulation sees too few shortages of any one type in a long list.
    """
    if result.kind == "external":  # a user's own model may follow other rules
        return None
    running = 1 - (result._performance.downtime_waiting or 0.0)
    try:
        chances = metric.shortage_chances(result._case.fleet, result.plan, running)
    except SolverError:
        return None
    return [min(max(0.0, round(chance, 9)), 1.0) for chance in chances.tolist()]  # beyond that lies noise


def _on_hand(result: Evaluation) -> Sequence[int]:
    """Today's stocks. `evaluate` puts its flags into the case's plan, which then is no longer today's."""
    today = result._case.plan
    if today is None or (today == result.plan and not isinstance(result, Optimum)):
        return ()
    return stocks_of(result._case.fleet, today)


def _yearly_costs(result: Evaluation, stocks: Sequence[int]) -> list[float]:
    fleet, costs, performance = result._case.fleet, result._case.costs, result._performance
    if costs is None:
        return []

    def by_type(counts: Mapping[str, float] | None) -> list[float]:
        return [counts.get(part.name, 0.0) if counts else 0.0 for part in fleet.parts]

    built = as_installed(fleet, result.plan).parts
    added = [new.installed - old.installed for new, old in zip(built, fleet.parts, strict=True)]
    priced: list[tuple[Sequence[float], Sequence[float]]] = [
        (costs.holding_cost_per_year, stocks),
        (costs.cost_per_repair, by_type(performance.repairs_by_part)),
        (costs.cost_per_purchase, by_type(performance.purchases_by_part)),
        (redundancy_prices(costs, fleet), added),
    ]
    return [
        math.fsum(prices[index] * counts[index] for prices, counts in priced if prices)
        for index in range(len(stocks))
    ]
