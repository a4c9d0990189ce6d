"""What follows a visit that leaves a system in need of 0, 1, 2, ... repairs: its wait, run and next batch."""

import math

import numpy as np
from scipy import special

from kofn_opt.errors import SolverError
from kofn_opt.solvers.markov.setting import Cycle, Setting
from kofn_opt.solvers.markov.waits import wait_survival
from kofn_opt.solvers.uptime import Floats, downtime_table


class Outlook:
    """Waits are cut into cells. Arrays called `needs` hold the chances of a need of 1, 2, ... repairs."""

    def __init__(self, p: Setting, size: int, service: float, later_batch: Floats | None) -> None:
        if service >= p.T:
            raise SolverError("the markov solver does not model visits that outlast the interval")
        self._p, self._service = p, service
        self._times, self._survival = wait_survival(p, size, later_batch)
        self.needs = len(self._survival)
        skips, runs = self._after(np.append(0, self._times[1::2]))
        batches = _binomials(p, runs)
        cells, in_time = np.maximum(-np.diff(self._survival[:, ::2]), 0), skips[1:] == 0
        self.full_batch: Floats = batches[0]
        self.next_batch = np.vstack([batches[0], cells[:, in_time] @ batches[1:][in_time]])
        """By need, the joint chance of not skipping the next visit and of each batch there."""
        self._late_batch = cells[:, ~in_time] @ batches[1:][~in_time]

    def batch_after_skipping(self, needs: Floats) -> Floats:
        """The joint chance of skipping a visit or more, and of each batch at the first that is served."""
        return np.asarray(needs @ self._late_batch)

    def cycle(self, needs: Floats, removals: float) -> Cycle:
        survival = needs @ self._survival
        start, middle, end = survival[:-1:2], survival[1::2], survival[2::2]
        width = self._times[2]
        area, mass = (start + 4 * middle + end) * width / 6, np.maximum(start - end, 0)
        # Each cell's mass stands at its own mean, which Simpson's rule gives.
        offset = np.clip((area - end * width) / np.maximum(mass, 1e-300), 1e-9 * width, (1 - 1e-9) * width)
        waits, chances = np.append(0, self._times[:-1:2] + offset), np.append(max(1 - mass.sum(), 0), mass)
        skips, runs = self._after(waits)
        return Cycle(
            waiting=float(chances @ waits),
            service=self._service,
            failure=float(chances @ downtime_table((self._p.part,))(runs)),
            wait_probability=float(needs.sum()),
            removals=removals,
            skips=float(chances @ skips),
        )

    def _after(self, waits: Floats) -> tuple[Floats, Floats]:
        """The visits skipped, and the run that follows."""
        skips, into_cycle = np.divmod(waits + self._service, self._p.T)
        return skips, self._p.T - into_cycle


def _binomials(p: Setting, runs: Floats) -> Floats:
    """For each run, the distribution of the components to replace after it."""
    mean = -p.N * math.expm1(-p.lam * p.T)
    count = np.arange(min(p.N, int(mean + 10 * math.sqrt(mean) + 20)) + 1)
    exposure = np.maximum(p.lam * runs, 1e-100)[:, None]
    ways = special.gammaln(p.N + 1) - special.gammaln(count + 1) - special.gammaln(p.N - count + 1)
    chances = np.exp(ways + count * np.log(-np.expm1(-exposure)) - (p.N - count) * exposure)
    chances[chances < 1e-140] = 0.0
    return np.asarray(chances / chances.sum(axis=1, keepdims=True))
