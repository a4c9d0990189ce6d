"""How single years turn out under a plan, and what it would cost to make a miss rare."""

from dataclasses import dataclass

from kofn_opt.planning.results import Optimum


@dataclass(frozen=True, kw_only=True)
class SingleYears:
    """Of the figure that the target is on: with `target.systems_up`, the fleet availability."""

    period: float
    """In the case's time unit: `target.period`, or else a year."""
    quantiles: tuple[float, ...]
    """1,000 equally likely periods, worst first: the quantiles at 0.05%, 0.15%, and so on."""
    miss_probability: float | None
    """The chance that one period misses the target; None without a target."""
    miss_probability_interval: tuple[float, float] | None
    safer: Optimum | None = None
    """The cheapest plan that misses only one period in ten. Its `status` may be "infeasible".

    None if the recommended plan does that already, or if there is no target.
    """
    extra_cost: float | None = None
    """Of `safer` over the recommended plan, a year; None unless it is feasible."""
