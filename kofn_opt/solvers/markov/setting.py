"""The inputs and the answer of both chains, in the paper's letters."""

from dataclasses import dataclass
from typing import Self

from kofn_opt.model import Exponential, Fleet, Part, Plan, WearOut
from kofn_opt.model.plan import interval_of


@dataclass(frozen=True)
class Setting:
    part: Part
    M: int
    N: int
    T: float
    S: int
    c: int
    lam: float
    """The rate at which a sound component comes to need replacing: λ, or λ1 with wear-out."""
    mu: float
    visit_duration: float
    swap_time: float

    @classmethod
    def of(cls, fleet: Fleet, plan: Plan) -> Self:
        part = fleet.parts[0]
        assert isinstance(part.life, Exponential | WearOut)
        lam = part.life.degradation_rate if isinstance(part.life, WearOut) else part.life.failure_rate
        sizes = (fleet.systems, part.installed, interval_of(plan), plan.spares, plan.channels)
        return cls(part, *sizes, lam, 1 / part.repair_time, fleet.visit_duration, fleet.swap_time)

    @property
    def gap(self) -> float:
        return self.T / self.M


@dataclass(frozen=True)
class Cycle:
    """Means for one system from a visit to the next, 1 + `skips` intervals later. Downtime is in time units."""

    waiting: float
    service: float
    failure: float
    wait_probability: float
    removals: float
    skips: float = 0.0
    truncation_error: float = 0.0

    @property
    def downtime(self) -> float:
        return self.waiting + self.service + self.failure
