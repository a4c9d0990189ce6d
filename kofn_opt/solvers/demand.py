"""What the fleet asks of the shop when no system has to wait. It sizes runs and searches; it is no result."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from kofn_opt.model import Fleet, Part, Weibull
from kofn_opt.model.traits import keeps_age, repair_times
from kofn_opt.solvers.uptime import Floats, downtime_table, failed_chance, removed_chance


@dataclass(frozen=True, eq=False)
class Demand:
    """One visit's removals, by part type."""

    mean: Floats
    variance: Floats
    repair_time: Floats
    """The mean over the failed and the other components that come out."""

    @property
    def work(self) -> float:
        return float(self.mean @ self.repair_time)


def full_run(fleet: Fleet, interval: float) -> tuple[float, int]:
    """The run of a system that is delayed by `visit_duration` alone, and the cycles that it takes."""
    cycles = int(fleet.visit_duration // interval) + 1
    return min(max(cycles * interval - fleet.visit_duration, 0.0), interval), cycles


def renewed_parts(fleet: Fleet) -> tuple[Part, ...]:
    """The part types whose components are all as good as new after a visit."""
    return tuple(part for part in fleet.parts if not keeps_age(part))


@lru_cache(maxsize=4096)
def demand(fleet: Fleet, interval: float) -> Demand:
    """The demand of a reduced fleet."""
    run, cycles = full_run(fleet, interval)
    if fleet.shutdown_on_failure:
        run -= float(downtime_table(renewed_parts(fleet))(run))
    rows = []
    for part in fleet.parts:
        if keeps_age(part):
            removed = failed = _renewal_chance(part, run)
        else:
            removed, failed = float(removed_chance(part, run)), float(failed_chance(part.life, run))
        mean = part.installed * removed
        if fleet.shutdown_on_failure and keeps_age(part):
            mean = min(mean, part.installed - part.required + 1)
        share = min(failed / removed, 1.0) if removed else 1.0
        failed_time, other_time = repair_times(part)
        rows.append((mean / cycles, mean * (1 - removed), share * failed_time + (1 - share) * other_time))
    return Demand(*np.array(rows).T)


def _renewal_chance(part: Part, run: float) -> float:
    """The long-run chance that a component that keeps its age has failed at a visit.

    It stays for Σ R(n·run) visits on average. The sum's far end is taken as an integral.
    """
    life, terms = part.life, 200
    assert isinstance(life, Weibull)
    if run <= 0:
        return 0.0
    visits = float((1 - failed_chance(life, run * np.arange(terms))).sum())
    hazard = np.exp(min(life.shape * np.log(run * (terms - 0.5) / life.scale), 700))
    return 1 / (visits + life.mean / run * float(special.gammaincc(1 / life.shape, hazard)))
