"""What a plan changes, as short tables: its decisions, and its stock by part type and by site."""

from collections.abc import Iterator, Sequence

from kofn_opt._output.numbers import alongside, counted, number
from kofn_opt.case import Case
from kofn_opt.model import Plan
from kofn_opt.planning import stock_changes
from kofn_opt.planning.results import Evaluation
from kofn_opt.planning.stock_changes import StockChange
from kofn_opt.report.blocks.layout import Facts, Table
from kofn_opt.report.blocks.part_tables import named_with_description
from kofn_opt.report.words import decisions, phrases

_MOST_ROWS = 5
_SAME = "no change"


def plan_facts(result: Evaluation, title: str = "The plan") -> Facts:
    rows = [(row.label, row.after) for row in decisions.rows(result.plan, result.plan, result._case)]
    return Facts((*rows, (_spares_label(result._case), number(result.plan.spares, 10))), title)


def from_today(result: Evaluation, today: Plan, stock: StockChange) -> Table:
    """What changes stands first."""
    steps = ", ".join(f"{verb} {count:,}" for verb, count in stock_steps(stock, result._case))
    spares = decisions.Row(
        _spares_label(result._case), f"{stock.owned:,}", f"{stock.stock:,} ({steps})", bool(steps)
    )
    rows = [*decisions.rows(today, result.plan, result._case), spares]
    return _compared("What changes from today", ("Today", "This plan"), rows)


def between(one: Evaluation, other: Evaluation, names: tuple[str, str]) -> Table:
    before, after = one.plan, other.plan
    is_changed = (before.spares_by_part, before.spares_by_site) != (
        after.spares_by_part,
        after.spares_by_site,
    )
    spread = ", spread differently" * (before.spares == after.spares)
    spares = decisions.Row(
        _spares_label(one._case), f"{before.spares:,}", f"{after.spares:,}{spread}", is_changed
    )
    return _compared("", names, [*decisions.rows(before, after, one._case), spares])


def _compared(title: str, names: tuple[str, str], rows: list[decisions.Row]) -> Table:
    rows.sort(key=lambda row: not row.is_changed)
    cells = tuple((row.label, row.before, row.after if row.is_changed else _SAME) for row in rows)
    return Table(title, ("", *names), cells, frozenset(range(3)))


def _spares_label(case: Case) -> str:
    return "Spares, of all types" if case.fleet.parts[1:] else "Spares"


def can_sell(case: Case) -> bool:
    return not case.costs or case.costs.resale > 0


def stock_steps(stock: StockChange, case: Case) -> list[tuple[str, int]]:
    """In the order in which they are done: spares are moved before any is bought."""
    steps = {
        "move": stock.to_move,
        "buy": stock.to_buy,
        "sell" if can_sell(case) else "set aside": stock.surplus,
    }
    return [(verb, count) for verb, count in steps.items() if count]


def stock_tables(result: Evaluation, today: Plan | None, parts: Sequence[StockChange]) -> Iterator[Table]:
    """None where one row of the decisions says it all."""
    fleet, total = result._case.fleet, stock_changes.summed(parts)
    if not stock_steps(total, result._case):
        return
    if fleet.parts[1:]:
        yield _by_part(result._case, parts, bool(today))
    if fleet.sites[1:]:
        copies = {site.name: f" (all {site.count:,})" * (site.count > 1) for site in fleet.sites}
        sites = _with_the_rest(stock_changes.by_site(result, today), "other site")
        names = {"Site": [site.name + copies.get(site.name, "") for site in sites]}
        yield _table("Spares by site", names, _stocks(sites, bool(today)))


def _by_part(case: Case, parts: Sequence[StockChange], has_today: bool) -> Table:
    rows = _with_the_rest(parts, "other type")
    columns = _stocks(rows, has_today)
    steps = {
        "Move": [row.to_move for row in rows],
        "Buy": [row.to_buy for row in rows],
        "Sell" if can_sell(case) else "Set aside": [row.surplus for row in rows],
    }
    for heading, counts in steps.items():
        if has_today and any(counts):
            columns[heading] = [f"{count:,}" if count else "" for count in counts]
    if any(costs := [row.cost_to_buy for row in rows]):
        cells = [text if cost else "" for cost, text in zip(costs, alongside(costs), strict=True)]
        columns[phrases.titled("Cost to buy", case.currency)] = cells
    return _table("Spares by part type", named_with_description(case, [row.name for row in rows]), columns)


def _with_the_rest(changes: Sequence[StockChange], noun: str) -> list[StockChange]:
    if len(changes) <= _MOST_ROWS:
        return list(changes)
    first, rest = changes[: _MOST_ROWS - 1], changes[_MOST_ROWS - 1 :]
    return [*first, stock_changes.summed(rest, counted(len(rest), noun))]


def _stocks(rows: Sequence[StockChange], has_today: bool) -> dict[str, list[str]]:
    planned = [f"{row.stock:,}" for row in rows]
    return (
        {"Today": [f"{row.owned:,}" for row in rows], "Plan": planned} if has_today else {"Spares": planned}
    )


def _table(title: str, words: dict[str, list[str]], figures: dict[str, list[str]]) -> Table:
    rows = tuple(zip(*words.values(), *figures.values(), strict=True))
    return Table(title, (*words, *figures), rows, frozenset(range(len(words))))
