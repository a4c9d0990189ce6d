"""Whether a column that is not used looks as if it would change the answer."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from kofn_opt.case.parts_list.cells import AMOUNT, is_blank
from kofn_opt.case.parts_list.headers import KNOWN_WORDS, ambiguity_of, heading_of, plain, without_bracket
from kofn_opt.case.parts_list.kinds import unit_for
from kofn_opt.tables.cells import Cell, as_text, words
from kofn_opt.tables.units import unit_named

_REDUNDANCY = "redundancy, which is read from the columns installed and required"
_ROUTE = "whether a part is repaired, which is read from scrap: 100% for a consumable"
_BY_HEADER = {
    r"redundan|\bk ?(out )?of ?n\b|\bkoon\b|\bmoon\b|voting|requir|needed": _REDUNDANCY,
    r"consumable|expendable|repa?i?ra?able|reparable|rotable|discard|scrap|condemn": _ROUTE,
    r"critical|essential|\bno ?go\b": "whether a part matters, while every row counts as able to stop its system",
    r"duty|utili[sz]ation|operating": "a part's own duty, for which its failure rate must allow",
    r"\bmt[bt]|fail|reliab|weibull|\blife|demand|removal|\bnff\b": "a life or a failure rate",
    r"lead|\btat\b|turn ?around|repair|transport|deliver": "a repair or supply figure",
    r"price|cost": "a price",
    r"\bqty\b|quantit|install|fitted|\bmoq\b": "a quantity",
    r"spare|stock|on hand": "a stock",
    r"stand ?by|common cause": "standby or a common cause",
}
_BY_CONTENT = {
    r"\d+ ?(oo|of|out of|-out-of-|-of-) ?\d+|n ?\+ ?\d|duplex|triplex|simplex": _REDUNDANCY,
    r"consumable|expendable|(non.?)?repairable|reparable|rotable": _ROUTE,
    r"(hot|cold|warm)( standby)?": "the kind of standby",
    r"[\d.,]+ ?%": "a share, such as scrap",
}
_FLAG = re.compile(r"y|n|yes|no|x|true|false|high|medium|low")
_CURRENCY = re.compile(r"eur|usd|gbp|chf|jpy|cny|cad|aud|sek|nok|dkk|pln|inr|[€£$¥₹]")


def suspicion(header: str, cells: Sequence[Cell], currency: str) -> str | None:
    """What the column seems to hold, if that bears on the answer."""
    texts = [as_text(cell).lower() for cell in cells if not is_blank(cell)]
    if not texts:
        return None

    def mostly(pattern: str | re.Pattern[str]) -> bool:
        return 2 * sum(bool(re.fullmatch(pattern, text)) for text in texts) > len(texts)

    if found := next((meaning for pattern, meaning in _BY_CONTENT.items() if mostly(pattern)), None):
        return found
    if all(map(_CURRENCY.fullmatch, texts)):
        mixed = len(set(texts)) > 1 or texts[0] != (currency.lower() or texts[0])
        return "currencies, which are not converted" if mixed else None
    # A single letter is more likely a class than a unit.
    if all(map(unit_named, texts)) and (max(map(len, texts)) > 1 or "unit" in header.lower()):
        return "units, which are read only from a value's own header or cell"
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
