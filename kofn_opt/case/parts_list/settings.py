"""The keys of `[parts_list]` that say how its file is read."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from kofn_opt.case.checking.validation import translated
from kofn_opt.case.notation.numerals import shown
from kofn_opt.case.parts_list.headers import heading_of
from kofn_opt.case.parts_list.kinds import ASSEMBLY, COLUMN_KEYS, by_name
from kofn_opt.case.structure import keys
from kofn_opt.case.structure.schema import PartsListTable
from kofn_opt.case.structure.values import label
from kofn_opt.case.text.messages import Mistake, nearest
from kofn_opt.tables.numbers import DecimalMark


@dataclass(frozen=True)
class Settings:
    file: str
    sheet: str | None
    columns: dict[str, str]
    """The header, or the number, of the column for each dotted key."""
    ignore: tuple[str, ...]
    decimal: DecimalMark | None


def settings_of(given: object, mistakes: list[Mistake]) -> Settings | None:
    """None if the table has mistakes, which are added to the list."""
    try:
        table = PartsListTable.model_validate(given)
    except ValidationError as error:
        mistakes.extend(translated(error, ("parts_list",), set()))
        return None
    columns, known = {}, len(mistakes)
    for key, header in _flattened(table.columns):
        try:
            columns[_checked(key, header)] = label(header)
        except ValueError as error:
            mistakes.append(Mistake(("parts_list", "columns", key), str(error)))
    if len(mistakes) > known:
        return None
    return Settings(table.file, table.sheet, columns, table.ignore, table.decimal)


def _flattened(table: dict[str, Any], outer: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        yield from _flattened(value, f"{outer}{key}.") if isinstance(value, dict) else [(outer + key, value)]


def _checked(key: str, header: object) -> str:
    if key in (*COLUMN_KEYS, ASSEMBLY):
        return key
    if named := by_name(key):
        return named
    if header in COLUMN_KEYS:
        raise ValueError(f"the key comes first, and then its header, as in {header} = {shown(key)}")
    meant = heading.key if (heading := heading_of(key, "")) else nearest(key, COLUMN_KEYS)
    raise ValueError(f"unknown key; did you mean {meant}?" if meant else keys.unknown_key(key, ("part",))[0])
