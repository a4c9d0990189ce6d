"""The inputs that a sensitivity study varies, each as the case with that input times a factor."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from kofn_opt.case import Case
from kofn_opt.model import FrozenMap, Part, Weibull
from kofn_opt.model.costs import call_out_prices
from kofn_opt.model.lifetimes import faster
from kofn_opt.model.traits import call_outs_of

_MOST_PARTS_APART = 3  # with more part types, all move together
_PART_INPUTS = {
    "Turnaround": "turnaround",
    "Transport time": "transport_time",
    "Lead time": "lead_time",
    "Repair time at the site": "site_repair_time",
    "Grace": "grace",
    "Scrap": "scrap",
    "Common cause": "common_cause",
}
_CERTAIN = {"scrap": 1.0, "common_cause": 1.0}  # a consumable stays one


def inputs_of(case: Case) -> Iterator[tuple[str, Callable[[float], Case]]]:
    """Each input's name, and the case with that input times a factor."""
    parts, costs = case.fleet.parts, case.costs
    assert costs
    apart = 1 < len(parts) <= _MOST_PARTS_APART
    groups = [(f" ({part.name})", (part,)) for part in parts] if apart else [("", parts)]
    for suffix, group in groups:
        yield f"Failure rate{suffix}", partial(_with_parts, case, group, _failing_faster)
        if any(part.repair_time for part in group):
            yield f"Repair time{suffix}", partial(_with_parts, case, group, _repaired_slower)
        for name, key in _PART_INPUTS.items():
            if any(getattr(part, key) for part in group if getattr(part, key) != _CERTAIN.get(key)):
                yield f"{name}{suffix}", partial(_with_parts, case, group, partial(_scaled, key))
        if any(isinstance(part.life, Weibull) for part in group) and len(group) == 1:
            yield f"Weibull shape{suffix}", partial(_with_parts, case, group, _reshaped)
    if case.fleet.visit_duration or any(kind.visit_duration for kind in case.fleet.system_types):
        yield "Visit duration", partial(_with_visit_durations, case)
    named = (
        ("Swap time", "fleet", "swap_time"),
        ("Cost of a visit", "costs", "per_visit"),
        ("Cost of a crew", "costs", "crew_per_year"),
        ("Cost of a loan", "costs", "per_loan"),
        ("Cost of a channel", "costs", "channel_per_year"),
        ("Cost of a spare", "costs", "holding_cost_per_year"),
        ("Cost of a repair", "costs", "cost_per_repair"),
        ("Cost of a purchase", "costs", "cost_per_purchase"),
        ("Cost of redundancy", "costs", "installed_cost_per_year"),
        ("Cost of downtime", "costs", "downtime_per_hour"),
    )
    for name, table, key in named:
        value = getattr(getattr(case, table), key)
        if any(value) if isinstance(value, tuple) else value:
            yield name, partial(_with_value, case, table, key)
    if any(call_out_prices(costs, case.fleet)):
        yield "Cost of a call-out", partial(_with_call_out_prices, case)
    for name, key in (("Response time", "response_time"), ("Call-out duration", "duration")):
        at_sites = key == "response_time" and any(site.response_time for site in case.fleet.sites)
        if at_sites or any(getattr(kind, key) for kind in call_outs_of(case.fleet)):
            yield name, partial(_with_call_outs, case, key)
    for name, key in (("Shipping time", "ship_time"), ("Return time", "return_time")):
        if any(getattr(site, key) for site in case.fleet.sites):
            yield name, partial(_with_sites, case, key)
    if any(lender.time for site in case.fleet.sites for lender in site.borrow):
        yield "Time for a loan", partial(_with_loan_times, case)
    target = case.target
    if target.availability or target.each_site or target.by_site or target.by_system:
        yield "Downtime allowed", partial(_with_downtime, case)
    if target.fill_rate:
        yield "Unfilled demand allowed", partial(_with_unfilled_demand, case)


def _failing_faster(part: Part, factor: float) -> Part:
    return replace(part, life=faster(part.life, factor))


def _repaired_slower(part: Part, factor: float) -> Part:
    degraded = part.degraded_repair_time and part.degraded_repair_time * factor
    return replace(part, repair_time=part.repair_time * factor, degraded_repair_time=degraded)


def _scaled(key: str, part: Part, factor: float) -> Part:
    value, most = getattr(part, key), _CERTAIN.get(key, math.inf)
    return part if value == most else replace(part, **{key: min(value * factor, 0.999 * most)})


def _with_call_out_prices(case: Case, factor: float) -> Case:
    return _with_value(
        _with_value(case, "costs", "per_call_out", factor), "costs", "per_call_out_by_kind", factor
    )


def _with_call_outs(case: Case, key: str, factor: float) -> Case:
    """Every kind together, and with the response time that of every site."""
    fleet = case.fleet
    first, *others = (replace(kind, **{key: getattr(kind, key) * factor}) for kind in call_outs_of(fleet))
    sites = tuple(
        replace(
            site, response_time=FrozenMap((kind, time * factor) for kind, time in site.response_time.items())
        )
        for site in fleet.sites
    )
    fleet = replace(fleet, call_out=first, other_call_outs=tuple(others))
    return replace(case, fleet=replace(fleet, sites=sites) if key == "response_time" else fleet)


def _with_sites(case: Case, key: str, factor: float) -> Case:
    sites = tuple(replace(site, **{key: getattr(site, key) * factor}) for site in case.fleet.sites)
    return replace(case, fleet=replace(case.fleet, sites=sites))


def _with_loan_times(case: Case, factor: float) -> Case:
    sites = tuple(
        replace(site, borrow=tuple(replace(lender, time=lender.time * factor) for lender in site.borrow))
        for site in case.fleet.sites
    )
    return replace(case, fleet=replace(case.fleet, sites=sites))


def _with_visit_durations(case: Case, factor: float) -> Case:
    fleet = case.fleet
    types = tuple(
        replace(kind, visit_duration=kind.visit_duration and kind.visit_duration * factor)
        for kind in fleet.system_types
    )
    return replace(
        case, fleet=replace(fleet, visit_duration=fleet.visit_duration * factor, system_types=types)
    )


def _reshaped(part: Part, factor: float) -> Part:
    assert isinstance(part.life, Weibull)
    return replace(part, life=replace(part.life, shape=max(part.life.shape * factor, 0.05)))


def _with_parts(
    case: Case, group: tuple[Part, ...], scaled: Callable[[Part, float], Part], factor: float
) -> Case:
    names = {part.name for part in group}
    parts = tuple(scaled(part, factor) if part.name in names else part for part in case.fleet.parts)
    return replace(case, fleet=replace(case.fleet, parts=parts))


def _with_value(case: Case, table: str, key: str, factor: float) -> Case:
    owner: Any = getattr(case, table)
    value = getattr(owner, key)
    scaled = tuple(item * factor for item in value) if isinstance(value, tuple) else value * factor
    return replace(case, **{table: replace(owner, **{key: scaled})})


def _eased(level: float, factor: float) -> float:
    """The target that allows `factor` times the loss."""
    return max(1 - (1 - level) * factor, 1e-3)


def _with_downtime(case: Case, factor: float) -> Case:
    """That of the fleet, of the sites and of the system types together."""

    def each(levels: Mapping[str, float]) -> FrozenMap[float]:
        return FrozenMap((name, _eased(level, factor)) for name, level in levels.items())

    target = case.target
    eased = replace(
        target,
        availability=target.availability and _eased(target.availability, factor),
        each_site=target.each_site and _eased(target.each_site, factor),
        by_site=each(target.by_site),
        by_system=each(target.by_system),
    )
    return replace(case, target=eased)


def _with_unfilled_demand(case: Case, factor: float) -> Case:
    level = case.target.fill_rate
    return replace(case, target=replace(case.target, fill_rate=level and _eased(level, factor)))
