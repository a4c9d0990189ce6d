"""A plan's record as one flat row of a table."""

from typing import Any

from kofn_opt.planning.results import Evaluation, FrontPoint, Optimum


def row_of(result: Evaluation) -> dict[str, Any]:
    plan, case = result.plan, result._case
    row: dict[str, Any] = {"status": result.status if isinstance(result, Optimum) else "evaluated"}
    row |= {"interval": plan.interval, "spares": plan.spares}
    if len(plan.spares_by_part) > 1:
        row |= {f"spares.{name}": count for name, count in plan.spares_by_part.items()}
    low, high = result.availability_interval or (None, None)
    row |= {"channels": plan.channels, "availability": result.availability}
    row |= {"availability_low": low, "availability_high": high, "meets_target": result.meets_target}
    if isinstance(result, Optimum):
        row["confirmed"] = result.confirmed
    if case.uncertain:
        row["target_probability"] = result.target_probability
    row["cost_per_year"] = result.cost_per_year
    if isinstance(result, FrontPoint):
        row["marginal_cost"] = result.marginal_cost
    row |= {f"cost_{name}": amount for name, amount in (result.cost_breakdown or {}).items()}
    row |= {f"downtime_{name}": share for name, share in (result.downtime_breakdown or {}).items()}
    for name in (
        "downtime_hours_per_year",
        "wait_probability",
        "utilisation",
        "target",
        "time_unit",
        "currency",
        "solver",
        "kind",
    ):
        row[name] = getattr(result, name)
    return row | {"warnings": " ".join(result.warnings)}
