"""The fits and the records on Weibull paper, where a Weibull distribution is a straight line."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, NullFormatter, NullLocator
from numpy.typing import ArrayLike, NDArray

from kofn_opt.fitting.parts import PartFits
from kofn_opt.fitting.result import FitResult
from kofn_opt.report.plots import axes
from kofn_opt.report.plots.part_means_plot import part_means_plot

# The dashes tell the lines apart in grey too.
_CURVES = {
    "exponential": ("Exponential", axes.GREEN, ":"),
    "weibull": ("Weibull", axes.BLUE, "-"),
    "lognormal": ("Lognormal", axes.VERMILION, "--"),
}
_ROUND_CHANCES = [0.5, 0.1, *(10.0**-power for power in range(2, 20)), 0.9, 0.99, 0.999, 0.9999, 0.999999]
_FINER_CHANCES = [0.3, 0.2, 0.7, *(digit * 10.0**-power for power in range(2, 20) for digit in (5, 2))]


def probability_plot(result: FitResult | PartFits, ax: Axes | None = None) -> Axes:
    """Draw the Kaplan-Meier estimate and the fitted distributions, and return the axes.

    For several part types, draw each one's mean with its interval.
    """
    ax = axes.prepared(ax, (7.5, 5))
    if isinstance(result, PartFits):
        return part_means_plot(result, ax)
    chart = result._chart
    ax.set_xscale("log")
    ax.set_yscale("function", functions=(_height, _chance))
    ages, chances = chart.points
    if ages:
        label = f"Records ({chart.estimator})"
        if chart.fitted_below:
            label = (
                f"Records ({chart.estimator} from {chart.fitted_below:,.5g} {result.time_unit}, fitted below)"
            )
        ax.plot(
            ages, chances, "o", color="black", markersize=4, markerfacecolor="white", label=label, zorder=3
        )
    for name, (grid, curve) in chart.curves.items():
        label, colour, dashes = _CURVES[name]
        ax.plot(grid, curve, dashes, color=colour, linewidth=1.8, label=label + _detail(result, name))

    grid, curve = chart.curves["exponential"]
    ax.set_xlim(grid[0], grid[-1])
    # The records set the range, with room for where the Weibull has got to at the oldest unit.
    reach = (
        (chances[0], chances[-1], min(chart.curves.get("weibull", (grid, curve))[1][-1], 0.99))
        if ages
        else curve
    )
    heights = _height(reach)
    high = heights.max() + 0.3
    low = min(heights.min() - 0.6, high - 2.5)
    ax.set_ylim(float(_chance(low)), float(_chance(high)))
    _label_ticks(ax, low, high)

    life = result.kind == "life"
    ax.set_xlabel(f"{'Age' if life else 'Repair time'} ({result.time_unit})")
    ax.set_ylabel(f"Share {'failed' if life else 'finished'} (Weibull scale)")
    axes.title(ax, result._headline)
    ax.grid(color="0.88", linewidth=0.6)
    ax.legend(loc="lower right", fontsize="small", framealpha=0.9)
    return ax


def _detail(result: FitResult, name: str) -> str:
    fit = getattr(result.fits, name)
    if fit.aic is None:
        return f" at the {result.confidence * 100:g}% lower limit of the mean"
    shape = f", shape {fit.shape:.3g}" if name == "weibull" else ""
    return f"{shape} (AIC {fit.aic:,.1f})"


def _label_ticks(ax: Axes, low: float, high: float) -> None:
    ticks: list[float] = []
    for chance in _ROUND_CHANCES + _FINER_CHANCES:
        if (
            low <= _height(chance) <= high
            and (abs(_height(ticks) - _height(chance)) > (high - low) / 18).all()
        ):
            ticks.append(chance)
    ax.yaxis.set_major_locator(FixedLocator(sorted(ticks)))
    ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_major_formatter(FuncFormatter(axes.percent_label))
    left, right = ax.get_xlim()
    if right < 2000 * left:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if right > 10 * left else (1, 1.5, 2, 3, 5, 7)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda age, _: f"{age:,.8g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())


def _height(chance: ArrayLike) -> NDArray[np.float64]:
    return np.asarray(np.log(-np.log1p(-np.clip(chance, 1e-300, 1 - 1e-15))))


def _chance(height: ArrayLike) -> NDArray[np.float64]:
    return np.asarray(-np.expm1(-np.exp(np.minimum(height, 4.0))))
