"""How a parts list is told from the other rows and sheets of its file."""

import re
from collections.abc import Collection, Sequence
from functools import partial

from kofn_opt.case.parts_list.headers import ambiguity_of, heading_of, is_unit, plain, without_bracket
from kofn_opt.case.parts_list.kinds import MEASURED, kind_of
from kofn_opt.case.structure import keys
from kofn_opt.model import limits
from kofn_opt.tables.topic import Topic
from kofn_opt.tables.units import multiple_in


def list_topic(mentioned: Collection[str] = (), asked: Collection[str] = ()) -> Topic:
    """The user has `mentioned` some headers, and has `asked` for some of those to be read."""
    return Topic(
        noun="list",
        record="part type",
        sheet_option="parts_list.sheet",
        most_bytes=limits.MAX_LIST_BYTES,
        recognise=partial(_recognise, {plain(header) for header in asked}),
        is_measured=lambda name: bool((found := heading_of(name, "")) and kind_of(found.key) in MEASURED),
        is_unit=is_unit,
        with_unit=_with_unit,
        under=partial(
            _under, {plain(spelt) for each in mentioned for spelt in (each, without_bracket(each))}
        ),
    )


def _recognise(asked: set[str], names: Sequence[str]) -> tuple[bool, int]:
    meanings = {name for name in names if plain(name) in asked or heading_of(name, "") or ambiguity_of(name)}
    lives = [
        found for name in meanings if (found := heading_of(name, "")) and found.key.startswith(keys.LIFE)
    ]
    return len(meanings) + bool(lives) > 2, len(meanings)


def _with_unit(name: str, unit: str) -> str:
    found, both = heading_of(name, ""), f"{name} ({unit})"
    if found is None:
        return both
    joined = heading_of(both, "")
    # A unit that contradicts the header's is kept, to be asked about.
    adds = joined and (joined.unknown_unit or joined.unit != found.unit or not found.unit)
    return both if adds and kind_of(found.key) != "text" else name


def _under(mentioned: set[str], top: str, low: str) -> str:
    if plain(low) in mentioned:
        return low
    if is_unit(low.strip("()[]")) and not heading_of(low, ""):
        return _with_unit(top, low.strip("()[]"))
    own, group = heading_of(low, ""), without_bracket(top)
    # The unit of "Lead times (weeks)" or "Costs in k€" holds for the columns below that have none.
    unit = top[len(group) :].strip(" ()[]") or re.split(r"(?i)\bin ", top)[-1]
    for name in (f"{group} {low}", f"{low} {group}"):
        found = heading_of(name, "")
        if found and not found.unknown_unit and not (own and (own.key == found.key or found.is_loose)):
            own, low = found, name
            break
    if own and kind_of(own.key) in MEASURED and not own.unit and is_unit(unit):
        joined = heading_of(f"{low} ({unit})", "")
        if joined and (not joined.unknown_unit or own.key.startswith(keys.LIFE) or multiple_in(unit)):
            return f"{low} ({unit})"
    return low
