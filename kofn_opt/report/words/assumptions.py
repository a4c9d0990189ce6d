"""The assumptions of a case, as the report states them."""

import math
from collections.abc import Callable, Iterator

from kofn_opt._output.numbers import exact_percent, number
from kofn_opt.model import HOURS_PER_UNIT, NO_CALL_OUT, Fleet, Part, Plan, WearOut
from kofn_opt.model.plan import interval_of
from kofn_opt.model.traits import call_outs_of, has_shop, system_types_of
from kofn_opt.planning.results import Optimum
from kofn_opt.report.words import durations, goals
from kofn_opt.report.words.sentence import MOST_NAMED, listed


def assumptions(best: Optimum) -> Iterator[str]:
    case, fleet = best._case, best._case.fleet
    if best.kind == "external":
        yield "Availability comes from the analyst's own model, whose assumptions this report cannot state."
    else:
        topics = (
            _calendar(fleet, best.plan),
            _swaps(fleet, best.plan),
            _failures(fleet),
            _supply(fleet),
            _sites(fleet),
        )
        yield from filter(None, (" ".join(sentences) for sentences in topics))
        yield from _ownership(best)
    yield "Availability and cost are long-run averages over the fleet. A single system or year can do worse."
    if case.target.is_on_periods:
        doubt = (
            "luck and the uncertain inputs" if case.uncertain else "luck alone: the inputs are taken as exact"
        )
        yield (
            f"A plan must reach the target {goals.assurance(case)}, once the fleet has settled down. "
            f"That allows for {doubt}."
        )
    elif case.target.probability:
        yield (
            f"A plan must reach the target with a chance of {exact_percent(case.target.probability)}, given the "
            "uncertain inputs. The assured availability allows for them; other figures are at the nominal inputs."
        )
    elif case.uncertain:
        yield (
            "Availabilities and costs are those of the nominal inputs; the chance "
            "of meeting the target allows for their uncertainty."
        )
    else:
        yield "Failure rates, repair times and prices are taken as exact: intervals cover sampling error only."


def _which(fleet: Fleet, applies: Callable[[Part], object]) -> str | None:
    """The part types to which a rule applies, to follow its subject; empty for all, and None for none."""
    names = [part.name for part in fleet.parts if applies(part)]
    if not names or len(names) == len(fleet.parts):
        return "" if names else None
    return f" ({listed(names) if len(names) <= MOST_NAMED else f'{len(names):,} part types'})"


def _calendar(fleet: Fleet, plan: Plan) -> Iterator[str]:
    interval = any((kind.interval or interval_of(plan)) < math.inf for kind in system_types_of(fleet))
    yield "Systems are visited in turn, on a fixed calendar." if interval else "There are no planned visits."
    if fleet.call_out is None:
        yield "A system that fails stays down until its next visit."
        return
    delay = fleet.call_out.response_time
    when = f"{durations.chosen(delay, fleet.time_unit)} after" if delay else "as soon as"
    if fleet.other_call_outs or any(site.response_time for site in fleet.sites):
        when = "its response time after"
    served = "the part types of its own kind" if fleet.other_call_outs else "every part type"
    uncalled = _which(fleet, lambda part: part.call_out == NO_CALL_OUT)
    yield f"A call-out begins {when} it is ordered, and serves {served}."
    if uncalled is not None:
        yield f"Some parts{uncalled} wait for a planned visit instead."
    if plan.crews:
        yield "Where crews are limited, call-outs queue for one, and the response time starts when it is free."
    if interval:
        yield "It does not move the calendar, and a planned visit cancels one that is on its way."
    if apart := [kind.name for kind in call_outs_of(fleet) if interval and not kind.at_visits]:
        yield f"A planned visit does not stand in for a call-out by {listed(apart, 'or')}."


def _swaps(fleet: Fleet, plan: Plan) -> Iterator[str]:
    worn = "failed or degraded" if any(isinstance(part.life, WearOut) for part in fleet.parts) else "failed"
    yield f"At a visit{' or call-out' * bool(fleet.call_out)}, every {worn} component is swapped for a spare."
    if (which := _which(fleet, lambda part: part.replace == "all")) is not None:
        yield f"A planned visit renews the sound components{which} too."
    if (which := _which(fleet, lambda part: (plan.replace_at_age or {}).get(part.name))) is not None:
        yield f"A planned visit also takes out the components{which} that have reached their overhaul age."
    if fleet.on_shortage == "wait":
        yield "If the stock runs out, the system waits until every spare has come."
    elif fleet.on_shortage == "return":
        yield "If the stock runs out, the system goes on without the part, which is fitted once it has come."
        if (which := _which(fleet, lambda part: part.grace)) is not None:
            yield f"A system counts as up for a time of grace without some required parts{which}."
    else:
        yield (
            "If the stock runs out, the system waits only until it can work, "
            "and the other places stay empty until it is next served."
        )


def _failures(fleet: Fleet) -> Iterator[str]:
    if (which := _which(fleet, lambda part: part.groups > 1)) is not None:
        yield f"Every group of components{which} must work, and groups of one type share a stock."
    if (which := _which(fleet, lambda part: part.common_cause)) is not None:
        yield f"A common cause can fail a whole group{which} at once; other failures are independent."
    else:
        yield "Components fail independently of each other."
    for applies, pace in (
        (lambda part: part.standby == 0, "do not age"),
        (lambda part: 0 < part.standby < 1, "age more slowly"),
    ):
        if (which := _which(fleet, applies)) is not None:
            yield f"Standbys{which} {pace}, and take over at once and without fail."
    yield "Nothing ages in maintenance or in stock."
    yield (
        "A system failure stops all ageing."
        if fleet.shutdown_on_failure
        else "Components keep ageing after a system failure."
    )


def _supply(fleet: Fleet) -> Iterator[str]:
    if has_shop(fleet):
        hours = fleet.shop_hours_per_week
        pace = "round the clock" if hours == HOURS_PER_UNIT["weeks"] else f"{number(hours)} hours a week"
        order = "in order of arrival" if fleet.repair_order == "fifo" else "most urgent first"
        yield f"The shop works {pace}, {order}."
    else:
        yield "The fleet has no repair shop."
    if (which := _which(fleet, lambda part: not part.repair_time and part.scrap < 1)) is not None:
        yield f"Repairs elsewhere{which} take their turnaround, with no queue."
    if any(part.scrap < 1 for part in fleet.parts):
        yield "Every repair makes a component as good as new."
    if (which := _which(fleet, lambda part: part.scrap)) is not None:
        yield f"For each scrapped component{which} a new one is ordered at once, and arrives after the lead time."


def _sites(fleet: Fleet) -> Iterator[str]:
    if fleet.sites[1:]:
        yield (
            "A system draws on its own site's shelf, which orders one spare from its supplier for each that it "
            "uses. A shelf serves its systems and other sites in order of arrival. Shipping times are fixed."
        )
    if (which := _which(fleet, lambda part: part.site_repair)) is not None:
        yield f"Some components{which} are mended where they came out, with no queue."
    if any(site.borrow for site in fleet.sites):
        yield "A site that lacks a spare which a system must have borrows it, unless its supplier is as quick."


def _ownership(best: Optimum) -> Iterator[str]:
    case = best._case
    if case.plan and case.costs and (case.fleet.sites[1:] or case.costs.resale < 1):
        moving = "Moving today's spares between sites is free. " * bool(case.fleet.sites[1:])
        share = exact_percent(case.costs.resale) if case.costs.resale else "none"
        yield f"{moving}Giving up a spare that is owned saves {share} of its holding cost."
