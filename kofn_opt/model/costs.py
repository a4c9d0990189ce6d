"""Prices, and the yearly cost of a plan."""

import math
from dataclasses import dataclass

from kofn_opt.model.fleet import HOURS_PER_UNIT, Fleet
from kofn_opt.model.frozen import FrozenMap
from kofn_opt.model.performance import Performance
from kofn_opt.model.plan import Plan


class CostBreakdown(FrozenMap[float]):
    """Yearly cost of `visits`, `spares`, `channels`, `repairs` and `downtime`, by key or by attribute."""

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

    def _visits(self, fleet: Fleet, interval: float) -> float:
        return fleet.systems * self.per_visit * fleet.year / interval

    def _always_down(self, fleet: Fleet) -> float:
        """The yearly cost of downtime if no system were ever up."""
        return self.downtime_per_hour * HOURS_PER_UNIT["years"] * fleet.systems

    def _repairs(self, fleet: Fleet, performance: Performance) -> float:
        repairs = performance.repairs_by_part or {}
        prices = zip(fleet._names, self.cost_per_repair, strict=True)
        return math.fsum(price * repairs[name] for name, price in prices if price)

    def _breakdown(self, fleet: Fleet, plan: Plan, performance: Performance) -> CostBreakdown:
        stocks = zip(plan._stocks(fleet._names), self.holding_cost_per_year, strict=True)
        return CostBreakdown(
            {
                "visits": self._visits(fleet, plan.interval),
                "spares": math.fsum(stock * price for stock, price in stocks),
                "channels": float(plan.channels * self.channel_per_year),
                "repairs": self._repairs(fleet, performance),
                "downtime": self._always_down(fleet) * performance.unavailability,
            }
        )
