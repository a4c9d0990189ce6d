"""Notes for when one of the paper's assumptions drives a result. Each names the key that lifts it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

from kofn_opt.model import WearOut
from kofn_opt.model.matching import as_installed
from kofn_opt.model.traits import failures_to_fail, has_shop
from kofn_opt.planning.results import Evaluation, Optimum

E = TypeVar("E", bound=Evaluation)

_MOST, _MUCH = 0.5, 0.25  # of the downtime
_NEGLIGIBLE = 0.01  # of the downtime that the target allows, or of the yearly cost

_FAILED = (
    "a failed system waiting for its next visit. If someone is sent when one fails, add a [call_out] table."
)
_HELD = (
    "a system held in maintenance until every spare has come. "
    'If it may leave as soon as it can work, set fleet.on_shortage = "leave".'
)
_FREE_CHANNELS = (
    "Repair channels cost nothing here. If someone else does the repairs, give the part "
    "a turnaround in place of its repair_time, and the plan will need no channels."
)


def with_notes(result: E) -> E:
    return replace(result, notes=tuple(_notes(result))) if result.kind != "external" else result


def _notes(result: Evaluation) -> Iterator[str]:
    case, causes = result._case, _assumed_causes(result)
    for cause, share in causes.items():
        yield f"{'Most' if share > _MOST else 'Much'} downtime is {cause}"
    # A search buys its way round an assumption, which then shows only in today's plan and in the saving.
    if isinstance(result, Optimum) and result.current_plan:
        for cause, share in _assumed_causes(result.current_plan).items():
            if cause not in causes and share > _MOST:
                yield f"Under today's plan, most downtime is {cause}"
    if case.costs and has_shop(case.fleet) and not case.costs.channel_per_year:
        yield _FREE_CHANNELS


def _assumed_causes(result: Evaluation) -> dict[str, float]:
    """The shares of downtime that follow from an assumption, if they make up most of it between them."""
    if not (result.downtime_breakdown and _downtime_matters(result)):
        return {}
    fleet = result._case.fleet
    causes = {
        _FAILED: 0.0 if fleet.call_out else result.downtime_breakdown.get("failure", 0.0),
        _HELD: _held_while_working(result) if fleet.on_shortage == "wait" else 0.0,
    }
    shares = {cause: down / result.unavailability for cause, down in causes.items()}
    if sum(shares.values()) <= _MOST:
        return {}
    return {cause: share for cause, share in shares.items() if share >= _MUCH}


def _downtime_matters(result: Evaluation) -> bool:
    if result.target is not None:
        return result.unavailability > _NEGLIGIBLE * (1 - result.target)
    costs = result.cost_breakdown
    if costs and costs["downtime"]:
        return costs["downtime"] > _NEGLIGIBLE * costs.total
    return result.unavailability > 0


def _held_while_working(result: Evaluation) -> float:
    """The wait for spares of the part types that a system could leave without."""
    parts = as_installed(result._case.fleet, result.plan).parts
    # Degraded and unfailed components stay in under "leave", so they need no redundancy.
    optional = [
        part.name
        for part in parts
        if failures_to_fail(part) > 1 or part.replace == "all" or isinstance(part.life, WearOut)
    ]
    if by_part := result._performance.waiting_by_part:
        return math.fsum(by_part.get(name, 0.0) for name in optional)
    return (result._performance.downtime_waiting or 0.0) if optional else 0.0
