"""How one component wears out. Rates are per time unit of ageing."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Exponential:
    """A component that fails at the constant rate λ."""

    failure_rate: float

    @property
    def mean(self) -> float:
        return 1 / self.failure_rate


@dataclass(frozen=True)
class WearOut:
    """A component that degrades at rate λ1 and then fails at rate λ2. While degraded it still works."""

    degradation_rate: float
    failure_rate: float

    @property
    def mean(self) -> float:
        return 1 / self.degradation_rate + 1 / self.failure_rate


@dataclass(frozen=True)
class Weibull:
    """A component that survives to age t with chance exp(-(t / scale) ** shape)."""

    shape: float
    scale: float

    @property
    def mean(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)


Life = Exponential | WearOut | Weibull


def faster(life: Life, factor: float) -> Life:
    """The life of a component that ages `factor` times as fast."""
    if isinstance(life, Weibull):
        return Weibull(life.shape, life.scale / factor)
    if isinstance(life, WearOut):
        return WearOut(life.degradation_rate * factor, life.failure_rate * factor)
    return Exponential(life.failure_rate * factor)
