"""What is said about one plan, and about the winner of a search."""

from collections.abc import Iterator, Sequence

from kofn_opt._numbers import counted, exact_percent, hours, money, number, percent
from kofn_opt.model import HOURS_PER_UNIT
from kofn_opt.planning.results import Evaluation, Optimum
from kofn_opt.report import phrases
from kofn_opt.report.layout import Block, Facts, Line, Table

_LIMITS = {
    "search.interval.min": "the shortest interval allowed",
    "search.interval.max": "the longest interval allowed",
    "search.channels.max": "the most repair channels allowed",
    "search.channels.min": "the fewest repair channels allowed",
    "fleet.visit_duration": "the time that every visit takes",
    "fleet.swap_time": "the time that every swap takes",
}


def evaluation_blocks(result: Evaluation) -> Iterator[Block]:
    yield Line(phrases.plan_sentence(result), strong=True)
    rows = list(_availability_rows(result))
    if result.target is not None:
        rows.append(("Target", f"{exact_percent(result.target)}: {phrases.against_target(result)}"))
    yield Facts((*rows, *_chance_rows(result), *_cost_rows(result), *shop_rows(result)))
    yield from details(result)


def optimum_blocks(result: Optimum) -> Iterator[Block]:
    yield Line(verdict(result), strong=True)
    if result.status == "infeasible":
        yield Line(within_reach(result))
    yield Facts(optimum_facts(result))
    yield from details(result)
    if table := alternatives(result):
        yield table


def verdict(result: Optimum) -> str:
    if result.status != "infeasible":
        return phrases.plan_sentence(result)
    probability = result._case.target.probability
    sure = f" with a probability of {exact_percent(probability)}" if probability else ""
    doubt = (
        "can be shown to meet"
        if result.close_calls or (result.meets_target is not False and not probability)
        else "meets"
    )
    return f"No plan in the search ranges {doubt} the target of {exact_percent(result.target or 0)}{sure}."


def within_reach(result: Optimum) -> str:
    return f"The best within reach is to m{phrases.plan_sentence(result)[1:]}"


def optimum_facts(result: Optimum) -> tuple[tuple[str, str], ...]:
    rows = list(_availability_rows(result))
    if result.simulated_availability is not None:
        checked = phrases.availability_with_interval(
            result.simulated_availability, result.simulated_availability_interval
        )
        rows.insert(2, ("Simulated", checked))
    if result.status == "infeasible":
        rows.append(("What binds", binding(result)))
    elif result.target is not None:
        rows.append(("Target", f"{exact_percent(result.target)}, {confidence(result)}"))
    rows += [*_chance_rows(result), *_cost_rows(result)]
    if text := saving(result):
        rows.append(("Saving", text))
    if text := price_of_safety(result):
        rows.append(("Price of safety", text))
    return (*rows, ("Search", search_summary(result)))


def search_summary(result: Optimum) -> str:
    outcome = {
        "optimal": "optimal in the search ranges",
        "best-found": "best found, not proven optimal",
        "infeasible": "infeasible",
    }[result.status]
    return f"{outcome} ({result.search} search, {counted(result.evaluations, 'plan')} evaluated)"


def confidence(result: Optimum) -> str:
    target = result._case.target
    level = f"with {exact_percent(target.confidence)} confidence"
    if result.kind == "external":
        return "met according to your solver, which nothing else has checked"
    if not result.confirmed:
        return (
            "MISSED when simulated" if result.meets_target is False else "UNCONFIRMED: the plan may miss it"
        )
    if target.probability:
        return f"confirmed to hold with a probability of at least {exact_percent(target.probability)}"
    if result.kind == "exact":
        return "confirmed by the exact Markov chain"
    if (
        result.kind == "simulated"
        or result.confirmed_availability == (result.simulated_availability_interval or (0,))[0]
    ):
        return f"confirmed {level} by a fresh simulation"
    return (
        f"confirmed by the Markov chain's proven lower bound of {percent(result.confirmed_availability or 0)}"
    )


def saving(result: Optimum) -> str:
    today, saved = result.current_plan, result.saving_per_year
    if today is None or saved is None or today.cost_per_year is None:
        return ""
    if today.plan == result.plan:
        return "none: this is today's plan"
    part = f" ({phrases.share(abs(saved) / today.cost_per_year)})" if today.cost_per_year else ""
    amount = f"{phrases.yearly(abs(saved), result.currency)}{part}"
    wanted = result._case.target.probability
    risky = wanted and today.target_probability is not None and today.target_probability < wanted
    if today.meets_target is False:
        state = f", which misses the target at {percent(today.availability)}"
    elif risky:
        state = f", whose chance of meeting the target is only {percent(today.target_probability or 0, 0)}"
    elif today.target is not None and today.meets_target is None:
        state = ", which is too close to the target to call"
    else:
        state = (
            f", which gives {percent(today.availability)}"
            if saved >= 0
            else ", which the search did not cover"
        )
    return (
        f"{amount} against today's plan{state}"
        if saved >= 0
        else f"none: it costs {amount} more than today's plan{state}"
    )


def price_of_safety(result: Optimum) -> str:
    if result.price_of_safety is None:
        return ""
    return (
        f"{phrases.yearly(result.price_of_safety, result.currency)} "
        "more than the cheapest plan for the nominal inputs"
    )


def binding(result: Optimum) -> str:
    def described(key: str) -> str:
        return _LIMITS.get(key) or f"the {'most' if key.endswith('max') else 'fewest'} spares allowed"

    if not result.binding_limits:
        return "no limit of the search: the design of the system itself falls short"
    return "; ".join(f"{described(key)} ({key})" for key in result.binding_limits)


def _availability_rows(result: Evaluation) -> Iterator[tuple[str, str]]:
    figure = phrases.availability_with_interval(result.availability, result.availability_interval)
    yield "Availability", f"{figure} at the nominal inputs" if result._case.uncertain else figure
    yield "Method", phrases.method(result)
    yield "Downtime", phrases.downtime(result)


def _chance_rows(result: Evaluation) -> Iterator[tuple[str, str]]:
    if result.target_probability is not None:
        yield "Chance", f"{phrases.chance(result)} that it meets the target, given the uncertain inputs"


def _cost_rows(result: Evaluation) -> Iterator[tuple[str, str]]:
    if result.cost_per_year is not None:
        yield "Cost", phrases.yearly(result.cost_per_year, result.currency)


def shop_rows(result: Evaluation) -> Iterator[tuple[str, str]]:
    if result.maintenance_time is not None and result.maintenance_availability is not None:
        time = phrases.duration(result.maintenance_time, result.time_unit, 3)
        yield (
            "Maintenance",
            f"{time} a cycle; without system failures, availability would "
            f"be {percent(result.maintenance_availability)}",
        )
    if result.wait_probability is not None:
        yield "Shortages", f"{phrases.share(result.wait_probability)} of visits wait for spares"
    if result.utilisation is not None and result.repairs_per_year is not None:
        yield (
            "Repair shop",
            f"{phrases.share(result.utilisation)} busy, {number(result.repairs_per_year)} repairs a year",
        )


def details(result: Evaluation) -> Iterator[Table]:
    yield from filter(None, (cost_table(result), downtime_table(result), parts_table(result)))


def cost_table(result: Evaluation) -> Table | None:
    if not result.cost_breakdown or not result.cost_per_year:
        return None
    total = result.cost_per_year
    rows = [
        (phrases.COSTS[name], money(amount), phrases.share(amount / total))
        for name, amount in result.cost_breakdown.items()
        if amount
    ]
    return Table(
        "",
        ("Cost", f"{result.currency} a year" if result.currency else "A year", "Share"),
        (*rows, ("Total", money(total), "")),
    )


def downtime_table(result: Evaluation) -> Table | None:
    if not result.downtime_breakdown or not result.unavailability:
        return None
    rows = tuple(
        (
            label.capitalize(),
            hours(down * HOURS_PER_UNIT["years"]),
            phrases.share(min(down / result.unavailability, 1)),
        )
        for cause, label in phrases.CAUSES.items()
        if (down := result.downtime_breakdown.get(cause))
    )
    return Table("", ("Downtime", "Per system a year", "Share"), rows)


def parts_table(result: Evaluation) -> Table | None:
    if len(result.plan.spares_by_part) < 2:
        return None
    caused = result.downtime_by_part or {}
    rows = tuple(
        (name, number(count), hours(caused[name] * HOURS_PER_UNIT["years"]) if name in caused else "")
        for name, count in result.plan.spares_by_part.items()
    )
    return Table("", ("Part type", "Spares", "Downtime it causes a year"), rows)


def alternatives(result: Optimum) -> Table | None:
    labelled = [("Too close to call", other) for other in result.close_calls]
    labelled += [("Runner-up", other) for other in result.runners_up]
    if result.current_plan:
        labelled.append(("Today", result.current_plan))
    if not labelled:
        return None
    notes = []
    if result.close_calls:
        notes.append("A plan too close to call is cheaper, but could not be shown to meet the target.")
    if result.runners_up and result.kind == "simulated":
        notes.append("Runners-up come from short runs and are not confirmed.")
    return plans_table("Other plans", labelled, result, " ".join(notes))


def plans_table(
    title: str, labelled: Sequence[tuple[str, Evaluation]], base: Evaluation, note: str = ""
) -> Table:
    """Plans side by side, with their cost against that of `base`."""
    rows = tuple(
        (label, *plan_cells(other), phrases.difference(other.cost_per_year or 0, base.cost_per_year or 0))
        for label, other in labelled
    )
    return Table(title, ("", *plan_header(base), "Cost change"), rows, note=note)


def plan_header(result: Evaluation) -> tuple[str, ...]:
    cost = (phrases.titled("Cost a year", result.currency),) if result.cost_per_year is not None else ()
    return (f"Interval ({result.time_unit})", "Spares", "Channels", "Availability", *cost)


def plan_cells(result: Evaluation) -> tuple[str, ...]:
    plan = result.plan
    cost = (money(result.cost_per_year),) if result.cost_per_year is not None else ()
    figure = phrases.plus_or_minus(result.availability, result.availability_interval)
    return (number(plan.interval, 6), phrases.stock(plan), number(plan.channels), figure, *cost)
