"""How one component wears out. Rates are per time unit of ageing."""

import math
from dataclasses import dataclass, replace
from typing import Self


@dataclass(frozen=True)
class Exponential:
    """A component that fails at the constant rate λ."""

    failure_rate: float

    @property
    def mean(self) -> float:
        return 1 / self.failure_rate

    def _faster(self, factor: float) -> Self:
        return replace(self, failure_rate=self.failure_rate * factor)


@dataclass(frozen=True)
class WearOut:
    """A component that degrades at rate λ1 and then fails at rate λ2. While degraded it still works."""

    degradation_rate: float
    failure_rate: float

    @property
    def mean(self) -> float:
        return 1 / self.degradation_rate + 1 / self.failure_rate

    def _faster(self, factor: float) -> Self:
        return replace(
            self, degradation_rate=self.degradation_rate * factor, failure_rate=self.failure_rate * factor
        )


@dataclass(frozen=True)
class Weibull:
    """A component that survives to age t with chance exp(-(t / scale) ** shape)."""

    shape: float
    scale: float

    @property
    def mean(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)

    def _faster(self, factor: float) -> Self:
        return replace(self, scale=self.scale / factor)


Life = Exponential | WearOut | Weibull
