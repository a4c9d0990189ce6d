"""What the model implies about every plan, before any solver runs.

Ceiling. No system is up for longer than u(T - visit_duration) in a cycle. Components that keep their age
are no better than new ones only if their Weibull shape is at least 1; other such types are left out.

Flow. Removals are concave in the length of a run, and a system runs for at least its uptime. So a fleet
with availability A sends at least A·M·N·q(T)/T components to the shop in a unit of time. Where components
keep their age or a failure stops the ageing, only this holds: k of them work, and none outlasts its life.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from kofn_opt.model import Exponential, Fleet, Part, Weibull, limits
from kofn_opt.model.traits import keeps_age
from kofn_opt.solvers.demand import demand
from kofn_opt.solvers.uptime import Floats, downtime_table, removed_chance


@dataclass(frozen=True)
class ModelBounds:
    """Bounds and first guesses for a reduced fleet. With `trusted` off, the bounds say nothing."""

    fleet: Fleet
    trusted: bool = True

    def ceilings(self, intervals: ArrayLike) -> Floats:
        """The highest availability that any stock and shop could give at each interval."""
        if not self.trusted:
            return np.ones_like(intervals, dtype=np.float64)
        ceilings = self._uptime_share(self._bounding_parts, intervals)
        return np.minimum(ceilings + 1e-6 * (1 - ceilings) + 1e-15, 1.0)  # the table's own error

    def least_removals(self, interval: float) -> tuple[float, ...]:
        """Removals of each part type in the fleet, per unit of time and per unit of availability."""
        return tuple(
            self.trusted * self.fleet.systems * self._removal_rate(p, interval) for p in self.fleet.parts
        )

    def _removal_rate(self, part: Part, interval: float) -> float:
        if part.replace != "all" and (keeps_age(part) or self.fleet.shutdown_on_failure):
            return part.required / part.life.mean
        return part.installed * float(removed_chance(part, interval)) / interval

    def guess(self, interval: float) -> tuple[int, ...]:
        """Stocks and channels at which waits are uncommon."""
        asked = demand(self.fleet, interval)
        visits = self.fleet.systems / interval
        out = asked.mean * (1 + 1.5 * visits * asked.repair_time)
        stocks = np.minimum(np.ceil(out + 3 * np.sqrt(out)), limits.MAX_SPARES)
        return (*map(int, stocks), min(math.ceil(asked.work * visits / 0.8 + 1e-9), limits.MAX_CHANNELS))

    def strides(self, interval: float) -> tuple[int, ...]:
        """For each part type, about how many spares halve its waiting."""
        return tuple(max(round(0.5 * math.sqrt(mean)), 1) for mean in demand(self.fleet, interval).mean)

    def plenty(self, shortest: float, longest: float) -> tuple[int, ...]:
        """Stocks and channels beyond which more is of no practical use at any of these intervals."""
        short, long = self.guess(shortest), self.guess(longest)
        removals = demand(self.fleet, longest).mean * self.fleet.systems
        stocks = [
            min(int(10 * (a + b + cycle)) + (100 if self.trusted else 1000), limits.MAX_SPARES)
            for a, b, cycle in zip(short[:-1], long[:-1], removals, strict=True)
        ]
        # With no stock, every component of a visit wants a channel of its own.
        channels = 4 * max(short[-1], long[-1]) + (sum(long[:-1]) + 20 if self.trusted else 40)
        return (*stocks, min(channels, limits.MAX_CHANNELS))

    def useful_intervals(self, availability: float | None) -> tuple[float, float]:
        """The shortest and the longest interval worth a look, for a target or for none."""
        steady = tuple(
            replace(p, life=Exponential(1 / p.life.mean)) if keeps_age(p) else p for p in self.fleet.parts
        )
        typical = self._longest_with(steady, availability or 0.9)
        if self.trusted and availability and len(self._bounding_parts) == len(steady):
            longest = 1.02 * self._longest_with(self._bounding_parts, availability)
        else:
            longest = max(self._longest_with(steady, 0.1), 3 * typical)
        shortest = min(typical, longest) / (1000 if self.trusted else 100)
        least, most = limits.SMALLEST_QUANTITY, limits.LARGEST_QUANTITY
        return min(max(shortest, least), most / 10), min(max(longest, 10 * least), most)

    @cached_property
    def _bounding_parts(self) -> tuple[Part, ...]:
        def improves_with_age(part: Part) -> bool:
            return keeps_age(part) and isinstance(part.life, Weibull) and part.life.shape < 1

        return tuple(part for part in self.fleet.parts if not improves_with_age(part))

    def _uptime_share(self, parts: tuple[Part, ...], intervals: ArrayLike) -> Floats:
        intervals, table = np.asarray(intervals, dtype=np.float64), downtime_table(parts)
        run = np.maximum(intervals - self.fleet.visit_duration, 0)
        # A system that skips a visit has at most one full run in two cycles.
        return np.asarray(np.maximum(run - table(run), (intervals - table(intervals)) / 2) / intervals)

    def _longest_with(self, parts: tuple[Part, ...], availability: float) -> float:
        """The interval beyond which the ceiling stays below `availability`, or is past its peak."""
        intervals = np.geomspace(limits.SMALLEST_QUANTITY, limits.LARGEST_QUANTITY, 7001)
        shares = self._uptime_share(parts, intervals)
        enough = np.flatnonzero(shares >= availability)
        return float(intervals[enough[-1]] if len(enough) else 2 * intervals[shares.argmax()])
