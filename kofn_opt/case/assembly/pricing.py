"""Validated tables to the costs, or to the list of prices that they lack."""

from kofn_opt.case.structure.schema import CaseTable, PartTable
from kofn_opt.case.text.messages import Names, dotted
from kofn_opt.model import Costs, Fleet, Plan, SearchRanges
from kofn_opt.model.traits import has_shop, names_of

_MOST_NAMED = 8
_PART_PRICES = ("holding_cost_per_year", "price", "cost_per_repair", "installed_cost_per_year")


def has_any_cost(table: CaseTable) -> bool:
    in_parts = any(part.model_fields_set.intersection(_PART_PRICES) for part in table.part)
    return in_parts or bool(table.costs.model_fields_set)


def can_have_visits(table: CaseTable) -> bool:
    return any(kind.interval for kind in table.system) or plan_can_have_visits(table)


def plan_can_have_visits(table: CaseTable) -> bool:
    """False if the search and today's plan both rely on call-outs alone."""
    if table.system and all("interval" in kind.model_fields_set for kind in table.system):
        return False
    only_never = table.search.interval is not None and table.search.interval.values == ()
    return not only_never or (table.plan is not None and table.plan.interval is not None)


def missing_costs(table: CaseTable, fleet: Fleet, search: SearchRanges, tables: int) -> tuple[str, ...]:
    """The keys without which the case has no yearly cost. The part types after the first `tables` are rows."""
    needed = {
        "per_visit": can_have_visits(table),
        "channel_per_year": has_shop(fleet),
        "per_call_out": any(kind.cost is None for kind in table.call_out),
        "holding_rate": any(p.price is not None and p.holding_cost_per_year is None for p in table.part),
    }
    missing = [f"costs.{key}" for key in needed if needed[key] and getattr(table.costs, key) is None]
    for kind, span in zip(table.call_out, search.crews, strict=False):
        if span and kind.crew_per_year is None and (span.min is None or span.min != span.max):
            missing.append(f"call_out{f'.{kind.name}' * (len(table.call_out) > 1)}.crew_per_year")
    names = Names(names_of(fleet))
    lacking = []
    for index, part in enumerate(table.part):
        unpriced = part.price is None and part.holding_cost_per_year is None
        # A price serves for both, and is what a list has.
        if part.price is None and (part.scrap or (unpriced and index >= tables)):
            lacking.append(("part", index, "price"))
        if unpriced and index < tables:
            lacking.append(("part", index, "holding_cost_per_year"))
    missing += [dotted(path, names) for path in lacking[:_MOST_NAMED]]
    if lacking[_MOST_NAMED:]:
        missing.append(f"{len(lacking) - _MOST_NAMED:,} more like them")
    return tuple(missing)


def costs_of(table: CaseTable, today: Plan | None) -> Costs:
    """The costs of a case in which none is missing."""
    costs, parts = table.costs, table.part
    holding = tuple(_holding_cost(part, costs.holding_rate or 0.0) for part in parts)
    prices = tuple(part.price or 0.0 for part in parts)
    purchases = tuple(price if part.scrap else 0.0 for part, price in zip(parts, prices, strict=True))
    given = [part.installed_cost_per_year for part in parts]
    places = tuple(default if cost is None else cost for cost, default in zip(given, holding, strict=True))
    kinds = table.call_out
    call_outs = tuple((costs.per_call_out or 0.0) if kind.cost is None else kind.cost for kind in kinds)
    crews = tuple(kind.crew_per_year or 0.0 for kind in kinds)
    return Costs(
        per_visit=costs.per_visit or 0.0,
        channel_per_year=costs.channel_per_year or 0.0,
        holding_cost_per_year=holding,
        cost_per_repair=tuple(part.cost_per_repair or 0.0 for part in parts),
        downtime_per_hour=costs.downtime_per_hour or 0.0,
        per_call_out=call_outs[0] if kinds else 0.0,
        cost_per_purchase=purchases if any(part.scrap for part in parts) else (),
        installed_cost_per_year=places if any(cost is not None for cost in given) else (),
        price=prices if all(part.price is not None for part in parts) else (),
        discount_rate=costs.discount_rate,
        per_call_out_by_kind=call_outs if len(set(call_outs)) > 1 else (),
        crew_per_year=crews if any(crews) else (),
        per_loan=tuple(loan.cost or 0.0 for site in table.site for loan in site.borrow),
        resale=costs.resale,
        owned=tuple(today.spares_by_part.values()) if today and costs.resale < 1 else (),
    )


def _holding_cost(part: PartTable, rate: float) -> float:
    return (part.price or 0.0) * rate if part.holding_cost_per_year is None else part.holding_cost_per_year
