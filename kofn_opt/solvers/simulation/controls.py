"""Control variates: a regression on the batches takes out what the run's own draws explain (Lavenberg and Welch)."""

from typing import NamedTuple

import numpy as np

from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.uptime import Floats

_EVENTS_FOR_CONTROLS = 25  # in a batch


class Controlled(NamedTuple):
    tallies: Floats
    controls: int = 0
    inflation: float = 1.0
    """The factor by which fitting the controls widens the variance of the mean downtime."""


def controlled(tallies: Floats) -> Controlled:
    """The batches, with the controls regressed out of the downtime and the counts."""
    batches, visits = len(tallies), tallies[:, scoring.VISITS, None]
    variates = tallies[:, scoring.REMOVAL_CONTROL : scoring.COLUMNS]
    # With few events in a batch its totals are too skewed for a regression.
    events = tallies[
        :, [scoring.WAITS, scoring.SERVED, scoring.FAILURES_SEEN, scoring.REMOVALS, scoring.CALL_OUTS]
    ]
    common = events.sum(axis=0) >= _EVENTS_FOR_CONTROLS * batches
    common[1:3] = common[0] | common[4], common[0] | common[2]
    columns = scoring.WAITING + np.flatnonzero(common)
    if not len(columns) or not variates.any():
        return Controlled(tallies)
    variates = variates / visits / np.maximum(np.abs(variates).max(axis=0), 1e-300)
    directions, sizes, axes = np.linalg.svd(variates - variates.mean(axis=0), full_matrices=False)
    used = sizes > 1e-6 * sizes[0]
    scores = variates @ axes[used].T / sizes[used]
    adjusted = tallies.copy()
    adjusted[:, columns] -= scores @ (directions[:, used].T @ (tallies[:, columns] / visits)) * visits
    if (adjusted[:, columns].sum(axis=0) < 0).any():
        return Controlled(tallies)
    if columns[0] > scoring.FAILURE:  # the downtime is as it was
        return Controlled(adjusted)
    count, offset = int(used.sum()), scores.mean(axis=0)
    inflation = (batches - 1) / (batches - 1 - count) * (1 + batches * float(offset @ offset))
    return Controlled(adjusted, count, inflation)
