"""The demand on a shelf: streams of batches from a number of like systems.

Over a long time a stream varies as the failures behind it do. Over a short one it varies more, since they come
in batches. A renewal process has both ends: with x events expected and a = (1 - cv²)/2, its variance is
x - x² at first and x - 2ax in the end (Cox, Renewal Theory). A hyperbolic tangent joins the two.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kofn_opt.model.network import Floats
from kofn_opt.solvers.metric.groups import Groups, weibull_steadiness
from kofn_opt.solvers.metric.services import Batches, Services
from kofn_opt.solvers.metric.tables import Table, ratio


def bunching(stream: Batches, window: Floats) -> Floats:
    """What batches add to the variance of one system's removals in a window, beyond their mean."""
    scaled = _scaled(stream, window)
    # x - log cosh x, which saturates
    settled = np.log(2) - np.log1p(np.exp(-2 * scaled))
    return ratio(stream.pairs, stream.flow) ** 2 / 2 * np.where(scaled < 1e-6, scaled, settled)


def own_share_missing(stream: Batches, window: Floats) -> Floats:
    """How much less of its own system's batches a batch finds in the window before it than any moment does."""
    scaled = np.maximum(_scaled(stream, window), 1e-9)
    return np.asarray(np.tanh(scaled) / scaled)


def _scaled(stream: Batches, window: Floats) -> Floats:
    """x/a, for the a at which the stream varies as a Poisson process does in the long run."""
    return ratio(2 * stream.flow**2 * window, stream.pairs)


@dataclass(frozen=True, eq=False)
class Demand(Table):
    systems: Floats
    planned: Batches
    ordered: Batches
    along: Batches
    shocks: Batches
    places: Floats
    """In one system."""
    mean_life: Floats
    life_shape: Floats
    hot: Floats
    """How much of a place's failure rate is lost while it is failed: 0 if a cold standby takes over."""
    run_variation: Floats

    @cached_property
    def called(self) -> Batches:
        return self.ordered | self.along

    @cached_property
    def services(self) -> Floats:
        """Of one system in a unit of time."""
        return self.planned.rate + self.ordered.rate + self.along.rate

    @cached_property
    def flow(self) -> Floats:
        """From all the systems."""
        return self.systems * (self.planned.flow + self.ordered.flow + self.along.flow + self.shocks.flow)

    @cached_property
    def asking(self) -> Floats:
        """The rate of one system's services that take any."""
        own = self.planned.asking + self.ordered.asking + self.along.asking + self.shocks.rate
        return np.minimum(own, self.services)

    @cached_property
    def batch(self) -> Floats:
        """The mean number that such a service takes."""
        return np.maximum(ratio(self.flow, self.systems * self.asking), 1)

    @cached_property
    def gap(self) -> Floats:
        """Between planned visits to any of the systems."""
        return np.asarray(1 / np.maximum(self.systems * self.planned.rate, 1e-30))

    def slowed(self, running: Floats) -> "Demand":
        """If systems run only that share of the time. Visits keep their calendar, and find less.

        Those that take all out cannot, so they are skipped.
        """

        def rarer(stream: Batches) -> Batches:
            return Batches(stream.rate * running, stream.mean, stream.variance)

        skipped = np.where(self.planned.variance > 0, 1.0, running)
        less = running / skipped
        planned = Batches(self.planned.rate * skipped, self.planned.mean * less, self.planned.variance * less)
        return replace(
            self,
            planned=planned,
            ordered=rarer(self.ordered),
            along=rarer(self.along),
            shocks=rarer(self.shocks),
        )

    def life_steadiness(self, window: Floats) -> Floats:
        """What lives that are more regular than exponential ones take off the variance of a window's failures."""
        if (self.life_shape == 1).all():
            return 0 * window
        return weibull_steadiness(self.life_shape, window / self.mean_life)

    def planned_steadiness(self, window: Floats) -> Floats:
        """The same for all that planned visits remove. A single batch's share is in its variance already."""
        one_visit = 1 - ratio(self.planned.variance, self.planned.mean)
        interval = self.gap * self.systems
        longer = self.life_steadiness(np.maximum(window, interval)) - self.life_steadiness(interval)
        return np.minimum(one_visit + longer, 1)

    def called_steadiness(self, window: Floats) -> Floats:
        """The same for what call-outs remove. A place cannot fail again until a service has refilled it."""
        out = self.hot * ratio(self.called.pairs, self.called.flow * self.places)
        refilled = 1 - np.minimum(out, 0.9) * np.tanh(self.services * window)
        return np.asarray(1 - (1 - self.life_steadiness(window)) * refilled)

    def called_bunching(self, called: Batches, window: Floats) -> Floats:
        """What these call-outs add to `bunching`. They take what a planned visit would have taken later."""
        if not self.planned.rate.any():
            return bunching(called, window)
        shared = bunching(called | self.planned, window) - bunching(self.planned, window)
        return np.where(self.planned.variance > 0, shared, bunching(called, window))

    def dispersion(self, window: Floats) -> Floats:
        """The variance of a window's removals over their mean."""
        steadier = self.planned.flow * self.planned_steadiness(window) - self.shocks.pairs
        if (called := self.called).rate.any():
            steadier += called.flow * self.called_steadiness(window) - ratio(
                self.called_bunching(called, window), window
            )
        return np.maximum(1 - ratio(self.systems * steadier, self.flow), 0)


def demand_of(groups: Groups, services: Services) -> Demand:
    """That of one system."""
    places = (groups.count * groups.installed)[:, 0]
    already_out = ratio(services.failures, 2 * (services.visits + services.call_outs) * groups.count[:, 0])
    struck = np.maximum(np.rint(groups.installed[:, 0] - already_out), 1)
    renewed = groups.replace_all[:, 0] & (services.visits > 0)
    # A visit that replaces all takes no more for a shock.
    shocks = services.shocks * ~(renewed & (services.call_outs == 0))
    # Large batches are lumps, whichever part type ordered the call-out.
    along, large = services.along, services.along.mean > 2
    return Demand(
        np.ones_like(places),
        services.planned,
        services.ordered | replace(along, rate=along.rate * large),
        replace(along, rate=along.rate * ~large),
        Batches(shocks, struck, 0 * places),
        places,
        np.minimum(groups.mean_life, groups.overhaul_age)[:, 0],
        np.where(renewed, 1.0, groups.shape[:, 0]),
        np.where(groups.time_degraded > 0, 1.0, groups.standby)[:, 0],
        services.run_variation + 0 * places,
    )
