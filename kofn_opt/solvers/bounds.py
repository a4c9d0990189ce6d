"""What the model implies about every plan, before any solver runs.

Ceiling. Without call-outs no system is up for longer than u(T - visit_duration) in a cycle. That takes the
part types that are no better used than new. With call-outs a run's uptime caps nothing.

Flow. In the paper's process removals are concave in the length of a run, and a system runs for at least its
uptime. So a fleet with availability A sends at least A·M·N·q(T)/T components away in a unit of time.
Otherwise only this holds: k in each group are in use, and none outlasts its life.

Order. Another spare or channel never lowers availability, unless a system that leaves short replaces
working components only while spares last, and replacing them can do harm.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from kofn_opt.model import Exponential, Fleet, Part, Plan, WearOut, Weibull, limits
from kofn_opt.model.matching import as_installed
from kofn_opt.model.traits import has_shop, keeps_age, names_of
from kofn_opt.solvers import features, modelled
from kofn_opt.solvers.rough import Rough
from kofn_opt.solvers.uptime import Floats, downtime_table, is_tabled, removed_chance

_JUMPS = 8  # of a delay; where it lasts more gaps between visits, one more or less hardly shows


@dataclass(frozen=True)
class ModelBounds:
    """Bounds and first guesses for a reduced fleet. The guesses take a network as one site."""

    fleet: Fleet
    trusted: bool = True
    """Whether the solver follows the built-in model at all."""

    @cached_property
    def are_proven(self) -> bool:
        """If not, the bounds say nothing."""
        return self.trusted and features.uses_only(modelled.BOUNDS, self.fleet)

    @cached_property
    def _rough(self) -> Rough:
        return Rough(self.fleet)

    def built(self, installed: tuple[int, ...]) -> "ModelBounds":
        """The bounds for the same fleet with other numbers installed."""
        return _built(self, installed) if installed else self

    @cached_property
    def spares_help(self) -> bool:
        def can_harm(part: Part) -> bool:
            optional = part.replace == "all" or isinstance(part.life, WearOut)
            return optional and bool(self.fleet.swap_time or _improves_with_age(part))

        return self.fleet.on_shortage == "wait" or not any(map(can_harm, self.fleet.parts))

    @cached_property
    def jumps(self) -> tuple[float, ...]:
        """The intervals, sorted, at which availability may jump: from there on a fixed delay catches a visit sooner."""
        delays = set()
        for part in self.fleet.parts:
            steady = part.repair_cv < 0.2
            delays |= {part.lead_time, steady * (part.turnaround + part.repair_time + part.transport_time)}
        delays = set(sorted(delays - {0.0}, reverse=True)[:_JUMPS])
        return tuple(
            sorted(delay * self.fleet.systems / gaps for delay in delays for gaps in range(1, _JUMPS + 1))
        )

    def ceilings(self, intervals: ArrayLike) -> Floats:
        """The highest availability that any stock and shop could give at each interval."""
        if not self.are_proven:
            return np.ones_like(intervals, dtype=np.float64)
        if self.fleet.call_out:  # at each planned visit a system is in maintenance, for the one or the other
            shortest = min(self.fleet.visit_duration, self.fleet.call_out.duration)
            return np.asarray(1 - np.minimum(shortest / np.asarray(intervals, dtype=np.float64), 0.5))
        ceilings = self._uptime_share(self._bounding_parts, intervals)
        return np.minimum(ceilings + 1e-6 * (1 - ceilings) + 1e-15, 1.0)  # the table's own error

    def least_removals(self, interval: float) -> Floats:
        """Removals of each part type in the fleet, per unit of time and per unit of availability."""
        fleet, rates = self.fleet, self._rough.required / self._rough.mean_life
        if fleet.on_shortage == "wait" and not fleet.call_out:
            for index, part in enumerate(fleet.parts):
                steady = part.standby == 1 and not (keeps_age(part) or fleet.shutdown_on_failure)
                if part.replace == "all" or steady:
                    rates[index] = part.installed * float(removed_chance(part, interval)) / interval
        return np.asarray(self.are_proven * fleet.systems * self._rough.groups * rates)

    def least_load(self, interval: float) -> float:
        """The channels that those removals keep busy."""
        return float(self.least_removals(interval) @ self._rough.repair_times.min(axis=1))

    def guess(self, interval: float) -> tuple[tuple[int, ...], int]:
        """Stocks and channels at which waits are uncommon."""
        batch, repair_time = self._rough.removals(interval), self._rough.repair_times.max(axis=1)
        rates = batch * self.fleet.systems / self._rough.cycle(interval)
        away = batch + rates * (1.5 * repair_time + self._rough.outside_time)
        stocks = np.minimum(np.ceil(away + 3 * np.sqrt(away + batch / 4)), limits.MAX_SPARES)
        channels = min(math.ceil(rates @ repair_time / 0.8 + 1e-9), limits.MAX_CHANNELS)
        return tuple(map(int, stocks)), channels * has_shop(self.fleet)

    def plenty(self, shortest: float, longest: float) -> tuple[tuple[int, ...], int]:
        """Stocks and channels beyond which more is of no practical use at any of these intervals."""
        (short, few), (long, many) = self.guess(shortest), self.guess(longest)
        removals = self._rough.removals(longest) * self.fleet.systems
        shocks = (part.installed * bool(part.common_cause) for part in self.fleet.parts)
        stocks = tuple(
            min(int(10 * sum(amounts)) + (100 if self.trusted else 1000), limits.MAX_SPARES)
            for amounts in zip(short, long, removals, shocks, strict=True)
        )
        # With no stock, every component of a visit wants a channel of its own.
        channels = 4 * max(few, many) + (sum(long) + 20 if self.trusted else 40)
        return stocks, min(channels, limits.MAX_CHANNELS) * has_shop(self.fleet)

    def useful_intervals(self, availability: float | None) -> tuple[float, float]:
        """The shortest and the longest interval worth a look, for a target or for none."""
        steady = tuple(
            p if is_tabled(p) else replace(p, life=Exponential(1 / p.life.mean)) for p in self.fleet.parts
        )
        if self.fleet.call_out:
            # Visits forestall call-outs if they come sooner, and renew what no call-out does within a life or so.
            between_calls = self._rough.time_to_failure
            lives = [part.life.mean for part in self.fleet.parts if part.replace == "all"]
            typical, longest = between_calls / 4, max([10 * between_calls, *lives])
        else:
            typical = self._longest_with(steady, availability or 0.9)
            longest = max(self._longest_with(steady, 0.1), 3 * typical)
            if self.are_proven and availability and self._bounding_parts:
                proven = 1.02 * self._longest_with(self._bounding_parts, availability)
                longest = proven if len(self._bounding_parts) == len(steady) else min(proven, longest)
        shortest = min(typical, longest) / (1000 if self.are_proven and not self.fleet.call_out else 100)
        least, most = limits.SMALLEST_QUANTITY, limits.LARGEST_QUANTITY
        return min(max(shortest, least), most / 10), min(max(longest, 10 * least), most)

    @cached_property
    def _bounding_parts(self) -> tuple[Part, ...]:
        def bounding(part: Part) -> Part | None:
            stays_in = keeps_age(part) or self.fleet.on_shortage == "leave"
            known = part.standby == 1 or isinstance(part.life, Exponential)
            return part if known and not (stays_in and _improves_with_age(part)) else None

        return tuple(filter(None, map(bounding, self.fleet.parts)))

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


@lru_cache(maxsize=256)
def _built(bounds: ModelBounds, installed: tuple[int, ...]) -> ModelBounds:
    plan = Plan(None, 0, installed=dict(zip(names_of(bounds.fleet), installed, strict=True)))
    return replace(bounds, fleet=as_installed(bounds.fleet, plan))


def _improves_with_age(part: Part) -> bool:
    return isinstance(part.life, Weibull) and part.life.shape < 1
