"""The fleet: what is installed, how it fails and how it is repaired."""

from dataclasses import dataclass, replace
from typing import Literal, Self

from kofn_opt.model.lifetimes import Exponential, Life, WearOut, Weibull

HOURS_PER_UNIT = {"hours": 1.0, "days": 24.0, "weeks": 168.0, "months": 730.0, "years": 8760.0}


@dataclass(frozen=True)
class Part:
    """One part type: each system has `installed` (N) of them and needs `required` (k)."""

    name: str
    installed: int
    required: int
    life: Life
    repair_time: float
    """Mean time to repair a failed component, 1/μ."""
    degraded_repair_time: float | None = None
    """Mean time to repair a component that has not failed, 1/μ1; None means as for a failed one."""
    repair_distribution: Literal["exponential", "fixed", "lognormal", "gamma"] = "exponential"
    repair_cv: float = 1.0
    """Standard deviation of a repair time over its mean: 1 for exponential, 0 for fixed."""
    replace: Literal["failed", "all"] = "failed"

    @property
    def _repair_times(self) -> tuple[float, float]:
        """Mean repair times of a failed and of a degraded component."""
        return self.repair_time, self.degraded_repair_time or self.repair_time

    @property
    def _has_two_repair_times(self) -> bool:
        removes_unfailed = isinstance(self.life, WearOut) or self.replace == "all"
        failed, degraded = self._repair_times
        # A rate and a time that mean the same may differ in the last digit once converted.
        return removes_unfailed and abs(failed - degraded) > 1e-12 * failed

    @property
    def _keeps_age(self) -> bool:
        """Whether the components left in at a visit differ from new ones."""
        return isinstance(self.life, Weibull) and self.life.shape != 1 and self.replace == "failed"


@dataclass(frozen=True)
class Fleet:
    """`systems` (M) identical systems that share one shop. All times and rates are in `time_unit`."""

    systems: int
    parts: tuple[Part, ...]
    visit_duration: float = 0.0
    swap_time: float = 0.0
    shutdown_on_failure: bool = False
    repair_order: Literal["priority", "fifo"] = "priority"
    duty_cycle: float = 1.0
    time_unit: str = "hours"

    @property
    def year(self) -> float:
        """A year of 365 days, in the fleet's time unit."""
        return HOURS_PER_UNIT["years"] / HOURS_PER_UNIT[self.time_unit]

    @property
    def _names(self) -> tuple[str, ...]:
        return tuple(part.name for part in self.parts)

    def _ageing_faster(self, factor: float) -> Self:
        return replace(self, parts=tuple(replace(p, life=p.life._faster(factor)) for p in self.parts))

    def _reduced(self) -> Self:
        """The same process in its plainest terms: no duty cycle, and no exponential under another name."""
        parts = []
        for part in self._ageing_faster(self.duty_cycle).parts:
            if isinstance(part.life, Weibull) and part.life.shape == 1:
                part = replace(part, life=Exponential(1 / part.life.scale))
            if part.repair_distribution == "gamma" and part.repair_cv == 1:
                part = replace(part, repair_distribution="exponential")
            parts.append(part)
        return replace(self, parts=tuple(parts), duty_cycle=1.0)
