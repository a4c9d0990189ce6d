"""Warnings about keys that change nothing. They are no mistakes, as a what-if may well leave them so."""

from collections.abc import Iterator

from kofn_opt.case.assembly.pricing import can_have_visits, has_any_cost
from kofn_opt.case.structure.schema import CaseTable, PartTable
from kofn_opt.case.text.messages import Mistake
from kofn_opt.model import HOURS_PER_UNIT, Fleet, Plan, SearchRanges
from kofn_opt.model.matching import as_installed
from kofn_opt.model.traits import has_shop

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


def idle_in_network(table: CaseTable, fleet: Fleet, search: SearchRanges) -> Iterator[str]:
    """Sites, system types and kinds of call-out that play no part, and keys of theirs that were left out."""
    serving = {site.supplied_by for site in fleet.sites} | {
        by.site for site in fleet.sites for by in site.borrow
    }
    doubts = {
        "has no systems and supplies or lends to no site, so it has no effect": [
            site.name for site in fleet.sites if not any(site.systems) and site.name not in serving
        ],
        "has no ship_time, so its shipments take no time": [
            site.name for site in table.site if site.supplied_by and "ship_time" not in site.model_fields_set
        ],
        "has a loan without a cost, which is taken as 0": [
            site.name
            for site in table.site
            if any(loan.cost is None for loan in site.borrow) and has_any_cost(table)
        ],
    }
    for doubt, names in doubts.items():
        if names:
            yield f"site.{names[0]}: {doubt}" + f". Likewise for {len(names) - 1:,} more" * (len(names) > 1)
    for system_type in fleet.system_types:
        if not system_type.systems:
            yield f"system.{system_type.name}: has no effect, as the fleet has no system of this type"
    used = {part.call_out or table.call_out[0].name for part in fleet.parts} if table.call_out else set()
    for index, kind in enumerate(table.call_out):
        key = "call_out" + f".{kind.name}" * (len(table.call_out) > 1)
        if kind.name not in used:
            yield f"{key}: has no effect, as no part has this kind of call-out"
        elif kind.crew_per_year and not (search.crews and search.crews[index]):
            yield f"{key}.crew_per_year: has no effect, as crews are unlimited; give crews in [search] or [plan]"
    if search.replace_at_age and table.search.replace_at_age and not can_have_visits(table):
        yield f"search.replace_at_age: has no effect, as {_NO_VISITS}"


def idle_in_parts(
    table: CaseTable, fleet: Fleet, search: SearchRanges, plan: Plan | None, tables: int
) -> Iterator[Mistake]:
    """In the first `tables` part types. A list has the same columns in every row, so idle cells are no slip."""
    visits = can_have_visits(table)
    planned = as_installed(fleet, plan) if plan else fleet
    for index, (part, built) in enumerate(zip(table.part[:tables], planned.parts, strict=False)):
        searched = bool(search.installed and search.installed[index])
        redundant = searched or max(fleet.parts[index].installed, built.installed) > built.required
        for key, reason in _in_part(part, redundant=redundant, visits=visits):
            yield Mistake(("part", index, key), f"has no effect, as {reason}")


def _in_part(part: PartTable, *, redundant: bool, visits: bool) -> Iterator[tuple[str, str]]:
    if part.standby < 1 and not redundant:
        yield "standby", "every installed component is required"
    if part.lead_time and not part.scrap:
        yield "lead_time", "scrap is 0"
    if part.cost_per_repair and part.scrap == 1:
        yield "cost_per_repair", 'with scrap = "100%" nothing is repaired'
    if part.replace == "all" and not visits:
        yield "replace", _NO_VISITS
    if part.replace_at_age and (part.replace == "all" or not visits):
        yield "replace_at_age", 'replace = "all" takes every component out' if visits else _NO_VISITS
