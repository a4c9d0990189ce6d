"""Targets that are not on one system's long-run availability, and the figures that they are on."""

from collections.abc import Mapping
from dataclasses import dataclass

from kofn_opt.model.fleet import Fleet
from kofn_opt.model.performance import Performance
from kofn_opt.model.search import Target


@dataclass(frozen=True)
class Risk:
    """What a run that samples every failure adds to the long-run means. None is what the target does not ask."""

    fleet_availability: float | None = None
    fleet_availability_interval: tuple[float, float] | None = None
    period_probability: float | None = None
    period_probability_interval: tuple[float, float] | None = None
    period_percentiles: Mapping[str, float] | None = None
    assured_availability: float | None = None
    """What a period reaches with the probability asked for."""
    covers_doubt: bool = False
    """Whether the periods were drawn from many values of the uncertain inputs."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class PerformanceAtRisk(Performance):
    risk: Risk = Risk()


def most_lost(availability: float) -> float:
    """The share of a period that may be lost. A fixed outage that just uses it up must not miss by rounding."""
    return (1 - availability) * (1 + 1e-7)


def systems_down_to_miss(target: Target, fleet: Fleet) -> int:
    """The fleet's downtime goes roughly as this power of one system's."""
    return 1 if target.systems_up is None else fleet.systems - target.systems_up + 1


def equivalent(target: Target, fleet: Fleet, level: float) -> float:
    """A fleet availability on the scale that a search sees, which meets the true scale at the target."""
    return _stretched(target, level, 1 / systems_down_to_miss(target, fleet))


def from_equivalent(target: Target, fleet: Fleet, level: float) -> float:
    return _stretched(target, level, systems_down_to_miss(target, fleet))


def _stretched(target: Target, level: float, power: float) -> float:
    if target.availability is None or power == 1 or level == target.availability:
        return level
    allowed = 1 - target.availability
    return max(1 - allowed * float(min((1 - level) / allowed, 1e100 ** (1 / max(power, 1))) ** power), 0.0)


def least_mean_share(target: Target, fleet: Fleet) -> float:
    """A plan that meets the target has at least this share of it as its long-run availability.

    At worst, nothing is up in the periods that miss, or while too few systems are.
    """
    if target.is_on_mean:
        return 1.0
    in_periods = (target.probability or 1.0) if target.is_on_periods else 1.0
    return in_periods * (target.systems_up or fleet.systems) / fleet.systems
