"""Matplotlib plots. Each takes a finished result and optional axes, and returns the axes."""

from kofn_opt.report.front_plots import front, investment
from kofn_opt.report.plan_plots import cost_breakdown, downtime, tornado, trade_offs
from kofn_opt.report.probability_plot import probability_plot
from kofn_opt.report.sweep_plots import curves, decision_map
from kofn_opt.report.year_plots import forecast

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
