"""Warnings about sites, system types and kinds of call-out, and keys of theirs, that change nothing."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from kofn_opt.case.assembly.pricing import has_any_cost
from kofn_opt.case.notation.measures import measures_in
from kofn_opt.case.notation.numerals import shown
from kofn_opt.case.structure.document import Document, table_in, tables_in
from kofn_opt.case.structure.schema import OUTSIDE, CaseTable, PlanTable, SiteTable
from kofn_opt.model import Fleet, Part, SearchRanges
from kofn_opt.model.traits import places_of, units_of

_FOR_SYSTEMS = ("borrow", "response_time", "duty_cycle", "usage")


class _Doubt(NamedTuple):
    table: str
    """Such as "site.North"."""
    key: str
    text: str


def idle_in_network(
    table: CaseTable, document: Document, fleet: Fleet, search: SearchRanges
) -> Iterator[str]:
    """Those that differ only in their table are taken together."""
    alike: dict[tuple[str, str], list[str]] = {}
    for doubt in (
        *_sites(table, fleet),
        *_system_types(table, fleet),
        *_paces(table, document, fleet),
        *_call_outs(table, search),
    ):
        alike.setdefault((doubt.key, doubt.text), []).append(doubt.table)
    for (key, text), (first, *others) in alike.items():
        likewise = f". Likewise for {len(others):,} more" * bool(others)
        yield f"{'.'.join(filter(None, (first, key)))}: {text}{likewise}"


def _idle(table: str, key: str, reason: str) -> _Doubt:
    return _Doubt(table, key, f"has no effect, as {reason}")


def _parts_by_type(fleet: Fleet) -> dict[str, list[Part]]:
    parts: dict[str, list[Part]] = {}
    for part in fleet.parts:
        for place in places_of(fleet, part):
            parts.setdefault(place.system_type, []).append(part)
    return parts


def _sites(table: CaseTable, fleet: Fleet) -> Iterator[_Doubt]:
    if not table.site:
        return
    units, priced = units_of(fleet), has_any_cost(table)
    lendable = {name for name, parts in _parts_by_type(fleet).items() if not all(p.grace for p in parts)}
    may_borrow = {unit.site.name for unit in units if unit.system_type.name in lendable}
    with_systems = {unit.site.name for unit in units}
    serving = {site.supplied_by for site in table.site}
    serving |= {loan.lender for site in table.site for loan in site.borrow}
    for site in table.site:
        where = f"site.{site.name}"
        if site.name in with_systems:
            yield from _loans(site, priced=priced, may_borrow=site.name in may_borrow)
        elif site.name in serving:
            yield from (
                _idle(where, key, "the site has no systems") for key in _FOR_SYSTEMS if getattr(site, key)
            )
        else:
            yield _Doubt(where, "", "has no systems and supplies or lends to no site, so it has no effect")
        if site.supplied_by and "ship_time" not in site.model_fields_set:
            yield _Doubt(where, "", "has no ship_time, so its shipments take no time")
    if table.target.each_site and all(site.availability for site in table.site if site.name in with_systems):
        yield _idle("target", "each_site", "every site with systems has an availability of its own")


def _loans(site: SiteTable, *, priced: bool, may_borrow: bool) -> Iterator[_Doubt]:
    where = f"site.{site.name}"
    if site.borrow and not may_borrow:
        yield _idle(where, "borrow", "every part there has a grace, and such parts are never borrowed")
    if priced and any(loan.cost is None for loan in site.borrow):
        yield _Doubt(where, "", "has a loan without a cost, which is taken as 0")
    # An earlier lender that is slower may be passed over for the supplier, and a later one then be asked.
    quickest: dict[str, float] = defaultdict(lambda: math.inf)
    for turn, loan in enumerate(site.borrow):
        if min(quickest[OUTSIDE], quickest[loan.lender]) <= loan.time:
            reason = 'lenders are asked in order, and "outside" or the same one comes first and is no slower'
            yield _idle(where, f"borrow[{turn}]", reason)
        quickest[loan.lender] = min(quickest[loan.lender], loan.time)


def _system_types(table: CaseTable, fleet: Fleet) -> Iterator[_Doubt]:
    for given, kind in zip(table.system, fleet.system_types, strict=True):
        if not kind.systems:
            yield _idle(f"system.{kind.name}", "", "the fleet has no system of this type")
        elif kind.visit_duration and kind.interval and not given.interval:
            yield _idle(f"system.{kind.name}", "visit_duration", 'its interval is "never"')
    if (
        fleet.visit_duration
        and table.system
        and all(kind.visit_duration is not None for kind in table.system)
    ):
        yield _idle("fleet", "visit_duration", "every system type has its own")


def _paces(table: CaseTable, document: Document, fleet: Fleet) -> Iterator[_Doubt]:
    """A duty cycle or a usage counts only where something goes by it, and no nearer table gives its own."""
    timed = (table_in(document, "plan"), table_in(document, "search"), *tables_in(document, "system"))
    spans = [each.get("interval") for each in timed] + [table_in(document, "start").get("age")]
    # None stands for the clock, and so for the duty cycle.
    everywhere = set(measures_in(spans, fleet.usage)) - {None}
    measures = {
        name: everywhere | {part.measure for part in parts if not part.duty_cycle}
        for name, parts in _parts_by_type(fleet).items()
    }
    # By table and measure, for those that are given: whether anything there goes by that measure.
    needed: dict[tuple[str, str | None], bool] = {}
    used = set()
    for site, kind, _ in units_of(fleet):
        nearest_first = (
            (f"site.{site.name}", site.duty_cycle, site.usage),
            (f"system.{kind.name}", kind.duty_cycle, kind.usage),
            ("fleet", fleet.duty_cycle != 1, table.fleet.usage),
        )
        settled: set[str | None] = set()
        for where, duty_cycle, usage in nearest_first:
            for measure in (*[None] * bool(duty_cycle), *usage):
                goes_by_it = measure in measures[kind.name]
                needed[where, measure] = needed.get((where, measure), False) or goes_by_it
                if goes_by_it and measure not in settled:
                    used.add((where, measure))
                settled.add(measure)
    for (where, measure), is_needed in needed.items():
        key = f"usage.{measure}" if measure else "duty_cycle"
        if not is_needed:
            unmeasured = f"no life or interval is in {measure}"
            yield _idle(where, key, unmeasured if measure else "the parts go by usage, or have their own")
        elif (where, measure) not in used:
            yield _idle(
                where, key, "that of a site comes before a system type's, and both before the fleet's"
            )


def _call_outs(table: CaseTable, search: SearchRanges) -> Iterator[_Doubt]:
    if not table.call_out:
        return
    used = {part.call_out or table.call_out[0].name for part in table.part}
    for index, kind in enumerate(table.call_out):
        where = "call_out" + f".{kind.name}" * (len(table.call_out) > 1)
        if kind.name not in used:
            yield _idle(where, "", "no part has this kind of call-out")
        elif kind.crew_per_year and not (search.crews and search.crews[index]):
            yield _idle(where, "crew_per_year", "crews are unlimited; give crews in [search] or [plan]")
        elif kind.crew_per_year and table.plan and not _has_crews(table.plan, kind.name):
            text = f"gives no number for {shown(kind.name)}, so today's plan has unlimited crews that cost nothing"
            yield _Doubt("plan", "crews", text)
    if table.costs.per_call_out and all(kind.cost is not None for kind in table.call_out):
        yield _idle("costs", "per_call_out", "every kind of call-out has a cost of its own")


def _has_crews(plan: PlanTable, kind: str) -> bool:
    return kind in plan.crews if isinstance(plan.crews, dict) else plan.crews is not None
