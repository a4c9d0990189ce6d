"""A fleet that never lacks a spare: how often a system is served, what comes out, and what time it loses.

It sizes runs and guides searches; it is no result. Without call-outs a system is served once an interval.
With them, the time from a service to the next order is the first at which some group has `call_out_at`
failures, and the orders between two planned visits form a renewal process.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from kofn_opt.model import Fleet, Plan, WearOut
from kofn_opt.model.matching import as_installed, thresholds_of
from kofn_opt.model.plan import ByPart
from kofn_opt.model.traits import reduced
from kofn_opt.solvers.columns import columns_of
from kofn_opt.solvers.uptime import Floats

# Gauss-Legendre's rule on [0, 1].
NODES, WEIGHTS = (np.polynomial.legendre.leggauss(6) + np.array([[1.0], [0.0]])) / 2
_MANY_RENEWALS = 12


@dataclass(frozen=True, eq=False)
class Demand:
    """Means for one system. A service is a planned visit or a call-out. Arrays are by part type."""

    cycle: float
    """The time from one service to the next."""
    run: float
    """The part of that in which components age."""
    call_outs: float
    """In a unit of time."""
    service: float
    """The share of time in maintenance, without swaps."""
    failure: float
    """The share of time down from failure."""
    mean: Floats
    """Removals at a service."""
    variance: Floats
    repair_time: Floats
    """The time in a channel for each removal, those that need none included."""
    exposures: Floats
    """A component's cumulative hazard at the `NODES` of a run, and at its end."""
    down_per_order: Floats
    """The time down from failure, once this type has caused a call-out."""
    blame: Floats
    """Weights by which the types share `failure`."""

    @property
    def work(self) -> float:
        return float(self.mean @ self.repair_time)


@dataclass(frozen=True, eq=False)
class _Orders:
    """The time from a service until a call-out is ordered."""

    times: Floats
    hazards: Floats
    """Cumulative, by part type."""
    mean: float
    variance: float


def full_run(fleet: Fleet, interval: float) -> tuple[float, int]:
    """The run of a system that is delayed by `visit_duration` alone, and the cycles that it takes."""
    cycles = int(fleet.visit_duration // interval) + 1
    return min(max(cycles * interval - fleet.visit_duration, 0.0), interval), cycles


class Demands:
    """The demand of a reduced fleet at any interval. `thresholds` are the plan's `call_out_at`."""

    def __init__(self, fleet: Fleet, thresholds: tuple[int, ...] = ()) -> None:
        self.fleet, self.columns = fleet, columns_of(fleet.parts)
        self.to_fail = self.columns.installed - self.columns.required + 1
        self.thresholds = np.array(thresholds, dtype=np.float64) if thresholds else self.to_fail
        self._orders = self._time_to_order() if fleet.call_out else None
        self._known: dict[float, Demand] = {}

    @property
    def mean_time_to_order(self) -> float:
        return self._orders.mean if self._orders else math.inf

    def at(self, interval: float) -> Demand:
        if interval not in self._known:
            orders = self._orders
            self._known[interval] = self._called(orders, interval) if orders else self._planned(interval)
        return self._known[interval]

    def _hazards(self, failures: Floats, exposures: Floats, times: Floats) -> Floats:
        """By type and time, the cumulative hazard of that many failures in any of a system's groups."""
        columns = self.columns
        alone = -np.log1p(-np.minimum(columns.at_least(failures, exposures), 1 - 1e-16))
        return np.asarray(columns.groups[:, None] * (alone + columns.shock_rate[:, None] * times))

    def _planned(self, interval: float) -> Demand:
        fleet, columns = self.fleet, self.columns
        run, cycles = full_run(fleet, interval)
        rates, cycle = columns.steady_rates(run), cycles * interval
        # Failures crowd towards the end of a run, and so do these times.
        times = run * np.append(1 - NODES**2, 1.0)
        hazard = self._hazards(self.to_fail, columns.exposures(rates, times, from_new=True), times)
        down = run * float(-np.expm1(-hazard[:, :-1].sum(axis=0)) @ (2 * NODES * WEIGHTS))
        ageing = run - down if fleet.shutdown_on_failure else run
        removed = self._removals(rates, ageing, planned=1.0)
        exposures = columns.exposures(rates, run * np.append(NODES, 1.0), from_new=True)
        blame = -np.expm1(-hazard[:, :-1]) @ (NODES * WEIGHTS)
        return Demand(
            cycle, ageing, 0.0, 1 - run / cycle, down / cycle, *removed, exposures, 0 * rates, blame
        )

    def _time_to_order(self) -> _Orders:
        columns = self.columns
        rates = columns.steady_rates()

        def hazards(times: Floats) -> Floats:
            return self._hazards(self.thresholds, columns.exposures(rates, times, from_new=False), times)

        first = 1 / float((columns.groups * columns.installed) @ (1 / columns.mean_life))
        last = 40 * float(np.min(columns.mean_life * self.thresholds))
        coarse = np.geomspace(first, max(last, 40 * first), 24)
        reached = np.maximum(hazards(coarse).sum(axis=0), 1e-300)
        horizon = float(np.exp(np.interp(math.log(12), np.log(reached), np.log(coarse))))
        times = horizon * np.append(np.geomspace(1e-4, 0.02, 8, endpoint=False), np.linspace(0.02, 1, 40))
        by_type = hazards(times)
        grid, survival = np.append(0, times), np.append(1, np.exp(-by_type.sum(axis=0)))
        mean = float(np.trapezoid(survival, grid))
        variance = max(float(np.trapezoid(2 * grid * survival, grid)) - mean**2, 1e-4 * mean**2)
        return _Orders(times, by_type, mean, variance)

    def _called(self, orders: _Orders, interval: float) -> Demand:
        fleet, columns, call_out = self.fleet, self.columns, self.fleet.call_out
        assert call_out
        response, lag = call_out.response_time, call_out.response_time + call_out.duration
        visits, span = 1 / interval, max(interval - fleet.visit_duration, 0.0)
        if visits:
            call_outs = _renewals(orders, lag, span - response) * visits
            ordered = _renewals(orders, lag, span - min(response, span) / 2) * visits
        else:
            call_outs = ordered = 1 / (orders.mean + lag)
        rates, services = columns.steady_rates(), visits + call_outs
        after_order = columns.exposures(rates, min(response, span) * NODES, from_new=False)
        more = self.to_fail - self.thresholds
        failing = columns.at_least(
            np.maximum(more, 1), after_order, np.minimum(self.thresholds, self.to_fail - 1)
        )
        down_per_order = min(response, span) * np.where(more > 0, failing @ WEIGHTS, 1.0)
        by_then = orders.hazards[
            :, min(int(np.searchsorted(orders.times, min(span, orders.mean))), len(orders.times) - 1)
        ]
        shocks = float(columns.groups @ (columns.shock_rate * (more > 0)))
        failure = ordered * float(by_then @ down_per_order) / max(float(by_then.sum()), 1e-300)
        failure += shocks * min(response, span / 2)
        service = min(visits * fleet.visit_duration + call_outs * call_out.duration, 0.99)
        run = max(1 - service - failure * fleet.shutdown_on_failure, 0.01) / services
        removed = self._removals(rates, run, planned=visits / services, replenished=call_outs / services)
        exposures = columns.exposures(rates, run * np.append(NODES, 1.0), from_new=False)
        blame = by_then * down_per_order
        return Demand(
            1 / services, run, call_outs, service, failure, *removed, exposures, down_per_order, blame
        )

    def _removals(
        self, rates: Floats, run: float, planned: float, replenished: float = 0.0
    ) -> tuple[Floats, Floats, Floats]:
        """Mean, variance and repair time. `planned` and `replenished` are shares of the services.

        A call-out comes before a group has lost many, so its components fail at nearly their full rate.
        """
        columns = self.columns
        failing = columns.exposures(rates, np.array([run]), from_new=True)[:, 0]
        going = failing.copy()
        for index in columns.irregular:
            if isinstance(life := columns.parts[index].life, WearOut):
                going[index] = life.degradation_rate * run
        pace = columns.standby + (1 - columns.standby) * columns.required / columns.installed

        def share(exposure: Floats) -> Floats:
            depleted = -np.expm1(-exposure * pace - columns.shock_rate * run)
            at_call = np.clip(
                exposure * pace, depleted, np.maximum(self.thresholds / columns.installed, depleted)
            )
            return np.asarray(replenished * at_call + (1 - replenished) * depleted)

        chance = np.where(columns.replace_all, planned + (1 - planned) * share(going), share(going))
        places = columns.groups * columns.installed
        failed = np.minimum(share(failing) / np.maximum(chance, 1e-300), 1.0)
        in_channel = (1 - columns.scrap) * (
            failed * columns.failed_time + (1 - failed) * columns.degraded_time
        )
        shocks = places * columns.installed * np.minimum(columns.shock_rate * run, 0.25)
        return places * chance, places * chance * (1 - chance) + shocks, in_channel


def _renewals(orders: _Orders, lag: float, span: float) -> float:
    """The mean number of orders within `span` of a service. Later ones than the first take a gamma fit."""
    if span <= 0:
        return 0.0
    cycle = orders.mean + lag
    if span > _MANY_RENEWALS / 3 * cycle:
        return (span + lag) / cycle + (orders.variance / cycle**2 - 1) / 2
    log_hazard = np.log(np.maximum(orders.hazards.sum(axis=0), 1e-300))
    first = math.exp(np.interp(math.log(span), np.log(orders.times), log_hazard)) * min(
        span / orders.times[0], 1
    )
    later = np.arange(2, _MANY_RENEWALS + 1)
    scale = orders.variance / orders.mean
    others = special.gammainc(later * orders.mean / scale, np.maximum(span - (later - 1) * lag, 0) / scale)
    return -math.expm1(-first) + min(float(others.sum()), 3 * _MANY_RENEWALS * first**2)


@lru_cache(maxsize=256)
def demands_of(fleet: Fleet, thresholds: tuple[int, ...] = ()) -> Demands:
    return Demands(fleet, thresholds)


def demands_under(fleet: Fleet, plan: Plan) -> Demands:
    """Those of any fleet, with the plan's redundancy and call-out rule."""
    return _demands_under(fleet, plan.call_out_at, plan.installed)


@lru_cache(maxsize=512)
def _demands_under(fleet: Fleet, call_out_at: ByPart, installed: ByPart) -> Demands:
    rules = Plan(None, 0, call_out_at=call_out_at, installed=installed)
    built = reduced(as_installed(fleet, rules))
    return demands_of(built, thresholds_of(built, rules) if built.call_out else ())
