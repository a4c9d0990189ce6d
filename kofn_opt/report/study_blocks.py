"""What is said about a front, a sweep, a sensitivity study and the trade-offs; and about any result."""

from collections.abc import Iterator, Mapping
from typing import Any

from kofn_opt._numbers import exact_percent, money, number, percent
from kofn_opt.planning.results import Evaluation, Front, Optimum, Result, TradeOffs
from kofn_opt.report import phrases, plan_blocks
from kofn_opt.report.layout import Block, Facts, Line, Table
from kofn_opt.studies.sensitivity import Outcome, Sensitivity
from kofn_opt.studies.sweep import SweepTable


def blocks(result: Result) -> list[Block]:
    match result:
        case Optimum():
            return list(plan_blocks.optimum_blocks(result))
        case Evaluation():
            return list(plan_blocks.evaluation_blocks(result))
        case Front():
            return [Facts(tuple(front_facts(result))), *filter(None, [front_table(result)])]
        case TradeOffs():
            return [_trade_offs(result)]
        case Sensitivity():
            opening = [
                Line(plan_blocks.verdict(result.base), strong=True),
                *map(Line, filter(None, [headroom(result)])),
            ]
            return [*opening, sensitivity_table(result)]
        case SweepTable():
            return list(_sweep(result))
    raise TypeError(type(result))


def _in_brief(result: Evaluation) -> str:
    plan = result.plan
    return (
        f"{percent(result.availability)} for {phrases.yearly(result.cost_per_year or 0, result.currency)}: "
        f"interval {phrases.duration(plan.interval, result.time_unit)}, "
        f"spares {phrases.stock(plan)}, channels {plan.channels}"
    )


def front_facts(result: Front) -> Iterator[tuple[str, str]]:
    if result.budget is not None:
        limit = phrases.yearly(result.budget, result._case.currency)
        yield (
            "Within budget",
            _in_brief(result.budget_plan) if result.budget_plan else f"no plan costs {limit} or less",
        )
    if best := result.target_plan:
        label = f"Target {exact_percent(best.target)}" if best.target else "Cheapest"
        yield label, "no plan meets it" if best.status == "infeasible" else _in_brief(best)
    if result.knee:
        yield "Knee", _in_brief(result.knee)
    if result.current_plan:
        yield "Today", _in_brief(result.current_plan)


def marks(result: Front) -> dict[str, Evaluation]:
    best = result.target_plan if result.target_plan and result.target_plan.status != "infeasible" else None
    marked = {
        "target" if result._case.target.availability else "cheapest": best,
        "knee": result.knee,
        "budget": result.budget_plan,
        "today": result.current_plan,
    }
    return {label: record for label, record in marked.items() if record}


def front_table(result: Front) -> Table | None:
    if not result.front:
        return None
    marked = marks(result)
    rows = tuple(
        (
            *plan_blocks.plan_cells(point),
            "" if point.marginal_cost is None else number(float(f"{point.marginal_cost:.2g}")),
            ", ".join(label for label, record in marked.items() if record.plan == point.plan),
        )
        for point in result.front
    )
    header = (*plan_blocks.plan_header(result.front[0]), "Marginal cost", "")
    note = "Marginal cost: the yearly cost of one percentage point of availability, from the row above."
    return Table("", header, rows, frozenset({len(header) - 1}), note)


def _trade_offs(result: TradeOffs) -> Block:
    target = exact_percent(result._case.target.availability or 0)
    if not result.plans:
        return Line(f"No plan in the search ranges meets the target of {target}.", strong=True)
    title = f"Plans that meet {target} with no interval, spare or channel to give away"
    return Table(
        title,
        plan_blocks.plan_header(result.plans[0]),
        tuple(map(plan_blocks.plan_cells, result.plans)),
        frozenset(),
    )


def headroom(result: Sensitivity) -> str:
    if result.failure_rate_headroom_interval is None or result.failure_rate_headroom is None:
        return ""
    sure = result.failure_rate_headroom_interval[0]
    if sure > 100:
        return "The plan meets the target even if components fail a hundred times as often."
    if sure < 0.001:
        return (
            "The plan has almost no headroom: a failure rate even slightly "
            "above the one given makes it miss the target."
        )
    rise = percent(sure, 1 if sure < 0.1 else 0)
    return f"The failure rate can rise by about {rise} before this plan misses the target."


def sensitivity_table(result: Sensitivity) -> Table:
    base, change = result.base, exact_percent(result.change)

    def cost(side: Outcome) -> str:
        if side.cost_per_year is None:
            return "no plan" if side.status == "infeasible" else side.status
        return (
            money(side.cost_per_year)
            if base.status == "infeasible"
            else phrases.difference(side.cost_per_year, base.cost_per_year or 0)
        )

    def availability(side: Outcome) -> str:
        return (
            ""
            if side.availability is None
            else "same"
            if side.availability == base.availability
            else percent(side.availability)
        )

    def plan(side: Outcome) -> str:
        if side.plan is None or side.plan == base.plan:
            return "same" if side.plan else ""
        return f"{number(side.plan.interval, 6)} / {phrases.stock(side.plan)} / {side.plan.channels}"

    rows = tuple(
        (effect.input if sign == "-" else "", f"{sign}{change}", cost(side), plan(side), availability(side))
        for effect in result.inputs
        for sign, side in (("-", effect.lower), ("+", effect.higher))
    )
    header = ("Input", "Change", "Optimal cost", "Best plan then", "Availability if unchanged")
    note = (
        f"Plans are interval ({base.time_unit}) / spares / channels. The last column keeps the plan above, which gives "
        f"{percent(base.availability)} for {phrases.yearly(base.cost_per_year or 0, base.currency)}."
    )
    return Table("", header, rows, note=note)


def _sweep(result: SweepTable) -> Iterator[Block]:
    costed = any(row.get("cost_per_year") is not None for row in result.rows)
    shown = [name for name in result.varied if not _is_a_decision(name, result)]

    def cells(row: Mapping[str, Any]) -> tuple[str, ...]:
        values = tuple("" if row[name] is None else _as_text(row[name]) for name in shown)
        if row["status"] == "unsolved":
            return (*values, *[""] * (4 + costed), "unsolved")
        limits = (
            None if row["availability_low"] is None else (row["availability_low"], row["availability_high"])
        )
        plan = (number(row["interval"], 6), number(row["spares"]), number(row["channels"]))
        cost = ["" if row["cost_per_year"] is None else money(row["cost_per_year"])] * costed
        return (*values, *plan, phrases.plus_or_minus(row["availability"], limits), *cost, _status(row))

    header = (*shown, f"Interval ({result.time_unit})", "Spares", "Channels", "Availability")
    header += (*[phrases.titled("Cost a year", result.currency)] * costed, "")
    infeasible = any(row["status"] == "infeasible" for row in result.rows)
    note = "An infeasible row shows the best availability within reach." if infeasible else ""
    yield Table(
        "", header, tuple(map(cells, result.rows)), frozenset({*range(len(shown)), len(header) - 1}), note
    )


def _is_a_decision(name: str, result: SweepTable) -> bool:
    """Whether a varied key only repeats one of the plan's own columns."""
    return name in ("plan.interval", "plan.spares", "plan.channels") and all(
        row["status"] != "unsolved" for row in result.rows
    )


def _as_text(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _status(row: Mapping[str, Any]) -> str:
    if row["status"] == "evaluated":
        return (
            ""
            if row["target"] is None
            else {True: "meets", False: "misses", None: "too close"}[row["meets_target"]]
        )
    doubtful = (
        row["status"] != "infeasible" and row["target"] and not row["confirmed"] and row["kind"] != "external"
    )
    return ("misses" if row["meets_target"] is False else "unconfirmed") if doubtful else str(row["status"])
