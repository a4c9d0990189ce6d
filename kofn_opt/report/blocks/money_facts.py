"""The money in a decision: what is spent now, what each year, and what is saved on today."""

from collections.abc import Iterator, Mapping

from kofn_opt._output.numbers import counted, money
from kofn_opt.planning import stock_changes
from kofn_opt.planning.cost_errors import cost_doubt, cost_the_same
from kofn_opt.planning.results import Evaluation, Optimum
from kofn_opt.planning.stock_changes import StockChange
from kofn_opt.report.blocks.change_tables import can_sell
from kofn_opt.report.words import amounts, phrases

_TELLING_DOUBT = 0.05  # of a difference; a smaller doubt changes no decision


def rows(result: Optimum, stock: StockChange, today: Evaluation | None) -> Iterator[tuple[str, str]]:
    """`today` is None where there is nothing to compare with."""
    yield "Now", _outlay(result, stock) + _to_install(result)
    if stock.surplus:
        yield "Left over", _left_over(result, stock, is_told_below=bool(today and saved(result, today)))
    yield "Each year", _yearly(result, today)
    if today and phrases.stands(result):
        yield _difference(result, today)


def saved(result: Optimum, today: Evaluation) -> float:
    """A year, if the plan stands and clearly costs less than today's."""
    gap = (today.cost_per_year or 0.0) - (result.cost_per_year or 0.0)
    return gap if gap > 0 and phrases.stands(result) and not cost_the_same(result, today) else 0.0


def gap(result: Optimum, today: Evaluation) -> str:
    """Between the two yearly costs as they are written, so that the reader's own sum agrees."""
    after, before = (amounts.rounded(r.cost_per_year or 0.0, amounts.step_of(r)) for r in (result, today))
    amount = abs(after - before) or abs((result.cost_per_year or 0.0) - (today.cost_per_year or 0.0))
    doubt = cost_doubt(result, today)
    if doubt <= _TELLING_DOUBT * amount:
        return amounts.yearly_gap(amount, result, today)
    return f"about {amounts.written(amount, amounts.second_digit(amount), result.currency)} a year"


def _outlay(result: Optimum, stock: StockChange) -> str:
    spares, cost = counted(stock.to_buy, "spare"), money(stock.cost_to_buy, result.currency)
    unless = "" if result._case.plan else ", if none is owned yet"
    if not stock.to_buy:
        return "No spares to buy."
    if result.investment is None:
        return f"{spares} to buy{unless}. No purchase price was given."
    return f"{cost}, to buy {spares}{unless}."


def _to_install(result: Optimum) -> str:
    added = stock_changes.to_install(result)
    more = counted(added, "more component")
    return (
        f" There {'is' if added == 1 else 'are'} {more} to install, which only the yearly cost includes."
        * bool(added)
    )


def _left_over(result: Optimum, stock: StockChange, *, is_told_below: bool) -> str:
    value = f", worth {money(stock.surplus_value, result.currency)} new" * bool(stock.surplus_value)
    text = f"{counted(stock.surplus, 'spare')}{value}."
    if not can_sell(result._case):
        return f"{text} Nothing is saved on stock that cannot be sold."
    if result.saving_from_selling and not is_told_below:
        return f"{text} If not sold, add {phrases.yearly(result.saving_from_selling, result.currency)}."
    return f"{text} What a sale brings in is not counted."


def _yearly(result: Optimum, today: Evaluation | None) -> str:
    costs: Mapping[str, float] = result.cost_breakdown or {}
    against = f", against {amounts.cost(today, result.currency)} today" if today else ""
    text = f"{amounts.cost(result, result.currency)} for the whole fleet{against}."
    included = []
    if costs.get("downtime"):
        included.append(
            f"{amounts.written(costs['downtime'], amounts.step_of(result), result.currency)} for downtime"
        )
    if costs.get("spares"):
        included.append("the cost of keeping spares, but not of buying them")
    return text + f" The plan's figure includes {', and '.join(included)}." * bool(included)


def _difference(result: Optimum, today: Evaluation) -> tuple[str, str]:
    doubt = cost_doubt(result, today)
    either_way = amounts.written(doubt, amounts.second_digit(doubt), result.currency)
    if cost_the_same(result, today):
        return "Saving", f"None that can be shown: the costs are good to {either_way}." if doubt else "None."
    before, change = today.cost_per_year or 0.0, (result.cost_per_year or 0.0) - (today.cost_per_year or 0.0)
    text = gap(result, today) + (f" ({phrases.share(abs(change / before))})" if before else "")
    text += f", give or take {either_way}" * (doubt > _TELLING_DOUBT * abs(change))
    text = f"{text[0].upper()}{text[1:]}{_main_item(result, today, change)}."
    return ("Extra cost", text) if change > 0 else ("Saving", f"{text} {_selling(result, -change)}")


def _main_item(result: Optimum, today: Evaluation, change: float) -> str:
    """The item that makes up most of the change, if there is one."""
    after, before = (dict(record.cost_breakdown or {}) for record in (result, today))
    for costs in (after, before):
        costs["spares"] += costs.pop("surplus", 0.0)
    shares = {name: (after.get(name, 0.0) - before.get(name, 0.0)) / change for name in after | before}
    name = max(shares, key=shares.__getitem__)
    return f", mainly on {_ITEMS.get(name) or phrases.COSTS[name].lower()}" * (shares[name] > 0.5)


_ITEMS = {
    "visits": "planned visits",
    "spares": "holding spares",
    "channels": "the repair shop",
    "loans": "borrowed spares",
    "redundancy": "installed components",
    "purchases": "new parts for scrapped ones",
}


def _selling(result: Optimum, saving: float) -> str:
    sold = result.saving_from_selling or 0.0
    if not sold:
        return "None of it needs spares to be sold."
    if sold < saving:
        return f"Of that, {money(sold, result.currency)} needs the spares left over to be sold."
    extra = amounts.yearly_gap(sold - saving, result)
    return "All of it needs the spares left over to be sold." + (
        f" If they are kept, the plan costs {extra} more than today's." * (sold > 1.001 * saving)
    )
