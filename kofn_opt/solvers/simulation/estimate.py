"""From batch totals to a result with an honest interval.

Downtime is a known floor, that of a system that never waits, plus a random excess. The excess is a sum
of rare, positive amounts, so its interval takes the batch-means variance but the shape of a gamma
distribution, and becomes the usual Student interval as events pile up. Its upper limit allows for one more
event of the largest kind that was seldom seen (Fay and Feuer's interval for weighted Poisson counts).
Where paths split, such an event would have had a small weight, so that allowance fades as the run deepens.
A run with many events takes out, by regression on the batches, what the luck of its draws explains.
"""

import math
from functools import cached_property

import numpy as np
from scipy import special

from kofn_opt.model import FrozenMap, Performance
from kofn_opt.model.traits import names_of
from kofn_opt.solvers.demand import full_run
from kofn_opt.solvers.protocol import Shortages
from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.blocking import blocking_of
from kofn_opt.solvers.simulation.setting import Setting
from kofn_opt.solvers.simulation.sheet import Sheet
from kofn_opt.solvers.simulation.unseen import ENOUGH_EVENTS, sizes_of
from kofn_opt.solvers.uptime import Floats

_EVENTS_FOR_CONTROLS = 25  # in a batch
_ROUNDING = 1e-9  # relative error of the downtime table
_NEGLIGIBLE = 0.01  # of the downtime, for one unseen event


class SimulatedEstimate:
    final, further = False, ()

    def __init__(
        self, setting: Setting, sheet: Sheet, weights: Floats, work: float, controlled: bool
    ) -> None:
        """`weights` are those that one more shortage and one more failure of each part type would have."""
        self._setting, self._by_part, self.work = setting, sheet.by_part.T, work
        tallies = sheet.tallies.reshape(-1, scoring.COLUMNS)
        self.visits, self._batches = sheet.visits, len(tallies)
        self._time = self.visits * setting.cycle
        self._unseen_by_part = self._unseen_sizes(tallies, weights) / self._time
        self._unseen = self._unseen_by_part.max(axis=1)
        self._tallies, controls, inflation = _controlled(tallies) if controlled else (tallies, 0, 1.0)
        self._totals = self._tallies.sum(axis=0)
        # Batches that are not much longer than the process's memory understate the variance.
        self._shortness = setting.memory * self._batches / self.visits
        self._inflation, self._freedom = inflation * (1 + 2 * self._shortness), self._batches - 1 - controls
        lost = self._tallies[:, scoring.WAITING : scoring.FAILURE + 1].sum(axis=1)
        self.unavailability = min(max(float(lost.sum()) / self._time, setting.floor), 1.0)
        self._variance = self._variance_of(lost)
        self._limits = {0.0: 1 - self.unavailability}
        self.resolved = bool(self._unseen.max() <= _NEGLIGIBLE * self.unavailability)

    @cached_property
    def relative_error(self) -> float:
        """A standard error of the downtime that allows for unseen events, as a share of it."""
        unseen = float(self._unseen.max())
        return math.sqrt(self._variance + 2 * unseen**2) / max(self.unavailability + unseen, 1e-300)

    @cached_property
    def effective_events(self) -> float:
        """As many equal losses would make the sampled downtime as sure as it is."""
        unseen = float(self._unseen.max())
        return (self._sampled + unseen) ** 2 / max(self._variance + unseen**2, 1e-300)

    @cached_property
    def _sampled(self) -> float:
        """The downtime above the floor, and what of the floor had to be sampled since a system left short."""
        setting = self._setting
        of_the_floor = float(self._by_part[scoring.FAILED_BY] @ (1 - setting.sampled)) / self._time
        return self.unavailability - max(setting.floor - of_the_floor, 0.0)

    def _unseen_sizes(self, tallies: Floats, weights: Floats) -> Floats:
        """The downtime that one more shortage, and one more failure, of a seldom seen kind would add."""
        lopsided = (
            2 * np.count_nonzero(tallies[:, [scoring.WAITS_SEEN, scoring.FAILURES_SEEN]], axis=0)
            < self._batches
        )
        seldom = lopsided[:, None] | (
            self._by_part[[scoring.SHORT_SEEN, scoring.FAILED_SEEN]] < ENOUGH_EVENTS
        )
        return np.asarray(weights * sizes_of(self._setting) * seldom)

    def _variance_of(self, totals: Floats) -> float:
        """That of the mean rate of something with these batch totals."""
        rates = totals / (self._tallies[:, scoring.VISITS] * self._setting.cycle)
        return float(rates.var(ddof=1)) / self._batches * self._inflation

    def meets(self, target: float, z: float) -> bool:
        return self.limit(-z) >= target

    def limit(self, z: float) -> float:
        if z not in self._limits:
            self._limits[z] = self._limit(z)
        return self._limits[z]

    def _limit(self, z: float) -> float:
        tail = float(special.ndtr(-abs(z)))
        excess = mean = self._sampled
        variance = self._variance if self._variance > 1e-24 * self.unavailability**2 else 0.0
        if mean > 0 and variance:  # the normal tail that lies as far out as Student's does
            tail = max(float(special.ndtr(special.stdtrit(self._freedom, tail))), 1e-300)
        if z < 0:
            one_more = max(variance / mean if mean > 0 else 0.0, float(self._unseen.max()))
            mean, variance = mean + one_more, variance + one_more**2
        quantile = special.gammaincinv if z > 0 else special.gammainccinv
        change = (
            float(quantile(mean**2 / variance, tail)) * variance / mean - excess if mean and variance else 0.0
        )
        least = self._setting.floor - self.unavailability
        change = min(max(change, least), 0.0) if z > 0 else max(change, 0.0)
        change -= math.copysign(_ROUNDING * self.unavailability, z)
        return min(max(1 - (self.unavailability + change), 0.0), 1.0)

    @cached_property
    def flow_errors(self) -> tuple[float, float]:
        def relative(column: int) -> float:
            rate = self._totals[column] / self._time
            return math.sqrt(self._variance_of(self._tallies[:, column])) / rate if rate > 0 else 0.0

        return relative(scoring.REMOVALS), relative(scoring.CALL_OUTS)

    @cached_property
    def shortages(self) -> Shortages:
        call_out = self._setting.fleet.call_out
        calls = self._by_part[scoring.CALLED_SHORT] / self._time
        downtime = self._waits + self._by_part[scoring.FAILED_SHORT] / self._time
        # The allowance is for the largest kind of event alone, so a kind counts by the square of its size.
        doubt = _shares(np.append(self._unseen_by_part[0], self._unseen[1]) ** 2)[:-1]
        doubt *= ~blocking_of(self._setting).comes_first  # more of its spares would not help
        return Shortages(downtime + calls * (call_out.duration if call_out else 0.0), calls, doubt)

    @cached_property
    def _waits(self) -> Floats:
        return float(self._totals[scoring.WAITING]) / self._time * _shares(self._by_part[scoring.WAITED_FOR])

    def performance(self, z: float) -> Performance:
        setting, totals, fleet = self._setting, self._totals, self._setting.fleet
        names, per_year = names_of(fleet), fleet.systems * fleet.year / self._time
        waiting, service = np.minimum(totals[scoring.WAITING : scoring.FAILURE] / self._time, 1.0).tolist()
        failure = max(self.unavailability - waiting - service, 0.0)
        removals = totals[scoring.REMOVALS] * per_year * _shares(self._by_part[scoring.REMOVED])
        repairs = removals * (1 - setting.columns.scrap)
        maintenance, served = min(waiting + service, 1.0), totals[scoring.SERVED]
        cycle = setting.interval if setting.interval < math.inf else self._time / max(served, 1)
        load = totals[scoring.WORK] * fleet.systems / (max(setting.channels, 1) * self._time)

        def by_name(values: Floats) -> FrozenMap[float]:
            return FrozenMap(zip(names, values.tolist(), strict=True))

        return Performance(
            availability=1 - self.unavailability,
            availability_interval=(self.limit(-z), self.limit(z)),
            unavailability=self.unavailability,
            downtime_waiting=waiting,
            downtime_failure=failure,
            downtime_service=service,
            downtime_by_part=by_name(self._waits + self._failures_by_part(failure)),
            waiting_by_part=by_name(self._waits),
            maintenance_time=float(maintenance * cycle),
            maintenance_availability=1 - maintenance,
            wait_probability=min(float(totals[scoring.WAITS] / served), 1.0) if served >= 0.5 else 1.0,
            utilisation=min(float(load), 1.0) if setting.channels else None,
            repairs_per_year=float(repairs.sum()),
            repairs_by_part=by_name(repairs),
            solver="simulation",
            kind="simulated",
            visits=self.visits,
            warnings=self._warnings,
            call_outs_per_year=float(totals[scoring.CALL_OUTS] * per_year),
            purchases_by_part=by_name(removals - repairs),
        )

    def _failures_by_part(self, failure: float) -> Floats:
        """The sampled failures, and the rest shared out as in a run of the usual length."""
        setting, shares = self._setting, self._by_part[scoring.FAILED_BY] / self._time
        if len(shares) > 1 and len(setting.table.knots):
            blame = setting.table.blame(full_run(setting.fleet, setting.interval)[0])
            shares[setting.sampled == 0] += max(failure - shares.sum(), 0.0) * blame
        return failure * _shares(shares)

    @cached_property
    def _warnings(self) -> tuple[str, ...]:
        kinds = ((scoring.WAITS_SEEN, "shortages of spares"), (scoring.FAILURES_SEEN, "system failures"))
        some, in_all = (
            (" for some part types", " of all types") if len(self._setting.stocks) > 1 else ("", "")
        )
        warnings = [
            f"The simulation saw too few {events} to measure their downtime{some} "
            f"({self._totals[column]:,.0f}{in_all} in {self.visits:,} visits); "
            "the interval is widened to allow for more."
            for size, (column, events) in zip(self._unseen, kinds, strict=True)
            if size > _NEGLIGIBLE * self.unavailability
        ]
        if self._shortness > 1:
            warnings.append(
                f"The simulation is short for a fleet that takes about {self._setting.memory:,.0f} visits to "
                "settle, so its interval is rough; run more visits."
            )
        return tuple(warnings)


def _controlled(tallies: Floats) -> tuple[Floats, int, float]:
    """The batches with the downtime and the counts that luck explains regressed out.

    Also the number of controls, and the factor by which fitting them widens the variance of the mean.
    """
    batches, visits = len(tallies), tallies[:, scoring.VISITS, None]
    luck = tallies[:, scoring.REMOVAL_LUCK : scoring.COLUMNS]
    # With few events in a batch its totals are too skewed for a regression.
    events = tallies[
        :, [scoring.WAITS, scoring.SERVED, scoring.FAILURES_SEEN, scoring.REMOVALS, scoring.CALL_OUTS]
    ]
    common = events.sum(axis=0) >= _EVENTS_FOR_CONTROLS * batches
    common[1:3] = common[0] | common[4], common[0] | common[2]
    columns = scoring.WAITING + np.flatnonzero(common)
    if not len(columns) or not luck.any():
        return tallies, 0, 1.0
    luck = luck / visits / np.maximum(np.abs(luck).max(axis=0), 1e-300)
    directions, sizes, axes = np.linalg.svd(luck - luck.mean(axis=0), full_matrices=False)
    used = sizes > 1e-6 * sizes[0]
    scores = luck @ axes[used].T / sizes[used]
    controlled = tallies.copy()
    controlled[:, columns] -= scores @ (directions[:, used].T @ (tallies[:, columns] / visits)) * visits
    if (controlled[:, columns].sum(axis=0) < 0).any():
        return tallies, 0, 1.0
    count, offset = int(used.sum()), scores.mean(axis=0)
    if columns[0] > scoring.FAILURE:  # the downtime is as it was
        return controlled, 0, 1.0
    return controlled, count, (batches - 1) / (batches - 1 - count) * (1 + batches * float(offset @ offset))


def _shares(amounts: Floats) -> Floats:
    total = amounts.sum()
    return amounts / total if total else np.full(len(amounts), 1 / len(amounts))
