"""One plan's cost and downtime, taken apart."""

from collections.abc import Iterator, Sequence

from kofn_opt._output.numbers import alongside
from kofn_opt.model import HOURS_PER_UNIT
from kofn_opt.planning.results import Evaluation
from kofn_opt.report.blocks.layout import Table
from kofn_opt.report.words import amounts, durations, phrases


def tables(result: Evaluation) -> Iterator[Table]:
    yield from filter(None, (cost_table(result), downtime_table(result)))


def cost_table(result: Evaluation) -> Table | None:
    costs, total = result.cost_breakdown, result.cost_per_year
    if not costs or not total:
        return None
    items = {label: costs[name] for name, label in phrases.COSTS.items() if costs.get(name)}
    step = amounts.step_of(result)
    rows = [
        (label, text, phrases.share(amount / total) if total > 0 else "")
        for (label, amount), text in zip(
            items.items(), amounts.items(list(items.values()), step), strict=True
        )
    ]
    header = ("Cost", f"{result.currency} a year" if result.currency else "A year", "Share")
    saved = "Redundancy is a saving, as the plan installs fewer components than the case."
    notes = [saved] * (costs.get("redundancy", 0) < 0)
    notes += [f"Simulated, so each is rounded to the nearest {step:,.0f}."] * (step > 1)
    return Table("", header, (*rows, ("Total", amounts.cost(result), "")), note=" ".join(notes))


def yearly_downtime(shares: Sequence[float]) -> tuple[str, list[float]]:
    """Shares of a year, all in the unit that suits the largest."""
    unit = durations.clock_unit(HOURS_PER_UNIT["years"] * max(shares, default=0))
    return unit, [durations.converted(share, "years", unit) for share in shares]


def downtime_table(result: Evaluation) -> Table | None:
    seconds = durations.converted(result.unavailability, "years", "seconds")
    if not result.downtime_breakdown or seconds < durations.LEAST_SECONDS:
        return None
    causes = {
        label: down for name, label in phrases.CAUSES.items() if (down := result.downtime_breakdown.get(name))
    }
    unit, times = yearly_downtime(list(causes.values()))
    texts = alongside(times, phrases.downtime_digits(result))
    rows = tuple(
        (label.capitalize(), text, phrases.share(min(down / result.unavailability, 1)))
        for (label, down), text in zip(causes.items(), texts, strict=True)
    )
    return Table("", ("Downtime of one system", f"{unit.capitalize()} a year", "Share"), rows)
