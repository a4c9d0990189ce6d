"""What is said about the winner of a search."""

from collections.abc import Iterator

from kofn_opt._output.numbers import above_cheapest, counted, exact_percent, excess, money, percent
from kofn_opt.planning.arguments import has_target
from kofn_opt.planning.results import Evaluation, Optimum
from kofn_opt.planning.rows import row_of
from kofn_opt.planning.standings import further_standings
from kofn_opt.report.blocks import breakdowns, part_tables, plan_blocks, site_tables
from kofn_opt.report.blocks.columns import Columns
from kofn_opt.report.blocks.layout import Block, Facts, Line, Table
from kofn_opt.report.words import amounts, goals, phrases
from kofn_opt.report.words.sentence import plan_sentence

_LIMITS = {
    "search.interval.min": "the shortest interval allowed",
    "search.interval.max": "the longest interval allowed",
    "search.spares.min": "the fewest spares allowed",
    "search.spares.max": "the most spares allowed",
    "search.channels.min": "the fewest repair channels allowed",
    "search.channels.max": "the most repair channels allowed",
    "search.installed.min": "the least redundancy allowed",
    "search.installed.max": "the most redundancy allowed",
    "search.call_out_at.min": "the earliest call-out allowed",
    "search.call_out_at.max": "the latest call-out allowed",
    "search.crews.max": "the most crews allowed",
    "fleet.visit_duration": "the time that every visit takes",
    "fleet.swap_time": "the time that every swap takes",
    "call_out.response_time": "the time until a call-out begins",
    "call_out.duration": "the time that every call-out takes",
}


def optimum_blocks(result: Optimum) -> Iterator[Block]:
    yield Line(verdict(result), strong=True)
    if result.status == "infeasible":
        yield Line(within_reach(result))
    yield Facts(tuple(facts(result)))
    yield from breakdowns.tables(result)
    yield from site_tables.tables(result)
    yield from part_tables.tables(result)
    if table := alternatives(result):
        yield table


def verdict(result: Optimum) -> str:
    if result.status != "infeasible":
        return plan_sentence(result)
    meets = "can be shown to meet" if result.close_calls or result.meets_target is not False else "meets"
    return f"No plan in the search ranges {meets} the target of {phrases.target(result)}."


def within_reach(result: Optimum) -> str:
    sentence = plan_sentence(result)
    return f"The best within reach is to {sentence[0].lower()}{sentence[1:]}"


def facts(result: Optimum) -> plan_blocks.Rows:
    figure, method, downtime = plan_blocks.availability_rows(result)
    yield from (figure, method)
    if result.simulated_availability is not None:
        yield "Simulated", second_opinion(result)
    yield downtime
    yield from plan_blocks.fleet_rows(result)
    if result.status == "infeasible":
        if missed := phrases.missed_targets(result):
            yield "What falls short", missed
        yield "What binds", binding(result)
    elif has_target(result._case):
        yield (
            "Target",
            f"{goals.with_further(goals.goal(result._case), result._case)}, {' '.join(confidence(result))}",
        )
    yield from plan_blocks.chance_rows(result)
    yield from plan_blocks.cost_rows(result)
    if text := saving(result):
        yield "Saving", text
    if text := selling(result):
        yield "To sell", text
    if text := price_of_safety(result):
        yield "Price of safety", text
    yield from plan_blocks.flow_rows(result)
    yield "Search", search_summary(result)


def second_opinion(result: Optimum) -> str:
    simulated = result.simulated_availability or 0.0
    return phrases.availability_with_interval(simulated, result.simulated_availability_interval)


def optimality(result: Optimum) -> str:
    """A bound from an approximate solver that the user chose is only as good as that solver."""
    text = above_cheapest(result.cost_per_year or 0.0, result.cost_lower_bound)
    rough = result.kind == "approximate" and result.simulated_availability is not None
    return (
        f"{text}, by the {result.solver} solver"
        if rough and excess(result.cost_per_year or 0.0, result.cost_lower_bound)
        else text
    )


def search_summary(result: Optimum) -> str:
    effort = f"({result.search} search, {counted(result.evaluations, 'plan')} evaluated)"
    if result.status == "infeasible":
        return f"infeasible {effort}"
    return f"{'optimal' if result.status == 'optimal' else 'best found'}: {optimality(result)} {effort}"


def confidence(result: Optimum) -> tuple[str, str]:
    """One word for how the plan stands to its target, and the words that follow it."""
    target = result._case.target
    if result.kind == "external":
        return "met", "according to your solver, which nothing else has checked"
    if not result.confirmed:
        missed = result.meets_target is False
        return ("MISSED", "when checked") if missed else ("UNCONFIRMED:", "the plan may miss it")
    if target.probability and not target.period:
        return "confirmed", f"to hold with a probability of at least {exact_percent(target.probability)}"
    if result.kind == "exact" and not target.is_on_periods:
        how = "by an exact closed form" if result.solver == "closed-form" else "by the exact Markov chain"
        return "confirmed", how
    simulated = result.simulated_availability_interval
    sampled = result.kind == "simulated" or not target.is_on_mean
    if sampled or (simulated and result.confirmed_availability == simulated[0]):
        return "confirmed", f"with {exact_percent(target.confidence)} confidence by a fresh simulation"
    return "confirmed", f"by a proven lower bound of {percent(result.confirmed_availability or 0)}"


def saving(result: Optimum) -> str:
    today, saved = result.current_plan, result.saving_per_year
    if today is None or saved is None or today.cost_per_year is None:
        return ""
    if today.plan == result.plan:
        return "none: this is today's plan"
    part = f" ({phrases.share(abs(saved / today.cost_per_year))})" if today.cost_per_year else ""
    amount = f"{amounts.yearly_gap(abs(saved), result, today)}{part}"
    if saved >= 0:
        return f"{amount} against today's plan, {_standing(today)}"
    return f"none: it costs {amount} more than today's plan, {_standing(today, cheaper=True)}"


def selling(result: Optimum) -> str:
    saved, sold = result.saving_per_year or 0.0, result.saving_from_selling
    if not sold or saved <= 0:
        return ""
    share = "all" if sold >= saved else f"{money(sold, result.currency)} a year"
    return f"{share} of the saving needs the surplus spares to be sold"


def _standing(today: Evaluation, *, cheaper: bool = False) -> str:
    case, figure = today._case, phrases.brief(*phrases.long_run(today), today.target)
    if (
        case.target.is_on_periods
        and today.period_probability is not None
        and not (cheaper and today.meets_target)
    ):
        often = f"{phrases.probability(today.period_probability)} of {goals.period_noun(case)}s"
        return f"which reaches {exact_percent(today.target or 0)} in {often}"
    if today.meets_target is False and today._case.target.probability:
        return f"whose chance of meeting the target is {phrases.probability(today.target_probability or 0)}"
    if today.meets_target is False and any(standing.meets is False for standing in further_standings(today)):
        return f"which misses a target: {phrases.missed_targets(today, 1)}"
    if today.meets_target is False:
        return f"which misses the target at {figure}"
    if has_target(case) and today.meets_target is None:
        return "which is too close to the target to call"
    return "which the search did not cover" if cheaper else f"which gives {figure}"


def price_of_safety(result: Optimum) -> str:
    if result.price_of_safety is None:
        return ""
    amount = amounts.yearly_gap(result.price_of_safety, result)
    case = result._case
    basis = ["the long run"] * case.target.is_on_periods + ["the nominal inputs"] * bool(case.uncertain)
    return f"{amount} more than the cheapest plan for {' at '.join(basis) or 'the nominal inputs'}"


def binding(result: Optimum) -> str:
    def described(key: str) -> str:
        words = key.split(".")  # a part's name may stand before the last
        return _LIMITS.get(key) or _LIMITS.get(".".join((*words[:2], words[-1])), "a limit of the case")

    if not result.binding_limits:
        return "no limit of the search: the design of the system itself falls short"
    return "; ".join(f"{described(key)} ({key})" for key in result.binding_limits)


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
