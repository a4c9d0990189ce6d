"""The fleet: what is installed, how it fails and how it is repaired. The defaults are the paper's process."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Literal

from kofn_opt.model.frozen import EMPTY, HashedOnce
from kofn_opt.model.lifetimes import Life
from kofn_opt.model.sites import Site, SystemType

HOURS_PER_UNIT = {"hours": 1.0, "days": 24.0, "weeks": 168.0, "months": 730.0, "years": 8760.0}
NO_CALL_OUT = "none"


@dataclass(frozen=True)
class Place:
    """A part type in one system type."""

    system_type: str
    installed: int
    required: int
    groups: int = 1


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
    places: tuple[Place, ...] = ()
    """In the system types that have it; empty if all have it alike.

    `installed`, `required` and `groups` are then those of the place with the most redundancy.
    """
    call_out: str | None = None
    """The kind of call-out that serves it, or `NO_CALL_OUT`; None is the first kind."""
    site_repair: float = 0.0
    """The chance that a removed component which is not scrapped is mended where it came out."""
    site_repair_time: float = 0.0
    grace: float = 0.0
    """How long a system stays up after a group has fallen below `required`."""
    replace_at_age: float | None = None
    """In running time, like the life."""
    duty_cycle: float | None = None
    measure: str | None = None
    """Such as "km", if the life was given in it. `life` is then the time that it lasts at the fleet's `usage`."""


@dataclass(frozen=True)
class CallOut:
    """An unplanned visit, which begins `response_time` after it is ordered."""

    response_time: float = 0.0
    duration: float = 0.0
    name: str = "call_out"
    at_visits: bool = True
    """Whether a planned visit serves this kind's part types too."""


@dataclass(frozen=True)
class Fleet(HashedOnce):
    """`systems` (M) systems in all, which share one shop. Times and rates are in `time_unit`."""

    systems: int
    parts: tuple[Part, ...]
    visit_duration: float = 0.0
    swap_time: float = 0.0
    shutdown_on_failure: bool = False
    repair_order: Literal["priority", "fifo"] = "priority"
    duty_cycle: float = 1.0
    time_unit: str = "hours"
    on_shortage: Literal["wait", "leave", "return"] = "wait"
    shop_hours_per_week: float = HOURS_PER_UNIT["weeks"]
    call_out: CallOut | None = None
    """The first kind of call-out."""
    other_call_outs: tuple[CallOut, ...] = ()
    system_types: tuple[SystemType, ...] = ()
    sites: tuple[Site, ...] = ()
    usage: Mapping[str, float] = EMPTY
    """A system's yearly amount of each measure, such as km, unless its site or type has its own."""

    def __hash__(self) -> int:
        return self._kept_hash(lambda: tuple(getattr(self, field.name) for field in fields(self)))

    @property
    def year(self) -> float:
        """A year of 365 days, in the fleet's time unit."""
        return HOURS_PER_UNIT["years"] / HOURS_PER_UNIT[self.time_unit]
