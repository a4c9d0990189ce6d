"""What a system's services take out while spares are ample: the demand on the stock.

A run ends at a planned visit, at a call-out that this position ordered, or at one that another did. Each end
has the failures of groups that stayed below their threshold, and the degraded components. The first two
moments of these batches are integrals over the runs.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kofn_opt.model.network import Floats
from kofn_opt.solvers.metric.counts import chance_of_any
from kofn_opt.solvers.metric.runs import Runs, middles, steps
from kofn_opt.solvers.metric.tables import Table, ratio


@dataclass(frozen=True, eq=False)
class Batches(Table):
    """One stream of removals, by position."""

    rate: Floats
    """Of batches, empty ones too, from one system."""
    mean: Floats
    variance: Floats

    @cached_property
    def flow(self) -> Floats:
        return self.rate * self.mean

    @cached_property
    def pairs(self) -> Floats:
        """The rate of B(B - 1)."""
        return self.rate * np.maximum(self.variance + self.mean * (self.mean - 1), 0)

    @cached_property
    def asking(self) -> Floats:
        """The rate of batches that are not empty."""
        return self.rate * chance_of_any(self.mean, self.variance) if self.rate.any() else self.rate

    def __or__(self, other: "Batches") -> "Batches":
        """The two streams as one."""
        if not other.rate.any():
            return self
        rate = self.rate + other.rate
        mean = ratio(self.flow + other.flow, rate)
        square = self.rate * (self.variance + self.mean**2) + other.rate * (other.variance + other.mean**2)
        return Batches(rate, mean, np.maximum(ratio(square, rate) - mean**2, 0))


@dataclass(frozen=True, eq=False)
class Services:
    """Those of one system that never waits. Rates are in a unit of time, and arrays are by position."""

    visits: float
    call_outs: float
    service: float
    """The share of time in maintenance, without swaps."""
    failure: float
    """The share of time down from failure."""
    failed_at_visit: float
    """The chance that a planned visit finds the system failed."""
    run_variation: float
    """The squared coefficient of variation of a run that ends in a call-out."""
    planned: Batches
    ordered: Batches
    """At the call-outs that the position's own failures order."""
    along: Batches
    """At the other call-outs."""
    shocks: Floats
    """The rate of common causes, each of which adds the rest of a group to a batch."""
    failures: Floats
    """The flow of failed components, shocks aside."""
    blame: Floats
    """The position's share of `failure`."""


def services_of(runs: Runs, shutdown: bool) -> Services:
    groups, times = runs.groups, runs.times
    outcome = runs.outcome(runs.hazard, runs.harm.sum(axis=1, keepdims=True))
    call_outs, down = float(outcome.call_outs[0]), float(outcome.down[0])
    busy = runs.planned * runs.visit + call_outs * (runs.call_out.duration if runs.call_out else 0.0)
    period = float(outcome.length[0]) + busy

    # Without call-outs or shutdown, the failure of the system changes nothing for its components.
    stops = bool(runs.call_out or shutdown)
    surviving = np.exp(-runs.hazard * stops)
    orders = surviving[..., :-1] * -np.expm1(-steps(runs.hazard) * stops)
    own = np.clip(ratio(groups.count * steps(runs.alone), steps(runs.hazard)), 0, 1)
    failed, spread = groups.failed(runs.exposure, runs.thresholds if stops else None)
    degraded = groups.degraded_share(times)
    pace = ratio(steps(runs.exposure), steps(times))
    stopped = np.minimum(ratio((runs.harm).sum(axis=1, keepdims=True), steps(runs.hazard)), runs.pending)
    late = -np.expm1(-pace * ratio(runs.pending - shutdown * stopped, runs.ordered))

    def batch(failed: Floats, spread: Floats, degraded: Floats, late: Floats | float) -> Floats:
        """The mean and variance of one group's removals, and the mean of its failures."""
        active = groups.active(failed)
        going = degraded + (1 - degraded) * late
        variance = spread * (1 - going) ** 2 + active * going * (1 - going)
        return np.stack([failed + active * going, variance, failed + active * late])

    quiet = groups.count * batch(failed, spread, degraded, 0.0)
    below = batch(middles(failed), middles(spread), middles(degraded), late)
    at_threshold = batch(runs.thresholds + 0 * late, 0 * late, middles(degraded), late)
    by_others, by_own = groups.count * below, (groups.count - 1) * below + at_threshold
    cut_short = middles(surviving) * -steps(runs.starts)
    forestalled = orders * (runs.ordered - runs.answered)
    planned = (
        _totals(cut_short, middles(quiet))
        + _totals(surviving[..., -1:] * runs.starts[..., -1:] * (runs.end == runs.span), quiet[..., -1:])
        + _totals(forestalled * own, by_own)
        + _totals(forestalled * (1 - own), by_others)
    )
    ordered = _totals(orders * runs.answered * own, by_own)
    along = _totals(orders * runs.answered * (1 - own), by_others)

    def stream(totals: Floats, rate: Floats) -> Batches:
        mean = ratio(totals[1], totals[0])
        return Batches(rate / period, mean, np.maximum(ratio(totals[2], totals[0]) - mean**2, 0))

    at_visits = stream(planned, np.full(len(groups.count), float(runs.planned)))
    if np.isfinite(groups.overhaul_age).any():
        in_use = (groups.count * groups.active(0 * groups.count))[:, 0]
        due = np.minimum(groups.overhauls[:, 0] * (period - busy), 1)
        at_visits = Batches(
            at_visits.rate, at_visits.mean + in_use * due, at_visits.variance + in_use * due * (1 - due)
        )
    all_out, places = groups.replace_all[:, 0] & runs.planned, (groups.count * groups.installed)[:, 0]
    at_visits = Batches(
        at_visits.rate, np.where(all_out, places, at_visits.mean), at_visits.variance * ~all_out
    )
    called = (orders * runs.answered).sum(axis=(0, 1))
    lengths = middles(times) + runs.response
    mean_run = float(ratio(called @ lengths, called.sum()))
    blame = (surviving[..., :-1] * runs.harm).sum(axis=(0, 2))
    return Services(
        visits=runs.planned / period,
        call_outs=call_outs / period,
        service=busy / period,
        failure=down / period,
        failed_at_visit=0.0 if runs.call_out else float(-np.expm1(-runs.hazard[0, 0, -1])),
        run_variation=float(np.clip(ratio(called @ lengths**2, called.sum() * mean_run**2) - 1, 0, 1)),
        planned=at_visits,
        ordered=stream(ordered, ordered[0]),
        along=stream(along, along[0]),
        shocks=(groups.count * groups.shock_rate)[:, 0] * (period - busy - shutdown * down) / period,
        failures=(planned[3] + ordered[3] + along[3]) / period,
        blame=ratio(blame, blame.sum()),
    )


def _totals(ends: Floats, batch: Floats) -> Floats:
    """By position, sums over the `ends` of runs: of 1, of the batch, of its square and of its failures."""
    mean, variance, failed = batch
    return np.asarray(
        (np.stack([np.ones_like(mean), mean, variance + mean**2, failed]) * ends).sum(axis=(1, 3))
    )
