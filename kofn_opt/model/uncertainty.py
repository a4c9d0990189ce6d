"""Life and repair parameters that are known only as a range or a distribution."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any, Literal

from kofn_opt.model import limits
from kofn_opt.model.fleet import Fleet

_NORMAL = NormalDist()
# The range of Weibull shapes that a case may give, and to which sampled shapes are held.
SHAPE_RANGE = (0.05, 100.0)


@dataclass(frozen=True)
class Uniform:
    min: float
    max: float

    @property
    def nominal(self) -> float:
        return (self.min + self.max) / 2

    def quantile(self, level: float) -> float:
        return self.min + level * (self.max - self.min)


@dataclass(frozen=True)
class Triangular:
    min: float
    mode: float
    max: float

    @property
    def nominal(self) -> float:
        return self.mode

    def quantile(self, level: float) -> float:
        width = self.max - self.min
        if level * width < self.mode - self.min:
            return self.min + math.sqrt(level * width * (self.mode - self.min))
        return self.max - math.sqrt((1 - level) * width * (self.max - self.mode))


@dataclass(frozen=True)
class Lognormal:
    median: float
    sigma: float
    """The standard deviation of the logarithm."""

    @property
    def nominal(self) -> float:
        return self.median

    def quantile(self, level: float) -> float:
        return self.median * math.exp(self.sigma * _NORMAL.inv_cdf(level))


@dataclass(frozen=True)
class Gamma:
    mean: float
    cv: float

    @property
    def nominal(self) -> float:
        return self.mean

    def quantile(self, level: float) -> float:
        from scipy.special import gammaincinv

        return self.mean * self.cv**2 * float(gammaincinv(self.cv**-2, level))


@dataclass(frozen=True)
class UncertainInput:
    """One uncertain parameter. The fleet itself holds the distribution's nominal value."""

    key: str
    """The key in the case file, for display."""
    part: int
    field: Literal[
        "failure_rate",
        "degradation_rate",
        "shape",
        "scale",
        "repair_time",
        "degraded_repair_time",
        "turnaround",
        "transport_time",
        "lead_time",
        "site_repair_time",
    ]
    """An attribute of the part or of its life."""
    distribution: Uniform | Triangular | Lognormal | Gamma
    reciprocal: bool = False
    """The distribution is that of 1/field: an MTBF for a failure rate, a repair rate for a repair time."""
    correlation: float = 0.0
    """With the input just before this one, between their normal scores (a Gaussian copula)."""


def scenario(fleet: Fleet, inputs: Sequence[UncertainInput], levels: Sequence[float]) -> Fleet:
    """The fleet that independent uniform numbers in (0, 1), one for each input, pick."""
    parts = list(fleet.parts)
    score = 0.0
    for item, level in zip(inputs, levels, strict=True):
        score = item.correlation * score + math.sqrt(1 - item.correlation**2) * _NORMAL.inv_cdf(level)
        value = item.distribution.quantile(min(max(_NORMAL.cdf(score), 1e-15), 1 - 1e-15))
        ratio = min(max(value / item.distribution.nominal, 1e-30), 1e30) ** (-1 if item.reciprocal else 1)
        part = parts[item.part]
        owner: Any = part if hasattr(part, item.field) else part.life
        least, most = (
            SHAPE_RANGE if item.field == "shape" else (limits.SMALLEST_QUANTITY, limits.LARGEST_QUANTITY)
        )
        # As a ratio, so that a study that scales the fleet scales the uncertain inputs with it.
        changed = replace(owner, **{item.field: min(max(getattr(owner, item.field) * ratio, least), most)})
        parts[item.part] = changed if owner is part else replace(part, life=changed)
    return replace(fleet, parts=tuple(parts))
