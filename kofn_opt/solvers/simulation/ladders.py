"""When to split a path, learnt from the run itself, so that rare waiting and rare failure get measured.

Each part type has two ladders. One counts its components that are not at hand, and ends at a shortage. The
other counts the bad places of one group, and ends at a failure or at a batch that empties the stock. Each rung
has a level n, and 2^n paths explore it. Any levels give an unbiased estimate. These are chosen so that every
rung gets about the same work, in proportion to the share of the downtime that its ladder leads to.
"""

import numpy as np
from numpy.typing import NDArray

from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.simulation.events.records import MOST_LEVELS
from kofn_opt.solvers.simulation.events.tables import Tables
from kofn_opt.solvers.simulation.setting import Setting
from kofn_opt.solvers.uptime import Floats

ENOUGH_EVENTS = 30
"""Of one kind, after which the next is unlikely to be far larger than those seen."""
_MOST_RUNGS = 1_000
_WORK_PER_RUNG = 0.4  # of that of the first path


class Ladders:
    def __init__(self, setting: Setting, tables: Tables) -> None:
        """Write where the ladders lie into `tables`."""
        self._setting, parts, asked = setting, tables.parts, setting.demand
        to_fail = parts["installed"] - parts["required"] + 1
        leaves = setting.fleet.on_shortage == "leave"
        short_at = setting.stocks + 1 + leaves * parts["groups"] * (to_fail - 1)
        self._ends = np.minimum(
            [short_at, np.minimum(short_at, parts["installed"]), to_fail - 1], _MOST_RUNGS
        )
        rungs = np.column_stack([self._ends[0], self._ends[1:].max(axis=0)]) + 1
        self._starts = (np.cumsum(rungs) - rungs.ravel()).reshape(rungs.shape)
        parts["type_rungs"], parts["group_rungs"] = rungs.T
        parts["type_ladder"], parts["group_ladder"] = self._starts.T
        self._stay = asked.repair_time + setting.columns.outside_time
        # Bad components that are still installed foretell a shortage, unless they far outnumber those away.
        unremoved = setting.removals * setting.fleet.systems / 2
        self._counts_unremoved = unremoved <= 1 + 4 * unremoved * self._stay / setting.cycle
        parts["counts_unremoved"], tables.rules["splits"] = self._counts_unremoved, True
        self.levels = np.zeros(int(rungs.sum()), np.int64)
        self._rungs = rungs

    def unseen_weights(self, crossings: Floats, time: float) -> Floats:
        """For each part type, the weights that a shortage and a failure would have had, had they been seen."""
        weights = np.ones((2, len(self._starts)))
        if self.levels.any():
            for index in range(len(self._starts)):
                by_type, by_group = (self._deepest_level(crossings, index, ladder) for ladder in (0, 1))
                weights[:, index] = 2.0 ** -max(by_type, by_group), 2.0**-by_group
        # A shock leaps up the ladders from their foot.
        shocks = self._setting.columns.shock_rate * self._setting.columns.groups * time
        return np.where((shocks > 0) & (shocks < ENOUGH_EVENTS), 1.0, weights)

    def _slice(self, index: int, ladder: int) -> slice:
        return slice(self._starts[index, ladder], self._starts[index, ladder] + self._rungs[index, ladder])

    def _deepest_level(self, crossings: Floats, index: int, ladder: int) -> int:
        """That of the highest rung which was reached often."""
        rungs = self._slice(index, ladder)
        often = np.flatnonzero(np.cumsum(crossings[rungs, 0][::-1])[::-1] >= ENOUGH_EVENTS)
        return int(self.levels[rungs][often[-1]]) if len(often) else 0

    def better(self, crossings: Floats, by_part: Floats, time: float, downtime: float) -> NDArray[np.int64]:
        """The levels that a run suggests. `time` and `downtime` are its totals over all systems."""
        setting, levels = self._setting, np.zeros_like(self.levels)
        elapsed, weights = time / setting.fleet.systems, self.unseen_weights(crossings, time)
        # The time in which the first path does as much work as one split takes.
        split_time = (
            (setting.split_work + 1) / setting.event_kernel_work * setting.cycle / setting.fleet.systems
        )
        for index, (waited, failed, failed_short, short_seen, failed_seen) in enumerate(by_part[:, _LOSSES]):
            waited += failed_short + weights[0, index] * setting.shortage_sizes[index] * (
                short_seen < ENOUGH_EVENTS
            )
            failed += (
                weights[1, index]
                * setting.failure_size
                * setting.sampled[index]
                * (failed_seen < ENOUGH_EVENTS)
            )
            shortage, failure = (min(loss / max(downtime, 1e-300), 1.0) for loss in (waited, failed))
            rung = np.arange(self._rungs[index, 0])
            servers = np.clip(rung, 1, setting.channels if setting.demand.repair_time[index] else None)
            stay = self._stay[index] / servers + self._counts_unremoved[
                index
            ] * setting.cycle / 2 / np.maximum(rung, 1)
            self._set(levels, crossings, self._slice(index, 0), shortage * elapsed / (stay + split_time))
            rung = np.arange(self._rungs[index, 1])
            share = shortage / 2 * (rung <= self._ends[1, index]) + failure * (rung <= self._ends[2, index])
            self._set(
                levels, crossings, self._slice(index, 1), share * elapsed / (setting.cycle / 2 + split_time)
            )
        return levels

    def _set(self, levels: NDArray[np.int64], crossings: Floats, rungs: slice, affordable: Floats) -> None:
        """`affordable` is, for each rung, how many paths could explore it for the work of the first path."""
        seen, reached = np.cumsum(crossings[rungs][::-1], axis=0)[::-1].T
        # A rung that was seldom reached may be reached a few times more, at the weight of the one below.
        below = np.append(0, self.levels[rungs][:-1])
        known = np.maximum.accumulate(np.where(np.append(np.inf, seen[:-1]) >= ENOUGH_EVENTS / 3, below, 0))
        paths = _WORK_PER_RUNG * affordable / (reached + 3 * 2.0**-known)
        levels[rungs] = np.maximum.accumulate(
            np.log2(np.clip(paths, 1, 2.0 ** (MOST_LEVELS - 1))).astype(np.int64)
        )
        levels[rungs.start] = 0

    def differ(self, levels: NDArray[np.int64], crossings: Floats) -> bool:
        """Whether `levels` are so far from the present ones, where it counts, as to be worth a new start."""
        # Rungs that lie well beyond any that was reached change nothing.
        near = np.convolve(crossings[:, 0], [1, 1])[: len(levels)] > 0
        return bool(np.any(near & (np.abs(levels - self.levels) > 2)))


_LOSSES = [
    scoring.WAITED_FOR,
    scoring.FAILED_BY,
    scoring.FAILED_SHORT,
    scoring.SHORT_SEEN,
    scoring.FAILED_SEEN,
]
