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

    def __post_init__(self) -> None:
        if not 0 <= self.availability <= 1:
            raise SolverError(f"an availability must lie between 0 and 1, not {self.availability!r}")
        if math.isnan(self.unavailability):
            object.__setattr__(self, "unavailability", 1 - self.availability)
