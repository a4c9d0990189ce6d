"""Lives and intervals in km, flight hours and the like: the yearly amounts that turn them into times.

A value is turned into a time at the fleet's usage. Where a site or a type has its own, components age faster or
slower in proportion. An interval is one time on the calendar, so all systems that keep it must be used alike.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from kofn_opt.case.notation.measures import measures_in
from kofn_opt.case.structure import by_name, keys
from kofn_opt.case.structure.decisions import is_by_part
from kofn_opt.case.structure.document import Document, parts_of, table_in, tables_in
from kofn_opt.case.text.messages import Mistake, listed
from kofn_opt.case.text.paths import KeyPath
from kofn_opt.model import Fleet, Part
from kofn_opt.model.traits import Unit, has_age, places_of, units_of, usage_of


def usage_in(document: Document) -> dict[str, float]:
    """The fleet's usage, in a document that may not be valid yet. What it lacks is the first site's or type's."""
    amounts: dict[str, float] = {}
    for table in (table_in(document, "fleet"), *tables_in(document, "site"), *tables_in(document, "system")):
        for measure, amount in table_in(table, "usage").items():
            with suppress(ValueError):
                amounts = by_name.usage({measure: amount}) | amounts
    return amounts


def life_measures(part: Document, usage: Mapping[str, float]) -> list[str | None]:
    return list(dict.fromkeys(measures_in([part[key] for key in keys.LIFE if key in part], usage)))


def with_own_intervals(fleet: Fleet, document: Document) -> Fleet:
    """The fleet with each system type's interval as the time that it takes at that type's usage."""
    kinds = list(fleet.system_types)
    for index, table in enumerate(tables_in(document, "system")):
        measure = next(measures_in(table.get("interval"), fleet.usage), None)
        unit = next((unit for unit in units_of(fleet) if unit.system_type.name == kinds[index].name), None)
        if measure and unit and (interval := kinds[index].interval):
            slower = fleet.usage[measure] / usage_of(fleet, unit, measure)
            kinds[index] = replace(kinds[index], interval=interval * slower)
    return replace(fleet, system_types=tuple(kinds))


def mistakes(fleet: Fleet, document: Document) -> Iterator[Mistake]:
    if not fleet.usage:
        return
    units = units_of(fleet)
    own = {*by_name.usage(table_in(table_in(document, "fleet"), "usage"))}
    lacking = {
        measure: {
            u.system_type.name: u for u in units if measure not in {*own, *u.site.usage, *u.system_type.usage}
        }
        for measure in fleet.usage
    }
    for index, (part, table) in enumerate(zip(fleet.parts, parts_of(document), strict=True)):
        yield from _life(part, table, ("part", index), fleet, document)
        for place in places_of(fleet, part) if part.measure else ():
            if unit := lacking[part.measure or ""].get(place.system_type):
                yield Mistake(("part", index), f"has a life in {part.measure}, but {_no_usage(unit)}")
    planned = [unit for unit in units if unit.system_type.interval is None]
    keepers: dict[KeyPath, tuple[Document, list[Unit]]] = {
        (key,): (table_in(document, key), planned) for key in ("plan", "search")
    }
    for index, (kind, table) in enumerate(
        zip(fleet.system_types, tables_in(document, "system"), strict=True)
    ):
        keepers["system", index] = table, [unit for unit in units if unit.system_type is kind]
    for path, (table, keeping) in keepers.items():
        for measure in filter(None, set(measures_in(table.get("interval"), fleet.usage))):
            amounts = {usage_of(fleet, unit, measure) for unit in keeping}
            if unit := next(filter(None, (lacking[measure].get(u.system_type.name) for u in keeping)), None):
                yield Mistake((*path, "interval"), f"is in {measure}, but {_no_usage(unit)}")
            elif len(amounts if path[0] == "system" else amounts | {fleet.usage[measure]}) > 1:
                yield Mistake(
                    (*path, "interval"),
                    f"is in {measure}, but the usage differs, so it is no one time on the calendar; give a time, "
                    "or give systems that are used alike a [[system]] type with its own interval",
                )


def _life(part: Part, table: Document, path: KeyPath, fleet: Fleet, document: Document) -> Iterator[Mistake]:
    measures = life_measures(table, fleet.usage)
    if len(measures) > 1:
        named = listed((measure or "time" for measure in measures), "and")
        yield Mistake(path, f"has a life in {named}; give all of its figures in one of them")
    if part.measure and part.duty_cycle:
        yield Mistake(
            (*path, "duty_cycle"), f"has no effect, as a life in {part.measure} goes by usage; remove it"
        )
    for where, age in _ages(part, table, path, document).items():
        for measure in set(measures_in(age, fleet.usage)) - {None, part.measure}:
            yield Mistake(
                where,
                f"is in {measure}, but the life of {part.name} is in {part.measure or 'time'}; give both in one",
            )
    start: Any = table_in(document, "start").get("age")
    for measure in set(measures_in(start.get(part.name) if isinstance(start, dict) else start, fleet.usage)):
        if measure and _is_used_unevenly(fleet, part, measure):
            yield Mistake(
                ("start", "age"),
                f"is in {measure}, but the usage differs, so it is no one age on the calendar; give a time",
            )


def doubts(fleet: Fleet, document: Document) -> Iterator[Mistake]:
    """Overhaul ages that are written as a time, and that some systems reach sooner than that or later."""
    for index, (part, table) in enumerate(zip(fleet.parts, parts_of(document), strict=True)):
        if not (part.measure and has_age(part)):
            continue
        for where, age in _ages(part, table, ("part", index), document).items():
            written = age.values() if isinstance(age, dict) else age if isinstance(age, list) else [age]
            # A bare number is how a result gives the age.
            measures = measures_in([each for each in written if isinstance(each, str)], fleet.usage)
            if None in measures and _is_used_unevenly(fleet, part, part.measure):
                yield Mistake(
                    where,
                    f"is a time, but {part.name} ages by {part.measure} and the usage differs, so a year is taken "
                    f"as {fleet.usage[part.measure]:,.10g} {part.measure} for all; give it in {part.measure}",
                )


def _ages(part: Part, table: Document, path: KeyPath, document: Document) -> dict[KeyPath, Any]:
    """The part's `replace_at_age` as it is written in each table."""
    ages = {(*path, "replace_at_age"): table.get("replace_at_age")}
    for key in ("plan", "search"):
        given: Any = table_in(document, key).get("replace_at_age")
        ages[key, "replace_at_age"] = given.get(part.name) if is_by_part(given, [part.name]) else given
    return ages


def _is_used_unevenly(fleet: Fleet, part: Part, measure: str) -> bool:
    types = {place.system_type for place in places_of(fleet, part)}
    having = (unit for unit in units_of(fleet) if unit.system_type.name in types)
    return any(usage_of(fleet, unit, measure) != fleet.usage[measure] for unit in having)


def _no_usage(unit: Unit) -> str:
    whose = " at ".join(filter(None, (unit.system_type.name, unit.site.name)))
    return f"there is no such usage for {whose}; give it there, or in [fleet] for all"
