"""How the groups of components at each position fail during a run, on the calendar.

A component's life enters through its cumulative hazard, the exposure. With standbys at the pace σ, a group's
failures come at the rates λ(k + σj), which are those of a hot group of k/σ + N - k components at σλ, so their
number is binomial. That is exact for exponential lives.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import special

from kofn_opt.model import Life, WearOut, Weibull
from kofn_opt.model.network import Flags, Floats, Network
from kofn_opt.solvers.metric.tables import Table, ratio

_COLD = 1e-6  # the pace that stands for a cold standby's
_SURE = 1 - 1e-15
_AGES = 8  # that are summed one by one; the rest are an integral
_NODES, _WEIGHTS = (np.polynomial.legendre.leggauss(5) + np.array([[1.0], [0.0]])) / 2


@dataclass(frozen=True, eq=False)
class Groups(Table):
    """Each column has the shape (positions, 1), so that it broadcasts against times."""

    count: Floats
    """In one system."""
    installed: Floats
    required: Floats
    standby: Floats
    mean_life: Floats
    shape: Floats
    """Of a Weibull life, else 1."""
    time_degraded: Floats
    """The part of `mean_life` that a component which wears out spends degraded, else 0."""
    shock_rate: Floats
    replace_all: Flags
    grace: Floats
    overhaul_age: Floats
    """At which a Weibull component comes out on average; infinite if it does not."""

    @cached_property
    def to_fail(self) -> Floats:
        return self.installed - self.required + 1

    @cached_property
    def rate(self) -> Floats:
        """At which a component in use fails alone, in the long run."""
        if np.isinf(self.overhaul_age).all():
            return 1 / self.mean_life - self.shock_rate
        return -np.expm1(-self._weibull(self.overhaul_age)) / self._stay - self.shock_rate

    @cached_property
    def overhauls(self) -> Floats:
        """Their rate for a component in use, by the theory of age replacement."""
        return np.where(
            np.isinf(self.overhaul_age), 0.0, np.exp(-self._weibull(self.overhaul_age)) / self._stay
        )

    @property
    def time_overdue(self) -> Floats:
        """About how long a working component lasts if it should have come out and has not."""
        hazard = self.shape * self._weibull(self.overhaul_age) / self.overhaul_age
        by_age = self.mean_life / (1 + self.mean_life * hazard)
        return np.where(self.time_degraded > 0, self.time_degraded, by_age)

    @property
    def _stay(self) -> Floats:
        """The mean time until a component fails or is overhauled."""
        return np.asarray(self.mean_life * special.gammainc(1 / self.shape, self._weibull(self.overhaul_age)))

    def active(self, failed: Floats) -> Floats:
        """The components of a group that still age, a standby counting by its pace."""
        working = np.maximum(self.installed - failed, 0)
        return np.minimum(working, self.required + self.standby * (working - self.required))

    def exposure_from_new(self, times: Floats) -> Floats:
        exposure = self.rate * times
        if (rows := self.shape[:, 0] != 1).any():
            exposure[rows] = self[rows]._weibull(times)
        if (rows := self.time_degraded[:, 0] > 0).any():
            wearing = self[rows]
            wear = times / (wearing.mean_life - wearing.time_degraded)
            odds = wearing._odds_of_degraded(times)
            series = wear * times / wearing.time_degraded / 2
            exposure[rows] = np.where(times < 1e-5 * wearing.time_degraded, series, wear - np.log1p(odds))
        return exposure

    def exposure_at_mixed_ages(self, times: Floats, run: float) -> Floats:
        """Of Weibull components that are only replaced when a visit, one every `run`, finds them failed.

        Such a component starts a run at the age n·run with a chance in proportion to R(n·run).
        """
        starts = np.append(0.0, times) + 0 * self.shape
        left = self._surviving(starts, run)
        if np.isfinite(self.overhaul_age).any():
            left -= self._surviving(starts + self.overhaul_age, run)
        exposure = -np.log(np.clip(left[:, 1:] / left[:, :1], 1e-300, 1))
        return np.where(run < 1e-6 * self.mean_life, self.rate * times, exposure)

    def _surviving(self, ages: Floats, run: float) -> Floats:
        """The sum of R(age + n·run) over all n."""
        first = np.exp(-self._weibull(ages + run * np.arange(_AGES)[:, None, None])).sum(axis=0)
        rest = special.gammaincc(1 / self.shape, self._weibull(ages + run * (_AGES - 0.5)))
        return np.asarray(first + self.mean_life / run * rest)

    def renewals(self, time: float) -> Floats:
        """About the mean number of failures by `time` in a place that starts new and is refilled at once."""
        return weibull_renewals(self.shape, time / self.mean_life)

    def degraded_share(self, times: Floats) -> Floats:
        """Of the components that started sound and still work."""
        share = np.zeros((len(self.shape), len(times)))
        if (rows := self.time_degraded[:, 0] > 0).any():
            odds = self[rows]._odds_of_degraded(times)
            share[rows] = odds / (1 + odds)
        return share

    def reached(self, failures: Floats, exposure: Floats, empty: Floats | float = 0.0) -> Floats:
        """The chance of that many failures, shocks aside, in a group that began with `empty` places."""
        if (failures == 1).all():
            return np.asarray(-np.expm1(-self.active(empty + 0 * failures) * exposure))
        size, chance = self._binomial(exposure, empty)
        return np.asarray(special.betainc(failures, np.maximum(size - failures + 1, 1e-9), chance))

    def hazard(self, failures: Floats, exposure: Floats, empty: Floats | float = 0.0) -> Floats:
        """The cumulative hazard of the same event."""
        return np.asarray(-np.log1p(-np.minimum(self.reached(failures, exposure, empty), _SURE)))

    def failed(self, exposure: Floats, fewer_than: Floats | None) -> tuple[Floats, Floats]:
        """The mean and variance of a group's failures, given that they are `fewer_than` a number."""
        size, chance = self._binomial(exposure)
        if fewer_than is None:
            mean = np.minimum(size * chance, self.installed)
            return mean, mean * np.minimum(1 - chance, self.installed - mean)
        if (fewer_than == 1).all():
            return 0 * chance, 0 * chance

        def within(known: int) -> Floats:
            """The chance of staying below the number if `known` given components have failed."""
            room = fewer_than - known
            others = np.maximum(size - fewer_than + 1, 1e-9)
            return np.where(room > 0, special.betainc(others, np.maximum(room, 1), 1 - chance), 0)

        below = within(0)
        mean = np.minimum(size * chance * ratio(within(1), below), fewer_than - 1)
        pairs = size * (size - 1) * chance**2 * ratio(within(2), below)
        return mean, np.clip(pairs + mean - mean**2, 0, mean)

    def _binomial(self, exposure: Floats, empty: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """The size and the chance for the number of a group's failures."""
        pace = np.maximum(self.standby, _COLD)
        size, chance = (
            self.required / pace + self.installed - self.required - empty,
            -np.expm1(-pace * exposure),
        )
        if not (young := (self.shape > 1) & (pace < 1)).any():
            return size, chance
        # A standby that takes over is young, so a place fails more regularly than it would with exponential lives.
        steadier = chance + young * (1 - chance) * (1 - pace) * weibull_steadiness(self.shape, exposure)
        return size * np.where(steadier > 0, ratio(chance, steadier), 1.0), steadier

    def _weibull(self, times: Floats) -> Floats:
        scaled = times * special.gamma(1 + 1 / self.shape) / self.mean_life
        return np.asarray(np.minimum(scaled, 1e3 ** np.minimum(1 / self.shape, 50)) ** self.shape)

    def _odds_of_degraded(self, times: Floats) -> Floats:
        wear = times / (self.mean_life - self.time_degraded)
        return np.asarray(wear * special.exprel(np.minimum(wear - times / self.time_degraded, 600)))


def weibull_renewals(shape: Floats, lives: Floats) -> Floats:
    """Close to the renewal function, at so many mean `lives`: its first terms, or else its asymptote."""
    mean = special.gamma(1 + 1 / shape)
    hazard = np.minimum(lives * mean, 1e3 ** np.minimum(1 / shape, 50)) ** shape
    late = lives - 1 + special.gamma(1 + 2 / shape) / mean**2 / 2
    first = -np.expm1(-hazard)
    second = first**2 * special.gamma(1 + shape) / special.poch(1 + shape, shape)
    return np.where(
        shape >= 1,
        np.maximum(np.minimum(first + second, lives), late),
        np.minimum(np.maximum(hazard, lives + first * (late - lives)), late),
    )


def weibull_steadiness(shape: Floats, lives: Floats) -> Floats:
    """One less the variance of a place's failures over their mean, in any window of so many mean `lives`."""
    nodes = lives[..., None] * _NODES
    return np.asarray(2 * (nodes - weibull_renewals(shape[..., None], nodes)) @ _WEIGHTS)


@lru_cache(maxsize=16)
def groups_of(network: Network, unit: int) -> Groups:
    """The positions of a unit, without overhauls."""
    positions = np.flatnonzero(network.positions.unit == unit)
    places, place, pace = (
        network.places,
        network.positions.place[positions],
        network.positions.pace[positions],
    )
    part = places.part[place]
    mean_life, shape, time_degraded = _lives(network)[part].T
    columns: tuple[Any, ...] = (
        *(column[place].astype(np.float64) for column in (places.groups, places.installed, places.required)),
        places.standby[place],
        mean_life / pace,
        shape,
        time_degraded / pace,
        network.parts.common_cause[part] * pace / mean_life,
        network.parts.replace_all[part],
        network.parts.grace[part],
        np.full(len(part), np.inf),
    )
    return Groups(*(column[:, None] for column in columns))


@lru_cache(maxsize=16)
def _lives(network: Network) -> Floats:
    return np.array([_life(life) for life in network.parts.life])


def _life(life: Life) -> tuple[float, float, float]:
    shape = life.shape if isinstance(life, Weibull) else 1.0
    return life.mean, shape, 1 / life.failure_rate if isinstance(life, WearOut) else 0.0
