"""Plots of years: those ahead, one by one, and the spread of single ones in the long run."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from kofn_opt.case import Case
from kofn_opt.errors import InputError
from kofn_opt.report.blocks.forecast_blocks import Pair, judged
from kofn_opt.report.plots import axes
from kofn_opt.report.words import goals, phrases
from kofn_opt.studies.forecast import Forecast
from kofn_opt.studies.single_years import SingleYears

Subject = Literal["availability", "chance", "removals", "spending"]

_BINS = 36
_OUTLIERS = 0.005  # the share of the worst periods that may be left out, if they lie far from the rest


def subjects(result: Forecast) -> list[Subject]:
    """Those that this forecast has."""
    known: dict[Subject, bool] = {
        "availability": True,
        "chance": result.target is not None,
        "removals": True,
        "spending": result.present_value is not None,
    }
    return [subject for subject, has in known.items() if has]


def forecast(result: Forecast, ax: Axes | None = None, *, of: Subject = "availability") -> Axes:
    """Year by year: the figure that the target is on, the chance of meeting it, removals or spending."""
    if of not in subjects(result):
        raise InputError(f"of: this forecast can be plotted by {', '.join(subjects(result))}, not {of!r}")
    ax = axes.prepared(ax)
    {"availability": _availability, "chance": _chance, "removals": _removals, "spending": _spending}[of](
        ax, result
    )
    ax.set_xlabel("Year")
    ax.set_xlim(0.5, len(result.years) + 0.5)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.grid(color="0.9")
    _legend(ax)
    return ax


def _legend(ax: Axes) -> None:
    if len(ax.get_legend_handles_labels()[0]) > 1:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)


def _line(ax: Axes, values: Sequence[float], label: str, colour: str = axes.BLUE, marker: str = "o") -> None:
    years = range(1, len(values) + 1)
    ax.plot(years, values, f"{marker}-", color=colour, markersize=3.5, label=label, clip_on=False)


def _band(ax: Axes, bands: Sequence[Pair]) -> None:
    """As wide as each year, so that a single year has one too."""
    low, high = np.repeat(bands, 2, axis=0).T
    edges = np.repeat(np.arange(len(bands) + 1) + 0.5, 2)[1:-1]
    ax.fill_between(edges, low, high, color=axes.BLUE, alpha=0.18, linewidth=0, label="10 to 90%")


def _long_run(ax: Axes, value: float) -> None:
    ax.axhline(value, color=axes.GREEN, linestyle=":", label="Long run")


def _availability(ax: Axes, result: Forecast) -> None:
    means, limits, bands = zip(*map(judged, result.years), strict=True)
    name, steady = goals.figure_name(result._case), phrases.long_run(result.long_run)[0]
    _line(ax, means, "Mean")
    low, high = np.transpose(limits)
    # Where failures are rare the means are rough, and a bare line would pass their noise off as a trend.
    ax.vlines(range(1, len(means) + 1), low, high, color=axes.BLUE, linewidth=0.8, label="Its interval")
    _band(ax, bands)
    _long_run(ax, steady)
    # A year with no downtime has no place on a scale of nines, so the bands' tops do not choose the scale.
    shares = [share for share in (*means, steady, *(low for low, _ in bands)) if share < 1]
    axes.availability_axis(ax, "y", shares or [1.0], result.target, name)
    axes.title(ax, f"{name} in the years ahead")


def _chance(ax: Axes, result: Forecast) -> None:
    _line(ax, [year.target_probability or 0.0 for year in result.years], "Chance")
    ax.set_ylim(0, 1)
    ax.yaxis.set_major_formatter(FuncFormatter(axes.percent_label))
    ax.set_ylabel("Chance")
    axes.title(ax, f"The chance that a year reaches {axes.percent_label(result.target or 0)}")


def _removals(ax: Axes, result: Forecast) -> None:
    _line(ax, [year.removals for year in result.years], "Removals")
    for label, counts, colour, marker in (
        ("Purchases", [year.purchases for year in result.years], axes.ORANGE, "s"),
        ("Call-outs", [year.call_outs for year in result.years], axes.PURPLE, "^"),
    ):
        if any(counts):
            _line(ax, counts, label, colour, marker)
    _from_zero(ax, "A year, in the fleet")
    axes.title(ax, "Components removed")


def _spending(ax: Axes, result: Forecast) -> None:
    _line(ax, [year.spending or 0.0 for year in result.years], "Mean")
    _band(ax, [year.spending_band or (0.0, 0.0) for year in result.years])
    _long_run(ax, result.long_run.cost_per_year or 0.0)
    _from_zero(ax, axes.money_label(result.currency, "Cost"))
    axes.title(ax, "Spending in the years ahead")


def _from_zero(ax: Axes, label: str) -> None:
    ax.set_ylim(min(ax.dataLim.ymin, 0), 1.1 * max(ax.dataLim.ymax, 0) or 1)
    axes.plain_numbers(ax, "y", 5)
    ax.set_ylabel(label)


def spread(years: SingleYears, case: Case, ax: Axes) -> Axes:
    """A histogram of single periods. The target is the edge of a bin, so no bar both meets and misses it."""
    ax, noun, target = axes.prepared(ax), goals.period_noun(case), case.target.availability
    values, label = np.array(years.quantiles), f"{goals.figure_name(case)} over one {goals.one_period(case)}"
    edge = target or values[-1]
    low, high = min(values[0], edge), max(values[-1], edge)
    usual = min(values[int(_OUTLIERS * len(values))], edge)
    if high - low > 1.5 * (high - usual) > 0:
        low, label = usual, f"{label} (without the worst {axes.percent_label(_OUTLIERS)})"
    width = (high - low) / _BINS or 1e-4
    if high - edge > width:  # the last bar then ends at the best period
        width = (high - edge) / math.ceil((high - edge) / width)
    last = max(math.ceil((high - edge) / width - 1e-9), 1 if target else 0) - 1
    bins = np.minimum(np.floor((values[values >= low] - edge) / width), last)
    places, counts = np.unique(bins, return_counts=True)
    missed = (places < 0) & bool(target)
    for chosen, name, colour, hatch in (
        (missed, "Misses the target", axes.VERMILION, "////"),
        (~missed, "Meets it", axes.BLUE, None),
    ):
        if chosen.any():
            lefts, shares = edge + width * places[chosen], counts[chosen] / len(values)
            widths = np.minimum(width, 1 - lefts)
            ax.bar(
                lefts, shares, widths, align="edge", edgecolor="white", label=name, color=colour, hatch=hatch
            )
    axes.availability_axis(ax, "x", [], target, label)
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    ax.yaxis.set_major_formatter(FuncFormatter(axes.percent_label))
    ax.set_ylabel(f"Share of {noun}s")
    axes.title(ax, f"How single {noun}s turn out")
    _legend(ax)
    return ax
