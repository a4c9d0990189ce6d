"""The mean life or repair time of each part type in a log, with its interval."""

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from kofn_opt.fitting.parts import PartFits
from kofn_opt.report.plots import axes

_MOST_TYPES = 25


def part_means_plot(result: PartFits, ax: Axes) -> Axes:
    busiest = sorted(result.parts, key=lambda name: -result.parts[name].failures)[:_MOST_TYPES]
    rates = {name: result.parts[name].fits.exponential for name in busiest}
    names = sorted(rates, key=lambda name: rates[name].mean or rates[name].mean_interval[0])
    labelled = set()
    for row, name in enumerate(names):
        mean, (lower, upper) = rates[name].mean, rates[name].mean_interval
        marker, label = (
            ("o", f"Mean and {result.confidence * 100:g}% interval") if mean else (">", "At least")
        )
        ax.plot([lower, upper or lower], [row, row], color=axes.BLUE, linewidth=1.8)
        ax.plot(mean or lower, row, marker, color=axes.BLUE, label=None if label in labelled else label)
        labelled.add(label)
    ax.set_yticks(range(len(names)), [axes.literal(name, 30) for name in names])
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.set_xscale("log")
    left, right = ax.get_xlim()
    if right < 200 * left:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda time, _: f"{time:,.10g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    what = "MTBF" if result.kind == "life" else "Mean repair time"
    shown = f", for the {len(names)} types with most records" if len(names) < len(result.parts) else ""
    ax.set_xlabel(f"{what} ({result.time_unit}){shown}")
    axes.title(ax, result._headline)
    ax.grid(axis="x", color="0.88", linewidth=0.6)
    ax.legend(loc="upper right", fontsize="small", framealpha=0.9)
    return ax
