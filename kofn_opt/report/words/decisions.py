"""A plan's decisions but for its stock, one by one in a planner's words, and how they differ from another plan's."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from kofn_opt._output.numbers import counted
from kofn_opt.case import Case
from kofn_opt.model import NO_CALL_OUT, CallOut, Plan
from kofn_opt.model.matching import ages_of, as_installed, crews_of, thresholds_of
from kofn_opt.model.plan import interval_of
from kofn_opt.model.traits import call_outs_of, failures_to_fail, has_shop
from kofn_opt.report.words import durations, sentence

_MOST_ROWS = 3  # for one topic; more are counted


class Row(NamedTuple):
    label: str
    before: str
    after: str
    is_changed: bool


class _Value(NamedTuple):
    """What a plan decides for one part type, kind of call-out or the like."""

    label: str
    text: str
    size: float
    is_plain: bool = False
    """Whether it goes without saying, unless it changes."""


@dataclass(frozen=True)
class _Topic:
    label: str
    values: Callable[[Plan, Case], Iterator[_Value]]
    larger: str
    smaller: str
    both: str = ""
    to_infinite: str = ""
    from_infinite: str = ""
    counted_in: str = "part type"


def rows(before: Plan, after: Plan, case: Case) -> Iterator[Row]:
    """A few for each topic, however many part types there are."""
    for topic in _TOPICS:
        pairs = [pair for pair in _pairs(topic, before, after, case) if not all(v.is_plain for v in pair)]
        changed = [(old, new) for old, new in pairs if old.size != new.size]
        shown = pairs if len(pairs) <= _MOST_ROWS else changed
        if pairs and not 0 < len(shown) <= _MOST_ROWS:
            these = counted(len(changed or pairs), topic.counted_in)
            listed = " (see the buy list)" * (topic.counted_in == "part type")
            if changed:
                yield Row(topic.label, "", f"changed for {these}{listed}", True)
            else:
                yield Row(topic.label, text := f"set for {these}{listed}", text, False)
        else:
            yield from (Row(new.label, old.text, new.text, old.size != new.size) for old, new in shown)


def moves(before: Plan, after: Plan, case: Case) -> list[str]:
    """Which way each topic changes, such as "visit less often"."""
    return list(filter(None, (_move(topic, _pairs(topic, before, after, case)) for topic in _TOPICS)))


def _pairs(topic: _Topic, before: Plan, after: Plan, case: Case) -> list[tuple[_Value, _Value]]:
    return list(zip(topic.values(before, case), topic.values(after, case), strict=True))


def _move(topic: _Topic, pairs: list[tuple[_Value, _Value]]) -> str:
    def way(old: float, new: float) -> str:
        if new > old:
            return topic.to_infinite if new == math.inf else topic.larger
        return topic.from_infinite if old == math.inf else topic.smaller

    ways = {way(old.size, new.size) for old, new in pairs if old.size != new.size}
    return topic.both if len(ways) > 1 else "".join(ways)


def _visits(plan: Plan, case: Case) -> Iterator[_Value]:
    def value(of: str, interval: float) -> _Value:
        text = sentence.every(interval, case.time_unit) if interval < math.inf else "none"
        return _Value(f"Planned visits{f' ({of})' * bool(of)}", text, interval)

    types = case.fleet.system_types
    own = [value(kind.name, kind.interval) for kind in types if kind.interval]
    others = [kind.name for kind in types if not kind.interval]
    if others or not own:
        yield value("" if not own else "other types" if others[1:] else others[0], interval_of(plan))
    yield from own


def _call_outs(plan: Plan, case: Case) -> Iterator[_Value]:
    if case.fleet.call_out is None:
        return
    built = as_installed(case.fleet, plan)
    for part, count in zip(built.parts, thresholds_of(built, plan), strict=True):
        label = f"Call-outs for {part.name}" if built.parts[1:] else "Call-outs"
        if part.call_out == NO_CALL_OUT or count >= failures_to_fail(part):
            # Whatever the redundancy, this is one rule, and the latest.
            yield _Value(label, "when the system fails", math.inf, is_plain=bool(built.parts[1:]))
        else:
            yield _Value(label, f"at {sentence.failed(part, count)}", count)


def _installed(plan: Plan, case: Case) -> Iterator[_Value]:
    chosen = sentence.chosen_redundancy(plan, case)
    for part, built in zip(case.fleet.parts, as_installed(case.fleet, plan).parts, strict=True):
        text = f"{built.installed:,} in each {'group' if part.groups > 1 else 'system'}"
        yield _Value(f"Installed ({part.name})", text, built.installed, is_plain=part not in chosen)


def _overhauls(plan: Plan, case: Case) -> Iterator[_Value]:
    for part, age in zip(case.fleet.parts, ages_of(case.fleet, plan), strict=True):
        text = f"at an age of {durations.of_life(age, part, case.fleet)}" if age < math.inf else "none"
        is_plain = age == math.inf and part.name not in (plan.replace_at_age or {})
        yield _Value(f"Overhauls ({part.name})", text, age, is_plain)


def _shop(plan: Plan, case: Case) -> Iterator[_Value]:
    if has_shop(case.fleet):
        yield _Value("Repair shop", sentence.shop_size(plan.channels), plan.channels)


def _crews(plan: Plan, case: Case) -> Iterator[_Value]:
    for kind, count in zip(call_outs_of(case.fleet), crews_of(case.fleet, plan), strict=True):
        label = "Crews" if kind.name == CallOut.name else f"Crews ({kind.name})"
        yield _Value(label, f"{count:,}" if count else "no limit", count or math.inf, is_plain=not count)


_TOPICS = (
    _Topic(
        "Planned visits",
        _visits,
        larger="visit less often",
        smaller="visit more often",
        to_infinite="stop the planned visits",
        from_infinite="start planned visits",
        counted_in="system type",
    ),
    _Topic(
        "Early call-outs",
        _call_outs,
        larger="call out later",
        smaller="call out sooner",
        both="change when to call out",
        to_infinite="call out later",
        from_infinite="call out sooner",
    ),
    _Topic(
        "Installed",
        _installed,
        larger="install more components",
        smaller="install fewer components",
        both="change the number of components installed",
    ),
    _Topic(
        "Overhauls",
        _overhauls,
        larger="overhaul later",
        smaller="overhaul sooner",
        both="change the overhaul ages",
        to_infinite="stop overhauling by age",
        from_infinite="start overhauling by age",
    ),
    _Topic("Repair shop", _shop, larger="enlarge the repair shop", smaller="shrink the repair shop"),
    _Topic(
        "Crews",
        _crews,
        larger="add crews",
        smaller="cut crews",
        both="change the crews",
        to_infinite="lift the limit on crews",
        from_infinite="limit the crews",
        counted_in="kind",
    ),
)
