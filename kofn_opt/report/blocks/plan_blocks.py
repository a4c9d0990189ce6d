"""What is said about one plan."""

from collections.abc import Iterator

from kofn_opt._output.numbers import counted, exact_percent, money
from kofn_opt.planning.arguments import has_target
from kofn_opt.planning.buy_list import items_of, totals_of, transfers_of
from kofn_opt.planning.results import Evaluation
from kofn_opt.report.blocks import breakdowns, change_tables, part_tables, site_tables
from kofn_opt.report.blocks.layout import Block, Facts, Line
from kofn_opt.report.words import amounts, durations, goals, phrases, sentence

Rows = Iterator[tuple[str, str]]


def evaluation_blocks(result: Evaluation) -> Iterator[Block]:
    yield Line(sentence.short_sentence(result), strong=True)
    if not sentence.is_simple(result._case):
        yield change_tables.plan_facts(result)
    yield Facts(tuple(facts(result)))
    yield from breakdowns.tables(result)
    yield from site_tables.tables(result)
    yield from part_tables.tables(result)


def facts(result: Evaluation) -> Rows:
    yield from availability_rows(result)
    yield from fleet_rows(result)
    if has_target(result._case):
        verdict, missed = phrases.against_target(result.meets_target), phrases.missed_targets(result)
        yield "Target", f"{phrases.target(result)}: {verdict}{f' ({missed})' * bool(missed)}"
    for rows in (chance_rows, cost_rows, flow_rows, shop_rows):
        yield from rows(result)


def availability_rows(result: Evaluation) -> Rows:
    figure = phrases.availability_with_interval(result.availability, result.availability_interval)
    yield "Availability", f"{figure} at the nominal inputs" if result._case.uncertain else figure
    yield "Method", phrases.method(result)
    yield "Downtime", f"{phrases.downtime(result)} a year for each system"


def fleet_rows(result: Evaluation) -> Rows:
    if result.fleet_availability is not None:
        figure = phrases.availability_with_interval(*phrases.long_run(result))
        yield "Fleet availability", f"{goals.systems_up(result._case)} {figure} of the time"
    if result.fill_rate is not None:
        figure = phrases.availability_with_interval(result.fill_rate, result.fill_rate_interval)
        yield "Fill rate", f"{figure} of the spares needed are on the shelf"


def chance_rows(result: Evaluation) -> Rows:
    case, target = result._case, exact_percent(result.target or 0)
    if result.target_probability is not None and not case.target.is_on_periods:
        when = " in the long run" * bool(case.target.period)
        yield "Chance", f"{phrases.chance(result)} of reaching {target}{when}, given the uncertain inputs"
    noun = goals.period_noun(case)
    if result.period_probability is not None:
        chance = phrases.chance_with_interval(result.period_probability, result.period_probability_interval)
        doubt = ", allowing for the uncertain inputs" * bool(case.uncertain)
        yield f"One {noun}", f"a chance of {chance} that one {goals.one_period(case)} reaches {target}{doubt}"
    if result.period_percentiles:
        yield "Spread", phrases.spread(result.period_percentiles, noun)
    if result.assured_availability is not None:
        yield "Assured", assurance(result)


def assurance(result: Evaluation) -> str:
    figure = "a fleet availability" if result._case.target.systems_up else "an availability"
    return f"{figure} of {phrases.level(result)} is reached {goals.assurance(result._case)}"


def cost_rows(result: Evaluation) -> Rows:
    if result.cost_per_year is not None:
        yield "Cost", amounts.yearly_cost(result)
    yield from investment_rows(result)
    for label, text in (
        ("To move", to_move(result)),
        ("To buy", to_buy(result)),
        ("Surplus", surplus(result)),
    ):
        if text:
            yield label, text


def investment_rows(result: Evaluation) -> Rows:
    if result.investment:
        yield (
            "Investment",
            f"{money(result.investment, result.currency)}, the price of the plan's whole stock",
        )


def to_move(result: Evaluation) -> str:
    transfers = transfers_of(result)
    moved = sum(move.spares for move in transfers.moves) if transfers else 0
    return f"{counted(moved, 'spare')} of today's stock to other sites" if moved else ""


def surplus(result: Evaluation) -> str:
    """What is owned today, and what the plan has no use for."""
    totals = totals_of(items_of(result))
    if not totals.surplus:
        return ""
    value = f", bought for {money(totals.surplus_value, result.currency)}" if totals.surplus_value else ""
    text = f"{counted(totals.surplus, 'spare')} of today's stock{value}"
    if result.saving_from_selling:
        text += (
            f"; if not sold, add {phrases.yearly(result.saving_from_selling, result.currency)} to the cost"
        )
    return text


def to_buy(result: Evaluation) -> str:
    """What the plan needs beyond today's stocks, where the case has prices."""
    totals = totals_of(items_of(result))
    if totals.to_buy is None or totals.cost_to_buy is None:
        return ""
    if not totals.to_buy:
        return "nothing beyond today's stock"
    return f"{counted(totals.to_buy, 'spare')} beyond today's stock, for {money(totals.cost_to_buy, result.currency)}"


def flow_rows(result: Evaluation) -> Rows:
    if result._case.fleet.call_out and result.call_outs_per_year is not None:
        count = result.call_outs_per_year
        none = "none seen" if result.kind == "simulated" else "none"
        by_kind = result._performance.call_outs_by_kind if result._case.fleet.other_call_outs else None
        kinds = "; ".join(
            f"{kind}: {phrases.events(n) if n else none}" for kind, n in (by_kind or {}).items()
        )
        yield (
            "Call-outs",
            f"{phrases.events(count)} in the whole fleet{f' ({kinds})' * bool(kinds)}" if count else none,
        )
    if result.loans_per_year:
        yield (
            "Loans",
            f"{phrases.events(result.loans_per_year)} in the whole fleet, of spares that a site lacks",
        )
    if result.purchases_per_year:
        yield "Purchases", f"{phrases.events(result.purchases_per_year)}, in place of scrapped components"


def shop_rows(result: Evaluation) -> Rows:
    time, without_failures = result.maintenance_time, result.maintenance_availability
    if time and without_failures is not None:
        figure = phrases.brief(
            without_failures, result.availability_interval and _around(result), result.target
        )
        each = "an interval, call-outs included" if result._case.fleet.call_out else "a visit"
        yield (
            "Maintenance",
            f"{durations.measured(time, result.time_unit)} {each if result.plan.interval else 'a call-out'}; "
            f"without system failures, availability would be {figure}",
        )
    yield from _shortage_rows(result)
    if result.repairs_per_year:
        repairs = phrases.events(result.repairs_per_year)
        busy = "" if result.utilisation is None else f"; the shop is {phrases.share(result.utilisation)} busy"
        yield "Repairs", f"{repairs}{busy}"


def _shortage_rows(result: Evaluation) -> Rows:
    if result._case.fleet.on_shortage == "return":
        return  # no system waits, and the fill rate tells of shortages
    if result.wait_probability == 0:
        yield "Shortages", "none seen" if result.kind == "simulated" else "none"
    elif result.wait_probability is not None:
        stops = ["visits"] * bool(result.plan.interval) + ["call-outs"] * bool(result._case.fleet.call_out)
        yield (
            "Shortages",
            f"{phrases.share(result.wait_probability)} of {' and '.join(stops)} wait for spares",
        )


def _around(result: Evaluation) -> tuple[float, float]:
    """The maintenance availability has no interval of its own, and is no surer than the whole."""
    low, high = result.availability_interval or (0.0, 0.0)
    figure = result.maintenance_availability or 0.0
    doubt = min((high - low) / 2, 1 - figure)
    return figure - doubt, figure + doubt
