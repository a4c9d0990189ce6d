"""The kind of value that each column holds, and the units that a header may give it."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import Literal

from kofn_opt.case.notation import units
from kofn_opt.case.parts_list.content import STOCK
from kofn_opt.case.structure import keys
from kofn_opt.case.structure.schema import SPREAD_KEYS

Kind = Literal["text", "count", "number", "share", "time", "rate", "money"]

_KINDS: dict[str, Kind] = {
    **dict.fromkeys(keys.TIMES, "time"),
    **dict.fromkeys(keys.RATES, "rate"),
    **dict.fromkeys(("installed", "required", "groups", STOCK), "count"),
    **dict.fromkeys(("shape", "correlation", "repair_cv", "sigma", "cv"), "number"),
    **dict.fromkeys(("scrap", "common_cause", "standby", "site_repair", "duty_cycle"), "share"),
    **dict.fromkeys(
        ("price", "holding_cost_per_year", "cost_per_repair", "installed_cost_per_year"), "money"
    ),
    **dict.fromkeys(("name", "replace", "repair_distribution", "distribution", "call_out"), "text"),
}
MEASURED: tuple[Kind, ...] = ("time", "rate", "money")

_PIECES = {"pc", "pcs", "piece", "pieces", "ea", "each", "unit", "units", "x", "no", "qty", "n", "k", "#"}
_SHARES = {"%": "%", "percent": "%", "per cent": "%", "pct": "%", "share": "", "fraction": "", "0-1": ""}
# Planners' spellings, to those of a case file.
_RESPELT = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"^in |\b(calendar|cal\.?|operating|op\.?|running) ", ""),
        (r"\(s\)", "s"),
        (r"\b(1e|10\^|10e)0?3 ?|\b10³ ?|\b1[,. ]?000(?![,. ]?\d) ?|\bk ?(?=h)", "thousand "),
        (
            r"\b(1e|10\^)0?6 ?|\b10⁶ ?|\b1[,. ]?000[,. ]?000(?![,. ]?\d) ?|\bm(?=h(rs?)?\b)|\bmio\.? ",
            "million ",
        ),
        (r"\b(1e|10\^)0?9 ?|\b10⁹ ?", "billion "),
        (r"^p\.? ?a\.?$", "per year"),
    )
]


def _keys_within(table: keys.Table) -> list[str]:
    found = []
    for key in keys.keys_of(table):
        inner = keys.keys_of((*table, key))
        if not inner or inner == SPREAD_KEYS:
            found.append(".".join((*table[1:], key)))
        found += _keys_within((*table, key))
    return found


COLUMN_KEYS = (*_keys_within(("part",)), STOCK)
"""Every key that a column can hold, such as mtbf, mtbf.max and weibull.shape."""


def by_name(key: str) -> str | None:
    """A key that ends in the name of a system type or a site, such as installed.A or spares.depot."""
    head, _, name = (text.strip() for text in key.partition("."))
    return f"{head.lower()}.{name}" if name and head.lower() in (*keys.BY_SYSTEM_TYPE, STOCK) else None


def steps_of(key: str) -> list[str]:
    """A name may have dots of its own."""
    return key.split(".", 1 if by_name(key) else -1)


def kind_of(key: str) -> Kind:
    """The end of a range takes its kind from the key that it belongs to."""
    if by_name(key):
        return "count"
    return next(_KINDS[step] for step in reversed(key.split(".")) if step in _KINDS)


@lru_cache(maxsize=10_000)
def unit_for(kind: Kind, text: str, currency: str) -> str | None:
    """The unit as a case file spells it, "" if `text` adds nothing, and None if it is no unit of this kind."""
    text = text.strip()
    if kind == "money":
        return _money_unit(text, currency)
    if kind == "share":
        return _SHARES.get(text.lower().removeprefix("in "))
    if kind in ("time", "rate"):
        text = text.lower()
        for pattern, plain in _RESPELT:
            text = pattern.sub(plain, text)
        reader = units.Reader()
        with suppress(ValueError):
            (reader.time if kind == "time" else reader.rate)(f"1 {text}")
            # Digits would run into those of the cell.
            return text if re.match(r"1/|\D", text) else None
        return None
    return "" if text.lower().removesuffix(".") in _PIECES else None


def _money_unit(text: str, currency: str) -> str | None:
    text = re.sub(
        r"(?i)^in | ?(/ ?|\bper )(unit|pc|piece|ea|each|item|repair|year|yr|a)\.?$|\beach$", "", text
    ).strip()
    if not text or text.casefold() == currency.casefold():
        return text and currency
    text = re.sub(r"^(?:[kK]|1[,. ]?000 ?)(?=[A-Z]{3}$|[€£$¥₹]$)", "k ", text)
    text = (
        re.sub(r"^(\S{1,3}?) ?(?:x ?)?(?:1[,. ]?000|'?000s?|k|thousands?)$", r"k \1", text)
        if text[0] != "1"
        else text
    )
    text = {"euro": "EUR", "euros": "EUR", "us$": "USD"}.get(text.lower(), text)
    if text.upper() in ("EUR", "USD", "GBP", "CHF"):
        text = text.upper()
    # Whether it is the case's currency is for the cells' own validation, since a change may set another.
    for known in ("", currency):
        with suppress(ValueError):
            units.Reader(currency=known).money(f"1 {text}")
            return None if text[0].isdigit() or text in ("NET", "NEW", "AVG", "MAX", "STD") else text
    return None
