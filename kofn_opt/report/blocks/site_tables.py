"""One plan by site and by system type, the worst first, with the stock at each site and what to move."""

import math
from collections.abc import Iterator, Sequence

from kofn_opt._output.numbers import alongside, counted, exact_percent, number
from kofn_opt.model.traits import depot_of
from kofn_opt.planning import standings
from kofn_opt.planning.buy_list import stock_at_sites, transfers_of
from kofn_opt.planning.results import Evaluation
from kofn_opt.planning.standings import Standing
from kofn_opt.report.blocks.layout import Table
from kofn_opt.report.blocks.part_tables import is_long
from kofn_opt.report.words import phrases

MOST_ROWS = 15
"""On a terminal. The report and the buy list have the rest."""
_MOST_SITES_ACROSS = 8


def tables(result: Evaluation) -> Iterator[Table]:
    shown = (sites(result, MOST_ROWS), system_types(result), stocks(result), moves(result, MOST_ROWS))
    return filter(None, shown)


def sites(result: Evaluation, most: float = math.inf) -> Table | None:
    fleet = result._case.fleet
    if len(fleet.sites) < 2:
        return None
    by_name, held = {site.name: site for site in fleet.sites}, stock_at_sites(result, result.plan)
    stores = [Standing(site.name, None, None, None) for site in fleet.sites if not any(site.systems)]
    stores.sort(key=lambda store: store.name != depot_of(fleet).name)
    rows = standings.by_site(result)
    left_out = max(len(rows) + len(stores) - most, 0)
    if left_out:
        stores = stores[: int(most) // 5]
        rows = rows[: int(most) - len(stores)]
    rows += stores
    copies = [by_name[row.name].count for row in rows]
    columns = {
        "Site": [row.name + f" ×{count:,}" * (count > 1) for row, count in zip(rows, copies, strict=True)],
        "Systems": [number(sum(by_name[row.name].systems)) for row in rows],
        **_figures(result, rows),
        "Spares": [number(held[row.name].spares) for row in rows],
    }
    if result.investment:
        columns[phrases.titled("Investment", result.currency)] = alongside(
            [held[row.name].value for row in rows]
        )
    notes = ["Figures are for each copy of a site."] * (max(copies) > 1)
    notes += [f"The report and the JSON have the other {counted(left_out, 'site')}."] * bool(left_out)
    return _table("By site, the worst first", columns, " ".join(notes))


def system_types(result: Evaluation) -> Table | None:
    rows = standings.by_system(result)
    if len(rows) < 2 or not result.availability_by_system:
        return None
    systems = {kind.name: kind.systems for kind in result._case.fleet.system_types}
    columns = {
        "System type": [row.name for row in rows],
        "Systems": [number(systems[row.name]) for row in rows],
    }
    return _table("By system type, the worst first", columns | _figures(result, rows))


def _figures(result: Evaluation, rows: Sequence[Standing]) -> dict[str, list[str]]:
    columns = {
        "Availability": [
            ""
            if row.figure is None
            else phrases.plus_or_minus(row.figure, row.interval, row.target or result.target)
            for row in rows
        ],
        "Target": [
            f"{exact_percent(row.target)}: {phrases.against_target(row.meets)}" if row.target else ""
            for row in rows
        ],
    }
    return {heading: cells for heading, cells in columns.items() if any(cells)}


def stocks(result: Evaluation, *, however_long: bool = False) -> Table | None:
    """Every part type at every site, if that fits on a page."""
    fleet, by_site = result._case.fleet, result.plan.spares_by_site
    if not 1 < len(fleet.sites) <= _MOST_SITES_ACROSS or len(fleet.parts) < 2:
        return None
    if is_long(result._case) and not however_long:
        return None
    header = ("Part type", *(site.name + " (each)" * (site.count > 1) for site in fleet.sites))
    rows = tuple((part, *(number(row[site.name]) for site in fleet.sites)) for part, row in by_site.items())
    return Table("The stock at each site", header, rows)


def moves(result: Evaluation, most: float = math.inf) -> Table | None:
    """The most valuable first."""
    transfers, costs = transfers_of(result), result._case.costs
    if not (transfers and transfers.moves):
        return None
    prices = dict(zip(result.plan.spares_by_part, costs.price if costs else (), strict=False))
    ranked = sorted(transfers.moves, key=lambda move: -move.spares * prices.get(move.part, 1.0))
    shown = ranked[: int(min(most, len(ranked)))]
    rows = tuple((move.part, move.source, move.destination, number(move.spares)) for move in shown)
    notes = ["Numbers are for all copies of a site together."] * any(
        s.count > 1 for s in result._case.fleet.sites
    )
    notes += [f"The buy list has all {len(ranked):,} moves."] * (len(shown) < len(ranked))
    header = ("Part type", "From", "To", "Spares")
    return Table("To move from today's stock", header, rows, frozenset(range(3)), " ".join(notes))


def _table(title: str, columns: dict[str, list[str]], note: str = "") -> Table:
    return Table(title, tuple(columns), tuple(zip(*columns.values(), strict=True)), note=note)
