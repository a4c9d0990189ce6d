"""Notes for when one of the paper's assumptions drives a result. Each names the key that lifts it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

from kofn_opt.model.traits import failures_to_fail, has_shop
from kofn_opt.planning.results import Evaluation

E = TypeVar("E", bound=Evaluation)


def with_notes(result: E) -> E:
    return replace(result, notes=tuple(_notes(result))) if result.kind != "external" else result


def _notes(result: Evaluation) -> Iterator[str]:
    fleet, costs = result._case.fleet, result._case.costs
    shares = {
        cause: share / (result.unavailability or 1)
        for cause, share in (result.downtime_breakdown or {}).items()
    }
    if fleet.call_out is None and shares.get("failure", 0) > 0.5:
        yield (
            "Most downtime is a failed system waiting for its next visit. "
            "If someone is sent when one fails, add a [call_out] table."
        )
    redundant = any(failures_to_fail(part) > 1 for part in fleet.parts)
    if fleet.on_shortage == "wait" and redundant and shares.get("waiting", 0) > 0.5:
        yield (
            "Most downtime is a system held in maintenance until every spare has come. "
            'If it may leave as soon as it can work, set fleet.on_shortage = "leave".'
        )
    if costs and has_shop(fleet) and not costs.channel_per_year:
        yield (
            "Repair channels cost nothing here. If someone else does the repairs, give the part "
            "a turnaround in place of its repair_time, and the plan will need no channels."
        )
