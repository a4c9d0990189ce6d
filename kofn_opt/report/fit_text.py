"""A fit on the terminal."""

from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from kofn_opt.fitting.estimates import LABELS

if TYPE_CHECKING:
    from kofn_opt.fitting import FitResult


def show_fit(result: "FitResult", console: Console) -> None:
    """Print the fits and the lines for a case. The notes and warnings are left to the caller."""
    console.print(Text(result._headline, style="bold"), soft_wrap=True)
    console.print()
    console.print(_table(result))
    if result._advice:
        console.print()
        console.print(Text(result._advice))
    for heading, lines in (
        ("Paste into the case's [[part]]:", result.case_lines),
        ("Or, with the uncertainty of the estimate:", result.uncertain_case_lines),
    ):
        if lines:
            console.print()
            console.print(Text(heading, style="bold"))
            # A line break inside an inline table would make the pasted text invalid TOML.
            console.print(Text("\n".join(lines)), soft_wrap=True)


def _table(result: "FitResult") -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("Fit", overflow="fold")
    table.add_column("Parameter", overflow="fold")
    for heading in ("Estimate", f"{result.confidence * 100:g}% interval", "Log-lik.", "AIC"):
        table.add_column(heading, justify="right", overflow="fold")
    for name, fit in result.fits._made():
        label = LABELS[name]
        scores = ["" if score is None else f"{score:.2f}" for score in (fit.log_likelihood, fit.aic)]
        for parameter, estimate, lower, upper in result._estimates(fit):
            unit = result._unit_of(parameter) if parameter != "mu" else ""
            interval = (
                f"at least {_figure(lower)}" if upper is None else f"{_figure(lower)} to {_figure(upper)}"
            )
            cells = (
                label,
                f"{parameter} ({unit})" if unit else parameter,
                _figure(estimate),
                interval,
                *scores,
            )
            table.add_row(*map(Text, cells), style="bold" if name == result.distribution else None)
            label, scores = "", ["", ""]
    return table


def _figure(value: float | None) -> str:
    if value is None:
        return "none"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e7 else f"{value:.4g}"
