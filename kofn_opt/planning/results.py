"""The records that users get. Their fields are those of the JSON output."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal

from kofn_opt._output.files import PathLike
from kofn_opt.case import Case
from kofn_opt.model import CostBreakdown, Performance, Plan
from kofn_opt.model.performance import Kind

if TYPE_CHECKING:
    import optuna
    import pandas as pd

SCHEMA = 1
Status = Literal["optimal", "best-found", "infeasible"]


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """What every result can do."""

    _case: Case = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The JSON object that `--json` prints."""
        return {"schema": SCHEMA, **plain(self)}

    def to_frame(self) -> "pd.DataFrame":
        """A pandas table, one plan to a row."""
        from kofn_opt.report.files.frames import to_frame

        return to_frame(self)

    def save(self, path: PathLike) -> None:
        """Write a table (.csv, .xlsx), the record (.json) or a plot (.png, .svg, .pdf)."""
        from kofn_opt.report.files.export import save

        save(self, path)

    def _repr_html_(self) -> str:
        from kofn_opt.report.notebook import to_html

        return to_html(self)


def plain(value: Any) -> Any:
    """A result's content as JSON values. A field that takes no part in comparisons is not content."""
    if isinstance(value, Plan):
        return value.to_dict()
    if hasattr(value, "__dataclass_fields__"):
        return {f.name: plain(getattr(value, f.name)) for f in fields(value) if f.compare}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    return value.item() if hasattr(value, "item") else value


@dataclass(frozen=True, kw_only=True, repr=False)
class Evaluation(Result):
    """One plan, with its availability and its yearly cost. docs/planner/results.md describes each field."""

    plan: Plan
    availability: float
    availability_interval: tuple[float, float] | None
    unavailability: float
    downtime_hours_per_year: float
    downtime_breakdown: Mapping[str, float] | None
    downtime_by_part: Mapping[str, float] | None
    maintenance_time: float | None
    maintenance_availability: float | None
    wait_probability: float | None
    utilisation: float | None
    repairs_per_year: float | None
    call_outs_per_year: float | None = None
    purchases_per_year: float | None = None
    investment: float | None = None
    cost_per_year: float | None
    cost_breakdown: CostBreakdown | None
    target: float | None
    meets_target: bool | None
    target_probability: float | None = None
    target_probability_interval: tuple[float, float] | None = None
    assured_availability: float | None = None
    """With `target.probability`: the availability that the plan reaches with that chance."""
    fleet_availability: float | None = None
    """With `target.systems_up`: the long-run share of time in which at least so many systems are up."""
    fleet_availability_interval: tuple[float, float] | None = None
    period_probability: float | None = None
    """With `target.period`: the chance that one period meets the target, against uncertain inputs too."""
    period_probability_interval: tuple[float, float] | None = None
    period_percentiles: Mapping[str, float] | None = None
    """With `target.period`: the figure that the target is on, which 5, 10, 50 and 90% of periods stay below.

    Its keys are "5", "10", "50" and "90".
    """
    availability_by_site: Mapping[str, float] | None = None
    availability_by_system: Mapping[str, float] | None = None
    fill_rate: float | None = None
    fill_rate_interval: tuple[float, float] | None = None
    loans_per_year: float | None = None
    saving_from_selling: float | None = None
    """With today's stock: the yearly cost that is saved only if the spares which the plan leaves over are sold."""
    time_unit: str
    currency: str
    solver: str
    kind: Kind
    visits: int | None
    seed: int
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()
    _performance: Performance = field(compare=False)

    def buy_list(self, path: PathLike | None = None) -> "pd.DataFrame":
        """A pandas table, one part type to a row. With a `path` (.csv, .xlsx) it is written there too."""
        from kofn_opt.report.files.buy_list import buy_frame, save_buy_list

        if path is not None:
            save_buy_list(self, path)
        return buy_frame(self)

    def _fields(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(Evaluation)}

    def __repr__(self) -> str:
        cost = "" if self.cost_per_year is None else f", cost_per_year={self.cost_per_year:.6g}"
        status = f", status={self.status!r}" if isinstance(self, Optimum) else ""
        return (
            f"{type(self).__name__}({self.plan}, availability={self.availability:.10g}{cost}, "
            f"solver={self.solver!r}{status})"
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class Optimum(Evaluation):
    """The cheapest plan that meets the target or, if none does, the plan that comes closest."""

    status: Status
    cost_lower_bound: float | None = None
    """The least cost of a plan in the search ranges that has not been ruled out."""
    cost_lower_estimate: float | None = None
    """For a plan that is only best-found: the least cost by the approximate solver, corrected at this plan."""
    confirmed: bool
    confirmed_availability: float | None = None
    search: str
    evaluations: int
    simulated_availability: float | None = None
    simulated_availability_interval: tuple[float, float] | None = None
    current_plan: Evaluation | None = None
    saving_per_year: float | None = None
    price_of_safety: float | None = None
    runners_up: tuple[Evaluation, ...] = ()
    close_calls: tuple[Evaluation, ...] = ()
    binding_limits: tuple[str, ...] = ()
    study: "optuna.Study | None" = field(default=None, compare=False)


@dataclass(frozen=True, kw_only=True, repr=False)
class FrontPoint(Evaluation):
    marginal_cost: float | None
    """Yearly cost of one percentage point of availability, on the step from the next cheaper point."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Front(Result):
    """Plans, cheapest first, each the most available for its cost."""

    front: tuple[FrontPoint, ...]
    knee: Evaluation | None
    target_plan: Optimum | None
    current_plan: Evaluation | None
    budget: float | None
    budget_plan: Evaluation | None
    investment: float | None = None
    investment_plan: Evaluation | None = None
    search: str
    evaluations: int
    seed: int
    warnings: tuple[str, ...]
    study: "optuna.Study | None" = field(default=None, compare=False)

    def __repr__(self) -> str:
        return f"Front({len(self.front)} plans)"


@dataclass(frozen=True, kw_only=True, repr=False)
class TradeOffs(Result):
    """Plans that meet the target, none with a longer interval, fewer spares and fewer channels than another."""

    plans: tuple[Evaluation, ...]
    evaluations: int
    seed: int
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"TradeOffs({len(self.plans)} plans)"
