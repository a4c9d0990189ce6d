"""From a `Fleet` and a `Plan` to the flat tables of `network`, and from stocks by stock point back to a plan."""

from array import array
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from kofn_opt.errors import InputError
from kofn_opt.model import limits
from kofn_opt.model.fleet import HOURS_PER_UNIT, Fleet, Part
from kofn_opt.model.frozen import EMPTY
from kofn_opt.model.matching import ages_of, as_installed, check_names, crews_of, stocks_of, thresholds_of
from kofn_opt.model.network import (
    NO_KIND,
    NO_STOCK_POINT,
    NO_SUPPLIER,
    OUTSIDE,
    Flags,
    Floats,
    Ints,
    Kinds,
    Lenders,
    Network,
    PartTypes,
    Places,
    Policy,
    Positions,
    Sites,
    StockPoints,
    SystemTypes,
    Units,
)
from kofn_opt.model.plan import Plan, interval_of
from kofn_opt.model.site_stocks import SiteStocks
from kofn_opt.model.traits import (
    call_outs_of,
    duty_cycle_of,
    has_shop,
    places_of,
    plain_part,
    repair_times,
    sites_of,
    system_types_of,
    units_of,
    usage_of,
)


@lru_cache(maxsize=16)
def network_of(fleet: Fleet) -> Network:
    parts = [plain_part(part) for part in fleet.parts]
    types, kinds = system_types_of(fleet), call_outs_of(fleet)
    sites, lenders, places = _sites(fleet), _lenders(fleet), _places(fleet, parts)
    units = _units(fleet, sites)
    # A position for each pair of a unit and a place in its system type.
    of_type = [np.flatnonzero(places.system_type == row) for row in range(len(types))]
    place = np.concatenate([of_type[row] for row in units.system_type])
    unit = np.repeat(np.arange(len(units.site)), [len(of_type[row]) for row in units.system_type])
    part, site = places.part[place], units.site[unit]
    used = np.zeros((len(parts), len(sites.name)), np.bool_)
    used[part, site] = True
    stock_points = _stock_points(used, sites, lenders)
    durations = [fleet.visit_duration if t.visit_duration is None else t.visit_duration for t in types]
    return Network(
        _part_types(fleet, parts),
        SystemTypes(
            tuple(kind.name for kind in types),
            np.array(durations, np.float64),
            np.array([kind.interval or np.nan for kind in types], np.float64),
        ),
        places,
        units,
        stock_points,
        Positions(unit, place, stock_points.at[part, site], _paces(fleet, unit, part)),
        sites,
        lenders,
        Kinds(
            tuple(kind.name for kind in kinds),
            _floats(kinds, "duration"),
            np.array([kind.at_visits for kind in kinds], np.bool_),
        ),
        fleet.swap_time,
        fleet.shutdown_on_failure,
        fleet.repair_order,
        fleet.on_shortage,
        fleet.call_out,
        fleet.year,
    )


def policy_of(fleet: Fleet, plan: Plan) -> Policy:
    built = as_installed(fleet, plan)
    network = network_of(built)
    call_out_at: tuple[int, ...] = ()
    if fleet.call_out:
        places = network.places
        by_place = np.array(thresholds_of(built, plan))[places.part]
        call_out_at = tuple(np.minimum(by_place, places.installed - places.required + 1).tolist())
    crews, ages = crews_of(fleet, plan), ages_of(fleet, plan)
    return Policy(network, interval_of(plan), plan.channels, call_out_at, crews, ages)


def _floats(rows: Sequence[Any], name: str) -> Floats:
    return np.array([getattr(row, name) for row in rows], np.float64)


def _part_types(fleet: Fleet, parts: Sequence[Part]) -> PartTypes:
    slower = HOURS_PER_UNIT["weeks"] / fleet.shop_hours_per_week
    failed_time, degraded_time = slower * np.array([repair_times(part) for part in parts], np.float64).T
    kinds: dict[str | None, int] = {kind.name: row for row, kind in enumerate(call_outs_of(fleet))}
    kinds[None] = 0 if kinds else NO_KIND
    return PartTypes(
        name=tuple(part.name for part in parts),
        life=tuple(part.life for part in parts),
        common_cause=_floats(parts, "common_cause"),
        replace_all=np.array([part.replace == "all" for part in parts]),
        failed_time=failed_time,
        degraded_time=degraded_time,
        repair_distribution=tuple(part.repair_distribution for part in parts),
        repair_cv=_floats(parts, "repair_cv"),
        turnaround=_floats(parts, "turnaround"),
        transport_time=_floats(parts, "transport_time"),
        scrap=_floats(parts, "scrap"),
        lead_time=_floats(parts, "lead_time"),
        kind=np.array([kinds.get(part.call_out, NO_KIND) for part in parts], np.int64),
        site_repair=_floats(parts, "site_repair"),
        site_repair_time=_floats(parts, "site_repair_time"),
        grace=_floats(parts, "grace"),
    )


def _places(fleet: Fleet, parts: Sequence[Part]) -> Places:
    types = {kind.name: row for row, kind in enumerate(system_types_of(fleet))}
    rows = sorted(
        (types[place.system_type], row, place.groups, place.installed, place.required)
        for row, part in enumerate(parts)
        for place in places_of(fleet, part)
    )
    system_type, part, groups, installed, required = np.array(rows, np.int64).T.copy()
    standby = np.where(installed > required, _floats(parts, "standby")[part], 1.0)
    return Places(system_type, part, groups, installed, required, standby)


def _sites(fleet: Fleet) -> Sites:
    sites, kinds = sites_of(fleet), call_outs_of(fleet)
    rows: dict[str | None, int] = {site.name: row for row, site in enumerate(sites)}
    supplier = np.array([rows.get(site.supplied_by, NO_SUPPLIER) for site in sites], np.int64)
    depth, above = np.zeros(len(sites), np.int64), supplier
    while (below_depot := above != NO_SUPPLIER).any():
        depth += below_depot
        above = np.where(below_depot, supplier[above], NO_SUPPLIER)
    timetables = [site.delivery_interval for site in sites]
    responses = [[site.response_time.get(kind.name, kind.response_time) for kind in kinds] for site in sites]
    return Sites(
        name=tuple(site.name for site in sites),
        copies=np.array([site.count for site in sites], np.int64),
        supplier=supplier,
        depth=depth,
        ship_time=_floats(sites, "ship_time"),
        return_time=_floats(sites, "return_time"),
        delivery_interval=np.array([0 if t in (None, "visits") else t for t in timetables], np.float64),
        delivered_at_visits=np.array([timetable == "visits" for timetable in timetables]),
        response_time=np.array(responses, np.float64),
    )


def _lenders(fleet: Fleet) -> Lenders:
    rows: dict[str | None, int] = {site.name: row for row, site in enumerate(fleet.sites)}
    entries = [(row, lender) for row, site in enumerate(fleet.sites) for lender in site.borrow]
    return Lenders(
        np.array([row for row, _ in entries], np.int64),
        np.array([rows.get(lender.site, OUTSIDE) for _, lender in entries], np.int64),
        np.array([lender.time for _, lender in entries], np.float64),
    )


def _units(fleet: Fleet, sites: Sites) -> Units:
    systems = np.array([site.systems for site in sites_of(fleet)], np.int64)
    site, system_type = (rows.astype(np.int64) for rows in np.nonzero(systems))
    at_site = np.count_nonzero(systems, axis=1)
    turns = at_site * sites.copies
    within_site = np.arange(len(site)) - (np.cumsum(at_site) - at_site)[site]
    turn = (np.cumsum(turns) - turns)[site] + within_site
    return Units(system_type, site, systems[site, system_type], turn, at_site[site], int(turns.sum()))


def _stock_points(used: Flags, sites: Sites, lenders: Lenders) -> StockPoints:
    """`used` says by part type and site where the part is installed."""
    stocked = used.copy()
    for borrower, lender in zip(lenders.borrower, lenders.lender, strict=True):
        if lender != OUTSIDE:
            stocked[:, lender] |= used[:, borrower]
    downwards = np.argsort(sites.depth, kind="stable")
    for below in downwards[:0:-1]:
        stocked[:, sites.supplier[below]] |= stocked[:, below]
    part, order = np.nonzero(stocked[:, downwards])
    part, site = part.astype(np.int64), downwards[order]
    at = np.full(used.shape, NO_STOCK_POINT, np.int64)
    at[part, site] = np.arange(len(part))
    supplier = np.where(sites.depth[site] > 0, at[part, sites.supplier[site]], NO_SUPPLIER)
    return StockPoints(part, site, supplier, at)


def _paces(fleet: Fleet, unit: Ints, part: Ints) -> Floats:
    units = units_of(fleet)
    paces = np.array([duty_cycle_of(fleet, each) for each in units], np.float64)[unit]
    own = np.array([each.duty_cycle or np.nan for each in fleet.parts], np.float64)[part]
    paces = np.where(np.isnan(own), paces, own)
    for measure, usual in fleet.usage.items():
        measured = np.array([each.measure == measure for each in fleet.parts])[part]
        paces[measured] = np.array([usage_of(fleet, each, measure) / usual for each in units])[unit[measured]]
    return paces


def systems_by_unit(network: Network) -> Ints:
    """With every copy counted: the weights of the units in a mean availability."""
    return network.units.systems * network.sites.copies[network.units.site]


def stocks_by_point(fleet: Fleet, plan: Plan) -> Ints:
    """The plan's spares at each row of `stock_points`, at each copy of its site."""
    network = network_of(fleet)
    points, sites = network.stock_points, network.sites.name
    by_site = plan.spares_by_site
    if by_site and not fleet.sites:
        raise InputError(
            "spares: goes by site, but the case has no [[site]]; give one number for each part type"
        )
    if isinstance(by_site, SiteStocks) and (by_site.parts, by_site.sites) == (network.parts.name, sites):
        stocks = np.asarray(by_site.counts).reshape(points.at.shape)
    else:
        stocks = np.zeros(points.at.shape, np.int64)
        stocks[:, np.argmin(network.sites.depth)] = stocks_of(fleet, plan)
        if isinstance(by_site, SiteStocks):
            check_names("spares", by_site.sites, sites, "site")
            rows = _rows_of(by_site.parts, network.parts.name)
            stocks[rows] = 0
            given = np.asarray(by_site.counts).reshape(len(rows), len(by_site.sites))
            stocks[np.ix_(rows, _rows_of(by_site.sites, sites))] = given
    held: Ints = stocks[points.part, points.site].astype(np.int64)
    if np.count_nonzero(held) != np.count_nonzero(stocks):
        part, site = np.argwhere((stocks > 0) & (points.at == NO_STOCK_POINT))[0]
        raise InputError(
            f"spares: {sites[site]} could never use its stock of {network.parts.name[part]}, as no system has "
            "that part there, or at a site that it supplies or lends to; move the stock, or leave it out"
        )
    return held


def _rows_of(wanted: Sequence[str], names: Sequence[str]) -> Ints:
    rows = {name: row for row, name in enumerate(names)}
    return np.array([rows[name] for name in wanted], np.int64)


def totals_by_part(network: Network, stocks: Ints) -> Ints:
    """Stocks by stock point, summed over all sites and their copies."""
    points = network.stock_points
    weights = stocks * network.sites.copies[points.site]
    return np.bincount(points.part, weights, len(network.parts.name)).astype(np.int64)


def with_stocks(fleet: Fleet, plan: Plan, stocks: Ints) -> Plan:
    """The plan with these stocks by stock point in place of its own: the inverse of `stocks_by_point`."""
    network = network_of(fleet)
    points, names = network.stock_points, network.parts.name
    totals = dict(zip(names, totals_by_part(network, stocks).tolist(), strict=True))
    by_site = None
    if fleet.sites:
        code = "B" if stocks.max() < 256 else "I"
        table = np.zeros(points.at.shape, code)
        table[points.part, points.site] = stocks
        by_site = SiteStocks(names, network.sites.name, array(code, table.tobytes()))
    return replace(plan, spares=sum(totals.values()), spares_by_part=totals, spares_by_site=by_site or EMPTY)


def with_ample_spares(fleet: Fleet, plan: Plan) -> Plan:
    """The plan with so many spares at every site, and so many repair channels, that no system waits for one."""
    network = network_of(fleet)
    stocks = np.full(len(network.stock_points.part), limits.MAX_SPARES // int(network.sites.copies.sum()))
    return replace(with_stocks(fleet, plan, stocks), channels=limits.MAX_CHANNELS * has_shop(fleet))
