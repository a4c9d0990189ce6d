"""What a run has tallied."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kofn_opt.solvers.simulation import scoring
from kofn_opt.solvers.uptime import Floats


@dataclass(frozen=True, eq=False)
class Sheet:
    tallies: Floats
    """By lane and batch."""
    by_part: Floats
    by_count: Floats
    """By part type, importance function and count."""

    @property
    def visits(self) -> int:
        return int(self.tallies[..., scoring.VISITS].sum())

    def joined(self, later: "Sheet") -> "Sheet":
        """The two as one, in as many batches as before. Batches of one length pair off with their neighbours."""
        tallies = self.tallies + later.tallies
        if later.visits == self.visits:
            both = np.concatenate([self.tallies, later.tallies], axis=1)
            tallies = both[:, 0::2] + both[:, 1::2]
        return Sheet(tallies, merged([self.by_part, later.by_part]), self.by_count + later.by_count)


def merged(by_parts: Sequence[Floats]) -> Floats:
    total: Floats = np.sum(by_parts, axis=0)
    total[:, scoring.MOST_AWAY] = np.max(by_parts, axis=0)[:, scoring.MOST_AWAY]
    return total
