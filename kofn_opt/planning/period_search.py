"""The search for a plan that meets its target in a share of periods."""

from kofn_opt.optimise.budget import SEARCH_WORK
from kofn_opt.optimise.cheapest import Cheapest
from kofn_opt.optimise.incumbent import Incumbent

_LEAST_PROOF = SEARCH_WORK / 4


class CheapestByPeriods(Cheapest):
    """A chance is read as it stands, so its margin should be small even where a wider one would cost little."""

    def _work_worth_spending(self, best: Incumbent) -> float:
        return max(super()._work_worth_spending(best), _LEAST_PROOF)
