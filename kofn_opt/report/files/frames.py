"""Results as flat tables."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from kofn_opt._running.process import one_thread_at_a_time
from kofn_opt.planning.results import Evaluation, Front, Result, TradeOffs
from kofn_opt.planning.rows import decisions_of, row_of, with_limits
from kofn_opt.report.blocks.front_blocks import marks
from kofn_opt.studies.forecast import Forecast, Year
from kofn_opt.studies.sensitivity import Sensitivity
from kofn_opt.studies.sweep import SweepTable

if TYPE_CHECKING:
    import pandas as pd


@one_thread_at_a_time()
def to_frame(result: Result) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame(list(_rows(result)))
    if "interval" in frame:  # a column of "never" alone is one of numbers too
        frame["interval"] = frame["interval"].astype(float)
    if isinstance(result, SweepTable):
        frame.attrs["varied"] = list(result.varied)
    return frame


def _rows(result: Result) -> Sequence[Mapping[str, Any]]:
    match result:
        case Evaluation():
            return [row_of(result)]
        case SweepTable():
            return result.rows
        case Forecast():
            return [_year_row(year, result) for year in result.years]
        case TradeOffs():
            return [_without_status(plan) for plan in result.plans]
        case Front():
            marked, plans = marks(result).items(), list[Evaluation](result.front)
            # The most available plan for an investment is seldom the best for its yearly cost.
            if (bought := result.investment_plan) and all(point.plan != bought.plan for point in plans):
                plans.append(bought)
            return [
                _without_status(point)
                | {"marks": " ".join(label for label, other in marked if other.plan == point.plan)}
                for point in plans
            ]
        case Sensitivity():
            no_plan = dict.fromkeys(decisions_of(result._case.fleet, result.base.plan))
            return [
                {
                    "input": effect.input,
                    "change": change,
                    "status": side.status,
                    "cost_per_year": side.cost_per_year,
                    **(decisions_of(result._case.fleet, side.plan) if side.plan else no_plan),
                    "availability_of_chosen_plan": side.availability,
                }
                for effect in result.inputs
                for change, side in ((-result.change, effect.lower), (result.change, effect.higher))
            ]
    raise TypeError(type(result))


def _year_row(year: Year, result: Forecast) -> dict[str, Any]:
    def band(name: str) -> dict[str, Any]:
        low, high = getattr(year, f"{name}_band") or (None, None)
        return {f"{name}_10": low, f"{name}_90": high}

    row: dict[str, Any] = {"year": year.year}
    for name in ("availability", *["fleet_availability"] * bool(result._case.target.systems_up)):
        row |= with_limits(name, getattr(year, name), getattr(year, f"{name}_interval")) | band(name)
    counted = ("target_probability", "removals", "purchases", "call_outs", "spending")
    row |= {name: getattr(year, name) for name in counted} | band("spending")
    row |= {f"spending_{name}": amount for name, amount in (year.spending_breakdown or {}).items()}
    return row | {"target": result.target, "currency": result.currency}


def _without_status(result: Evaluation) -> dict[str, Any]:
    return {name: value for name, value in row_of(result).items() if name != "status"}
