"""A case's list as plain CSV, with every default and every change worked in."""

import csv
import io
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from kofn_opt.case.notation.numerals import split, tidy, written
from kofn_opt.case.parts_list.content import STOCK
from kofn_opt.case.parts_list.kinds import COLUMN_KEYS, by_name, kind_of
from kofn_opt.case.structure.document import Document, copied, part_names, table_in
from kofn_opt.tables.amounts import AMOUNT
from kofn_opt.tables.guards import guarded, guarded_unless_number


def with_list(
    expanded: Document, first: int, carried: Mapping[str, Mapping[str, str]], file: str
) -> tuple[Document, str]:
    """The document with its part types from `first` on moved to a list in `file`, and that list's text."""
    document: Document = copied(expanded)
    names = part_names(document)[first:]
    rows = [
        dict(_cells(part)) | {"name": name}
        for name, part in zip(names, document["part"][first:], strict=True)
    ]
    del document["part"][first:]
    if stocks := table_in(table_in(document, "plan"), "spares"):
        for name, row in zip(names, rows, strict=True):
            row |= dict(_cells({STOCK: stocks.pop(name)}))
        if not stocks:
            del document["plan"]["spares"]
    if not document["part"]:
        del document["part"]
    present = {key for row in rows for key in row}
    keys = ["name", *(key for key in COLUMN_KEYS if key in present - {"name"})]
    keys += sorted(filter(by_name, present))
    headers = {header: f"{header} (as given)" if header in keys else header for header in carried}
    document["parts_list"] = {"file": file, "decimal": "point"}
    if headers:
        document["parts_list"]["ignore"] = list(headers.values())
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(guarded, [*keys, *headers.values()]))
    for name, row in zip(names, rows, strict=True):
        cells = [*(row.get(key, "") for key in keys[1:]), *(carried[header][name] for header in headers)]
        writer.writerow([guarded(name), *map(guarded_unless_number, cells)])
    return document, text.getvalue()


def _cells(table: Document, outer: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _cells(value, f"{outer}{key}.")
        else:
            yield outer + key, _text(value, outer + key)


def _text(value: Any, key: str) -> str:
    """A default or a change may spell its number in any way, while a list has one decimal mark."""
    if kind_of(key) == "text":
        return str(value)
    match = AMOUNT.fullmatch(tidy(value)) if isinstance(value, str) else None
    before = (match and match["before"]) or ""
    with suppress(ValueError):
        amount = tidy(value)[len(before) :] if before else value
        number, unit = split(amount, "", small=kind_of(key) in ("share", "number"))
        return f"{before}{written(number)}{'' if unit == '%' else ' '}{unit}".strip()
    return str(value)
