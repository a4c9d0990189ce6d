"""One plan, part type by part type: what to hold, what to buy, and what each type costs and causes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from kofn_opt.errors import SolverError
from kofn_opt.model import Plan
from kofn_opt.model.costs import redundancy_prices
from kofn_opt.model.expansion import network_of, stocks_by_point
from kofn_opt.model.matching import as_installed, stocks_of
from kofn_opt.model.traits import names_of
from kofn_opt.planning.results import Evaluation, Optimum
from kofn_opt.planning.transfers import Transfers, transfers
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

    @property
    def surplus(self) -> int | None:
        return None if self.on_hand is None else max(self.on_hand - self.stock, 0)

    @property
    def surplus_value(self) -> float | None:
        return None if self.price is None or self.surplus is None else self.price * self.surplus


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
    surplus: float | None
    surplus_value: float | None


class SiteStock(NamedTuple):
    """At each copy of a site, of all part types together."""

    spares: int
    value: float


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

    sums = (summed(field.name) for field in fields(Totals)[3:])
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


def stock_at_sites(result: Evaluation, plan: Plan) -> dict[str, SiteStock]:
    fleet, costs = result._case.fleet, result._case.costs
    network, stocks = network_of(fleet), stocks_by_point(fleet, plan)
    points, names = network.stock_points, network.sites.name
    prices = np.array(costs.price)[points.part] if costs and costs.price else 0.0
    spares, values = (
        np.bincount(points.site, each, len(names)).tolist() for each in (stocks, stocks * prices)
    )
    return {name: SiteStock(int(n), value) for name, n, value in zip(names, spares, values, strict=True)}


def transfers_of(result: Evaluation) -> Transfers | None:
    """Against today's stock, if there is one and the fleet has several sites."""
    fleet, today = result._case.fleet, _today(result)
    return transfers(fleet, today, result.plan) if today and fleet.sites[1:] else None


def _today(result: Evaluation) -> Plan | None:
    """`evaluate` puts its flags into the case's plan, which then is no longer today's."""
    today = result._case.plan
    return None if today == result.plan and not isinstance(result, Optimum) else today


def _on_hand(result: Evaluation) -> Sequence[int]:
    return stocks_of(result._case.fleet, today) if (today := _today(result)) else ()


def _yearly_costs(result: Evaluation, stocks: Sequence[int]) -> list[float]:
    fleet, costs, performance = result._case.fleet, result._case.costs, result._performance
    if costs is None:
        return []

    def by_type(counts: Mapping[str, float] | None) -> list[float]:
        return [counts.get(part.name, 0.0) if counts else 0.0 for part in fleet.parts]

    built = as_installed(fleet, result.plan).parts
    added = [new.installed - old.installed for new, old in zip(built, fleet.parts, strict=True)]
    paid_for = [
        stock + (1 - costs.resale) * max(owned - stock, 0)
        for stock, owned in zip(stocks, costs.owned, strict=False)
    ]
    priced: list[tuple[Sequence[float], Sequence[float]]] = [
        (costs.holding_cost_per_year, paid_for or stocks),
        (costs.cost_per_repair, by_type(performance.repairs_by_part)),
        (costs.cost_per_purchase, by_type(performance.purchases_by_part)),
        (redundancy_prices(costs, fleet), added),
    ]
    return [
        math.fsum(prices[index] * counts[index] for prices, counts in priced if prices)
        for index in range(len(stocks))
    ]
