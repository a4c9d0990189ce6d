"""An axis of intervals: in the unit in which they are round, and with a place at its end for "never"."""

import math
from collections.abc import Iterable
from typing import Any

from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator

from kofn_opt._output.numbers import number
from kofn_opt.report.words import durations


def is_never(interval: float | None) -> bool:
    """A plan has None for it, and a table NaN."""
    return interval is None or math.isnan(interval)


class IntervalAxis:
    def __init__(self, intervals: Iterable[float | None], time_unit: str) -> None:
        intervals = list(intervals)
        planned = sorted({time for time in intervals if time and not is_never(time)})
        self._time_unit, self._unit = time_unit, durations.round_unit(planned, time_unit) or time_unit
        self._planned = [durations.converted(time, time_unit, self._unit) for time in planned]
        self._has_never = any(map(is_never, intervals))
        first, last = (self._planned[0], self._planned[-1]) if planned else (1.0, 1.0)
        self._never = last + 0.2 * ((last - first) or last)

    def place(self, interval: float | None) -> float:
        if interval is None or is_never(interval):
            return self._never
        return durations.converted(interval, self._time_unit, self._unit)

    def plot(
        self, ax: Any, intervals: Iterable[float | None], heights: Iterable[float], **style: Any
    ) -> None:
        """A line over the planned intervals. "Never" is no distance away, so a dotted one leads to it."""
        points = sorted(zip(map(self.place, intervals), heights, strict=True))
        planned = [point for point in points if point[0] != self._never]
        style = {"marker": "o" if len(planned) < 2 else "", "markersize": 4} | style
        ax.plot([x for x, _ in planned], [y for _, y in planned], **style)
        if len(planned) < len(points):
            last = {"linestyle": ":", "linewidth": 1, "marker": style["marker"] or "o", "label": None}
            ax.plot(*zip(*points[-2:], strict=True), markevery=[-1], **style | last)

    def label(self, axis: Axis) -> None:
        axis.set_label_text(f"Interval ({self._unit})")
        if not self._has_never:
            return
        ticks = self._planned
        if len(ticks) > 8:
            spread = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(ticks[0], ticks[-1])
            ticks = [tick for tick in spread if ticks[0] <= tick <= ticks[-1]]
        axis.set_ticks([*ticks, self._never], [*(number(tick, 4) for tick in ticks), "never"])
