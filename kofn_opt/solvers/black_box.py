"""A user's function as a `Solver`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from kofn_opt.errors import InputError
from kofn_opt.model import Fleet, FrozenMap, Performance, Plan
from kofn_opt.model.plan import interval_of
from kofn_opt.model.traits import names_of
from kofn_opt.solvers.demand import demands_under


@dataclass(frozen=True)
class BlackBox:
    function: Callable[[Fleet, Plan], Any]
    needs_removals: bool
    """Whether repairs or purchases have a price, so that a count is needed even if the function gives none."""

    def __call__(self, fleet: Fleet, plan: Plan) -> Performance:
        result = _read(self.function(fleet, plan), plan)
        if fleet.call_out and result.call_outs_per_year is None:
            calls = demands_under(fleet, plan).at(interval_of(plan)).call_outs * fleet.systems * fleet.year
            result = _assumed(replace(result, call_outs_per_year=calls), "call_outs_per_year", "call-outs")
        scraps = any(part.scrap for part in fleet.parts)
        if self.needs_removals and (
            result.repairs_by_part is None or (scraps and not result.purchases_by_part)
        ):
            return _with_removals(result, fleet, plan)
        return result


def _with_removals(result: Performance, fleet: Fleet, plan: Plan) -> Performance:
    demands = demands_under(fleet, plan)
    asked, scrap = demands.at(interval_of(plan)), demands.columns.scrap
    removals = asked.mean * fleet.systems * fleet.year / asked.cycle
    repaired = float(removals @ (1 - scrap))
    if result.repairs_per_year is None:
        result = _assumed(replace(result, repairs_per_year=repaired), "repairs_per_year", "repairs")
    elif repaired:
        removals = removals * (result.repairs_per_year / repaired)
    repairs, purchases = (
        FrozenMap(zip(names_of(fleet), (removals * share).tolist(), strict=True))
        for share in (1 - scrap, scrap)
    )
    return replace(
        result,
        repairs_by_part=result.repairs_by_part or repairs,
        purchases_by_part=result.purchases_by_part or purchases,
    )


def _assumed(result: Performance, field: str, things: str) -> Performance:
    note = f"The solver gives no {field}, so {things} are costed as if no system ever waited."
    return replace(result, warnings=(*result.warnings, note))


def _read(answer: Any, plan: Plan) -> Performance:
    if isinstance(answer, Performance):
        return answer
    if isinstance(getattr(answer, "_performance", None), Performance):  # the result of `evaluate`
        return answer._performance  # type: ignore[no-any-return]
    value = getattr(answer, "availability", answer)
    if (
        isinstance(value, str | bool)
        or not hasattr(value, "__float__")
        or not -1e-9 <= float(value) <= 1 + 1e-9
    ):
        raise InputError(
            f"the solver returned {answer!r} for {plan}; it must return an availability from 0 to 1, or a Performance"
        )
    return Performance(min(max(float(value), 0.0), 1.0))
