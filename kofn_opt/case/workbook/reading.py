"""A workbook to the document of a case."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from kofn_opt.case.checking.validation import currency_of, time_unit_of
from kofn_opt.case.parts_list.content import OWN_BOOK, STOCK, PartsList, sheet_named
from kofn_opt.case.parts_list.headers import heading_of, plain
from kofn_opt.case.parts_list.kinds import by_name, steps_of
from kofn_opt.case.parts_list.sites import Column, NamedRows
from kofn_opt.case.parts_list.topic import list_topic
from kofn_opt.case.structure.document import Document, normalised
from kofn_opt.case.structure.values import switch
from kofn_opt.case.text.messages import Mistake, same_name
from kofn_opt.case.text.paths import KeyPath
from kofn_opt.case.workbook import fields, finding
from kofn_opt.case.workbook.messages import BookOrigin, Cells, cell_at, rewording
from kofn_opt.case.workbook.settings import Settings, refuse_newer
from kofn_opt.errors import InputError
from kofn_opt.model import limits
from kofn_opt.tables.cells import is_empty, quoted, rows_named
from kofn_opt.tables.grids import Grid
from kofn_opt.tables.layout import Layout
from kofn_opt.tables.sources import file_source
from kofn_opt.tables.totals import is_total


@dataclass(frozen=True)
class Book:
    document: Document
    origin: BookOrigin
    warnings: tuple[str, ...]

    def refuse_two_stocks(self, parts: PartsList | None) -> None:
        """A pasted list may bring its own column of stock, which the Stock sheet would overrule in silence."""
        if (
            parts
            and STOCK in self.document.get("plan", {})
            and any(row.stock is not None for row in parts.rows)
        ):
            column = next(label for key, label in parts.labels.items() if key.partition(".")[0] == STOCK)
            sheet = self.origin.cells.places["plan", STOCK]
            problem = (
                f"{parts.file.name}, {column}: gives today's stock, and so does {sheet}; empty one of them"
            )
            raise self.origin.error([Mistake((), problem)])


def read_book(data: bytes, name: str) -> Book:
    """Raises for what cannot be read. Whether it makes a case is for validation to say."""
    with rewording(name):
        warnings: list[str] = []
        sheets = finding.sheets_by_role(file_source(data, name, None, list_topic()).grids, warnings)
        reading = _Reading(sheets, warnings)
        document = normalised(reading.read(), (), reading.mistakes)
        origin = BookOrigin(name, cells=reading.cells)
        if reading.mistakes:
            raise origin.error(reading.mistakes)
        return Book(document, origin, tuple(warnings))


def is_case_workbook(data: bytes) -> bool:
    """Whether an xlsx file has a sheet of settings, which a list on its own has not."""
    try:
        sheets = finding.sheets_by_role(file_source(data, "", None, list_topic()).grids, [])
        return fields.SETTINGS in sheets and bool(
            finding.marked_layout(sheets[fields.SETTINGS], fields.SETTINGS)
        )
    except InputError:
        return False


@dataclass
class _Reading:
    sheets: dict[str, Grid]
    warnings: list[str]
    mistakes: list[Mistake] = field(default_factory=list)
    cells: Cells = field(default_factory=Cells)
    document: Document = field(default_factory=dict)

    def read(self) -> Document:
        self._settings()
        if self._list(fields.PARTS, "parts_list") is None:
            raise InputError(
                f"needs a sheet {quoted(fields.PARTS)} with headers, and a row for each part type"
            )
        sites = self._list(fields.SITES, "sites_list")
        self._named_tables(fields.SYSTEMS)
        self._named_tables(fields.CALL_OUTS)
        self._stock(has_sites=sites is not None)
        return self.document

    def _settings(self) -> None:
        grid = self.sheets.get(fields.SETTINGS)
        refuse_newer(grid.sheet().rows if grid else ())
        if not (found := grid and finding.marked_layout(grid, fields.SETTINGS)):
            raise InputError(
                f"is no case, as it has no sheet {quoted(fields.SETTINGS)}; `kofn-opt init case.xlsx` writes "
                "a workbook into which a parts list can be pasted"
            )
        self.document = Settings(found[0], self.cells, self.mistakes, self.warnings).read()
        if self.document.pop(fields.VERSION_KEY, fields.VERSION) not in range(1, fields.VERSION + 1):
            self.mistakes.append(Mistake((fields.VERSION_KEY,), f"must be {fields.VERSION}"))

    def _list(self, role: str, table: str) -> Layout | None:
        """The sheet is read later, as any list is, since changes may bear on how."""
        grid = self.sheets.get(role)
        if not grid or not (layout := finding.list_layout(grid, role)):
            self.document.pop(table, None)
            return None
        self.document.setdefault(table, {}).update(file=OWN_BOOK, sheet=grid.title)
        self.cells.add((table, "file"), "")
        self._note(layout)
        return layout

    def _note(self, layout: Layout) -> None:
        """Keep the layout for messages. Rows above its header are left out, and so must be titles."""
        self.cells.layouts.append(layout)
        width = sum(map(bool, layout.names))
        above = []
        for number, cells in layout.grid.rows():
            if number >= layout.header.start:
                break
            above += [number] * (sum(not is_empty(cell) for cell in cells) >= min(width, 2))
        if above:
            self.warnings.append(
                f"{layout.source}: left out {rows_named(above)}, above the headers; "
                "if a sort has moved the headers, put them back on top"
            )

    def _rows(
        self, role: str, meaning: Callable[[str], Column | None]
    ) -> tuple[NamedRows, dict[int, Document]] | None:
        grid = self.sheets.get(role)
        if not (found := grid and finding.marked_layout(grid, role)):
            return None
        layout, place = found
        self._note(layout)
        units = currency_of(self.document), time_unit_of(self.document)
        reading = NamedRows(
            layout, *units, meaning, limits.MAX_PART_TYPES, {place: Column(("name",), "text")}
        )
        reading.assign({}, [*fields.REMARKS, "total"])
        tables = reading.tables()
        self.mistakes += reading.mistakes
        self.warnings += reading.warnings
        # Neither a remark on its own nor a sum is a row of the table.
        kept = {
            at: table for at, table in tables.items() if table != {"name": ""} and not is_total(table["name"])
        }
        return reading, kept

    def _named_tables(self, role: str) -> None:
        """System types, or kinds of call-out."""
        if not (found := self._rows(role, partial(_column, role))) or not found[1]:
            return
        (reading, tables), key = found, fields.TABLE_OF[role]
        numbers = self._default_first(reading, tables) if role == fields.CALL_OUTS else list(tables)
        for index, number in enumerate(numbers):
            self._place_row(reading, number, (key, index))
        self.document[key] = [{k: v for k, v in tables[number].items() if v != ""} for number in numbers]

    def _place_row(self, reading: NamedRows, number: int, path: KeyPath) -> None:
        """`path` leads to the row's table, or to its stock."""
        for place, column in sorted(reading.columns.items(), key=lambda item: item[1].steps[0] != STOCK):
            where = f"{cell_at(reading.layout, number, place)}, {reading.layout.label(place)}"
            self.cells.add((*path, *column.steps[column.steps[0] == STOCK :]), where)

    def _refuse_row(self, reading: NamedRows, number: int, problem: str) -> None:
        self.mistakes.append(
            Mistake((), f"{cell_at(reading.layout, number, next(iter(reading.columns)))}: {problem}")
        )

    def _default_first(self, reading: NamedRows, kinds: dict[int, Document]) -> list[int]:
        for number in (number for number, kind in kinds.items() if kind.keys() == {"name"}):
            self._refuse_row(
                reading, number, "has nothing beside it; give its response time, or delete the row"
            )
        try:
            marked = [
                number for number, kind in kinds.items() if switch(kind.pop(fields.DEFAULT_KIND, False))
            ]
        except ValueError:
            marked = []
        if len(kinds) > 1 and len(marked) != 1:
            self.mistakes.append(
                Mistake(
                    (),
                    f'{reading.layout.source}, column "Default kind": must say yes for one kind of call-out, '
                    "which then serves the parts that name none",
                )
            )
        return sorted(kinds, key=lambda number: number not in marked)

    def _stock(self, *, has_sites: bool) -> None:
        title = (
            self.sheets[fields.STOCK_SHEET].title if fields.STOCK_SHEET in self.sheets else fields.STOCK_SHEET
        )
        self.cells.add(("plan", STOCK), sheet_named(title))
        if not (found := self._rows(fields.STOCK_SHEET, partial(_stock_column, has_sites))):
            return
        (reading, rows), stocks = found, {}
        seen: dict[str, int] = {}
        for number, row in rows.items():
            name = row["name"]
            if not name:
                self._refuse_row(reading, number, "is empty; name the part, or delete the row")
            elif (first := seen.setdefault(same_name(name), number)) != number:
                self._refuse_row(reading, number, f"{quoted(name)} is in row {first} too; keep one")
            else:
                stocks[name] = row.get(STOCK, 0)
                self._place_row(reading, number, ("plan", STOCK, name))
        if any(STOCK in row for row in rows.values()):
            self.document.setdefault("plan", {})[STOCK] = stocks


def _column(role: str, header: str) -> Column | None:
    """By its label or its key."""
    head, _, measure = (piece.strip() for piece in header.partition("."))
    for each in fields.COLUMNS[role]:
        if plain(head) in (plain(each.label), plain(each.key)) and bool(measure) == (each.key == "usage"):
            return Column((each.key, measure) if measure else (each.key,), each.kind)
    return None


def _stock_column(has_sites: bool, header: str) -> Column | None:
    """Any header may be a site, so that a misspelt one is a mistake and its stock is not lost."""
    heading = heading_of(header, "")
    if heading and heading.key.partition(".")[0] == STOCK and (by_name(header) or not has_sites):
        return Column(tuple(steps_of(heading.key)), "count")
    return Column((STOCK, header), "count") if header else None
