"""The assumptions of a case, as the report states them."""

from collections.abc import Callable, Iterator

from kofn_opt._output.numbers import exact_percent, number
from kofn_opt.model import HOURS_PER_UNIT, Fleet, Part, WearOut
from kofn_opt.model.traits import has_shop
from kofn_opt.planning.results import Optimum
from kofn_opt.report import durations, goals
from kofn_opt.report.sentence import MOST_NAMED, listed


def assumptions(best: Optimum) -> Iterator[str]:
    case, fleet = best._case, best._case.fleet
    if best.kind == "external":
        yield "Availability comes from the analyst's own model, whose assumptions this report cannot state."
    else:
        topics = (_calendar(fleet, best.plan.interval), _swaps(fleet), _failures(fleet), _supply(fleet))
        yield from (" ".join(sentences) for sentences in topics)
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


def _calendar(fleet: Fleet, interval: float | None) -> Iterator[str]:
    yield "Systems are visited in turn, on a fixed calendar." if interval else "There are no planned visits."
    if fleet.call_out is None:
        yield "A system that fails stays down until its next visit."
        return
    delay = fleet.call_out.response_time
    when = f"{durations.chosen(delay, fleet.time_unit)} after" if delay else "as soon as"
    yield f"A call-out begins {when} it is ordered, and serves every part type."
    if interval:
        yield "It does not move the calendar, and a planned visit cancels one that is on its way."


def _swaps(fleet: Fleet) -> Iterator[str]:
    worn = "failed or degraded" if any(isinstance(part.life, WearOut) for part in fleet.parts) else "failed"
    yield f"At a visit{' or call-out' * bool(fleet.call_out)}, every {worn} component is swapped for a spare."
    if (which := _which(fleet, lambda part: part.replace == "all")) is not None:
        yield f"A planned visit renews the sound components{which} too."
    if fleet.on_shortage == "wait":
        yield "If the stock runs out, the system waits until every spare has come."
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
