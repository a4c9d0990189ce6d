"""Two runs side by side: the inputs that differ, the plans, and the stocks that differ.

The two may be of different files, so each plan is put into words for its own case.
"""

from collections.abc import Iterator, Sequence

from kofn_opt._output.numbers import counted
from kofn_opt.page.entries import labelled_values
from kofn_opt.planning.arguments import has_target
from kofn_opt.planning.cost_errors import cost_the_same
from kofn_opt.planning.results import Optimum
from kofn_opt.report.blocks import money_facts
from kofn_opt.report.blocks.layout import Block, Line, Table
from kofn_opt.report.words import amounts, decisions, phrases

_Rows = Sequence[tuple[str, str, str]]

_MOST_ROWS = 8


def comparison(before: Optimum, now: Optimum) -> tuple[Block, ...]:
    """Empty for two fleets that have nothing to do with each other."""
    if before._case.name != now._case.name and before.plan.spares_by_part.keys().isdisjoint(
        now.plan.spares_by_part
    ):
        return ()
    inputs = _differing_inputs(before, now)
    if not inputs and before.plan == now.plan:
        return (Line("The inputs are the same, and so is the plan."),)
    old, new = dict(_figures(before)), dict(_figures(now))
    plans = [(label, old.get(label, "–"), new.get(label, "–")) for label in new | old]
    tables = [_table("The inputs that differ", inputs), _table("The plans", plans, most=len(plans))]
    if "infeasible" not in (before.status, now.status):
        tables.append(_table("The stocks that differ", _differing_stocks(before, now)))
    return (Line(_cost_change(before, now), strong=True), *(table for table in tables if table.rows))


def _cost_change(before: Optimum, now: Optimum) -> str:
    if not (phrases.stands(before) and phrases.stands(now)):
        lacking = "This run has no" if phrases.stands(before) else "Neither run has a"
        lacking = "The run before had no" if phrases.stands(now) else lacking
        return f"{lacking} plan that is shown to meet its target, so the costs cannot be compared."
    if before.currency != now.currency:
        return "The two are in different currencies, so their costs cannot be compared."
    if cost_the_same(before, now):
        return "This plan costs about the same as the one before."
    way = "more" if (now.cost_per_year or 0) > (before.cost_per_year or 0) else "less"
    return f"This plan costs {money_facts.gap(now, before)} {way} than the one before."


def _figures(result: Optimum) -> Iterator[tuple[str, str]]:
    """The closest plan to a target that is out of reach spares no expense, so it has only its availability."""
    if has_target(result._case):
        is_missed = result.status == "infeasible" or result.meets_target is False
        yield "Meets its target", "yes" if phrases.stands(result) else "no" if is_missed else "not confirmed"
    figure = phrases.brief(result.availability, result.availability_interval, result.target)
    yield "Availability", figure + " at best" * (result.status == "infeasible")
    if result.status != "infeasible":
        yield "Cost a year", amounts.cost(result, result.currency)
        yield from ((row.label, row.after) for row in decisions.rows(result.plan, result.plan, result._case))
        yield "Spares in all", f"{result.plan.spares:,}"


def _differing_inputs(before: Optimum, now: Optimum) -> _Rows:
    old, new = labelled_values(before._case), labelled_values(now._case)
    rows = [
        (label, *(values[key][1] if key in values else "not set" for values in (old, new)))
        for key, (label, _) in (new | old).items()
    ]
    return [(label, then, text) for label, then, text in rows if then != text]


def _differing_stocks(before: Optimum, now: Optimum) -> _Rows:
    """The largest change first. The only stock is already among the plans' figures."""
    have_sites = before.plan.spares_by_site and now.plan.spares_by_site
    old, new = (_by_site(run) if have_sites else dict(run.plan.spares_by_part) for run in (before, now))
    gaps = {name: abs(new.get(name, 0) - old.get(name, 0)) for name in new | old}
    names = sorted(filter(gaps.get, gaps), key=lambda name: -gaps[name]) if len(gaps) > 1 else []
    return [(name, f"{old.get(name, 0):,}", f"{new.get(name, 0):,}") for name in names]


def _by_site(result: Optimum) -> dict[str, int]:
    by_site = result.plan.spares_by_site or {}
    at = {site.name: f"{'each ' * (site.count > 1)}{site.name}" for site in result._case.fleet.sites}
    return {f"{part} at {at[site]}": n for part, stocks in by_site.items() for site, n in stocks.items()}


def _table(title: str, rows: _Rows, most: int = _MOST_ROWS) -> Table:
    note = f"And {counted(len(rows) - most, 'other')}." if rows[most:] else ""
    return Table("", (title, "Run before", "This run"), tuple(rows[:most]), frozenset(range(3)), note)
