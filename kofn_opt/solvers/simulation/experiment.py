"""A fleet under a plan, made ready for simulation: its sizes, its pace and what is known of it exactly.

Work is counted in visits of the fast kernel. A run's length is counted in `cycle`s of one system, called
visits here: the interval or, with call-outs, the mean time from one service to the next.

The shop's backlog of work is a random walk with a drift δ and a variance V for each visit. It forgets
within V/δ² visits, or, in a nearly saturated shop, within the time it takes to cross the work R that
the spares stand for, R²/2V. A cycle of M visits and the time that a part stays away come on top.
"""

import math
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kofn_opt.model import Fleet, Plan, Weibull
from kofn_opt.model.matching import as_installed, stocks_of, thresholds_of
from kofn_opt.model.plan import interval_of
from kofn_opt.model.traits import keeps_age, reduced
from kofn_opt.solvers.demand import demands_of
from kofn_opt.solvers.uptime import DowntimeTable, Floats, downtime_table, is_tabled

LOOK_WORK = 0.04
"""That of looking at a clock, to see whether its failure should be forced."""

_reduced = lru_cache(maxsize=64)(reduced)


class Setting:
    def __init__(self, fleet: Fleet, plan: Plan) -> None:
        self.plan, self.fleet = plan, _reduced(as_installed(fleet, plan))
        self.interval, self.channels = interval_of(plan), plan.channels
        self.stocks = np.array(stocks_of(self.fleet, plan))
        self.demands = demands_of(self.fleet, thresholds_of(self.fleet, plan) if fleet.call_out else ())
        self.demand, self.columns = self.demands.at(self.interval), self.demands.columns
        self.cycle = self.demand.cycle if fleet.call_out else self.interval
        self.removals: Floats = self.demand.mean * (self.cycle / self.demand.cycle)
        self.gap = self.cycle / fleet.systems
        work = float(self.removals @ self.demand.repair_time)
        self._drift = self.channels * self.gap - work
        self.overloaded = work > 0 and self._drift <= 0

    @cached_property
    def table(self) -> DowntimeTable:
        """Of the part types whose failures are scored by their mean. A call-out can cut any run short."""
        return downtime_table(() if self.fleet.call_out else tuple(filter(is_tabled, self.fleet.parts)))

    @cached_property
    def full_run_loss(self) -> float:
        return (
            float(self.table(max(self.interval - self.fleet.visit_duration, 0)))
            if len(self.table.knots)
            else 0.0
        )

    @cached_property
    def floor(self) -> float:
        """A share of downtime that is certain. Where visits are skipped a longer delay can add uptime."""
        if self.fleet.call_out or 2 * self.fleet.visit_duration > self.interval:
            return 0.0
        return (self.fleet.visit_duration + self.full_run_loss) / self.interval

    @cached_property
    def sampled(self) -> Floats:
        """For each part type, 1 if a failure of the system by it is sampled even with ample spares."""
        return np.array([float(bool(self.fleet.call_out) or not is_tabled(p)) for p in self.fleet.parts])

    @cached_property
    def _is_weibull(self) -> NDArray[np.bool_]:
        return np.array([isinstance(part.life, Weibull) for part in self.fleet.parts])

    def _aged(self, types: ArrayLike) -> int:
        return self.fleet.systems * int(self.columns.groups @ (self.columns.installed * np.asarray(types)))

    @cached_property
    def clocks(self) -> int:
        """In the event kernel: one for each Weibull component, and one for each group of others."""
        return self._aged(self._is_weibull) + self.fleet.systems * int(
            self.columns.groups @ ~self._is_weibull
        )

    @cached_property
    def ages(self) -> int:
        """In the visit kernel: one for each component that keeps its age."""
        return self._aged([keeps_age(part) for part in self.fleet.parts])

    @cached_property
    def event_work(self) -> float:
        """A tree is deeper for more clocks, and a large one misses the processor's cache.

        Weibull lives cost more, and a swap goes through all the places of such a group.
        """
        depth, columns = math.log2(self.clocks), self.columns
        places = np.minimum(self.removals, columns.groups) * columns.installed
        weibull = float((0.6 * self.removals + 0.008 * places) @ self._is_weibull)
        return (
            0.7 + 0.05 * depth + 0.2 * max(depth - 13, 0) + weibull / max(float(self.removals.sum()), 1e-300)
        )

    @cached_property
    def path_work(self) -> float:
        """That of saving the state and bringing it back, for a new path."""
        return 2.5 + 0.15 * self.fleet.systems + 0.03 * self.clocks

    @cached_property
    def event_kernel_work(self) -> float:
        """That of one visit."""
        removals, fleet = float(self.removals.sum()), self.fleet
        served = 2.0 if fleet.visit_duration or fleet.call_out else min(removals, 1.0)
        return max(2 * removals + served, 1e-9) * self.event_work

    @cached_property
    def visit_kernel_work(self) -> float:
        types = len(self.stocks)
        ranking = 0.01 * types * (self.fleet.repair_order == "priority")
        return 0.8 + 0.25 * types + (0.35 + ranking) * float(self.removals.sum())

    @cached_property
    def waits_at(self) -> Floats:
        """For each part type, the fewest components away at which a system has to wait."""
        return np.asarray(
            self.stocks + np.where(self.fleet.on_shortage == "leave", self.demands.to_fail, 1.0)
        )

    @cached_property
    def pipeline(self) -> Floats:
        """For each part type, the mean number away if nothing queues."""
        return self.removals * (self.demand.repair_time + self.columns.outside_time) / self.gap

    @cached_property
    def unremoved(self) -> Floats:
        """For each part type, the mean number of bad components that are still installed."""
        return self.removals * self.fleet.systems / 2 * ~self.columns.replace_all

    @cached_property
    def counts_unremoved(self) -> NDArray[np.bool_]:
        """Those foretell a shortage, unless they far outnumber the ones that are away."""
        return np.asarray((self.unremoved <= 1 + 2 * self.pipeline) & ~self.columns.replace_all)

    @cached_property
    def preloaded(self) -> NDArray[np.int64]:
        """The spares that start in an overloaded shop, where the fleet would take long to put them."""
        in_shop = (self.demand.repair_time > 0) & self.overloaded
        stocks = self.stocks * in_shop
        if self.fleet.repair_order == "priority" or not self.overloaded:
            return np.asarray(stocks)
        # The queue stops growing once the first type runs out.
        visits = np.min((stocks / np.maximum(self.removals, 1e-30))[in_shop])
        return np.asarray(np.minimum(np.rint(visits * self.removals), stocks).astype(np.int64))

    @cached_property
    def backlog(self) -> float:
        """The visits within which the shop forgets its backlog."""
        asked = self.demand
        variance = float((self.removals * self.columns.squared_cv + asked.variance) @ asked.repair_time**2)
        if not variance:
            return 0.0
        variance += asked.work**2 * asked.call_outs * asked.cycle
        room = float((self.stocks + 1) @ asked.repair_time)
        return min(variance / max(self._drift**2, 1e-300), room**2 / (2 * variance))

    @cached_property
    def residual(self) -> Floats:
        """For each part type, the mean time that a repair under way still takes."""
        return self.demand.repair_time * (1 + self.columns.squared_cv) / 2

    @cached_property
    def memory(self) -> float:
        """For how many visits the process remembers its past."""
        fleet, columns = self.fleet, self.columns
        away = self.residual + columns.longest_outside * np.maximum((1 + columns.squared_cv) / 2, 1)
        matters = np.minimum(self.removals * fleet.systems * np.maximum(away / self.cycle, 1) * 100, 1)
        memory = self.backlog + fleet.systems + float(np.max(away * matters)) / self.gap
        if self.overloaded and fleet.repair_order == "fifo" and len(self.stocks) > 1:
            memory += float(np.min(self.stocks / np.maximum(self.removals, 1e-30)))
        # New components of a shape below 1 fail soon, so one bad visit breeds another.
        return max([memory, *(visits / 4 for life, visits in self._lives if life.shape < 1)])

    @cached_property
    def _lives(self) -> list[tuple[Weibull, float]]:
        """Those of components that keep their age, each with the visits that it takes."""
        lives = [self.fleet.parts[index] for index in self.columns.irregular]
        return [
            (part.life, self.fleet.systems * min(part.life.mean / self.cycle, 20))
            for part in lives
            if isinstance(part.life, Weibull) and keeps_age(part)
        ]

    @cached_property
    def warm_up(self) -> float:
        return (
            6 * self.memory
            + 5 * max((visits for _, visits in self._lives), default=0)
            + 2 * self.fleet.systems
        )
