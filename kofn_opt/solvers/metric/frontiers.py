"""The best ways to spread ever more spares of each part type over its stock points.

With the suppliers' stocks given, the other shelves do not affect each other, and marginal analysis orders their
spares. The best depot stock can fall as the total rises, so that is done for every variant of the suppliers' stocks,
and the frontier keeps the points that no other beats with as few spares (Sherbrooke, Optimal Inventory Modeling of
Systems, chapter 3). Those are the lower convex hull and the points between its corners.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kofn_opt.model.network import Floats, Ints
from kofn_opt.solvers.metric.shortages import Shortages
from kofn_opt.solvers.metric.tables import stretches

_NEGLIGIBLE = 1e-5  # of what a shelf's spares can do, the part that is not worth more of them
_SPACING = 2_000.0  # wider than the logarithm of any float, so that it keeps stretches apart in one array


@dataclass(frozen=True, eq=False)
class Steps:
    """For variants of some part types, all that does not depend on the weights.

    A *step* adds `stride` spares at each copy of a shelf that supplies no other. It has a *gain* at each position
    there. Effects are the kinds of figure that the measures are sums of, over the units.
    """

    part: Ints
    """By variant, as is the next."""
    fixed: Ints
    """The spares at its suppliers."""
    supplier_variant: Ints
    """By shelf that supplies others, as are the next two."""
    supplier_point: Ints
    supplier_stock: Ints
    rest: Floats
    """By effect, variant and unit: what is left after all the steps."""
    variant: Ints
    """By shelf that has steps, as are the next three."""
    point: Ints
    stride: Ints
    sizes: Ints
    gain_step: Ints
    """By gain, as is the next."""
    gain_unit: Ints
    gains: Floats
    """By effect and gain."""


def steps_of(shortages: Shortages, effects: Floats) -> Steps:
    """`effects` are laid out as the curves are."""
    shelves, tree, curves, parts = (
        shortages.shelves,
        shortages.supply.tree,
        shortages.curves,
        shortages.shelves.parts,
    )
    unit, units = tree.network.positions.unit[shortages.position], len(tree.network.units.site)
    supplies, shelf = tree.supplies[shelves.point], shortages.shelf
    above_end = effects - effects[:, (curves.starts + curves.sizes - 1)[curves.row]]
    matters = (above_end > _NEGLIGIBLE * above_end[:, curves.starts[curves.row]]).any(axis=0) & ~supplies[
        shelf
    ][curves.row]
    sizes, stride = np.zeros(len(supplies), np.int64), np.ones(len(supplies), np.int64)
    taken = np.add.reduceat(matters, curves.starts, dtype=np.int64)
    np.maximum.at(sizes, shelf, taken)
    stride[shelf] = curves.stride
    last = curves.at(np.where(supplies[shelf], shelves.stock[shelf], taken * curves.stride), effects)
    cell, variants = shelves.variant[shelf] * units + unit, len(parts)
    rest = np.array([np.bincount(cell, row, variants * units) for row in last]).reshape(-1, variants, units)
    places = np.flatnonzero(matters)
    row, stepped = curves.row[places], sizes > 0
    return Steps(
        parts,
        np.bincount(shelves.variant, shelves.stock * tree.copies[shelves.point], variants).astype(np.int64),
        shelves.variant[supplies],
        shelves.point[supplies],
        shelves.stock[supplies],
        rest.astype(np.float32),
        shelves.variant[stepped],
        shelves.point[stepped],
        stride[stepped],
        sizes[stepped],
        ((np.cumsum(sizes) - sizes)[shelf[row]] + curves.step[places]).astype(np.int32),
        unit[row].astype(np.int32),
        (effects[:, places] - effects[:, places + 1]).astype(np.float32),
    )


class Spread(NamedTuple):
    """The frontiers of the part types of some `Steps`."""

    steps: Steps
    order: Ints
    """The shelves of the steps, by variant and then in the order in which they are taken."""
    first: Ints
    """By variant, its first step in that order."""
    variant: Ints
    """By point, as are the rest."""
    taken: Ints
    """Its number of steps."""
    spares: Ints
    added: Floats

    def stocks(self, points: Ints, copies: Ints, depot: Ints, stocks: Ints) -> None:
        """Fill in `stocks` for a point of each part type. Spares beyond its steps are at the `depot`."""
        steps, variant = self.steps, self.variant[points]
        _, chosen, number = stretches(self.taken[points])
        shelves = self.order[self.first[variant][chosen] + number]
        np.add.at(stocks, steps.point[shelves], steps.stride[shelves])
        mine = np.isin(steps.supplier_variant, variant)
        stocks[steps.supplier_point[mine]] = steps.supplier_stock[mine]
        placed = np.bincount(chosen, (steps.stride * copies[steps.point])[shelves], len(points)).astype(
            np.int64
        )
        stocks[depot[steps.part[variant]]] += self.spares[points] - steps.fixed[variant] - placed


def spread_of(
    steps: Steps, sums: Floats, weights: Floats, copies: Ints, limits: tuple[Ints, Ints], most: int
) -> Spread:
    """`sums` gives the measures, by effect, measure and unit. Each type has at `most` points within its `limits`."""
    worth = weights @ sums
    _, shelf, _ = stretches(steps.sizes)
    weighed = np.einsum("eg,eg->g", worth.take(steps.gain_unit, axis=1), steps.gains)
    gains = np.bincount(steps.gain_step, weighed, len(shelf))
    spares = (steps.stride * copies[steps.point])[shelf]
    # A spare is worth as much as any later one on its shelf that it opens the way to.
    merit = np.log(np.maximum(gains / spares, 1e-300))
    merit = np.maximum.accumulate((merit - _SPACING * shelf)[::-1])[::-1] + _SPACING * shelf
    order = np.argsort(_SPACING * steps.variant[shelf] - np.round(merit, 4), kind="stable")

    counts = np.bincount(steps.variant, steps.sizes, len(steps.part)).astype(np.int64)
    first = np.cumsum(counts) - counts
    _, variant, taken = stretches(counts + 1)
    start, end = first[variant], (first + counts)[variant]
    bought = np.append(0, np.cumsum(spares[order]))
    totals = steps.fixed[variant] + bought[start + taken] - bought[start]
    left = np.append(np.cumsum(gains[order][::-1])[::-1], 0)
    losses = np.einsum("evu,eu->v", steps.rest, worth)[variant] + left[start + taken] - left[end]
    kept = _unbeaten(steps.part[variant], totals, losses, limits, most)

    # The measures of the points that are kept: what is left of each effect, summed from a variant's end.
    in_order = np.sort(kept)
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order)) + steps.variant[shelf[order]]
    owner = np.cumsum(np.bincount(kept, minlength=len(variant)))[rank] - 1
    counted = (owner >= 0) & (variant[in_order[owner]] == steps.variant[shelf])
    cells, units = np.where(counted, owner, len(kept))[steps.gain_step], sums.shape[2]
    added = np.zeros((len(kept) + 1, sums.shape[1]))
    for effect, by_measure in zip(steps.gains, sums, strict=True):
        added += (
            np.bincount(cells * units + steps.gain_unit, effect, added.shape[0] * units).reshape(-1, units)
            @ by_measure.T
        )
    added[-1] = 0
    added = np.cumsum(added[::-1], axis=0)[::-1]
    own = variant[in_order]
    added = added[:-1] - added[np.searchsorted(own, own, side="right")]
    added = np.maximum(added, 0) + (steps.rest @ sums.transpose(0, 2, 1)).sum(axis=0)[own]
    spares = np.maximum(totals[kept], limits[0][steps.part[variant[kept]]])
    added = added[np.searchsorted(in_order, kept)].T
    return Spread(steps, shelf[order].astype(np.int32), first, variant[kept], taken[kept], spares, added)


def _unbeaten(part: Ints, totals: Ints, losses: Floats, limits: tuple[Ints, Ints], most: int) -> Ints:
    """The points with less loss than any other of their type with as few spares, by type and rising total."""
    totals = np.maximum(totals, limits[0][part])
    allowed = np.flatnonzero(totals <= np.maximum(limits[1], limits[0])[part])
    logs = np.log(np.maximum(losses, 1e-300)) - _SPACING * (part - part[0])
    order: Ints = allowed[
        np.argsort(((part - part[0]) * (int(totals.max()) + 1) + totals)[allowed], kind="stable")
    ]
    best = np.minimum.accumulate(logs[order])
    order = order[np.append(True, best[1:] < best[:-1])]
    # Of those with the same total, the last is the best.
    order = order[
        np.append((totals[order[1:]] != totals[order[:-1]]) | (part[order[1:]] != part[order[:-1]]), True)
    ]
    counts = np.bincount(part[order] - part[0])
    if counts.max() <= most:
        return np.asarray(order)
    _, owner, number = stretches(counts)
    return np.asarray(order[(number % -(-counts // most)[owner] == 0) | (number == counts[owner] - 1)])


class OneShelf(NamedTuple):
    """The `solvers.protocol.Frontiers` of a fleet with nothing to spread."""

    starts: Ints
    part: Ints
    spares: Ints
    added: Floats

    def stocks(self, points: Ints) -> Ints:
        return self.spares[points]

    def within(self, low: Ints, high: Ints) -> "OneShelf":
        first = self.starts + np.add.reduceat(self.spares <= low[self.part], self.starts, dtype=np.int64) - 1
        kept = (np.arange(len(self.part)) >= first[self.part]) & (
            self.spares <= np.maximum(high, low)[self.part]
        )
        part = self.part[kept]
        starts = np.searchsorted(part, np.arange(len(low)))
        return OneShelf(starts, part, np.maximum(self.spares[kept], low[part]), self.added[:, kept])


class Spreads:
    """The `solvers.protocol.Frontiers` of a fleet with sites."""

    def __init__(self, spreads: list[Spread], copies: Ints, depot: Ints) -> None:
        self.part = np.concatenate([spread.steps.part[spread.variant] for spread in spreads])
        self.spares = np.concatenate([spread.spares for spread in spreads])
        self.added = np.concatenate([spread.added for spread in spreads], axis=1)
        self.starts = np.searchsorted(self.part, np.arange(len(depot)))
        self._spreads = [spread._replace(added=self.added[:, :0]) for spread in spreads]
        self._copies, self._depot = copies, depot

    def stocks(self, points: Ints) -> Ints:
        stocks, offset = np.zeros_like(self._copies), 0
        for spread in self._spreads:
            mine = points[spread.steps.part[0] : spread.steps.part[-1] + 1] - offset
            spread.stocks(mine, self._copies, self._depot, stocks)
            offset += len(spread.spares)
        return stocks
