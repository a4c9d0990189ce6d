"""What follows from a fleet's values. These are functions, not members, because they are not released."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from kofn_opt.model.fleet import HOURS_PER_UNIT, NO_CALL_OUT, CallOut, Fleet, Part, Place
from kofn_opt.model.frozen import EMPTY
from kofn_opt.model.lifetimes import Exponential, WearOut, Weibull, faster
from kofn_opt.model.sites import Site, SystemType


class Unit(NamedTuple):
    """The systems of one type at one site."""

    site: Site
    system_type: SystemType
    systems: int
    """At each copy of the site."""


def system_types_of(fleet: Fleet) -> tuple[SystemType, ...]:
    return fleet.system_types or (SystemType("", fleet.systems),)


def sites_of(fleet: Fleet) -> tuple[Site, ...]:
    return fleet.sites or (Site("", tuple(kind.systems for kind in system_types_of(fleet))),)


def depot_of(fleet: Fleet) -> Site:
    return next(site for site in sites_of(fleet) if site.supplied_by is None)


def units_of(fleet: Fleet) -> list[Unit]:
    """By site, and then by type."""
    types = system_types_of(fleet)
    return [
        Unit(site, system_type, systems)
        for site in sites_of(fleet)
        for system_type, systems in zip(types, site.systems, strict=True)
        if systems
    ]


def call_outs_of(fleet: Fleet) -> tuple[CallOut, ...]:
    """The kinds of call-out."""
    return (fleet.call_out, *fleet.other_call_outs) if fleet.call_out else ()


def places_of(fleet: Fleet, part: Part) -> tuple[Place, ...]:
    return part.places or tuple(
        Place(kind.name, part.installed, part.required, part.groups) for kind in system_types_of(fleet)
    )


def groups_in_fleet(fleet: Fleet, part: Part) -> int:
    systems = {kind.name: kind.systems for kind in system_types_of(fleet)}
    return sum(systems[place.system_type] * place.groups for place in places_of(fleet, part))


def duty_cycle_of(fleet: Fleet, unit: Unit) -> float:
    return unit.site.duty_cycle or unit.system_type.duty_cycle or fleet.duty_cycle


def usage_of(fleet: Fleet, unit: Unit, measure: str) -> float:
    return unit.site.usage.get(measure) or unit.system_type.usage.get(measure) or fleet.usage[measure]


def names_of(fleet: Fleet) -> tuple[str, ...]:
    return tuple(part.name for part in fleet.parts)


def failures_to_fail(part: Part) -> int:
    """N - k + 1, the failed or empty places at which a group stops its system."""
    return part.installed - part.required + 1


def repair_times(part: Part) -> tuple[float, float]:
    """Mean times in a channel of a failed and of a degraded component."""
    return part.repair_time, part.degraded_repair_time or part.repair_time


def has_two_repair_times(part: Part) -> bool:
    removes_unfailed = isinstance(part.life, WearOut) or part.replace == "all"
    failed, degraded = repair_times(part)
    # A rate and a time that mean the same may differ in the last digit once converted.
    return removes_unfailed and abs(failed - degraded) > 1e-12 * failed


def has_age(part: Part) -> bool:
    return isinstance(part.life, Weibull) and part.life.shape != 1


def keeps_age(part: Part) -> bool:
    """Whether the components left in at a visit differ from new ones."""
    return has_age(part) and part.replace == "failed"


def uses_shop(part: Part) -> bool:
    return part.repair_time > 0 and part.scrap < 1


def has_shop(fleet: Fleet) -> bool:
    return any(map(uses_shop, fleet.parts))


@lru_cache(maxsize=16)
def _running_systems(fleet: Fleet, identity: int) -> Mapping[tuple[str, str | None], float]:
    """By system type and measure (None for time): its systems, each counted at the pace at which it ages.

    This is asked once for each part type. Without the fleet's `identity`, every look-up would compare the whole
    fleet with an equal one that the cache already has.
    """
    running: dict[tuple[str, str | None], float] = defaultdict(float)
    for unit in units_of(fleet):
        name, systems = unit.system_type.name, unit.systems * unit.site.count
        running[name, None] += systems * duty_cycle_of(fleet, unit)
        for measure, usual in fleet.usage.items():
            running[name, measure] += systems * usage_of(fleet, unit, measure) / usual
    return running


def components_in_fleet(fleet: Fleet, part: Part) -> int:
    systems = {kind.name: kind.systems for kind in system_types_of(fleet)}
    return sum(
        systems[place.system_type] * place.groups * place.installed for place in places_of(fleet, part)
    )


def ageing_components(fleet: Fleet, part: Part) -> float:
    """In the whole fleet with every place filled, each counted at the pace at which it ages."""
    systems, running = (
        {kind.name: kind.systems for kind in system_types_of(fleet)},
        _running_systems(fleet, id(fleet)),
    )
    return sum(
        place.groups
        * (place.required + part.standby * (place.installed - place.required))
        * (
            part.duty_cycle * systems[place.system_type]
            if part.duty_cycle
            else running.get((place.system_type, part.measure), 0.0)
        )
        for place in places_of(fleet, part)
    )


def rules_beyond_paper(fleet: Fleet) -> list[str]:
    """The keys, as a case file has them, by which the fleet departs from the paper's process."""
    parts = fleet.parts
    used = {
        "groups": any(part.groups > 1 for part in parts),
        "standby": any(part.standby < 1 for part in parts),
        "common_cause": any(part.common_cause for part in parts),
        'on_shortage = "leave"': fleet.on_shortage == "leave",
        "[call_out]": fleet.call_out is not None,
        "turnaround": any(not part.repair_time and part.scrap < 1 for part in parts),
        "transport_time": any(part.transport_time for part in parts),
        "scrap": any(part.scrap for part in parts),
        "shop_hours_per_week": fleet.shop_hours_per_week != HOURS_PER_UNIT["weeks"],
        "[[site]]": bool(fleet.sites),
        "[[system]]": bool(fleet.system_types),
        'on_shortage = "return"': fleet.on_shortage == "return",
        "[[call_out]]": bool(fleet.other_call_outs) or not all(k.at_visits for k in call_outs_of(fleet)),
        'call_out = "none"': any(part.call_out == NO_CALL_OUT for part in parts),
        "site_repair": any(part.site_repair for part in parts),
        "grace": any(part.grace for part in parts),
        "replace_at_age": any(part.replace_at_age for part in parts),
    }
    return [key for key, present in used.items() if present]


def ageing_faster(fleet: Fleet, factor: float) -> Fleet:
    return replace(fleet, parts=tuple(replace(p, life=faster(p.life, factor)) for p in fleet.parts))


def plain_part(part: Part) -> Part:
    """The same part with nothing under another name, such as an exponential life as a Weibull one."""
    if isinstance(part.life, Weibull) and part.life.shape == 1:
        part = replace(part, life=Exponential(1 / part.life.scale))
    if part.repair_distribution == "gamma" and part.repair_cv == 1:
        part = replace(part, repair_distribution="exponential")
    if part.standby < 1 and part.installed == part.required:
        part = replace(part, standby=1.0)
    return part


def reduced(fleet: Fleet) -> Fleet:
    """A fleet of one site and type in its plainest terms: no duty cycle or shop hours, nothing under another name."""
    slower = HOURS_PER_UNIT["weeks"] / fleet.shop_hours_per_week
    parts = []
    for part in fleet.parts:
        pace = 1.0 if part.measure else part.duty_cycle or fleet.duty_cycle
        if pace != 1 or part.duty_cycle or part.measure:
            age = part.replace_at_age and part.replace_at_age / pace
            part = replace(
                part, life=faster(part.life, pace), replace_at_age=age, duty_cycle=None, measure=None
            )
        part = plain_part(part)
        if slower != 1:
            degraded = part.degraded_repair_time and part.degraded_repair_time * slower
            part = replace(part, repair_time=part.repair_time * slower, degraded_repair_time=degraded)
        parts.append(part)
    return replace(
        fleet, parts=tuple(parts), duty_cycle=1.0, usage=EMPTY, shop_hours_per_week=HOURS_PER_UNIT["weeks"]
    )
