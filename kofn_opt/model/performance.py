"""What a solver reports for one plan. It knows nothing of money."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from kofn_opt.errors import SolverError

Kind = Literal["exact", "approximate", "simulated", "external"]


@dataclass(frozen=True)
class Performance:
    """Long-run averages for one system of the fleet. A solver of your own need give only `availability`.

    Every downtime is a share of calendar time, and the three causes add up to `unavailability`.
    """

    availability: float
    """Uptime over calendar time: the figure that targets mean."""
    availability_interval: tuple[float, float] | None = None
    unavailability: float = math.nan
    """1 - availability, which is also the default; solvers give it to keep the digits of rare downtime."""
    downtime_waiting: float | None = None
    """In maintenance, waiting for spares."""
    downtime_failure: float | None = None
    """Out of maintenance, with too few working components."""
    downtime_service: float | None = None
    """In maintenance with all parts at hand: `visit_duration` and `swap_time`."""
    downtime_by_part: Mapping[str, float] | None = None
    """Waiting and failure by part type: the type that arrived last, or that failed the system first."""
    waiting_by_part: Mapping[str, float] | None = None
    maintenance_time: float | None = None
    """E[D], the mean part of a cycle spent in maintenance, in the fleet's time unit."""
    maintenance_availability: float | None = None
    """1 - E[D]/T, which leaves out system failures."""
    wait_probability: float | None = None
    """The chance that a visit must wait for spares."""
    utilisation: float | None = None
    """The mean share of the repair channels that is busy."""
    repairs_per_year: float | None = None
    """In the whole fleet."""
    repairs_by_part: Mapping[str, float] | None = None
    solver: str = "custom"
    kind: Kind = "external"
    visits: int | None = None
    """The length of a simulation, without its warm-up."""
    warnings: tuple[str, ...] = ()
    call_outs_per_year: float | None = None
    """In the whole fleet, without those that a planned visit cancelled."""
    purchases_by_part: Mapping[str, float] | None = None
    """New components a year, in the whole fleet, for those that are scrapped."""
    availability_by_site: Mapping[str, float] | None = None
    """The mean of the systems at each site that has any, if the fleet names its sites."""
    availability_by_system: Mapping[str, float] | None = None
    """The mean of the systems of each type, if the fleet names its types."""
    intervals_by_site: Mapping[str, tuple[float, float]] | None = None
    intervals_by_system: Mapping[str, tuple[float, float]] | None = None
    fill_rate: float | None = None
    """The share of the places emptied for which the site's own shelf has a spare at once."""
    fill_rate_interval: tuple[float, float] | None = None
    call_outs_by_kind: Mapping[str, float] | None = None
    """A year. Needed only where there are several kinds."""
    loans_by_lender: tuple[float, ...] | None = None
    """A year, at all copies, for each entry of each site's `borrow` list in turn."""
    simulated_years: float | None = None
    """How long the whole fleet was simulated, which says how sure the yearly counts are."""

    @property
    def loans_per_year(self) -> float | None:
        return None if self.loans_by_lender is None else math.fsum(self.loans_by_lender)

    def __post_init__(self) -> None:
        if not 0 <= self.availability <= 1:
            raise SolverError(f"an availability must lie between 0 and 1, not {self.availability!r}")
        if math.isnan(self.unavailability):
            object.__setattr__(self, "unavailability", 1 - self.availability)
