"""The share of time in which too few systems are up, with an interval like that of a system's downtime.

It has the batch-means variance and the shape of a gamma distribution, and its upper limit allows for one more
outage (see `simulation/estimate.py`).
"""

import numpy as np
from scipy import special

from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.setting import Setting
from kofn_opt.solvers.simulation.unseen import sizes_of
from kofn_opt.solvers.uptime import Floats


class Outages:
    def __init__(self, setting: Setting, tallies: Floats, possible: Floats) -> None:
        """`possible` is the share of one more shortage to allow for, by part type."""
        tallies = tallies.reshape(-1, scoring.COLUMNS)
        visits, batches = float(tallies[:, scoring.VISITS].sum()), len(tallies)
        time = visits * setting.cycle / setting.fleet.systems
        shares = tallies[:, scoring.FLEET_DOWN] * batches / time
        self.lost, self._freedom = min(float(shares.mean()), 1.0), batches - 1
        shortness = setting.memory * batches / visits
        self._variance = float(shares.var(ddof=1)) / batches * (1 + 2 * shortness)
        self.resolved = bool(2 * np.count_nonzero(shares) >= batches)
        shortages, failures = sizes_of(setting)
        longest = float(np.max([failures, possible * shortages]))
        self._unseen = 0.0 if self.resolved else longest / time

    def limit(self, z: float) -> float:
        """The share that is lost, `z` standard errors higher."""
        mean, variance = self.lost, self._variance if self._variance > 1e-20 * self.lost**2 else 0.0
        tail = float(special.ndtr(-abs(z)))
        if variance:
            tail = max(float(special.ndtr(special.stdtrit(self._freedom, tail))), 1e-300)
        if z > 0:
            one_more = max(variance / mean if mean else 0.0, self._unseen)
            mean, variance = mean + one_more, variance + one_more**2
        if not (z and mean and variance):
            return self.lost
        quantile = special.gammainccinv if z > 0 else special.gammaincinv
        limit = float(quantile(mean**2 / variance, tail)) * variance / mean
        return min(max(limit, self.lost), 1.0) if z > 0 else min(limit, self.lost)
