"""From today's stock to a plan's, summed by part type and by site."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain, zip_longest
from typing import NamedTuple

from kofn_opt.model import Plan
from kofn_opt.model.matching import as_installed
from kofn_opt.model.traits import groups_in_fleet
from kofn_opt.planning.buy_list import items_of, stock_at_sites, transfers_of
from kofn_opt.planning.results import Evaluation


class StockChange(NamedTuple):
    """In spares. Without a today's plan, nothing is owned."""

    name: str
    owned: int
    stock: int
    to_buy: int = 0
    to_move: int = 0
    surplus: int = 0
    cost_to_buy: float = 0.0
    """This and the next are 0 where the case has no prices."""
    surplus_value: float = 0.0


def by_part(result: Evaluation) -> list[StockChange]:
    """The largest purchases and the largest surpluses in turn, so that the first few show both."""
    transfers, moved = transfers_of(result), Counter[str]()
    for move in transfers.moves if transfers else ():
        moved[move.part] += move.spares
    changes = []
    for item in items_of(result):
        owned, price = item.on_hand or 0, item.price or 0.0
        more, fewer = max(item.stock - owned, 0), max(owned - item.stock, 0)
        counts = owned, item.stock, more, moved[item.part], fewer
        changes.append(StockChange(item.part, *counts, price * more, price * fewer))
    changes.sort(key=lambda c: (-c.cost_to_buy - c.surplus_value, -c.to_buy - c.to_move - c.surplus))
    bought, left = [c for c in changes if c.to_buy], [c for c in changes if c.surplus]
    in_turn = filter(None, chain.from_iterable(zip_longest(bought, left)))
    return [*in_turn, *(c for c in changes if not (c.to_buy or c.surplus))]


def by_site(result: Evaluation, today: Plan | None) -> list[StockChange]:
    """For all the copies of a site together, the largest change first."""
    planned, owned = stock_at_sites(result, result.plan), stock_at_sites(result, today) if today else None
    changes = [
        StockChange(
            site.name,
            site.count * owned[site.name].spares if owned else 0,
            site.count * planned[site.name].spares,
        )
        for site in result._case.fleet.sites
    ]
    return sorted(changes, key=lambda change: -abs(change.stock - change.owned))


def to_install(result: Evaluation) -> int:
    """The components that the plan adds to the fleet's systems as they are today."""
    fleet, today = result._case.fleet, result._case.plan
    before, after = as_installed(fleet, today) if today else fleet, as_installed(fleet, result.plan)
    return sum(
        groups_in_fleet(fleet, old) * max(new.installed - old.installed, 0)
        for old, new in zip(before.parts, after.parts, strict=True)
    )


def summed(changes: Sequence[StockChange], name: str = "") -> StockChange:
    _, *columns = zip(*changes, strict=True)
    return StockChange(name, *map(sum, columns))
