"""What is said about a sensitivity study and about a sweep."""

import math
from typing import Any

from kofn_opt._output.numbers import exact_percent, excess, percent
from kofn_opt.planning.rows import decisions_of
from kofn_opt.planning.standings import targets_of
from kofn_opt.report.blocks import optimum_blocks
from kofn_opt.report.blocks.columns import Columns, Decisions, Row
from kofn_opt.report.blocks.layout import Block, Line, Table
from kofn_opt.report.blocks.part_tables import is_long
from kofn_opt.report.words import amounts, phrases
from kofn_opt.studies.sensitivity import Outcome, Sensitivity
from kofn_opt.studies.sweep import SweepTable

_LEAST_HEADROOM, _LITTLE_HEADROOM = 0.01, 0.1  # rises of the failure rate


def sensitivity_blocks(result: Sensitivity) -> list[Block]:
    opening = [
        Line(optimum_blocks.verdict(result.base), strong=True),
        *map(Line, filter(None, [headroom(result)])),
    ]
    return [*opening, sensitivity_table(result)]


def headroom(result: Sensitivity) -> str:
    if result.failure_rate_headroom_interval is None or result.failure_rate_headroom is None:
        return ""
    sure, most = result.failure_rate_headroom_interval
    assumed = "the best guess" if result._case.uncertain else "assumed"
    is_one = bool(result.base.target) + len(targets_of(result.base)) == 1
    every, one = ("the target", "the target") if is_one else ("every target", "a target")
    if sure > 100:
        return f"The plan meets {every} even if parts fail a hundred times as often as {assumed}."
    if sure >= _LEAST_HEADROOM:
        rise = percent(sure, 1 if sure < 0.1 else 0)
        return f"The plan still meets {every} if parts fail up to {rise} more often than {assumed}."
    if most > _LITTLE_HEADROOM:  # anything from none to plenty, which tells nothing
        return ""
    rise = percent(max(most, _LEAST_HEADROOM), 0, math.ceil)
    return f"There is little margin: the plan misses {one} if parts fail {rise} more often than {assumed}."


def sensitivity_table(result: Sensitivity) -> Table:
    base, fleet, change = result.base, result._case.fleet, exact_percent(result.change)
    plans = [base.plan, *(side.plan for e in result.inputs for side in (e.lower, e.higher) if side.plan)]
    decisions = Decisions([decisions_of(fleet, plan) for plan in plans], base._case)

    def cost(side: Outcome) -> str:
        if side.cost_per_year is None:
            return "no plan" if side.status == "infeasible" else side.status
        if base.status == "infeasible":
            return amounts.written(side.cost_per_year, amounts.step_of(base))
        return phrases.difference(side.cost_per_year, base.cost_per_year or 0)

    def availability(side: Outcome) -> str:
        if side.availability is None or side.availability == base.availability:
            return "" if side.availability is None else "same"
        return phrases.brief(side.availability, side.availability_interval, base.target)

    def plan(side: Outcome) -> str:
        if side.plan is None or side.plan == base.plan:
            return "same" if side.plan else ""
        return " / ".join(decisions.cells(decisions_of(fleet, side.plan)))

    rows = tuple(
        (effect.input if sign == "-" else "", f"{sign}{change}", cost(side), plan(side), availability(side))
        for effect in result.inputs
        for sign, side in (("-", effect.lower), ("+", effect.higher))
    )
    header = ("Input", "Change", "Cost then", "Best plan then", "Availability if unchanged")
    order = " / ".join(heading[0].lower() + heading[1:] for heading in decisions.header)
    figure = phrases.brief(base.availability, base.availability_interval, base.target)
    nominal = " at the nominal inputs" if result._case.uncertain else ""
    note = (
        f"Plans are {order}. The last column keeps the plan above, "
        f"{' / '.join(decisions.cells(decisions_of(fleet, base.plan)))}, which gives {figure}{nominal} "
        f"for {amounts.yearly_cost(base)}."
    )
    if not result._case.target.is_on_mean:
        note += " That is one system's long-run availability, which is not what the target is on."
    if is_long(result._case):
        note += f" An input of the parts moves as a whole column, for all {len(fleet.parts):,} types at once."
    return Table("", header, rows, note=note)


def sweep_table(result: SweepTable) -> Table:
    solved = [_results(row, result) for row in result.rows if row["status"] != "unsolved"]
    columns = Columns(solved, result._case)
    shown = [name for name in result.varied if not _is_a_decision(name, result)]

    def cells(row: Row) -> tuple[str, ...]:
        values = tuple("" if row[name] is None else _as_text(row[name]) for name in shown)
        if row["status"] == "unsolved":
            return (*values, *[""] * len(columns.header), "unsolved")
        return (*values, *columns.cells(_results(row, result)), _status(row))

    header, rows = (*shown, *columns.header, ""), tuple(map(cells, result.rows))
    notes = {
        "infeasible": "An infeasible row shows the best availability within reach.",
        "optimal": "Optimal: at most 0.5% above the cheapest.",
        "within": "Within: the most by which the best plan found may lie above the cheapest.",
        "best found": "Best found: no close bound is proven on how much cheaper another plan may be.",
    }
    needed = [note for status, note in notes.items() if any(row[-1].startswith(status) for row in rows)]
    return Table("", header, rows, frozenset({*range(len(shown)), len(header) - 1}), columns.note(*needed))


def _results(row: Row, result: SweepTable) -> Row:
    return {name: value for name, value in row.items() if name not in result.varied}


def _is_a_decision(name: str, result: SweepTable) -> bool:
    """Whether a varied key only repeats one of the plan's own columns."""
    column = name.removeprefix("plan.")
    repeats = name != column and column in ("interval", "spares", "channels", "installed")
    return repeats and all(row["status"] != "unsolved" and column in row for row in result.rows)


def _as_text(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _status(row: Row) -> str:
    if row["status"] == "evaluated":
        return "" if row["target"] is None else phrases.against_target(row["meets_target"])
    if row["status"] != "infeasible" and row["target"] and not row["confirmed"] and row["kind"] != "external":
        return "misses" if row["meets_target"] is False else "unconfirmed"
    if row["status"] != "best-found":
        return str(row["status"])
    gap = excess(row["cost_per_year"], row.get("cost_lower_bound"))
    return f"within {gap}" if gap else "best found"
