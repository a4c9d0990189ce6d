"""How was the case read, and what do its figures imply? Nothing is searched or simulated."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from kofn_opt.case import Case
from kofn_opt.case.cautions.magnitudes import components_away, failures_per_year
from kofn_opt.errors import SolverError
from kofn_opt.model import HOURS_PER_UNIT, Fleet, Performance, Plan
from kofn_opt.model.completion import matched
from kofn_opt.model.expansion import with_ample_spares
from kofn_opt.model.matching import as_installed, stocks_of, why_visits_are_needed
from kofn_opt.model.traits import components_in_fleet, has_shop
from kofn_opt.planning.results import SCHEMA, plain
from kofn_opt.solvers.exact import exactly
from kofn_opt.solvers.metric import solve_metric

_USUAL_INTERVALS = ((1, "weeks"), (1, "months"), (3, "months"), (1, "years"))
_MOST_AWAY = 1e7  # components, beyond which a solver would take long to say nothing of use


@dataclass(frozen=True)
class PartFigures:
    """For the whole fleet. What the case does not give is None."""

    name: str
    installed: int
    mean_life: float
    failures_per_year: float
    removals_per_year: float
    """Under today's plan, with unfailed components too. Without a plan, the failures."""
    away: float
    """In repair or on order at any time, if none queues."""
    price: float | None
    stock: int | None
    stock_value: float | None
    value_removed_per_year: float | None
    cost_per_year: float | None
    """Repairs, purchases in place of scrap, and holding today's stock."""


@dataclass(frozen=True)
class AmpleSpares:
    interval: float | None
    availability: float
    kind: str


@dataclass(frozen=True, kw_only=True)
class Check:
    """Its fields are those of the JSON output, which docs/planner/results.md describes."""

    _case: Case = field(compare=False)
    reading: tuple[str, ...]
    systems: int
    failures_per_system_year: float
    failures_per_year: float
    removals_per_year: float
    shop_hours_per_year: float | None
    busy_channels: float | None
    stock: int | None
    stock_value: float | None
    with_ample_spares: tuple[AmpleSpares, ...]
    parts: tuple[PartFigures, ...]
    time_unit: str
    currency: str
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"schema": SCHEMA, **plain(self)}


def check(case: Case) -> Check:
    fleet = as_installed(case.fleet, case.plan) if case.plan else case.fleet
    ample = {interval: _with_ample_spares(case, interval) for interval in _intervals(case)}
    parts = _parts(case, fleet, ample[case.plan.interval] if case.plan else None)
    shop_time = math.fsum(
        figures.removals_per_year * (1 - part.scrap) * part.repair_time
        for figures, part in zip(parts, fleet.parts, strict=True)
    )
    open_time = fleet.year * fleet.shop_hours_per_week / HOURS_PER_UNIT["weeks"]
    failures = math.fsum(part.failures_per_year for part in parts)
    return Check(
        _case=case,
        reading=case._list_reading,
        systems=fleet.systems,
        failures_per_system_year=failures / fleet.systems,
        failures_per_year=failures,
        removals_per_year=math.fsum(part.removals_per_year for part in parts),
        shop_hours_per_year=shop_time * HOURS_PER_UNIT[case.time_unit] if has_shop(fleet) else None,
        busy_channels=shop_time / open_time if has_shop(fleet) else None,
        stock=None if parts[0].stock is None else sum(part.stock or 0 for part in parts),
        stock_value=_sum(part.stock_value for part in parts),
        with_ample_spares=tuple(
            AmpleSpares(interval, found.availability, found.kind)
            for interval, found in ample.items()
            if found
        ),
        parts=parts,
        time_unit=case.time_unit,
        currency=case.currency,
        warnings=case.warnings,
    )


def _intervals(case: Case) -> Sequence[float | None]:
    """Today's or, without a plan, a few that show what the interval does."""
    if case.plan:
        return [case.plan.interval]
    searched = case.search.interval
    ends = [*(searched.values or ())[:1], *(searched.values or ())[-1:], searched.min, searched.max]
    given: list[float | None] = [*dict.fromkeys(filter(None, ends))]
    if not why_visits_are_needed(case.fleet):
        return [*given, None]
    unit = HOURS_PER_UNIT[case.time_unit]
    return given or [count * HOURS_PER_UNIT[name] / unit for count, name in _USUAL_INTERVALS]


def _with_ample_spares(case: Case, interval: float | None) -> Performance | None:
    """With so many spares and repair channels that no system waits. None if no quick solver can tell."""
    fleet, today = case.fleet, case.plan
    away = [components_away(part, fleet) for part in fleet.parts]
    if sum(away) > _MOST_AWAY:
        return None
    plan = matched(fleet, with_ample_spares(fleet, today or Plan(interval, 0)))
    try:
        return exactly(fleet, plan) or solve_metric(fleet, plan)
    except SolverError:
        return None


def _parts(case: Case, fleet: Fleet, today: Performance | None) -> tuple[PartFigures, ...]:
    stocks = stocks_of(case.fleet, case.plan) if case.plan else case._list_stocks
    figures = []
    for index, (part, price) in enumerate(zip(fleet.parts, case._prices, strict=True)):
        removals = failures = fleet.systems * failures_per_year(part, fleet)
        if today and today.repairs_by_part is not None:
            removals = sum(
                (by or {}).get(part.name, 0.0) for by in (today.repairs_by_part, today.purchases_by_part)
            )
        stock, cost = stocks[index] if stocks else None, None
        if case.costs:
            each = (1 - part.scrap) * case.costs.cost_per_repair[index] + part.scrap * (price or 0)
            cost = removals * each + (stock or 0) * case.costs.holding_cost_per_year[index]
        figures.append(
            PartFigures(
                name=part.name,
                installed=components_in_fleet(fleet, part),
                mean_life=part.life.mean,
                failures_per_year=failures,
                removals_per_year=removals,
                away=components_away(part, fleet) * removals / failures,
                price=price,
                stock=stock,
                stock_value=None if price is None or stock is None else price * stock,
                value_removed_per_year=None if price is None else price * removals,
                cost_per_year=cost,
            )
        )
    return tuple(figures)


def _sum(amounts: Iterable[float | None]) -> float | None:
    """Of those that are known."""
    known = [amount for amount in amounts if amount is not None]
    return math.fsum(known) if known else None
