"""What a column's header says: the key that it holds, and its unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from kofn_opt.case.parts_list.content import STOCK
from kofn_opt.case.parts_list.kinds import (
    COLUMN_KEYS,
    MEASURED,
    Kind,
    by_name,
    is_same_unit,
    kind_of,
    unit_for,
)
from kofn_opt.case.structure import keys
from kofn_opt.case.text.paths import folded
from kofn_opt.tables.cells import words
from kofn_opt.tables.units import measure_of_use, multiple_in

_SYSTEMS = (
    "system|sys|unit|vehicle|aircraft|ship|train|tram|machine|station|equipment|assembly|end item|group"
)
_WHOLES = "turbine|radar|truck|bus|locomotive|loco|trainset|vessel|boat|plant|server|helicopter|a c|ac|tail"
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
# These, and any header that is known only without its qualifiers, give way to those above.
_LESSER_WORDS = {
    "failure_rate": "afr|annual failure rate|annualised failure rate|annualized failure rate|annual removal rate",
    "turnaround": "rma time|rma lead time|repair loop|repair loop time",
    STOCK: "owned|spares owned|owned spares|qty owned|owned qty|quantity owned|stock owned|spares stock"
    "|spare stock|spares in stock|existing spares|existing stock",
    "mtbf": "mkbf|mdbf|mcbf|mmbf|mean distance between failures|mean cycles between failures",
}
_ROUGH = {
    "avg",
    "average",
    "mean",
    "typical",
    "est",
    "estimated",
    "expected",
    "standard",
    "actual",
    "current",
}
_SOURCES = {
    "oem",
    "rma",
    "vendor",
    "supplier",
    "manufacturer",
    "external",
    "contract",
    "contractual",
    "quoted",
}
_SOURCES |= {"predicted", "field", "observed", "catalog", "catalogue", "net"}
# The words that leave a header's meaning as it is. A vendor's repair time or stock is not the fleet's own.
_QUALIFIERS = {
    **dict.fromkeys(("mtbf", "failure_rate", "turnaround", "lead_time", "scrap"), _ROUGH | _SOURCES),
    **dict.fromkeys(("price", "cost_per_repair"), _ROUGH | _SOURCES),
    **dict.fromkeys(("repair_time", "transport_time", "holding_cost_per_year"), _ROUGH),
    STOCK: {"actual", "current"},
}
_PER_SOMETHING = re.compile(
    r"(?i)(?:qty|quantity|number|no|units|pcs|installed|fitted)\.?[ _(]*(?:per[ _]|/) ?([a-z/ -]+)\)?"
)
_NOT_A_SYSTEM = re.compile(
    r"(?i)\b(year|yr|annum|month|week|day|hour|order|pack|package|box|carton|bag|pallet|reel|kit|lot|batch|fleet"
    r"|repair|visit|overhaul|service|failure|job|store|depot|base|bin|shipment|delivery|price)s?\b"
)
_LOOSE = 10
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
    """What stands in the place of a unit, if that is none for this key."""
    rank: int = 0
    """Of two columns for one key, the lower rank is taken."""
    bare: str = ""
    """Why a number without a unit cannot be read, if it cannot."""

    @property
    def is_loose(self) -> bool:
        return self.rank >= _LOOSE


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
_KNOWN |= {
    plain(word): Heading(key, rank=_LOOSE)
    for key, group in _LESSER_WORDS.items()
    for word in group.split("|")
}
_KNOWN |= {
    plain(word): Heading("failure_rate", "per year", rank=_LOOSE, bare="may or may not be per cent")
    for word in _LESSER_WORDS["failure_rate"].split("|")
}
_KNOWN |= {
    plain(word): Heading("mtbf", "", word.upper(), _LOOSE) for word in _LESSER_WORDS["mtbf"].split("|")
}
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
        if (found := _known(base)) and (found := _in_unit(found, text, currency)):
            return found
    if found := _known(header):
        return found
    if (bracket := _BRACKET.fullmatch(header)) and (found := heading_of(bracket["before"].strip(), currency)):
        # "Turnaround time (TAT)" says one thing twice.
        if (again := _known(bracket["unit"])) and again.key == found.key:
            return found
        kind = kind_of(found.key)
        unit = unit_for(kind, bracket["unit"], currency)
        if (
            unit is not None
            and not found.unknown_unit
            and is_same_unit(kind, found.unit or unit, unit or found.unit)
        ):
            return found._replace(unit=unit or found.unit)
        if kind in MEASURED:
            return found._replace(unknown_unit=found.unknown_unit or bracket["unit"])
    for base, text in _splits(header):
        found = _known(base)
        if found and found.key.startswith(keys.LIFE) and (_scale_in(text) or measure_of_use(text)):
            return found._replace(unknown_unit=text, rank=_LOOSE)
    return None


def heading_for(key: str, header: str, currency: str) -> Heading:
    """The unit in the header of a column that the user has named for `key`. The last unit in it holds."""
    kind, found = kind_of(key), heading_of(header, currency)
    if found and kind_of(found.key) == kind and not found.unknown_unit:
        return found._replace(key=key, rank=0)
    bracket = _BRACKET.fullmatch(header)
    use = None if bracket or not key.startswith(keys.LIFE) else measure_of_use(header)
    for base, text in _splits(header):
        unit = unit_for(kind, text, currency)
        if unit is not None and (bracket or not _may_be_a_name(text, currency)):
            return Heading(key, unit, _lost_scale(kind, base, text, currency) or use or "")
    if kind not in MEASURED:
        return Heading(key, "%" * (kind == "share" and "%" in header))
    unknown = (bracket and bracket["unit"]) or (found and found.unknown_unit) or use or _scale_in(header)
    return Heading(key, unknown_unit=unknown or "")


def _may_be_a_name(text: str, currency: str) -> bool:
    """Outside brackets, a letter or three capitals may well be part of a name, as in "Time A"."""
    return bool(re.fullmatch("[A-Za-z]|[A-Z]{3}", text)) and text not in ("h", "FIT", currency)


def _lost_scale(kind: Kind, name: str, unit: str, currency: str) -> str | None:
    """What multiplies a column in its `name`, and would be lost by reading only the `unit` that follows."""
    earlier = _BRACKET.fullmatch(name)
    is_overruled = earlier and unit_for(kind, earlier["unit"], currency)
    has_its_own = _scale_in(unit) or unit.upper() in ("FIT", "FPMH")
    return None if kind not in MEASURED or is_overruled or has_its_own else _scale_in(name)


def counted_in(header: str) -> str | None:
    """The "face" of "Qty per face", if that may be less than a whole system."""
    match = _PER_SOMETHING.fullmatch(without_bracket(header)) or _PER_SOMETHING.fullmatch(header)
    whole = match and re.fullmatch(f"{_SYSTEMS}|{_WHOLES}", " ".join(words(match[1])))
    return match[1].strip() if match and not whole else None


def _in_unit(found: Heading, text: str, currency: str) -> Heading | None:
    """The heading with the unit that `text` gives, alone or with the header's own, as in "AFR %"."""
    for spelt in (f"{text} {found.unit}", text) if found.unit else (text,):
        if (unit := unit_for(kind_of(found.key), spelt, currency)) is not None:
            return found._replace(unit=unit or found.unit, bare="")
    return None


def _scale_in(text: str) -> str | None:
    """What in the text multiplies or divides a figure, such as "%", "1000" or "per pack"."""
    sign = re.search(r"(?i)%|(per |/ ?)(pack|box|set|pair|kit|lot|reel|carton|\d+)\b", text)
    return sign[0] if sign else multiple_in(text)


def ambiguity_of(header: str) -> Ambiguity | None:
    """The meanings of a header such as "Qty" or "Cost (EUR)"."""
    bases = [base for base, text in _splits(header[:_LONGEST]) if is_unit(text)]
    return next(filter(None, (_DOUBTFUL.get(plain(base)) for base in (header, *bases))), None)


def is_unit(text: str) -> bool:
    """Whether the text is a unit of any kind."""
    kinds: tuple[Kind, ...] = (*MEASURED, "share", "count")
    if measure_of_use(text) and len(text.split()) <= 3:
        return True
    return bool(text) and any(unit_for(kind, text, "") is not None for kind in kinds)


def without_bracket(header: str) -> str:
    bracket = _BRACKET.fullmatch(header)
    return bracket["before"].strip() if bracket else header


def _known(text: str) -> Heading | None:
    # A sign is lost on the way to plain words, but may not be overlooked.
    if re.search("[%€£$¥₹]", text):
        return None
    if "." in (key := folded(text)) and key in COLUMN_KEYS:
        return Heading(key)
    if found := _KNOWN.get(plain(text)):
        return found
    if (per := _PER_SOMETHING.fullmatch(text.strip())) and not _NOT_A_SYSTEM.search(per[1]):
        return Heading("installed", rank=_LOOSE)
    spelt = words(text)
    qualifiers = (_ROUGH | _SOURCES).intersection(spelt)
    found = _KNOWN.get("".join(word for word in spelt if word not in qualifiers))
    return (
        found._replace(rank=_LOOSE + 1) if found and qualifiers <= _QUALIFIERS.get(found.key, set()) else None
    )


def _splits(header: str) -> list[tuple[str, str]]:
    """The ways to see a header as a name and a unit, the longest unit first."""
    if bracket := _BRACKET.fullmatch(header):
        # A unit may begin before the bracket, as in "AFR % (per year)".
        before, unit = bracket["before"].strip(), bracket["unit"]
        return [*((base, f"{text} {unit}") for base, text in _splits(before)), (before, unit)]
    found = []
    for gap in re.finditer(r"[ _,:]+|(?=[/%€£$¥₹])|(?<=[a-z])(?=[A-Z])", header):
        base, text = header[: gap.start()], header[gap.end() :].replace("_", " ")
        # "MTBF min" is more likely a minimum than minutes.
        if base and text and text.lower() != "min":
            found += [(base, text), (base, text.lstrip("/- "))]
    return found
