"""Plots of the table that `sweep` returns."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from kofn_opt.errors import InputError
from kofn_opt.report.plots import axes
from kofn_opt.report.plots.interval_axis import IntervalAxis

DECISIONS = ("interval", "spares", "channels", "call_out_at", "installed")
_LABELS = {
    "spares": "Spares",
    "channels": "Repair channels",
    "call_out_at": "Failed components that order a call-out",
    "installed": "Components installed",
}
_IN_A_LEGEND = {
    "spares": "S = {}",
    "channels": "c = {}",
    "call_out_at": "call out at {}",
    "installed": "{} installed",
}
_MOST_LINES = 21


def curves(frame: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Availability against the interval, with one line for each value of the other decisions."""
    frame = _solved(frame, ["interval", "spares", "channels", "availability"])
    ax, intervals = axes.prepared(ax), _interval_axis(frame)
    keys = ["spares", *["channels"] * bool(frame["channels"].any())]
    keys += [key for key in ("call_out_at", "installed") if key in frame and frame[key].nunique() > 1]
    plan = {"interval", "channels", *keys}
    keys += [key for key in frame.attrs.get("varied", ()) if re.sub(r"^(set|plan)\.", "", key) not in plan]
    groups = list(frame.groupby(keys, dropna=False))[:_MOST_LINES]
    # The first key that differs picks the colour, and the others the dashes.
    first = next((place for place, key in enumerate(keys) if frame[key].nunique() > 1), 0)
    colours = list(dict.fromkeys(str(levels[first]) for levels, _ in groups))
    dashes = list(dict.fromkeys(str(levels[first + 1 :]) for levels, _ in groups))
    for levels, rows in groups:
        colour = axes.PALETTE[colours.index(str(levels[first])) % len(axes.PALETTE)]
        style = ("-", "--", "-.", (0, (1, 1)))[dashes.index(str(levels[first + 1 :])) % 4]
        label = _legend(keys, levels)
        intervals.plot(ax, rows["interval"], rows["availability"], color=colour, linestyle=style, label=label)
        if "availability_low" in rows:
            rows = rows[rows["interval"].notna()].sort_values("interval")
            low, high = (rows[f"availability_{end}"].astype(float) for end in ("low", "high"))
            places = [intervals.place(time) for time in rows["interval"]]
            ax.fill_between(places, low, high, color=colour, alpha=0.2, linewidth=0)
    _finish_availability(ax, frame)
    intervals.label(ax.xaxis)
    shop = ", spares (S) and channels (c)" if "channels" in keys else " and spares (S)"
    axes.title(ax, f"Availability by interval{shop}")
    return ax


def _legend(keys: Sequence[str], levels: Sequence[Any]) -> str:
    def named(key: str, level: Any) -> str:
        text = f"{level:.12g}" if isinstance(level, float) else str(level)
        form = _IN_A_LEGEND.get(key.removeprefix("plan."))
        return form.format(text) if form else f"{key} = {text}"

    return axes.literal(", ".join(map(named, keys, levels)))


def decision_map(
    frame: pd.DataFrame, ax: Axes | None = None, *, x: str = "interval", y: str = "spares"
) -> Axes:
    """Availability over two decisions, with the contour of the target."""
    frame = _solved(frame, [x, y, "availability"])
    intervals = _interval_axis(frame) if "interval" in (x, y) else None
    if intervals:
        frame = frame.assign(interval=[intervals.place(time) for time in frame["interval"]])
    if frame.duplicated([x, y]).any() or min(frame[x].nunique(), frame[y].nunique()) < 2:
        raise InputError(f"a map needs a sweep of a fixed plan over {x} and {y}, and over nothing else")
    ax = axes.prepared(ax)
    table = frame.pivot(index=y, columns=x, values="availability")
    xs, ys, shares = table.columns.to_numpy(float), table.index.to_numpy(float), table.to_numpy(float)
    in_nines = axes.needs_nines(shares.ravel().tolist(), _target(frame))
    scaled = axes.nines if in_nines else np.asarray
    mesh = ax.pcolormesh(xs, ys, scaled(shares), shading="nearest", cmap="viridis", rasterized=True)
    bar = ax.figure.colorbar(mesh, ax=ax, label=_availability_label(frame) + " (scale of nines)" * in_nines)
    if in_nines:
        ticks = axes.ticks_of_nines(*mesh.get_clim(), fine=True)
        bar.set_ticks(axes.nines(ticks).tolist(), labels=[axes.percent_label(tick) for tick in ticks])
    else:
        bar.formatter = FuncFormatter(axes.percent_label)
    target = _target(frame)
    if target and np.nanmin(shares) < target < np.nanmax(shares):
        for colour, width in (("white", 3.5), ("black", 1.5)):
            ax.contour(xs, ys, scaled(shares), [float(scaled(target))], colors=colour, linewidths=width)
        ax.legend(
            [Line2D([], [], color="black")],
            [f"Target {axes.percent_label(target)}"],
            loc="best",
            fontsize="small",
        )
    for axis, name in ((ax.xaxis, x), (ax.yaxis, y)):
        axis.set_major_locator(MaxNLocator(integer=name != "interval", steps=[1, 2, 5, 10]))
        if intervals and name == "interval":
            intervals.label(axis)
        else:
            axis.set_label_text(_label(name))
    axes.title(ax, "Availability by plan")
    return ax


def what_if(frame: pd.DataFrame, key: str, others: Sequence[str], ax: Axes) -> Axes:
    """The optimal cost, or a fixed plan's availability, for each value of one varied key."""
    frame = _solved(frame, [key, "availability"])
    frame = frame[frame[key].notna()]
    ax, optimised = axes.prepared(ax), bool((frame["status"] != "evaluated").all())
    numeric = all(
        isinstance(value, int | float) and not isinstance(value, bool) for value in frame[key].tolist()
    )
    values = list(dict.fromkeys(map(str, frame[key])))
    frame = frame.assign(
        place=frame[key].astype(float) if numeric else [values.index(str(v)) for v in frame[key]]
    )
    groups: Any = (
        frame.groupby([frame[name].astype(str) for name in others], sort=False) if others else [((), frame)]
    )
    for index, (levels, rows) in enumerate(list(groups)[:_MOST_LINES]):
        rows, colour = rows.sort_values("place"), axes.PALETTE[index % len(axes.PALETTE)]
        heights = (
            rows["cost_per_year"].where(rows["status"] != "infeasible") if optimised else rows["availability"]
        )
        ax.plot(
            rows["place"],
            heights,
            f"{'os^'[index // len(axes.PALETTE)]}-",
            color=colour,
            markersize=4,
            label=_legend(others, levels),
        )
    if (failed := frame.loc[frame["status"] == "infeasible", "place"]).size:
        ax.plot(
            failed,
            [0.97] * len(failed),
            "x",
            color=axes.VERMILION,
            transform=ax.get_xaxis_transform(),
            label="No plan meets the target",
        )
        ax.update_datalim([(place, 0) for place in failed], updatey=False)
        ax.margins(y=0.12)
    if not numeric:
        step = len(values) // 8 + 1
        ax.set_xticks(range(0, len(values), step), [axes.literal(value, 16) for value in values[::step]])
    elif (frame["place"] % 1 == 0).all():
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.set_xlabel(_label(key))
    if optimised:
        axes.plain_numbers(ax, "y")
        ax.set_ylabel(axes.money_label(str(frame["currency"].iloc[0]), "Optimal cost"))
        ax.grid(color="0.9")
        if ax.get_legend_handles_labels()[0]:
            ax.legend(fontsize="small")
    else:
        _finish_availability(ax, frame)
    return ax


def _solved(frame: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    if missing := [name for name in columns if name not in getattr(frame, "columns", ())]:
        raise InputError(f"the plot needs the table of a sweep, with a column {missing[0]!r}")
    frame = frame[frame["availability"].notna()]
    if not _is_assured(frame):
        ends = ("", "_low", "_high") if _has(frame, "fleet_availability") else ()
        return frame.assign(**{f"availability{end}": frame[f"fleet_availability{end}"] for end in ends})
    # The target applies to the assured availability, so that is what is drawn against it.
    return frame.assign(
        availability=frame["assured_availability"], availability_low=np.nan, availability_high=np.nan
    )


def _is_assured(frame: pd.DataFrame) -> bool:
    return _has(frame, "assured_availability")


def _has(frame: pd.DataFrame, column: str) -> bool:
    return column in frame and bool(frame[column].notna().all())


def _availability_label(frame: pd.DataFrame) -> str:
    name = "Fleet availability" if _has(frame, "fleet_availability") else "Availability"
    if not _is_assured(frame):
        return name
    name += " of one period" * _has(frame, "period")
    asked = frame["probability_asked"].unique().tolist() if "probability_asked" in frame else []
    if len(asked) != 1:
        return f"Assured {name.lower()}"
    return f"{name} with a chance of {axes.percent_label(asked[0])}"


def _interval_axis(frame: pd.DataFrame) -> IntervalAxis:
    units = frame["time_unit"].tolist() if "time_unit" in frame else []
    return IntervalAxis(frame["interval"].tolist(), units[0] if units else "hours")


def _target(frame: pd.DataFrame) -> float | None:
    targets = frame["target"].dropna().unique().tolist() if "target" in frame else []
    return float(targets[0]) if len(targets) == 1 else None


def _label(name: str) -> str:
    return axes.literal(_LABELS.get(name.removeprefix("plan."), name))


def _finish_availability(ax: Axes, frame: pd.DataFrame) -> None:
    axes.availability_axis(
        ax, "y", frame["availability"].tolist(), _target(frame), _availability_label(frame)
    )
    ax.grid(color="0.9")
    if lines := len(ax.get_legend_handles_labels()[0]):
        ax.legend(fontsize="small", ncols=1 + lines // 9)
