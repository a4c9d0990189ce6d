"""Plots of finished results. Each draws on the axes given, or on new ones, and returns them."""

from collections.abc import Sequence
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from kofn_opt._output.numbers import exact_percent
from kofn_opt.errors import InputError
from kofn_opt.planning.results import Evaluation, Optimum, TradeOffs
from kofn_opt.report.blocks import breakdowns
from kofn_opt.report.plots import axes
from kofn_opt.report.plots.interval_axis import IntervalAxis
from kofn_opt.report.words import amounts, goals, phrases
from kofn_opt.studies.sensitivity import Sensitivity

_MOST_BARS = 12


def trade_offs(result: TradeOffs, ax: Axes | None = None) -> Axes:
    """The spares that each interval needs to meet the target, for each number of channels."""
    ax, case = axes.prepared(ax), result._case
    intervals = IntervalAxis((r.plan.interval for r in result.plans), case.time_unit)
    for index, channels in enumerate(sorted({r.plan.channels for r in result.plans})):
        plans = [r.plan for r in result.plans if r.plan.channels == channels]
        style = {
            "color": axes.PALETTE[index % len(axes.PALETTE)],
            "marker": "os^Dv"[index % 5],
            "linewidth": 1,
        }
        intervals.plot(
            ax, [p.interval for p in plans], [p.spares for p in plans], label=str(channels), **style
        )
    intervals.label(ax.xaxis)
    ax.set_ylabel("Spares")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.title(ax, f"Plans that just meet the target: {goals.goal(case)}")
    ax.grid(color="0.9")
    if any(r.plan.channels for r in result.plans):
        ax.legend(title="Channels", fontsize="small")
    return ax


def cost_breakdown(result: Evaluation, ax: Axes | None = None) -> Axes:
    """The yearly cost by item; for a search's winner, beside that of today's plan."""
    if result.cost_breakdown is None:
        raise InputError("the case has no costs, so there is no cost breakdown to plot")
    ax, compared = axes.prepared(ax, (7.5, 3)), _with_today(result)
    costs = [(label, r.cost_breakdown) for label, r in compared if r.cost_breakdown]
    items = [name for name in phrases.COSTS if any(spent.get(name) for _, spent in costs)]
    _bars(
        ax,
        [phrases.COSTS[name] for name in items],
        [(label, [spent.get(name, 0.0) for name in items]) for label, spent in costs],
        [amounts.step_of(r) for _, r in compared],
    )
    ax.set_xlabel(axes.money_label(result.currency))
    axes.title(ax, "Where the money goes")
    return ax


def downtime(result: Evaluation, ax: Axes | None = None, *, by: Literal["cause", "part"] = "cause") -> Axes:
    """A system's yearly downtime by cause, or by the part type that causes it."""
    compared = [
        (label, r.downtime_by_part if by == "part" else r.downtime_breakdown)
        for label, r in _with_today(result)
    ]
    if by not in ("cause", "part") or not compared[0][1]:
        raise InputError(f"the result does not split its downtime by {by}")
    known = [(label, shares) for label, shares in compared if shares]
    names = sorted(known[0][1], key=lambda name: -max(shares.get(name, 0) for _, shares in known))
    names = [
        name
        for name in names[:_MOST_BARS]
        if name != "service" or any(shares.get(name) for _, shares in known)
    ]
    unit, times = breakdowns.yearly_downtime([shares.get(name, 0) for _, shares in known for name in names])
    ax = axes.prepared(ax, (7.5, 3))
    labels = [name if by == "part" else phrases.CAUSES[name].capitalize() for name in names]
    _bars(
        ax,
        labels,
        [(label, times[index * len(names) :][: len(names)]) for index, (label, _) in enumerate(known)],
    )
    ax.set_xlabel(f"Downtime of one system ({unit} a year)")
    some = f"The {len(names)} part types that cause most" if len(names) < len(known[0][1]) else ""
    axes.title(ax, (some or "Which part type causes it") if by == "part" else "Where the downtime comes from")
    return ax


def _with_today(result: Evaluation) -> list[tuple[str, Evaluation]]:
    if not isinstance(result, Optimum) or result.current_plan is None:
        return [("", result)]
    return [
        ("Best within reach" if result.status == "infeasible" else "Recommended", result),
        ("Today", result.current_plan),
    ]


def _bars(
    ax: Axes,
    labels: Sequence[str],
    series: Sequence[tuple[str, Sequence[float]]],
    steps: Sequence[float] = (0, 0),
) -> None:
    height = 0.76 / len(series)
    for index, (name, values) in enumerate(series):
        places = [row + (index - (len(series) - 1) / 2) * height for row in range(len(labels))]
        bars = ax.barh(places, values, height, color=axes.PALETTE[index], label=name)
        ax.bar_label(bars, amounts.items(values, steps[index]), padding=3, fontsize="small")
    ax.set_yticks(range(len(labels)), [axes.literal(label, 28) for label in labels])
    ax.set_ylim(len(labels) - 0.4, -0.6)
    lengths = [0.0, *(value for _, values in series for value in values)]
    room = 0.2 * (max(lengths) - min(lengths)) or 1  # for the figures at the ends of the bars
    ax.set_xlim(min(lengths) and min(lengths) - room, max(lengths) + room)
    axes.plain_numbers(ax, "x", 4)
    ax.tick_params(axis="y", length=0)
    if len(series) > 1:
        ax.legend(
            loc="lower right",
            bbox_to_anchor=(1, 0.98),
            ncols=2,
            fontsize="small",
            frameon=False,
            borderaxespad=0,
        )


def tornado(
    result: Sensitivity, ax: Axes | None = None, *, of: Literal["cost", "availability"] = "cost"
) -> Axes:
    """How far each input moves the optimal cost, or the availability of the plan that was chosen."""
    if of not in ("cost", "availability"):
        raise InputError(f'of: must be "cost" or "availability", not {of!r}')
    base, field = result.base, "cost_per_year" if of == "cost" else "availability"
    centre = getattr(base, field)
    rows = [(e.input, getattr(e.lower, field), getattr(e.higher, field)) for e in result.inputs]
    if of == "availability":  # prices and the target do not move it
        rows = sorted(
            (row for row in rows if row[1:] != (centre, centre)),
            key=lambda row: -abs((row[1] or 0) - (row[2] or 0)),
        )
    ax = axes.prepared(ax, (7.5, 1.6 + 0.42 * len(rows)))
    for side, (sign, colour) in enumerate((("lower", axes.BLUE), ("higher", axes.ORANGE))):
        places = [place + 0.36 * side - 0.18 for place in range(len(rows))]
        widths = [0.0 if row[1 + side] is None else row[1 + side] - centre for row in rows]
        ax.barh(
            places, widths, 0.36, left=centre, color=colour, label=f"{exact_percent(result.change)} {sign}"
        )
        for place, row in zip(places, rows, strict=True):
            if row[1 + side] is None:
                ax.text(centre, place, f"  {sign}: no plan found", va="center", fontsize="small")
    ax.axvline(centre, color="black", linewidth=1)
    ax.set_yticks(range(len(rows)), [axes.literal(row[0], 34) for row in rows])
    ax.tick_params(axis="y", length=0)
    ax.use_sticky_edges = False
    if of == "cost":
        axes.plain_numbers(ax, "x", 5)
        ax.set_xlabel(axes.money_label(base.currency, "Optimal cost"))
    else:
        shares = [
            centre,
            *(value for row in rows for value in row[1:] if value is not None),
        ]
        # These are long-run means of one system, which another kind of target is not on.
        target = base.target if base._case.target.is_on_mean else None
        axes.availability_axis(ax, "x", shares, target, "Availability if the plan is not changed")
    ax.set_ylim(len(rows) - 0.4, -0.6)
    axes.title(ax, "What moves the cost" if of == "cost" else "What moves the availability")
    ax.grid(axis="x", color="0.9")
    ax.legend(
        loc="lower right",
        bbox_to_anchor=(1, 0.99),
        ncols=3,
        fontsize="small",
        frameon=False,
        borderaxespad=0,
        handlelength=1.2,
        columnspacing=1,
    )
    return ax
