"""A plan's record as one flat row of a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from kofn_opt._output.numbers import above_cheapest
from kofn_opt.model import NO_CALL_OUT, Fleet, Part, Plan
from kofn_opt.model.expansion import network_of, stocks_by_point
from kofn_opt.model.matching import as_installed
from kofn_opt.model.traits import failures_to_fail
from kofn_opt.planning.results import Evaluation, FrontPoint, Optimum

MOST_COLUMNS = 200
"""With more part types than this, a row has only the totals of its decisions."""

_AS_IN_THE_RECORD = (
    "downtime_hours_per_year",
    "maintenance_time",
    "maintenance_availability",
    "wait_probability",
    "utilisation",
    "repairs_per_year",
    "call_outs_per_year",
    "purchases_per_year",
    "investment",
    "target",
    "time_unit",
    "currency",
    "solver",
    "kind",
)


def early_call_outs(fleet: Fleet, plan: Plan) -> dict[Part, int]:
    """The part types that order a call-out before the system has failed, each with its `call_out_at`."""
    counts = plan.call_out_at
    if not isinstance(counts, Mapping):
        return {}
    parts = as_installed(fleet, plan).parts
    called = (part for part in parts if part.call_out != NO_CALL_OUT)
    return {part: counts[part.name] for part in called if counts[part.name] < failures_to_fail(part)}


def decisions_of(fleet: Fleet, plan: Plan) -> dict[str, Any]:
    """A plan's own columns. With several part types, a decision has a column for each, up to a limit."""
    types = len(plan.spares_by_part)
    several = 1 < types <= MOST_COLUMNS
    row: dict[str, Any] = {"interval": plan.interval, "spares": plan.spares}
    if several:
        row |= {f"spares.{name}": count for name, count in plan.spares_by_part.items()}
    row["channels"] = plan.channels
    for key, counts in (("call_out_at", plan.call_out_at), ("installed", plan.installed)):
        if isinstance(counts, Mapping) and types <= MOST_COLUMNS:
            row |= {f"{key}.{name}" if several else key: count for name, count in counts.items()}
    if plan.spares_by_site and len(fleet.sites) <= MOST_COLUMNS:
        points = network_of(fleet).stock_points
        at_sites = np.bincount(points.site, stocks_by_point(fleet, plan), len(fleet.sites)).tolist()
        row |= {f"spares_at.{site.name}": int(n) for site, n in zip(fleet.sites, at_sites, strict=True)}
    for key, values in (("crews", plan.crews), ("replace_at_age", plan.replace_at_age)):
        if isinstance(values, Mapping) and len(values) <= MOST_COLUMNS:
            row |= {f"{key}.{name}": value for name, value in values.items()}
    if fleet.call_out:
        row["condition_based"] = bool(early_call_outs(fleet, plan))
    return row


def with_limits(name: str, value: float | None, limits: tuple[float, float] | None) -> dict[str, Any]:
    low, high = limits or (None, None)
    return {name: value, f"{name}_low": low, f"{name}_high": high}


def row_of(result: Evaluation) -> dict[str, Any]:
    case = result._case
    row: dict[str, Any] = {"status": result.status if isinstance(result, Optimum) else "evaluated"}
    row |= decisions_of(case.fleet, result.plan)
    row |= with_limits("availability", result.availability, result.availability_interval)
    if case.target.systems_up:
        row |= {"systems_up": case.target.systems_up, "systems": case.fleet.systems}
        row |= with_limits(
            "fleet_availability", result.fleet_availability, result.fleet_availability_interval
        )
    if case.target.period:
        row["period"] = case.target.period
        row |= with_limits(
            "period_probability", result.period_probability, result.period_probability_interval
        )
        row |= {f"period_percentile_{key}": value for key, value in (result.period_percentiles or {}).items()}
    for key, figures in (("site", result.availability_by_site), ("system", result.availability_by_system)):
        if figures:
            row[f"worst_{key}_availability"] = min(figures.values())
        if figures and len(figures) <= MOST_COLUMNS:
            row |= {f"availability_by_{key}.{name}": figure for name, figure in figures.items()}
    if case.target.fill_rate:
        row["fill_rate_asked"] = case.target.fill_rate
    row["meets_target"] = result.meets_target
    if isinstance(result, Optimum):
        row["confirmed"] = result.confirmed
    if case.uncertain:
        row["target_probability"] = result.target_probability
    if case.target.probability:
        row["probability_asked"] = case.target.probability
        row["assured_availability"] = result.assured_availability
    row["cost_per_year"] = result.cost_per_year
    if isinstance(result, Optimum):
        row["cost_lower_bound"] = result.cost_lower_bound
        row["cost_lower_estimate"] = result.cost_lower_estimate
        row["optimality"] = above_cheapest(result.cost_per_year or 0.0, result.cost_lower_bound)
    if isinstance(result, FrontPoint):
        row["marginal_cost"] = result.marginal_cost
    row |= {f"cost_{name}": amount for name, amount in (result.cost_breakdown or {}).items()}
    row |= {f"downtime_{name}": share for name, share in (result.downtime_breakdown or {}).items()}
    row |= {name: getattr(result, name) for name in _AS_IN_THE_RECORD}
    row |= with_limits("fill_rate", result.fill_rate, result.fill_rate_interval)
    if any(site.borrow for site in case.fleet.sites):
        row["loans_per_year"] = result.loans_per_year
    return row | {"warnings": " ".join(result.warnings), "notes": " ".join(result.notes)}
