"""The cheapest choice of one point from each part type's frontier that keeps each target's loss within its allowance.

This is the multiple-choice knapsack problem. Marginal analysis buys spares in the order of the weighted loss that each
removes for its price. Its last spare overshoots, which matters where spares are dear. So the dearest types are then
combined in every promising way (Kettelle's algorithm), and marginal analysis completes each combination. Only points
whose reduced cost lies within the duality gap can be part of a better choice, and those are few.
"""

import math

import numpy as np

from kofn_opt.solvers.protocol import Floats, Ints

_MOST_COMBINED = 6  # part types
_MOST_COMBINATIONS = 400  # kept after each type
_SPACING = 2_000.0  # wider than the logarithm of any float, so that it keeps the types apart in one array


class Allocation:
    """A *step* leads from a point to the next of its type. A choice has a point for each type."""

    def __init__(self, starts: Ints, part: Ints, cost: Floats, losses: Floats, weights: Floats) -> None:
        """The arrays are those of `Frontiers`. `losses` has a row for each target, and `weights` weighs the rows."""
        self._starts, self._part, self._cost, self._losses, self._weights = (
            starts,
            part,
            cost,
            losses,
            weights,
        )
        self._fullest, self._loss = np.append(starts[1:], len(part)) - 1, weights @ losses
        steps = np.flatnonzero(part[1:] == part[:-1])
        gains, prices = (
            np.maximum(self._loss[steps] - self._loss[steps + 1], 0),
            cost[steps + 1] - cost[steps],
        )
        worth = np.log(gains + 1e-150) - np.log(np.maximum(prices, 1e-150))
        # A spare is worth as much as any later one of its type that it opens the way to.
        worth = np.maximum.accumulate((worth - _SPACING * part[steps])[::-1])[::-1] + _SPACING * part[steps]
        order = np.argsort(-np.round(worth, 6), kind="stable")
        self._steps, self._worth = steps[order], worth[order]
        self._costs_along, self._losses_along = (
            self._along(cost, self._steps),
            self._along(losses, self._steps),
        )

    def _along(self, values: Floats, steps: Ints) -> Floats:
        """The sum of `values` before each step and after the last. It is summed from the end, where losses are tiny."""
        changes = np.cumsum((values[..., steps] - values[..., steps + 1])[..., ::-1], axis=-1)[..., ::-1]
        ends = values[..., self._fullest].sum(axis=-1, keepdims=True)
        return np.concatenate([ends + changes, ends], axis=-1)

    def _cheapest_from(self, needed: int, steps: Ints, costs: Floats) -> Ints:
        """The choice after that many steps, or after more if they pay for themselves."""
        needed = min(needed, len(steps))
        taken = steps[: needed + int(costs[needed:].argmin())]
        return self._starts + np.bincount(self._part[taken], minlength=len(self._starts))

    def relaxed(self, allowed: Floats) -> tuple[Floats, float]:
        """Each target's loss and the Lagrange multiplier, where the weighted allowance is first met.

        The multiplier is 0 if the spares that pay for themselves are enough.
        """
        too_few = int(np.count_nonzero(self._weights @ self._losses_along > self._weights @ allowed))
        needed, paying = min(too_few, len(self._steps)), int(self._costs_along.argmin())
        price = float(np.exp(-self._worth[needed - 1])) if needed > paying else 0.0
        return self._losses_along[:, max(needed, paying)], price

    def marginal(self, allowed: Floats) -> Ints:
        """By marginal analysis alone. If `allowed` is out of reach, the most stock."""
        needed = int(_steps_needed(self._losses_along, allowed[:, None])[0])
        return self._cheapest_from(needed, self._steps, self._costs_along)

    def best(self, allowed: Floats, most: float = math.inf) -> Ints:
        """Only a cost below `most` matters."""
        cost, chosen = self._cost, self.marginal(allowed)
        if len(chosen) == 1 or (self._losses_along[:, -1] > allowed).any():
            return chosen
        price = self.relaxed(allowed)[1]
        reduced = cost + price * self._loss
        least = np.minimum.reduceat(reduced, self._starts)
        reduced -= least[self._part]
        gap = min(cost[chosen].sum(), most) + price * self._weights @ allowed - least.sum()
        is_open = reduced <= gap
        beside = np.where(chosen > self._starts, chosen - 1, np.minimum(chosen + 1, self._fullest))
        stakes = np.abs(cost[chosen] - cost[beside]) * (np.add.reduceat(is_open, self._starts) > 1)
        if not stakes.any():
            return chosen
        dearest = np.argsort(-stakes, kind="stable")[
            : min(_MOST_COMBINED, np.count_nonzero(stakes), len(chosen) - 1)
        ]
        options = [
            self._starts[i] + np.flatnonzero(is_open[self._starts[i] : self._fullest[i] + 1]) for i in dearest
        ]
        other = self._completed(dearest, self._combinations(options, reduced), allowed)
        is_met = (self._losses[:, other].sum(axis=1) <= allowed).all()
        return other if is_met and cost[other].sum() < cost[chosen].sum() else chosen

    def _combinations(self, options: list[Ints], reduced: Floats) -> Ints:
        """Rows of one point from each of `options`: those with the least reduced cost."""
        rows = np.zeros((1, 0), np.int64)
        for points in options:
            rows = np.column_stack([np.repeat(rows, len(points), axis=0), np.tile(points, len(rows))])
            if (
                len(rows) > _MOST_COMBINATIONS and len(self._losses) == 1
            ):  # drop those with more of both cost and loss
                rows = rows[np.argsort(self._cost[rows].sum(axis=1), kind="stable")]
                losses = self._loss[rows].sum(axis=1)
                rows = rows[np.append(True, losses[1:] < np.minimum.accumulate(losses)[:-1])]
            if len(rows) > _MOST_COMBINATIONS:
                rows = rows[np.argsort(reduced[rows].sum(axis=1), kind="stable")[:_MOST_COMBINATIONS]]
        return rows

    def _completed(self, types: Ints, rows: Ints, allowed: Floats) -> Ints:
        """The best of these combinations of some types, once marginal analysis has stocked the others."""
        is_other = np.ones(len(self._starts), bool)
        is_other[types] = False
        steps = self._steps[is_other[self._part[self._steps]]]
        costs, losses = (
            self._along(values * is_other[self._part], steps) for values in (self._cost, self._losses)
        )
        needed = _steps_needed(losses, allowed[:, None] - self._losses[:, rows].sum(axis=2))
        cheapest_from = np.append(np.minimum.accumulate(costs[::-1])[::-1], np.inf)
        best = int((self._cost[rows].sum(axis=1) + cheapest_from[needed]).argmin())
        chosen = self._cheapest_from(int(needed[best]), steps, costs)
        chosen[types] = rows[best]
        return chosen


def _steps_needed(losses: Floats, allowed: Floats) -> Ints:
    """For each column of `allowed`, the steps from which on every row of `losses` stays within it."""
    rising = np.maximum.accumulate(losses[:, ::-1], axis=1)
    within = [np.searchsorted(row, most, side="right") for row, most in zip(rising, allowed, strict=True)]
    return np.asarray(losses.shape[1] - np.min(within, axis=0))
