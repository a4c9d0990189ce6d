"""The years ahead, from today's state."""

from collections.abc import Mapping
from dataclasses import dataclass

from kofn_opt.model import Plan
from kofn_opt.planning.results import Evaluation, Result


@dataclass(frozen=True, kw_only=True)
class Year:
    """Means over the replications. A band holds the middle 80% of them; an interval is for the mean."""

    year: int
    """From 1."""
    availability: float
    availability_interval: tuple[float, float]
    availability_band: tuple[float, float]
    fleet_availability: float | None
    """None without `target.systems_up`, as are its interval and its band."""
    fleet_availability_interval: tuple[float, float] | None
    fleet_availability_band: tuple[float, float] | None
    target_probability: float | None
    """The chance that this year meets the target; None without one."""
    removals: float
    """In the whole fleet, as are the purchases and the call-outs."""
    purchases: float
    call_outs: float
    spending: float | None
    """The yearly cost, by the terms of `cost_per_year`; None without costs, as are its band and breakdown."""
    spending_band: tuple[float, float] | None
    spending_breakdown: Mapping[str, float] | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Forecast(Result):
    """One plan, year by year."""

    plan: Plan
    years: tuple[Year, ...]
    present_value: float | None
    """Of all the spending, each year's discounted from that year's end."""
    discount_rate: float
    long_run: Evaluation
    """The same plan's long-run record; with `best`, the search's `Optimum`."""
    target: float | None
    replications: int
    time_unit: str
    currency: str
    seed: int
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    """Sentences that say when the long-run figures mislead."""

    def __repr__(self) -> str:
        return f"Forecast({self.plan}, {len(self.years)} years)"
