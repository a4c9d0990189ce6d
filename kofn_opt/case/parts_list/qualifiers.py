"""Columns that say, row by row, what another column's figure is in: its unit, its currency, or per how many."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from kofn_opt.case.notation.units import is_currency
from kofn_opt.case.parts_list.cells import OF_USE, CellReader, is_blank
from kofn_opt.case.parts_list.columns import Columns
from kofn_opt.case.parts_list.content import Unreadable
from kofn_opt.case.parts_list.headers import heading_of, plain, without_bracket
from kofn_opt.case.parts_list.kinds import MEASURED, Money, is_same_unit, kind_of, unit_for
from kofn_opt.tables.cells import Cell, as_text, listed, quoted, words
from kofn_opt.tables.units import measure_of_use, names_units

_OF_UNITS = {"unit", "units", "uom", "einheit", "basis", "measure"}
_OF_CURRENCIES = {"currency", "curr", "cur", "ccy", "crcy", "währung", "waehrung", "devise", "valuta"}
_KINDS = "|".join(sorted(_OF_UNITS | _OF_CURRENCIES))
_UNIT_OF = re.compile(rf"(^| )(unit of measure|{_KINDS})$|^({_KINDS}) (of|for) ")
_PER = re.compile(
    r"((unit )?(price|priced|pricing|cost) )?per( (qty|quantity|units?|pcs))?|pe|peinh|preiseinheit"
    r"|(price|pricing|cost) (units?|uom|qty|quantity|basis|base|base qty)"
)
_USUAL_CURRENCIES = re.compile(r"(?i)eur|usd|gbp|chf|jpy|cny|cad|aud|sek|nok|dkk|pln|czk|huf|inr|[€£$¥₹]")


class Qualifier(NamedTuple):
    place: int
    label: str
    header: str
    meaning: str


def is_about_prices(header: str) -> bool:
    """Whether a header such as "Currency" or "Per" says that a price is wrong without its column."""
    return bool(_OF_CURRENCIES.intersection(words(header)) or _PER.fullmatch(" ".join(words(header))))


def holds_currencies(header: str, texts: Sequence[str]) -> bool:
    """Under any other header, three capitals are more likely a supplier's or a store's code."""
    if _OF_CURRENCIES.intersection(words(header)):
        return any(is_currency(text.upper()) or unit_for("money", text, "") for text in texts)
    return any(map(_USUAL_CURRENCIES.search, texts)) and all(unit_for("money", text, "") for text in texts)


def qualifiers_of(columns: Columns, table: Sequence[Sequence[Cell]]) -> dict[int, list[Qualifier]]:
    """By the place of the column that they speak of."""
    found: dict[int, list[Qualifier]] = {}
    layout = columns.layout
    for place in columns.free():
        texts = sorted({as_text(cell) for cell in table[place] if not is_blank(cell)})
        what, owners = _owners(columns, place, texts) if texts else ("", [])
        meaning = f"the {what} of {listed(columns.headings[at].key for at in owners)}"
        for owner in owners:
            found.setdefault(owner, []).append(
                Qualifier(place, layout.label(place), layout.names[place], meaning)
            )
    return found


def unit_in_row(reader: CellReader, said: Iterable[tuple[Qualifier, Cell]]) -> str | Unreadable:
    """The column's unit, with what the other cells of one row add to it."""
    unit = reader.unit
    for qualifier, cell in said:
        if is_blank(cell):
            continue
        text = as_text(cell)
        spellings = (
            (f"per {text}", text) if reader.kind == "money" or text[0].isalpha() else (text, f"per {text}")
        )
        units = (unit_for(reader.kind, spelt, reader.currency) for spelt in spellings)
        given = next((each for each in units if each is not None), None)
        if given is not None and reader.kind == "money":
            new, old = Money.of(given), Money.of(unit)
            unit = str(
                Money(new.multiple or old.multiple, new.currency or old.currency, max(new.pieces, old.pieces))
            )
        elif given is not None and is_same_unit(reader.kind, unit or given, given):
            unit = given
        elif measure_of_use(text) and reader.kind != "money":
            return Unreadable(f"{quoted(cell)} in {qualifier.label} {OF_USE}")
        else:
            problem = "not the unit in the header" if given else "no known unit"
            return Unreadable(
                f"{quoted(cell)} in {qualifier.label} is {problem}; correct it or, if that column is about "
                f"something else, say ignore = [{quoted(qualifier.header)}] in [parts_list]"
            )
    return unit


def _owners(columns: Columns, place: int, texts: list[str]) -> tuple[str, list[int]]:
    """What an unused column gives, and the places of the columns that it gives it for."""
    header, headings = columns.layout.names[place], columns.headings
    measured = {at: each for at, each in headings.items() if kind_of(each.key) in MEASURED}
    spelt = words(header)
    # "Unit cost unit" and "Unit of MTBF" are about the unit cost and the MTBF.
    about = _UNIT_OF.sub("", " ".join(spelt), count=1).split()
    known = heading_of(" ".join(about), "")
    named = [
        at
        for at, each in measured.items()
        if about
        and (
            (known and known.key == each.key)
            or plain(without_bracket(columns.layout.names[at])) == "".join(about)
        )
    ]
    prices = [at for at, each in measured.items() if kind_of(each.key) == "money"]
    if _PER.fullmatch(" ".join(spelt)) and not any(map(_is_period, texts)):
        return "basis", [at for at in prices if headings[at].key == "price"]
    if holds_currencies(header, texts):
        # Beside "Price (EUR)" it is more likely the currency that the price was converted from.
        return "currency", [at for at in named or prices if not Money.of(headings[at].unit).currency]
    if named and about != spelt:
        return "unit", named
    if not names_units(header, texts, _is_period):
        return "", []
    bare = [at for at, each in measured.items() if not each.unit and at not in prices]
    owners = [place - 1] if place - 1 in bare and not (about and len(bare) > 1) else bare
    if len(owners) > 1:
        example = quoted(f"{columns.layout.names[owners[0]]} unit")
        columns.ask(
            [place],
            [],
            f"seems to hold units, but of which column? Name that in its header, as in {example}, "
            f"or say ignore = [{quoted(header) if header else place + 1}] in [parts_list]",
        )
        return "", []
    return "unit", owners


def _is_period(text: str) -> bool:
    """Whether the text is a unit of time, of a rate or of use."""
    return bool(unit_for("time", text, "") or unit_for("rate", text, "") or measure_of_use(text))
