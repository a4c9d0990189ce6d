"""Plots of the table that `sweep` returns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from kofn_opt.errors import InputError
from kofn_opt.report import axes

DECISIONS = ("interval", "spares", "channels")
_MOST_LINES = 21


def curves(frame: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Availability against the interval, with one line for each stock and number of channels."""
    frame = _solved(frame, [*DECISIONS, "availability"])
    ax = axes.prepared(ax)
    others = [key for key in frame.attrs.get("varied", ()) if key.split(".")[-1] not in DECISIONS]
    groups = list(frame.groupby(["spares", "channels", *others], dropna=False))[:_MOST_LINES]
    stocks, shops = (sorted({key[i] for key, _ in groups}) for i in (0, 1))  # type: ignore[type-var]
    for index, (key, rows) in enumerate(groups):
        rows = rows.sort_values("interval")
        label = ", ".join(
            [f"S = {key[0]:g}, c = {key[1]:g}", *(f"{n} = {v}" for n, v in zip(others, key[2:], strict=True))]
        )
        colour = axes.PALETTE[
            (index if others or len(stocks) == 1 else stocks.index(key[0])) % len(axes.PALETTE)
        ]
        dashes = ("-", "--", "-.", ":")[shops.index(key[1]) % 4]
        ax.plot(rows["interval"], rows["availability"], dashes, color=colour, label=axes.literal(label))
        if "availability_low" in rows:
            low, high = (rows[f"availability_{end}"].astype(float) for end in ("low", "high"))
            ax.fill_between(
                rows["interval"],
                low,
                high,
                color=colour,
                alpha=0.2,
                linewidth=0,
            )
    _finish_availability(ax, frame)
    ax.set_xlabel(_label(frame, "interval"))
    axes.title(ax, "Availability by interval, spares (S) and channels (c)")
    return ax


def decision_map(
    frame: pd.DataFrame, ax: Axes | None = None, *, x: str = "interval", y: str = "spares"
) -> Axes:
    """Availability over two decisions, with the contour of the target."""
    frame = _solved(frame, [x, y, "availability"])
    if frame.duplicated([x, y]).any() or min(frame[x].nunique(), frame[y].nunique()) < 2:
        raise InputError(f"a map needs a sweep of a fixed plan over {x} and {y}, and over nothing else")
    ax = axes.prepared(ax)
    table = frame.pivot(index=y, columns=x, values="availability")
    xs, ys, shares = table.columns.to_numpy(float), table.index.to_numpy(float), table.to_numpy(float)
    in_nines = axes.needs_nines(shares.ravel().tolist(), _target(frame))
    scaled = axes.nines if in_nines else np.asarray
    mesh = ax.pcolormesh(xs, ys, scaled(shares), shading="nearest", cmap="viridis", rasterized=True)
    bar = ax.figure.colorbar(
        mesh, ax=ax, label="Availability (scale of nines)" if in_nines else "Availability"
    )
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
        axis.set_label_text(_label(frame, name))
        axis.set_major_locator(MaxNLocator(integer=name != "interval", steps=[1, 2, 5, 10]))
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
        label = ", ".join(f"{name} = {level}" for name, level in zip(others, levels, strict=True))
        ax.plot(
            rows["place"],
            heights,
            f"{'os^'[index // len(axes.PALETTE)]}-",
            color=colour,
            markersize=4,
            label=axes.literal(label),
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
    ax.set_xlabel(axes.literal(key))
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
    return frame[frame["availability"].notna()]


def _target(frame: pd.DataFrame) -> float | None:
    targets = frame["target"].dropna().unique().tolist() if "target" in frame else []
    return float(targets[0]) if len(targets) == 1 else None


def _label(frame: pd.DataFrame, name: str) -> str:
    if name == "interval" and "time_unit" in frame:
        return f"Interval ({frame['time_unit'].iloc[0]})"
    return axes.literal({"spares": "Spares", "channels": "Repair channels"}.get(name, name))


def _finish_availability(ax: Axes, frame: pd.DataFrame) -> None:
    axes.availability_axis(ax, "y", frame["availability"].tolist(), _target(frame))
    ax.grid(color="0.9")
    if lines := len(ax.get_legend_handles_labels()[0]):
        ax.legend(fontsize="small", ncols=1 + lines // 9)
