"""A user's function as a `Solver`.

It need give only an availability. The flows that have a price and that it leaves out are those of the `metric`
solver with ample spares.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from kofn_opt.errors import InputError
from kofn_opt.model import Fleet, FrozenMap, Performance, Plan
from kofn_opt.model.expansion import with_ample_spares
from kofn_opt.model.targets import FurtherTarget
from kofn_opt.model.traits import call_outs_of
from kofn_opt.solvers.metric import solve_metric

_FIELDS = {"site": "availability_by_site", "system": "availability_by_system", "fill_rate": "fill_rate"}


@dataclass(frozen=True)
class BlackBox:
    function: Callable[[Fleet, Plan], Any]
    needs_removals: bool
    """Whether repairs or purchases have a price, so that a count is needed even if the function gives none."""
    further: tuple[FurtherTarget, ...] = ()

    def __call__(self, fleet: Fleet, plan: Plan) -> Performance:
        result = _read(self.function(fleet, plan), plan)
        if target := next((target for target in self.further if target.figure(result) is None), None):
            raise InputError(
                f"the case has a target on the {target.label}, which your solver does not give; "
                f"return a Performance with {_FIELDS[target.on]}"
            )
        result = _with_loans(_with_call_outs(result, fleet, plan), fleet)
        scraps = any(part.scrap for part in fleet.parts)
        if self.needs_removals and (
            result.repairs_by_part is None or (scraps and not result.purchases_by_part)
        ):
            return _with_removals(result, _if_ample(fleet, plan))
        return result


def _if_ample(fleet: Fleet, plan: Plan) -> Performance:
    return _solved(fleet, with_ample_spares(fleet, plan))


@lru_cache(maxsize=256)
def _solved(fleet: Fleet, plan: Plan) -> Performance:
    return solve_metric(fleet, plan)


def _scaled(counts: Mapping[str, float] | None, total: float | None, usual: float | None) -> FrozenMap[float]:
    """The `counts` that go with the `usual` total, for another total."""
    factor = total / usual if total is not None and usual else 1.0
    return FrozenMap((name, count * factor) for name, count in (counts or {}).items())


def _with_call_outs(result: Performance, fleet: Fleet, plan: Plan) -> Performance:
    if (given := result.call_outs_by_kind) is not None:
        by_kind = FrozenMap((kind.name, given.get(kind.name, 0.0)) for kind in call_outs_of(fleet))
        if given.keys() - by_kind.keys():
            raise InputError(
                f"the solver's call_outs_by_kind must go by the case's kinds, {', '.join(by_kind)}"
            )
        return replace(result, call_outs_by_kind=by_kind, call_outs_per_year=sum(by_kind.values()))
    total = result.call_outs_per_year
    if not fleet.call_out or (total is not None and not fleet.other_call_outs):
        return result
    ample = _if_ample(fleet, plan)
    by_kind = _scaled(ample.call_outs_by_kind, total, ample.call_outs_per_year)
    total = ample.call_outs_per_year if total is None else total
    field = "call_outs_by_kind" if fleet.other_call_outs else "call_outs_per_year"
    return _assumed(replace(result, call_outs_per_year=total, call_outs_by_kind=by_kind), field, "call-outs")


def _with_loans(result: Performance, fleet: Fleet) -> Performance:
    lenders = sum(len(site.borrow) for site in fleet.sites)
    if result.loans_by_lender is None and lenders:
        return _assumed(replace(result, loans_by_lender=(0.0,) * lenders), "loans_by_lender", "loans")
    if len(result.loans_by_lender or ()) != lenders:
        raise InputError(
            f"the solver's loans_by_lender must have a number for each of the {lenders} entries of the borrow lists"
        )
    return result


def _with_removals(result: Performance, ample: Performance) -> Performance:
    repairs, purchases = (
        _scaled(counts, result.repairs_per_year, ample.repairs_per_year)
        for counts in (ample.repairs_by_part, ample.purchases_by_part)
    )
    if result.repairs_per_year is None:
        result = _assumed(
            replace(result, repairs_per_year=ample.repairs_per_year), "repairs_per_year", "repairs"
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
