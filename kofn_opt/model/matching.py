"""A plan held against its fleet: every decision by part type, or the reason why it cannot apply."""

import difflib
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from kofn_opt.errors import InputError
from kofn_opt.model.fleet import NO_CALL_OUT, Fleet, Part
from kofn_opt.model.plan import ByPart, Plan
from kofn_opt.model.traits import (
    call_outs_of,
    failures_to_fail,
    has_age,
    names_of,
    places_of,
    system_types_of,
    units_of,
)


def why_visits_are_needed(fleet: Fleet, types: Collection[str] | None = None) -> str | None:
    """What keeps systems from living on call-outs alone, with advice.

    It is about these system `types`, or else those that keep the plan's interval.
    """
    if types is None:
        types = {kind.name for kind in system_types_of(fleet) if kind.interval is None}
    if types and fleet.call_out is None:
        return "needs call-outs, or nothing is ever repaired; add a [call_out] table"
    for part in fleet.parts:
        if part.call_out == NO_CALL_OUT and any(
            place.system_type in types for place in places_of(fleet, part)
        ):
            return f'leaves nothing to serve {part.name}, whose call_out is "none"; give it a kind, or give a time'
    for site, system_type, _ in units_of(fleet):
        if site.delivery_interval == "visits" and system_type.name in types:
            return f'leaves {site.name} without deliveries, as its delivery_interval is "visits"; give a time'
    return None


def stocks_of(fleet: Fleet, plan: Plan) -> tuple[int, ...]:
    """The total stock of each part type, in the fleet's order. With copies of sites the plan must be `matched`."""
    names = names_of(fleet)
    if not plan.spares_by_part and len(names) == 1:
        return (plan.spares,)
    check_names("spares", plan.spares_by_part, names)
    if missing := [name for name in names if name not in plan.spares_by_part]:
        raise InputError(f"spares: give a stock for each part type; missing: {', '.join(missing[:10])}")
    return tuple(plan.spares_by_part[name] for name in names)


def as_installed(fleet: Fleet, plan: Plan) -> Fleet:
    """The fleet with the redundancy that the plan buys."""
    return fleet if plan.installed is None else _with_installed(fleet, plan.installed)


@lru_cache(maxsize=64)
def _with_installed(fleet: Fleet, installed: ByPart) -> Fleet:
    counts = _filled("installed", installed, fleet, [part.installed for part in fleet.parts])
    for part, count in zip(fleet.parts, counts, strict=True):
        if count < part.required:
            raise InputError(f"installed: {part.name} requires {part.required}, so {count} are too few")
    return replace(fleet, parts=tuple(map(_part_with, fleet.parts, counts)))


def _part_with(part: Part, installed: int) -> Part:
    if installed == part.installed:
        return part
    if differs_by_type(part):
        raise InputError(
            f"installed: {part.name} differs by system type, so change it in the part's own table"
        )
    places = tuple(replace(place, installed=installed) for place in part.places)
    return replace(part, installed=installed, places=places)


def differs_by_type(part: Part) -> bool:
    return len({(place.installed, place.required) for place in part.places}) > 1


def crews_of(fleet: Fleet, plan: Plan) -> tuple[int, ...]:
    """For each kind of call-out; 0 where they are unlimited."""
    kinds = [kind.name for kind in call_outs_of(fleet)]
    if plan.crews is None:
        return (0,) * len(kinds)
    if not kinds:
        raise InputError("crews: has no effect, as the case has no call-outs; add a [call_out] table")
    if isinstance(plan.crews, Mapping):
        check_names("crews", plan.crews, kinds, "kind of call-out")
        return tuple(plan.crews.get(kind, 0) for kind in kinds)
    if len(kinds) > 1:
        raise InputError(f"crews: give a number for each kind of call-out that has crews: {', '.join(kinds)}")
    return (plan.crews,)


def check_ages(fleet: Fleet, plan: Plan) -> None:
    given = plan.replace_at_age or {}
    check_names("replace_at_age", given, names_of(fleet))
    for part in fleet.parts:
        if given.get(part.name) and not has_age(part):
            raise InputError(f"replace_at_age: {without_age(part)}")


def without_age(part: Part) -> str:
    return f"{part.name} has no age to go by; that needs a Weibull life, of a shape other than 1"


def ages_of(fleet: Fleet, plan: Plan) -> tuple[float, ...]:
    """`replace_at_age` for each part type; infinite for "never"."""
    given = plan.replace_at_age or {}
    return tuple(given.get(part.name, part.replace_at_age) or math.inf for part in fleet.parts)


def thresholds_of(built: Fleet, plan: Plan) -> tuple[int, ...]:
    """`call_out_at` for each part type of a fleet that is `as_installed`.

    One number for all types is held, for each, to the failure of the system.
    """
    most = [failures_to_fail(part) for part in built.parts]
    counts = _filled("call_out_at", plan.call_out_at, built, most)
    beyond = [index for index, count in enumerate(counts) if count > most[index]]
    if beyond and (isinstance(plan.call_out_at, Mapping) or len(beyond) == len(counts)):
        index = max(beyond, key=most.__getitem__)
        raise InputError(
            f"call_out_at: must be at most {most[index]} for {built.parts[index].name}, "
            f"at which the system has failed, not {counts[index]}"
        )
    return tuple(map(min, counts, most))


def _filled(key: str, given: ByPart, fleet: Fleet, defaults: Sequence[int]) -> Sequence[int]:
    if not isinstance(given, Mapping):
        return defaults if given is None else [given] * len(defaults)
    names = names_of(fleet)
    check_names(key, given, names)
    return [given.get(name, default) for name, default in zip(names, defaults, strict=True)]


def check_names(key: str, given: Iterable[str], names: Sequence[str], noun: str = "part type") -> None:
    known = set(names)
    for name in given:
        if name not in known:
            nearest = difflib.get_close_matches(str(name), names, n=1, cutoff=0)[0]
            raise InputError(f"{key}: there is no {noun} {name!r}; did you mean {nearest!r}?")
