"""The user's changes to a case that has a parts list, and the reading of its file where that is needed."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from kofn_opt.case.checking.validation import currency_of, time_unit_of
from kofn_opt.case.editing import changes
from kofn_opt.case.editing.addressing import resolve
from kofn_opt.case.parts_list.content import OWN_BOOK, ListFile, PartsList, sheet_named
from kofn_opt.case.parts_list.folders import Folder, list_bytes
from kofn_opt.case.parts_list.reading import read_list
from kofn_opt.case.parts_list.settings import Settings, settings_of
from kofn_opt.case.parts_list.sites import SitesList
from kofn_opt.case.parts_list.topic import list_topic
from kofn_opt.case.structure.document import Document, copied, part_names, respell_names, table_in
from kofn_opt.case.text.messages import Mistake, Origin
from kofn_opt.case.text.paths import KeyPath
from kofn_opt.errors import InputError
from kofn_opt.tables.sources import is_workbook


@dataclass(frozen=True)
class Written:
    """A case as the user gave and changed it, from which further changes start."""

    document: Document
    folder: Folder
    """Where `parts_list.file` is looked for. Absolute, so that it outlasts a change of the working folder."""
    content: PartsList | None = None
    sites: SitesList | None = None
    book: bytes = field(default=b"", repr=False)
    """The content of the case file, if that is a workbook."""

    @property
    def files(self) -> list[str]:
        """The files of the lists that were read, as messages name them."""
        lists = [(self.content.file.name, self.document["parts_list"])] if self.content else []
        lists += [(self.sites.source, self.sites.settings)] if self.sites else []
        return [name for name, settings in lists if settings["file"] != OWN_BOOK]


@dataclass
class Changer:
    """Changes `document` in place, and replaces `content`."""

    document: Document
    folder: Folder
    content: PartsList | None
    origin: Origin
    book: bytes = b""
    paths: list[KeyPath] = field(default_factory=list)
    """What was set, other than in the list's rows."""
    in_rows: dict[int, set[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    has_read: bool = False

    def change(self, given: Mapping[str, Any], mistakes: list[Mistake]) -> None:
        """The changes that decide which rows there are come first, so that the others can name those rows."""
        early = {key: value for key, value in given.items() if self._decides_rows(str(key))}
        if early:
            self.paths += changes.put(self.document, early, self.origin.name)
        if "parts_list" not in self.document:
            self.content = None
        elif self.content is None or any(path[0] == "parts_list" for path in self.paths):
            self._read(mistakes)
        self._change_rest({key: value for key, value in given.items() if key not in early})

    def _decides_rows(self, key: str) -> bool:
        with suppress(ValueError):
            path = resolve(key, {}, part_names({}))
            if path[0] == "parts_list":
                return path[1:2] != ("defaults",)
            return path == ("part",) and "parts_list" in self.document
        return False

    def _read(self, mistakes: list[Mistake]) -> None:
        document, origin = self.document, replace(self.origin, changed=tuple(self.paths))
        if not isinstance(self.document.get("part", []), list):
            raise origin.error([*mistakes, Mistake(("part",), "must be a table, [[part]]")])
        if (settings := settings_of(self.document["parts_list"], mistakes)) is None:
            raise origin.error(mistakes)
        try:
            file = self._file(settings)
            # Another file takes the place of a workbook along with its sheet.
            only_file = ("parts_list", "file") in self.paths and ("parts_list", "sheet") not in self.paths
            if only_file and (self.book or not is_workbook(file.data)):
                self.document["parts_list"].pop("sheet", None)
                settings = replace(settings, sheet=None)
            content = read_list(
                file, settings, currency_of(document), time_unit_of(document), part_names(document)
            )
        except InputError as error:
            raise origin.error([*mistakes, Mistake(("parts_list", "file"), str(error))]) from None
        if self.content and self.content.edited:
            self.notes.append(
                "the parts list was read anew, so the earlier changes to its rows no longer hold"
            )
        self.content, self.has_read = content, True

    def _file(self, settings: Settings) -> ListFile:
        if self.book and settings.file == OWN_BOOK:
            return ListFile(sheet_named(settings.sheet), self.book)
        if self.content and not {("parts_list",), ("parts_list", "file")}.intersection(self.paths):
            return self.content.file
        given = os.path.expanduser(settings.file)
        name = os.path.join(os.path.dirname(self.origin.name), given)
        return ListFile(name, list_bytes(self.folder, given, name, list_topic()))

    def _change_rest(self, given: Mapping[str, Any]) -> None:
        document, content = self.document, self.content
        first = len(document.get("part", [])) if content else None
        if content:
            rows = [copied(row.part) if given else row.part for row in content.rows]
            document["part"] = [*document.get("part", []), *rows]
        respell_names(document, part_names(document))
        done = changes.apply(document, given, self.origin.name, first) if given else changes.Done((), [], [])
        if given:
            respell_names(document, part_names(document))
        self.notes += done.notes
        if content and first is not None:
            self._take_rows_back(content, first, done)
        else:
            self.paths += done.paths

    def _take_rows_back(self, content: PartsList, first: int, done: changes.Done) -> None:
        removed = set(done.removed)
        kept = [row for index, row in enumerate(content.rows, first) if index not in removed]
        parts = self.document.pop("part")
        tables, cells = parts[: len(parts) - len(kept)], parts[len(parts) - len(kept) :]
        if tables:
            self.document["part"] = tables
        for path in done.paths:
            if path[0] == "part" and isinstance(path[1], int) and path[1] >= first:
                self.in_rows.setdefault(content.rows[path[1] - first].number, set()).update(
                    map(str, path[2:3])
                )
            else:
                self.paths.append(path)
        if not all(isinstance(part, dict) for part in cells):
            raise self.origin.error([Mistake((), "a row of the parts list can be replaced only by a table")])
        rows = tuple(row._replace(part=part) for row, part in zip(kept, cells, strict=True))
        self.content = replace(content, rows=rows, edited=content.edited or bool(self.in_rows))

    def defaults(self) -> Document:
        return table_in(table_in(self.document, "parts_list"), "defaults")
