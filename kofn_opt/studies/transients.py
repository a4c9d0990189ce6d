"""Notes for when the long-run figures mislead about the years ahead."""

import math
from collections.abc import Iterator, Sequence

from kofn_opt._output.numbers import decimals, earned_decimals, money, percent
from kofn_opt.model import WearOut, Weibull
from kofn_opt.planning.results import Evaluation
from kofn_opt.studies.year import Year

_CLEAR = 1.7  # half-widths of the intervals, as many years are looked at
_MUCH_DOWNTIME, _MUCH_FLOW, _MUCH_SPENDING = 0.2, 0.25, 0.15  # shares of the long run's
_NEGLIGIBLE = 0.05  # of the downtime that the target allows
_ENOUGH_REMOVALS = 400  # in all the replications of a year, for a share of them to mean something
_MOST_SPANS = 4
_RARE = 0.999  # an availability above which a year may see no downtime at all


def notes_on(years: Sequence[Year], long_run: Evaluation, replications: int) -> Iterator[str]:
    yield from _downtime(years, long_run)
    yield from _wear_out(years, long_run, replications)
    yield from _spending(years, long_run)


def _figure(record: Year | Evaluation) -> tuple[float, float]:
    """The one that the target is on, and the half-width of its interval."""
    level, interval = record.availability, record.availability_interval
    if record.fleet_availability is not None:
        level, interval = record.fleet_availability, record.fleet_availability_interval
    return level, (interval[1] - interval[0]) / 2 if interval else 0.0


def _is_measured(year: Year, usual: float) -> bool:
    """Where downtime is rare, a year that few replications were down in has a narrow interval and tells little."""
    level, error = _figure(year)
    return usual < _RARE or 0 < error < (1 - level) / 2


def too_rare(years: Sequence[Year], long_run: Evaluation, replications: int) -> Iterator[str]:
    """The warning for a forecast whose yearly means are mostly chance."""
    if 2 * sum(_is_measured(year, _figure(long_run)[0]) for year in years) < len(years):
        yield (
            f"Downtime is too rare for {replications:,} replications to measure year by year, so the yearly "
            "means are rough and mostly too high. The long-run figure is the surer one."
        )


def _percent(level: float, half_width: float) -> str:
    return percent(level, min(decimals(level), earned_decimals(half_width)))


def _money(amount: float, currency: str) -> str:
    return money(float(f"{amount:.3g}"), currency)


def _downtime(years: Sequence[Year], long_run: Evaluation) -> Iterator[str]:
    (usual, half_width), name = _figure(long_run), "availability"
    if long_run.fleet_availability is not None:
        name = "fleet availability"
    matters = max(_MUCH_DOWNTIME * (1 - usual), _NEGLIGIBLE * (1 - (long_run.target or 1)))
    apart, shown = {}, {}
    for year in years:
        level, error = _figure(year)
        if abs(level - usual) > max(matters, _CLEAR * math.hypot(error, half_width)) and _is_measured(
            year, usual
        ):
            apart[year.year], shown[year.year] = level, _percent(level, error)
    if worse := {year: level for year, level in apart.items() if level < usual}:
        worst = min(worse, key=worse.__getitem__)
        yield (
            f"The long-run {name} of {_percent(usual, half_width)} is too hopeful for {_spans(list(worse))}: "
            f"expect {shown[worst]} in year {worst}."
        )
    if better := [year for year, level in apart.items() if level > usual]:
        yield (
            f"The fleet does better in {_spans(better)} than its long-run {name} of {_percent(usual, half_width)}, "
            "so do not judge the plan by that time."
        )


def _wear_out(years: Sequence[Year], long_run: Evaluation, replications: int) -> Iterator[str]:
    lives = (part.life for part in long_run._case.fleet.parts)
    wears = any(isinstance(life, WearOut) or (isinstance(life, Weibull) and life.shape > 1) for life in lives)
    usual = (long_run.repairs_per_year or 0.0) + (long_run.purchases_per_year or 0.0)
    if not wears or usual * replications < _ENOUGH_REMOVALS:
        return
    arrival = next((year for year in years if year.removals >= (1 - _MUCH_FLOW) * usual), None)
    if arrival is None:
        yield (
            f"Wear-out has not arrived by year {len(years)}: removals are then {years[-1].removals:,.1f} a year, "
            f"against {usual:,.1f} in the long run."
        )
    elif arrival.year > 2:
        peak = max(years, key=lambda year: year.removals)
        wave = f", and peak at {peak.removals:,.1f} in year {peak.year}" * (peak.removals > 1.1 * usual)
        yield (
            f"Wear-out arrives in year {arrival.year}: removals rise from {years[0].removals:,.1f} in year 1 "
            f"towards the long run's {usual:,.1f} a year{wave}."
        )


def _spending(years: Sequence[Year], long_run: Evaluation) -> Iterator[str]:
    usual, currency = long_run.cost_per_year, long_run.currency
    if not usual:
        return
    amounts = {year.year: year.spending or 0.0 for year in years}
    for side, word, pick in ((1, "above", max), (-1, "below", min)):
        if apart := [
            year for year, amount in amounts.items() if side * (amount - usual) > _MUCH_SPENDING * abs(usual)
        ]:
            furthest = pick(apart, key=amounts.__getitem__)
            yield (
                f"Spending is well {word} the long run's {_money(usual, currency)} a year in {_spans(apart)}: "
                f"{_money(amounts[furthest], currency)}{f' in year {furthest}' * (len(apart) > 1)}."
            )


def _spans(years: list[int]) -> str:
    """Such as "years 1 to 3 and 7"."""
    firsts = [year for year in years if year - 1 not in years]
    lasts = [year for year in years if year + 1 not in years]
    if len(firsts) > _MOST_SPANS:
        return f"{len(years)} of the years {years[0]} to {years[-1]}"
    *others, last = (str(a) if a == b else f"{a} to {b}" for a, b in zip(firsts, lasts, strict=True))
    return f"year{'s' * (len(years) > 1)} {', '.join(others)}{' and ' * bool(others)}{last}"
