"""The keys about single periods, the fleet's availability and today's state, held against the fleet."""

from collections.abc import Iterator
from typing import Any

from kofn_opt.case.structure.schema import CaseTable, StartTable
from kofn_opt.case.text.messages import Mistake
from kofn_opt.model import Fleet, Plan, Start, Target, WearOut, Weibull
from kofn_opt.model.matching import stocks_of

_SHORTEST_PERIOD, _LONGEST_PERIOD = 1e-6, 100  # years


def start_of(table: StartTable, fleet: Fleet) -> Start:
    def by_part(given: Any) -> tuple[Any, ...]:
        values = tuple(given.get(part.name, 0) if isinstance(given, dict) else given for part in fleet.parts)
        return values if any(values) else ()

    return Start(by_part(table.in_repair), by_part(table.age))


def mistakes(target: Target, fleet: Fleet) -> Iterator[Mistake]:
    if target.systems_up and target.systems_up > fleet.systems:
        yield Mistake(
            ("target", "systems_up"),
            f"must be at most fleet.systems, {fleet.systems}, not {target.systems_up}",
        )
    if target.period and not _SHORTEST_PERIOD <= target.period / fleet.year <= _LONGEST_PERIOD:
        yield Mistake(("target", "period"), 'must lie between a minute and 100 years, such as "1 year"')


def beyond_stock(start: Start, fleet: Fleet, plan: Plan) -> Iterator[str]:
    """The part types of which more are in repair than the plan has spares."""
    for part, away, spares in zip(fleet.parts, start.in_repair, stocks_of(fleet, plan), strict=False):
        if away > spares:
            yield f"{away} of {part.name} are in repair, but the plan has only {spares} spare{'s' * (spares != 1)}"


def idle_keys(table: CaseTable, fleet: Fleet, start: Start) -> Iterator[str]:
    levels = [table.target.each_site, table.target.fill_rate]
    levels += [site.availability for site in table.site] + [kind.availability for kind in table.system]
    if table.target.probability and any(levels):
        yield (
            "target.probability: is asked of target.availability alone; the targets for sites, system types "
            "and the fill rate are met in the long run, at the nominal inputs"
        )
    aged = [part for part, age in zip(fleet.parts, start.age, strict=False) if age]
    ageless = [part.name for part in aged if not isinstance(part.life, Weibull | WearOut)]
    # One age for all is no slip as long as it matters to some.
    if ageless and (isinstance(table.start.age, dict) or len(ageless) == len(aged)):
        which = f" on {ageless[0]}" if len(ageless) < len(aged) else ""
        yield f"start.age: has no effect{which}, as a component with a constant failure rate does not age"
