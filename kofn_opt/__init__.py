"""The cheapest maintenance plan for a fleet of k-out-of-N systems.

The names in `__all__` and those of `kofn_opt.plots` are the public interface. Every other module is
internal. Each name loads on first use, so importing the package costs nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

from kofn_opt._version import __version__

if TYPE_CHECKING:
    from kofn_opt import plots
    from kofn_opt.case import Case, load_case
    from kofn_opt.errors import InputError, SolverError
    from kofn_opt.fitting import FitResult, fit
    from kofn_opt.model import Fleet, Performance, Plan
    from kofn_opt.planning.evaluate import evaluate
    from kofn_opt.planning.minimise import minimise_cost
    from kofn_opt.planning.pareto import pareto_front
    from kofn_opt.planning.results import Evaluation, Front, Optimum, TradeOffs
    from kofn_opt.planning.trade_offs import trade_offs
    from kofn_opt.report.document.html import write_report
    from kofn_opt.studies.batch import minimise_each
    from kofn_opt.studies.forecast import Forecast, forecast
    from kofn_opt.studies.sensitivity import Sensitivity, sensitivity
    from kofn_opt.studies.sweep import sweep

_HOMES = {
    "case": ("Case", "load_case"),
    "errors": ("InputError", "SolverError"),
    "fitting": ("FitResult", "fit"),
    "model": ("Fleet", "Performance", "Plan"),
    "planning.evaluate": ("evaluate",),
    "planning.minimise": ("minimise_cost",),
    "planning.pareto": ("pareto_front",),
    "planning.results": ("Evaluation", "Front", "Optimum", "TradeOffs"),
    "planning.trade_offs": ("trade_offs",),
    "report.document.html": ("write_report",),
    "studies.batch": ("minimise_each",),
    "studies.forecast": ("Forecast", "forecast"),
    "studies.sensitivity": ("Sensitivity", "sensitivity"),
    "studies.sweep": ("sweep",),
}

__all__ = [
    "Case",
    "Evaluation",
    "FitResult",
    "Fleet",
    "Forecast",
    "Front",
    "InputError",
    "Optimum",
    "Performance",
    "Plan",
    "Sensitivity",
    "SolverError",
    "TradeOffs",
    "__version__",
    "evaluate",
    "fit",
    "forecast",
    "load_case",
    "minimise_cost",
    "minimise_each",
    "pareto_front",
    "plots",
    "sensitivity",
    "sweep",
    "trade_offs",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name == "plots":
        return importlib.import_module("kofn_opt.plots")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"kofn_opt.{module}"), name)
    raise AttributeError(f"module 'kofn_opt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
