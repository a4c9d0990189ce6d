"""The decision as its budget holder reads it: what changes from today, the money, and the risk."""

from collections.abc import Iterator
from dataclasses import dataclass

from kofn_opt._output.numbers import counted, money
from kofn_opt.planning import cautions, stock_changes
from kofn_opt.planning.arguments import has_target
from kofn_opt.planning.cost_errors import cost_the_same
from kofn_opt.planning.results import Evaluation, Optimum
from kofn_opt.planning.stock_changes import StockChange
from kofn_opt.report.blocks import change_tables, money_facts, risk_facts
from kofn_opt.report.blocks.layout import Block, Facts, Line, Table
from kofn_opt.report.words import amounts, decisions, phrases, sentence


@dataclass(frozen=True)
class Opening:
    headline: str
    outcome: str
    is_recommended: bool
    """False where the plan should not be signed as it is."""
    risk: Facts
    changes: Facts | Table | None = None
    stocks: tuple[Table, ...] = ()
    money: Facts | None = None

    def blocks(self) -> Iterator[Block]:
        yield Line(self.headline, strong=True)
        yield Line(self.outcome)
        yield from filter(None, (self.changes, *self.stocks, self.money, self.risk))


def opening(result: Optimum) -> Opening:
    if result.status == "infeasible":
        return _out_of_reach(result)
    case, parts = result._case, stock_changes.by_part(result)
    stock = stock_changes.summed(parts)
    moves = _moves(result, stock)
    # Two runs of one plan would only show their own noise.
    today = result.current_plan if moves else None
    headline, outcome, is_recommended = _verdict(result, today, stock, moves)
    return Opening(
        headline,
        outcome,
        is_recommended,
        changes=change_tables.from_today(result, case.plan, stock)
        if case.plan and moves
        else change_tables.plan_facts(result),
        stocks=tuple(change_tables.stock_tables(result, case.plan, parts)),
        money=Facts(tuple(money_facts.rows(result, stock, today)), "The money"),
        risk=Facts(tuple(risk_facts.rows(result, today)), "The risk"),
    )


def _moves(result: Optimum, stock: StockChange) -> list[str]:
    """What to do differently from today, each in a few words."""
    case = result._case
    if case.plan is None:
        return []
    steps = [
        f"{verb} {f'{count:,}' if index else counted(count, 'spare')}"
        for index, (verb, count) in enumerate(change_tables.stock_steps(stock, case))
    ]
    return [*decisions.moves(case.plan, result.plan, case), *steps]


def _verdict(
    result: Optimum, today: Evaluation | None, stock: StockChange, moves: list[str]
) -> tuple[str, str, bool]:
    stopped = " The search was stopped early, and this is the best plan that it had by then."
    stopped *= risk_facts.was_stopped(result)
    if not phrases.stands(result):
        misses = "misses" if result.meets_target is False else "may miss"
        fallback = " Today's plan meets the target." * bool(today and today.meets_target)
        return (
            f"The best plan found {misses} the target.",
            f"Do not sign it as it is.{fallback}{stopped}",
            False,
        )
    if today and _is_as_good(today, result):
        price = "about the same" if cost_the_same(today, result) else f"{money_facts.gap(result, today)} less"
        meets = "seems to meet the target too, and " * has_target(result._case)
        outcome = f"It {meets}costs {price}. The plan below is the best that the search found.{stopped}"
        return "Nothing was found that is clearly cheaper than today's plan.", outcome, False
    if moves:
        text = sentence.listed(moves)
        headline = f"{text[0].upper()}{text[1:]}."
    else:
        headline = "Keep today's plan." if result._case.plan else sentence.short_sentence(result)
    outcome = _outcome(result, today) + _money_now(result, today, stock) + _given_up(result, today)
    return headline, outcome + stopped, True


def _is_as_good(today: Evaluation, result: Optimum) -> bool:
    """As where today's plan lies outside the search ranges, or the two differ by less than can be measured."""
    passes = today.meets_target or not has_target(result._case)
    return bool(passes) and not money_facts.saved(result, today)


def _outcome(result: Optimum, today: Evaluation | None) -> str:
    if today is None:
        cost = f"costs {amounts.yearly_cost(result)}"
    elif cost_the_same(result, today):
        cost = "costs about the same each year"
    elif money_facts.saved(result, today):
        cost = f"saves {money_facts.gap(result, today)}"
    else:
        cost = f"costs {money_facts.gap(result, today)} more"
    if result.cost_breakdown and result.cost_breakdown["downtime"]:
        cost += ", counting the cost of downtime"
    if not has_target(result._case):
        return f"This {cost}."
    if today is None or today.meets_target:
        return f"This meets the target, and {cost}."
    misses = "misses" if today.meets_target is False else "may miss"
    return f"Today's plan {misses} the target. This one meets it, and {cost}."


def _given_up(result: Optimum, today: Evaluation | None) -> str:
    """A saving is often paid for in availability, and nobody should learn that only after signing."""
    if today is None:
        return ""
    (_, high), (low, _) = (r.availability_interval or (r.availability,) * 2 for r in (result, today))
    after, before = phrases.downtime(result), phrases.downtime(today)
    return f" Each system's downtime rises from {before} a year to {after}." * (
        high < low and after != before
    )


def _money_now(result: Optimum, today: Evaluation | None, stock: StockChange) -> str:
    saving, sold, text = money_facts.saved(result, today) if today else 0.0, result.saving_from_selling, ""
    if saving and sold:
        part = "All of that saving" if sold >= saving else f"Of that, {money(sold, result.currency)}"
        text = f" {part} needs spares to be sold."
    if stock.cost_to_buy:
        cost = money(stock.cost_to_buy, result.currency)
        text += (
            f" It takes {cost} now, to buy spares."
            if result._case.plan
            else f" Its spares cost {cost} to buy."
        )
    return text


def _out_of_reach(result: Optimum) -> Opening:
    """The closest plan spares no expense and is no recommendation, so its stock and its cost stand further down."""
    target = phrases.target_named(result)
    meets = "could be shown to meet" if result.close_calls or result.meets_target is not False else "meets"
    is_open = risk_facts.was_stopped(result) or cautions.NOT_RULED_OUT in result.warnings
    outcome = f"The target is {target}. There is no plan to sign."
    outcome += " The search ended early, so one may yet exist." * is_open
    risk = Facts(tuple(risk_facts.rows(result, result.current_plan)), "The closest that a plan comes")
    return Opening(f"No plan was found that {meets} the target.", outcome, False, risk)
