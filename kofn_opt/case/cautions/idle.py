"""Warnings about keys that change nothing. They are no mistakes, as a what-if may well leave them so."""

import math
from collections.abc import Iterator, Mapping

from kofn_opt.case.assembly.pricing import can_have_visits, plan_can_have_visits
from kofn_opt.case.notation.numerals import shown
from kofn_opt.case.structure.numbers import in_type
from kofn_opt.case.structure.schema import CaseTable, PartTable
from kofn_opt.case.text.messages import Mistake
from kofn_opt.case.text.paths import KeyPath
from kofn_opt.model import HOURS_PER_UNIT, Fleet, Part, Plan, SearchRanges
from kofn_opt.model.matching import as_installed
from kofn_opt.model.traits import has_shop, places_of

_NO_VISITS = "there are no planned visits"


def idle_keys(table: CaseTable, fleet: Fleet) -> Iterator[str]:
    visits = can_have_visits(table)
    reasons = {}
    if fleet.shop_hours_per_week != HOURS_PER_UNIT["weeks"] and not has_shop(fleet):
        reasons["fleet.shop_hours_per_week"] = "no part is repaired in the fleet's own shop"
    if fleet.visit_duration and not visits:
        reasons["fleet.visit_duration"] = f"{_NO_VISITS}; a call-out takes call_out.duration"
    if table.costs.holding_rate is not None and all(
        part.price is None or part.holding_cost_per_year is not None for part in table.part
    ):
        reasons["costs.holding_rate"] = "every part with a price has its own holding_cost_per_year"
    return (f"{key}: has no effect, as {reason}" for key, reason in reasons.items())


def idle_in_parts(
    table: CaseTable, fleet: Fleet, search: SearchRanges, plan: Plan | None, tables: int
) -> Iterator[Mistake]:
    """In the first `tables` part types. A list has the same columns in every row, so idle cells are no slip."""
    planned = as_installed(fleet, plan) if plan else fleet
    for index, (part, built) in enumerate(zip(table.part[:tables], planned.parts, strict=False)):
        searched = bool(search.installed and search.installed[index])
        redundant = searched or max(fleet.parts[index].installed, built.installed) > built.required
        for key, reason in _in_part(part, redundant=redundant):
            yield Mistake(("part", index, key), f"has no effect, as {reason}")


def _in_part(part: PartTable, *, redundant: bool) -> Iterator[tuple[str, str]]:
    if part.standby < 1 and not redundant:
        yield "standby", "every installed component is required"
    if part.lead_time and not part.scrap:
        yield "lead_time", "scrap is 0"
    if part.cost_per_repair and part.scrap == 1:
        yield "cost_per_repair", 'with scrap = "100%" nothing is repaired'
    if part.site_repair_time and not part.site_repair:
        yield "site_repair_time", "site_repair is 0"
    if part.site_repair == 1 and part.repair_time:
        yield (
            "repair_time",
            "all are mended at the site; with turnaround = 0 in its place, they need no channel",
        )
    for name in part.groups if isinstance(part.groups, Mapping) else ():
        if not in_type(part.installed, name):
            yield "groups", f"{shown(name)} has none installed"


def idle_overhauls(table: CaseTable, fleet: Fleet, tables: int) -> Iterator[Mistake]:
    """Components that have not failed come out only at planned visits. An age is a slip in a list too."""
    searched, planned = table.search.replace_at_age or {}, (table.plan and table.plan.replace_at_age) or {}
    for index, (given, part) in enumerate(zip(table.part, fleet.parts, strict=True)):
        ages: dict[KeyPath, object] = {
            ("part", index, "replace_at_age"): given.replace_at_age,
            ("search", "replace_at_age", part.name): searched.get(part.name),
            ("plan", "replace_at_age", part.name): planned.get(part.name),
        }
        if part.replace != "all" and not any(ages.values()):
            continue
        reason = _why_unvisited(part, table, fleet)
        if reason and part.replace == "all" and index < tables:
            yield Mistake(("part", index, "replace"), f"has no effect, as {reason}")
        if reason or part.replace == "all":
            text = "has no effect, as " + (reason or 'replace = "all" takes every component out')
            yield from (Mistake(path, text) for path, age in ages.items() if age)


def _why_unvisited(part: Part, table: CaseTable, fleet: Fleet) -> str | None:
    kind = next((kind for kind in table.call_out if part.call_out in (None, kind.name)), None)
    if kind and not kind.at_visits:
        return f"planned visits leave this part to {shown(kind.name)}, which has at_visits = false"
    own = {kind.name: kind.interval for kind in fleet.system_types}
    intervals = {own.get(place.system_type) for place in places_of(fleet, part)}
    if intervals - {None, math.inf} or (None in intervals and plan_can_have_visits(table)):
        return None
    return "the systems that have this part get no planned visits" if can_have_visits(table) else _NO_VISITS
