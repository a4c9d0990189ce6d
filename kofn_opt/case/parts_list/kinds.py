"""The kind of value that each column holds, and the units that a header may give it."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import Literal, NamedTuple

from kofn_opt.case.notation import units
from kofn_opt.case.notation.measures import measure_named
from kofn_opt.case.parts_list.content import STOCK
from kofn_opt.case.structure import keys
from kofn_opt.case.structure.schema import SPREAD_KEYS
from kofn_opt.tables.units import FLIGHT_HOURS, MULTIPLES, in_english, measure_of_use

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
    **dict.fromkeys(
        ("name", "assembly", "replace", "repair_distribution", "distribution", "call_out"), "text"
    ),
}
MEASURED: tuple[Kind, ...] = ("time", "rate", "money")

_PIECES = {"pc", "pcs", "piece", "pieces", "ea", "each", "unit", "units", "x", "no", "qty", "n", "k", "#"}
_SHARES = {"%": "%", "percent": "%", "per cent": "%", "pct": "%", "share": "", "fraction": "", "0-1": ""}
FLOWN = "flight hours"

_THOUSAND = r"\b(1e|10\^|10e)0?3 ?|\b10³ ?|\b1[,. ]?000(?![,. ]?\d) ?|(?<![\d,. ])'?000s?\b ?|\b(thousands?|tsd)\b\.? ?"
_MILLION = r"\b(1e|10\^)0?6 ?|\b10⁶ ?|\b1[,. ]?000[,. ]?000(?![,. ]?\d) ?|\b(millions?|mio|mn)\b\.? ?"
# Planners' spellings of a multiple, and then of times and rates, to those of a case file.
_MULTIPLES = (
    (r"^in |(^|(?<= ))[x×*] ?(?=1|e-)", ""),
    (_MILLION, " million "),
    (_THOUSAND, " thousand "),
    (r"\b(1e|10\^)0?9 ?|\b10⁹ ?", " billion "),
)
_TIMES = (
    (r"\b(calendar|cal\.?|operating|op\.?|running) ", ""),
    (r"\(s\)", "s"),
    (r"\bk ?(?=f?h|km\b)", "thousand "),
    (r"\bm(?=f?h(rs?)?\b)", "million "),
    (r"^(\w+) (thousand|million)$", r"\2 \1"),
    (r"\bp\.? ?a\.?$", "per year"),
)
_SMALL_RATE = re.compile(
    r"(?:failures )?(?:1?e|10\^?) ?[(]?-0?(?P<power>\d)[)]? ?(?:failures ?)?"
    r"(?:(?:1 ?(?=/))?(?:/|per) ?(?P<span>[a-z]+)|(?P<inverse>[a-z]+)\^?-1)"
)
_RAISED = str.maketrans("⁻−–⁰¹²³⁴⁵⁶⁷⁸⁹", "---0123456789")
_PER_PIECES = re.compile(
    r"(?i) ?,? ?(?:/|\bper\b) ?(?P<pieces>[1-9]\d{0,2}(?:[,. ]?000)?|hundred|thousand|dozen)"
    r" ?(?:pcs?|pieces|units|ea|st|stk)?\.?$"
)
_NAMED_COUNTS = {"hundred": 100, "thousand": 1000, "dozen": 12}


class Money(NamedTuple):
    """The pieces of a unit such as "k EUR/100", which is thousands of euros for a hundred."""

    multiple: str = ""
    currency: str = ""
    pieces: int = 1

    @classmethod
    def of(cls, unit: str) -> "Money":
        """From the spelling that `unit_for` gives."""
        match = re.fullmatch(r"(?:(k|million)(?: |$|(?=/)))?(.*?)(?:/(\d+))?", unit)
        return cls(match[1] or "", match[2], int(match[3] or 1)) if match else cls()

    def __str__(self) -> str:
        return f"{self.multiple} {self.currency}".strip() + f"/{self.pieces}" * (self.pieces > 1)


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
ASSEMBLY = "assembly"
"""In `parts_list.columns`: the column that says which assembly a row's quantity is counted in."""


def by_name(key: str) -> str | None:
    """A key that ends in the name of a system type or a site, such as installed.A or spares.depot."""
    head, _, name = (text.strip() for text in key.partition("."))
    head = STOCK if head.lower() == "stock" else head.lower()
    return f"{head}.{name}" if name and head in (*keys.BY_SYSTEM_TYPE, STOCK) else None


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
        return _time_unit(kind, text)
    return "" if text.lower().removesuffix(".") in _PIECES else None


def is_same_unit(kind: Kind, one: str, other: str) -> bool:
    """Of two that `unit_for` gave."""
    if kind == "money":
        first, second = Money.of(one), Money.of(other)
        return first._replace(currency="") == second._replace(currency="") and units.is_same_currency(
            first.currency, second.currency
        )
    if kind not in MEASURED or not (one and other):
        return one == other
    return _size(kind, one) == _size(kind, other)


def measure_in(unit: str) -> str | None:
    """The measure of use, such as km, in a unit that `unit_for` gave."""
    return FLOWN if FLOWN in unit else (word := measure_of_use(unit)) and measure_named(word)


def _size(kind: Kind, unit: str) -> tuple[float, str | None]:
    """Raises a ValueError for what is no unit of a time or a rate. Any measure of use will do for a time."""
    measure = measure_in(unit)
    reader = units.Reader(usage={measure: 1} if measure else {})
    return (reader.running_time if kind == "time" else reader.failure_rate)(f"1 {unit}"), measure


def multiple_of(unit: str) -> int:
    """1000 for "thousand h" or "k EUR"."""
    word = re.split("[ /]", unit)[0]
    return 1000 if word == "k" else MULTIPLES.get(word, 1)


def _respelt(text: str, spellings: tuple[tuple[str, str], ...]) -> str:
    for pattern, plain in spellings:
        text = " ".join(re.sub(pattern, plain, text, flags=re.IGNORECASE).split())
    return text


def _time_unit(kind: Kind, text: str) -> str | None:
    text = FLIGHT_HOURS.sub("fh", _respelt(_respelt(text.lower(), _MULTIPLES), _TIMES))
    text = re.sub(r"[^\W\d]+\.?$", lambda word: in_english(word[0]) or word[0], text)
    if small := _SMALL_RATE.fullmatch(text.translate(_RAISED)):
        text = f"per {10 ** int(small['power'])} {small['span'] or small['inverse']}"
    text = re.sub(r"\bfh\b", FLOWN, text)
    with suppress(ValueError):
        _size(kind, text)
        # Digits would run into those of the cell.
        return text if re.match(r"1/|\D", text) else None
    return None


def _money_unit(text: str, currency: str) -> str | None:
    text = re.sub(
        r"(?i)^in | ?(/ ?|\bper )(unit|pc|piece|ea|each|item|repair|year|yr|a)\.?$|\b(each|ea)$", "", text
    ).strip()
    pieces = 1
    if per := _PER_PIECES.search(text):
        text = text[: per.start()]
        pieces = _NAMED_COUNTS.get(per["pieces"].lower()) or int(re.sub(r"\D", "", per["pieces"]))
    given, ours = _multiple_and_currency(text), _multiple_and_currency(currency)
    # The case's currency may itself be "k€".
    if text and (text.casefold() == currency.casefold() or (ours and ours.multiple and given == ours)):
        return str(Money("", currency, pieces))
    # Whether it is the case's currency is for the cells' own validation, since a change may set another.
    if given and (not given.currency or units.is_currency(given.currency) or given.currency == currency):
        return str(given._replace(pieces=pieces))
    return None


def _multiple_and_currency(text: str) -> Money | None:
    text = re.sub(r"(?i)^([kmt])(?=[€£$¥₹]$)|^((?-i:[kKmM](?=[A-Z]{3}$))|[kmt](?=eur$))", r"\1\2 ", text)
    text = re.sub(r"^([€£$¥₹]|[A-Z]{3})(?=[kKmM]$|'?000|x? ?1)", r"\1 ", text)
    words = _respelt(re.sub(r"(^| )'?000s?\b", " thousand ", text), _MULTIPLES).split()
    named = {"k": "k", "t": "k", "thousand": "k", "m": "million", "million": "million"}
    multiples = [named[word.lower()] for word in words if word.lower() in named]
    signs = [word for word in words if word.lower() not in named]
    if len(multiples) > 1 or len(signs) > 1 or {"NET", "NEW", "AVG", "MAX", "STD"}.intersection(signs):
        return None
    sign = "".join(signs)
    sign = sign.upper() if sign.lower() in ("eur", "usd", "gbp", "chf") else sign
    return Money("".join(multiples), {"euro": "EUR", "euros": "EUR"}.get(sign.lower(), sign))
