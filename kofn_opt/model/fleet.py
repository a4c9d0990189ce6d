"""The fleet: what is installed, how it fails and how it is repaired. The defaults are the paper's process."""

from dataclasses import dataclass
from typing import Literal

from kofn_opt.model.lifetimes import Life

HOURS_PER_UNIT = {"hours": 1.0, "days": 24.0, "weeks": 168.0, "months": 730.0, "years": 8760.0}


@dataclass(frozen=True)
class Part:
    """One part type: each of a system's `groups` has `installed` (N) of them and needs `required` (k)."""

    name: str
    installed: int
    required: int
    life: Life
    repair_time: float
    """Mean time that a failed component takes a channel, 1/μ; 0 if it never goes to the shop."""
    degraded_repair_time: float | None = None
    """Mean time to repair a component that has not failed, 1/μ1; None means as for a failed one."""
    repair_distribution: Literal["exponential", "fixed", "lognormal", "gamma"] = "exponential"
    """Of `repair_time`, or of `turnaround`."""
    repair_cv: float = 1.0
    """Standard deviation of a repair time over its mean: 1 for exponential, 0 for fixed."""
    replace: Literal["failed", "all"] = "failed"
    groups: int = 1
    standby: float = 1.0
    """The pace at which components that are not in use age: 1 is hot, 0 cold."""
    common_cause: float = 0.0
    """β, the share of the failure rate that strikes a whole group at once."""
    turnaround: float = 0.0
    """Mean time from removal to stock when repair is done elsewhere, in place of `repair_time`."""
    transport_time: float = 0.0
    """From the end of a repair in the shop to stock."""
    scrap: float = 0.0
    """The chance that a removed component is thrown away and a new one ordered."""
    lead_time: float = 0.0


@dataclass(frozen=True)
class CallOut:
    """An unplanned visit, which begins `response_time` after it is ordered."""

    response_time: float = 0.0
    duration: float = 0.0


@dataclass(frozen=True)
class Fleet:
    """`systems` (M) identical systems that share one stock and shop. Times and rates are in `time_unit`."""

    systems: int
    parts: tuple[Part, ...]
    visit_duration: float = 0.0
    swap_time: float = 0.0
    shutdown_on_failure: bool = False
    repair_order: Literal["priority", "fifo"] = "priority"
    duty_cycle: float = 1.0
    time_unit: str = "hours"
    on_shortage: Literal["wait", "leave"] = "wait"
    shop_hours_per_week: float = HOURS_PER_UNIT["weeks"]
    call_out: CallOut | None = None

    @property
    def year(self) -> float:
        """A year of 365 days, in the fleet's time unit."""
        return HOURS_PER_UNIT["years"] / HOURS_PER_UNIT[self.time_unit]
