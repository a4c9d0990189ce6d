"""What a column's header says: the key that it holds, and its unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from kofn_opt.case.parts_list.content import STOCK
from kofn_opt.case.parts_list.kinds import COLUMN_KEYS, MEASURED, Kind, by_name, kind_of, unit_for
from kofn_opt.case.text.paths import folded
from kofn_opt.tables.cells import words

_SYSTEMS = (
    "system|sys|unit|vehicle|aircraft|ship|train|tram|machine|station|equipment|assembly|end item|group"
)
# Besides each key's own spelling. Spaces and punctuation do not count.
_WORDS = {
    "name": "part number|part no|part nr|part num|part id|part code|p/n",
    "installed": "qpa|qps|qpei|qty installed|quantity installed|installed qty|installed quantity|number installed"
    "|no installed|fitted|qty fitted|quantity fitted|number fitted|per system|"
    + "|".join(
        f"{count} {per} {system}"
        for count in ("qty", "quantity", "number", "no", "units", "installed", "fitted")
        for per in ("per", "")
        for system in _SYSTEMS.split("|")
    ),
    "required": "min required|minimum required|required per system|needed per system|needed|min working"
    "|minimum working|required working|must work|needed to run|required to run|required to operate"
    "|qty required|quantity required|required qty|required quantity|number required|qty needed|min qty required",
    "groups": "groups per system|number of groups",
    "mtbf": "mttf|mtbr|mtbur|mean time between failures|mean time between failure|mean time to failure"
    "|mean time between removals|mean life",
    "failure_rate": "lambda|λ|fail rate|removal rate",
    "weibull.shape": "weibull beta|weibull β|shape",
    "weibull.scale": "weibull eta|weibull η|characteristic life",
    "wear_out.time_to_degrade": "time to degrade",
    "wear_out.degradation_rate": "degradation rate",
    "repair_time": "mttr|mean repair time|mean time to repair|shop time|shop repair time|workshop time|bench time",
    "turnaround": "tat|rtat|turnaround time|repair tat|repair turnaround|repair turnaround time|repair cycle time"
    "|repair lead time|vendor tat|supplier tat",
    "transport_time": "transport|transit time|shipping time",
    "scrap": "scrap rate|scrapped|scrap share|condemnation|condemnation rate|condemned|ber|ber rate|discard rate",
    "lead_time": "plt|procurement lead time|purchase lead time|purchasing lead time|production lead time"
    "|supplier lead time|order lead time|delivery time|procurement time",
    "price": "unit price|unit cost|purchase price|purchase cost|list price|new price|price per unit|cost per unit"
    "|price each|cost each|spare price|acquisition cost|replacement cost",
    "holding_cost_per_year": "holding cost|annual holding cost|yearly holding cost|carrying cost",
    "cost_per_repair": "repair cost|repair price|unit repair cost|cost of repair|average repair cost",
    "common_cause": "ccf|beta factor|common cause factor|common cause share",
    "standby": "standby mode|standby type",
    STOCK: "stock|on hand|in stock|stock on hand|qty on hand|on hand qty|quantity on hand|current stock|stock level"
    "|stock qty|stock quantity|qty in stock|spares held|spares on hand|current spares|stock today|soh|qoh",
}
# These give the name only where there is no part number; the earlier group goes first.
_LESSER_NAMES = (
    "item number|item no|item code|item id|article number|article no|material number|material no|stock number"
    "|stock no|stock code|nsn|sku|mpn",
    "name",
    "part|part name|part type|component|lru|item name",
    "item|id|material|article",
)
# Each with its meanings. It needs no answer if other columns hold one of those before the bar.
_AMBIGUOUS = {
    "qty|quantity|count|number|units|pcs|amount": "installed | required spares",
    "cost|costs|value": "price holding_cost_per_year | cost_per_repair",
    "time|duration": "| mtbf repair_time turnaround lead_time",
    "rate": "mtbf failure_rate weibull wear_out | repair_rate scrap",
    "life|lifetime|service life": "mtbf failure_rate weibull wear_out |",
    "failures|demand|demand rate|removals|usage|annual demand": "failure_rate mtbf weibull wear_out |",
    "beta|β": "| weibull.shape common_cause",
    "lt": "lead_time | turnaround",
}
_BRACKET = re.compile(r"(?P<before>.*?)[(\[](?P<unit>(?:[^()\[\]]|\(s\))*)[)\]]\W*")
_LONGEST = 120


class Heading(NamedTuple):
    key: str
    unit: str = ""
    unknown_unit: str = ""
    """What stands in brackets, if that is no unit for this key."""
    rank: int = 0
    """Of two columns for one key, the lower rank is taken."""


class Ambiguity(NamedTuple):
    settled_by: tuple[str, ...]
    others: tuple[str, ...]


def plain(header: str) -> str:
    """A header without letter case, spaces and punctuation."""
    return "".join(words(header.replace("#", " no")))


_KNOWN = {plain(key): Heading(key) for key in COLUMN_KEYS if not re.search(r"\.(min|max|mode|mean)$", key)}
_KNOWN |= {plain(word): Heading(key) for key, group in _WORDS.items() for word in group.split("|")}
_KNOWN |= {
    plain(word): Heading("name", rank=rank)
    for rank, group in enumerate(_LESSER_NAMES, 1)
    for word in group.split("|")
}
_KNOWN |= {"fit": Heading("failure_rate", "FIT"), "fpmh": Heading("failure_rate", "FPMH")}
_KNOWN |= {"fitrate": _KNOWN["fit"], "n": Heading("installed", rank=1), "k": Heading("required", rank=1)}
_DOUBTFUL = {
    plain(word): Ambiguity(*(tuple(side.split()) for side in meanings.split("|")))
    for group, meanings in _AMBIGUOUS.items()
    for word in group.split("|")
}
KNOWN_WORDS = {word: heading.key for word, heading in _KNOWN.items()}


@lru_cache(maxsize=10_000)
def heading_of(header: str, currency: str) -> Heading | None:
    """The key and the unit of a header such as "MTBF (h)", "lead_time_days" or "Scrap %"."""
    if len(header) > _LONGEST:
        return None
    if key := by_name(header):
        return Heading(key)
    if header.startswith("%"):
        header = f"{header[1:]} %"
    for base, text in _splits(header):
        if (found := _known(base)) and (unit := unit_for(kind_of(found.key), text, currency)) is not None:
            return found._replace(unit=unit or found.unit)
    # A sign is lost on the way to plain words, but may not be overlooked.
    if (found := _known(header)) and not re.search("[%€£$¥₹]", header):
        return found
    if (bracket := _BRACKET.fullmatch(header)) and (found := heading_of(bracket["before"].strip(), currency)):
        # "Turnaround time (TAT)" says one thing twice.
        if (again := _known(bracket["unit"])) and again.key == found.key:
            return found
        if (unit := unit_for(kind_of(found.key), bracket["unit"], currency)) is not None:
            return found._replace(unit=unit or found.unit, unknown_unit="")
        if kind_of(found.key) in MEASURED:
            return found._replace(unknown_unit=bracket["unit"])
    return None


def heading_for(key: str, header: str, currency: str) -> Heading:
    """The unit in the header of a column that the user has named for `key`."""
    if (found := heading_of(header, currency)) and kind_of(found.key) == kind_of(key):
        return found._replace(key=key)
    kind = kind_of(key)
    for _, text in _splits(header):
        # Outside brackets, a letter or three capitals may well be part of a name, as in "Time A".
        doubtful = not _BRACKET.fullmatch(header) and re.fullmatch("[A-Za-z]|[A-Z]{3}", text)
        if (unit := unit_for(kind, text, currency)) is not None and (
            not doubtful or text in ("h", "FIT", currency)
        ):
            return Heading(key, unit)
    bracket = _BRACKET.fullmatch(header)
    return Heading(key, unknown_unit=bracket["unit"] if bracket and kind in MEASURED else "")


def ambiguity_of(header: str) -> Ambiguity | None:
    """The meanings of a header such as "Qty" or "Cost (EUR)"."""
    bases = [base for base, text in _splits(header[:_LONGEST]) if is_unit(text)]
    return next(filter(None, (_DOUBTFUL.get(plain(base)) for base in (header, *bases))), None)


def is_unit(text: str) -> bool:
    """Whether the text is a unit of any kind."""
    kinds: tuple[Kind, ...] = (*MEASURED, "share", "count")
    return bool(text) and any(unit_for(kind, text, "") is not None for kind in kinds)


def without_bracket(header: str) -> str:
    bracket = _BRACKET.fullmatch(header)
    return bracket["before"].strip() if bracket else header


def _known(text: str) -> Heading | None:
    key = folded(text)
    return Heading(key) if "." in key and key in COLUMN_KEYS else _KNOWN.get(plain(text))


def _splits(header: str) -> list[tuple[str, str]]:
    """The ways to see a header as a name and a unit, the longest unit first."""
    if bracket := _BRACKET.fullmatch(header):
        return [(bracket["before"], bracket["unit"])]
    found = []
    for gap in re.finditer(r"[ _,:]+|(?=[/%€£$¥₹])|(?<=[a-z])(?=[A-Z])", header):
        base, text = header[: gap.start()], header[gap.end() :].replace("_", " ")
        # "MTBF min" is more likely a minimum than minutes.
        if base and text and text.lower() != "min":
            found += [(base, text), (base, text.lstrip("/- "))]
    return found
