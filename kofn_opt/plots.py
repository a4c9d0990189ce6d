"""Matplotlib plots. Each takes a finished result and optional axes, and returns the axes."""

from kofn_opt.report.plots import front_plots, plan_plots, sweep_plots, year_plots
from kofn_opt.report.plots import probability_plot as fit_plots
from kofn_opt.report.plots.fonts import legible

cost_breakdown = legible(plan_plots.cost_breakdown)
curves = legible(sweep_plots.curves)
decision_map = legible(sweep_plots.decision_map)
downtime = legible(plan_plots.downtime)
forecast = legible(year_plots.forecast)
front = legible(front_plots.front)
investment = legible(front_plots.investment)
probability_plot = legible(fit_plots.probability_plot)
tornado = legible(plan_plots.tornado)
trade_offs = legible(plan_plots.trade_offs)

__all__ = [
    "cost_breakdown",
    "curves",
    "decision_map",
    "downtime",
    "forecast",
    "front",
    "investment",
    "probability_plot",
    "tornado",
    "trade_offs",
]
