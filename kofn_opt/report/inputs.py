"""The inputs and the assumptions of a case, as the report states them."""

from collections.abc import Iterator

from kofn_opt._numbers import exact_percent, money, number
from kofn_opt.case import Case
from kofn_opt.model import Exponential, Gamma, Lognormal, Part, Triangular, UncertainInput, WearOut
from kofn_opt.model.traits import has_two_repair_times, repair_times
from kofn_opt.optimise.space import Space
from kofn_opt.planning.results import Optimum
from kofn_opt.report.layout import Facts, Table
from kofn_opt.report.phrases import duration


def fleet_facts(case: Case, space: Space) -> Facts:
    fleet, costs, unit = case.fleet, case.costs, case.time_unit
    assert costs
    rows = {
        "Systems": number(fleet.systems),
        "Duration of a visit": fleet.visit_duration and duration(fleet.visit_duration, unit),
        "Time to swap a component": fleet.swap_time and duration(fleet.swap_time, unit),
        "Duty cycle": fleet.duty_cycle < 1 and exact_percent(fleet.duty_cycle),
        "Cost of a visit": _price(costs.per_visit, case),
        "Cost of a repair channel": f"{_price(costs.channel_per_year, case)} a year",
        "Cost of downtime": costs.downtime_per_hour
        and f"{_price(costs.downtime_per_hour, case)} an hour for each system",
        "Target availability": case.target.availability and exact_percent(case.target.availability),
        "Probability of meeting it": case.target.probability and exact_percent(case.target.probability),
        "Intervals searched": f"{_span(space.intervals[0], space.intervals[-1])} {unit}",
        "Spares searched": _span(sum(space.low.spares), sum(space.high.spares)),
        "Channels searched": _span(space.low.channels, space.high.channels),
    }
    uncertain = [(f"Uncertain: {item.key}", _spread(item, unit)) for item in case.uncertain]
    return Facts((*((label, text) for label, text in rows.items() if isinstance(text, str)), *uncertain))


def parts_table(case: Case) -> Table:
    assert case.costs
    prices = zip(case.fleet.parts, case.costs.holding_cost_per_year, case.costs.cost_per_repair, strict=True)
    rows = tuple(
        (
            part.name,
            f"{part.required:,} of {part.installed:,}",
            _life(part, case.time_unit),
            _repair(part, case.time_unit),
            _price(holding, case),
            money(repair, case.currency),
        )
        for part, holding, repair in prices
    )
    header = ("Part type", "Required", "Life", "Repair time", "A spare, a year", "A repair")
    return Table("", header, rows, frozenset({0, 2, 3}))


def _span(first: float, last: float) -> str:
    return number(first, 6) if first == last else f"{number(first, 6)} to {number(last, 6)}"


def _price(amount: float, case: Case) -> str:
    return f"{number(amount, 8)} {case.currency}".rstrip()


def _life(part: Part, unit: str) -> str:
    life = part.life
    if isinstance(life, Exponential):
        return f"exponential, mean {duration(life.mean, unit)}"
    if isinstance(life, WearOut):
        return (
            f"degrades after a mean {duration(1 / life.degradation_rate, unit)}, "
            f"fails a mean {duration(1 / life.failure_rate, unit)} later"
        )
    return f"Weibull, shape {life.shape:g}, scale {duration(life.scale, unit)}"


def _repair(part: Part, unit: str) -> str:
    spread = f", CV {part.repair_cv:g}" if part.repair_distribution in ("lognormal", "gamma") else ""
    other = f" ({duration(repair_times(part)[1], unit)} if not failed)" if has_two_repair_times(part) else ""
    return f"{part.repair_distribution}, mean {duration(part.repair_time, unit)}{other}{spread}"


def _spread(item: UncertainInput, unit: str) -> str:
    is_rate = item.field.endswith("rate") != item.reciprocal
    suffix = "" if item.field == "shape" else f" per {unit[:-1]}" if is_rate else f" {unit}"
    d = item.distribution
    if isinstance(d, Lognormal):
        text = f"lognormal, median {number(d.median, 5)}{suffix}, sigma {d.sigma:g}"
    elif isinstance(d, Gamma):
        text = f"gamma, mean {number(d.mean, 5)}{suffix}, CV {d.cv:g}"
    else:
        likeliest = f", most likely {number(d.mode, 5)}" if isinstance(d, Triangular) else ", uniform"
        text = f"{number(d.min, 5)} to {number(d.max, 5)}{suffix}{likeliest}"
    return f"{text}; correlation {item.correlation:g} with the shape" if item.correlation else text


def assumptions(best: Optimum) -> Iterator[str]:
    case, fleet = best._case, best._case.fleet
    if best.kind == "external":
        yield "Availability comes from the analyst's own model, whose assumptions this report cannot state."
    else:
        yield (
            "Systems come in one after another on a fixed calendar. A "
            "system that fails stays down until its next visit."
        )
        swapped = (
            "every component of some types"
            if any(p.replace == "all" for p in fleet.parts)
            else "every failed or degraded component"
        )
        yield f"At a visit, {swapped} is swapped for a spare; if the stock runs out, the system waits for repairs."
        ageing = (
            "A system failure stops all ageing."
            if fleet.shutdown_on_failure
            else "They keep ageing after a system failure."
        )
        yield f"Components fail independently of each other, and not while in maintenance or in stock. {ageing}"
        order = "in order of arrival" if fleet.repair_order == "fifo" else "most urgent first"
        yield f"The shop works round the clock, {order}, and every repair makes a component as good as new."
    yield "Availability and cost are long-run averages over the fleet. A single system or year can do worse."
    if case.uncertain:
        yield (
            "Availabilities and costs are those of the nominal inputs; the chance "
            "of meeting the target allows for their uncertainty."
        )
    else:
        yield "Failure rates, repair times and prices are taken as exact: intervals cover sampling error only."
