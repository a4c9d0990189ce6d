"""Rules between the keys that go beyond the paper's process: supply routes, common cause and call-outs.

Like those in `rules`, they look at a document whose values may not be valid yet.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from kofn_opt.case.notation import units
from kofn_opt.case.structure import keys
from kofn_opt.case.structure.decisions import is_by_part, is_never
from kofn_opt.case.structure.document import Document, parts_of, table_in, tables_in
from kofn_opt.case.text.messages import Mistake
from kofn_opt.case.text.paths import KeyPath

CALL_OUT_KEYS = (
    ("costs", "per_call_out"),
    ("search", "call_out_at"),
    ("plan", "call_out_at"),
    ("search", "crews"),
    ("plan", "crews"),
)
_ONLY_IN_SHOP = (("transport_time",), *(("wear_out", key) for key in keys.REPAIR))
_ANY_REPAIR = (
    *(
        (key,)
        for key in (*keys.ROUTES, "repair_distribution", "repair_cv", "site_repair", "site_repair_time")
    ),
    *_ONLY_IN_SHOP,
)


def mistakes(document: Document, names: Sequence[str], meant: set[str]) -> Iterator[Mistake]:
    """`meant` holds the keys that misspelt ones stand for."""
    parts = parts_of(document)
    for index, (part, name) in enumerate(zip(parts, names, strict=True)):
        path = ("part", index)
        yield from _supply(part, path, meant)
        if share_in(part, "common_cause") and part.keys() & {"weibull", "wear_out"}:
            life = "Weibull" if "weibull" in part else "wear-out"
            yield Mistake(
                (*path, "common_cause"),
                f"needs a constant failure rate, not a {life} life; give mtbf or failure_rate, or remove it",
            )
        priced = "installed_cost_per_year" in part and "installed" not in meant
        if priced and not decides_installed(document, name, names):
            yield Mistake(
                (*path, "installed_cost_per_year"),
                "has no effect, as the number installed is no decision; "
                "give installed in [search] or [plan], or remove it",
            )
    if document.get("call_out", []) == [] and "call_out" not in meant:
        yield from _without_call_outs(document)
    plan = table_in(document, "plan")
    if plan and "channels" not in {*plan, *meant} and any(map(_goes_to_shop, parts)):
        yield Mistake(
            ("plan", "channels"), "is missing; give the number of repairs that the shop can do at once"
        )


def _supply(part: Document, path: KeyPath, meant: set[str]) -> Iterator[Mistake]:
    for steps in stranded_keys(part):
        if is_consumable(part):
            advice = 'has no effect, as with scrap = "100%" nothing is repaired; remove it, or lower scrap'
        elif steps == ("transport_time",):
            advice = (
                "goes with repair_time; turnaround is the whole time from removal to stock, so add it there"
            )
        else:
            advice = "goes with a repair_time in the shop; turnaround holds for every component, so remove it"
        yield Mistake((*path, *steps), advice)
    if share_in(part, "scrap") and "lead_time" not in {*part, *meant}:
        yield Mistake(
            (*path, "scrap"), 'needs lead_time, the time until a new component arrives, such as "3 months"'
        )
    if "lead_time" in part and "scrap" not in {*part, *meant}:
        yield Mistake(
            (*path, "lead_time"),
            'has no effect, as nothing is scrapped; give scrap, such as "10%", or remove it',
        )


def _without_call_outs(document: Document) -> Iterator[Mistake]:
    for table, key in CALL_OUT_KEYS:
        if key in table_in(document, table):
            yield Mistake(
                (table, key),
                "has no effect, as the case has no call-outs; add a [call_out] table, or remove it",
            )
    for table in () if types_fix_intervals(document) else ("search", "plan"):
        given = table_in(document, table).get("interval")
        if any(map(is_never, given if isinstance(given, list) else [given])):
            yield Mistake(
                (table, "interval"),
                '"never" needs call-outs, or nothing is ever repaired; add a [call_out] table, or give a time',
            )


def types_fix_intervals(document: Document) -> bool:
    """Whether every system type has its own interval, so that the plan's is idle."""
    types = tables_in(document, "system")
    return bool(types) and all("interval" in table for table in types)


def share_in(table: Document, key: str, default: float = 0) -> float | None:
    """None if it cannot be read."""
    with suppress(ValueError):
        return units.share(table.get(key, default))
    return None


def is_consumable(part: Document) -> bool:
    return share_in(part, "scrap") == 1


def _goes_to_shop(part: Document) -> bool:
    return bool(part.keys() & keys.REPAIR) and "turnaround" not in part and not is_consumable(part)


def stranded_keys(part: Document) -> list[tuple[str, ...]]:
    """The part's keys about a repair that its components never get."""
    if is_consumable(part):
        unused = _ANY_REPAIR
    elif "turnaround" in part and not part.keys() & keys.REPAIR:
        unused = _ONLY_IN_SHOP
    else:
        return []
    return [steps for steps in unused if steps[-1] in (table_in(part, steps[0]) if steps[1:] else part)]


def decides_installed(document: Document, name: str, names: Sequence[str]) -> bool:
    """Whether [search] or [plan] gives the number installed of this part type."""
    given: list[Any] = [table_in(document, table).get("installed") for table in ("search", "plan")]
    return any(name in value if is_by_part(value, names) else value is not None for value in given)
