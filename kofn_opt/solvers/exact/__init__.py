"""Exact answers, for the fleets and plans that have one. Each method declines quickly what it cannot solve."""

from collections.abc import Callable

from kofn_opt.model import Fleet, Performance, Plan
from kofn_opt.model.matching import as_installed
from kofn_opt.solvers import features, modelled
from kofn_opt.solvers.exact.closed_form import solve_closed_form
from kofn_opt.solvers.exact.machine_repair import solve_machine_repair


def _solve_tiny_fleet(fleet: Fleet, plan: Plan) -> Performance | None:
    """A fleet that is plainly too large does not even load the chain."""
    if fleet.systems > 6 or not features.uses_only(modelled.MARKOV, fleet, plan):
        return None
    built = as_installed(fleet, plan)
    counts = (built.parts[0].installed + 1) ** built.systems
    if counts > 6_000:
        return None
    from kofn_opt.solvers.markov import solve_exactly

    return solve_exactly(fleet, plan)


METHODS: tuple[Callable[[Fleet, Plan], Performance | None], ...] = (
    solve_closed_form,
    solve_machine_repair,
    _solve_tiny_fleet,
)


def exactly(fleet: Fleet, plan: Plan) -> Performance | None:
    """The exact result if there is one."""
    return next(filter(None, (method(fleet, plan) for method in METHODS)), None)
