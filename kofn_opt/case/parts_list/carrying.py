"""The columns that are not used: they go along as they are shown, with a warning if they seem to matter."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from kofn_opt.case.notation.units import is_same_currency
from kofn_opt.case.parts_list.cells import is_blank
from kofn_opt.case.parts_list.content import CarriedValue
from kofn_opt.case.parts_list.headers import KNOWN_WORDS, ambiguity_of, heading_of, plain, without_bracket
from kofn_opt.case.parts_list.kinds import unit_for
from kofn_opt.case.parts_list.qualifiers import holds_currencies
from kofn_opt.tables.amounts import AMOUNT
from kofn_opt.tables.cells import Cell, as_shown, format_of, tidy, words
from kofn_opt.tables.numbers import DecimalMark
from kofn_opt.tables.units import names_units

_REDUNDANCY = "redundancy, which is read from the columns installed and required"
_ROUTE = "whether a part is repaired, which is read from scrap: 100% for a consumable"
_BY_HEADER = {
    r"redundan|\bk ?(out )?of ?n\b|\bkoon\b|\bmoon\b|voting|requir|needed": _REDUNDANCY,
    r"consumable|expendable|repa?i?ra?able|reparable|rotable|discard|scrap|condemn": _ROUTE,
    r"critical|essential|\bno ?go\b": "whether a part matters, while every row counts as able to stop its system",
    r"duty|utili[sz]ation|operating": "a part's own duty, for which its failure rate must allow",
    r"\bmt[bt]|\bm[cdkm]bf|\bafr\b|fail|reliab|weibull|\blife|demand|removal|\bnff\b": "a life or a failure rate",
    r"lead|\btat\b|\brma\b|turn ?around|repair|transport|deliver": "a repair or supply figure",
    r"currenc": "currencies, which are not converted",
    r"price|cost": "a price",
    r"\bqty\b|quantit|install|fitted|\bmoq\b": "a quantity",
    r"\bpack|lot size": "the size of a pack, while a price is that of one piece",
    r"spare|stock|on hand|allowance|allocat|on ?board|inventory|owned|\bheld|holding|\bpool|\bfloat|reserve"
    r"|consign|on order|reorder|due in|balance": "a stock",
    r"stand ?by|common cause": "standby or a common cause",
}
_BY_CONTENT = {
    r"\d+ ?(oo|of|out of|-out-of-|-of-) ?\d+|n ?\+ ?\d|duplex|triplex|simplex": _REDUNDANCY,
    r"consumable|expendable|(non.?)?repairable|reparable|rotable": _ROUTE,
    r"(hot|cold|warm)( standby)?": "the kind of standby",
    r"[\d.,]+ ?%": "a share, such as scrap",
}
_FLAG = re.compile(r"y|n|yes|no|x|true|false|high|medium|low")
# No leading zero, and too short for a spreadsheet to round it.
_PLAIN_NUMBER = {
    mark: re.compile(rf"-?(0|[1-9]\d{{0,10}})({sign}(?P<decimals>\d{{1,4}}))?", re.ASCII)
    for mark, sign in (("point", r"\."), ("comma", ","))
}


def carried_cells(cells: Sequence[Cell], typed_with: DecimalMark | None) -> list[str]:
    """Each cell as it is shown. `typed_with` is the mark of a text file, whose numbers are text too."""
    has_codes = any(isinstance(cell, str) and re.fullmatch(r"0\d+", cell) for cell in cells)
    texts = []
    for cell in cells:
        text = as_shown(cell)
        if not isinstance(cell, str):
            text = CarriedValue(text)
            text.value, text.number_format = float(cell) if isinstance(cell, float) else cell, format_of(cell)
        elif typed_with and not has_codes and (match := _PLAIN_NUMBER[typed_with].fullmatch(text)):
            text = CarriedValue(text)
            text.value = float(text.replace(",", "."))
            text.number_format = f"0.{'0' * len(match['decimals'])}" if match["decimals"] else "General"
        texts.append(text)
    return texts


def suspicion(header: str, cells: Sequence[Cell], currency: str) -> str | None:
    """What the column seems to hold, if that bears on the answer."""
    shown = [tidy(as_shown(cell)) for cell in cells if not is_blank(cell)]
    texts = [text.lower() for text in shown]
    if not texts:
        return None

    def mostly(pattern: str | re.Pattern[str]) -> bool:
        return 2 * sum(bool(re.fullmatch(pattern, text)) for text in texts) > len(texts)

    if found := next((meaning for pattern, meaning in _BY_CONTENT.items() if mostly(pattern)), None):
        return found
    if holds_currencies(header, shown):
        mixed = not all(is_same_currency(text, currency or shown[0]) for text in shown)
        return "currencies, which are not converted" if mixed else None
    if names_units(header, sorted(set(shown))):
        return "units, but of no column that lacks one"
    if {"100", "1000"} & set(texts) and "1" in texts and all(re.fullmatch("10*", text) for text in texts):
        return 'the number of pieces that a price is for, which is read from a column "Per"'
    if (heading := heading_of(header, currency)) and heading.key == "name":
        return None
    if mostly(AMOUNT) or mostly(_FLAG):
        return heading.key if heading else _by_header(header) or _by_unit(texts)
    return None


def _by_header(header: str) -> str | None:
    if re.search(r"\b(total|extended|date|code|cent(re|er)|id|ref|location|bin)\b", " ".join(words(header))):
        return None
    if close := get_close_matches(plain(without_bracket(header)), KNOWN_WORDS, n=1, cutoff=0.85):
        return None if KNOWN_WORDS[close[0]] == "name" else KNOWN_WORDS[close[0]]
    text = " ".join(words(header))
    if found := next((meaning for pattern, meaning in _BY_HEADER.items() if re.search(pattern, text)), None):
        return found
    bracket = header[len(without_bracket(header)) :].strip(" ()[]")
    return "a figure of the part" if ambiguity_of(header) else _by_unit([f"1 {bracket}"])


def _by_unit(texts: Sequence[str]) -> str | None:
    matches = [AMOUNT.fullmatch(text) for text in texts]
    units = [match["after"] for match in matches if match and match["after"] and not match["before"]]
    for kind in ("time", "rate"):
        if 2 * sum(len(unit) > 1 or unit == "h" for unit in units if unit_for(kind, unit, "")) > len(texts):
            return f"a {kind}"
    return None
