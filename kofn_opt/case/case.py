"""A validated case, and the ways to get one."""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from kofn_opt.case.assembly import building, pricing, risk
from kofn_opt.case.assembly.choices import Choices
from kofn_opt.case.assembly.sites import target_of
from kofn_opt.case.cautions.idle import idle_in_parts, idle_keys, idle_overhauls
from kofn_opt.case.cautions.idle_network import idle_in_network
from kofn_opt.case.cautions.magnitudes import incredible
from kofn_opt.case.cautions.plausibility import implausible, implausible_parts
from kofn_opt.case.cautions.summaries import summarised
from kofn_opt.case.checking import rules, sites, usage
from kofn_opt.case.checking.validation import validated
from kofn_opt.case.parts_list.changing import Changer, Written
from kofn_opt.case.parts_list.doubts import with_doubts
from kofn_opt.case.parts_list.expanding import Expansion, expanded
from kofn_opt.case.parts_list.folders import Folder
from kofn_opt.case.parts_list.sites import with_listed_sites
from kofn_opt.case.parts_list.writing import with_list
from kofn_opt.case.structure.document import Document, copied, normalised, part_names
from kofn_opt.case.text import syntax
from kofn_opt.case.text.messages import Mistake, Origin, listed, same_name
from kofn_opt.errors import InputError
from kofn_opt.model import Costs, Fleet, FrozenMap, Plan, SearchRanges, Start, Target, UncertainInput, limits
from kofn_opt.tables.decoding import decode
from kofn_opt.tables.sources import is_any_workbook

_log = logging.getLogger("kofn_opt")


@dataclass(frozen=True, repr=False)
class Case:
    """A fleet with its costs, its target and today's plan, all in one time unit.

    Get one from `load_case` or `Case.from_dict`. Two cases are equal when they mean the same, however
    they were written.
    """

    name: str
    currency: str
    fleet: Fleet
    """With the nominal value of every uncertain input."""
    costs: Costs | None
    """None unless the case gives every price that has no default."""
    target: Target
    search: SearchRanges
    plan: Plan | None
    uncertain: tuple[UncertainInput, ...]
    warnings: tuple[str, ...] = field(compare=False)
    source: str = field(compare=False)
    _document: Document = field(compare=False)
    """As validated: the rows of a parts list stand in it as [[part]] tables."""
    _written: Written = field(compare=False)
    _notes: tuple[str, ...] = field(compare=False)
    """The warnings about reading and changing the document, which it no longer shows itself."""
    _missing_costs: tuple[str, ...] = field(compare=False)
    _list_columns: Mapping[str, Mapping[str, str]] = field(default_factory=FrozenMap, compare=False)
    """The parts list's other columns, such as a description: by header, the text for each part's name."""
    _list_reading: tuple[str, ...] = field(default=(), compare=False)
    """How the parts list and each of its columns were read."""
    start: Start = field(default_factory=Start)
    """Today's state, for a forecast."""
    _prices: tuple[float | None, ...] = field(default=(), compare=False)
    """By part type, also where the case lacks other costs."""
    _list_stocks: tuple[int, ...] = field(default=(), compare=False)
    """By part type, from the parts list's column of today's stock, also where the case has no plan."""

    @property
    def time_unit(self) -> str:
        """The unit of every time and rate in this case and in its results."""
        return self.fleet.time_unit

    @classmethod
    def from_dict(cls, mapping: Mapping[str, Any]) -> "Case":
        """A case from the keys of a case file. `plan` may be a `Plan`, and numbers may be NumPy's."""
        if not isinstance(mapping, Mapping):
            raise InputError(
                f"a case is a mapping with the keys of a case file, not {type(mapping).__name__}"
            )
        mistakes: list[Mistake] = []
        return _case(Written(normalised(mapping, (), mistakes), os.getcwd()), Origin("case"), mistakes)

    def to_dict(self) -> dict[str, Any]:
        """The keys of the case file with their values as written, for JSON, TOML or `from_dict`.

        The rows of a parts list come as part types, so the result does not depend on the list's file.
        """
        return dict(copied(self._document))

    def with_changes(self, changes: Mapping[str, Any]) -> "Case":
        """A copy with other values, such as `{"part.mtbf": "8000 h"}`. None removes a key."""
        if self._written.book:
            return _case_in_book(self._written, Origin(self.source), [], changes, self._notes)
        return _case(self._written, Origin(self.source), [], changes, self._notes)

    def __repr__(self) -> str:
        parts = [
            f"{part.groups} × " * (part.groups > 1) + f"{part.required}-out-of-{part.installed} {part.name}"
            for part in self.fleet.parts
        ]
        described = ", ".join(parts) if len(parts) <= 3 else f"{len(parts)} part types"
        systems = f"{self.fleet.systems} system{'s' * (self.fleet.systems > 1)}"
        target = f", target {100 * self.target.availability:.12g}%" if self.target.availability else ""
        return f"<Case {self.name!r}: {systems} of {described}{target}>"


def load_case(path: str | os.PathLike[str], changes: Mapping[str, Any] | None = None) -> Case:
    """Read a case file, TOML or xlsx. `changes` are as for `Case.with_changes`, and are made before validation."""
    name = os.fspath(path)
    data = case_bytes(name)
    return case_from_bytes(data, name, os.path.dirname(os.path.abspath(os.path.expanduser(name))), changes)


def case_from_bytes(data: bytes, name: str, folder: Folder, changes: Mapping[str, Any] | None = None) -> Case:
    """From the content of a case file. Its `name` is only for messages, and its lists come from `folder`."""
    if len(data) > limits.MAX_CASE_BYTES:
        raise InputError(f"{name}: is larger than the limit for a case file, {limits.MAX_CASE_BYTES:,} bytes")
    stem = "".join(letter for letter in Path(name).stem[:200] if letter.isprintable())
    if is_any_workbook(data):
        return _from_workbook(data, name, folder, changes, stem)
    text, notes = decode(data, name)
    mistakes: list[Mistake] = []
    try:
        written = Written(normalised(syntax.parse(text, name), (), mistakes), folder)
        return _case(written, Origin(name, text), mistakes, changes, notes, default_name=stem)
    except InputError as error:
        # A wrong guess at the encoding may be the real cause.
        error.args = ("\n".join((str(error), *notes)),)
        raise


def require_costs(case: Case) -> Costs:
    """The case's costs, or an error that names the keys to add."""
    if case.costs is None:
        missing = case._missing_costs or ("[costs]",)
        raise InputError(
            f"{case.source}: comparing plans by cost needs {listed(missing, 'and')}; "
            "write 0 for what costs nothing"
        )
    return case.costs


def to_toml(case: Case) -> str:
    """A case file that reads back as this case, with any changes, and a parts list as [[part]] tables."""
    import tomli_w

    return tomli_w.dumps({"schema": rules.SCHEMA} | case._document)


def to_toml_and_list(case: Case, file: str = "parts.csv") -> tuple[str, str | None]:
    """A short case file, and the text of the CSV `file` that it refers to; None if the case has no list.

    Side by side they read back as this case, with any changes and with the list's other columns.
    """
    import tomli_w

    tables = len(case._written.document.get("part", []))
    if tables == len(case._document["part"]):
        return to_toml(case), None
    document, text = with_list(case._document, tables, case._list_columns, file)
    return tomli_w.dumps({"schema": rules.SCHEMA} | document), text


def to_workbook(case: Case) -> bytes:
    """An xlsx file that reads back as this case, with any changes and with its list's other columns."""
    from kofn_opt.case.workbook.contents import tables_of
    from kofn_opt.case.workbook.writing import workbook_of

    data = workbook_of(tables_of({"name": case.name} | case._document, case._list_columns))
    # A sheet cannot hold every name: a part type called "Total", say, would be taken for a sum.
    try:
        copy = _from_workbook(data, "the workbook", case._written.folder)
        problems = None if copy == case else ("the workbook would be read as another case", *copy.warnings)
    except InputError as error:
        problems = (str(error),)
    if problems:
        raise InputError("\n".join((f"{case.source}: cannot be written as a workbook:", *problems)))
    return data


def _from_workbook(
    data: bytes, name: str, folder: Folder, changes: Mapping[str, Any] | None = None, stem: str = ""
) -> Case:
    from kofn_opt.case.workbook.reading import read_book

    book = read_book(data, name)
    written = Written(book.document, folder, book=data)
    case = _case_in_book(written, book.origin, [], changes, book.warnings, stem)
    book.refuse_two_stocks(case._written.content)
    return case


def _case_in_book(
    written: Written,
    origin: Origin,
    mistakes: list[Mistake],
    changes: Mapping[str, Any] | None,
    notes: tuple[str, ...],
    default_name: str = "",
) -> Case:
    """`_case`, with advice that speaks of sheets."""
    from kofn_opt.case.workbook.messages import reworded, rewording

    with rewording(origin.name):
        case = _case(written, origin, mistakes, changes, notes, default_name)
    return replace(case, warnings=tuple(map(reworded, case.warnings)))


def case_bytes(name: str) -> bytes:
    """Of a file that is too large, enough to tell that it is."""
    try:
        with open(os.path.expanduser(name), "rb") as file:
            return file.read(limits.MAX_CASE_BYTES + 1)
    except FileNotFoundError:
        if os.path.isfile(f"{name}.toml"):
            raise InputError(f"{name}: no such file; did you mean {name}.toml?") from None
        raise InputError(f"{name}: no such file; `kofn-opt init` writes a case to start from") from None
    except (OSError, ValueError) as error:
        reason = "it is a folder" if os.path.isdir(name) else getattr(error, "strerror", None) or error
        raise InputError(f"{name}: cannot be read as a case file: {reason}") from None


def _case(
    written: Written,
    origin: Origin,
    mistakes: list[Mistake],
    changes: Mapping[str, Any] | None = None,
    notes: tuple[str, ...] = (),
    default_name: str = "",
) -> Case:
    if changes is not None and not isinstance(changes, Mapping):
        raise InputError('changes must be a mapping from keys to values, such as {"part.mtbf": "8000 h"}')
    document, changes = copied(written.document), dict(changes or {})
    listed_sites = with_listed_sites(
        document, written.sites, changes, written.folder, origin, mistakes, written.book
    )
    changer = Changer(document, written.folder, written.content, origin, written.book)
    changer.change(changes, mistakes)
    document, content = changer.document, changer.content
    if document and default_name and "name" not in document:
        document = {"name": default_name} | document
    written = replace(written, document=document, content=content, sites=listed_sites)
    notes = (*notes, *changer.notes)
    origin = replace(origin, changed=tuple(changer.paths))
    if listed_sites:
        origin = replace(origin, relocate=partial(listed_sites.relocated, document, origin.changed))
    if content is None:
        return _built(written, None, origin, mistakes, notes)
    expansion = expanded(document, content, changer.in_rows, changer.paths)
    in_parts, in_sites = expansion.places(changer.defaults()).relocated, origin.relocate or iter
    origin = replace(origin, relocate=lambda found: in_sites(list(in_parts(found))))
    with with_doubts(expansion.doubts, content.ignored):
        case = _built(written, expansion, origin, [*mistakes, *expansion.mistakes], notes)
    if changer.has_read:
        _log.info("%s", content.summary)
    return replace(
        case,
        warnings=(*content.warnings, *expansion.warnings, *case.warnings),
        _list_columns=expansion.carried(),
        _list_reading=(*content.reading, *expansion.notes),
    )


def _listed_stocks(expansion: Expansion | None, fleet: Fleet) -> tuple[int, ...]:
    """The totals of a list's columns of stock, with every copy of a site counted."""
    copies = {same_name(site.name): site.count for site in fleet.sites}
    return tuple(
        sum(copies[same_name(site)] * n for site, n in stock.items()) if isinstance(stock, dict) else stock
        for stock in (expansion.stocks if expansion else ())
    )


def _built(
    written: Written,
    expansion: Expansion | None,
    origin: Origin,
    mistakes: list[Mistake],
    notes: tuple[str, ...],
) -> Case:
    document = expansion.document if expansion else written.document
    table, doubts = validated(document, origin, mistakes, expansion.in_question if expansion else ())
    names = part_names(document)
    if mistakes := list(sites.mistakes(table)):
        raise origin.error(mistakes, names)
    fleet, uncertain = building.fleet_of(table, document)
    choices = Choices(fleet)
    search = choices.search(table.search, table.plan)
    plan = choices.plan(table.plan, search) if table.plan else None
    target, start = target_of(table), risk.start_of(table.start, fleet)
    mistakes = [*sites.unserved(fleet), *usage.mistakes(fleet, document)]
    if mistakes := [*mistakes, *choices.mistakes, *risk.mistakes(target, fleet)]:
        raise origin.error(mistakes, names)
    tables = expansion.first if expansion else len(names)
    about_parts = list(idle_in_parts(table, fleet, search, plan, tables))
    about_parts += [*idle_overhauls(table, fleet, tables), *implausible_parts(fleet, plan)]
    about_parts += usage.doubts(fleet, document)
    warnings = [
        *notes,
        *(written.sites.warnings if written.sites else ()),
        *doubts,
        *choices.warnings,
        *idle_keys(table, fleet),
        *idle_in_network(table, document, fleet, search),
        *summarised(about_parts, names),
    ]
    warnings += [*implausible(fleet, target, search, plan), *risk.idle_keys(table, fleet, start)]
    prices, stocks = tuple(part.price for part in table.part), _listed_stocks(expansion, fleet)
    warnings += incredible(fleet, prices, stocks, is_list=expansion is not None)
    missing = pricing.missing_costs(table, fleet, search, tables)
    if missing and pricing.has_any_cost(table):
        warnings.append(
            f"no costs are worked out, as the case lacks {listed(missing, 'and')}; "
            "write 0 for what costs nothing"
        )
    return Case(
        name=table.name,
        currency=table.currency,
        fleet=fleet,
        costs=None if missing else pricing.costs_of(table, plan),
        target=target,
        search=search,
        plan=plan,
        uncertain=uncertain,
        warnings=tuple(dict.fromkeys(warnings)),
        source=origin.name,
        _document=document,
        _written=written,
        _notes=notes,
        _missing_costs=missing,
        start=start,
        _prices=prices,
        _list_stocks=stocks,
    )
