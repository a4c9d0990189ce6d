"""How the part types' shortages bear on each other within a system.

A service waits for all that it lacks at once, so waits overlap. A system that waits sends nothing, so every
pipeline is the shorter. And it runs for less before its next visit, so it is less often down from failure.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from kofn_opt.model.network import Floats, Ints
from kofn_opt.solvers.metric.ample import Ample
from kofn_opt.solvers.metric.shortages import SHORT, WAITING, Shortages, Traits
from kofn_opt.solvers.metric.supply import Supply, halts
from kofn_opt.solvers.metric.tables import ratio, sums
from kofn_opt.solvers.metric.tree import tree_of

_SHELVES_AT_ONCE = 12_000
_SPANS = np.geomspace(0.01, 30, 24)  # at which the tail of a wait is summed, in units of a typical one


def by_unit(ample: Ample, by_position: Floats) -> Floats:
    return sums(ample.network.positions.unit, by_position, len(ample.units.service))


class Stocked:
    """The shortages of a fleet with these `stocks` at its suppliers. All arrays are by position."""

    def __init__(self, supply: Supply, stocks: Ints) -> None:
        self.supply, self._stocks = supply, stocks
        self._lots = (
            [np.arange(len(supply.tree.depot))] if supply.tree.flat else lots_of(supply.tree.points_of_type)
        )
        self._only = self._shortages(self._lots[0]) if len(self._lots) == 1 else None

    def _shortages(self, types: Ints) -> Shortages:
        return Shortages(self.supply, self.supply.shelves(types, lambda _, points, *__: self._stocks[points]))

    def __iter__(self) -> Iterator[Shortages]:
        """A large fleet's are worked out a lot at a time, and not kept."""
        return iter([self._only]) if self._only else map(self._shortages, self._lots)

    def gathered(self, figures: Callable[[Shortages], Floats]) -> Floats:
        """By figure and position, what a function gives by figure and row."""
        rows, values = zip(*((shortages.position, figures(shortages)) for shortages in self), strict=True)
        gathered = np.empty((len(values[0]), len(self.supply.tree.part)))
        gathered[:, np.concatenate(rows)] = np.concatenate(values, axis=1)
        return gathered

    def effects(self, stocks: Ints) -> Floats:
        """With these `stocks` at all the stock points."""
        return self.gathered(lambda each: each.curves.at(stocks[each.shelves.point[each.shelf]]))

    @cached_property
    def traits(self) -> Traits:
        return Traits(*self.gathered(Shortages.traits))


def lots_of(shelves: Ints) -> list[Ints]:
    """The part types, in lots that take little memory. Each has so many `shelves`."""
    lots = np.cumsum(shelves) // _SHELVES_AT_ONCE
    return (
        np.split(np.arange(len(shelves)), np.flatnonzero(np.diff(lots)) + 1)
        if lots[-1]
        else [np.arange(len(shelves))]
    )


def running_shares(ample: Ample, waits: Floats, traits: Traits) -> Floats:
    """The share of its ample demand that each position sends if systems wait these shares of the time for each."""
    if not halts(ample.network):
        return np.ones_like(waits)
    unit = ample.network.positions.unit
    # What a type's own shortage holds back at once is in its curve, and must not count twice.
    own = traits.prompt * np.maximum(waits, traits.shared * by_unit(ample, waits * traits.shared)[unit])
    return np.asarray(np.clip(1 - by_unit(ample, waits)[unit] + own, 0.01, 1))


def overlaps(ample: Ample, effects: Floats, traits: Traits) -> Floats:
    """The factors by which the positions' waits count.

    Each wait is exponential once the type is short. They are independent, but for the part of their causes that
    is the shop's backlog. Call-outs for single failures never find two types short.
    """
    waits, unit = effects[WAITING], ample.network.positions.unit
    total = by_unit(ample, waits)
    if len(waits) == len(total) or total.max() < 1e-12 or traits.alone.min() > 1 - 1e-9:
        return np.ones(len(waits))
    chance = np.clip(effects[SHORT] * traits.asks, np.maximum(waits / 1e6, 1e-100), 1 - 1e-12)
    length, starts = np.maximum(waits / chance, 1e-100), np.searchsorted(unit, np.arange(len(total)))
    typical = ratio(by_unit(ample, waits * length), total)
    tails = chance * (1 - traits.alone) * np.exp(-_SPANS[:, None] * (typical[unit] / length))
    summed = _SPANS @ np.add.reduceat(tails, starts, axis=1)
    independent = _SPANS @ -np.expm1(np.add.reduceat(np.log1p(-tails), starts, axis=1))
    together = _SPANS @ np.maximum.reduceat(tails, starts, axis=1)
    shared = ratio(by_unit(ample, waits * traits.shared), total)
    factor = np.where(summed > 1e-100, ratio(independent + shared * (together - independent), summed), 1.0)
    return np.asarray(traits.alone + (1 - traits.alone) * factor[unit])


def with_overload(waiting: Floats, overload: float) -> Floats:
    """Either cause of waiting eases the other, so together they come to little more than the larger."""
    return np.asarray(np.hypot(overload, waiting * (1 - overload))) if overload else waiting


def wait_chances(ample: Ample, effects: Floats, traits: Traits) -> Floats:
    """By unit, that of a service."""
    return np.asarray(
        -np.expm1(by_unit(ample, np.log1p(-np.minimum(effects[SHORT] * traits.asks, 1 - 1e-16))))
    )


def relief(ample: Ample, waits: Floats, chances: Floats) -> Floats:
    """By unit, the time down from failure that a unit of waiting saves. `chances` are those of a wait."""
    failure, at_visit = ample.units.failure, ample.units.failed_at_visit
    length = ratio(by_unit(ample, waits), chances)
    on_calendar = ratio(at_visit * failure, failure + np.maximum(at_visit - failure, 0) * length)
    return np.where(at_visit > 0, on_calendar, failure)


def swap_shares(ample: Ample, flow: Floats, channels: int) -> Floats:
    """By unit, the share of time that swapping takes, for a system's `flow` by position."""
    return ample.network.swap_time * by_unit(ample, flow) / max(channels, 1)


def fleet_flows(ample: Ample, by_position: Floats) -> Floats:
    """By part type, for the whole fleet in a year, from one system's rates."""
    return tree_of(ample.network).by_type(by_position) * ample.network.year
