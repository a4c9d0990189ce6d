"""From batch totals to a result with an honest interval.

Downtime is a known floor, that of a system that never waits, plus a random excess. The excess is a sum
of rare, positive amounts, so its interval takes the batch-means variance but the shape of a gamma
distribution (after Fay and Feuer's intervals for weighted Poisson counts), and becomes the usual
Student interval as events pile up. A run with few events also allows for ones that it has not seen.
A run with many takes out, by regression on the batches, what the luck of its draws explains.
"""

import math
from functools import cached_property

import numpy as np
from scipy import special

from kofn_opt.model import Fleet, FrozenMap, Performance, Plan
from kofn_opt.model.traits import keeps_age, names_of
from kofn_opt.solvers.demand import full_run, renewed_parts
from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.pacing import Pacing
from kofn_opt.solvers.uptime import Floats, downtime_table

_ENOUGH_EVENTS = 100
_WAITS_FOR_CONTROLS = 25  # in a batch
_ROUNDING = 1e-9  # relative error of the downtime table


class SimulatedEstimate:
    """The batches of a run, one to a row of `tallies`. `floor` is the downtime share without any wait."""

    def __init__(
        self, fleet: Fleet, plan: Plan, pacing: Pacing, floor: float, tallies: Floats, controlled: bool
    ) -> None:
        self._fleet, self._plan, self._pacing = fleet, plan, pacing
        self._few_waits = self._few(tallies[:, scoring.WAITS])
        tallies, controls, inflation = _controlled(tallies) if controlled else (tallies, 0, 1.0)
        self._totals = tallies.sum(axis=0)
        self.visits = int(self._totals[scoring.VISITS])
        # A costly kernel gets fewer visits for the same effort, but not so few as to take the same time.
        self.effort = self.visits * math.sqrt(pacing.visit_cost)
        self._time = self.visits * plan.interval
        lost = tallies[:, scoring.WAITING : scoring.FAILURE + 1].sum(axis=1)
        self.unavailability = min(float(lost.sum()) / self._time, 1.0)
        self._limits = {0.0: 1 - self.unavailability}
        self._excess = max(self.unavailability - floor, 0.0)
        self._batches = len(tallies)
        residuals = lost / (tallies[:, scoring.VISITS] * plan.interval) - self.unavailability
        # Batches that are not much longer than the process's memory understate the variance.
        self._shortness = pacing.memory * self._batches / self.visits
        spread = float(residuals @ residuals) / (self._batches * (self._batches - 1))
        self._variance = spread * inflation * (1 + 2 * self._shortness)
        self._freedom = self._batches - 1 - controls
        ageing = any(keeps_age(part) for part in fleet.parts)
        self._few_failures = ageing and self._few(tallies[:, scoring.SAMPLED_FAILURES])
        self.resolved = not (self._few_waits or self._few_failures)

    @staticmethod
    def _few(events: Floats) -> bool:
        return bool(events.sum() < _ENOUGH_EVENTS or 2 * np.count_nonzero(events) < len(events))

    def meets(self, target: float, z: float) -> bool:
        return self.limit(-z) >= target

    def limit(self, z: float) -> float:
        if z not in self._limits:
            self._limits[z] = self._limit(z)
        return self._limits[z]

    def _limit(self, z: float) -> float:
        tail = float(special.ndtr(-abs(z)))
        mean, variance, change = self._excess, self._variance, 0.0
        if mean > 0 and variance > 1e-24 * mean**2:
            # The normal tail that lies as far out as Student's does.
            far = max(float(special.ndtr(special.stdtrit(self._freedom, tail))), 1e-300)
            if z > 0:
                change = float(special.gammaincinv(mean**2 / variance, far)) * variance / mean - mean
            else:
                one_more = variance / mean
                change = float(special.gammainccinv(mean / one_more + 1, far)) * one_more - mean
        if z < 0:
            unseen = (
                self._few_waits * self._pacing.shortage_size + self._few_failures * self._plan.interval / 2
            )
            change += -math.log(tail) * unseen / self._time
        change -= math.copysign(_ROUNDING * self.unavailability, z)
        return min(max(1 - (self.unavailability + change), 0.0), 1.0)

    def performance(self, z: float) -> Performance:
        totals, names = self._totals, names_of(self._fleet)
        waiting, service, failure = (totals[scoring.WAITING : scoring.FAILURE + 1] / self._time).tolist()
        by_part = totals[scoring.BY_PART :].reshape(-1, scoring.PART_COLUMNS).T
        repairs = by_part[scoring.REMOVED] * self._fleet.systems * self._fleet.year / self._time
        waits = waiting * _shares(by_part[scoring.WAITED_FOR])
        failures = self._failures_by_part(failure, by_part[scoring.FAILED_BY] / self._time)
        maintenance = min(waiting + service, 1.0)
        load = totals[scoring.WORK] * self._fleet.systems / (self._plan.channels * self._time)
        return Performance(
            availability=1 - self.unavailability,
            availability_interval=(self.limit(-z), self.limit(z)),
            unavailability=self.unavailability,
            downtime_waiting=waiting,
            downtime_failure=failure,
            downtime_service=service,
            downtime_by_part=FrozenMap(zip(names, (waits + failures).tolist(), strict=True)),
            waiting_by_part=FrozenMap(zip(names, waits.tolist(), strict=True)),
            maintenance_time=maintenance * self._plan.interval,
            maintenance_availability=1 - maintenance,
            wait_probability=float(totals[scoring.WAITS] / totals[scoring.SERVED])
            if totals[scoring.SERVED]
            else 1.0,
            utilisation=min(float(load), 1.0),
            repairs_per_year=float(repairs.sum()),
            repairs_by_part=FrozenMap(zip(names, repairs.tolist(), strict=True)),
            solver="simulation",
            kind="simulated",
            visits=self.visits,
            warnings=self._warnings,
        )

    def _failures_by_part(self, failure: float, sampled: Floats) -> Floats:
        """The sampled failures, and the rest shared out as in a run of the usual length."""
        if len(sampled) == 1:
            return np.array([failure])
        renewed = [not keeps_age(part) for part in self._fleet.parts]
        blame = downtime_table(renewed_parts(self._fleet)).blame(
            full_run(self._fleet, self._plan.interval)[0]
        )
        shares = sampled.copy()
        shares[renewed] = max(failure - sampled.sum(), 0.0) * blame
        return shares

    @cached_property
    def _warnings(self) -> tuple[str, ...]:
        warnings = []
        for few, column, events in (
            (self._few_waits, scoring.WAITS, "shortages of spares"),
            (self._few_failures, scoring.SAMPLED_FAILURES, "system failures"),
        ):
            if few:
                warnings.append(
                    f"The simulation saw too few {events} to measure their downtime "
                    f"({self._totals[column]:,.0f} in {self.visits:,} visits); "
                    "the interval is widened to allow for more."
                )
        if self._shortness > 1:
            warnings.append(
                f"The simulation is short for a shop that takes about {self._pacing.memory:,.0f} visits to "
                "settle, so its interval is rough; run more visits."
            )
        return tuple(warnings)


def _controlled(tallies: Floats) -> tuple[Floats, int, float]:
    """The batches with the downtime that luck explains regressed out.

    Also the number of controls, and the factor by which fitting them widens the variance of the mean.
    """
    batches, visits = len(tallies), tallies[:, scoring.VISITS, None]
    luck = tallies[:, scoring.REMOVAL_LUCK : scoring.BY_PART]
    # With few waits in a batch its totals are too skewed for a regression.
    if tallies[:, scoring.WAITS].sum() < _WAITS_FOR_CONTROLS * batches or not luck.any():
        return tallies, 0, 1.0
    luck = luck / visits / np.maximum(np.abs(luck).max(axis=0), 1e-300)
    directions, sizes, axes = np.linalg.svd(luck - luck.mean(axis=0), full_matrices=False)
    used = sizes > 1e-6 * sizes[0]
    scores = luck @ axes[used].T / sizes[used]
    causes = slice(scoring.WAITING, scoring.FAILURE + 1)
    controlled = tallies.copy()
    controlled[:, causes] -= scores @ (directions[:, used].T @ (tallies[:, causes] / visits)) * visits
    if (controlled[:, causes].sum(axis=0) < 0).any():
        return tallies, 0, 1.0
    count, offset = int(used.sum()), scores.mean(axis=0)
    return controlled, count, (batches - 1) / (batches - 1 - count) * (1 + batches * float(offset @ offset))


def _shares(amounts: Floats) -> Floats:
    total = amounts.sum()
    return amounts / total if total else np.full(len(amounts), 1 / len(amounts))
