"""A plan in plain words."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from kofn_opt._output.numbers import counted
from kofn_opt.case import Case
from kofn_opt.model import NO_CALL_OUT, CallOut, Part, Plan
from kofn_opt.model.traits import depot_of
from kofn_opt.planning.results import Evaluation
from kofn_opt.planning.rows import early_call_outs
from kofn_opt.report.words import durations

MOST_NAMED = 4
"""With more part types than this, a table takes the place of a list."""


def plan_sentence(result: Evaluation) -> str:
    plan, case = result.plan, result._case
    clauses = [
        _visits(plan, case),
        *_call_outs(plan, case),
        *_redundancy(plan, case),
        *_overhauls(plan, case),
    ]
    clauses += [_stock(plan, case), *_crews(plan, case)]
    return f"{listed([*clauses, *_shop(plan)])}."


def is_simple(case: Case) -> bool:
    """Whether one sentence holds a plan. Otherwise a table does."""
    return not (case.fleet.parts[1:] or case.fleet.sites[1:])


def short_sentence(result: Evaluation) -> str:
    """Above a table that has the rest."""
    plan, case = result.plan, result._case
    if is_simple(case):
        return plan_sentence(result)
    stock = f"hold {counted(plan.spares, 'spare') if plan.spares else 'no spares'}"
    return f"{_visits(plan, case)} and {stock}, as set out below."


def in_brief(result: Evaluation) -> str:
    """For a legend or a line among others."""
    plan, case = result.plan, result._case
    when = (
        f"every {_every(durations.chosen(plan.interval, case.time_unit))}" if plan.interval else "no visits"
    )
    items = [when]
    if case.fleet.call_out:
        early = list(early_call_outs(case.fleet, plan).values())
        at = f"at {early[0]} failed" if len(case.fleet.parts) == len(early) == 1 else "early"
        items.append(f"call out {at if early else 'on failure'}")
    if 0 < len(chosen := chosen_redundancy(plan, case)) <= MOST_NAMED:
        items.append(f"{' + '.join(f'{count:,}' for count in chosen.values())} installed")
    items.append(counted(plan.spares, "spare"))
    if isinstance(plan.crews, Mapping):
        items.append(counted(sum(plan.crews.values()), "crew"))
    return ", ".join(items + [shop_size(plan.channels)] * bool(plan.channels))


def listed(items: Sequence[str], word: str = "and") -> str:
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else items[0]


def _every(time: str) -> str:
    return time.removeprefix("1 ")


def every(interval: float, unit: str) -> str:
    return f"every {_every(durations.interval(interval, unit))}"


def shop_size(channels: int) -> str:
    return f"{counted(channels, 'repair')} at a time"


def _shop(plan: Plan) -> Iterator[str]:
    if plan.channels:
        yield f"size the shop for {shop_size(plan.channels)}"


def _visits(plan: Plan, case: Case) -> str:
    def when(interval: float) -> str:
        return every(interval, case.time_unit)

    types = case.fleet.system_types
    own = [f"{t.name} {when(t.interval)}" for t in types if t.interval and t.interval < math.inf]
    planned = [t.name for t in types if t.interval is None]
    if plan.interval and len(planned) == len(types):
        return f"Visit {when(plan.interval)}"
    if len(own) > MOST_NAMED:
        own = [f"{len(own):,} system types at their own intervals"]
    if plan.interval and planned:
        own.insert(
            0, f"{listed(planned) if len(planned) <= MOST_NAMED else 'most types'} {when(plan.interval)}"
        )
    return f"Visit {', '.join(own)}" if own else "Make no planned visits"


def _call_outs(plan: Plan, case: Case) -> Iterator[str]:
    if case.fleet.call_out is None:
        return
    early = early_call_outs(case.fleet, plan)
    if len(early) > MOST_NAMED:
        yield f"call out before failure for {len(early):,} part types"
        return
    # A system that has failed always gets a call-out, which goes without saying beside an earlier one.
    first = [part.name for part, count in early.items() if count == 1]
    triggers = [f"the first failed {listed(first, 'or')}"] if first else []
    triggers += [failed(part, count) for part, count in early.items() if count > 1]
    if triggers:
        yield f"call out at {' or at '.join(triggers)}"
    elif any(part.call_out != NO_CALL_OUT for part in case.fleet.parts):
        yield "call out on failure"


def failed(part: Part, count: int) -> str:
    if count == 1:
        return f"the first failed {part.name}"
    return f"{count:,} failed {_plural(part.name)}{' in a group' * (part.groups > 1)}"


def chosen_redundancy(plan: Plan, case: Case) -> dict[Part, int]:
    """The part types whose redundancy the plan changes, or that the search was asked to choose."""
    counts, parts = plan.installed, case.fleet.parts
    if not isinstance(counts, Mapping):
        return {}
    searched = case.search.installed or [None] * len(parts)
    return {
        part: counts[part.name]
        for part, span in zip(parts, searched, strict=True)
        if span or counts[part.name] != part.installed
    }


def _redundancy(plan: Plan, case: Case) -> Iterator[str]:
    chosen = chosen_redundancy(plan, case)
    if len(chosen) > MOST_NAMED:
        changed = sum(count != part.installed for part, count in chosen.items())
        if changed:
            yield f"change the redundancy of {counted(changed, 'part type')}"
        return
    for part, count in chosen.items():
        name = part.name if count == 1 else _plural(part.name)
        yield f"install {count:,} {name} in each {'group' if part.groups > 1 else 'system'}"


def _overhauls(plan: Plan, case: Case) -> Iterator[str]:
    ages = plan.replace_at_age or {}
    parts = [part for part in case.fleet.parts if part.name in ages]
    if len(parts) > MOST_NAMED:
        if overhauled := sum(map(bool, ages.values())):
            yield f"overhaul {counted(overhauled, 'part type')} by age"
        return
    for part in parts:
        if age := ages[part.name]:
            yield f"overhaul each {part.name} at an age of {durations.of_life(age, part, case.fleet)}"
        else:
            yield f"run each {part.name} until it fails"


def _crews(plan: Plan, case: Case) -> Iterator[str]:
    if isinstance(plan.crews, Mapping):
        nouns = {kind: "crew" if kind == CallOut.name else f"{kind} crew" for kind in plan.crews}
        yield f"keep {', '.join(counted(count, nouns[kind]) for kind, count in plan.crews.items())}"


def _stock(plan: Plan, case: Case) -> str:
    if not plan.spares:
        return "hold no spares"
    by_part = ", ".join(f"{name}: {count:,}" for name, count in plan.spares_by_part.items() if count)
    named = f" ({by_part})" if 1 < len(plan.spares_by_part) <= MOST_NAMED else ""
    if case.fleet.sites[1:]:
        depot = depot_of(case.fleet).name
        central = sum(row[depot] for row in plan.spares_by_site.values())
        named = f" ({central:,} at {depot}, {plan.spares - central:,} at the other sites)"
    return f"hold {counted(plan.spares, 'spare')}{named}"


def _plural(name: str) -> str:
    """Only a plain English ending is changed; a part number or a name in another script stays as it is."""
    if re.search(r"[b-df-hj-np-tv-z]y$", name):
        return f"{name[:-1]}ies"
    if re.search(r"(ss|x|ch|sh)$", name):
        return f"{name}es"
    return f"{name}s" if re.search(r"[A-Za-z][A-RT-Za-rt-z]$", name) else name
