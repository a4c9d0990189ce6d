"""Validated [search] and [plan] tables, held against the fleet that they decide about."""

import math
from dataclasses import dataclass, field, replace

from kofn_opt.case.notation.numerals import shown
from kofn_opt.case.structure.schema import PlanTable, SearchTable
from kofn_opt.case.text.messages import Mistake
from kofn_opt.errors import InputError
from kofn_opt.model import CountRange, Fleet, IntervalRange, Plan, SearchRanges, Weibull, limits
from kofn_opt.model.completion import matched
from kofn_opt.model.matching import differs_by_type, why_visits_are_needed, without_age
from kofn_opt.model.traits import call_outs_of, depot_of, failures_to_fail, has_age, has_shop, names_of

_Given = CountRange | dict[str, CountRange] | None
_Ranges = tuple[CountRange | None, ...]
_YOUNGEST, _AGE_STEPS = 0.2, 16  # of the Weibull scale; in a range of ages
_NO_SHOP = "no part is repaired in the fleet's own shop, so 0 channels are used"


@dataclass
class Choices:
    """Builds the search ranges and the plan, and gathers what is wrong or idle in them."""

    fleet: Fleet
    mistakes: list[Mistake] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def search(self, table: SearchTable, today: PlanTable | None) -> SearchRanges:
        spares = self._by_part(table.spares or CountRange())
        installed = self._installed(table.installed)
        return SearchRanges(
            spares=tuple(span or CountRange() for span in spares),
            interval=self._interval(table.interval),
            channels=self._channels(table.channels or CountRange()),
            call_out_at=self._call_out_at(table.call_out_at, installed),
            installed=installed,
            crews=self._crews(table.crews, today.crews if today else None),
            replace_at_age=self._ages(table.replace_at_age or {}, (today and today.replace_at_age) or {}),
        )

    def plan(self, table: PlanTable, search: SearchRanges) -> Plan | None:
        plan = Plan(**dict(table))
        if search.installed and plan.installed is None:
            plan = replace(plan, installed={part.name: part.installed for part in self.fleet.parts})
        if plan.channels and not has_shop(self.fleet):
            self.warnings.append(f"plan.channels: {_NO_SHOP}")
        unplaced = [name for name, n in plan.spares_by_part.items() if n and name not in plan.spares_by_site]
        if unplaced and self.fleet.sites[1:]:
            which = unplaced[0] + f" and {len(unplaced) - 1:,} more" * (len(unplaced) > 1)
            self.warnings.append(
                f"plan.spares: names no site for {which}, so that stock is held at {depot_of(self.fleet).name}"
            )
        try:
            return matched(self.fleet, plan)
        except InputError as error:
            key, _, text = str(error).partition(": ")
            self.mistakes.append(Mistake(("plan", key), text))
            return None

    def _by_part(self, given: _Given) -> _Ranges:
        if given is None:
            return ()
        return tuple(given.get(name) if isinstance(given, dict) else given for name in names_of(self.fleet))

    def _refuse(self, key: str, text: str) -> None:
        self.mistakes.append(Mistake(("search", key), text))

    def _interval(self, given: IntervalRange | None) -> IntervalRange:
        types = self.fleet.system_types
        if types and all(kind.interval for kind in types):
            if given and given.values != ():
                self.warnings.append(
                    "search.interval: has no effect, as every system type has its own interval"
                )
            return IntervalRange(values=(), never=True)
        unserved = why_visits_are_needed(self.fleet) if self.fleet.call_out else None
        if unserved and given and given.never:
            self._refuse("interval", f'"never" {unserved}')
        return given or IntervalRange(never=False if unserved else None)

    def _crews(self, given: _Given, today: int | dict[str, int] | None) -> _Ranges:
        """What [search] leaves out stays as it is today."""
        kinds = [kind.name for kind in call_outs_of(self.fleet)]
        if isinstance(given, CountRange) and kinds[1:]:
            self._refuse("crews", f"must go by kind of call-out, as in {{ {shown(kinds[0])} = ... }}")
        now = dict.fromkeys(kinds, today) if isinstance(today, int) else today or {}
        ranges = {kind: CountRange(crews, crews) for kind, crews in now.items()}
        ranges |= dict.fromkeys(kinds, given) if isinstance(given, CountRange) else given or {}
        return tuple(map(ranges.get, kinds)) if ranges else ()

    def _ages(
        self, given: dict[str, IntervalRange], today: dict[str, float | None]
    ) -> tuple[tuple[float, ...] | None, ...]:
        """What [search] leaves out stays as it is today."""
        ages: dict[str, tuple[float, ...]] = {name: (age or math.inf,) for name, age in today.items()}
        for part in self.fleet.parts:
            if (span := given.get(part.name)) is None:
                continue
            if isinstance(part.life, Weibull) and has_age(part):
                ages[part.name] = _ages_in(span, part.life)
                if len(ages[part.name]) > limits.MAX_AGES:
                    self._refuse(
                        "replace_at_age",
                        f"holds more ages for {part.name} than the limit, {limits.MAX_AGES:,}",
                    )
            else:
                self._refuse("replace_at_age", without_age(part))
        return tuple(map(ages.get, names_of(self.fleet))) if ages else ()

    def _channels(self, span: CountRange) -> CountRange:
        if not has_shop(self.fleet):
            if any(_ends(span)):
                self.warnings.append(f"search.channels: {_NO_SHOP}")
            return CountRange(0, 0)
        if 0 in _ends(span):
            self._refuse("channels", "must be at least 1, as the fleet repairs parts in its own shop")
        return span

    def _installed(self, given: _Given) -> _Ranges:
        ranges = self._by_part(given)
        for part, span in zip(self.fleet.parts, ranges, strict=False):
            if span and differs_by_type(part):
                self._refuse(
                    "installed",
                    f"{part.name} differs by system type, so it cannot be searched; name the others",
                )
            elif (least := min(_ends(span), default=part.required)) < part.required:
                self._refuse("installed", f"{part.name} requires {part.required}, so {least} are too few")
        return ranges

    def _call_out_at(self, given: _Given, installed: _Ranges) -> _Ranges:
        if given is None or self.mistakes:
            return ()
        parts = self.fleet.parts
        # N - k + 1 at the largest N allowed; None where the search may install any number.
        mosts = [
            failures_to_fail(part) if span is None else span.max and span.max - part.required + 1
            for part, span in zip(parts, installed or [None] * len(parts), strict=True)
        ]
        if isinstance(given, dict):
            for part, limit in zip(parts, mosts, strict=True):
                if limit and (most := max(_ends(given.get(part.name)), default=0)) > limit:
                    self._refuse("call_out_at", _beyond_failure(part.name, limit, most))
            return self._by_part(given)
        if all(mosts):
            widest = max(filter(None, mosts))
            if given.min and given.min > widest:
                self._refuse(
                    "call_out_at", _beyond_failure(parts[mosts.index(widest)].name, widest, given.min)
                )
            elif given.max and given.max > widest:
                self.warnings.append(
                    f"search.call_out_at: is searched up to {widest}, at which the system has failed, "
                    f"and not up to {given.max}"
                )
        return tuple(CountRange(_held(given.min, limit), _held(given.max, limit)) for limit in mosts)


def _ages_in(span: IntervalRange, life: Weibull) -> tuple[float, ...]:
    """A range without a step has equal ones. An end that is left out follows from the life."""
    if span.values is not None:
        return (*span.values, *[math.inf] * bool(span.never))
    least = span.min or min(_YOUNGEST * life.scale, _YOUNGEST * (span.max or math.inf))
    most = span.max or max(life.scale, 2 * least)
    step = span.step or (most - least) / _AGE_STEPS or 1.0
    steps = min(int((most - least) / step + 1e-6), limits.MAX_AGES)
    return (*(least + step * count for count in range(steps + 1)), *[math.inf] * (span.max is None))


def _ends(span: CountRange | None) -> list[int]:
    return [] if span is None else [end for end in (span.min, span.max) if end is not None]


def _held(end: int | None, limit: int | None) -> int | None:
    return min(end, limit) if end and limit else end


def _beyond_failure(name: str, limit: int, given: int) -> str:
    return f"must be at most {limit} for {name}, at which the system has failed, not {given}"
