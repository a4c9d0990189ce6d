"""The keys that changes leave without a use. They are dropped, so that one change makes a what-if.

`kept` holds the paths that the changes set. Those stay, for validation to judge, and so does a key that
had no use `before`. The part types after the first `tables` are rows of a parts list, which lack their
defaults as yet, and which shed their idle cells when they get them.
"""

from kofn_opt.case.checking import operations, rules, service
from kofn_opt.case.structure import keys
from kofn_opt.case.structure.decisions import is_never
from kofn_opt.case.structure.document import Document, part_names, parts_of, table_in, tables_in
from kofn_opt.case.text.messages import Names, dotted
from kofn_opt.case.text.paths import KeyPath


def drop_replaced(document: Document, kept: set[KeyPath], names: Names, tables: int) -> list[str]:
    """Remove the alternatives of the keys that were set. Returns notes on what that changed."""
    notes = []
    parts: list[tuple[KeyPath, Document, bool]] = [
        (("part", index), part, index >= tables) for index, part in enumerate(parts_of(document))
    ]
    parts.append((keys.DEFAULTS, _defaults(document), True))
    for path, part, in_list in parts:
        if path not in kept:
            continue
        for where, table in ((path, part), ((*path, "wear_out"), table_in(part, "wear_out"))):
            for group in keys.ALTERNATIVES[keys.table_of(("part", *where[2:]))]:
                # A part that is scrapped needs its price whatever its holding cost.
                if group == keys.HOLDING and ("scrap" in part or in_list):
                    continue
                new = [key for key in group if (*where, key) in kept]
                for old in [key for key in group if new and key in table and key not in new]:
                    del table[old]
                    if {old, *new} & {"weibull", "wear_out"}:
                        notes.append(f"{dotted((*where, new[0]), names)} replaces the life given as {old}")
        takes_no_cv = rules.repair_distribution(part) in ("exponential", "fixed")
        if takes_no_cv and (*path, "repair_distribution") in kept:
            _drop(part, (*path, "repair_cv"), kept)
    return notes


def drop_unused(
    document: Document, before: Document, kept: set[KeyPath], names: Names, tables: int
) -> list[str]:
    """Remove the keys about a route, a decision or call-outs that the case no longer has."""
    if "call_out" in before and "call_out" not in document:
        _drop_call_outs(document, kept)
    if service.comes_back(before) and not service.comes_back(document):
        for index, part in enumerate(parts_of(document)):
            _drop(part, ("part", index, "grace"), kept)
    notes = []
    now = part_names(document)
    for index, (part, earlier) in enumerate(zip(parts_of(document), parts_of(before), strict=False)):
        if part != earlier:
            _drop_stranded(part, earlier, ("part", index), kept)
            if "site_repair" in earlier and "site_repair" not in part:
                _drop(part, ("part", index, "site_repair_time"), kept)
            if "weibull" in earlier and "weibull" not in part:
                _drop(part, ("part", index, "replace_at_age"), kept)
        if index >= tables:
            continue
        _drop_purchases(part, earlier, ("part", index), kept)
        price = ("part", index, "installed_cost_per_year")
        if price[-1] not in part or price in kept or operations.decides_installed(document, now[index], now):
            continue
        if operations.decides_installed(before, names[index], names):
            del part[price[-1]]
            # Said aloud, since a later change that decides it again would use the default price.
            notes.append(f"{dotted(price, now)} was dropped, as the number installed is no longer a decision")
    return notes


def drop_holding_rate(document: Document, before: Document, kept: set[KeyPath]) -> None:
    cases = [[*parts_of(case), _defaults(case)] for case in (before, document)]
    needed, is_needed = (any(map(rules.needs_holding_rate, parts)) for parts in cases)
    priced, is_priced = (any("price" in part for part in parts) for parts in cases)
    if (needed and not is_needed) or (priced and not is_priced):
        _drop(table_in(document, "costs"), ("costs", "holding_rate"), kept)


def _defaults(document: Document) -> Document:
    return table_in(table_in(document, "parts_list"), "defaults")


def _drop_stranded(part: Document, earlier: Document, path: KeyPath, kept: set[KeyPath]) -> None:
    for steps in set(operations.stranded_keys(part)) - set(operations.stranded_keys(earlier)):
        _drop(table_in(part, steps[0]) if steps[1:] else part, (*path, *steps), kept)


def _drop_purchases(part: Document, earlier: Document, path: KeyPath, kept: set[KeyPath]) -> None:
    if "scrap" in earlier and "scrap" not in part:
        _drop(part, (*path, "lead_time"), kept)
        if "holding_cost_per_year" in part:
            _drop(part, (*path, "price"), kept)


def _drop_call_outs(document: Document, kept: set[KeyPath]) -> None:
    for table, key in operations.CALL_OUT_KEYS:
        _drop(table_in(document, table), (table, key), kept)
    for outer, key in (("site", "response_time"), ("part", "call_out")):
        for index, inner in enumerate(tables_in(document, outer)):
            _drop(inner, (outer, index, key), kept)
    search = table_in(document, "search")
    given = search.get("interval")
    items = given if isinstance(given, list) else [given]
    if any(map(is_never, items)) and ("search", "interval") not in kept:
        search["interval"] = [item for item in items if not is_never(item)]
        if not search["interval"]:
            del search["interval"]


def _drop(table: Document, path: KeyPath, kept: set[KeyPath]) -> None:
    if path not in kept:
        table.pop(str(path[-1]), None)
