"""What all plots share: colours, units, the scale of nines, and text that stays text."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator
from numpy.typing import ArrayLike, NDArray

from kofn_opt._output.numbers import number

# Okabe and Ito's palette, which readers with any colour blindness can tell apart.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#555555",
)
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, "#000000")
SIZE = (7.5, 4.5)


def prepared(ax: Axes | None, size: tuple[float, float] = SIZE) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=size, layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    return ax


def literal(text: object, most: int = 70) -> str:
    """A user's text, cut to fit, with its dollar signs kept from starting a formula."""
    plain = " ".join(str(text).split())
    return (plain if len(plain) <= most else f"{plain[: most - 1]}…").replace("$", r"\$")


def title(ax: Axes, text: str) -> None:
    ax.set_title(literal(text, 90), loc="left", fontsize="medium", fontweight="bold")


def money_label(currency: str, what: str = "Cost") -> str:
    return literal(f"{what} ({currency} a year)" if currency else f"{what} a year")


def plain_numbers(ax: Axes, which: Literal["x", "y"], bins: int = 6) -> None:
    axis = ax.xaxis if which == "x" else ax.yaxis
    axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 6)))


def percent_label(share: float, _: object = None) -> str:
    return f"{100 * share:.12g}%"


def needs_nines(values: Sequence[float], target: float | None) -> bool:
    """Whether a linear axis would crush the values near the target or, without one, the typical ones."""
    downtimes = sorted(1 - value for value in values if value == value) or [1.0]
    of_interest = 1 - target if target else downtimes[len(downtimes) // 2]
    return of_interest < 2e-3 and downtimes[-1] > 30 * downtimes[0]


def availability_axis(
    ax: Axes,
    which: Literal["x", "y"],
    values: Sequence[float],
    target: float | None,
    label: str = "Availability",
) -> None:
    """Scale and label an axis of availabilities, and draw the target across it."""
    values = [value for value in (*values, target) if value is not None and value == value]
    if target:
        line = ax.axvline if which == "x" else ax.axhline
        line(
            target,
            color=GREY,
            linestyle="--",
            linewidth=1,
            label=f"Target {percent_label(target)}",
            zorder=2.5,
        )
    ax.autoscale(axis=which)
    axis, set_limits = (ax.xaxis, ax.set_xlim) if which == "x" else (ax.yaxis, ax.set_ylim)
    if needs_nines(values, target):
        (ax.set_xscale if which == "x" else ax.set_yscale)("function", functions=(nines, from_nines))
        low, high = float(nines(min(values))), float(nines(max(values)))
        margin = 0.07 * (high - low)
        set_limits(float(from_nines(max(low - margin, 0))), float(from_nines(high + margin)))
        axis.set_major_locator(FixedLocator(ticks_of_nines(low - margin, high + margin, fine=which == "y")))
        axis.set_minor_locator(NullLocator())
        label += " (scale of nines)"
    else:
        axis.set_major_locator(MaxNLocator(7 if which == "y" else 6, steps=[1, 2, 5, 10]))
        low, high = ax.get_xlim() if which == "x" else ax.get_ylim()
        set_limits(max(low, 0), min(high, 1 + 0.02 * (high - low)))
    axis.set_major_formatter(FuncFormatter(percent_label))
    axis.set_label_text(label)


def ticks_of_nines(low: float, high: float, *, fine: bool) -> list[float]:
    digits = (5, 2, 1) if fine and high - low < 3.2 else (1,)
    ticks = [1 - digit * 10.0**-power for power in range(1, 13) for digit in digits]
    ticks = [tick for tick in ticks if low <= nines(tick) <= high]
    return ticks[:: len(ticks) // (10 if fine else 4) + 1]


def nines(share: ArrayLike) -> NDArray[np.float64]:
    return np.asarray(-np.log10(np.clip(1 - np.asarray(share, dtype=float), 1e-12, None)))


def from_nines(count: ArrayLike) -> NDArray[np.float64]:
    return np.asarray(1 - 10.0 ** -np.clip(np.asarray(count, dtype=float), -10, 16))
