"""A `Network` as the simulator's records, as far as no plan changes them. The copies of each site are spelt out."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kofn_opt.model import Life, Part, WearOut, Weibull
from kofn_opt.model.expansion import systems_by_unit
from kofn_opt.model.lifetimes import faster
from kofn_opt.model.network import NO_KIND, NO_SUPPLIER, Flags, Floats, Ints, Network
from kofn_opt.solvers.simulation.events import records
from kofn_opt.solvers.simulation.record_types import table
from kofn_opt.solvers.uptime import is_tabled

_REPAIR_TIMES = {
    "exponential": records.EXPONENTIAL_TIME,
    "fixed": records.FIXED_TIME,
    "lognormal": records.LOGNORMAL_TIME,
    "gamma": records.GAMMA_TIME,
}


class Layout:
    def __init__(self, network: Network) -> None:
        self.network, self.systems_by_unit = network, systems_by_unit(network)
        self.systems = int(self.systems_by_unit.sum())
        self.has_one_unit = network.units.turns == 1
        self.has_one_shelf = len(network.stock_points.part) == len(network.parts.name) and self.has_one_unit
        self.depot_points = np.flatnonzero(network.stock_points.supplier == NO_SUPPLIER)
        """By part type. Each is the first of its type's stock points."""
        self._point_copies = network.sites.copies[network.stock_points.site]
        self._first_points = _starts(self._point_copies)
        self._unit_starts = np.searchsorted(network.positions.unit, np.arange(len(network.units.site)))
        self.positions = self._positions()
        self._most: dict[str, NDArray[Any]] = {}

    def _positions(self) -> NDArray[Any]:
        network, parts, places = self.network, self.network.parts, self.network.places
        place, pace = network.positions.place, network.positions.pace
        part, installed, groups = places.part[place], places.installed[place], places.groups[place]
        life, rate, second_rate, shape, mean = np.array([_life(each) for each in parts.life]).T[:, part]
        standby, replace_all, kind = places.standby[place], parts.replace_all[part], parts.kind[part]
        # Without call-outs or empty places, components that are all renewed at each visit age together.
        in_step = replace_all & (standby == 1) & (network.on_shortage == "wait" and not network.kinds.name)
        life = np.where((life == records.WEIBULL) & in_step, records.COHORT, life)
        shock_rate = parts.common_cause[part] * rate * pace
        return table(
            records.POSITION,
            len(place),
            part=part,
            point=self._first_points[network.positions.stock_point],
            kind=kind,
            at_visits=np.append(network.kinds.at_visits, True)[kind],  # NO_KIND is the last row
            first_group=self._offsets(groups),
            first_clock=self._offsets(groups * np.where(life == records.WEIBULL, installed, 1)),
            installed=installed,
            required=places.required[place],
            groups=groups,
            life=life,
            rate=rate * pace - shock_rate,
            second_rate=second_rate * pace,
            shock_rate=shock_rate,
            shape=shape,
            mean_life=mean / pace,
            standby=standby,
            grace=parts.grace[part],
            replace_all=replace_all,
            keeps_age=(life == records.WEIBULL) & ~replace_all,
        )

    def _offsets(self, counts: Ints) -> Ints:
        """The sum of these counts over the positions that come before each in its unit."""
        starts = _starts(counts)
        return np.asarray(starts - starts[self._unit_starts][self.network.positions.unit])

    def sum_by_unit(self, by_position: NDArray[Any]) -> NDArray[Any]:
        return np.bincount(self.network.positions.unit, by_position, len(self._unit_starts))

    def by_part(self, combine: np.ufunc, by_position: NDArray[Any]) -> NDArray[Any]:
        """Such as the most among each part type's positions."""
        if len(self._unit_starts) == 1:
            return by_position
        order, starts = self._in_order_of_parts
        return np.asarray(combine.reduceat(by_position[order], starts))

    def on_calendar(self, running_times: Sequence[float]) -> Floats:
        """By position, from running times by part type."""
        return np.asarray(np.array(running_times)[self.positions["part"]] / self.network.positions.pace)

    def most(self, column: str) -> NDArray[Any]:
        """By part type, of a column of the positions."""
        if column not in self._most:
            self._most[column] = self.by_part(np.maximum, self.positions[column])
        return self._most[column]

    @cached_property
    def to_fail(self) -> Ints:
        """By part type, the fewest places that are out when a group stops its system."""
        return self.by_part(np.minimum, self.positions["installed"] - self.positions["required"] + 1)

    @cached_property
    def _in_order_of_parts(self) -> tuple[Ints, Ints]:
        part = self.positions["part"]
        return np.argsort(part, kind="stable"), _starts(np.bincount(part))

    @cached_property
    def clocks_by_position(self) -> Ints:
        """In one system: one for each Weibull component that is no cohort's, and one for each other group."""
        positions = self.positions
        return np.asarray(
            positions["groups"] * np.where(positions["life"] == records.WEIBULL, positions["installed"], 1)
        )

    @cached_property
    def clocks(self) -> int:
        return int(self.systems_by_unit @ self.sum_by_unit(self.clocks_by_position))

    @cached_property
    def tabled(self) -> Flags:
        """By part type, whether runs are scored with its mean downtime. A call-out can cut any run short."""
        return np.array([is_tabled(part) for part in self._bare_parts] or [False] * len(self.depot_points))

    @cached_property
    def tabled_parts(self) -> tuple[Part, ...]:
        return tuple(filter(is_tabled, self._bare_parts))

    @cached_property
    def _bare_parts(self) -> list[Part]:
        """With all that their failures depend on; none where one table cannot serve every run."""
        network, parts = self.network, self.network.parts
        if network.kinds.name or network.on_shortage == "return" or not self.has_one_unit:
            return []
        places = self.positions[["installed", "required", "groups", "standby"]].tolist()
        columns = (
            parts.life,
            network.positions.pace.tolist(),
            parts.replace_all,
            parts.common_cause.tolist(),
        )
        return [
            Part(
                "",
                installed,
                required,
                faster(life, pace),
                0.0,
                replace="all" if renewed else "failed",
                groups=groups,
                standby=standby,
                common_cause=shocks,
            )
            for (installed, required, groups, standby), life, pace, renewed, shocks in zip(
                places, *columns, strict=True
            )
        ]

    @cached_property
    def in_shop(self) -> Flags:
        parts = self.network.parts
        return np.asarray((parts.failed_time > 0) & (parts.scrap < 1))

    @cached_property
    def parts(self) -> NDArray[Any]:
        parts = self.network.parts
        repair = np.array([_REPAIR_TIMES[name] for name in parts.repair_distribution])
        squared_cv = np.maximum(parts.repair_cv**2, 1e-30)
        copied = (
            "scrap lead_time turnaround transport_time site_repair site_repair_time failed_time degraded_time"
        )
        return table(
            records.PART,
            len(parts.name),
            depot=self._first_points[self.depot_points],
            repair=repair,
            # A gamma distribution's shape, or the standard deviation of a lognormal's logarithm.
            spread=np.where(repair == records.GAMMA_TIME, 1 / squared_cv, np.sqrt(np.log1p(squared_cv))),
            in_shop=self.in_shop,
            in_bulk=self.in_shop & (parts.scrap == 0) & (parts.site_repair == 0),
            **{name: getattr(parts, name) for name in copied.split()},
        )

    @cached_property
    def owners(self) -> NDArray[Any]:
        groups, clocks = self.positions["groups"], self.clocks_by_position
        position = np.repeat(np.arange(len(groups)), clocks)
        group = self.positions["first_group"][position] + _numbers(clocks) // (clocks // groups)[position]
        return table(records.OWNER, len(position), position=position, group=group)

    @cached_property
    def turns(self) -> tuple[Ints, Ints]:
        """For each unit at each copy of its site, in the order of their first visits: its row, and the copy."""
        units = self.network.units
        copies = self.network.sites.copies[units.site]
        unit, copy = np.repeat(np.arange(len(copies)), copies), _numbers(copies)
        order = np.argsort(units.turn[unit] + copy * units.stride[unit])
        return unit[order], copy[order]

    @cached_property
    def members(self) -> NDArray[Any]:
        network, units, (unit, copy) = self.network, self.network.units, self.turns
        systems = units.systems[unit]
        unit, copy, calendar = (np.repeat(each, systems) for each in (unit, copy, np.arange(len(unit))))
        durations = network.system_types.visit_duration[units.system_type[unit]]
        positions, groups, clocks = (
            self.sum_by_unit(counts).astype(np.int64)
            for counts in (np.ones(len(self.positions)), self.positions["groups"], self.clocks_by_position)
        )
        return table(
            records.MEMBER,
            len(unit),
            unit=unit,
            site=_starts(network.sites.copies)[units.site[unit]] + copy,
            copy=copy,
            calendar=calendar,
            # One division, so that visits which coincide do so to the last digit.
            phase=(_numbers(systems) * units.turns + calendar + 1) / (units.turns * units.systems[unit]),
            first_position=self._unit_starts[unit],
            end_position=(self._unit_starts + positions)[unit],
            slot_offset=_starts(positions[unit]) - self._unit_starts[unit],
            first_group=_starts(groups[unit]),
            first_clock=_starts(clocks[unit]),
            clocks=clocks[unit],
            first_owner=_starts(clocks)[unit],
            visit_duration=durations,
            idle_visits=durations == 0,
        )

    def at_each_copy(self, by_point: Ints) -> Ints:
        return np.repeat(by_point, self._point_copies)

    @cached_property
    def points(self) -> NDArray[Any]:
        points = self.network.stock_points
        supplier = np.where(points.supplier == NO_SUPPLIER, records.NONE, self._first_points[points.supplier])
        first_site = _starts(self.network.sites.copies)[points.site]
        return table(
            records.POINT,
            int(self._point_copies.sum()),
            part=self.at_each_copy(points.part),
            site=self.at_each_copy(first_site) + _numbers(self._point_copies),
            supplier=self.at_each_copy(supplier),
        )

    @cached_property
    def points_at(self) -> Ints:
        """By part type and row of `Network.sites`, the stock point of the first copy, wherever there is one."""
        return np.ascontiguousarray(self._first_points[self.network.stock_points.at])

    @cached_property
    def timetabled(self) -> Ints:
        """The sites with a `delivery_interval`. Their calendars follow those of the units."""
        return np.flatnonzero(self.network.sites.delivery_interval)

    @cached_property
    def sites(self) -> NDArray[Any]:
        network, sites = self.network, self.network.sites
        row, first_copies = np.repeat(np.arange(len(sites.name)), sites.copies), _starts(sites.copies)
        units = np.bincount(network.units.site, minlength=len(sites.name))[row]
        in_port, has_timetable = sites.delivered_at_visits[row], sites.delivery_interval[row] > 0
        timetable = network.units.turns + np.searchsorted(self.timetabled, row)
        first_calendar = np.where(in_port, _starts(units), timetable)
        return table(
            records.SITE,
            len(row),
            row=row,
            supplier=np.where(sites.supplier == NO_SUPPLIER, records.NONE, first_copies[sites.supplier])[row],
            first_calendar=first_calendar,
            end_calendar=first_calendar + np.where(in_port, units, has_timetable),
            first_lender=np.searchsorted(network.lenders.borrower, row),
            end_lender=np.searchsorted(network.lenders.borrower, row, side="right"),
            ship_time=sites.ship_time[row],
            return_time=sites.return_time[row],
        )

    @cached_property
    def lenders(self) -> NDArray[Any]:
        lenders = self.network.lenders
        copies = self.network.sites.copies[lenders.lender]
        return table(records.LENDER, len(copies), row=lenders.lender, copies=copies, time=lenders.time)

    @cached_property
    def responses(self) -> Floats:
        """By part type, the longest from the order of its call-out to the end of that; infinite if it has none."""
        network, kind = self.network, self.network.parts.kind
        longest = network.sites.response_time.max(axis=0) + network.kinds.duration
        return np.where(kind == NO_KIND, np.inf, np.append(longest, 0.0)[kind])


@lru_cache(maxsize=16)
def layout_of(network: Network) -> Layout:
    return Layout(network)


def _life(life: Life) -> tuple[int, float, float, float, float]:
    """Its kind, its rate and its second rate, its shape and its mean."""
    if isinstance(life, Weibull):
        return records.WEIBULL, 1 / life.scale, 0.0, life.shape, life.mean
    if isinstance(life, WearOut):
        return records.WEAR_OUT, life.degradation_rate, life.failure_rate, 1.0, life.mean
    return records.EXPONENTIAL, life.failure_rate, 0.0, 1.0, life.mean


def _starts(counts: Ints) -> Ints:
    """Of stretches of these lengths that lie end to end."""
    return np.asarray(np.cumsum(counts) - counts)


def _numbers(counts: Ints) -> Ints:
    """From 0 within each of those stretches."""
    return np.asarray(np.arange(counts.sum()) - np.repeat(_starts(counts), counts))
