"""An `Estimate` that is judged by single periods, or by the fleet's availability.

Its `performance` holds the long-run figures. Its limits are an equivalent availability: one that equals the
target where the requirement is just met, and whose downtime moves about as a system's does. So a search, and
the guide that it calibrates, need not know what the target is on.
"""

from dataclasses import fields, replace
from functools import cached_property

from kofn_opt.model import Fleet, Performance, Target
from kofn_opt.model.risk import PerformanceAtRisk, Risk, systems_down_to_miss
from kofn_opt.solvers.protocol import Floats
from kofn_opt.solvers.risk.outages import Outages
from kofn_opt.solvers.risk.spread import Spread
from kofn_opt.solvers.simulation.estimate import SimulatedEstimate
from kofn_opt.solvers.simulation.intervals import Loss

_FEW_OUTAGES = (
    "The simulation seldom saw fewer than {} systems up, so the interval of the fleet availability is "
    "widened to allow for more."
)


class RiskEstimate:
    final = False

    def __init__(
        self,
        target: Target,
        fleet: Fleet,
        long_run: SimulatedEstimate,
        outages: Outages | None,
        spread: Spread | None,
        work: float,
    ) -> None:
        self._target, self._power = target, 1 / systems_down_to_miss(target, fleet)
        self.long_run, self.outages, self.spread, self.work = long_run, outages, spread, work
        judge = (spread if target.is_on_periods else outages) or long_run
        self.resolved = judge.resolved
        self._limits: dict[float, float] = {}

    @property
    def further(self) -> list[Loss]:
        """These are on the long run."""
        return self.long_run.further

    @property
    def flow_errors(self) -> tuple[float, float]:
        return self.long_run.flow_errors

    @cached_property
    def shortages(self) -> Floats | None:
        """Their share of the equivalent downtime is their share of the true one."""
        seen, downtime = self.long_run.shortages, 1 - self.long_run.limit(0)
        if seen is None or downtime <= 0:
            return seen
        return seen * (1 - self.limit(0)) / downtime

    def limit(self, z: float) -> float:
        if z not in self._limits:
            self._limits[z] = self._limit(z)
        return self._limits[z]

    def _limit(self, z: float) -> float:
        target = self._target.availability
        if target and self.spread and self._target.is_on_periods:
            ratio = self.spread.ratio(-z)
        elif target and self.outages:
            ratio = self.outages.bound(-z) / (1 - target)
        else:
            return self.long_run.limit(z)
        return max(target + (1 - target) * (1 - float(ratio**self._power)), 0.0)

    def meets(self, target: float, z: float) -> bool:
        return self.limit(-z) >= target

    def risk(self, z: float) -> Risk:
        risk, outages = self.spread.risk(z) if self.spread else Risk(), self.outages
        if outages is None:
            return risk
        return replace(
            risk,
            fleet_availability=outages.limit(0),
            fleet_availability_interval=outages.interval(z),
            warnings=() if outages.resolved else (_FEW_OUTAGES.format(self._target.systems_up),),
        )

    def performance(self, z: float) -> Performance:
        means = self.long_run.performance(z)
        return PerformanceAtRisk(
            **{field.name: getattr(means, field.name) for field in fields(Performance)}, risk=self.risk(z)
        )
