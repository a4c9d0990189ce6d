"""The `metric` solver as the guide of a search.

A search wants each part type's effects apart from the others'. So the types' bearing on each other is taken
where the plans of interest lie: with the downtime that the target allows shared out evenly among them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kofn_opt.model import Fleet, Plan
from kofn_opt.model.expansion import policy_of, systems_by_unit
from kofn_opt.model.network import Floats, Ints
from kofn_opt.model.targets import FurtherTarget
from kofn_opt.solvers.metric import interplay
from kofn_opt.solvers.metric.ample import ample_of
from kofn_opt.solvers.metric.frontiers import OneShelf, Spreads, Steps, spread_of, steps_of
from kofn_opt.solvers.metric.interplay import Stocked, by_unit
from kofn_opt.solvers.metric.shortages import (
    CALL_OUTS,
    DOWN,
    LOANS,
    UNFILLED,
    WAITING,
    Shortages,
    lenders_by_site,
)
from kofn_opt.solvers.metric.supply import Supply, halts
from kofn_opt.solvers.metric.tables import ratio, stretches, sums
from kofn_opt.solvers.metric.tree import tree_of, workload_of
from kofn_opt.solvers.protocol import Frontiers

_AMPLE_STOCK = 10**12
_SHELVES = 2_500_000  # of all variants together, which limits the depot stocks that are tried
_VARIANTS = 8, 64  # the fewest and the most of those
_HUB_VARIANTS = 7, 14  # stocks of the other suppliers for each
_HUB_SHELVES = 80  # likewise, which lets a small network try more
_SMALL_WAIT = 5e-3  # a share of time that hardly lessens the demand
_STOCKS_ON_A_CURVE = 32  # about, at a depot; a site has a quarter as many
_FIGURES = 6_000_000  # on the frontiers together; beyond that, points are left out evenly


@dataclass(frozen=True)
class MetricGuide:
    fleet: Fleet
    downtime: float = 0.0
    """About the share that the plans of interest lose."""
    further: Sequence[FurtherTarget] = ()

    def outlook(self, plan: Plan) -> "Outlook":
        return Outlook(self, plan)


class Outlook:
    """As `solvers.protocol.Outlook` describes it. Shortages are worked out only once they are asked for."""

    def __init__(self, guide: MetricGuide, plan: Plan) -> None:
        self._ample = ample = ample_of(policy_of(guide.fleet, plan))
        self._guide, self._channels, network, units = guide, max(plan.channels, 1), ample.network, ample.units
        self._tree, self._unit = tree_of(network), network.positions.unit
        self._overload = overload = workload_of(ample, self._channels).overload
        flow = ample.roles.demand.flow[ample.role]
        base = units.service + units.failure + interplay.swap_shares(ample, flow, plan.channels)
        allowed = np.minimum(np.maximum(guide.downtime - base, guide.downtime / 10), 0.5)
        self._each = (allowed / np.bincount(self._unit))[self._unit]
        self._waits = self._each * ~ample.roles.leaves[ample.role] * halts(network)
        self._running = 1 - np.maximum(overload, by_unit(ample, self._waits))
        self.removals = interplay.fleet_flows(ample, flow * self._running[self._unit])
        self._sums = self._measure_sums()
        at_best = np.zeros((len(self._sums), len(base)))
        at_best[0] = np.minimum(overload + base * (1 - overload), 1)
        at_best[1 : 1 + len(network.kinds.name)] = units.call_outs.T * self._running
        self.ample = np.einsum("emu,eu->m", self._sums, at_best)

    @cached_property
    def _stocked(self) -> Stocked:
        """With ample spares at the suppliers."""
        ample, plenty = self._ample, np.full(len(self._tree.copies), _AMPLE_STOCK)
        stocked = Stocked(Supply(ample, self._channels, np.ones(len(self._unit))), plenty)
        if by_unit(ample, self._waits).max() < _SMALL_WAIT:
            return stocked
        running = interplay.running_shares(ample, self._waits, stocked.traits)
        return Stocked(Supply(ample, self._channels, running), plenty)

    def _measure_sums(self) -> Floats:
        """By effect, measure and unit. The effects: downtime, call-outs by kind, loans by turn, unfilled demand."""
        network, further = self._ample.network, self._guide.further
        systems, entries, kinds = systems_by_unit(network), lenders_by_site(network), len(network.kinds.name)
        fills = any(target.on == "fill_rate" for target in further)
        flows = 1 + len(further)
        table = np.zeros(
            (1 + kinds + entries.shape[1] + fills, flows + kinds + len(network.lenders.time), len(systems))
        )
        table[0, 0] = systems / systems.sum()
        for measure, target in enumerate(further, 1):
            units = list(target.units)
            if target.on == "fill_rate":
                counted = by_unit(self._ample, self._ample.roles.counted[self._ample.role])
                table[-1, measure] = ratio(systems, systems @ counted)
            else:
                table[0, measure, units] = systems[units] / systems[units].sum()
        for kind in range(kinds):
            table[1 + kind, flows + kind] = systems * network.year
        for turn, rows in enumerate(entries[network.units.site].T):
            lent = np.flatnonzero(rows >= 0)
            table[1 + kinds + turn, flows + kinds + rows[lent], lent] = systems[lent] * network.year
        return table

    @cached_property
    def _factors(self) -> Floats:
        """By position, the factors on its waiting: for its overlap with others, and for the failures that it saves."""
        ample, traits = self._ample, self._stocked.traits
        if traits.alone.min() > 1 - 1e-9 and not ample.units.failed_at_visit.any():
            return np.array([np.ones(len(self._unit)), 1 - ample.units.failure[self._unit]])
        typical = self._stocked.gathered(self._typical)
        overlap = interplay.overlaps(ample, typical, traits)
        relief = interplay.relief(
            ample, typical[WAITING] * overlap, interplay.wait_chances(ample, typical, traits)
        )
        return np.array([overlap, 1 - relief[self._unit]])

    def _typical(self, shortages: Shortages) -> Floats:
        """The effects at the last stock with which a position takes more than its share of the downtime."""
        curves = shortages.curves
        too_much = curves.values[WAITING] + curves.values[DOWN] > self._each[shortages.position][curves.row]
        return curves.at(
            np.maximum(np.add.reduceat(too_much, curves.starts, dtype=np.int64) - 1, 0) * curves.stride
        )

    def _effects(self, values: Floats, position: Ints) -> Floats:
        """Those that the measures sum, from those of `Shortages`."""
        ample, overload, running = self._ample, self._overload, self._running[self._unit[position]]
        overlap, kept = self._factors[:, position]
        waiting = interplay.with_overload(values[WAITING] * overlap, overload) - overload
        effects = [waiting * kept + values[DOWN] * running]
        kind = ample.network.parts.kind[self._tree.part[position]]
        effects += [
            values[CALL_OUTS] * running * (kind == each) for each in range(len(ample.network.kinds.name))
        ]
        effects += list(values[LOANS:])
        if len(effects) < len(self._sums):
            effects.append(values[UNFILLED] * ample.roles.counted[ample.role[position]])
        return np.array(effects)

    @property
    def size(self) -> int:
        return _STOCKS_ON_A_CURVE * (
            len(self._unit) if self._tree.flat else int(self._variants[self._tree.part].sum()) // 4
        )

    def added(self, stocks: Ints) -> Floats:
        stocked = self._stocked if self._tree.flat else Stocked(self._stocked.supply, stocks)
        position = np.arange(len(self._unit))
        effects = self._effects(stocked.effects(stocks), position)
        types, units = len(self._tree.depot), self._sums.shape[2]
        cell = self._tree.part[position] * units + self._unit[position]
        by_part = np.array([np.bincount(cell, effect, types * units) for effect in effects]).reshape(
            -1, types, units
        )
        return np.asarray(np.einsum("emu,etu->mt", self._sums, by_part))

    def frontiers(self, weights: Floats, low: Ints, high: Ints) -> Frontiers:
        tree = self._tree
        if tree.flat:
            return self._one_shelf.within(low, high)
        most = max(_FIGURES // (len(weights) * len(tree.depot)), 16)
        spreads = [
            spread_of(steps, self._sums, weights, tree.copies, (low, high), most) for steps in self._steps
        ]
        return Spreads(spreads, tree.copies, tree.depot)

    @cached_property
    def _one_shelf(self) -> OneShelf:
        (shortages,) = self._stocked
        curves, position = shortages.curves, shortages.position[shortages.curves.row]
        by_row = np.einsum(
            "emp,ep->mp", self._sums[:, :, self._unit[position]], self._effects(curves.values, position)
        )
        first = np.searchsorted(shortages.shelf, np.arange(len(self._tree.depot)))
        starts, part, step = stretches(curves.sizes[first])
        point = starts[shortages.shelf[curves.row]] + curves.step
        added = np.array([sums(point, measure) for measure in by_row])
        return OneShelf(starts, part, (step * curves.stride[first][part]).astype(np.int64), added)

    @cached_property
    def _hubs(self) -> Ints:
        """By part type, the variants of the stocks at suppliers other than the depot."""
        tree = self._tree
        hubs = np.bincount(self._ample.network.stock_points.part, tree.supplies & (tree.depth > 0)) > 0
        return np.where(hubs, np.clip(_HUB_SHELVES // len(tree.copies), *_HUB_VARIANTS), 1)

    @cached_property
    def _depot_variants(self) -> Ints:
        tree, (mean, deviation) = self._tree, self._stocked.supply.depot_moments()
        most = np.clip(_SHELVES // (tree.points_of_type @ self._hubs), *_VARIANTS)
        low, high = _useful_stocks(mean, deviation)
        # A wide range is a long pipeline, which takes long to work out and is not sensitive to a few spares.
        count = np.where(high - low + 2 > _VARIANTS[1], _VARIANTS[1] // 3, high - low + 2)
        return np.where(tree.supplies[tree.depot], np.minimum(count, most), 1).astype(np.int64)

    @property
    def _variants(self) -> Ints:
        return self._depot_variants * self._hubs

    @cached_property
    def _steps(self) -> list[Steps]:
        return [
            self._steps_for(types) for types in interplay.lots_of(self._variants * self._tree.points_of_type)
        ]

    def _steps_for(self, types: Ints) -> Steps:
        _, owner, number = stretches(self._variants[types])
        parts = types[owner]
        at_depot, at_hubs = np.divmod(number, self._hubs[parts])

        def choose(variants: Ints, points: Ints, mean: Floats, deviation: Floats) -> Ints:
            depot = self._tree.depth[points] == 0
            turn = np.where(depot, at_depot[variants], at_hubs[variants])
            turns = np.where(depot, self._depot_variants[parts[variants]], self._hubs[parts[variants]])
            return _stock_at(turn, turns, mean, deviation)

        supply = self._stocked.supply
        shortages = Shortages(supply, supply.shelves(parts, choose))
        return steps_of(
            shortages, self._effects(shortages.curves.values, shortages.position[shortages.curves.row])
        )


def _useful_stocks(mean: Floats, deviation: Floats) -> tuple[Floats, Floats]:
    """The range in which a supplier's best stock lies, if it holds any."""
    return np.maximum(np.floor(mean - 2.5 * deviation), 1), np.ceil(mean + 4.5 * deviation + 1.5)


def _stock_at(turn: Ints, turns: Ints, mean: Floats, deviation: Floats) -> Ints:
    """No stock at the first turn, and then the useful range. Where that starts at 1, its low end matters most."""
    low, high = _useful_stocks(mean, deviation)
    share = (turn - 1) / np.maximum(turns - 2, 1)
    beyond = np.maximum(high - low - (turns - 2), 0) * np.where(low > 1, share, share**2)
    return np.where(turn > 0, np.rint(low + turn - 1 + beyond), 0).astype(np.int64)
