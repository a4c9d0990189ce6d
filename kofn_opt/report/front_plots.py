"""Plots of a front: availability against the yearly cost, and against the investment in spares."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes

from kofn_opt._numbers import money
from kofn_opt.errors import InputError
from kofn_opt.planning.results import Evaluation, Front
from kofn_opt.report import axes, phrases, sentence
from kofn_opt.report.front_blocks import level, marks

_MARKS = {
    "target": ("Cheapest for the target", "*", axes.VERMILION, 15),
    "cheapest": ("Cheapest", "*", axes.VERMILION, 15),
    "knee": ("Knee", "D", axes.GREEN, 8),
    "budget": ("Best within the budget", "^", axes.PURPLE, 10),
    "investment": ("Best within the investment", "v", axes.SKY, 10),
    "today": ("Today", "s", axes.ORANGE, 8),
}


def front(result: Front, ax: Axes | None = None) -> Axes:
    """Availability against yearly cost, with the target's plan, the knee and today's plan marked."""
    ax, case = axes.prepared(ax, (7.5, 5)), result._case
    # The plan for an investment heeds no yearly cost, and would stretch this axis.
    marked = {name: record for name, record in marks(result).items() if name != "investment"}
    _draw(ax, "cost_per_year", result.front, "Best plan for its cost", marked)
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
    _draw(ax, "investment", rising, "Plans of the front", marked)
    if outdone:
        amounts, shares = [p.investment or 0.0 for p in outdone], [level(p) for p in outdone]
        label = "Plans of the front that invest more to spend less a year"
        ax.plot(amounts, shares, "o", color=axes.BLUE, markerfacecolor="white", markersize=4, label=label)
    _limit(ax, "Investment", result.investment, case.currency)
    label = axes.literal(phrases.titled("Investment in spares", case.currency))
    _finish(ax, result, marked, label, "what an investment buys")
    return ax


def _draw(
    ax: Axes, amount: str, points: Sequence[Evaluation], label: str, marked: Mapping[str, Evaluation]
) -> None:
    """The curve and the marked plans, against the field `amount`."""
    places, shares = [getattr(p, amount) or 0.0 for p in points], [level(p) for p in points]
    ax.plot(places, shares, "o-", color=axes.BLUE, markersize=3.5, linewidth=1.2, label=label)
    for point, place in zip(points, places, strict=True):
        if point.availability_interval and point.assured_availability is None:
            ax.vlines(place, *point.availability_interval, color=axes.BLUE, linewidth=0.8)
    for name, record in marked.items():
        title, marker, colour, size = _MARKS[name]
        ax.plot(
            getattr(record, amount) or 0.0,
            level(record),
            marker,
            markersize=size,
            label=f"{title}: {sentence.in_brief(record)}",
            color=colour,
            markeredgecolor="black",
            markeredgewidth=0.6,
            zorder=5 - size / 10,
        )


def _limit(ax: Axes, name: str, amount: float | None, currency: str) -> None:
    if amount:
        label = axes.literal(f"{name} {money(amount, currency)}")
        ax.axvline(amount, color=axes.PURPLE, linestyle=":", linewidth=1, label=label)


def _finish(ax: Axes, result: Front, marked: Mapping[str, Evaluation], label: str, title: str) -> None:
    case, shares = result._case, [level(record) for record in (*result.front, *marked.values())]
    target = case.target
    axes.availability_axis(ax, "y", shares, target.availability, axes.availability_label(target.probability))
    axes.plain_numbers(ax, "x", 6 if ax.get_xlim()[1] < 1e7 else 4)  # long figures would touch
    ax.set_xlabel(label)
    axes.title(ax, f"{case.name}: {title}" if case.name else title.capitalize())
    ax.grid(color="0.9")
    ax.legend(loc="upper left", bbox_to_anchor=(-0.02, -0.14), fontsize="small", frameon=False)
