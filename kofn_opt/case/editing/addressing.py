"""A dotted key, as `--set` and `--vary` take it, to the place in a document that it means."""

import re

from kofn_opt.case.structure import keys
from kofn_opt.case.structure.document import Document, parts_of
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
    second, _, inner = rest.partition(".")
    if (decision := (head, folded(second))) in keys.BY_PART and inner:
        if named := _named(inner, names):
            path, rest = (*decision, names[named[0]]), named[1]
            return _checked(path, rest)
        if head != "search" or folded(inner) not in KEYS[decision]:
            raise ValueError(unknown_part(re.sub(r"\.(min|max)$", "", inner), names))
    return _checked((head,), rest)


def _names_a_bracket(key: str, names: Names) -> bool:
    return "[" in key and any("[" in name and same_name(name) in same_name(key) for name in names)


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
        return _checked(("part", named[0]), named[1])
    if re.fullmatch("[0-9]{1,9}", first):
        # In a list it is a part number with a slip, and must not land on whichever row has that place.
        if in_list and not indexed:
            raise ValueError(unknown_part(first, names))
        if int(first) >= len(names):
            raise ValueError(f"part types count from 0, and the case has {len(names)}")
        return _checked(("part", int(first)), rest)
    if not is_key and rest and folded(text.rpartition(".")[2]) in KEYS["part",]:
        raise ValueError(unknown_part(text.rpartition(".")[0], names))
    if in_list and not is_key and not rest:
        raise ValueError(unknown_part(text, names))
    path = _checked(("part", 0), text)
    if len(names) > 1:
        choices = [dotted(("part", index, *path[2:]), names) for index in range(min(len(names), 4))]
        default = f"; parts_list.defaults.{text} fills the list's empty cells" if in_list else ""
        raise ValueError(f"the case has several part types; say which, as in {listed(choices)}{default}")
    if not names:
        raise ValueError("the case has no [[part]] to change")
    return path


def _checked(path: KeyPath, rest: str) -> KeyPath:
    for step in map(folded, rest.split(".") if rest else ()):
        table = keys.table_of(path)
        if not keys.keys_of(table):
            raise ValueError(f"{path[-1]} is a single value, with no keys inside it")
        if step not in keys.keys_of(table):
            raise ValueError(keys.unknown_key(step, table)[0])
        path = (*path, step)
    return path
