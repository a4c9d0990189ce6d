"""What is said about a front, and about the trade-offs."""

from collections.abc import Iterator

from kofn_opt._output.numbers import exact_percent, money, number
from kofn_opt.planning.results import Evaluation, Front, TradeOffs
from kofn_opt.planning.rows import row_of
from kofn_opt.report.blocks import part_tables, plan_blocks
from kofn_opt.report.blocks.columns import Columns
from kofn_opt.report.blocks.layout import Block, Facts, Line, Table
from kofn_opt.report.words import amounts, goals, phrases, sentence


def level(result: Evaluation) -> float:
    """The availability by which a front ranks a plan."""
    return phrases.judged(result)[0]


def front_blocks(result: Front) -> list[Block]:
    facts, bought = tuple(_facts(result)), result.investment_plan
    return [
        *[Facts(facts)] * bool(facts),
        *(part_tables.tables(bought) if bought else ()),
        front_table(result) or Line("The front holds no plan."),
    ]


def _in_brief(result: Evaluation) -> str:
    assured = "" if result.assured_availability is None else " assured"
    cost = amounts.yearly_cost(result)
    text = f"{phrases.level(result)}{assured} for {cost}: {sentence.in_brief(result)}"
    if sold := result.saving_from_selling:
        text += f" (add {phrases.yearly(sold, result.currency)} if the spares left over are not sold)"
    return text


def _facts(result: Front) -> Iterator[tuple[str, str]]:
    if result._case.target.availability and not result._case.target.is_on_mean:
        yield "Target", goals.goal(result._case)
    if result.investment is not None:
        yield from _for_the_investment(
            result.investment_plan, money(result.investment, result._case.currency)
        )
    if result.budget is not None:
        none = f"no plan costs {phrases.yearly(result.budget, result._case.currency)} or less"
        yield "Within budget", _in_brief(result.budget_plan) if result.budget_plan else none
    if best := result.target_plan:
        plain = best.target and result._case.target.is_on_mean
        label = f"Target {exact_percent(best.target or 0)}" if plain else "Cheapest"
        yield label, "no plan meets it" if best.status == "infeasible" else _in_brief(best)
    if result.knee:
        yield "Knee", f"{_in_brief(result.knee)}. Beyond it, more money buys much less"
    if result.current_plan:
        yield "Today", _in_brief(result.current_plan)


def _for_the_investment(plan: Evaluation | None, amount: str) -> Iterator[tuple[str, str]]:
    if plan is None:
        yield "Within investment", f"no plan was found whose spares cost {amount} or less"
        return
    yield "Within investment", _in_brief(plan)
    yield "Its spares", f"cost {money(plan.investment or 0, plan.currency)} of the {amount}"
    if text := plan_blocks.to_buy(plan):
        yield "To buy", text


def marks(result: Front) -> dict[str, Evaluation]:
    best = result.target_plan if result.target_plan and result.target_plan.status != "infeasible" else None
    marked = {
        "target" if result._case.target.availability else "cheapest": best,
        "knee": result.knee,
        "budget": result.budget_plan,
        "investment": result.investment_plan,
        "today": result.current_plan,
    }
    return {label: record for label, record in marked.items() if record}


def front_table(result: Front) -> Table | None:
    if not result.front:
        return None
    case, marked, rows = result._case, marks(result), [row_of(point) for point in result.front]
    columns = Columns(rows, case)
    cells = tuple(
        (
            *columns.cells(row),
            "" if point.marginal_cost is None else number(float(f"{point.marginal_cost:.2g}")),
            ", ".join(label for label, record in marked.items() if record.plan == point.plan),
        )
        for point, row in zip(result.front, rows, strict=True)
    )
    header = (*columns.header, "Marginal cost", "")
    ranked = "assured " * bool(case.target.probability) + goals.figure_name(case).lower()
    note = f"Marginal cost: the yearly cost of one percentage point of {ranked}, from the row above."
    title = "The front" if result.investment_plan else ""  # other tables then stand above it
    return Table(title, header, cells, frozenset({len(header) - 1}), columns.note(note))


def trade_offs_block(result: TradeOffs) -> Block:
    case = result._case
    target = goals.goal(case)
    if not result.plans:
        return Line(f"No plan in the search ranges meets the target of {target}.", strong=True)
    rows = [row_of(plan) for plan in result.plans]
    columns = Columns(rows, case)
    given = ["interval", "spare", *["repair channel"] * any(row["channels"] for row in rows)]
    wanted = target if case.target.is_on_mean else f"the target ({target})"
    title = f"Plans that meet {wanted} with no {sentence.listed(given, 'or')} to give away"
    return Table(title, columns.header, tuple(map(columns.cells, rows)), frozenset(), columns.note())
