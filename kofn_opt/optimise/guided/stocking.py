"""The cheapest stocks for one interval and set of counts, under any number of targets.

Each target's loss has a Lagrange multiplier. The guide spreads each type's spares by those, and `Allocation` chooses
among the types with all the losses weighed into one. Then the multiplier of a target that is missed rises, that of
one with room to spare falls, and all is done again. With one target and nothing to spread, one round is all it takes.

With few spares the best spread may be one that the settled multipliers do not favour (the duality gap). So where much
of an allowance is left unused, spreads for higher and lower multipliers are tried too.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kofn_opt.optimise.guided.allocation import Allocation
from kofn_opt.solvers.protocol import Floats, Frontiers, Ints

_SETTLED = 0.1  # a change in the logarithm of the multipliers that is not worth another round
_LEAST_WEIGHT = 1e-6
_WIDE_GAP = 0.02  # of the stocks' cost, for the worth of the unused allowance
_OTHER_MULTIPLES = 5, 1 / 5
_FAIR_WEIGHT = 0.1  # of an equal share, the least for a target that is missed


class Priced(NamedTuple):
    """Frontiers, with the cost of each point and its loss for each target."""

    frontiers: Frontiers
    cost: Floats
    losses: Floats


class Stocks(NamedTuple):
    excess: Floats
    """By target, the loss that is still too much."""
    slack: Floats
    """Likewise, the allowance that is unused."""
    cost: float
    by_point: Ints
    spares: Ints
    """By part type."""


def _merit(stocks: Stocks) -> tuple[float, float]:
    return stocks.excess.max(), stocks.cost


class Stocking:
    def __init__(self, priced_by: Callable[[Floats], Priced], multipliers: Floats, rounds: int) -> None:
        """`priced_by` gives the frontiers for the multipliers, which change in place for others to start from."""
        self._priced_by, self._multipliers, self._rounds = priced_by, multipliers, rounds
        self._spread()

    def _spread(self) -> None:
        self._priced, self._used = self._priced_by(self._multipliers), self._multipliers.copy()
        frontiers, cost, losses = self._priced
        self._weights = self._used / self._used.sum()
        self._allocation = Allocation(frontiers.starts, frontiers.part, cost, losses, self._weights)

    @property
    def size(self) -> int:
        return self._priced.losses.size

    def within(self, room: Floats, most: float = math.inf) -> Stocks:
        """Those whose shortages add at most `room` to each target's loss. Only a cost below `most` matters."""
        found = []
        for done in range(self._rounds):
            found.append(self._stocks(self._allocation.best(room, most), room))
            if done + 1 == self._rounds or (room <= 0).any() or self._adjust(room, done, found[-1].cost):
                break
            self._spread()
        best = min(found, key=_merit)
        if self._rounds > 1 and self._used @ best.slack > _WIDE_GAP * abs(best.cost):
            return min(best, *(other.within(room, most) for other in self._others), key=_merit)
        return best

    @cached_property
    def _others(self) -> list["Stocking"]:
        return [Stocking(self._priced_by, multiple * self._used, 1) for multiple in _OTHER_MULTIPLES]

    def _stocks(self, chosen: Ints, room: Floats) -> Stocks:
        frontiers, cost, losses = self._priced
        slack = room - losses[:, chosen].sum(axis=1)
        return Stocks(
            np.maximum(-slack, 0),
            np.maximum(slack, 0),
            float(cost[chosen].sum()),
            frontiers.stocks(chosen),
            frontiers.spares[chosen],
        )

    def _adjust(self, room: Floats, done: int, cost: float) -> bool:
        """Return whether the multipliers have settled. `cost` is that of the latest stocks.

        A loss falls about as fast as its multiplier rises. Spares come whole, so the steps must shrink, or they cycle.
        """
        losses, price = self._allocation.relaxed(room)
        misses, is_missed = np.clip(losses / room, 1 / 4, 4), losses > room
        if price or not is_missed.any():
            stakes = self._weights * room  # what each target's allowance counts for
            stakes *= misses ** (2 / (2 + done))
            least = np.where(is_missed, _FAIR_WEIGHT / len(room), _LEAST_WEIGHT)
            weights = np.maximum(stakes / stakes.sum(), least) / room
            multipliers = weights / weights.sum() * (price or _LEAST_WEIGHT * self._used.sum())
        else:  # targets with room to spare hid those that are missed, so these start afresh
            multipliers = np.where(is_missed, 1 / is_missed.sum(), _LEAST_WEIGHT) * abs(cost) / room
        self._multipliers[:] = multipliers + 1e-100
        shares = self._multipliers * room / (self._multipliers @ room)
        changes = np.abs(np.log(self._multipliers / self._used))
        return bool((changes * np.minimum(shares * len(room), 1)).max() < _SETTLED)
