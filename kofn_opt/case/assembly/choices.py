"""Validated [search] and [plan] tables, held against the fleet that they decide about."""

from dataclasses import dataclass, field, replace

from kofn_opt.case.structure.schema import PlanTable, SearchTable
from kofn_opt.case.text.messages import Mistake
from kofn_opt.errors import InputError
from kofn_opt.model import CountRange, Fleet, IntervalRange, Plan, SearchRanges
from kofn_opt.model.matching import matched
from kofn_opt.model.traits import failures_to_fail, has_shop, names_of

_Given = CountRange | dict[str, CountRange] | None
_Ranges = tuple[CountRange | None, ...]
_NO_SHOP = "no part is repaired in the fleet's own shop, so 0 channels are used"


@dataclass
class Choices:
    """Builds the search ranges and the plan, and gathers what is wrong or idle in them."""

    fleet: Fleet
    mistakes: list[Mistake] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def search(self, table: SearchTable) -> SearchRanges:
        spares = self._by_part(table.spares or CountRange())
        installed = self._installed(table.installed)
        return SearchRanges(
            spares=tuple(span or CountRange() for span in spares),
            interval=table.interval or IntervalRange(),
            channels=self._channels(table.channels or CountRange()),
            call_out_at=self._call_out_at(table.call_out_at, installed),
            installed=installed,
        )

    def plan(self, table: PlanTable, search: SearchRanges) -> Plan | None:
        plan = Plan(**dict(table))
        if search.installed and plan.installed is None:
            plan = replace(plan, installed={part.name: part.installed for part in self.fleet.parts})
        if plan.channels and not has_shop(self.fleet):
            self.warnings.append(f"plan.channels: {_NO_SHOP}")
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
            if (least := min(_ends(span), default=part.required)) < part.required:
                self._refuse("installed", f"{part.name} requires {part.required}, so {least} are too few")
        return ranges

    def _call_out_at(self, given: _Given, installed: _Ranges) -> _Ranges:
        if given is None or self.mistakes:
            return ()
        parts = self.fleet.parts
        # N - k + 1 at the largest N allowed; None where the search may install any number.
        limits = [
            failures_to_fail(part) if span is None else span.max and span.max - part.required + 1
            for part, span in zip(parts, installed or [None] * len(parts), strict=True)
        ]
        if isinstance(given, dict):
            for part, limit in zip(parts, limits, strict=True):
                if limit and (most := max(_ends(given.get(part.name)), default=0)) > limit:
                    self._refuse("call_out_at", _beyond_failure(part.name, limit, most))
            return self._by_part(given)
        if all(limits):
            widest = max(filter(None, limits))
            if given.min and given.min > widest:
                self._refuse(
                    "call_out_at", _beyond_failure(parts[limits.index(widest)].name, widest, given.min)
                )
            elif given.max and given.max > widest:
                self.warnings.append(
                    f"search.call_out_at: is searched up to {widest}, at which the system has failed, "
                    f"and not up to {given.max}"
                )
        return tuple(CountRange(_held(given.min, limit), _held(given.max, limit)) for limit in limits)


def _ends(span: CountRange | None) -> list[int]:
    return [] if span is None else [end for end in (span.min, span.max) if end is not None]


def _held(end: int | None, limit: int | None) -> int | None:
    return min(end, limit) if end and limit else end


def _beyond_failure(name: str, limit: int, given: int) -> str:
    return f"must be at most {limit} for {name}, at which the system has failed, not {given}"
