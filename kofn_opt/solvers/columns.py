"""A reduced fleet's part types as arrays, so that thousands cost little more than one."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from kofn_opt.model import Exponential, Part, WearOut, Weibull
from kofn_opt.model.traits import keeps_age, repair_times
from kofn_opt.solvers.uptime import Floats, failed_chance, group_failed_chance

_RENEWAL_TERMS = 200


@dataclass(frozen=True, eq=False)
class Columns:
    parts: tuple[Part, ...]
    installed: Floats
    required: Floats
    groups: Floats
    standby: Floats
    mean_life: Floats
    shock_rate: Floats
    replace_all: NDArray[np.bool_]
    scrap: Floats
    failed_time: Floats
    degraded_time: Floats
    squared_cv: Floats
    """Of a repair time or a turnaround."""
    outside_time: Floats
    """The mean time from removal to stock that is not spent in the shop."""
    longest_outside: Floats
    irregular: tuple[int, ...]
    """The types whose lives are not exponential."""

    def steady_rates(self, run: float | None = None) -> Floats:
        """The rate at which a component in use fails alone, as if it were exponential.

        For one that keeps its age, a `run` gives the rate that leaves as many failed at a visit.
        """
        rates = 1 / self.mean_life - self.shock_rate
        for index in self.irregular if run else ():
            life = self.parts[index].life
            if run and isinstance(life, Weibull) and keeps_age(self.parts[index]):
                rates[index] = -np.log1p(-min(_renewal_chance(life, run), 1 - 1e-12)) / run
        return rates

    def exposures(self, rates: Floats, times: Floats, *, from_new: bool) -> Floats:
        """A component's cumulative hazard by each time, with a row for each type.

        Wearing ones start sound. Weibull ones that a visit renews start as new if `from_new`.
        """
        exposures = rates[:, None] * times
        for index in self.irregular:
            part = self.parts[index]
            if isinstance(part.life, WearOut) or (from_new and not keeps_age(part)):
                exposures[index] = -np.log1p(-np.minimum(failed_chance(part.life, times), 1 - 1e-16))
        return exposures

    def at_least(self, failures: ArrayLike, exposures: Floats, empty: ArrayLike = 0.0) -> Floats:
        """The chance of that many `failures` in a group that began with `empty` places, by type and time."""
        failures, working = np.asarray(failures)[..., None], (self.installed - np.asarray(empty))[:, None]
        return group_failed_chance(
            failures, working, self.required[:, None], self.standby[:, None], exposures
        )


@lru_cache(maxsize=64)
def columns_of(parts: tuple[Part, ...]) -> Columns:
    def column(name: str) -> Floats:
        return np.array([getattr(part, name) for part in parts], dtype=np.float64)

    mean_life = np.array([part.life.mean for part in parts])
    failed_time, degraded_time = np.array([repair_times(part) for part in parts]).T
    scrap, lead_time = column("scrap"), column("lead_time")
    returning = column("turnaround") + column("transport_time")
    return Columns(
        parts=parts,
        installed=column("installed"),
        required=column("required"),
        groups=column("groups"),
        standby=column("standby"),
        mean_life=mean_life,
        shock_rate=column("common_cause") / mean_life,
        replace_all=np.array([part.replace == "all" for part in parts]),
        scrap=scrap,
        failed_time=failed_time,
        degraded_time=degraded_time,
        squared_cv=column("repair_cv") ** 2,
        outside_time=scrap * lead_time + (1 - scrap) * returning,
        longest_outside=np.maximum(lead_time * (scrap > 0), returning * (scrap < 1)),
        irregular=tuple(i for i, part in enumerate(parts) if not isinstance(part.life, Exponential)),
    )


@lru_cache(maxsize=4096)
def _renewal_chance(life: Weibull, run: float) -> float:
    """The long-run chance that a component that keeps its age has failed at a visit.

    It stays for Σ R(n·run) visits on average. The sum's far end is taken as an integral.
    """
    visits = float((1 - failed_chance(life, run * np.arange(_RENEWAL_TERMS))).sum())
    hazard = np.exp(min(life.shape * np.log(run * (_RENEWAL_TERMS - 0.5) / life.scale), 700))
    return 1 / (visits + life.mean / run * float(special.gammaincc(1 / life.shape, hazard)))
