"""Validated [[system]] and [[site]] tables to the model's, once their mistakes have been ruled out."""

import math
from collections.abc import Mapping

from kofn_opt.case.structure.schema import OUTSIDE, CaseTable, PartTable, SiteTable
from kofn_opt.model import FrozenMap, Lender, Place, Site, SystemType, Target


def by_type(given: int | Mapping[str, int] | None, table: CaseTable) -> tuple[int, ...]:
    """A number of systems for each type; a case that names no types has one."""
    if isinstance(given, Mapping):
        return tuple(given.get(kind.name, 0) for kind in table.system) or (0,)
    return (given or 0,) * max(len(table.system), 1)


def systems_by_type(table: CaseTable) -> tuple[int, ...]:
    """In the whole fleet."""
    if not table.site:
        return by_type(table.fleet.systems, table)
    rows = [[site.count * systems for systems in by_type(site.systems, table)] for site in table.site]
    return tuple(map(sum, zip(*rows, strict=True)))


def system_types_of(table: CaseTable) -> tuple[SystemType, ...]:
    return tuple(
        SystemType(
            name=kind.name,
            systems=systems,
            interval=(kind.interval or math.inf) if "interval" in kind.model_fields_set else None,
            visit_duration=kind.visit_duration,
            duty_cycle=kind.duty_cycle,
            usage=FrozenMap(kind.usage),
        )
        for kind, systems in zip(table.system, systems_by_type(table), strict=False)
    )


def sites_of(table: CaseTable) -> tuple[Site, ...]:
    return tuple(_site(site, table) for site in table.site)


def _site(site: SiteTable, table: CaseTable) -> Site:
    return Site(
        name=site.name,
        systems=by_type(site.systems, table),
        count=site.count,
        supplied_by=site.supplied_by,
        ship_time=site.ship_time,
        return_time=site.ship_time if site.return_time is None else site.return_time,
        delivery_interval=site.delivery_interval,
        borrow=tuple(
            Lender(None if loan.lender == OUTSIDE else loan.lender, loan.time) for loan in site.borrow
        ),
        response_time=FrozenMap(site.response_time),
        duty_cycle=site.duty_cycle,
        usage=FrozenMap(site.usage),
    )


def target_of(table: CaseTable) -> Target:
    return Target(
        **dict(table.target),
        by_site=FrozenMap((site.name, site.availability) for site in table.site if site.availability),
        by_system=FrozenMap((kind.name, kind.availability) for kind in table.system if kind.availability),
    )


def in_type(given: int | Mapping[str, int], name: str) -> int:
    """A part's number in one system type."""
    return given.get(name, 0) if isinstance(given, Mapping) else given


def places_of(part: PartTable, table: CaseTable) -> tuple[Place, ...]:
    """In each system type that has the part; in a case that names no types, its only place."""
    return tuple(
        Place(name, installed, in_type(part.required, name), in_type(part.groups, name) or 1)
        for name in [kind.name for kind in table.system] or [""]
        if (installed := in_type(part.installed, name))
    )
