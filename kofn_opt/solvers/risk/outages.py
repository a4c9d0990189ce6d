"""The share of time in which too few systems are up. Its interval allows for one more outage."""

import numpy as np

from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.experiment import Experiment
from kofn_opt.solvers.simulation.intervals import Loss
from kofn_opt.solvers.simulation.unseen import sizes_of
from kofn_opt.solvers.uptime import Floats


class Outages(Loss):
    def __init__(self, experiment: Experiment, tallies: Floats, possible: Floats) -> None:
        """`possible` is the share of one more shortage to allow for, by part type."""
        visits, batches = float(tallies[..., scoring.VISITS].sum()), tallies[..., scoring.VISITS].size
        time = visits * experiment.gap
        shares = tallies[..., scoring.FLEET_DOWN] * batches / time
        shortness = experiment.memory * batches / visits
        variance = float(shares.var(ddof=1)) / batches * (1 + 2 * shortness)
        self.resolved = bool(2 * np.count_nonzero(shares) >= batches)
        shortages, failures = sizes_of(experiment)
        longest = 0.0 if self.resolved else float(np.max([failures, possible * shortages]))
        super().__init__(min(float(shares.mean()), 1.0), variance, batches - 1, longest / time)
