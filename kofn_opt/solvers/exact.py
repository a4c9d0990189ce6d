"""Exact answers, for the fleets and plans that have one."""

from kofn_opt.model import Fleet, Performance, Plan
from kofn_opt.model.matching import as_installed
from kofn_opt.model.traits import reduced
from kofn_opt.solvers.analytic import unmodelled


def exactly(fleet: Fleet, plan: Plan) -> Performance | None:
    """The exact result if there is one. A fleet that is plainly too large does not even load the chain."""
    built = as_installed(fleet, plan)
    tiny = built.systems <= 6 and (built.parts[0].installed + 1) ** built.systems <= 6_000
    if not tiny or unmodelled(reduced(built), two_repair_times=False):
        return None
    from kofn_opt.solvers.markov import solve_exactly

    return solve_exactly(fleet, plan)
