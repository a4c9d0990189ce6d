"""The columns of a buy list, the same in a DataFrame, a CSV file and a workbook."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from kofn_opt.planning.buy_list import items_of, shortage_chances, transfers_of
from kofn_opt.planning.results import Evaluation
from kofn_opt.planning.rows import early_call_outs
from kofn_opt.report.words.durations import of_life
from kofn_opt.report.words.phrases import titled

Kind = Literal["name", "carried", "count", "money", "share"]

# Each key's title in a workbook, its kind, and what the summary says of it.
_COLUMNS: dict[str, tuple[str, Kind, str]] = {
    "part": ("Part", "name", ""),
    "stock": ("Stock", "count", "The spares to own: on the shelf, in repair or on order."),
    "price": ("Unit price", "money", "The part's price in the case."),
    "total": ("Total", "money", "The stock times its price."),
    "on_hand": ("On hand", "count", "The stock under today's plan."),
    "to_buy": ("To buy", "count", "The stock less what is on hand, and 0 where there is a surplus."),
    "cost_to_buy": ("Cost to buy", "money", "The number to buy times its price."),
    "surplus": ("Surplus", "count", "What is on hand beyond the stock."),
    "to_move": ("To move", "count", "The spares on hand that go to another site, before any is bought."),
    "shortage_chance": (
        "Chance of running short",
        "share",
        "The chance that a visit or call-out which needs this type finds too few in stock. "
        "It is approximate, by the metric solver. With redundancy, running short need not mean downtime.",
    ),
    "downtime_share": (
        "Share of downtime",
        "share",
        "The share of all downtime in which this type arrived last, or failed the system first. "
        "Visit and swap time belongs to no type. In a simulation small shares are rough, and 0 means none seen.",
    ),
    "cost_per_year": (
        "Cost a year",
        "money",
        "Holding the stock, repairs, purchases in place of scrap, and any change of redundancy.",
    ),
    "installed": ("Installed", "count", "The components in each group."),
    "call_out_at": ("Call out at", "count", "The failed components of one group that order a call-out."),
    "replace_at_age": ("Overhaul at", "name", "The age from which a component comes out at a planned visit."),
}
_ALWAYS = ("price", "total", "shortage_chance", "downtime_share")


@dataclass(frozen=True)
class Column:
    key: str
    title: str
    kind: Kind
    values: Sequence[Any]
    meaning: str = ""


def buy_columns(result: Evaluation) -> list[Column]:
    values, columns = _values(result), []
    for key, (title, kind, meaning) in _COLUMNS.items():
        if key in _ALWAYS or values[key][0] is not None:
            unit = result.currency if kind == "money" else ""
            columns.append(Column(key, titled(title, unit), kind, values[key], meaning))
    taken = {name.casefold() for column in columns for name in (column.key, column.title)}
    at_sites = list(_at_sites(result))
    taken |= {name.casefold() for column in at_sites for name in (column.key, column.title)}
    return [columns[0], *_carried(result, values, taken), *columns[1:], *at_sites]


def _at_sites(result: Evaluation) -> Iterator[Column]:
    stocks = list(result.plan.spares_by_site.values())
    for site in result._case.fleet.sites:
        title = f"At {'each ' * (site.count > 1)}{site.name}"
        yield Column(f"stock.{site.name}", title, "count", [row[site.name] for row in stocks])


def _values(result: Evaluation) -> dict[str, Sequence[Any]]:
    items, plan = items_of(result), result.plan
    unknown = [None] * len(items)
    values: dict[str, Sequence[Any]] = {"shortage_chance": shortage_chances(result) or unknown}
    # Call-outs on failure alone are no decision that a buyer need see.
    points = plan.call_out_at if early_call_outs(result._case.fleet, plan) else None
    for key, counts in (("installed", plan.installed), ("call_out_at", points)):
        values[key] = [counts[item.part] for item in items] if isinstance(counts, Mapping) else unknown
    moved: Counter[str] = Counter()
    transfers, ages, fleet = transfers_of(result), plan.replace_at_age, result._case.fleet
    for move in transfers.moves if transfers else ():
        moved[move.part] += move.spares
    values["to_move"] = [moved[item.part] for item in items] if transfers else unknown
    values["replace_at_age"] = unknown
    if ages:
        values["replace_at_age"] = [
            of_life(age, p, fleet) if (age := ages.get(p.name)) else "" for p in fleet.parts
        ]
    return values | {key: [getattr(item, key) for item in items] for key in _COLUMNS if key not in values}


def _carried(result: Evaluation, values: Mapping[str, Sequence[Any]], taken: set[str]) -> Iterator[Column]:
    """The list's other columns, but for one that only repeats the stock on hand."""
    on_hand = list(map(str, values["on_hand"]))
    for header, by_name in result._case._list_columns.items():
        texts = [by_name.get(name, "") for name in values["part"]]
        if any(texts) and [text or "0" for text in texts] == on_hand:
            continue
        name = header
        while name.casefold() in taken:
            name += " (as given)"
        taken.add(name.casefold())
        yield Column(name, name, "carried", texts)
