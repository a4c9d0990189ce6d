"""The inputs of a case, as the report states them."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from kofn_opt._output.numbers import counted, exact_percent, number
from kofn_opt.case import Case
from kofn_opt.model import (
    HOURS_PER_UNIT,
    NO_CALL_OUT,
    Exponential,
    Fleet,
    Gamma,
    Lognormal,
    Part,
    Place,
    Triangular,
    UncertainInput,
    WearOut,
)
from kofn_opt.model.targets import further_targets
from kofn_opt.model.traits import has_shop, has_two_repair_times, names_of, repair_times
from kofn_opt.optimise.space import Space
from kofn_opt.report.blocks import site_inputs
from kofn_opt.report.blocks.layout import Facts, Table
from kofn_opt.report.blocks.part_tables import MOST_LISTED
from kofn_opt.report.words import goals
from kofn_opt.report.words.durations import chosen, of_life
from kofn_opt.report.words.phrases import price
from kofn_opt.report.words.sentence import MOST_NAMED

_ON_SHORTAGE = {
    "wait": "the system waits",
    "leave": "it leaves once it can work",
    "return": "it goes on, and the part is fitted once it has come",
}


def fleet_facts(case: Case, space: Space) -> Facts:
    fleet, costs, unit, call_out = case.fleet, case.costs, case.time_unit, case.fleet.call_out
    if fleet.other_call_outs:  # several kinds have a table of their own
        call_out = None
    assert costs
    shop, planned = has_shop(fleet), list(space.planned)

    def ends(decision: str) -> tuple[tuple[int, ...], tuple[int, ...]]:
        return space.of(decision, space.low), space.of(decision, space.high)

    rows = {
        "Systems": number(fleet.systems),
        "Part types": len(fleet.parts) > MOST_LISTED and number(len(fleet.parts)),
        "Duration of a visit": fleet.visit_duration and chosen(fleet.visit_duration, unit),
        "Time to swap a component": fleet.swap_time and chosen(fleet.swap_time, unit),
        "Duty cycle": fleet.duty_cycle < 1 and exact_percent(fleet.duty_cycle),
        "Usage": "usage" in case._document.get("fleet", {}) and site_inputs.usage(fleet.usage),
        "When spares run out": _ON_SHORTAGE[fleet.on_shortage],
        "Response to a call-out": call_out
        and (chosen(call_out.response_time, unit) if call_out.response_time else "at once"),
        "Duration of a call-out": call_out and call_out.duration and chosen(call_out.duration, unit),
        "Shop hours": shop
        and fleet.shop_hours_per_week != HOURS_PER_UNIT["weeks"]
        and f"{number(fleet.shop_hours_per_week)} a week",
        "Cost of a visit": (planned or costs.per_visit) and price(costs.per_visit, case),
        "Cost of a call-out": call_out and price(costs.per_call_out, case),
        "Cost of a crew": call_out
        and costs.crew_per_year
        and f"{price(costs.crew_per_year[0], case)} a year",
        "Resale of surplus spares": costs.resale < 1 and exact_percent(costs.resale),
        "Cost of a repair channel": shop and f"{price(costs.channel_per_year, case)} a year",
        "Cost of downtime": costs.downtime_per_hour
        and f"{price(costs.downtime_per_hour, case)} an hour for each system",
        "Discount rate": costs.discount_rate and f"{exact_percent(costs.discount_rate)} a year",
        "Target availability": case.target.availability and exact_percent(case.target.availability),
        "It is the share of time with": case.target.systems_up and goals.systems_up(case),
        "It is measured over": case.target.period and chosen(case.target.period, unit),
        "Probability of meeting it": case.target.probability and exact_percent(case.target.probability),
        "All targets": further_targets(fleet, case.target) and goals.with_further(goals.goal(case), case),
        "Intervals searched": _intervals(planned, unit, never=space.intervals[-1] == math.inf),
        "Spares searched": _span(*(int(end.sum()) for end in space.totals)),
        "Channels searched": shop and _span(*map(sum, ends("channels"))),
        "Call-out points searched": _by_part(names_of(fleet), *ends("call_out_at"), "failed"),
        "Redundancy searched": _by_part(names_of(fleet), *ends("installed"), "installed"),
    }
    uncertain = [(f"Uncertain: {item.key}", _spread(item, unit)) for item in case.uncertain[:MOST_LISTED]]
    if more := len(case.uncertain[MOST_LISTED:]):
        uncertain.append(("Uncertain", f"{counted(more, 'more input')} of the parts"))
    return Facts((*((label, text) for label, text in rows.items() if isinstance(text, str)), *uncertain))


def parts_table(case: Case) -> Table:
    costs, parts, unit = case.costs, case.fleet.parts, case.time_unit
    assert costs
    columns = {
        "Part type": [part.name for part in parts],
        "Required": [", ".join(_layout(part)) for part in parts],
        "Life": ["; ".join(_life(part, case.fleet)) for part in parts],
        "After removal": ["; ".join((*_supply(part, unit), *_service(part, unit))) for part in parts],
    }
    words = frozenset(range(len(columns)))
    redundancy = (
        (costs.installed_cost_per_year or costs.holding_cost_per_year) if case.search.installed else ()
    )
    prices = {
        "A spare, a year": costs.holding_cost_per_year,
        "A repair": costs.cost_per_repair,
        "A new one": costs.price or costs.cost_per_purchase,
        "One more installed, a year": redundancy,
    }
    columns |= {
        label: [price(amount, case) for amount in amounts]
        for label, amounts in prices.items()
        if any(amounts)
    }
    return Table("", tuple(columns), tuple(zip(*columns.values(), strict=True)), words)


def _span(first: float, last: float) -> str:
    return number(first, 6) if first == last else f"{number(first, 6)} to {number(last, 6)}"


def _intervals(planned: Sequence[float], unit: str, *, never: bool) -> str:
    if not planned:
        return "no planned visits"
    span = " to ".join(dict.fromkeys(chosen(time, unit) for time in (planned[0], planned[-1])))
    return f"{span}, or no planned visits" if never else span


def _by_part(names: Sequence[str], low: Sequence[int], high: Sequence[int], what: str) -> str | None:
    spans = {
        name: _span(first, last) for name, first, last in zip(names, low, high, strict=False) if first < last
    }
    if len(spans) > MOST_NAMED:
        return f"for {len(spans):,} part types"
    return "; ".join(f"{f'{name}: ' * (len(names) > 1)}{span} {what}" for name, span in spans.items()) or None


def _layout(part: Part) -> Iterator[str]:
    for place in part.places or [Place("", part.installed, part.required, part.groups)]:
        groups = f" in each of {place.groups:,} groups" * (place.groups > 1)
        yield (
            f"{place.system_type}: " * bool(part.places)
            + f"{place.required:,} of {place.installed:,}{groups}"
        )
    if part.standby < 1:
        yield f"standbys age at {exact_percent(part.standby)}" if part.standby else "cold standby"


def _life(part: Part, fleet: Fleet) -> Iterator[str]:
    life, time = part.life, partial(of_life, part=part, fleet=fleet)
    if isinstance(life, Exponential):
        yield f"exponential, mean {time(life.mean)}"
    elif isinstance(life, WearOut):
        degrades, fails = time(1 / life.degradation_rate), time(1 / life.failure_rate)
        yield f"degrades after a mean {degrades}, fails a mean {fails} later"
    else:
        yield f"Weibull, shape {life.shape:g}, scale {time(life.scale)}"
    if part.common_cause:
        yield f"{exact_percent(part.common_cause)} common cause"
    if part.duty_cycle:
        yield f"duty cycle {exact_percent(part.duty_cycle)}"
    if part.replace_at_age:
        yield f"overhauled at {time(part.replace_at_age)}"


def _service(part: Part, unit: str) -> Iterator[str]:
    if part.site_repair:
        yield f"{exact_percent(part.site_repair)} mended at the site in {chosen(part.site_repair_time, unit)}"
    if part.call_out:
        yield "no call-outs" if part.call_out == NO_CALL_OUT else f"call-out: {part.call_out}"
    if part.grace:
        yield f"may be lacking for {chosen(part.grace, unit)}"


def _supply(part: Part, unit: str) -> Iterator[str]:
    if part.scrap < 1:
        spread = f", CV {part.repair_cv:g}" if part.repair_distribution in ("lognormal", "gamma") else ""
        route, time = (
            ("in the shop", part.repair_time) if part.repair_time else ("elsewhere", part.turnaround)
        )
        two = part.repair_time and has_two_repair_times(part)
        other = f", or {chosen(repair_times(part)[1], unit)} if not failed" if two else ""
        yield f"repair {route} in {chosen(time, unit)}{other} ({part.repair_distribution}{spread})"
    if part.transport_time:
        yield f"transport {chosen(part.transport_time, unit)}"
    if part.scrap:
        some = f"{exact_percent(part.scrap)} " if part.scrap < 1 else ""
        yield f"{some}scrapped, lead time {chosen(part.lead_time, unit)}"


def _spread(item: UncertainInput, unit: str) -> str:
    def shown(value: float) -> str:
        if item.field == "shape":
            return number(value, 5)
        is_rate = item.field.endswith("rate") != item.reciprocal
        return f"{number(value, 5)} per {unit[:-1]}" if is_rate else chosen(value, unit)

    d = item.distribution
    if isinstance(d, Lognormal):
        text = f"lognormal, median {shown(d.median)}, sigma {d.sigma:g}"
    elif isinstance(d, Gamma):
        text = f"gamma, mean {shown(d.mean)}, CV {d.cv:g}"
    else:
        likeliest = f"most likely {shown(d.mode)}" if isinstance(d, Triangular) else "uniform"
        text = f"{shown(d.min)} to {shown(d.max)}, {likeliest}"
    return f"{text}; correlation {item.correlation:g} with the shape" if item.correlation else text
