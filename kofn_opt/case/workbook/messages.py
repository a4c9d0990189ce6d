"""Mistakes by sheet and cell, with advice that can be followed in a spreadsheet."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from openpyxl.utils import get_column_letter

from kofn_opt.case.notation.numerals import shown
from kofn_opt.case.parts_list.headers import without_bracket
from kofn_opt.case.parts_list.sites import site_column
from kofn_opt.case.text.messages import Mistake, Origin, same_name
from kofn_opt.case.text.paths import KeyPath
from kofn_opt.case.workbook import fields
from kofn_opt.errors import InputError
from kofn_opt.tables.layout import Layout

_SHEET_OF = {table: role for role, table in fields.TABLE_OF.items()}
_HEADERS = {each.key: each.label for each in fields.COLUMNS[fields.PARTS]}
_QUOTED = r'"[^"]*"|\d+'
_COLUMNS = rf"columns = \{{ (?P<key>[^ ]+) = (?P<header>{_QUOTED}) \}}"
_DOTTED = "|".join(re.escape(key) for key in reversed(fields.SETTING_FIELDS) if "." in key)


def cell_at(layout: Layout, row: int, place: int) -> str:
    return f"{layout.source}, cell {get_column_letter(place + 1)}{row}"


def _setting(key: str) -> str:
    return f'the setting "{fields.SETTING_FIELDS[key].label}"'


def _header(match: re.Match[str]) -> str:
    """Renaming a column settles most questions about it."""
    if match["key"] in ("name", "assembly"):
        return f"{_setting('parts_list.columns')}, only for {match['key']}"
    unit = " (UNIT)" if match["header"].endswith('(UNIT)"') else ""
    return f'the header "{_HEADERS.get(match["key"], match["key"].capitalize())}{unit}"'


# What is advised for a TOML file, and what to do in a workbook instead. They are tried in this order.
_ADVICE: dict[str, str | Callable[[re.Match[str]], str]] = {
    r" in \[parts_list\]": "",
    r"(each could hold [\w.]+); say which with .*": r"\1; delete the others, or give them other headers",
    r"name it in (parts|sites)_list.columns to use it, or (say ignore = .*|in sites_list.ignore)": (
        "to use it, give it a header from the Guide sheet"
    ),
    r"(name of the site); name one with .*": r'\1; use the header "Site"',
    r"(say (which with )?|name one with )(?=columns = )": "use ",
    _COLUMNS: _header,
    r"say (?=ignore = )": "use ",
    rf"ignore = \[({_QUOTED})\]": _setting("parts_list.ignore"),
    r'say decimal = "point" for the first or decimal = "comma" for the second( in \[sites_list\])?': (
        "type it again as a number; for Parts and Sites, the Settings sheet can give the decimal mark"
    ),
    r"(give |set )?parts_list\.defaults(\.[\w.]*\w)?(?= for|\. |$|\n)": lambda match: (
        "use " * bool(match[1]) + _setting("parts_list.defaults")
    ),
    r"(usage = \{ [^}]* \}|usage) in \[fleet\]": _setting(fields.USAGE),
    r"add a \[\[?(site|system|call_out)\]\]? table": lambda match: (
        f"add a row to the {_SHEET_OF[match[1]]} sheet"
    ),
    r"needs a stock for each part type, as in \{.*\};": "needs a row for each part type;",
    r"(a number for each system type), as in \{.*\}": (
        r"\1: a row for each on the Settings sheet, named under Only for, or a column for each, as in Systems.A"
    ),
    r"weibull = \{ shape = ..., scale = ... \}": "the columns Weibull shape and Weibull scale",
    r"such as mtbf = \{ min[^}]*\}": "in columns such as MTBF.min and MTBF.max",
    r'on_shortage = "return" in \[fleet\]': f"return in {_setting('fleet.on_shortage')}",
    r"has no \[\[site\]\]": "has no sites",
    r"\[\[(site|system)\]\]( type)?": lambda match: f"row on the {_SHEET_OF[match[1]]} sheet",
    r"in \[(search\] or \[plan|search|plan|fleet)\]": "on the Settings sheet",
    rf'(?<![\w."])({_DOTTED})(?![\w"]|\.\w| \(as changed)': lambda match: (
        f'{match[1]} ("{fields.SETTING_FIELDS[match[1]].label}")'
    ),
}


def reworded(text: str) -> str:
    for pattern, advice in _ADVICE.items():
        text = re.sub(pattern, advice, text)
    return text


@contextmanager
def rewording(name: str) -> Iterator[None]:
    """Around work on the workbook of this name, whose errors may name only a sheet."""
    try:
        yield
    except InputError as error:
        text = reworded(str(error))
        error.args = (text if text.startswith(name) else f"{name}: {text}",)
        raise


def _same(path: KeyPath) -> KeyPath:
    return tuple(same_name(step) if isinstance(step, str) else step for step in path)


@dataclass
class Cells:
    """Where each key stands, or would stand, as messages say it."""

    places: dict[KeyPath, str] = field(default_factory=dict)
    layouts: list[Layout] = field(default_factory=list)

    def add(self, path: KeyPath, place: str) -> None:
        """The first place that is given for a key, or for anything within it, holds."""
        for length in range(min(len(path), 2), len(path) + 1):
            self.places.setdefault(_same(path[:length]), place)

    def of(self, mistake: Mistake) -> str | None:
        path = _same(mistake.path)
        # An unknown name is told as a mistake in the table that has it.
        if unknown := re.match(r'there is no [a-z -]+ (".*?");', f"{mistake.text};"):
            within = (key for key in self.places if key[:-1] == path)
            path = next((key for key in within if shown(key[-1]) == same_name(unknown[1])), path)
            path = (*path, "name")
        return next((self.places[path[:n]] for n in range(len(path), 0, -1) if path[:n] in self.places), None)

    def by_address(self, text: str) -> str:
        """A list's mistakes come by row and header, or by key if the column is empty. This gives them a cell."""
        for layout in self.layouts:
            if match := re.match(rf"{re.escape(layout.source)}, (?:row (\d+), )?", text):
                rest = text[match.end() :]
                for place, header in enumerate(layout.names):
                    label = layout.label(place)
                    if _is_about_site_column(rest, header):
                        rest = label + rest[rest.index(":") :]
                    if re.match(rf"{re.escape(label)}[:, ]", rest):
                        return f"{cell_at(layout, int(match[1] or layout.body - 1), place)}, {rest}"
        return text


def _is_about_site_column(text: str, header: str) -> bool:
    """Whether the text starts with the column's key, or says that the name in its header is unknown."""
    if not (column := site_column(without_bracket(header))):
        return False
    first, last = column.steps[0], column.steps[-1]
    is_unknown = text.startswith(f"{first}: there is no") and f"{shown(last)};" in text
    return is_unknown or text.startswith(f"{'.'.join(column.steps)}:")


def _position(mistake: Mistake) -> tuple[str, int]:
    """Its sheet and its row."""
    match = re.match(r'(sheet ".*?")(?:, (?:cell [A-Z]+|row )(\d+))?', mistake.text)
    return (match[1], int(match[2] or 0)) if match else ("", 0)


@dataclass(frozen=True)
class BookOrigin(Origin):
    cells: Cells = field(default_factory=Cells)

    def error(self, mistakes: Sequence[Mistake], names: Sequence[str] = ()) -> InputError:
        placed = sorted(map(self._placed, (self.relocate or iter)(mistakes)), key=_position)
        return Origin(self.name, changed=self.changed, relocate=iter).error(placed, names)

    def _placed(self, mistake: Mistake) -> Mistake:
        if self._was_changed(mistake.path) or self._has_shifted(mistake.path):
            return mistake
        if (place := self.cells.of(mistake)) is None:
            return mistake._replace(text=self.cells.by_address(mistake.text))
        return mistake._replace(path=(), text=f"{place}: {mistake.text}" if place else mistake.text)

    def _has_shifted(self, path: KeyPath) -> bool:
        """Whether a change may have removed a row, so that the others no longer count as on their sheet."""
        return any(len(key) == 2 and isinstance(key[1], int) and key[:1] == path[:1] for key in self.changed)
