"""The risk in a decision: what the plan gives beside today's, how surely it meets its target, and how good it is."""

from collections.abc import Callable, Iterator

from kofn_opt._output.numbers import exact_percent, excess
from kofn_opt.planning import cautions, standings
from kofn_opt.planning.arguments import has_target
from kofn_opt.planning.results import Evaluation, Optimum
from kofn_opt.report.words import amounts, goals, phrases

Rows = Iterator[tuple[str, str]]

_REMEDIES = {
    "search.interval.min": "more frequent visits than are allowed",
    "search.interval.max": "less frequent visits than are allowed",
    "search.spares.min": "fewer spares than are allowed",
    "search.spares.max": "more spares than are allowed",
    "search.channels.min": "a smaller repair shop than is allowed",
    "search.channels.max": "a larger repair shop than is allowed",
    "search.installed.min": "fewer components installed than are allowed",
    "search.installed.max": "more components installed than are allowed",
    "search.call_out_at.min": "earlier call-outs than are allowed",
    "search.call_out_at.max": "later call-outs than are allowed",
    "search.crews.max": "more crews than are allowed",
    "fleet.visit_duration": "shorter visits",
    "fleet.swap_time": "quicker swaps of parts",
    "call_out.response_time": "a quicker response to call-outs",
    "call_out.duration": "shorter call-outs",
}


def rows(result: Optimum, today: Evaluation | None) -> Rows:
    yield from _figures(result, today)
    if result.status == "infeasible":
        if missed := phrases.missed_targets(result):
            yield "What falls short", f"{missed[0].upper()}{missed[1:]}."
        yield "What would help", remedies(result)
        return
    if has_target(result._case):
        yield (
            "Target",
            f"{_capital(phrases.target_named(result))}. {confirmation(result)}{_chance_applies(result)}",
        )
    yield from _chances(result, today)
    yield "Cheapest?", optimality(result)


def _capital(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}"


def _figures(result: Optimum, today: Evaluation | None) -> Rows:
    case = result._case

    def of_the_time(figure: Callable[[Evaluation], str]) -> str:
        then = figure(today) if today else ""
        return f"{figure(result)} of the time{f' (today {then})' * bool(then)}"

    def availability(record: Evaluation) -> str:
        return phrases.brief(record.availability, record.availability_interval, result.target)

    def fill_rate(record: Evaluation) -> str:
        rate = record.fill_rate
        return "" if rate is None else phrases.brief(rate, record.fill_rate_interval, case.target.fill_rate)

    guessed = " That is at the best guess of each uncertain input." * bool(case.uncertain)
    down = phrases.downtime(result) + (f" a year (today {phrases.downtime(today)})" if today else " a year")
    yield "Availability", f"A system works {of_the_time(availability)}, and is down {down}.{guessed}"
    if result.simulated_availability is not None and result.kind != "exact":
        simulated = phrases.brief(
            result.simulated_availability, result.simulated_availability_interval, result.target
        )
        yield "Second opinion", f"That figure is from an approximate formula. A simulation gives {simulated}."
    if result.fleet_availability is not None:
        share = of_the_time(lambda record: phrases.brief(*phrases.long_run(record), result.target))
        yield "The fleet", f"It has {goals.systems_up(case)} {share}."
    if case.target.fill_rate and result.fill_rate is not None:
        yield "Fill rate", f"When a spare is needed, it is on the shelf {of_the_time(fill_rate)}."
    for label, of, is_wanted in (
        ("Worst site", standings.by_site, True),
        ("Worst type", standings.by_system, case.target.by_system),
    ):
        if is_wanted and (ranked := of(result))[1:] and (worst := ranked[0]).figure is not None:
            figure = phrases.brief(worst.figure, worst.interval, worst.target or result.target)
            yield label, f"{worst.name}, with an availability of {figure}."


def confirmation(result: Optimum) -> str:
    """How the plan stands to its target, and on what evidence."""
    target = result._case.target
    if result.kind == "external":
        return "Met according to your own solver, which nothing else has checked."
    if not result.confirmed:
        if result.meets_target is False:
            return "MISSED when the plan was checked."
        return "UNCONFIRMED: the plan may miss it."
    if target.probability and not target.period:
        return "Met, as confirmed over the range of the uncertain inputs."
    met = "Met" if target.is_on_periods else "Met in the long run"
    if result.kind == "exact" and not target.is_on_periods:
        return f"{met}, as confirmed by an exact calculation."
    simulated = result.simulated_availability_interval
    sampled = result.kind == "simulated" or not target.is_on_mean
    if sampled or (simulated and result.confirmed_availability == simulated[0]):
        return f"{met}, as confirmed with {exact_percent(target.confidence)} confidence by a separate simulation."
    return f"{met}, as confirmed by a mathematical proof."


def _chance_applies(result: Optimum) -> str:
    if not (result._case.target.probability and standings.targets_of(result)):
        return ""
    guessed = ", at the best guess of each input" * bool(result._case.uncertain)
    return f" The chance is for the first figure alone: the others are long-run averages{guessed}."


def _chances(result: Optimum, today: Evaluation | None) -> Rows:
    case, target = result._case, exact_percent(result.target or 0)

    def beside(chance: float, then: float | None) -> str:
        return phrases.probability(chance) + ("" if then is None else f" (today {phrases.probability(then)})")

    if result.target_probability is not None and not case.target.is_on_periods:
        chance = beside(result.target_probability, today.target_probability if today else None)
        yield "Uncertain inputs", f"Allowing for them, the chance of reaching {target} is {chance}."
    if result.period_probability is not None:
        chance = beside(result.period_probability, today.period_probability if today else None)
        doubt = ", allowing for the uncertain inputs" * bool(case.uncertain)
        yield (
            f"A bad {goals.period_noun(case)}",
            f"The chance that any one {goals.one_period(case)} reaches {target} is {chance}{doubt}.",
        )
    if result.price_of_safety:
        basis = ["the long-run average"] * case.target.is_on_periods + ["best guesses"] * bool(case.uncertain)
        amount = amounts.yearly_gap(result.price_of_safety, result)
        yield "Price of safety", f"{amount} more than planning on {' and '.join(basis) or 'best guesses'}."


def was_stopped(result: Optimum) -> bool:
    return result.status != "optimal" and bool(
        {cautions.TIMED_OUT, cautions.INTERRUPTED} & {*result.warnings}
    )


def optimality(result: Optimum) -> str:
    """A bound from an approximate solver that the user chose is only as good as that solver."""
    gap = excess(result.cost_per_year or 0.0, result.cost_lower_bound)
    if not (gap and phrases.stands(result)):
        if was_stopped(result):
            return "Not known. The search was stopped early, so a cheaper plan may well exist."
        if not phrases.stands(result):
            return "Not known, as the plan is not shown to meet the target."
        return "No clearly cheaper plan was found, but this one is not proven cheapest."
    is_rough = result.kind == "approximate" and result.simulated_availability is not None
    cheaper = "cheaper" if gap == "0%" else f"more than {gap} cheaper"
    suitable = "suitable " * has_target(result._case)
    source = ", by the approximate formula" * is_rough
    return f"Within the limits that were set, no {suitable}plan is {cheaper}{source}."


def remedies(result: Optimum) -> str:
    def described(key: str) -> str:
        words = key.split(".")  # a part's name may stand before the last
        return _REMEDIES.get(key) or _REMEDIES.get(".".join((*words[:2], words[-1])), "a wider limit")

    if result.binding_limits:
        return _capital("; ".join(f"{described(key)} ({key})" for key in result.binding_limits)) + "."
    if was_stopped(result):
        return "More time for the search."
    return "No wider limit was found to help. It may take better parts, more installed, or a lower target."
