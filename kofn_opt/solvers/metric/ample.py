"""All that the guide knows of a fleet before it looks at stocks and channels.

Each kind of call-out serves its own part types, so a system has one renewal process for each kind. They meet
only in that nothing ages while the system stands for another. Units that are alike are worked out once.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from kofn_opt.model import CallOut
from kofn_opt.model.expansion import systems_by_unit
from kofn_opt.model.network import NO_KIND, UNLIMITED, Flags, Floats, Ints, Network, Policy
from kofn_opt.solvers.metric.crews import wait_for_crew
from kofn_opt.solvers.metric.demand import Demand, demand_of
from kofn_opt.solvers.metric.groups import groups_of
from kofn_opt.solvers.metric.leaving import EmptyPlaces, empty_places
from kofn_opt.solvers.metric.runs import Runs, span_of
from kofn_opt.solvers.metric.services import Services, services_of
from kofn_opt.solvers.metric.tables import Table, ratio, sums


@dataclass(frozen=True, eq=False)
class Roles(Table):
    """A part type in one system of each sort of unit."""

    demand: Demand
    failures: Floats
    """The flow of failed components."""
    counted: Floats
    """The flow that the fill rate counts: all but what comes out only while spares last."""
    bare_flow: Floats
    """The flow if only failed components came out."""
    least_flow: Floats
    """And if the groups had no redundancy left either."""
    failure: Floats
    """The share of time down that it causes."""
    response: Floats
    duration: Floats
    grace: Floats
    returns: Flags
    """Whether a call-out fits a spare that comes late."""
    leaves: Flags
    """Whether a shortage need not hold a system up."""
    optional: Flags
    """Whether working components come out only while spares last."""

    @cached_property
    def claiming(self) -> Floats:
        """The share of the flow that does not wait for spares to be at hand."""
        return ratio(self.counted, self.demand.flow)

    @cached_property
    def excused(self) -> Floats:
        """The wait for a spare that the grace covers, after a call-out to find the fault and one to mend it."""
        return np.maximum(self.grace - 2 * self.response, 0)


@dataclass(frozen=True, eq=False)
class Units(Table):
    """Means for one system."""

    service: Floats
    """The share of time in maintenance, without swaps."""
    failure: Floats
    failed_at_visit: Floats
    call_outs: Floats
    """Their rate, by kind."""
    services: Floats
    """The rate of visits and call-outs."""


@dataclass(frozen=True, eq=False)
class Ample:
    network: Network
    units: Units
    roles: Roles
    role: Ints
    """By position."""
    empty: EmptyPlaces | None
    """For the roles that leave."""
    run_out: EmptyPlaces | None
    """For the optional ones, if they were run until they fail."""
    gaps: Floats
    """By site, the mean time between planned visits there."""


class _Process(NamedTuple):
    """The part types of a unit that one kind of call-out serves."""

    unit: int
    kind: int
    positions: Ints
    rows: Ints
    """Among the unit's positions."""


class _Layout(NamedTuple):
    sorts: list[list[_Process]]
    sort: Ints
    """By unit."""
    role: Ints


@lru_cache(maxsize=16)
def _layout(network: Network) -> _Layout:
    positions, units = network.positions, network.units
    starts = np.searchsorted(positions.unit, np.arange(len(units.site) + 1))
    known: dict[object, tuple[int, Ints]] = {}
    layout, roles = _Layout([], np.zeros_like(units.site), np.zeros_like(positions.unit)), 0
    for unit, (system_type, site) in enumerate(zip(units.system_type, units.site, strict=True)):
        own = np.arange(starts[unit], starts[unit + 1])
        key = system_type, network.sites.response_time[site].tobytes(), positions.pace[own].tobytes()
        if key not in known:
            kinds = network.parts.kind[network.places.part[positions.place[own]]]
            rows = [np.flatnonzero(kinds == kind) for kind in np.unique(kinds)]
            known[key] = len(layout.sorts), roles + np.argsort(np.concatenate(rows))
            layout.sorts.append([_Process(unit, int(kinds[each[0]]), own[each], each) for each in rows])
            roles += len(own)
        layout.sort[unit], layout.role[own] = known[key]
    return layout


def ample_of(policy: Policy) -> Ample:
    """A search comes back to an interval with other channels, so the answers are kept: of a large fleet, only a few."""
    kept = _many_kept if len(policy.network.positions.unit) < 1_000 else _few_kept
    return kept(policy.network, policy.interval, policy.call_out_at, policy.crews, policy.replace_at_age)


def _ample(
    network: Network,
    interval: float,
    call_out_at: tuple[int, ...],
    crews: tuple[int, ...],
    ages: tuple[float, ...],
) -> Ample:
    policy, layout = Policy(network, interval, 0, call_out_at, crews, ages), _layout(network)
    waits = np.zeros(len(network.kinds.name))
    systems = [_System(policy, processes, waits) for processes in layout.sorts]
    if any(count != UNLIMITED for count in crews):
        waits = _crew_waits(policy, systems, sums(layout.sort, systems_by_unit(network)))
        systems = [_System(policy, processes, waits) for processes in layout.sorts]
    roles, empties, run_outs = zip(*(each for system in systems for each in system.roles()), strict=True)
    visits = sums(network.units.site, network.units.systems / policy.intervals, len(network.sites.name))
    return Ample(
        network,
        Units.joined([system.means() for system in systems])[layout.sort],
        Roles.joined(roles),
        layout.role,
        _joined(empties),
        _joined(run_outs),
        ratio(1, visits),
    )


_many_kept, _few_kept = lru_cache(maxsize=256)(_ample), lru_cache(maxsize=4)(_ample)


def _joined(tables: Sequence[EmptyPlaces | None]) -> EmptyPlaces | None:
    present = [table for table in tables if table]
    return EmptyPlaces.joined(present) if present else None


class _System:
    """One of a sort of unit. Call-outs of each kind wait so long for a crew."""

    def __init__(self, policy: Policy, processes: list[_Process], crew_waits: Floats) -> None:
        self._policy, self._network, self.processes = policy, policy.network, processes
        network, unit = policy.network, processes[0].unit
        self._interval = float(policy.intervals[unit])
        self._visit = float(network.system_types.visit_duration[network.units.system_type[unit]])
        self.runs = [self._runs(process, crew_waits) for process in processes]
        self.services = [services_of(runs, network.shutdown_on_failure) for runs in self.runs]
        self._running = [1.0]
        self._at_visits = self.services[0].visits * self._visit
        if len(processes) > 1 or not self.runs[0].planned:
            self._at_visits = self._visit / (self._visit + span_of(self._interval, self._visit))
            stands = np.array([s.service + network.shutdown_on_failure * s.failure for s in self.services])
            called = stands - self._visit * np.array([s.visits for s in self.services])
            ageing = (1 - self._at_visits) / (1 + ratio(called, 1 - stands).sum())
            self._running = np.minimum(ratio(ageing, 1 - stands), 1).tolist()

    def _runs(self, process: _Process, crew_waits: Floats) -> Runs:
        policy, network, interval = self._policy, self._network, self._interval
        groups, place = (
            groups_of(network, process.unit)[process.rows],
            network.positions.place[process.positions],
        )
        thresholds, call_out = groups.to_fail, None
        if process.kind != NO_KIND:
            response = network.sites.response_time[network.units.site[process.unit], process.kind]
            call_out = CallOut(response + crew_waits[process.kind], network.kinds.duration[process.kind])
            thresholds = np.array(policy.call_out_at, np.float64)[place, None]
            interval = interval if network.kinds.at_visits[process.kind] else math.inf
        if interval < math.inf and min(policy.replace_at_age, default=math.inf) < math.inf:
            ages = (
                np.array(policy.replace_at_age)[network.places.part[place]]
                / network.positions.pace[process.positions]
            )
            # Most components go in at a visit, and so come out after a whole number of runs.
            run = span_of(interval, self._visit)
            groups = replace(groups, overhaul_age=np.ceil(ages / run - 1e-9)[:, None] * run)
        return Runs(groups, thresholds, call_out, interval, self._visit)

    def means(self) -> Units:
        network, call_outs, up = self._network, np.zeros(len(self._network.kinds.name)), 1.0
        for process, services, running in zip(self.processes, self.services, self._running, strict=True):
            up *= 1 - services.failure * running
            if process.kind != NO_KIND:
                call_outs[process.kind] = services.call_outs * running
        service = min(self._at_visits + call_outs @ network.kinds.duration, 1.0)
        failure = self.services[0].failure if self._running == [1.0] else 1 - up
        at_visit = max(services.failed_at_visit for services in self.services)
        rate = max(services.visits for services in self.services) + call_outs.sum()
        return Units(
            np.array([service]), np.array([failure]), np.array([at_visit]), call_outs[None], np.array([rate])
        )

    def roles(self) -> list[tuple[Roles, EmptyPlaces | None, EmptyPlaces | None]]:
        each = zip(self.runs, self.services, self._running, strict=True)
        return [_roles(runs, services, running, self._network) for runs, services, running in each]


def _roles(
    runs: Runs, services: Services, running: float, network: Network
) -> tuple[Roles, EmptyPlaces | None, EmptyPlaces | None]:
    groups, call_out, demand = runs.groups, runs.call_out or CallOut(), demand_of(runs.groups, services)
    demand = demand if running == 1 else demand.slowed(np.full(len(demand.places), running))
    on_shortage, shutdown = network.on_shortage, network.shutdown_on_failure
    waits, unattended = on_shortage == "wait", on_shortage == "return" and not runs.call_out
    due = (groups.replace_all & runs.planned) | np.isfinite(groups.overhaul_age)
    optional = ((groups.time_degraded > 0) | due)[:, 0] & (not waits)
    leaves = (groups.to_fail[:, 0] > 1) & (not waits) | optional | unattended
    empty, run_out = (
        empty_places(
            runs,
            services,
            np.flatnonzero(rows),
            until_failure=rows is optional,
            unattended=unattended,
            shutdown=shutdown,
        )
        if rows.any()
        else None
        for rows in (leaves, optional)
    )
    failures = np.minimum(services.failures * running + demand.shocks.flow, demand.flow)
    least = np.where(leaves, (groups.count * groups.required / groups.mean_life)[:, 0], np.inf)
    bare = demand.flow.copy()
    if run_out:
        bare[optional] = np.minimum(bare[optional], run_out.flow)
    every = np.ones_like(failures)
    roles = Roles(
        demand,
        failures,
        np.where(optional, failures, demand.flow),
        bare,
        np.minimum(least, bare),
        services.failure * running * services.blame,
        call_out.response_time * every,
        call_out.duration * every,
        groups.grace[:, 0],
        np.full(len(every), on_shortage == "return" and not unattended),
        leaves,
        optional,
    )
    return roles, empty, run_out


def _crew_waits(policy: Policy, sorts: list[_System], counts: Floats) -> Floats:
    """By kind, for the mean of the systems that call it."""
    totals = np.zeros((3, len(policy.crews)))
    for system, count in zip(sorts, counts, strict=True):
        for process, runs, services in zip(system.processes, system.runs, system.services, strict=True):
            if runs.call_out:
                busy = services.call_outs * (runs.call_out.response_time + runs.call_out.duration)
                totals[:, process.kind] += count * np.array([1, services.call_outs, busy])
    waits = np.zeros(len(policy.crews))
    for kind, (crews, (systems, calls, busy)) in enumerate(zip(policy.crews, totals.T, strict=True)):
        if crews != UNLIMITED and calls:
            waits[kind] = wait_for_crew(
                round(systems), calls / max(systems - busy, 1e-9), busy / calls, crews
            )
    return waits
