"""A case with a parts list to one with `[[part]]` tables alone."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from kofn_opt.case.checking import operations
from kofn_opt.case.checking.operations import share_in
from kofn_opt.case.checking.usage import usage_in
from kofn_opt.case.checking.validation import mistakes_in_defaults, time_unit_of
from kofn_opt.case.notation import units
from kofn_opt.case.notation.measures import amount_of
from kofn_opt.case.notation.numerals import shown
from kofn_opt.case.parts_list.completing import Completer, in_every_assembly, is_zero
from kofn_opt.case.parts_list.content import STOCK, ListRow, PartsList, Unreadable
from kofn_opt.case.parts_list.doubts import Doubt
from kofn_opt.case.parts_list.kinds import FLOWN, by_name
from kofn_opt.case.parts_list.places import Places
from kofn_opt.case.structure import keys
from kofn_opt.case.structure.by_name import unknown_name
from kofn_opt.case.structure.document import Document, copied, part_names, parts_of, table_in
from kofn_opt.case.text.messages import Mistake, listed, same_name
from kofn_opt.case.text.paths import KeyPath
from kofn_opt.errors import InputError
from kofn_opt.model import FrozenMap, limits
from kofn_opt.tables.cells import listed as some_of
from kofn_opt.tables.cells import rows_named

_RUNNING = (*keys.LIFE, "replace_at_age")
_NEEDED: dict[tuple[str, ...], str] = {
    ("name",): "the part number",
    ("installed",): "the number of these components in one system",
    keys.LIFE: "the life of one component",
    (*keys.ROUTES, "scrap"): 'how a failed component is replaced (scrap = "100%" for a consumable)',
}


@dataclass
class Expansion:
    """`document` is what validation judges. Its part types are the case's own tables, and then `rows`."""

    content: PartsList
    document: Document
    rows: list[ListRow] = field(default_factory=list)
    changed: dict[int, set[str]] = field(default_factory=dict)
    """By row number, the keys that the user has just set."""
    mistakes: list[Mistake] = field(default_factory=list)
    in_question: set[str] = field(default_factory=set)
    doubts: list[Doubt] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    stocks: tuple[int | dict[str, int], ...] = ()
    """By part type, if the list has a column of today's stock."""

    @property
    def first(self) -> int:
        """The place among the part types of the first row."""
        return len(parts_of(self.document)) - len(self.rows)

    def places(self, defaults: Document) -> Places:
        return Places(self.content, self.first, self.rows, self.changed, defaults)

    def carried(self) -> Mapping[str, Mapping[str, str]]:
        names = part_names(self.document)[self.first :]
        return FrozenMap(
            (header, FrozenMap((name, row.carried[at]) for name, row in zip(names, self.rows, strict=True)))
            for at, header in enumerate(self.content.carried)
        )

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.content.file.name}: {text}")


def expanded(
    written: Document, content: PartsList, changed: dict[int, set[str]], changed_paths: Sequence[KeyPath]
) -> Expansion:
    document = copied({key: value for key, value in written.items() if key != "parts_list"})
    result = Expansion(content, document, changed=changed, mistakes=list(content.mistakes))
    result.in_question |= content.in_question
    result.doubts += content.doubts
    defaults = table_in(table_in(written, "parts_list"), "defaults")
    if problems := mistakes_in_defaults(defaults, written):
        result.mistakes += problems
        result.in_question |= {*defaults, *(guess for key in defaults if (guess := _meant(key)))}
        defaults = {key: value for key, value in defaults.items() if all(key != m.path[2] for m in problems)}
    _miss_columns(result, defaults)
    completer = Completer(defaults, time_unit_of(written))
    _add_rows(result, completer)
    _ask_for_usage(result)
    _find_unreadable(result)
    _find_repeated_names(result)
    _find_unknown_names(result)
    _fill_stocks(result)
    _doubt_idle_columns(result)
    for key in defaults:
        if count := completer.applied[key]:
            result.notes.append(f"The default for {key} holds in {count:,} row{'s' * (count > 1)}.")
        elif key not in content.labels or ("parts_list", "defaults", key) in changed_paths:
            result.warnings.append(
                f"parts_list.defaults.{key}: has no effect, as every row has its own or has no use for it"
            )
    return result


def _meant(key: str) -> str | None:
    return None if key in keys.keys_of(("part",)) else keys.unknown_key(key, ("part",))[1]


def _miss_columns(result: Expansion, defaults: Document) -> None:
    """One mistake for a column that every row needs, in place of one in each row."""
    content = result.content
    given = {key.partition(".")[0] for key in content.labels} | {*defaults, *result.in_question}
    given |= {key for row in content.rows for key in row.part if key != "name"}
    needed = dict(_NEEDED)
    has_tables = any("price" in part for part in parts_of(result.document))
    if "holding_rate" in table_in(result.document, "costs") and not has_tables:
        needed["price",] = "of which costs.holding_rate is a share"
    for group, meaning in needed.items():
        if not given.intersection(group):
            key = "turnaround" if "turnaround" in group else group[0]
            default = "" if key == "name" else f", or give parts_list.defaults.{key}"
            unused = f". Not used: {some_of(map(shown, content.carried), 12)}" if content.carried else ""
            text = (
                f"no column gives {listed(group)}, {meaning}; "
                f'name one with columns = {{ {key} = "HEADER" }} in [parts_list]{default}{unused}'
            )
            result.mistakes.append(Mistake((), f"{content.file.name}: {text}"))
            result.in_question.update(group)
            result.doubts.append(Doubt("column", content.unused, (key,)))
    if "installed" in result.in_question:
        result.in_question.add("required")


def _ask_for_usage(result: Expansion) -> None:
    """Flight hours need none if the duty cycle is given, which is then the share of time in the air."""
    usage, fleet = usage_in(result.document), table_in(result.document, "fleet")
    for column, measure in result.content.measured:
        if (found := amount_of(measure, usage)) and found[1] in usage:
            continue
        if measure == FLOWN and "duty_cycle" in fleet:
            result.document["part"][result.first :] = _in_hours(result.document["part"][result.first :])
            result.notes.append("Flight hours count as operating hours, at the pace of fleet.duty_cycle.")
            continue
        text = f"counts in {measure}, so say how many a system has in a year: usage = {{ {shown(measure)} = ... }}"
        raise InputError(f"{result.content.file.name}, {column}: {text} in [fleet]")


def _in_hours(value: Any) -> Any:
    if isinstance(value, list):
        return [part | {key: _in_hours(part[key]) for key in _RUNNING if key in part} for part in value]
    if isinstance(value, dict):
        return {key: _in_hours(item) for key, item in value.items()}
    return value.replace(FLOWN, "h") if isinstance(value, str) else value


def _add_rows(result: Expansion, completer: Completer) -> None:
    document, rows = result.document, result.content.rows
    names = part_names({"part": [*parts_of(document), *(row.part for row in rows)]})
    parts, left_out = [], {}
    for row, name in zip(rows, names[len(names) - len(rows) :], strict=True):
        decided = operations.decides_installed(document, name, names)
        part = completer.completed(row.part, result.changed.get(row.number, ()), decided)
        is_absent = is_zero(part.get("installed")) or not row.assemblies
        if is_absent or (is_zero(part.get("failure_rate")) and _has_no_other_life(part)):
            left_out[row.number] = name
        else:
            parts.append(in_every_assembly(part, row.assemblies))
            result.rows.append(row)
    document["part"] = [*document.get("part", []), *parts]
    if left_out:
        result.warn(
            f"left out {rows_named(left_out)} ({some_of(map(shown, left_out.values()))}): with a failure rate of 0, "
            "or none installed, a part needs no spares. If its rate is only unknown, give an estimate"
        )
        _forget(document, set(left_out.values()) - set(part_names(document)))
    if not document["part"] and not result.mistakes:
        result.mistakes.append(
            Mistake((), f"{result.content.file.name}: has no row for a part that can fail")
        )
    result.in_question.add("part")


def _has_no_other_life(part: Document) -> bool:
    """1 / 0 leaves a spreadsheet's error in a column of MTBFs."""
    return all(
        isinstance(part[key], Unreadable) for key in keys.LIFE if key in part and key != "failure_rate"
    )


def _forget(document: Document, gone: set[str]) -> None:
    for outer, key in keys.BY_PART:
        if by_name := table_in(table_in(document, outer), key):
            document[outer][key] = {name: value for name, value in by_name.items() if name not in gone}
            if not document[outer][key]:
                del document[outer][key]


def _find_unreadable(result: Expansion) -> None:
    def within(table: Document, path: KeyPath) -> Iterator[Mistake]:
        for key, value in table.items():
            if isinstance(value, Unreadable):
                yield Mistake((*path, key), value.problem)
            elif isinstance(value, dict):
                yield from within(value, (*path, key))

    for index, part in enumerate(parts_of(result.document)[result.first :], result.first):
        result.mistakes += within(part, ("part", index))


def _find_repeated_names(result: Expansion) -> None:
    seen: dict[str, int] = {}
    first = result.first
    for index, name in enumerate(part_names(result.document)):
        earlier = seen.setdefault(same_name(name), index)
        if name and earlier != index >= first:
            other = (
                f"in row {result.rows[earlier - first].number}"
                if earlier >= first
                else "a [[part]] table's name"
            )
            result.mistakes.append(
                Mistake(
                    ("part", index, "name"),
                    f"{shown(name)} is also {other}. Is it one part, with one stock? Then merge the two and add "
                    "up their quantities; otherwise give each its own name, or take the names from another "
                    'column with columns = { name = "HEADER" }',
                )
            )


def _find_unknown_names(result: Expansion) -> None:
    """One mistake for a column of a system type or a site that the case lacks, in place of one in each row."""
    names = part_names(result.document | {"part": []})
    for key, label in result.content.labels.items():
        head, _, name = key.partition(".")
        table = "site" if head == STOCK else "system"
        if by_name(key) and same_name(name) not in names.of(table).places:
            text = unknown_name(name, table, names.of(table))
            raise InputError(f"{result.content.file.name}, {label}: {text}")


def _fill_stocks(result: Expansion) -> None:
    """The column of today's stock gives `plan.spares` for the rows that the plan does not name."""
    if not any(key.partition(".")[0] == STOCK for key in result.content.labels):
        return
    plan = table_in(result.document, "plan")
    given: Any = plan.get("spares", {})
    is_used = bool(plan) and isinstance(given, dict)
    names = part_names(result.document)
    counts: list[int | dict[str, int]] = [0] * len(names)
    for index, row in enumerate(result.rows, result.first):
        told = result.mistakes if is_used and names[index] not in given else []
        counts[index] = _stock(row.stock, ("part", index, STOCK), told)
    result.stocks = tuple(counts)
    if not is_used:
        result.notes.append("Today's stock is not used, as it only fills in the spares of a [plan].")
        if not plan and share_in(table_in(result.document, "costs"), "resale", 1) != 1:
            result.warnings.append(
                "costs.resale: has no effect, as the list's stock counts as owned only with a [plan]; "
                "add one with today's interval"
            )
        return
    rows = range(result.first, len(names))
    stocks = {names[at]: counts[at] for at in rows if names[at] not in given}
    plan["spares"] = given | stocks
    result.notes.append(
        f"Today's stock gives plan.spares for {len(stocks):,} part types; an empty cell is 0."
    )


def _stock(cells: Any, path: KeyPath, mistakes: list[Mistake]) -> int | dict[str, Any]:
    """One number, or a number for each site that has a column."""
    if isinstance(cells, dict):
        return {site: _stock(cell, (*path, site), mistakes) for site, cell in cells.items()}
    try:
        return units.count(cells or 0, 0, limits.MAX_SPARES)
    except ValueError as error:
        mistakes.append(Mistake(path, cells.problem if isinstance(cells, Unreadable) else str(error)))
        return 0


def _doubt_idle_columns(result: Expansion) -> None:
    """Cells are dropped in silence, unless that hints at a misunderstanding."""
    labels = result.content.labels
    pairs = list(zip(result.rows, parts_of(result.document)[result.first :], strict=True))
    repaired = [
        row.number
        for row, part in pairs
        if any(key in row.part and key not in part and not is_zero(row.part[key]) for key in keys.ROUTES)
    ]
    if repaired:
        result.warn(
            f"the repair time in {rows_named(repaired)} is not used, as with scrap at 100% nothing is repaired"
        )
    filled = {key for row in result.rows for key in row.part} & labels.keys()
    used = {key for _, part in pairs for key in part} | result.in_question
    if "lead_time" in filled and "scrap" not in {*used, *labels}:
        result.warn(
            f"{labels['lead_time']} has no effect, as nothing is scrapped; give scrap a column or a default"
        )
    if (key := "installed_cost_per_year") in filled - used:
        result.warn(f"{labels[key]} has no effect, as the number installed is no decision")
