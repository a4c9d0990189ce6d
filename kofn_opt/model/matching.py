"""A plan held against its fleet: every decision by part type, or the reason why it cannot apply."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import replace

from kofn_opt.errors import InputError
from kofn_opt.model.fleet import Fleet
from kofn_opt.model.plan import ByPart, Plan
from kofn_opt.model.traits import failures_to_fail, has_shop, names_of


def matched(fleet: Fleet, plan: Plan) -> Plan:
    """The plan with every part type named. It has `call_out_at` exactly if the fleet has call-outs."""
    names = names_of(fleet)
    stocks = stocks_of(fleet, plan)
    if has_shop(fleet) and not plan.channels:
        raise InputError("channels: must be at least 1, as the fleet repairs parts in its own shop")
    if fleet.call_out is None and plan.interval is None:
        raise InputError(
            'interval: "never" needs call-outs, or nothing is ever repaired; add a [call_out] table'
        )
    if fleet.call_out is None and plan.call_out_at is not None:
        raise InputError("call_out_at: has no effect, as the case has no call-outs; add a [call_out] table")
    built = as_installed(fleet, plan)
    installed = {part.name: part.installed for part in built.parts}
    return Plan(
        plan.interval,
        dict(zip(names, stocks, strict=True)),
        plan.channels if has_shop(fleet) else 0,
        call_out_at=dict(zip(names, thresholds_of(built, plan), strict=True)) if fleet.call_out else None,
        installed=None if plan.installed is None else installed,
    )


def stocks_of(fleet: Fleet, plan: Plan) -> tuple[int, ...]:
    """The stock of each part type, in the fleet's order."""
    names = names_of(fleet)
    if not plan.spares_by_part and len(names) == 1:
        return (plan.spares,)
    _check_names("spares", plan.spares_by_part, names)
    if missing := [name for name in names if name not in plan.spares_by_part]:
        raise InputError(f"spares: give a stock for each part type; missing: {', '.join(missing[:10])}")
    return tuple(plan.spares_by_part[name] for name in names)


def as_installed(fleet: Fleet, plan: Plan) -> Fleet:
    """The fleet with the redundancy that the plan buys."""
    if plan.installed is None:
        return fleet
    counts = _filled("installed", plan.installed, fleet, [part.installed for part in fleet.parts])
    for part, count in zip(fleet.parts, counts, strict=True):
        if count < part.required:
            raise InputError(f"installed: {part.name} requires {part.required}, so {count} are too few")
    parts = (replace(part, installed=count) for part, count in zip(fleet.parts, counts, strict=True))
    return replace(fleet, parts=tuple(parts))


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
    _check_names(key, given, names)
    return [given.get(name, default) for name, default in zip(names, defaults, strict=True)]


def _check_names(key: str, given: Mapping[str, int], names: Sequence[str]) -> None:
    known = set(names)
    for name in given:
        if name not in known:
            nearest = difflib.get_close_matches(str(name), names, n=1, cutoff=0)[0]
            raise InputError(f"{key}: there is no part type {name!r}; did you mean {nearest!r}?")
