"""How much to allow for shortages and failures that a run has seldom or never seen.

The allowance is one more event of a generous size. It fades for a stock that the run never came near to using
up. A count that stayed below m in n independent looks passes m with a chance of about 1/n, and the tail of a
queue or a pipeline falls at least geometrically from its mean. Long lognormal repairs give a queue a heavier
tail, which is taken to fall with the square of the count.
"""

import numpy as np

from kofn_opt.model.traits import uses_shop
from kofn_opt.solvers.simulation.setting import Setting
from kofn_opt.solvers.uptime import Floats

ENOUGH_EVENTS = 100
"""Of one kind, after which the next is unlikely to be far larger than those seen."""
_MEMORIES_A_LOOK = 10


def sizes_of(setting: Setting) -> Floats:
    """The downtime from one shortage (first row) and from one failure, by part type."""
    return np.array([setting.shortage_sizes, np.full(len(setting.stocks), setting.failure_size)])


def possible(setting: Setting, most_away: Floats, visits: Floats | float) -> Floats:
    """The share of one more shortage (first row) and of one more sampled failure to allow for, by part type."""
    waiting, emptied = _remoteness(
        setting, np.array([setting.waits_at, setting.stocks + 1]), most_away, visits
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
