"""A system's runs while spares are ample. A run lasts from one service, a visit or a call-out, to the next.

A call-out is ordered when the first group reaches its threshold, so the groups' hazards add up. Between two
planned visits the call-outs are a delayed renewal process (Cox, Renewal Theory). With U its renewal function,
1 + U(span - t) runs of an interval start early enough to last t, and every mean is an integral over the time
in a run with that weight. Without planned visits the weight is 1, and rates follow by renewal reward.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from kofn_opt.model import CallOut
from kofn_opt.model.network import Floats
from kofn_opt.solvers.metric.groups import Groups
from kofn_opt.solvers.metric.tables import ratio

_HORIZON = 14.0  # the cumulative hazard by which a call-out has surely been ordered
_RENEWAL_STEPS, _RENEWAL_CYCLES = 48, 6
_LAGS = np.subtract.outer(np.arange(_RENEWAL_STEPS + 1), np.arange(_RENEWAL_STEPS + 1))


def _lobatto(points: int) -> tuple[Floats, Floats]:
    """Gauss-Lobatto's nodes and weights on [0, 1]."""
    legendre = np.polynomial.Legendre.basis(points - 1)
    nodes = np.concatenate([[-1.0], legendre.deriv().roots(), [1.0]])
    return (nodes + 1) / 2, 1 / (points * (points - 1) * legendre(nodes) ** 2)


_FINE, _COARSE = _lobatto(22), _lobatto(6)
_RESPONSE, _RESPONSE_WEIGHTS = (np.polynomial.legendre.leggauss(3) + np.array([[1.0], [0.0]])) / 2


def span_of(interval: float, visit: float) -> float:
    """From the end of a planned visit to the next. One that outlasts the interval makes the system skip some."""
    return max(interval - visit % interval, 1e-9 * interval)


def middles(values: Floats) -> Floats:
    return (values[..., 1:] + values[..., :-1]) / 2


def steps(values: Floats) -> Floats:
    return values[..., 1:] - values[..., :-1]


@dataclass(frozen=True, eq=False)
class Outcome:
    """Totals over the runs of one interval, or of one run if there are no planned visits."""

    length: Floats
    call_outs: Floats
    down: Floats


class Runs:
    """Those of one system, whose positions are the rows of `groups`.

    Arrays are by kind of run, position and time. The first run after a planned visit is a kind of its own if
    the visit renews components that a call-out would leave in.
    """

    def __init__(
        self, groups: Groups, thresholds: Floats, call_out: CallOut | None, interval: float, visit: float
    ) -> None:
        self.groups, self.thresholds, self.call_out, self.visit = groups, thresholds, call_out, visit
        self.planned = interval < math.inf
        self.span = span_of(interval, visit)
        self.response = min(call_out.response_time, self.span) if call_out else self.span
        self._undisturbed, self.end = 1.0, self.span
        if call_out:
            self._undisturbed, self.end = self._reach()
        self.times, self.weights = self._grid()
        self.exposure = self._exposure(self.times)
        self.alone = groups.hazard(thresholds, self.exposure)
        self.hazards = groups.count * (self.alone + groups.shock_rate * self.times)
        self.hazard = self.hazards.sum(axis=1, keepdims=True)
        self._releases = self._renewal_function() if call_out and self.planned else None
        cells = middles(self.times)
        self.starts = self._starts(self.times)
        self.ordered = self._starts(cells)
        """By cell between two `times`: the runs that can see an order there."""
        self.answered = self._starts(cells + self.response) * (call_out is not None)
        """Those of them in which no planned visit comes before the call-out."""
        left = np.minimum(self.span - cells, self.response)
        nodes = zip(_RESPONSE, _RESPONSE_WEIGHTS, strict=True)
        self._pending = np.stack(
            [self._starts(cells + left * node) * left * weight for node, weight in nodes]
        )
        self.pending: Floats = self._pending.sum(axis=0)
        """The time for which the order is then on its way, in all of them."""

    def _reach(self) -> tuple[float, float]:
        """The chance of an interval without an order, and the time by which a run has surely ended."""
        groups = self.groups
        first = 1 / float((groups.count * groups.installed / groups.mean_life).sum())
        last = 4 * _HORIZON * float((groups.mean_life * self.thresholds).min())
        times = np.geomspace(first / 4, max(last, 4 * _HORIZON * first), 24)
        hazards = groups.hazard(self.thresholds, self._exposure(times, on_grid=False))
        total = (groups.count * (hazards + groups.shock_rate * times)).sum(axis=1).min(axis=0)
        logs, log_times = np.log(np.maximum(total, 1e-300)), np.log(times)
        horizon = math.exp(np.interp(math.log(_HORIZON), logs, log_times))
        at_span = math.exp(np.interp(math.log(self.span), log_times, logs)) * min(self.span / times[0], 1)
        return math.exp(-at_span), min(horizon, self.span)

    def _grid(self) -> tuple[Floats, Floats]:
        """Times and their weights in an integral, with a break where a visit starts to forestall call-outs."""
        last_answered = self.span - self.response
        if not 0 < last_answered < self.end:
            return self.end * _FINE[0], self.end * _FINE[1]
        early, late = (_FINE, _COARSE) if 2 * last_answered > self.end else (_COARSE, _FINE)
        rest = self.end - last_answered
        times = np.append(last_answered * early[0], last_answered + rest * late[0])
        return times, np.append(last_answered * early[1], rest * late[1])

    def _exposure(self, times: Floats, *, on_grid: bool = True) -> Floats:
        """Off the grid of `times` it is rough, and only serves to find that grid."""
        groups = self.groups
        exposure = groups.exposure_from_new(times)
        weibull = groups.shape[:, 0] != 1
        renewed = weibull & groups.replace_all[:, 0] & self.planned
        if (aged := weibull & ~renewed).any():
            # Where call-outs refill places at once, they fail at the long-run rate whatever the shape.
            old = groups[aged]
            exposure[aged] = old.rate * times
            if on_grid and self.planned:
                on_calendar = old.exposure_at_mixed_ages(times, self.span)
                exposure[aged] += self._undisturbed * (on_calendar - exposure[aged])
        if not (self.call_out and renewed.any()):
            return exposure[None]
        young, later = groups[renewed], exposure.copy()
        rate = young.renewals(self.span) / self.span
        if on_grid:
            # Later runs see the rest of the failures that renewal theory gives a place in an interval.
            hazards = groups.count * (groups.hazard(self.thresholds, exposure) + groups.shock_rate * times)
            first_run = np.exp(-hazards.sum(axis=0))
            at_first = (steps(exposure[renewed]) @ middles(first_run))[:, None]
            time_left = self.span - first_run @ self.weights
            if time_left > 1e-3 * self.span:
                rate = np.maximum((rate * self.span - at_first) / time_left, rate / 10)
        later[renewed] = rate * times
        return np.stack([exposure, later])

    def _renewal_function(self) -> tuple[Floats, Floats]:
        """Times since a planned visit, and the mean number of call-outs that have ended by then."""
        assert self.call_out
        lag, hazard = self.response + self.call_out.duration, self.hazard[:, 0]
        cycle = np.exp(-hazard) @ self.weights + lag
        reach = self.span if self.end == self.span else min(self.span, _RENEWAL_CYCLES * float(cycle.max()))
        times = np.linspace(0, reach, _RENEWAL_STEPS + 1)
        first, later = (-np.expm1(-np.interp(times - lag, self.times, row)) for row in hazard[[0, -1]])
        # The renewal equation, by the trapezoidal rule.
        spread = middles(np.concatenate([[0.0], steps(later), [0.0]]))
        kernel = np.where(_LAGS >= 0, spread[_LAGS], 0.0)
        ended = np.linalg.solve(np.eye(len(times)) - kernel, first)
        if reach == self.span:
            return times, ended
        return np.append(times, self.span), np.append(ended, ended[-1] + (self.span - reach) / cycle[-1])

    def _starts(self, times: Floats) -> Floats:
        """The number of runs of each kind that start early enough to last for `times`."""
        first = (times <= self.span * (1 + 1e-12)).astype(np.float64)
        if self._releases is None:
            return np.asarray(first[None, None])
        later = np.interp(self.span - times, *self._releases)
        kinds: Floats = np.stack([first, later] if len(self.exposure) == 2 else [first + later])
        return kinds[:, None]

    def down_after_order(
        self, groups: Groups, exposure: Floats, failures_left: Floats, empty: Floats
    ) -> Floats:
        """By cell, the time down in the runs that order there, if the group needs that many more failures."""
        down = np.where(failures_left > 0, 0.0, self.pending)
        if (failures_left > 0).any():
            meanwhile = exposure[..., -1:] / self.times[-1] * self.response * _RESPONSE
            failed = groups.reached(np.maximum(failures_left, 1), meanwhile, empty)
            later = np.einsum("...krn,nkc->...krc", failed, self._pending[:, :, 0])
            down = np.where(failures_left > 0, later, down)
        return down * self._ungraced(groups)

    def _ungraced(self, groups: Groups) -> Floats:
        """The share of the response time that a failure is not excused for."""
        return np.asarray(np.maximum(1 - groups.grace / max(self.response, 1e-100), 0))

    @cached_property
    def _beyond_grace(self) -> float:
        """Without call-outs, the share of the time from a failure to the next visit that no grace covers."""
        if not self.groups.grace.any():
            return 1.0
        failed = middles(-np.expm1(-self.hazards)) * steps(self.times)
        counted = np.clip((self.span - self.groups.grace - self.times[:-1]) / steps(self.times), 0, 1)
        return float(ratio((failed * counted).sum(), failed.sum()))

    @cached_property
    def harm(self) -> Floats:
        """By position and cell, the hazard of an order times the time down that follows it."""
        groups = self.groups
        alone = self.down_after_order(
            groups, self.exposure, groups.to_fail - self.thresholds, self.thresholds
        )
        return groups.count * (
            steps(self.alone) * alone + groups.shock_rate * steps(self.times) * self.pending
        )

    @cached_property
    def sudden(self) -> Floats:
        """By position and cell, the rate of failures of the system that no earlier order warns of."""
        groups = self.groups
        alone = ratio(steps(self.alone), steps(self.times)) * (self.thresholds == groups.to_fail)
        return np.asarray(groups.count * (alone + groups.shock_rate) * self._ungraced(groups))

    def outcome(self, hazard: Floats, harm: Floats) -> Outcome:
        """That of a system with this cumulative `hazard` of an order and this `harm`, summed over the kinds."""
        surviving = np.exp(-hazard)
        orders = surviving[..., :-1] * -np.expm1(-steps(hazard))
        if not self.call_out:
            down = (-np.expm1(-hazard) @ self.weights).sum(axis=-2) * self._beyond_grace
            return Outcome(0 * down + self.span, 0 * down, down)
        pending = orders * self.pending
        down = surviving[..., :-1] * special.exprel(-steps(hazard)) * harm
        # While a call-out is on its way to a system that is still up, another group may stop it.
        struck = 1 - special.exprel(-self.sudden.sum(axis=1, keepdims=True) * self.response)
        down = down + np.maximum(pending - down, 0) * struck
        length = (surviving * self.starts) @ self.weights + pending.sum(axis=-1)
        return Outcome(
            length.sum(axis=-2), (orders * self.answered).sum(axis=(-3, -1)), down.sum(axis=(-3, -1))
        )
