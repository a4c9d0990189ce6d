"""How far every failure rate can rise before a plan misses one of its targets."""

from collections.abc import Iterator

from kofn_opt.case import Case
from kofn_opt.model import Fleet, Performance, Plan
from kofn_opt.model.traits import ageing_faster
from kofn_opt.optimise.evaluations import SHOWING
from kofn_opt.planning.methods import further_levels
from kofn_opt.solvers.protocol import Estimate, Sampler, meets_all
from kofn_opt.solvers.uncertain import Chance, boundary


def headroom(case: Case, plan: Plan, sampler: Sampler) -> tuple[Chance, float]:
    """As a share of today's rates, with its interval; and the work done."""
    target, levels = case.target.availability or 0.0, further_levels(case)

    def on_all_targets(
        fleet: Fleet, plan: Plan, stream: tuple[int, ...], work: float = 0
    ) -> Iterator[Estimate]:
        return (_Tightest(estimate, levels, target) for estimate in sampler(fleet, plan, stream, work))

    def share(severity: float) -> float:
        return severity / max(1 - severity, 2**-15)

    # Severity s stands for rates 1/(1 - s) times as high, so that any factor lies between 0 and 1.
    (severity, (low, high)), work = boundary(
        on_all_targets, lambda s: ageing_faster(case.fleet, 1 / (1 - s)), plan, (SHOWING,), target
    )
    return (share(severity), (share(low), share(high))), work


class _Tightest:
    """An estimate that lies above the fleet's target only by as much as every other figure lies above its own."""

    def __init__(self, estimate: Estimate, levels: tuple[float, ...], target: float) -> None:
        self._estimate, self._levels, self._target = estimate, levels, target
        self.work, self.final, self.resolved = estimate.work, estimate.final, estimate.resolved
        self.further, self.flow_errors, self.shortages = estimate.further, estimate.flow_errors, None

    def limit(self, z: float) -> float:
        others = zip(self.further, self._levels, strict=True)
        margins = (figure.limit(z) - level for figure, level in others)
        return min([self._estimate.limit(z), *(self._target + margin for margin in margins)])

    def meets(self, target: float, z: float) -> bool:
        return meets_all(self._estimate, target, self._levels, z)

    def performance(self, z: float) -> Performance:
        return self._estimate.performance(z)
