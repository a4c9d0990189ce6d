"""What is said about the winner of a search: the decision, its figures in detail, and how the search went."""

from collections.abc import Iterator

from kofn_opt._output.numbers import above_cheapest, counted, excess
from kofn_opt.planning.arguments import has_target
from kofn_opt.planning.results import Optimum
from kofn_opt.planning.rows import row_of
from kofn_opt.report.blocks import breakdowns, change_tables, part_tables, plan_blocks, site_tables
from kofn_opt.report.blocks.columns import Columns
from kofn_opt.report.blocks.decision_blocks import opening
from kofn_opt.report.blocks.layout import Block, Facts, Table
from kofn_opt.report.words import phrases
from kofn_opt.report.words.sentence import plan_sentence


def optimum_blocks(result: Optimum) -> Iterator[Block]:
    yield from opening(result).blocks()
    if closest := closest_plan(result):
        yield closest
    yield details(result)
    yield from breakdowns.tables(result)
    yield from site_tables.tables(result)
    yield from part_tables.tables(result)
    if table := alternatives(result):
        yield table
    yield search(result)


def verdict(result: Optimum) -> str:
    """In one sentence, for a study that is about this plan."""
    return opening(result).headline if result.status == "infeasible" else plan_sentence(result)


def within_reach(result: Optimum) -> str:
    sentence = plan_sentence(result)
    return f"The best within reach is to {sentence[0].lower()}{sentence[1:]}"


def closest_plan(result: Optimum) -> Facts | None:
    if result.status != "infeasible":
        return None
    title = "The plan that comes closest"
    return Facts((*change_tables.plan_facts(result).rows, *plan_blocks.cost_rows(result)), title)


def details(result: Optimum) -> Facts:
    """The figures with their intervals, and those that the opening leaves out."""
    figure, method, _ = plan_blocks.availability_rows(result)
    rows = [figure, method]
    if (simulated := result.simulated_availability) is not None:
        interval = result.simulated_availability_interval
        rows.append(("Simulated", phrases.availability_with_interval(simulated, interval)))
    for more in (plan_blocks.fleet_rows, plan_blocks.chance_rows, plan_blocks.flow_rows):
        rows += more(result)
    if result.status != "infeasible":
        rows += plan_blocks.investment_rows(result)
    return Facts(tuple(rows), "In detail")


def search(result: Optimum) -> Facts:
    effort = f"{counted(result.evaluations, 'plan')} evaluated, by the {result.search} search"
    return Facts((("Result", _status(result)), ("Effort", effort)), "How the search went")


def _status(result: Optimum) -> str:
    """A bound from an approximate solver that the user chose is only as good as that solver."""
    if result.status == "infeasible":
        return "infeasible: no plan was found in the search ranges"
    costs = result.cost_per_year or 0.0, result.cost_lower_bound
    is_rough = result.kind == "approximate" and result.simulated_availability is not None and excess(*costs)
    source = f", by the {result.solver} solver" * bool(is_rough)
    return f"{'optimal' if result.status == 'optimal' else 'best found'}: {above_cheapest(*costs)}{source}"


def alternatives(result: Optimum) -> Table | None:
    labelled = [("Close call", other) for other in result.close_calls]
    labelled += [("Runner-up", other) for other in result.runners_up]
    if result.current_plan:
        labelled.append(("Today", result.current_plan))
    if not labelled:
        return None
    rows = [row_of(other) for _, other in labelled]
    columns = Columns([row_of(result), *rows], result._case)
    cells = tuple(
        (label, *columns.cells(row), phrases.difference(other.cost_per_year or 0, result.cost_per_year or 0))
        for (label, other), row in zip(labelled, rows, strict=True)
    )
    return Table(
        "Other plans", ("", *columns.header, "Cost change"), cells, note=columns.note(*_kinds(result))
    )


def _kinds(result: Optimum) -> Iterator[str]:
    if result.close_calls:
        cheaper = "" if result.status == "infeasible" else "cheaper, but "
        yield f"Close call: {cheaper}so near the target that it could not be shown to meet it."
    if result.runners_up:
        unchecked = has_target(result._case) and result.kind != "external"
        yield f"Runner-up: a dearer plan nearby{', which passed the search but is not confirmed' * bool(unchecked)}."
