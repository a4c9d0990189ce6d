"""A dotted key, as `--set` and `--vary` take it, to the place in a document that it means."""

import re

from kofn_opt.case.structure import keys
from kofn_opt.case.structure.by_name import unknown_name
from kofn_opt.case.structure.document import Document, parts_of, tables_in
from kofn_opt.case.structure.schema import KEYS
from kofn_opt.case.text.messages import Names, dotted, listed, same_name, unknown_part
from kofn_opt.case.text.paths import KeyPath, folded


def resolve(key: str, document: Document, names: Names) -> KeyPath:
    """The path that a key means. A ValueError says why there is none."""
    text = re.sub(r"\[([^\]]*)\]", r".\1", key.strip()) if not _names_a_bracket(key, names) else key.strip()
    first = folded(text.partition(".")[0])
    if first not in KEYS[()]:
        text = ".".join((*_home(first, document), text))
    head, _, rest = text.partition(".")
    head = folded(head)
    if head == "part" and rest:
        indexed = bool(re.match(r"\s*part\[\d+\]", key, re.IGNORECASE))
        return _in_part(rest, names, indexed=indexed, in_list="parts_list" in document)
    if head in keys.NAMED_TABLES and rest:
        return _in_named_table(head, rest, document, names)
    return _checked((head,), rest, names)


def _names_a_bracket(key: str, names: Names) -> bool:
    known = (name for table in keys.NAMED_TABLES for name in names.of(table))
    return "[" in key and any("[" in name and same_name(name) in same_name(key) for name in known)


def _home(key: str, document: Document) -> keys.Table:
    """The one table that has this key."""
    homes = keys.homes_of(key)
    if len(homes) > 1 and not any("wear_out" in part for part in parts_of(document)):
        homes = [home for home in homes if "wear_out" not in home]
    if not homes:
        raise ValueError(keys.unknown_setting(key))
    if len(homes) > 1:
        raise ValueError(f"could mean {listed('.'.join((*home, key)) for home in homes)}; say which")
    return homes[0]


def _named(text: str, names: Names) -> tuple[int, str] | None:
    """The part type whose name the text starts with, and the rest. Of two that fit, the longer name wins."""
    steps = text.split(".")
    for length in range(min(len(steps), 200), 0, -1):
        name = ".".join(steps[:length])
        for spelling in (name, name.strip("\"' ")):
            if (index := names.places.get(same_name(spelling))) is not None:
                return index, ".".join(steps[length:])
    return None


def _in_part(text: str, names: Names, *, indexed: bool, in_list: bool) -> KeyPath:
    first, _, rest = text.partition(".")
    is_key = folded(first) in KEYS["part",]
    named = None if indexed else _named(text, names)
    # A part type may be called "price" or "weibull".
    if named and (not is_key or folded(named[1].partition(".")[0]) in KEYS["part",]):
        return _checked(("part", named[0]), named[1], names)
    if re.fullmatch("[0-9]{1,9}", first):
        # In a list it is a part number with a slip, and must not land on whichever row has that place.
        if in_list and not indexed:
            raise ValueError(unknown_part(first, names))
        if int(first) >= len(names):
            raise ValueError(f"part types count from 0, and the case has {len(names)}")
        return _checked(("part", int(first)), rest, names)
    if not is_key and rest and folded(text.rpartition(".")[2]) in KEYS["part",]:
        raise ValueError(unknown_part(text.rpartition(".")[0], names))
    if in_list and not is_key and not rest:
        raise ValueError(unknown_part(text, names))
    path = _checked(("part", 0), text, names)
    if len(names) > 1:
        choices = [dotted(("part", index, *path[2:]), names) for index in range(min(len(names), 4))]
        default = f"; parts_list.defaults.{text} fills the list's empty cells" if in_list else ""
        raise ValueError(f"the case has several part types; say which, as in {listed(choices)}{default}")
    if not names:
        raise ValueError("the case has no [[part]] to change")
    return path


def _in_named_table(table: str, text: str, document: Document, names: Names) -> KeyPath:
    """In a site, a system type or a kind of call-out. The only one need not be named."""
    known = names.of(table)
    first, _, rest = text.partition(".")
    is_key = folded(first) in KEYS[table,]
    named = _named(text, known)
    if named and (not is_key or folded(named[1].partition(".")[0]) in KEYS[table,]):
        index, rest = named
    elif first.isdecimal() and int(first[:9]) < len(known):
        index = int(first)
    elif not is_key and (rest or len(known) > 1):
        raise ValueError(unknown_name(first, table, known))
    elif len(known) > 1:
        choices = [dotted((table, index, folded(first)), names) for index in range(min(len(known), 4))]
        raise ValueError(f"the case has several [[{table}]] tables; say which, as in {listed(choices)}")
    elif not known and table != "call_out":
        raise ValueError(f"the case has no [[{table}]] to change")
    else:
        index, rest = 0, text
    path: KeyPath = (table, index) if isinstance(document.get(table), list) else (table,)
    key, _, loan = rest.partition(".")
    if table == "site" and folded(key) == "borrow" and loan:
        lenders = Names(str(entry.get("from")) for entry in tables_in(document["site"][index], "borrow"))
        number, _, rest = loan.partition(".")
        found = _named(loan, lenders) or (number.isdecimal() and (int(number[:9]), rest))
        if not found or found[0] >= len(lenders):
            raise ValueError(
                f"the site's borrow list has no such lender; it has {listed(lenders or ['none'], 'and')}"
            )
        path, rest = (*path, "borrow", found[0]), found[1]
    return _checked(path, rest, names)


def _checked(path: KeyPath, rest: str, names: Names) -> KeyPath:
    while rest:
        table, by = keys.table_of(path), keys.goes_by(path)
        first, _, after = rest.partition(".")
        if by == "measure":
            return (*path, rest.strip("\"' "))
        if by and (named := _named(rest, names.of(by))):
            path, rest = (*path, names.of(by)[named[0]]), named[1]
        elif folded(first) in keys.keys_of(table):
            path, rest = (*path, folded(first)), after
        elif by and names.of(by):
            raise ValueError(unknown_name(re.sub(r"\.(min|max)$", "", rest), by, names.of(by)))
        elif keys.keys_of(table):
            raise ValueError(keys.unknown_key(folded(first), table)[0])
        else:
            raise ValueError(f"{path[-1]} is a single value, with no keys inside it")
    return path
