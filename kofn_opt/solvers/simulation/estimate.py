"""From batch totals to a result with honest intervals.

Downtime is a known floor, that of a system that never waits, plus a random excess, whose interval allows for one more
event that was seldom seen. Where paths split, such an event would have had a small weight, so that allowance fades
as the run deepens.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from kofn_opt._output.numbers import number
from kofn_opt.model import FrozenMap, Performance
from kofn_opt.model.network import Floats, Ints
from kofn_opt.model.targets import FurtherTarget
from kofn_opt.solvers.simulation import controls, scoring, unseen
from kofn_opt.solvers.simulation.experiment import Experiment
from kofn_opt.solvers.simulation.intervals import Loss
from kofn_opt.solvers.simulation.sheet import Sheet

_NEGLIGIBLE = 0.01  # of the downtime, for one unseen event
_NO_SPLITTING = (
    " With several sites, copies or system types, or with loans, only a longer run measures rarer downtime."
)


class SimulatedEstimate:
    final = False

    def __init__(
        self,
        experiment: Experiment,
        sheet: Sheet,
        weights: Floats,
        work: float,
        further: Sequence[FurtherTarget] = (),
        *,
        controlled: bool = True,
    ) -> None:
        """`weights` are those that one more shortage and one more failure of each part type would have."""
        self._experiment, self._by_part, self._weights = experiment, sheet.by_part.T, weights
        tallies = sheet.tallies.reshape(-1, sheet.tallies.shape[-1])
        self.work, self.visits, self._batches, self._further = work, sheet.visits, len(tallies), further
        self._time = self.visits * experiment.cycle
        self._unseen = self._unseen_sizes(tallies).max(axis=1) / self._time
        self._tallies, fitted, inflation = (controls.controlled if controlled else controls.Controlled)(
            tallies
        )
        self._totals = self._tallies.sum(axis=0)
        # Batches that are not much longer than the process's memory understate the variance.
        self._shortness = experiment.memory * self._batches / self.visits
        self._inflation, self._freedom = inflation * (1 + 2 * self._shortness), self._batches - 1 - fitted
        self._lost = self._tallies[:, scoring.WAITING : scoring.FAILURE + 1].sum(axis=1)
        self.unavailability = min(max(float(self._lost.sum()) / self._time, experiment.floor), 1.0)
        # A system that leaves short has even the failures sampled that belong to the floor.
        of_the_floor = float(self._by_part[scoring.FAILED_BY] @ experiment.layout.tabled) / self._time
        self._downtime = Loss(
            self.unavailability,
            float(self._variance_of(self._lost)),
            self._freedom,
            float(self._unseen.max()),
            experiment.floor,
            max(experiment.floor - of_the_floor, 0.0),
        )
        self.resolved = bool(self._downtime.unseen <= _NEGLIGIBLE * self.unavailability)

    def limit(self, z: float) -> float:
        return self._downtime.limit(z)

    def meets(self, target: float, z: float) -> bool:
        return self._downtime.meets(target, z)

    @cached_property
    def further(self) -> list[Loss]:
        by_units = iter(self._downtimes([each.units for each in self._further if each.on != "fill_rate"]))
        return [self._unfilled if each.on == "fill_rate" else next(by_units) for each in self._further]

    @cached_property
    def relative_error(self) -> float:
        """A standard error of the downtime that allows for unseen events, as a share of it."""
        loss = self._downtime
        return math.sqrt(loss.variance + 2 * loss.unseen**2) / max(loss.share + loss.unseen, 1e-300)

    @cached_property
    def effective_events(self) -> float:
        """As many equal losses would make the sampled downtime as sure as it is."""
        loss = self._downtime
        return (loss.sampled + loss.unseen) ** 2 / max(loss.variance + loss.unseen**2, 1e-300)

    def _unseen_sizes(self, tallies: Floats) -> Floats:
        """The downtime that one more shortage, and one more failure, of a seldom seen kind would add."""
        batches_with = np.count_nonzero(tallies[:, [scoring.SHORTAGES_SEEN, scoring.FAILURES_SEEN]], axis=0)
        few = self._by_part[[scoring.SHORT_SEEN, scoring.FAILED_SEEN]] < unseen.ENOUGH_EVENTS
        seldom = few | (2 * batches_with < self._batches)[:, None]
        return np.asarray(self._weights * unseen.sizes_of(self._experiment) * seldom)

    def _variance_of(self, totals: Floats) -> Floats:
        """That of the mean rate, for one system, of each thing with these batch totals along the last axis."""
        rates = totals / (self._tallies[:, scoring.VISITS] * self._experiment.cycle)
        return np.asarray(rates.var(axis=-1, ddof=1) / self._batches * self._inflation)

    def _downtimes(self, groups: Sequence[Sequence[int]]) -> list[Loss]:
        """Of the systems in each group of units.

        Few of the fleet's events may have come about there, so each always allows for one more.
        """
        experiment = self._experiment
        if not groups or experiment.layout.has_one_unit:
            return [self._downtime] * len(groups)
        by_unit = self._tallies[:, experiment.columns.units].T
        # What the controls took out is shared among the units, so that their mean stays the fleet's.
        by_unit = by_unit + np.outer(_shares(by_unit.sum(axis=1)), self._lost - by_unit.sum(axis=0))
        units, starts = np.concatenate(groups), np.cumsum([0, *map(len, groups[:-1])])
        shares = np.add.reduceat(experiment.layout.systems_by_unit[units], starts) / experiment.systems
        lost = np.add.reduceat(by_unit[units], starts) / shares[:, None]
        alone, with_followers = (
            float(np.max(self._weights * unseen.sizes_of(experiment, followed))) for followed in (False, True)
        )
        allowances = np.maximum(alone / shares, with_followers) / self._time
        columns = (np.clip(lost.sum(axis=1) / self._time, 0, 1), self._variance_of(lost), allowances, shares)
        return [
            self._downtime if share == 1 else Loss(downtime, variance, self._freedom, allowance)
            for downtime, variance, allowance, share in np.transpose(columns).tolist()
        ]

    @cached_property
    def _unfilled(self) -> Loss:
        """One less the fill rate, a ratio of two totals. It always allows for one more run of misses."""
        emptied, unfilled = self._tallies[:, scoring.EMPTIED], self._tallies[:, scoring.UNFILLED]
        total = float(emptied.sum())
        if not total:
            return Loss(0.0, 0.0, self._freedom, 1.0)
        share = min(float(unfilled.sum()) / total, 1.0)
        variance = float(self._variance_of(unfilled - share * emptied)) * (self._time / total) ** 2
        return Loss(share, variance, self._freedom, unseen.run_of_misses(self._experiment) / total)

    @cached_property
    def flow_errors(self) -> tuple[float, float]:
        totals = self._tallies[:, scoring.REMOVALS : scoring.CALL_OUTS + 1].T
        errors = np.sqrt(self._variance_of(totals)) * self._time / np.maximum(totals.sum(axis=1), 1e-300)
        return float(errors[0]), float(errors[1])

    @cached_property
    def shortages(self) -> Floats:
        network = self._experiment.network
        calls = self._by_part[scoring.CALLED_SHORT] / self._time
        downtime = self._waits + self._by_part[scoring.FAILED_SHORT] / self._time
        downtime += calls * np.append(network.kinds.duration, 0.0)[network.parts.kind]
        return np.asarray(downtime)

    @cached_property
    def _waits(self) -> Floats:
        return float(self._totals[scoring.WAITING]) / self._time * _shares(self._by_part[scoring.WAITED_FOR])

    def performance(self, z: float) -> Performance:
        experiment, totals, network = self._experiment, self._totals, self._experiment.network
        per_year, planned = experiment.systems * network.year / self._time, experiment.planned_visits
        waiting, service = np.minimum(totals[scoring.WAITING : scoring.FAILURE] / self._time, 1.0).tolist()
        failure = max(self.unavailability - waiting - service, 0.0)
        removals = totals[scoring.REMOVALS] * per_year * _shares(self._by_part[scoring.REMOVED])
        repairs, call_outs = removals * (1 - network.parts.scrap), float(totals[scoring.CALL_OUTS] * per_year)
        maintenance, served = min(waiting + service, 1.0), totals[scoring.SERVED]
        cycle = 1 / planned if planned else self._time / max(served, 1)
        load = totals[scoring.WORK] * experiment.systems / (max(experiment.channels, 1) * self._time)
        by_site, by_system = self._by_site_and_system
        kinds, loans = totals[experiment.columns.kinds], totals[experiment.columns.lenders] * per_year

        def by_name(values: Floats, names: Sequence[str] = network.parts.name) -> FrozenMap[float]:
            return FrozenMap(zip(names, values.tolist(), strict=True))

        return Performance(
            availability=1 - self.unavailability,
            availability_interval=self._downtime.interval(z),
            unavailability=self.unavailability,
            downtime_waiting=waiting,
            downtime_failure=failure,
            downtime_service=service,
            downtime_by_part=by_name(self._waits + self._failures_by_part(failure)),
            waiting_by_part=by_name(self._waits),
            maintenance_time=float(maintenance * cycle),
            maintenance_availability=1 - maintenance,
            wait_probability=min(float(totals[scoring.WAITS] / served), 1.0) if served >= 0.5 else 1.0,
            utilisation=min(float(load), 1.0) if experiment.channels else None,
            repairs_per_year=float(repairs.sum()),
            repairs_by_part=by_name(repairs),
            solver="simulation",
            kind="simulated",
            visits=self.visits,
            warnings=self._warnings,
            call_outs_per_year=call_outs,
            purchases_by_part=by_name(removals - repairs),
            availability_by_site=_means(by_site),
            availability_by_system=_means(by_system),
            intervals_by_site=_intervals(by_site, z),
            intervals_by_system=_intervals(by_system, z),
            fill_rate=self._unfilled.limit(0),
            fill_rate_interval=self._unfilled.interval(z),
            call_outs_by_kind=by_name(call_outs * _shares(kinds), network.kinds.name) if len(kinds) else None,
            loans_by_lender=tuple(loans.tolist()) if experiment.fleet.sites else None,
            simulated_years=1 / per_year,
        )

    @cached_property
    def _by_site_and_system(self) -> tuple[dict[str, Loss], dict[str, Loss]]:
        """Of those that the fleet names, and that have systems."""
        fleet, network = self._experiment.fleet, self._experiment.network

        def by(rows: Ints, names: Sequence[str]) -> dict[str, Loss]:
            groups: dict[str, list[int]] = {names[row]: [] for row in sorted(rows.tolist())}
            for unit, row in enumerate(rows.tolist()):
                groups[names[row]].append(unit)
            return dict(zip(groups, self._downtimes(list(groups.values())), strict=True))

        return (
            by(network.units.site, network.sites.name) if fleet.sites else {},
            by(network.units.system_type, network.system_types.name) if fleet.system_types else {},
        )

    def _failures_by_part(self, failure: float) -> Floats:
        """The sampled failures, and the rest shared out as in a run of the usual length."""
        experiment, shares = self._experiment, self._by_part[scoring.FAILED_BY] / self._time
        if len(shares) > 1 and len(experiment.table.knots):
            blame = experiment.table.blame(experiment.full_run or experiment.interval)
            shares[experiment.layout.tabled] += max(failure - shares.sum(), 0.0) * blame
        return failure * _shares(shares)

    @cached_property
    def _warnings(self) -> tuple[str, ...]:
        experiment = self._experiment
        some = " for some part types" * (experiment.types > 1)
        warnings = [
            f"The simulation saw too few {events} to measure their downtime{some}. "
            "The range given for the availability is widened to allow for more."
            for size, events in zip(self._unseen, ("shortages of spares", "system failures"), strict=True)
            if size > _NEGLIGIBLE * self.unavailability
        ]
        if warnings and not experiment.layout.has_one_shelf:
            warnings[-1] += _NO_SPLITTING
        if self._shortness > 1:
            years = number(experiment.memory * experiment.gap / experiment.network.year, 2)
            warnings.append(
                f"The simulation is short for a fleet that takes about {years} years to settle, "
                "so the range given for its availability is rough."
            )
        return tuple(warnings)


def _shares(amounts: Floats) -> Floats:
    total = amounts.sum()
    return amounts / total if total else np.full(len(amounts), 1 / len(amounts))


def _means(losses: dict[str, Loss]) -> FrozenMap[float] | None:
    return FrozenMap((name, loss.limit(0)) for name, loss in losses.items()) if losses else None


def _intervals(losses: dict[str, Loss], z: float) -> FrozenMap[tuple[float, float]] | None:
    return FrozenMap((name, loss.interval(z)) for name, loss in losses.items()) if losses else None
