"""The figure that stands for each kind of result in a file. Call these inside `drawing.for_file`."""

import io
import logging
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kofn_opt._running.process import warnings_ignored
from kofn_opt.errors import InputError
from kofn_opt.planning.results import Evaluation, Front, TradeOffs
from kofn_opt.report.blocks import part_tables
from kofn_opt.report.plots import axes, fonts, front_plots, plan_plots, year_plots
from kofn_opt.studies.forecast import Forecast
from kofn_opt.studies.sensitivity import Sensitivity
from kofn_opt.studies.sweep import SweepTable

_log = logging.getLogger("kofn_opt")


def panels(*heights: float) -> list[Axes]:
    """Axes, one above the other, on a new figure."""
    figure = Figure(figsize=(axes.SIZE[0], sum(heights)), layout="constrained")
    return list(figure.subplots(len(heights), 1, squeeze=False, height_ratios=heights).ravel())


def figure_of(result: Any) -> Axes:
    """One of the axes of the result's figure."""
    match result:
        case Front():
            return _front(result)
        case Forecast():
            return years_ahead(result, year_plots.subjects(result))
        case TradeOffs():
            return plan_plots.trade_offs(result, *panels(4.5))
        case Sensitivity():
            return tornadoes(result)
        case SweepTable():
            return _sweep(result)
        case Evaluation():
            return _breakdowns(result)
    from kofn_opt.report.plots.probability_plot import probability_plot

    return probability_plot(result, *panels(5))


def _front(result: Front) -> Axes:
    if not front_plots.has_investments(result):
        return front_plots.front(result, *panels(5))
    above, below = panels(5, 5)
    front_plots.investment(result, below)
    return front_plots.front(result, above)


def years_ahead(result: Forecast, subjects: Sequence[year_plots.Subject]) -> Axes:
    heights = (3.0 if subject == "availability" else 2.1 for subject in subjects)
    for subject, ax in zip(subjects, panels(*heights), strict=True):
        year_plots.forecast(result, ax, of=subject)
    return ax


def tornadoes(result: Sensitivity) -> Axes:
    moved = sum(effect.lower.availability != result.base.availability for effect in result.inputs)
    if result.base.status == "infeasible":
        return plan_plots.tornado(result, *panels(1.3 + 0.4 * moved), of="availability")
    above, below = panels(0.9 + 0.4 * len(result.inputs), 0.9 + 0.4 * moved)
    plan_plots.tornado(result, above)
    return plan_plots.tornado(result, below, of="availability")


def cost_height(result: Evaluation) -> float:
    return 1.2 + 0.35 * max(sum(map(bool, (result.cost_breakdown or {}).values())), 4)


def _breakdowns(result: Evaluation) -> Axes:
    drawers: dict[Callable[[Evaluation, Axes], Axes], float] = {}
    if result.cost_breakdown:
        drawers[plan_plots.cost_breakdown] = cost_height(result)
    if result.downtime_breakdown:
        drawers[plan_plots.downtime] = 2.6
    if result.downtime_by_part and part_tables.is_long(result._case):
        drawers[partial(plan_plots.downtime, by="part")] = 4.5
    if not drawers:
        raise InputError("this result has neither costs nor a split of its downtime to plot")
    for draw, ax in zip(drawers, panels(*drawers.values()), strict=True):
        draw(result, ax)
    return ax


def _sweep(result: SweepTable) -> Axes:
    from kofn_opt.report.plots import sweep_plots

    frame, varied = result.to_frame(), result.varied
    if not result._grid:
        for key, ax in zip(varied, panels(*[3.0] * len(varied)), strict=True):
            sweep_plots.what_if(frame, key, (), ax)
        return ax
    decisions = [name for name in sweep_plots.DECISIONS if f"plan.{name}" in varied and name in frame]
    if (
        len(decisions) == len(varied) == 2
        and min(frame[name].nunique(dropna=False) for name in decisions) > 4
        and not frame.duplicated(decisions).any()
    ):
        return sweep_plots.decision_map(frame, *panels(4.5), x=decisions[0], y=decisions[1])
    if "interval" in decisions:
        return sweep_plots.curves(frame, *panels(4.5))
    ax = sweep_plots.what_if(frame, varied[0], varied[1:], *panels(4.5))
    axes.title(ax, result._case.name)
    return ax


def place_on(ax: Axes, position: tuple[float, float]) -> tuple[float, float]:
    """Where a point of rendered axes lies on their figure, in per cent from its left and its top."""
    x, y = (ax.transData + ax.figure.transSubfigure.inverted()).transform(position)
    return 100 * float(x), 100 * (1 - float(y))


def rendered(ax: Axes, kind: str) -> bytes:
    figure = ax.get_figure(root=True)
    assert figure
    if (missing := fonts.supply_letters(figure)) and kind != "svg":
        _log.warning(
            "No installed font has the letters %s, so the plot shows boxes for them. "
            "Install one that has, such as Noto Sans CJK for Chinese, Japanese and Korean, or write an .svg file.",
            missing if len(missing) <= 12 else f"{missing[:12]}…",
        )
    buffer = io.BytesIO()
    with warnings_ignored(UserWarning, "Glyph .* missing|Matplotlib currently does not support"):
        figure.savefig(buffer, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else None)
    return buffer.getvalue()
