"""Validated [[system]] and [[site]] tables to the model's, once their mistakes have been ruled out."""

import math

from kofn_opt.case.structure.numbers import by_type, in_type, systems_by_type
from kofn_opt.case.structure.schema import OUTSIDE, CaseTable, PartTable, SiteTable
from kofn_opt.model import FrozenMap, Lender, Place, Site, SystemType, Target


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


def places_of(part: PartTable, table: CaseTable) -> tuple[Place, ...]:
    """In each system type that has the part; in a case that names no types, its only place."""
    return tuple(
        Place(name, installed, in_type(part.required, name), in_type(part.groups, name) or 1)
        for name in [kind.name for kind in table.system] or [""]
        if (installed := in_type(part.installed, name))
    )
