"""What is said about a forecast."""

from collections.abc import Iterator, Sequence

from kofn_opt._output.numbers import alongside, counted, exact_percent
from kofn_opt.planning.results import Optimum
from kofn_opt.report.blocks import optimum_blocks, plan_blocks
from kofn_opt.report.blocks.layout import Block, Facts, Line, Table
from kofn_opt.report.words import amounts, goals, phrases
from kofn_opt.report.words.sentence import plan_sentence
from kofn_opt.studies.forecast import Forecast, Year

Pair = tuple[float, float]


def judged(year: Year) -> tuple[float, Pair, Pair]:
    """The figure that the target is on: its mean, the mean's interval, and its band."""
    mean, limits, band = (
        year.fleet_availability,
        year.fleet_availability_interval,
        year.fleet_availability_band,
    )
    if mean is not None and limits and band:
        return mean, limits, band
    return year.availability, year.availability_interval, year.availability_band


def forecast_blocks(result: Forecast) -> Iterator[Block]:
    record = result.long_run
    if isinstance(record, Optimum) and record.status == "infeasible":
        yield Line(optimum_blocks.verdict(record), strong=True)
        yield Line(optimum_blocks.within_reach(record))
    else:
        yield Line(plan_sentence(record), strong=True)
    yield Facts(tuple(_facts(result)))
    yield years_table(result)


def _facts(result: Forecast) -> plan_blocks.Rows:
    record = result.long_run
    if result.target is not None:
        yield "Target", phrases.target(record)
    yield "Long run", long_run(result)
    if len(result.years) > 1 and (worst := _worst(result.years)):
        mean, limits, _ = judged(worst)
        yield "Worst year", f"year {worst.year}, at {phrases.brief(mean, limits, result.target)} on average"
    if text := present_value(result):
        yield "Present value", text
    runs = f"simulated, {counted(result.replications, 'run')}"
    yield "Method", f"{runs}, from {starting_point(result)}"


def _worst(years: Sequence[Year]) -> Year | None:
    """None if sampling error alone could have made it the worst."""
    ranked = sorted(years, key=lambda year: judged(year)[0])
    worst, typical = ranked[0], ranked[len(ranked) // 2]
    return worst if judged(worst)[1][1] < judged(typical)[1][0] else None


def starting_point(result: Forecast) -> str:
    start = result._case.start
    components = "components of the ages given" if any(start.age) else "new components"
    away = sum(start.in_repair)
    stock = f"{counted(away, 'spare')} in repair" if away else "a full stock"
    return f"{components} and {stock}"


def long_run(result: Forecast) -> str:
    record = result.long_run
    figure = phrases.brief(*phrases.long_run(record), result.target)
    cost = "" if record.cost_per_year is None else f", for {amounts.yearly_cost(record)}"
    return f"{goals.figure_name(result._case).lower()} {figure}{cost}"


def present_value(result: Forecast) -> str:
    if result.present_value is None:
        return ""
    step = amounts.third_digit(abs(result.present_value))
    rate = (
        f"discounted at {exact_percent(result.discount_rate)}" if result.discount_rate else "not discounted"
    )
    amount = amounts.written(result.present_value, step, result.currency)
    return f"{amount} over {counted(len(result.years), 'year')}, {rate}"


def years_table(result: Forecast) -> Table:
    case, years = result._case, result.years
    columns = {"Year": [str(year.year) for year in years]}
    if case.target.systems_up:
        means = [(year.availability, year.availability_interval) for year in years]
        columns["Availability"] = phrases.column(means, None)
    columns[goals.figure_name(case)] = phrases.column([judged(year)[:2] for year in years], result.target)
    columns["Band"] = phrases.bands([judged(year)[2] for year in years], result.target)
    if result.target is not None:
        columns["Chance"] = [phrases.probability(year.target_probability or 0.0) for year in years]
    counts = {
        "Removals": [year.removals for year in years],
        "Purchases": [year.purchases for year in years],
        "Call-outs": [year.call_outs for year in years],
    }
    columns |= {label: alongside(values, 2) for label, values in counts.items() if any(values)}
    if result.present_value is not None:
        step = max(amounts.step_of_items(year.spending_breakdown or {}) for year in years)
        spent = [amounts.written(year.spending or 0.0, step) for year in years]
        columns[phrases.titled("Spending", result.currency)] = spent
    notes = (
        [f"Fleet availability: the share of time with {goals.systems_up(case)}."]
        if case.target.systems_up
        else []
    )
    notes.append(
        "Figures are means, and counts are for the whole fleet. Band: the 10th to 90th percentile of the runs."
    )
    if result.target is not None:
        notes.append(f"Chance: that of reaching {exact_percent(result.target)} in that year.")
    rows = tuple(zip(*columns.values(), strict=True))
    return Table("", tuple(columns), rows, frozenset(), " ".join(notes))
