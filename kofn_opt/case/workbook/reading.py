"""A workbook to the document of a case."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from kofn_opt.case.checking.validation import currency_of, time_unit_of
from kofn_opt.case.parts_list.content import OWN_BOOK, STOCK
from kofn_opt.case.parts_list.headers import heading_of, plain
from kofn_opt.case.parts_list.sites import Column, NamedRows
from kofn_opt.case.parts_list.topic import list_topic
from kofn_opt.case.structure.document import Document, normalised
from kofn_opt.case.structure.values import switch
from kofn_opt.case.text.messages import Mistake, same_name
from kofn_opt.case.workbook import fields, finding
from kofn_opt.case.workbook.messages import BookOrigin, Cells, cell_at, rewording
from kofn_opt.case.workbook.settings import Settings, refuse_newer
from kofn_opt.errors import InputError
from kofn_opt.model import limits
from kofn_opt.tables.cells import is_empty, quoted, rows_named
from kofn_opt.tables.grids import Grid
from kofn_opt.tables.layout import Layout
from kofn_opt.tables.sources import file_source


@dataclass(frozen=True)
class Book:
    document: Document
    origin: BookOrigin
    warnings: tuple[str, ...]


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
        parts = self._list(fields.PARTS, "parts_list")
        if parts is None:
            raise InputError(
                f"needs a sheet {quoted(fields.PARTS)} with headers, and a row for each part type"
            )
        sites = self._list(fields.SITES, "sites_list")
        self._named_tables(fields.SYSTEMS)
        self._named_tables(fields.CALL_OUTS)
        self._stock(parts, has_sites=sites is not None)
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
        # A remark on its own is no row of the table.
        return reading, {number: table for number, table in tables.items() if table != {"name": ""}}

    def _named_tables(self, role: str) -> None:
        """System types, or kinds of call-out."""
        if not (found := self._rows(role, partial(_column, role))) or not found[1]:
            return
        (reading, tables), key = found, fields.TABLE_OF[role]
        numbers = self._default_first(reading, tables) if role == fields.CALL_OUTS else list(tables)
        layout = reading.layout
        for index, number in enumerate(numbers):
            for place, column in reading.columns.items():
                self.cells.add(
                    (key, index, *column.steps), f"{cell_at(layout, number, place)}, {layout.label(place)}"
                )
        self.document[key] = [
            {k: value for k, value in tables[number].items() if value != ""} for number in numbers
        ]

    def _default_first(self, reading: NamedRows, kinds: dict[int, Document]) -> list[int]:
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

    def _stock(self, parts: Layout, *, has_sites: bool) -> None:
        found = self._rows(fields.STOCK_SHEET, partial(_stock_column, has_sites))
        if not found:
            return
        reading, rows = found
        layout, stocks = reading.layout, {}
        seen: dict[str, int] = {}
        self.cells.add(("plan", STOCK), layout.source)
        for number, row in rows.items():
            name, cell = row["name"], cell_at(layout, number, next(iter(reading.columns)))
            if not name:
                self.mistakes.append(Mistake((), f"{cell}: is empty; name the part, or delete the row"))
            elif seen.setdefault(same_name(name), number) != number:
                self.mistakes.append(Mistake((), f"{cell}: is in row {seen[same_name(name)]} too; keep one"))
            else:
                stocks[name] = row.get(STOCK, 0)
                self._place_stock(reading, number, name)
        has_figures = any(STOCK in row for row in rows.values())
        in_list = [
            name for name in parts.names if (_holds_stock(name) and parts.cells(parts.names.index(name)))
        ]
        ignored = map(plain, self.document["parts_list"].get("ignore", ()))
        if in_list := [name for name in in_list if plain(name) not in set(ignored)]:
            if has_figures:
                self.mistakes.append(
                    Mistake(
                        (),
                        f"{parts.source}, column {quoted(in_list[0])}: gives today's stock, and so does "
                        f"{layout.source}; empty one of them",
                    )
                )
        elif has_figures or (stocks and "plan" in self.document):
            self.document.setdefault("plan", {})[STOCK] = stocks

    def _place_stock(self, reading: NamedRows, number: int, name: str) -> None:
        for place, column in reading.columns.items():
            where = f"{cell_at(reading.layout, number, place)}, {reading.layout.label(place)}"
            self.cells.add(("plan", STOCK, name, *column.steps[1:]), where)


def _holds_stock(header: str) -> bool:
    return bool((heading := heading_of(header, "")) and heading.key.partition(".")[0] == STOCK)


def _column(role: str, header: str) -> Column | None:
    """By its label or its key."""
    head, _, measure = (piece.strip() for piece in header.partition("."))
    for each in fields.COLUMNS[role]:
        if plain(head) in (plain(each.label), plain(each.key)) and bool(measure) == (each.key == "usage"):
            return Column((each.key, measure) if measure else (each.key,), each.kind)
    return None


def _stock_column(has_sites: bool, header: str) -> Column | None:
    """Any header may be a site, so that a misspelt one is a mistake and its stock is not lost."""
    is_whole = not has_sites and (_holds_stock(header) or not header)
    return Column((STOCK,) if is_whole else (STOCK, header), "count")
