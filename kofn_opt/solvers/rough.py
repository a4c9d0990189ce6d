"""A reduced fleet's sizes on the back of an envelope, for the ends of default search ranges. They are no result."""

import math
from functools import cached_property

import numpy as np

from kofn_opt.model import Fleet, WearOut
from kofn_opt.model.traits import repair_times
from kofn_opt.solvers.uptime import Floats


class Rough:
    """Arrays are by part type."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, parts = fleet, fleet.parts
        self.groups, self.installed, self.required, self._standby, self.scrap = (
            np.array([getattr(part, name) for part in parts], np.float64)
            for name in ("groups", "installed", "required", "standby", "scrap")
        )
        self.mean_life = np.array([part.life.mean for part in parts])
        self.repair_times = (1 - self.scrap)[:, None] * np.array([repair_times(part) for part in parts])
        """In a channel, for each removal: if failed, and if not."""
        outside = np.array([(part.turnaround + part.transport_time, part.lead_time) for part in parts])
        self.outside_time: Floats = (1 - self.scrap) * outside[:, 0] + self.scrap * outside[:, 1]

    @cached_property
    def time_to_failure(self) -> float:
        """Of a new system. A group that fails with its m-th failure is taken to have a Weibull life of shape m."""
        spare, logs = self.installed - self.required, [-80.0, 80.0]
        # Its failures come at the pace of the components in use, and of half the others.
        log_scale = np.log((spare + 1) * self.mean_life / (self.required + self._standby * spare / 2))
        shocks = float(
            self.groups @ (np.array([part.common_cause for part in self._fleet.parts]) / self.mean_life)
        )
        while logs[1] - logs[0] > 1e-3:
            middle = sum(logs) / 2
            hazard = self.groups @ np.exp(np.minimum((spare + 1) * (middle - log_scale), 50))
            logs[int(hazard + shocks * math.exp(middle) > 1)] = middle
        return math.exp(logs[0])

    def cycle(self, interval: float) -> float:
        """The time from one visit or call-out to the next."""
        return (
            min(interval, self.time_to_failure) if self._fleet.call_out or interval == math.inf else interval
        )

    def removals(self, interval: float) -> Floats:
        """From one system at a visit or call-out."""
        parts, cycle = self._fleet.parts, self.cycle(interval)
        rates = [p.life.degradation_rate if isinstance(p.life, WearOut) else 1 / p.life.mean for p in parts]
        ageing = (self.required + self._standby * (self.installed - self.required)) / self.installed
        renewed = np.array([part.replace == "all" for part in parts]) * cycle / interval
        return np.asarray(
            self.groups * self.installed * np.maximum(-np.expm1(-ageing * rates * cycle), renewed)
        )
