"""How much to allow for shortages and failures that a run has seldom or never seen.

The allowance is one more event of a generous size. It fades for a stock that the run never came near to using
up. A count that stayed below m in n independent looks passes m with a chance of about 1/n, and the tail of a
queue or a pipeline falls at least geometrically from its mean. Long lognormal repairs give a queue a heavier
tail, which is taken to fall with the square of the count.
"""

from functools import lru_cache

import numpy as np

from kofn_opt.solvers.simulation.blocking import blocking_of
from kofn_opt.solvers.simulation.events.records import LOGNORMAL_TIME
from kofn_opt.solvers.simulation.experiment import Experiment
from kofn_opt.solvers.uptime import Floats

ENOUGH_EVENTS = 100
"""Of one kind, after which the next is unlikely to be far larger than those seen."""
_MEMORIES_A_LOOK = 10


@lru_cache(maxsize=4)
def sizes_of(experiment: Experiment, followed: bool = True) -> Floats:
    """A generous guess at the downtime from one shortage (first row) and from one failure, by part type.

    If `followed`, that of the systems that run short after the first is included.
    """
    blocked, (shortage, followers) = blocking_of(experiment).length, _shortages(experiment)
    starved = np.clip(blocked / experiment.gap, 1, experiment.systems)
    sizes = np.maximum(shortage * followers**followed, 2 * blocked * starved**followed)
    return np.array([sizes, _failure_sizes(experiment)])


def run_of_misses(experiment: Experiment) -> float:
    """A generous guess at the demands that find the shelf empty in one shortage."""
    return float(np.max(np.maximum(experiment.removals, 1) * _shortages(experiment)[1]))


@lru_cache(maxsize=4)
def _shortages(experiment: Experiment) -> tuple[Floats, Floats]:
    """How long a system is down in one, and how many systems it strikes."""
    flows, removals, network = experiment.flows, experiment.removals, experiment.network
    # A system that may leave short waits only for the last part that it needs, unless a shock took them all.
    needs_one = (network.on_shortage != "wait") & (network.parts.common_cause == 0)
    needed = np.where(needs_one, 1, np.maximum(removals, 1))
    away = np.maximum(
        np.where(needs_one, experiment.waits_at, experiment.own_stocks + 1), experiment.pipeline
    )
    # A type that has run out holds its share of the channels, or half of them.
    share = removals * flows.repair_time / max(float(removals @ flows.repair_time), 1e-300)
    under_way = np.clip(np.floor(experiment.channels * np.maximum(share, 0.5) + 1e-9), 1, away)
    in_shop = 2 * experiment.residual * (1 + np.sqrt(flows.variance)) / under_way
    outside = (experiment.longest_outside + experiment.transit) * np.minimum(
        needed / away, 1
    ) + experiment.transit
    if not experiment.layout.has_one_shelf:  # what is mended on site comes back to that shelf alone
        outside = np.maximum(outside, network.parts.site_repair_time)
    needing = np.minimum(removals, 1)  # the share of the visits
    followers = np.clip((in_shop + outside) / experiment.gap * needing, 1, experiment.systems)
    fitting = experiment.unserved if network.on_shortage == "return" else 0.0
    return in_shop * (1 + experiment.backlog * needing) + outside + fitting, followers


def _failure_sizes(experiment: Experiment) -> Floats:
    """A group that fails only with m more failures than usual does so in about the last 1/(m + 1) of its run."""
    network, shapes = experiment.network, np.minimum(experiment.layout.most("shape"), 1)
    more = shapes * (experiment.layout.to_fail - experiment.removals / experiment.layout.most("groups"))
    starts_whole = (network.parts.common_cause == 0) & (network.on_shortage == "wait")
    until_visit = 2 / np.maximum(1 + more * starts_whole, 4) * experiment.longest_interval
    return np.minimum(np.where(experiment.layout.most("at_visits"), until_visit, np.inf), experiment.unserved)


def possible(experiment: Experiment, most_away: Floats, visits: Floats | float) -> Floats:
    """The share of one more shortage (first row) and of one more sampled failure to allow for, by part type."""
    if (
        not experiment.layout.has_one_shelf
    ):  # should its suppliers run out, a shelf may be owed a whole pipeline
        most_away = most_away + experiment.pipeline
    counts = np.array([blocking_of(experiment).harms_at, experiment.own_stocks + 1])
    waiting, emptied = _remoteness(experiment, counts, most_away, visits)
    # A system that leaves with an empty place has all its failures sampled.
    leaving = emptied.max() * (experiment.network.on_shortage != "wait")
    return np.array([waiting, np.maximum(~experiment.layout.tabled, leaving)])


def _remoteness(experiment: Experiment, counts: Floats, most_away: Floats, visits: Floats | float) -> Floats:
    """The chance of reaching `counts`, over that of passing `most_away`."""
    parts, layout = experiment.network.parts, experiment.layout
    struck = np.where(parts.common_cause, experiment.layout.most("installed"), 1)
    unreached = most_away + np.maximum(np.where(parts.replace_all, experiment.removals, struck), 1)
    usual = np.minimum(experiment.pipeline + experiment.removals, 0.8 * most_away)
    beyond = np.maximum((counts - usual) / (unreached - usual), 1)
    if (layout.in_shop & (layout.parts["repair"] == LOGNORMAL_TIME)).any():
        return np.asarray(beyond**-2)
    looks = visits * np.minimum(experiment.removals, 1 / experiment.memory) / _MEMORIES_A_LOOK
    return np.asarray(np.exp(np.maximum((1 - beyond) * np.log(np.maximum(looks, 1)), -300)))
