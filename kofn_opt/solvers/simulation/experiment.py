"""A fleet under a plan, made ready for simulation: its sizes, its pace and what is known of it exactly.

Work is counted in visits of the fast kernel. A run's length is counted in `cycle`s of one system, called
visits here: the interval or, with call-outs, the mean time from one service to the next.

The shop's backlog of work is a random walk with a drift δ and a variance V for each visit. It forgets
within V/δ² visits, or, in a nearly saturated shop, within the time it takes to cross the work R that
the spares stand for, R²/2V. A cycle of M visits and the time that a part stays away come on top.

Arrays are by part type. Where its positions differ, they hold the value that calls for most caution.
"""

import math
from functools import cached_property

import numpy as np

from kofn_opt.model import Fleet, Plan
from kofn_opt.model.expansion import policy_of, stocks_by_point, totals_by_part
from kofn_opt.model.network import Flags, Floats, Ints
from kofn_opt.solvers import features, modelled
from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.events.records import WEIBULL
from kofn_opt.solvers.simulation.flows import flows_of
from kofn_opt.solvers.simulation.layout import layout_of
from kofn_opt.solvers.uptime import DowntimeTable, downtime_table

LOOK_WORK = 0.04
"""That of looking at a clock, to see whether its failure should be forced."""

_MOST_CLOCKS_TO_SPLIT, _MOST_TYPES_TO_SPLIT = (
    5_000,
    40,
)  # in a larger fleet a new path costs more than it gains


class Experiment:
    def __init__(self, fleet: Fleet, plan: Plan) -> None:
        features.require("simulation", modelled.SIMULATION, fleet, plan)
        self.fleet, self.plan, self.policy = fleet, plan, policy_of(fleet, plan)
        self.network, self.channels = self.policy.network, plan.channels
        self.layout, self.flows = layout_of(self.network), flows_of(self.policy)
        self.systems, self.types = self.layout.systems, len(self.network.parts.name)
        self.intervals, self.stocks = self.policy.intervals, stocks_by_point(fleet, plan)
        """By unit, and by stock point."""
        self.interval = float(self.intervals.max())
        self.cycle = self.flows.cycle if self.network.kinds.name or len(self.intervals) > 1 else self.interval
        self.removals, self.gap = self.flows.removals, self.cycle / self.systems
        work = float(self.removals @ self.flows.repair_time)
        self._drift = self.channels * self.gap - work
        self.overloaded = work > 0 and self._drift <= 0
        units = 0 if self.layout.has_one_unit else len(self.intervals)
        self.columns = scoring.Columns(units, len(self.network.kinds.name), len(self.network.lenders.time))

    @cached_property
    def may_split(self) -> bool:
        """The importance functions count what one shelf lacks, and say little of a network."""
        small = self.layout.clocks <= _MOST_CLOCKS_TO_SPLIT and self.types <= _MOST_TYPES_TO_SPLIT
        return small and self.layout.has_one_shelf and not len(self.network.lenders.time)

    # What is known exactly.

    @cached_property
    def table(self) -> DowntimeTable:
        """Of the part types whose failures are scored by their mean."""
        return downtime_table(self.layout.tabled_parts)

    @cached_property
    def visit_durations(self) -> Floats:
        """By unit."""
        return np.asarray(self.network.system_types.visit_duration[self.network.units.system_type])

    @cached_property
    def full_run(self) -> float:
        """That of a system that is delayed by `visit_duration` alone."""
        return max(self.interval - float(self.visit_durations[0]), 0.0)

    @cached_property
    def full_run_loss(self) -> float:
        return float(self.table(self.full_run)) if len(self.table.knots) else 0.0

    @cached_property
    def planned_visits(self) -> float:
        """To one system in a unit of time, in the mean of the fleet."""
        return float(self.layout.systems_by_unit @ (1 / self.intervals)) / self.systems

    @cached_property
    def floor(self) -> float:
        """A share of downtime that is certain. Where visits are skipped a longer delay can add uptime."""
        if self.network.kinds.name or (2 * self.visit_durations > self.intervals).any():
            return 0.0
        losses = (self.visit_durations + self.full_run_loss) / self.intervals
        return float(self.layout.systems_by_unit @ losses) / self.systems

    # The work of simulating it.

    @cached_property
    def event_work(self) -> float:
        """A tree is deeper for more clocks, and a large one misses the processor's cache.

        Weibull lives cost more, and a swap goes through all the places of such a group.
        """
        depth, life = math.log2(self.layout.clocks), self.layout.most("life")
        places = np.minimum(self.removals, self.layout.most("groups")) * self.layout.most("installed")
        weibull = float((0.6 * self.removals + 0.008 * places) @ (life == WEIBULL))
        return (
            0.7 + 0.05 * depth + 0.2 * max(depth - 13, 0) + weibull / max(float(self.removals.sum()), 1e-300)
        )

    @cached_property
    def path_work(self) -> float:
        """That of saving the state and bringing it back, for a new path."""
        return 2.5 + 0.15 * self.systems + 0.03 * self.layout.clocks

    @cached_property
    def event_kernel_work(self) -> float:
        """That of one visit."""
        removals, network = float(self.removals.sum()), self.network
        served = 2.0 if self.visit_durations.any() or network.kinds.name else min(removals, 1.0)
        return max((2 + int(network.sites.depth.max())) * removals + served, 1e-9) * self.event_work

    # Stocks and pipelines.

    @cached_property
    def own_stocks(self) -> Ints:
        """On a shelf that systems draw on."""
        return self.layout.by_part(np.minimum, self.stocks[self.network.positions.stock_point])

    @cached_property
    def total_stocks(self) -> Ints:
        return totals_by_part(self.network, self.stocks)

    @cached_property
    def waits_at(self) -> Ints:
        """The fewest components away at which a system is down for lack of one."""
        return self.own_stocks + (1 if self.network.on_shortage == "wait" else self.layout.to_fail)

    @cached_property
    def transit(self) -> float:
        """The longest way between the depot and a site, in either direction, with the waits for deliveries."""
        sites, units = self.network.sites, self.network.units
        if not sites.depth.any():
            return 0.0
        in_port = np.full(len(sites.name), np.inf)
        np.minimum.at(in_port, units.site, self.intervals / units.systems)
        waits = np.where(sites.delivered_at_visits & (in_port < np.inf), in_port, sites.delivery_interval)
        legs = np.maximum(sites.ship_time, sites.return_time) + waits
        return float(sum(legs[sites.depth == depth].max() for depth in range(1, int(sites.depth.max()) + 1)))

    @cached_property
    def longest_outside(self) -> Floats:
        """The mean time that the slowest route spends outside the shop, without `transit`."""
        parts = self.network.parts
        repaired = np.maximum(parts.turnaround + parts.transport_time, parts.site_repair_time)
        return np.asarray(np.maximum(parts.lead_time * (parts.scrap > 0), repaired * (parts.scrap < 1)))

    @cached_property
    def pipeline(self) -> Floats:
        """The mean number away if nothing queues."""
        parts = self.network.parts
        elsewhere = parts.turnaround + parts.transport_time
        repaired = elsewhere + parts.site_repair * (parts.site_repair_time - elsewhere)
        outside = parts.scrap * parts.lead_time + (1 - parts.scrap) * repaired + self.transit
        return np.asarray(self.removals * (self.flows.repair_time + outside) / self.gap)

    @cached_property
    def unremoved(self) -> Floats:
        """The mean number of bad components that are still installed."""
        return np.asarray(self.removals * self.systems / 2 * ~self.network.parts.replace_all)

    @cached_property
    def counts_unremoved(self) -> Flags:
        """Those foretell a shortage, unless they far outnumber the ones that are away."""
        return np.asarray((self.unremoved <= 1 + 2 * self.pipeline) & ~self.network.parts.replace_all)

    @cached_property
    def preloaded(self) -> Ints:
        """The depot's spares that start in an overloaded shop, where the fleet would take long to put them."""
        in_shop = (self.flows.repair_time > 0) & self.overloaded
        stocks = self.stocks[self.layout.depot_points] * in_shop
        if self.network.repair_order == "priority" or not self.overloaded:
            return np.asarray(stocks)
        # The queue stops growing once the first type runs out.
        visits = np.min((stocks / np.maximum(self.removals, 1e-30))[in_shop])
        return np.asarray(np.minimum(np.rint(visits * self.removals), stocks).astype(np.int64))

    # How long it remembers.

    @cached_property
    def backlog(self) -> float:
        """The visits within which the shop forgets its backlog."""
        flows, squared_cv = self.flows, self.network.parts.repair_cv**2
        variance = float((self.removals * squared_cv + flows.variance) @ flows.repair_time**2)
        if not variance:
            return 0.0
        variance += float(self.removals @ flows.repair_time) ** 2 * float(flows.call_outs.sum())
        room = float((self.total_stocks + 1) @ flows.repair_time)
        return min(variance / max(self._drift**2, 1e-300), room**2 / (2 * variance))

    @cached_property
    def residual(self) -> Floats:
        """The mean time that a repair under way still takes."""
        return self.flows.repair_time * (1 + self.network.parts.repair_cv**2) / 2

    @cached_property
    def longest_interval(self) -> Floats | float:
        if self.intervals.min() == self.interval:
            return self.interval
        return self.layout.by_part(np.maximum, self.intervals[self.network.positions.unit])

    @cached_property
    def unserved(self) -> Floats:
        """The longest that a failure is likely to wait for a visit or a call-out, in a queue for a crew too."""
        network, responses = self.network, self.layout.responses
        if any(self.policy.crews):
            kind = np.maximum(network.parts.kind, 0)
            crews = np.array([count or math.inf for count in self.policy.crews])[kind]
            loads = (
                self.flows.call_outs[kind] * np.where(responses < math.inf, responses, 0) / self.gap / crews
            )
            responses = responses / np.clip(1 - loads, np.minimum(crews / self.systems, 1), 1)
        return np.where(
            self.layout.most("at_visits"), np.minimum(responses, self.longest_interval), responses
        )

    @cached_property
    def memory(self) -> float:
        """For how many visits the process remembers its past."""
        parts, systems = self.network.parts, self.systems
        outside = self.longest_outside * np.maximum((1 + parts.repair_cv**2) / 2, 1) + 2 * self.transit
        away = self.residual + outside + parts.grace + np.maximum(self.unserved - self.cycle, 0)
        matters = np.minimum(self.removals * systems * np.maximum(away / self.cycle, 1) * 100, 1)
        memory = self.backlog + systems + float(np.max(away * matters)) / self.gap
        if self.overloaded and self.network.repair_order == "fifo" and self.types > 1:
            memory += float(np.min(self.total_stocks / np.maximum(self.removals, 1e-30)))
        # New components of a shape below 1 fail soon, so one bad visit breeds another.
        return max(memory, float(np.max(self._lives * (self.layout.most("shape") < 1))) / 4)

    @cached_property
    def _lives(self) -> Floats:
        """The visits for which a component that keeps its age lasts."""
        lives = np.minimum(self.layout.most("mean_life") / self.cycle, 20)
        return np.asarray(self.systems * lives * self.layout.most("keeps_age"))

    @cached_property
    def warm_up(self) -> float:
        return 6 * self.memory + 5 * float(self._lives.max()) + 2 * self.systems
