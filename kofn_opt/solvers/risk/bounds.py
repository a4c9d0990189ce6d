"""The model's bounds, for a target that a lower long-run availability can meet."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from kofn_opt.solvers.bounds import ModelBounds
from kofn_opt.solvers.uptime import Floats


@dataclass(frozen=True)
class EasedBounds(ModelBounds):
    """All that is sure of a plan that meets the target is a long-run availability of `share` times it."""

    share: float = 1.0

    def ceilings(self, intervals: ArrayLike) -> Floats:
        """They may pass 1, which keeps their order."""
        return super().ceilings(intervals) / self.share

    def least_removals(self, interval: float) -> Floats:
        return self.share * super().least_removals(interval)

    def useful_intervals(self, availability: float | None) -> tuple[float, float]:
        eased = super().useful_intervals(availability and self.share * availability)
        return super().useful_intervals(availability)[0], eased[1]
