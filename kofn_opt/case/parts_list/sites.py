"""Sites from a spreadsheet. Each row becomes a [[site]] table before anything else looks at the case."""

import os
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from pydantic import ValidationError

from kofn_opt.case.checking.validation import currency_of, time_unit_of, translated
from kofn_opt.case.editing.changes import put
from kofn_opt.case.notation.numerals import shown
from kofn_opt.case.parts_list.cells import CellReader, decimal_mark, is_blank
from kofn_opt.case.parts_list.content import OWN_BOOK, Unreadable, sheet_named
from kofn_opt.case.parts_list.folders import Folder, list_bytes
from kofn_opt.case.parts_list.headers import is_unit, plain, without_bracket
from kofn_opt.case.parts_list.kinds import Kind, unit_for
from kofn_opt.case.parts_list.named_headers import NamedHeaders
from kofn_opt.case.structure.document import Document, copied, part_names, tables_in
from kofn_opt.case.structure.schema import SitesListTable
from kofn_opt.case.text.messages import Mistake, Origin, listed, same_name
from kofn_opt.case.text.paths import folded
from kofn_opt.errors import InputError
from kofn_opt.model import limits
from kofn_opt.tables.body import filled_rows, overflow, refuse_unsaved, sheet_warnings
from kofn_opt.tables.cells import Cell, Row, as_name, quoted
from kofn_opt.tables.layout import Layout, find_layout
from kofn_opt.tables.numbers import DecimalMark
from kofn_opt.tables.sources import file_source
from kofn_opt.tables.topic import Topic
from kofn_opt.tables.totals import is_total

# Each key's kind, and the headers that mean it besides its own spelling.
_KEYS: dict[str, tuple[Kind, str]] = {
    "name": ("text", "site|site name|location"),
    "supplied_by": ("text", "supplier|parent|parent site|supplied from"),
    "count": ("count", "copies"),
    "systems": ("count", "number of systems"),
    "ship_time": ("time", "shipping time|transit time|order and ship time|ost"),
    "return_time": ("time", "return"),
    "delivery_interval": ("time", "deliveries"),
    "response_time": ("time", "response"),
    "duty_cycle": ("share", "duty"),
    "availability": ("share", "availability target|target availability|target"),
}
_BY_NAME: dict[str, Kind] = {"systems": "count", "response_time": "time", "usage": "number"}
_OF_A_LOAN: dict[str, Kind] = {"from": "text", "time": "time", "cost": "money"}
_HEADERS = {plain(word): key for key, (_, words) in _KEYS.items() for word in (key, *words.split("|"))}
_LOAN = re.compile(r"borrow[ ._]*(?P<number>[1-9][0-9]?)?[ ._]*(?P<key>from|time|cost)")


@dataclass(frozen=True)
class Column:
    steps: tuple[str, ...]
    """Where its value goes in a site's table. A lender has its number for a step."""
    kind: Kind
    unit: str = ""


@dataclass(frozen=True)
class SitesList:
    """What is kept of the file once its rows have joined the case."""

    settings: Document
    source: str
    rows: Mapping[str, int]
    """The number of each site's row, by `same_name`."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """How messages name the column of each key."""
    warnings: tuple[str, ...] = ()

    def relocated(
        self, document: Document, changed: Collection[Any], mistakes: Sequence[Mistake]
    ) -> Iterator[Mistake]:
        """Mistakes in its sites, told by row and column."""
        sites = tables_in(document, "site")
        for mistake in mistakes:
            path = mistake.path
            is_own = (
                path[:1] == ("site",) and path[1:] and not any(path[: len(key)] == key for key in changed)
            )
            row = self.rows.get(same_name(str(sites[int(path[1])].get("name")))) if is_own else None
            if row is None:
                yield mistake
            else:
                key = ".".join(str(step + 1 if isinstance(step, int) else step) for step in path[2:])
                column = f", {self.labels.get(key, key)}" * bool(key)
                yield Mistake((), f"{self.source}, row {row}{column}: {mistake.text}")


def with_listed_sites(
    document: Document,
    earlier: SitesList | None,
    changes: dict[str, Any],
    folder: Folder,
    origin: Origin,
    mistakes: list[Mistake],
    book: bytes = b"",
) -> SitesList | None:
    """Put the rows of `[sites_list]` in its place. The `changes` to that table are made first, and used up.

    The file is read again only after such a change, and its rows then replace those that were read `earlier`.
    """
    own = {
        key: changes.pop(key) for key in list(changes) if folded(str(key)).partition(".")[0] == "sites_list"
    }
    if own and earlier:
        sites = tables_in(document, "site")
        document["site"] = [site for site in sites if same_name(str(site.get("name"))) not in earlier.rows]
        document["sites_list"] = copied(earlier.settings)
    if own:
        origin = replace(origin, changed=put(document, own, origin.name))
        if (
            book
            and ("sites_list", "file") in origin.changed
            and ("sites_list", "sheet") not in origin.changed
        ):
            document["sites_list"].pop("sheet", None)
    if "sites_list" not in document:
        return None if own else earlier
    given = document.pop("sites_list")
    try:
        settings = SitesListTable.model_validate(given)
        reading = _reading(settings, document, folder, origin.name, book)
        rows = reading.tables(settings.decimal)
    except ValidationError as error:
        raise origin.error([*mistakes, *translated(error, ("sites_list",), set())]) from None
    except InputError as error:
        raise origin.error([*mistakes, Mistake(("sites_list", "file"), str(error))]) from None
    if reading.mistakes:
        raise origin.error([*mistakes, *reading.mistakes])
    document["site"] = [*tables_in(document, "site"), *rows.values()]
    return SitesList(
        settings=given,
        source=reading.layout.source,
        rows={same_name(site["name"]): number for number, site in rows.items()},
        labels={".".join(column.steps): reading.layout.label(at) for at, column in reading.columns.items()},
        warnings=tuple(reading.warnings),
    )


def _reading(
    settings: SitesListTable, document: Document, folder: Folder, case_file: str, book: bytes
) -> "NamedRows":
    file, named = os.path.expanduser(settings.file), dict(_flattened(settings.columns))
    source, topic = os.path.join(os.path.dirname(case_file), file), sites_topic(named.values())
    if book and file == OWN_BOOK:
        source, data = sheet_named(settings.sheet), book
    else:
        data = list_bytes(folder, file, source, topic)
    layout = find_layout(file_source(data, source, settings.sheet, topic), topic)
    types = NamedHeaders(part_names(document).of("system"))
    reading = NamedRows(layout, currency_of(document), time_unit_of(document), partial(_column_among, types))
    reading.assign(named, settings.ignore)
    return reading


def _flattened(table: Document, outer: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        yield from (
            _flattened(value, f"{outer}{key}.") if isinstance(value, dict) else [(outer + key, str(value))]
        )


def site_column(text: str) -> Column | None:
    head, _, name = (piece.strip() for piece in text.partition("."))
    if loan := _LOAN.fullmatch(text.lower()):
        return Column(("borrow", loan["number"] or "1", loan["key"]), _OF_A_LOAN[loan["key"]])
    if key := _HEADERS.get(plain(text)):
        return Column((key,), _KEYS[key][0])
    key = _HEADERS.get(plain(head), head.lower())
    return Column((key, name), _BY_NAME[key]) if name and key in _BY_NAME else None


def _column_among(types: NamedHeaders, text: str) -> Column | None:
    """A header such as "A320", "Number of A320" or "Systems (A320)" counts the systems of that type."""
    counted = types.heading(re.sub(r"(?i)\b(systems|number of)\b", " qty ", text))
    key, _, name = counted.key.partition(".") if counted else ("", "", "")
    return site_column(text) or (Column(("systems", name), "count") if key == "installed" else None)


def _split(header: str) -> tuple[str, str]:
    """The words of a header, and its unit."""
    words = without_bracket(header)
    if words == header and header.endswith("%"):
        return header[:-1].strip(), "%"
    return words, header[len(words) :].strip(" ()[]")


def sites_topic(asked: Collection[str]) -> Topic:
    return Topic(
        noun="list of sites",
        record="site",
        sheet_option="sites_list.sheet",
        most_bytes=limits.MAX_LIST_BYTES,
        recognise=partial(_recognise, {plain(_split(header)[0]) for header in asked}),
        is_measured=lambda name: bool((found := site_column(name)) and found.kind == "time"),
        is_unit=is_unit,
        is_name=lambda name: site_column(name) == Column(("name",), "text"),
        with_unit=lambda name, unit: name if _split(name)[1] == unit else f"{name} ({unit})",
        under=lambda top, low: f"{top}.{low}" if site_column(f"{top}.{_split(low)[0]}") else low,
    )


def _recognise(asked: set[str], names: Sequence[str]) -> tuple[bool, int]:
    known = sum(
        plain(words) in asked or bool(site_column(words)) for words, _ in map(_split, filter(None, names))
    )
    return known > 1, known


@dataclass
class NamedRows:
    """A table with a name in each row. Unless it is given another `meaning` for headers, its rows are sites."""

    layout: Layout
    currency: str
    time_unit: str
    meaning: Callable[[str], Column | None] = site_column
    most: int = limits.MAX_SITES
    columns: dict[int, Column] = field(default_factory=dict)
    mistakes: list[Mistake] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def _about(self, place: int, text: str, row: int | None = None) -> str:
        return f"{self.layout.source}{f', row {row}' * bool(row)}, {self.layout.label(place)}: {text}"

    def assign(self, named: Mapping[str, str], ignore: Sequence[str]) -> None:
        """Which column holds which key: as the user said, else by its header."""
        headers = [_split(name) for name in self.layout.names]
        places = {plain(words): place for place, (words, _) in enumerate(headers)}
        places |= {plain(name): place for place, name in enumerate(self.layout.names)}
        for key, header in named.items():
            words, unit = _split(header)
            place, column = places.get(plain(header), places.get(plain(words))), self.meaning(key)
            if place is None or column is None:
                problem = f"there is no column {shown(header)}" if column else "is no key of a site"
                self.mistakes.append(Mistake(("sites_list", "columns", key), problem))
            else:
                self._take(place, column, unit or headers[place][1])
        skipped = {*self.columns, *(places.get(plain(header)) for header in ignore)}
        taken = {column.steps for column in self.columns.values()}
        for place, (words, unit) in enumerate(headers):
            if place in skipped or not self.layout.cells(place):
                continue
            whole = self.meaning(self.layout.names[place])
            # The name of a system type may end in brackets.
            if whole and whole.kind == "count" and whole.steps[1:]:
                words, unit = as_name(self.layout.names[place]), ""
            if (column := self.meaning(words)) and column.steps not in taken:
                self._take(place, column, unit)
            else:
                advice = "is not used; name it in sites_list.columns to use it, or in sites_list.ignore"
                self.warnings.append(self._about(place, advice))
        if all(column.steps != ("name",) for column in self.columns.values()):
            advice = 'no column gives the name of the site; name one with columns = { name = "HEADER" }'
            self.mistakes.append(Mistake(("sites_list", "file"), f"{self.layout.source}: {advice}"))

    def _take(self, place: int, column: Column, unit: str) -> None:
        known = unit_for(column.kind, unit, self.currency) if unit and column.kind != "text" else ""
        rivals = [self.layout.label(at) for at, other in self.columns.items() if other.steps == column.steps]
        if known is None or rivals:
            key = ".".join(column.steps)
            problem = (
                f"{listed(rivals)} holds {key} too"
                if rivals
                else f"{quoted(unit)} is no known unit for {key}"
            )
            self.mistakes.append(Mistake((), self._about(place, problem)))
        self.columns[place] = Column(column.steps, column.kind, known or "")

    def _rows(self) -> list[Row]:
        layout = self.layout
        rows: list[Row] = []
        for number, cells in filled_rows(layout):
            if len(rows) == self.most:
                raise InputError(f"{layout.source}: has more rows than the limit, {self.most:,}")
            if problem := overflow(layout, cells):
                self.mistakes.append(Mistake((), f"{layout.source}, row {number}: {problem}"))
            rows.append((number, [*cells, *[""] * (len(layout.names) - len(cells))]))
        if rows[1:] and self._is_total(rows[-1][1], rows[:-1]):
            self.warnings.append(f"{layout.source}: left out row {rows.pop()[0]}, taken for a total")
        refuse_unsaved(layout, self.columns)
        remarks = (*layout.notes, *sheet_warnings(layout, [number for number, _ in rows]))
        self.warnings += [f"{layout.source}: {text}" for text in remarks if not text.startswith("Read ")]
        return rows

    def _is_total(self, cells: Sequence[Cell], others: Sequence[Row]) -> bool:
        """A site may be called Total, but then it has a supplier or is one."""
        texts = [at for at, column in self.columns.items() if column.kind == "text"]
        given = [as_name(cells[at]) for at in texts if not is_blank(cells[at])]
        named = {as_name(row[at]) for _, row in others for at in texts}
        return len(given) == 1 and is_total(given[0]) and given[0] not in named

    def tables(self, decimal: DecimalMark | None = None) -> dict[int, Document]:
        """By the number of the row."""
        if self.mistakes:
            return {}
        rows = self._rows()
        figures = (
            cells[at] for at, column in self.columns.items() if column.kind != "text" for _, cells in rows
        )
        mark = decimal or decimal_mark(figures, self.layout.grid.separator)
        sites: dict[int, Document] = {number: {"name": ""} for number, _ in rows}
        for place, column in self.columns.items():
            reader = CellReader(column.kind, column.unit, mark, self.currency)
            is_name = column.steps == ("name",)
            for number, cells in rows:
                blank = is_blank(cells[place]) and not is_name
                value = None if blank else as_name(cells[place]) if is_name else reader.value(cells[place])
                if isinstance(value, Unreadable):
                    problem = value.problem.replace("[parts_list]", "[sites_list]")
                    self.mistakes.append(Mistake((), self._about(place, problem, number)))
                elif value is not None and not _put(sites[number], column.steps, value):
                    self.mistakes.append(Mistake((), self._about(place, _BOTH, number)))
            if (
                column.kind == "time"
                and "" in reader.units
                and self.layout.names[place] != ".".join(column.steps)
            ):
                advice = f"gives no unit, so bare numbers are taken as {self.time_unit}; put the unit in the header"
                self.warnings.append(self._about(place, advice))
        for site in sites.values():
            if "borrow" in site:
                site["borrow"] = [
                    loan for _, loan in sorted(site["borrow"].items(), key=lambda item: int(item[0]))
                ]
        return sites


_BOTH = "the row has both one value and values by name for this; empty one of them"


def _put(table: Document, steps: Sequence[str], value: Any) -> bool:
    """False if another cell has taken the place."""
    for step in steps[:-1]:
        table = table.setdefault(step, {})
        if not isinstance(table, dict):
            return False
    is_free = not isinstance(table.get(steps[-1]), dict)
    table[steps[-1]] = value
    return is_free
