"""The cheapest choice of one point from each part type's frontier that keeps the summed loss within an allowance.

This is the multiple-choice knapsack problem. Marginal analysis buys spares in the order of the loss that each
removes for its price. Its last spare overshoots, which matters where spares are dear. So the dearest types are
then combined in every undominated way (Kettelle's algorithm), and marginal analysis completes each combination.
Only points whose reduced cost lies within the duality gap can be part of a better choice, and those are few.
"""

import math

import numpy as np

from kofn_opt.solvers.protocol import Floats, Ints

_MOST_COMBINED = 6  # part types
_MOST_COMBINATIONS = 400  # kept after each type
_SPACING = 2_000.0  # wider than the logarithm of any float, so that it keeps the types apart in one array


class Allocation:
    def __init__(self, starts: Ints, part: Ints, cost: Floats, loss: Floats) -> None:
        """The arrays are those of `Frontiers`."""
        self._starts, self._part, self._cost, self._loss = starts, part, cost, loss
        self.fullest: Ints = np.append(starts[1:], len(part)) - 1
        steps = np.flatnonzero(part[1:] == part[:-1])
        gains, prices = np.maximum(loss[steps] - loss[steps + 1], 0), cost[steps + 1] - cost[steps]
        worth = np.log(gains + 1e-150) - np.log(np.maximum(prices, 1e-150))
        # A spare is worth as much as any later one of its type that it opens the way to.
        worth = np.maximum.accumulate((worth - _SPACING * part[steps])[::-1])[::-1] + _SPACING * part[steps]
        order = np.argsort(-np.round(worth, 6), kind="stable")
        self._steps, self._worth = steps[order], worth[order]
        """Each leads from that point to the next."""
        self._costs, self._losses = self._along(cost, self._steps), self._along(loss, self._steps)

    def _along(self, values: Floats, steps: Ints) -> Floats:
        """The sum of `values` before each step and after the last. It is summed from the end, where losses are tiny."""
        changes = np.cumsum((values[..., steps] - values[..., steps + 1])[..., ::-1], axis=-1)[..., ::-1]
        ends = values[..., self.fullest].sum(axis=-1, keepdims=True)
        return np.concatenate([ends + changes, ends], axis=-1)

    def _after(self, steps: Ints) -> Ints:
        return self._starts + np.bincount(self._part[steps], minlength=len(self._starts))

    def _needed(self, allowed: float) -> int:
        return min(int(np.count_nonzero(self._losses > allowed)), len(self._steps))

    def price_of_loss(self, allowed: float) -> float:
        """What the last spare that is needed pays for a unit of loss: the Lagrange multiplier."""
        needed = self._needed(allowed)
        return float(np.exp(-self._worth[needed - 1])) if needed else 0.0

    def marginal(self, allowed: float) -> Ints:
        """By marginal analysis alone. Spares that pay for themselves are bought too."""
        needed = self._needed(allowed)
        return self._after(self._steps[: needed + int(self._costs[needed:].argmin())])

    def meeting(self, losses: Floats, allowed: Floats) -> Ints:
        """The same, until each row of `losses` is within its own allowance."""
        short = np.flatnonzero((self._along(losses, self._steps) > allowed[:, None]).any(axis=0))
        needed = min(int(short[-1]) + 1, len(self._steps)) if len(short) else 0
        return self._after(self._steps[: needed + int(self._costs[needed:].argmin())])

    def best(self, allowed: float, most: float = math.inf) -> Ints:
        """The points, by part type. If `allowed` is out of reach, the last of each. Only a cost below `most` matters."""
        cost, loss, part = self._cost, self._loss, self._part
        chosen, price = self.marginal(allowed), self.price_of_loss(allowed)
        if self._losses[-1] > allowed or not price:
            return chosen
        priced = cost + price * loss
        least = np.minimum.reduceat(priced, self._starts)
        gap = min(cost[chosen].sum(), most) + price * allowed - least.sum()
        if gap <= 0 or len(chosen) == 1:
            return chosen
        is_open = priced - least[part] <= gap
        is_open[chosen] = True
        step_cost = np.abs(
            cost[chosen]
            - cost[np.where(chosen > self._starts, chosen - 1, np.minimum(chosen + 1, self.fullest))]
        )
        step_cost *= np.add.reduceat(is_open, self._starts) > 1
        dearest = np.argsort(-step_cost, kind="stable")[: min(_MOST_COMBINED, np.count_nonzero(step_cost))]
        options = [
            self._starts[i] + np.flatnonzero(is_open[self._starts[i] : self.fullest[i] + 1]) for i in dearest
        ]
        other = self._completed(dearest, self._combinations(options, price), allowed) if options else chosen
        return other if loss[other].sum() <= allowed and cost[other].sum() < cost[chosen].sum() else chosen

    def _combinations(self, options: list[Ints], price: float) -> Ints:
        """Rows of one point from each of `options`, of which none has both more cost and more loss than another."""
        rows, costs, losses = np.zeros((1, 0), np.int64), np.zeros(1), np.zeros(1)
        for points in options:
            costs, losses = (
                (costs[:, None] + self._cost[points]).ravel(),
                (losses[:, None] + self._loss[points]).ravel(),
            )
            kept = np.argsort(costs, kind="stable")
            kept = kept[np.append(True, losses[kept[1:]] < np.minimum.accumulate(losses[kept])[:-1])]
            if len(kept) > _MOST_COMBINATIONS:
                kept = kept[np.argsort((costs + price * losses)[kept], kind="stable")[:_MOST_COMBINATIONS]]
            rows = np.column_stack([rows[kept // len(points)], points[kept % len(points)]])
            costs, losses = costs[kept], losses[kept]
        return rows

    def _completed(self, types: Ints, rows: Ints, allowed: float) -> Ints:
        """The best of these combinations of some types, once marginal analysis has stocked the others."""
        is_other = np.ones(len(self._starts), bool)
        is_other[types] = False
        steps = self._steps[is_other[self._part[self._steps]]]
        costs, losses = (
            self._along(values * is_other[self._part], steps) for values in (self._cost, self._loss)
        )
        needed = np.searchsorted(-losses, self._loss[rows].sum(axis=1) - allowed)
        cheapest_from = np.append(np.minimum.accumulate(costs[::-1])[::-1], np.inf)
        best = int((self._cost[rows].sum(axis=1) + cheapest_from[needed]).argmin())
        first = min(int(needed[best]), len(steps))
        chosen = self._after(steps[: first + int(costs[first:].argmin())])
        chosen[types] = rows[best]
        return chosen
