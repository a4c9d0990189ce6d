"""The sites, system types and kinds of call-out of a case, as the report states them."""

import math
from collections.abc import Iterator, Mapping

from kofn_opt._output.numbers import exact_percent, number
from kofn_opt.case import Case
from kofn_opt.model import Site, SystemType
from kofn_opt.model.costs import call_out_prices
from kofn_opt.model.traits import call_outs_of
from kofn_opt.report.blocks.layout import Table
from kofn_opt.report.words.durations import chosen
from kofn_opt.report.words.phrases import price


def tables(case: Case) -> Iterator[Table]:
    fleet = case.fleet
    if fleet.sites:
        loans = iter(case.costs.per_loan if case.costs else ())
        yield _table("Sites", [_site(site, case, loans) for site in fleet.sites])
    if fleet.system_types:
        yield _table("System types", [_system_type(kind, case) for kind in fleet.system_types])
    if fleet.other_call_outs:
        yield _table("Kinds of call-out", list(_kinds(case)))


def usage(amounts: Mapping[str, float]) -> str:
    return ", ".join(f"{number(amount, 8)} {measure} a year" for measure, amount in amounts.items())


def _table(title: str, rows: list[dict[str, str]]) -> Table:
    """Without the columns that are empty."""
    header = tuple(heading for heading in rows[0] if any(row[heading] for row in rows))
    cells = tuple(tuple(row[heading] for heading in header) for row in rows)
    return Table(title, header, cells, frozenset(range(len(header))))


def _use(owner: Site | SystemType) -> str:
    duty = owner.duty_cycle and f"duty cycle {exact_percent(owner.duty_cycle)}"
    return "; ".join(text for text in (duty, usage(owner.usage)) if text)


def _site(site: Site, case: Case, loan_prices: Iterator[float]) -> dict[str, str]:
    unit, fleet, timetable = case.time_unit, case.fleet, site.delivery_interval
    types = zip(fleet.system_types, site.systems, strict=False)
    shipping = [chosen(site.ship_time, unit)] * bool(site.supplied_by)
    shipping += [f"back in {chosen(site.return_time, unit)}"] * (site.return_time != site.ship_time)
    if timetable:
        shipping.append("at visits" if timetable == "visits" else f"every {chosen(timetable, unit)}")
    loans = (
        f"{lender.site or 'outside'} in {chosen(lender.time, unit)} for {price(next(loan_prices, 0.0), case)}"
        for lender in site.borrow
    )
    responses = (
        f"{kind}: " * bool(fleet.other_call_outs) + chosen(time, unit)
        for kind, time in site.response_time.items()
    )
    return {
        "Site": site.name + f" ×{site.count:,}" * (site.count > 1),
        "Systems": ", ".join(f"{kind.name}: {n:,}" for kind, n in types if n) or number(sum(site.systems)),
        "Supplied by": site.supplied_by or "",
        "Shipping": ", ".join(shipping),
        "Borrows from": "; ".join(loans),
        "Response": "; ".join(responses),
        "Use": _use(site),
    }


def _system_type(kind: SystemType, case: Case) -> dict[str, str]:
    interval = (
        "never" if kind.interval == math.inf else kind.interval and chosen(kind.interval, case.time_unit)
    )
    return {
        "System type": kind.name,
        "Systems": number(kind.systems),
        "Its own interval": interval or "",
        "Duration of a visit": ""
        if kind.visit_duration is None
        else chosen(kind.visit_duration, case.time_unit),
        "Use": _use(kind),
    }


def _kinds(case: Case) -> Iterator[dict[str, str]]:
    costs, unit = case.costs, case.time_unit
    assert costs
    for index, kind in enumerate(call_outs_of(case.fleet)):
        crew = costs.crew_per_year[index] if costs.crew_per_year else 0.0
        yield {
            "Call-out": kind.name,
            "Response": chosen(kind.response_time, unit),
            "Duration": chosen(kind.duration, unit),
            "Cost": price(call_out_prices(costs, case.fleet)[index], case),
            "A crew, a year": price(crew, case) if crew else "",
            "At planned visits": "" if kind.at_visits else "its parts are not served",
        }
