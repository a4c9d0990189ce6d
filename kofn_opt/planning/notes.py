"""Notes for when an assumption drives a result. Each names the key that lifts it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from kofn_opt.errors import SolverError
from kofn_opt.model import Fleet, WearOut, Weibull
from kofn_opt.model.expansion import network_of
from kofn_opt.model.matching import as_installed
from kofn_opt.model.traits import failures_to_fail, has_shop
from kofn_opt.planning.results import Evaluation, Optimum
from kofn_opt.solvers import metric

E = TypeVar("E", bound=Evaluation)

_MOST, _MUCH = 0.5, 0.25  # of the downtime
_WEARING = 2.0  # a Weibull shape
_NEGLIGIBLE = 0.01  # of the downtime that the target allows, or of the yearly cost

_FAILED = (
    "a failed system waiting for its next visit. If someone is sent when one fails, add a [call_out] table."
)
_HELD = (
    "a system held in maintenance until every spare has come. "
    'If it may leave as soon as it can work, set fleet.on_shortage = "leave".'
)
_UNLENT = (
    "a system waiting for a spare that only its site's supplier can send. "
    "If sites lend to each other, or a part can be had from outside, give them a borrow list."
)
_WORN = (
    "caused by parts that wear out and stay in until they fail. "
    "If they may be overhauled by age, give replace_at_age in [search]."
)
_LEFT_EMPTY = (
    "A place that is left empty stays so until the system's next visit or call-out, which causes most downtime. "
    'If someone comes back to fit a part once it has arrived, set fleet.on_shortage = "return".'
)
_NO_VISITS = (
    "The plan stops the planned visits, as they serve only to swap parts here. "
    "If other work needs them, such as cleaning or inspections, give their interval as search.interval."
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
    if _coming_back_would_help(result):
        yield _LEFT_EMPTY
    if _stops_the_visits(result):
        yield _NO_VISITS
    yield from _selling(result)
    yield from _young_fleet(result)


def _stops_the_visits(result: Evaluation) -> bool:
    today = result._case.plan
    return isinstance(result, Optimum) and result.plan.interval is None and bool(today and today.interval)


def _coming_back_would_help(result: Evaluation) -> bool:
    """By the `metric` solver, as no run tells the downtime that empty places cause from the rest."""
    fleet = result._case.fleet
    failure = (result.downtime_breakdown or {}).get("failure", 0.0)
    if fleet.on_shortage != "leave" or not fleet.call_out or result.fill_rate == 1:
        return False
    if failure <= _MOST * result.unavailability or not _downtime_matters(result):
        return False
    try:
        left, fitted = (
            metric.solve_metric(replace(fleet, on_shortage=rule), result.plan).unavailability
            for rule in ("leave", "return")
        )
    except SolverError:
        return False
    return fitted < (1 - _MOST) * left


def _selling(result: Evaluation) -> Iterator[str]:
    if not isinstance(result, Optimum) or "resale" in result._case._document.get("costs", {}):
        return
    saving, sold = result.saving_per_year or 0.0, result.saving_from_selling or 0.0
    if sold > _MUCH * saving > 0:
        yield (
            f"{'Most' if sold > _MOST * saving else 'Much'} of the saving is the holding cost of spares that are "
            'already owned, and needs them to be sold. If they cannot be, set costs.resale = "0%".'
        )


def _young_fleet(result: Evaluation) -> Iterator[str]:
    """For the part type whose stock is furthest ahead of this year's demand."""
    case, overhauled = result._case, result.plan.replace_at_age or {}
    if "age" not in case._document.get("start", {}):
        return
    network, year = network_of(case.fleet), case.fleet.year
    paces = np.zeros(len(case.fleet.parts))
    np.maximum.at(paces, network.places.part[network.positions.place], network.positions.pace)
    shares = {}
    ages = case.start.age or [0.0] * len(paces)
    for part, age, pace in zip(case.fleet.parts, ages, paces.tolist(), strict=True):
        life, is_kept = part.life, part.replace == "failed" and not overhauled.get(part.name)
        # Well before the mean life hardly any has been renewed, so demand follows the hazard.
        if isinstance(life, Weibull) and is_kept and (age + year) * pace < life.mean:
            before, after = ((time * pace / life.scale) ** life.shape for time in (age, age + year))
            if result.plan.spares_by_part[part.name]:
                shares[part.name] = -math.expm1(before - after) * life.mean / (year * pace)
    if shares and (share := min(shares.values())) < 1 - _MUCH:
        yield (
            f"The plan is for the long run, but the fleet is young: this year's demand for "
            f"{min(shares, key=shares.__getitem__)} is about {share:.0%} of the long run's. "
            "Before you buy, see with `kofn-opt forecast --best` when the spares will be needed."
        )


def _assumed_causes(result: Evaluation) -> dict[str, float]:
    """The shares of downtime that follow from an assumption, if they make up most of it between them."""
    if not (result.downtime_breakdown and _downtime_matters(result)):
        return {}
    fleet = result._case.fleet
    causes = {
        _FAILED: 0.0 if fleet.call_out else result.downtime_breakdown.get("failure", 0.0),
        _HELD: _held_while_working(result) if fleet.on_shortage == "wait" else 0.0,
        _UNLENT: result.downtime_breakdown.get("waiting", 0.0) if _could_lend(fleet) else 0.0,
        _WORN: _from_wear(result),
    }
    shares = {cause: down / result.unavailability for cause, down in causes.items()}
    # The paper's two assumptions count together. The others overlap with them, and count alone.
    together = shares[_FAILED] + shares[_HELD] > _MOST
    return {
        cause: share
        for cause, share in shares.items()
        if share > _MOST or (together and share >= _MUCH and cause in (_FAILED, _HELD))
    }


def _could_lend(fleet: Fleet) -> bool:
    operating = sum(site.count for site in fleet.sites if any(site.systems))
    return operating > 1 and not any(site.borrow for site in fleet.sites)


def _from_wear(result: Evaluation) -> float:
    """The downtime from failures of part types that an overhaul at planned visits could forestall."""
    caused, waiting = result.downtime_by_part or {}, result._performance.waiting_by_part or {}
    return math.fsum(
        caused.get(part.name, 0.0) - waiting.get(part.name, 0.0)
        for part in result._case.fleet.parts
        if result.plan.interval and part.name not in (result.plan.replace_at_age or {})
        if isinstance(part.life, Weibull) and part.life.shape >= _WEARING and part.replace == "failed"
    )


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
