"""Warnings about values that are allowed but look like a slip, most often in a unit."""

from collections.abc import Iterator
from functools import partial

from kofn_opt.case.text.messages import Mistake
from kofn_opt.model import HOURS_PER_UNIT, Fleet, Part, Plan, SearchRanges, Target, Weibull
from kofn_opt.model.traits import call_outs_of, repair_times

# In hours. A life of 1e10 hours is 0.1 FIT, below the rate of the simplest passive components.
_USUAL_LIFE = (1.0, 1e10)
_USUAL_REPAIR = (1 / 60, 5 * HOURS_PER_UNIT["years"])
_LONGEST_SUPPLY = 20 * HOURS_PER_UNIT["years"]
_LONGEST_CALL_OUT = HOURS_PER_UNIT["years"]
_FLOWN = "flight hours"


def _check(unit: str) -> str:
    return f"check the units (a bare time is in {unit}, a bare rate per {unit[:-1]})"


def _time(unit: str, value: float) -> str:
    digits = f"{value:,.0f}" if 1e4 <= value < 1e15 else f"{value:.4g}"
    return f"{digits} {unit[:-1] if digits == '1' else unit}"


def implausible_parts(fleet: Fleet, plan: Plan | None) -> Iterator[Mistake]:
    hours, check, time = (
        HOURS_PER_UNIT[fleet.time_unit],
        _check(fleet.time_unit),
        partial(_time, fleet.time_unit),
    )
    for index, part in enumerate(fleet.parts):
        path = ("part", index)
        life, repair = part.life.mean, max(repair_times(part))
        # A small Weibull shape gives a vast mean, whatever the unit.
        typical = min(life, part.life.scale) if isinstance(part.life, Weibull) else life
        if repair > life:
            yield Mistake(
                path, f"the mean repair time, {time(repair)}, is above the mean life, {time(life)}; {check}"
            )
        elif not _USUAL_LIFE[0] <= typical * hours <= _USUAL_LIFE[1]:
            yield Mistake(path, f"a mean life of {time(life)} is unusual; {check}")
        elif repair and not _USUAL_REPAIR[0] <= repair * hours <= _USUAL_REPAIR[1]:
            yield Mistake(path, f"a mean repair time of {time(repair)} is unusual; {check}")
        elif plan and plan.interval and _outlasts(plan.interval, part, fleet):
            yield Mistake(
                ("plan", "interval"),
                f"at {time(plan.interval)}, nearly every {part.name} fails between visits, "
                f"as its mean life is {time(life)}; {check}",
            )
        for name in ("turnaround", "transport_time", "lead_time", "site_repair_time", "grace"):
            if (delay := getattr(part, name)) * hours > _LONGEST_SUPPLY:
                yield Mistake((*path, name), f"{time(delay)} is unusually long; {check}")
        if part.common_cause > 0.5:
            yield Mistake(
                (*path, "common_cause"),
                f'{100 * part.common_cause:.6g}% is unusually high; one per cent is written 0.01 or "1%"',
            )


def implausible(fleet: Fleet, target: Target, search: SearchRanges, plan: Plan | None) -> Iterator[str]:
    hours, check, time = (
        HOURS_PER_UNIT[fleet.time_unit],
        _check(fleet.time_unit),
        partial(_time, fleet.time_unit),
    )
    delays = [
        (f"call_out{f'.{kind.name}' * bool(fleet.other_call_outs)}.{name}", getattr(kind, name))
        for kind in call_outs_of(fleet)
        for name in ("response_time", "duration")
    ]
    if fleet.sites:
        at_sites = (
            (f"site.{site.name}.{name}", delay)
            for site in fleet.sites
            for name, delay in (
                ("ship_time", site.ship_time),
                ("return_time", site.return_time),
                *(("response_time", response) for response in site.response_time.values()),
                *(("borrow", lender.time) for lender in site.borrow),
            )
        )
        delays.append(max(at_sites, key=lambda named: named[1]))
    for key, delay in delays:
        if delay * hours > _LONGEST_CALL_OUT:
            yield f"{key}: {time(delay)} is unusually long; {check}"
    longest = search.interval.values[-1] if search.interval.values else search.interval.max
    for key, interval in (("plan.interval", plan.interval if plan else None), ("search.interval", longest)):
        if interval and fleet.visit_duration >= interval:
            yield f"{key}: {time(interval)} is no longer than a visit, {time(fleet.visit_duration)}; {check}"
        elif interval and interval * hours < 1:
            yield f"{key}: {time(interval)} between visits is unusual; {check}"
    for kind in fleet.system_types:
        visit = fleet.visit_duration if kind.visit_duration is None else kind.visit_duration
        own = kind.interval or (plan.interval if plan and kind.visit_duration else None)
        if own and visit >= own:
            yield f"system.{kind.name}: its interval, {time(own)}, is no longer than a visit, {time(visit)}; {check}"
    owners = [
        *((f"site.{site.name}", site.usage) for site in fleet.sites),
        *((f"system.{kind.name}", kind.usage) for kind in fleet.system_types),
        ("fleet", fleet.usage),
    ]
    key, most = max(((key, usage.get(_FLOWN, 0)) for key, usage in owners), key=lambda owner: owner[1])
    if most > HOURS_PER_UNIT["years"]:
        yield f"{key}.usage: {most:,.0f} {_FLOWN} are more than a year has; give the amount for one system"
    grid = search.interval
    if grid.min and grid.max and grid.step and 0 < (grid.max - grid.min) * (1 + 1e-9) < grid.step:
        yield (
            f"search.interval: the step, {time(grid.step)}, is wider than the range from {time(grid.min)} "
            f"to {time(grid.max)}; {check}"
        )
    levels = {
        **{f"target.{key}": getattr(target, key) for key in ("availability", "each_site", "fill_rate")},
        **{f"site.{name}.availability": level for name, level in target.by_site.items()},
        **{f"system.{name}.availability": level for name, level in target.by_system.items()},
    }
    if low := next((key for key, level in levels.items() if level and level < 0.5), None):
        yield f'{low}: {100 * levels[low]:.6g}% is unusually low; ninety-five per cent is written 0.95 or "95%"'


def _outlasts(interval: float, part: Part, fleet: Fleet) -> bool:
    """Whether nearly every component would fail, and stay failed, between two visits."""
    ageing = part.required + part.standby * (part.installed - part.required)
    pace = (part.duty_cycle or fleet.duty_cycle) * (ageing / part.installed)
    return fleet.call_out is None and interval * pace > 3 * part.life.mean
