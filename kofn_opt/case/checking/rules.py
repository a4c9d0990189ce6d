"""Rules between keys, so that none is ignored and none is missing.

They look at the document before its values are validated, which lets one message hold both kinds of mistake.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from kofn_opt.case.checking import operations
from kofn_opt.case.notation import units
from kofn_opt.case.notation.numerals import shown
from kofn_opt.case.structure import keys
from kofn_opt.case.structure.document import Document, parts_of, table_in, tables_in
from kofn_opt.case.structure.schema import OUTSIDE
from kofn_opt.case.text.messages import Mistake, Names, listed, same_name
from kofn_opt.case.text.paths import KeyPath, folded
from kofn_opt.model import NO_CALL_OUT, limits

SCHEMA = 1
_MOST_TABLES = {
    "part": ("part types", limits.MAX_PART_TYPES),
    "system": ("system types", limits.MAX_SYSTEM_TYPES),
    "site": ("sites", limits.MAX_SITES),
    "call_out": ("kinds of call-out", limits.MAX_CALL_OUT_KINDS),
}
# For each list of tables, a name to show as an example, and one that has a meaning of its own.
_NAMES = {"system": ("A", None), "site": ("depot", OUTSIDE), "call_out": ("boat", NO_CALL_OUT)}


def fatal_mistakes(document: Document) -> Iterator[Mistake]:
    """Mistakes after which it makes no sense to look for others."""
    if not document:
        yield Mistake((), "is empty; `kofn-opt init` writes a case to start from")
    with suppress(ValueError):
        if (version := units.count(document.get("schema", SCHEMA), 1, 10**9)) > SCHEMA:
            yield Mistake(
                ("schema",),
                f"this case has format {version}, and this kofn-opt reads format {SCHEMA}; upgrade kofn-opt",
            )
    for key, (noun, limit) in _MOST_TABLES.items():
        if (count := len(tables_in(document, key))) > limit:
            yield Mistake((), f"has {count:,} {noun}, and the limit is {limit:,}")


def mistakes_between_keys(document: Document, names: Names, meant: set[str]) -> Iterator[Mistake]:
    """`meant` holds the keys that misspelt ones stand for, which need not be reported as missing too."""
    parts = parts_of(document)
    if document.get("part", []) == [] and "part" not in meant:
        yield Mistake(
            (), "needs a [[part]] table with installed, required, mtbf and repair_time, or a [parts_list]"
        )
    yield from _other_names(document, names, meant)
    seen = set()
    for index, (part, name) in enumerate(zip(parts, names, strict=True)):
        path = ("part", index)
        if not isinstance(document["part"][index], dict):
            continue
        given = part.get("name", name)
        if isinstance(given, str) and not given.strip() and "name" not in meant:
            yield Mistake(path, 'needs a name, such as name = "pump"')
        elif name and same_name(name) in seen:
            yield Mistake((*path, "name"), f"two part types are called {shown(name)}; give each its own name")
        seen.add(same_name(name))
        yield from _part(part, path, meant)
    if "holding_rate" in table_in(document, "costs") and not any("price" in p for p in [*parts, meant]):
        yield Mistake(
            ("costs", "holding_rate"), "has no effect, as no part has a price; remove it, or give one"
        )
    if "probability" in (target := table_in(document, "target")):
        if "availability" not in {*target, *meant}:
            yield Mistake(
                ("target", "probability"), "is the chance of meeting target.availability; give that too"
            )
        if "period" not in {*target, *meant} and not any(map(_has_uncertain_input, parts)):
            yield Mistake(
                ("target", "probability"),
                "has no effect, as no input is uncertain and there is no target.period; remove it, "
                'or give a period such as "1 year", or a range such as '
                'mtbf = { min = "8000 h", max = "12000 h" }',
            )


def _other_names(document: Document, names: Names, meant: set[str]) -> Iterator[Mistake]:
    for key, (example, reserved) in _NAMES.items():
        seen = set()
        for index, (table, name) in enumerate(zip(tables_in(document, key), names.of(key), strict=True)):
            path = (key, index) if isinstance(document[key], list) else (key,)
            if not name and not str(table.get("name", "")).strip() and "name" not in meant:
                yield Mistake(path, f'needs a name, such as name = "{example}"')
            elif folded(name) == reserved:
                yield Mistake((*path, "name"), f"{shown(name)} has a meaning of its own; choose another name")
            elif name and same_name(name) in seen:
                noun = _MOST_TABLES[key][0]
                yield Mistake((*path, "name"), f"two {noun} are called {shown(name)}; give each its own name")
            seen.add(same_name(name))


def _part(part: Document, path: KeyPath, meant: set[str]) -> Iterator[Mistake]:
    yield from _one_of(part, path, keys.LIFE, "a life", meant)
    if "scrap" not in {*part, *meant}:
        yield from _one_of(part, path, keys.HOLDING)
    if not operations.is_consumable(part):
        # A `scrap` that cannot be read may have been meant as 100%.
        in_doubt = "scrap" in meant or operations.share_in(part, "scrap") is None
        yield from _one_of(part, path, keys.ROUTES, "" if in_doubt else "a mean repair time", meant)
        yield from _repair_spread(part, path, meant)
    if isinstance(wear_out := part.get("wear_out"), dict):
        inner = (*path, "wear_out")
        yield from _one_of(wear_out, inner, keys.DEGRADING, "the time from new to degraded", meant)
        yield from _one_of(wear_out, inner, keys.FAILING, "the time from degraded to failed", meant)
        yield from _one_of(wear_out, inner, keys.REPAIR)
    weibull = table_in(part, "weibull")
    if "correlation" in weibull and not all(isinstance(weibull.get(key), dict) for key in ("shape", "scale")):
        yield Mistake(
            (*path, "weibull", "correlation"),
            "has no effect unless both shape and scale are uncertain; remove it",
        )
    with suppress(ValueError):
        installed, required = (
            units.count(part.get(k), 1, limits.MAX_COMPONENTS) for k in ("installed", "required")
        )
        if required > installed:
            yield Mistake((*path, "required"), f"must be at most installed, {installed}, not {required}")
        if installed * units.count(part.get("groups", 1), 1, limits.MAX_COMPONENTS) > limits.MAX_COMPONENTS:
            yield Mistake(
                (*path, "groups"),
                f"gives a system more of these components than the limit, {limits.MAX_COMPONENTS:,}",
            )


def _repair_spread(part: Document, path: KeyPath, meant: set[str]) -> Iterator[Mistake]:
    kind = repair_distribution(part)
    if kind in ("exponential", "fixed") and "repair_cv" in part and "repair_distribution" not in meant:
        yield Mistake(
            (*path, "repair_cv"),
            f"has no effect on {kind} repair times; remove it, "
            'or set repair_distribution to "lognormal" or "gamma"',
        )
    if kind in ("lognormal", "gamma") and "repair_cv" not in {*part, *meant}:
        yield Mistake(
            (*path, "repair_distribution"),
            f"{kind} repair times need repair_cv, their standard deviation over their mean, such as 0.5",
        )


def needs_holding_rate(part: Document) -> bool:
    return "price" in part and "holding_cost_per_year" not in part


def repair_distribution(part: Document) -> str:
    value = part.get("repair_distribution", "fixed" if "turnaround" in part else "exponential")
    return folded(value).replace("_", "") if isinstance(value, str) else ""


def _one_of(
    table: Document, path: KeyPath, group: Sequence[str], needed: str = "", meant: set[str] | None = None
) -> Iterator[Mistake]:
    given = [key for key in table if key in group]
    if len(given) > 1:
        yield Mistake((*path, given[-1]), f"{listed(given, 'and')} are alternatives; keep one")
    elif needed and not given and not (meant or set()).intersection(group):
        yield Mistake(path, f"needs {needed}; give {listed(group)}")


def _has_uncertain_input(part: Document) -> bool:
    tables = (part, table_in(part, "weibull"), table_in(part, "wear_out"))
    return any(isinstance(table.get(key), dict) for table in tables for key in keys.UNCERTAIN)
