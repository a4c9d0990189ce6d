"""Plots of a front: availability against the yearly cost, and against the investment in spares."""

import textwrap
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes

from kofn_opt._output.numbers import money
from kofn_opt.errors import InputError
from kofn_opt.planning.results import Evaluation, Front
from kofn_opt.report.blocks.front_blocks import level, marks
from kofn_opt.report.plots import axes
from kofn_opt.report.words import amounts, goals, phrases, sentence

Position = tuple[float, float]

# All but the star are outlines of different sizes, so that marks on one plan all show.
_MARKS = {
    "target": ("Cheapest for the target", "*", axes.VERMILION, 12),
    "cheapest": ("Cheapest", "*", axes.VERMILION, 12),
    "knee": ("Knee", "D", axes.GREEN, 12),
    "budget": ("Best within the budget", "^", axes.PURPLE, 17),
    "investment": ("Best within the investment", "v", axes.SKY, 17),
    "today": ("Today", "s", axes.ORANGE, 14),
}
_NEAR = 0.35  # of the front's own extent: today's plan may stretch an axis by this much
_AT_THE_EDGE = 0.08


def front(result: Front, ax: Axes | None = None) -> Axes:
    """Availability against yearly cost, with the target's plan, the knee and today's plan marked."""
    ax, case = axes.prepared(ax, (7.5, 5)), result._case
    # The plan for an investment heeds no yearly cost, and would stretch this axis.
    marked = {name: record for name, record in marks(result).items() if name != "investment"}
    _draw(ax, result, "cost_per_year", result.front, "Best plan for its cost", marked)
    _limit(ax, "Budget", result.budget, case.currency)
    _finish(ax, result, marked, axes.money_label(case.currency), "what availability costs")
    return ax


def has_investments(result: Front) -> bool:
    return any(record.investment for record in (*result.front, *marks(result).values()))


def investment(result: Front, ax: Axes | None = None) -> Axes:
    """Availability against what the spares cost to buy, for the plans of a front."""
    if not has_investments(result):
        raise InputError("the front has no investment to plot; that needs a price for every part type")
    ax, case = axes.prepared(ax, (7.5, 5)), result._case
    marked = {name: record for name, record in marks(result).items() if name != "knee"}
    rising: list[Evaluation] = []
    outdone: list[Evaluation] = []  # a plan may save on visits or channels by holding more
    for point in sorted(result.front, key=lambda point: (point.investment, -level(point))):
        (outdone if rising and level(point) <= level(rising[-1]) else rising).append(point)
    _draw(ax, result, "investment", rising, "Plans of the front", marked)
    if outdone:
        places, shares = [p.investment or 0.0 for p in outdone], [level(p) for p in outdone]
        label = "Plans of the front that invest more to spend less a year"
        ax.plot(places, shares, "o", color=axes.BLUE, markerfacecolor="white", markersize=4, label=label)
    _limit(ax, "Investment", result.investment, case.currency)
    label = axes.literal(phrases.titled("Investment in spares", case.currency))
    _finish(ax, result, marked, label, "what an investment buys")
    return ax


def _draw(
    ax: Axes,
    result: Front,
    amount: str,
    points: Sequence[Evaluation],
    label: str,
    marked: Mapping[str, Evaluation],
) -> None:
    """The curve and the marked plans, against the field `amount`."""
    places, shares = [getattr(p, amount) or 0.0 for p in points], [level(p) for p in points]
    ax.plot(places, shares, "o-", color=axes.BLUE, markersize=3.5, linewidth=1.2, label=label)
    for point, place in zip(points, places, strict=True):
        if limits := phrases.judged(point)[1]:
            ax.vlines(place, *limits, color=axes.BLUE, linewidth=0.8)
    for name, record in marked.items():
        title, marker, colour, size = _MARKS[name]
        true, drawn = _position(record, amount), position(result, record, amount)
        if drawn != true:
            spent = (
                amounts.yearly_cost(record) if amount == "cost_per_year" else money(true[0], record.currency)
            )
            title += axes.literal(f", off the scale at {phrases.level(record)} for {spent}")
            _point_beyond(ax, drawn, true, colour)
        ax.plot(
            *drawn,
            marker,
            markersize=size,
            label=textwrap.fill(f"{title}: {sentence.in_brief(record)}", 100),
            color=colour,
            fillstyle="full" if marker == "*" else "none",
            markeredgewidth=0.6 if marker == "*" else 1.6,
            zorder=4 if marker == "*" else 3,
            clip_on=False,
        )


def _position(record: Evaluation, amount: str) -> Position:
    return float(getattr(record, amount) or 0.0), float(level(record))


def position(result: Front, record: Evaluation, amount: str = "cost_per_year") -> Position:
    """Where a plan is drawn. Today's stands at the edge if showing it in its place would squeeze the others."""
    x, y = _position(record, amount)
    others = [
        *result.front,
        *(other for name, other in marks(result).items() if name in ("target", "budget")),
    ]
    if record is not result.current_plan or len(result.front) < 2:
        return x, y
    places, shares = zip(*(_position(other, amount) for other in others), strict=True)
    if not axes.needs_nines(shares, record.target):
        return _within(x, places), min(_within(y, shares), 1.0)
    count = float(axes.nines(y))
    edge = _within(count, axes.nines(shares).tolist())
    return _within(x, places), y if edge == count else float(axes.from_nines(edge))


def _within(value: float, others: Sequence[float]) -> float:
    low, high = min(others), max(others)
    extent = high - low
    if not extent or low - _NEAR * extent <= value <= high + _NEAR * extent:
        return value
    return low - _AT_THE_EDGE * extent if value < low else high + _AT_THE_EDGE * extent


def _point_beyond(ax: Axes, drawn: Position, true: Position, colour: str) -> None:
    way = [20 * ((real > shown) - (real < shown)) for shown, real in zip(drawn, true, strict=True)]
    arrow = {"arrowstyle": "<|-", "color": colour, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", drawn, (way[0], way[1]), textcoords="offset points", arrowprops=arrow)
    ax.margins(0.08)


def _limit(ax: Axes, name: str, amount: float | None, currency: str) -> None:
    if amount:
        label = axes.literal(f"{name} {money(amount, currency)}")
        ax.axvline(amount, color=axes.PURPLE, linestyle=":", linewidth=1, label=label)


def _finish(ax: Axes, result: Front, marked: Mapping[str, Evaluation], label: str, title: str) -> None:
    case, shares = result._case, [position(result, record)[1] for record in (*result.front, *marked.values())]
    axes.availability_axis(ax, "y", shares, case.target.availability, goals.axis_label(case))
    axes.plain_numbers(ax, "x", 6 if ax.get_xlim()[1] < 1e7 else 4)  # long figures would touch
    ax.set_xlabel(label)
    axes.title(ax, f"{case.name}: {title}" if case.name else title.capitalize())
    ax.grid(color="0.9")
    ax.legend(
        loc="upper left", bbox_to_anchor=(-0.02, -0.14), fontsize="small", frameon=False, markerscale=0.7
    )
