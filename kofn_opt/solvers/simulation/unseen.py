"""How much to allow for shortages and failures that a run has seldom or never seen.

The allowance is one more event of a generous size. It fades for a stock that the run never came near to using
up. A count that stayed below m in n independent looks passes m with a chance of about 1/n, and the tail of a
queue or a pipeline falls at least geometrically from its mean. Long lognormal repairs give a queue a heavier
tail, which is taken to fall with the square of the count.
"""

import math
from functools import lru_cache

import numpy as np

from kofn_opt.model import Weibull
from kofn_opt.model.traits import uses_shop
from kofn_opt.solvers.simulation.blocking import blocking_of
from kofn_opt.solvers.simulation.setting import Setting
from kofn_opt.solvers.uptime import Floats

ENOUGH_EVENTS = 100
"""Of one kind, after which the next is unlikely to be far larger than those seen."""
_MEMORIES_A_LOOK = 10


@lru_cache(maxsize=4)
def sizes_of(setting: Setting) -> Floats:
    """A generous guess at the downtime from one run of shortages (first row) and from one failure, by part type."""
    blocked = blocking_of(setting).length
    starved = 2 * blocked * np.clip(blocked / setting.gap, 1, setting.fleet.systems)
    return np.array([np.maximum(_shortage_sizes(setting), starved), _failure_sizes(setting)])


def _shortage_sizes(setting: Setting) -> Floats:
    asked, columns, removals = setting.demand, setting.columns, setting.removals
    # A system that may leave short waits only for the last part that it needs, unless a shock took them all.
    needs_one = (setting.fleet.on_shortage == "leave") & (columns.shock_rate == 0)
    needed = np.where(needs_one, 1, np.maximum(removals, 1))
    away = np.maximum(np.where(needs_one, setting.waits_at, setting.stocks + 1), setting.pipeline)
    # A type that has run out holds its share of the channels, or half of them.
    share = removals * asked.repair_time / max(float(removals @ asked.repair_time), 1e-300)
    under_way = np.clip(np.floor(setting.channels * np.maximum(share, 0.5) + 1e-9), 1, away)
    in_shop = 2 * setting.residual * (1 + np.sqrt(asked.variance)) / under_way
    outside = columns.longest_outside * np.minimum(needed / away, 1)
    needing = np.minimum(removals, 1)  # the share of the visits
    followers = np.clip((in_shop + outside) / setting.gap * needing, 1, setting.fleet.systems)
    return np.asarray((in_shop * (1 + setting.backlog * needing) + outside) * followers)


def _failure_sizes(setting: Setting) -> Floats:
    """A group that fails only with m more failures than usual does so in about the last 1/(m + 1) of its run."""
    fleet, columns = setting.fleet, setting.columns
    shapes = np.array(
        [min(part.life.shape, 1) if isinstance(part.life, Weibull) else 1 for part in fleet.parts]
    )
    more = shapes * (setting.demands.to_fail - setting.removals / columns.groups)
    starts_whole = (columns.shock_rate == 0) & (fleet.on_shortage == "wait")
    share = 2 / np.maximum(1 + more * starts_whole, 4)
    longest = fleet.call_out.response_time + fleet.call_out.duration if fleet.call_out else math.inf
    return np.asarray(np.minimum(share * setting.interval, longest))


def possible(setting: Setting, most_away: Floats, visits: Floats | float) -> Floats:
    """The share of one more shortage (first row) and of one more sampled failure to allow for, by part type."""
    waiting, emptied = _remoteness(
        setting, np.array([blocking_of(setting).harms_at, setting.stocks + 1]), most_away, visits
    )
    # A system that leaves with an empty place has all its failures sampled.
    leaving = emptied.max() * (setting.fleet.on_shortage == "leave")
    return np.array([waiting, np.maximum(setting.sampled, leaving)])


def _remoteness(setting: Setting, counts: Floats, most_away: Floats, visits: Floats | float) -> Floats:
    """The chance of reaching `counts`, over that of passing `most_away`."""
    columns = setting.columns
    at_once = np.where(
        columns.replace_all, setting.removals, np.where(columns.shock_rate, columns.installed, 1)
    )
    unreached = most_away + np.maximum(at_once, 1)
    usual = np.minimum(setting.pipeline + setting.removals, 0.8 * most_away)
    beyond = np.maximum((counts - usual) / (unreached - usual), 1)
    if any(uses_shop(part) and part.repair_distribution == "lognormal" for part in setting.fleet.parts):
        return np.asarray(beyond**-2)
    looks = visits * np.minimum(setting.removals, 1 / setting.memory) / _MEMORIES_A_LOOK
    return np.asarray(np.exp(np.maximum((1 - beyond) * np.log(np.maximum(looks, 1)), -300)))
