"""A bill of materials, whose quantities may be counted in the assembly above a row and not in the system."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress

from kofn_opt.case.notation import units
from kofn_opt.case.parts_list.cells import is_blank
from kofn_opt.case.parts_list.columns import Columns
from kofn_opt.case.parts_list.kinds import ASSEMBLY
from kofn_opt.case.structure.document import Document
from kofn_opt.case.text.messages import same_name
from kofn_opt.tables.cells import Cell, as_name, quoted, words

Parents = list[int | None]
"""For each row, the place among the rows of its assembly; None for one that stands in the system itself."""

_OF_LEVELS = re.compile(
    r"((bom|assembly|assy|structure|explosion|indenture|indent|hierarchy|tree) )?"
    r"(level|lvl|lev|lv|indenture|indent|depth|stufe|ebene)( (no|code))?|wbs|outline( number)?"
)
_OF_PARENTS = re.compile(r"(parent|nha|next higher|used (in|on)|part of|assembly|assy)\b.*")
_OF_OUTLINES = re.compile(r"(item|pos|position|find|line|index)( (no|nr|number))?|no")
_IN_A_SYSTEM = re.compile(
    r"\b(system|sys|vehicle|aircraft|ship|train|tram|end item|total|extended|qps|qpei)\b"
)
_CHANCE = 0.1


def assemblies_of(
    columns: Columns,
    table: Sequence[Sequence[Cell]],
    parts: Sequence[Document],
    warn: Callable[[str, int], None],
) -> list[int]:
    """For each row, how many of its assembly a system has: 1, unless the user names a column for that."""
    places = {heading.key: place for place, heading in columns.headings.items()}
    names, counts = [str(part["name"]) for part in parts], list(map(_count, parts))
    if ASSEMBLY in places:
        cells = table[places[ASSEMBLY]]
        parents = _by_name(cells, names) or _by_level(cells)
        if parents and (found := _multiplied(parents, counts)):
            return found
        problem = (
            "must give each row's level, such as 2, or the part number of its assembly, which has one row"
        )
        columns.ask([places[ASSEMBLY]], [], problem)
    elif "installed" in places:
        header = " ".join(words(columns.layout.names[places["installed"]]))
        for place in () if _IN_A_SYSTEM.search(header) else columns.free():
            if parents := _structure(columns.layout.names[place], table[place], names):
                _question(columns, place, parents, counts, warn)
                break
    return [1] * len(parts)


def _question(
    columns: Columns, place: int, parents: Parents, counts: list[int], warn: Callable[[str, int], None]
) -> None:
    pairs = [(counts[at], counts[up]) for at, up in enumerate(parents) if up is not None and counts[up] > 1]
    if not pairs:
        return
    header = quoted(columns.layout.names[place])
    answers = (
        f"If a quantity is that in one assembly, say columns = {{ assembly = {header} }} in [parts_list]; "
        f"if it is that in one system, say ignore = [{header}]"
    )
    # A quantity in a system is a multiple of its assembly's. Enough of those are no coincidence.
    if all(own % above == 0 for own, above in pairs) and math.prod(1 / above for _, above in pairs) < _CHANCE:
        warn(
            f"the quantities are taken as those in one system, being multiples of their assemblies'. {answers}",
            place,
        )
    else:
        columns.ask([place], [], f"puts rows into assemblies, of which a system has several. {answers}")
        columns.doubt("assembly", [place], [])


def _count(part: Document) -> int:
    with suppress(ValueError):
        return math.prod(units.count(part.get(key, 1), 0, 10**9) for key in ("installed", "groups"))
    return 1


def _structure(header: str, cells: Sequence[Cell], names: Sequence[str]) -> Parents | None:
    spelt = " ".join(words(header))
    if _OF_PARENTS.fullmatch(spelt) and (parents := _by_name(cells, names)):
        return parents
    is_outline = _OF_OUTLINES.fullmatch(spelt) and any(re.fullmatch(r"\d+\.\d+", as_name(c)) for c in cells)
    return _by_level(cells) if is_outline or _OF_LEVELS.fullmatch(spelt) else None


def _by_name(cells: Sequence[Cell], names: Sequence[str]) -> Parents | None:
    rows = {same_name(name): at for at, name in enumerate(names) if name}
    parents = [rows.get(same_name(as_name(cell))) for cell in cells]
    parents = [None if parent == at else parent for at, parent in enumerate(parents)]
    return parents if any(parent is not None for parent in parents) else None


def _by_level(cells: Sequence[Cell]) -> Parents | None:
    """A level is written 2, ..2, L2 or B, or shows in an outline number such as 1.3."""
    texts = ["" if is_blank(cell) else as_name(cell) for cell in cells]
    is_outline = any(re.fullmatch(r"\d+(\.\d+)+", text) for text in texts)
    parents: Parents = []
    above: list[tuple[int, int]] = []
    for at, text in enumerate(texts):
        if is_outline or not text:
            depth = len(re.findall(r"\d+", text.removesuffix(".0")))
        elif number := re.fullmatch(r"(?i)(?:level|l)?[ .*+>_-]*(\d{1,2})", text):
            depth = int(number[1])
        elif re.fullmatch("[A-H]", text):
            depth = ord(text)
        else:
            return None
        while above and above[-1][0] >= depth:
            above.pop()
        parents.append(above[-1][1] if above else None)
        above.append((depth, at))
    return parents


def _multiplied(parents: Parents, counts: Sequence[int]) -> list[int] | None:
    """None if an assembly lies within itself."""
    found = []
    for parent in parents:
        chain: list[int] = []
        while parent is not None:
            if parent in chain:
                return None
            chain.append(parent)
            parent = parents[parent]
        found.append(math.prod(counts[at] for at in chain))
    return found
