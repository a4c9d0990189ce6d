"""The targets that a plan must meet besides the fleet's availability: by site, by type, and on the fill rate."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from kofn_opt.model.fleet import Fleet
from kofn_opt.model.performance import Performance
from kofn_opt.model.search import Target
from kofn_opt.model.traits import units_of


@dataclass(frozen=True)
class FurtherTarget:
    on: Literal["site", "system", "fill_rate"]
    name: str
    """Of the site or the system type."""
    level: float
    units: tuple[int, ...]
    """The rows of `Network.units` over whose systems and copies the availability is the mean; all for the fill rate."""

    @property
    def label(self) -> str:
        labels = {"site": f"availability at {self.name}", "system": f"availability of {self.name}"}
        return labels.get(self.on, "fill rate")

    def figure(self, performance: Performance) -> float | None:
        """What the plan reaches, if its solver says."""
        if self.on == "fill_rate":
            return performance.fill_rate
        figures = (
            performance.availability_by_site if self.on == "site" else performance.availability_by_system
        )
        return (figures or {}).get(self.name)

    def interval(self, performance: Performance) -> tuple[float, float] | None:
        if self.on == "fill_rate":
            return performance.fill_rate_interval
        intervals = performance.intervals_by_site if self.on == "site" else performance.intervals_by_system
        return (intervals or {}).get(self.name)


@lru_cache(maxsize=16)
def further_targets(fleet: Fleet, target: Target) -> tuple[FurtherTarget, ...]:
    """Those of the sites and then of the system types, each in the fleet's order, and last the fill rate.

    Where targets are numbered, the fleet's availability is target 0 and these follow from 1.
    """
    units = units_of(fleet)
    at_site: dict[str, list[int]] = {site.name: [] for site in fleet.sites}
    of_type: dict[str, list[int]] = {kind.name: [] for kind in fleet.system_types}
    for row, unit in enumerate(units):
        at_site.get(unit.site.name, []).append(row)
        of_type.get(unit.system_type.name, []).append(row)
    targets = [
        FurtherTarget("site", name, level, tuple(rows))
        for name, rows in at_site.items()
        if rows and (level := target.by_site.get(name, target.each_site))
    ]
    targets += [
        FurtherTarget("system", name, level, tuple(rows))
        for name, rows in of_type.items()
        if rows and (level := target.by_system.get(name))
    ]
    if target.fill_rate:
        targets.append(FurtherTarget("fill_rate", "", target.fill_rate, tuple(range(len(units)))))
    return tuple(targets)
