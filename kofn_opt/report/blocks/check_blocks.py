"""What `check` says of a case."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from kofn_opt._output.numbers import counted, money, number, percent
from kofn_opt.planning.check import Check, PartFigures
from kofn_opt.report.blocks.layout import Block, Facts, Line, Table
from kofn_opt.report.blocks.part_tables import named_with_description
from kofn_opt.report.words import durations
from kofn_opt.report.words.phrases import titled

_Ranked = list[tuple[PartFigures, str]]

_MOST_ROWS = 5
_NOTABLE = 0.1  # the share by which removals must differ from failures to be worth a line


def check_blocks(result: Check) -> Iterator[Block]:
    if result.reading:
        yield Line("How the parts list was read", strong=True)
        yield Facts(tuple(map(_account, result.reading)))
    yield Line("What follows", strong=True)
    yield Facts(tuple(_facts(result)))
    yield _most_removals(result)
    yield from _most_money(result)


def _account(line: str) -> tuple[str, str]:
    """A column's header beside what it holds. Any other line stands without a label."""
    column, _, meaning = line.removeprefix("Column ").rpartition(": ")
    return (column[:40], meaning.removesuffix(".")) if line.startswith("Column ") else ("", line)


def _facts(result: Check) -> Iterator[tuple[str, str]]:
    case, parts = result._case, result.parts
    components = sum(part.installed for part in parts) // result.systems
    sites, types = sum(site.count for site in case.fleet.sites), len(case.fleet.system_types)
    spread = f" of {types:,} types" * (types > 1) + f" in a network of {sites:,} sites" * (sites > 1)
    each = "on average" if types > 1 else "each"
    yield (
        "Fleet",
        (
            f"{counted(result.systems, 'system')}{spread}, {each} with {counted(components, 'component')} "
            f"of {counted(len(parts), 'part type')}"
        ),
    )
    duty = f", operating {number(100 * case.fleet.duty_cycle)}% of the time" * (case.fleet.duty_cycle != 1)
    yield (
        "Failures a year",
        (
            f"{number(result.failures_per_system_year)} in one system, and {number(result.failures_per_year)} "
            f"in the fleet{duty}"
        ),
    )
    if abs(result.removals_per_year - result.failures_per_year) > _NOTABLE * result.failures_per_year:
        yield (
            "Removals a year",
            (
                f"{number(result.removals_per_year)} in the fleet under today's plan; the failures above are "
                "those if each component ran until it failed, and were replaced at once"
            ),
        )
    if result.shop_hours_per_year is None or result.busy_channels is None:
        yield "Shop", "no part is repaired in the fleet's own shop"
    else:
        today = f"; today's plan has {case.plan.channels:,}" if case.plan else ""
        yield (
            "Shop",
            (
                f"{number(result.shop_hours_per_year)} hours of repair a year, which keep "
                f"{number(result.busy_channels, 2)} channels busy{today}"
            ),
        )
    yield (
        "Away",
        f"{number(sum(part.away for part in parts))} components in repair or on order, if none queues",
    )
    yield "Today's stock", _stock(result)
    for index, found in enumerate(result.with_ample_spares):
        visits = f"a visit every {_time(found.interval, result)}" if found.interval else "no planned visits"
        about = "about " * (found.kind != "exact")
        yield (
            "With ample spares" * (not index),
            f"{about}{percent(found.availability)} available, with {visits}",
        )
    if not result.with_ample_spares:
        yield "With ample spares", "too large a case to work out quickly"


def _stock(result: Check) -> str:
    if result.stock is None:
        return "not given"
    unpriced = sum(part.price is None and bool(part.stock) for part in result.parts)
    if result.stock_value is None:
        return f"{counted(result.stock, 'spare')}, without prices"
    lacking = f", without the {counted(unpriced, 'type')} with no price" * bool(unpriced)
    return f"{counted(result.stock, 'spare')}, worth {money(result.stock_value, result.currency)}{lacking}"


def _time(time: float, result: Check) -> str:
    unit = durations.round_unit([time], result.time_unit) or result.time_unit
    return durations.written(durations.converted(time, result.time_unit, unit), unit, 3)


def _ranked(parts: Sequence[PartFigures], amount: Callable[[PartFigures], float]) -> _Ranked:
    """The largest, each with its share of all."""
    total = sum(map(amount, parts)) or 1.0
    return [
        (part, f"{amount(part) / total:.0%}") for part in sorted(parts, key=amount, reverse=True)[:_MOST_ROWS]
    ]


def _table(
    title: str, result: Check, ranked: _Ranked, figures: Mapping[str, Sequence[float | None]], note: str = ""
) -> Table:
    words = named_with_description(result._case, [part.name for part, _ in ranked])
    columns = {
        **words,
        **{
            key: ["" if value is None else number(value) for value in values]
            for key, values in figures.items()
        },
        "Share": [share for _, share in ranked],
    }
    return Table(
        title, tuple(columns), tuple(zip(*columns.values(), strict=True)), frozenset(range(len(words))), note
    )


def _most_removals(result: Check) -> Table:
    ranked = _ranked(result.parts, lambda part: part.removals_per_year)
    parts = [part for part, _ in ranked]
    figures: dict[str, list[float | None]] = {
        "In the fleet": [part.installed for part in parts],
        "Mean life (h)": [durations.converted(part.mean_life, result.time_unit, "hours") for part in parts],
        "Away": [part.away for part in parts],
        "Removals a year": [part.removals_per_year for part in parts],
    }
    return _table("The most removals", result, ranked, figures)


def _most_money(result: Check) -> Iterator[Table]:
    # The value removed shows a slip in a price or a life even where repairs have no cost.
    figures = {
        "Price": "price",
        "Stock value": "stock_value",
        "Cost a year": "cost_per_year",
        "Removed a year": "value_removed_per_year",
    }
    known = {title: key for title, key in figures.items() if any(getattr(part, key) for part in result.parts)}
    if not known:
        return
    ranked = _ranked(result.parts, lambda part: getattr(part, [*known.values()][-1]) or 0.0)
    notes = {
        "Cost a year": "Cost a year: repairs, purchases, and holding today's stock.",
        "Removed a year": "Removed a year: the removals at the price of new parts.",
    }
    note = "\n".join(text for title, text in notes.items() if title in known)
    amounts = {title: [getattr(part, key) for part, _ in ranked] for title, key in known.items()}
    yield _table(titled("The most money", result.currency), result, ranked, amounts, note)
