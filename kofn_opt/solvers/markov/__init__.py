"""The `markov` solver: an exact chain for a tiny fleet, else one on the shop's backlog."""

from threadpoolctl import ThreadpoolController

from kofn_opt._running.process import SharedSetting
from kofn_opt.errors import SolverError
from kofn_opt.model import Fleet, Performance, Plan
from kofn_opt.model.matching import as_installed
from kofn_opt.model.performance import Kind
from kofn_opt.model.traits import reduced
from kofn_opt.solvers import features, modelled
from kofn_opt.solvers.cycle_means import one_part_performance
from kofn_opt.solvers.markov import backlog, exact
from kofn_opt.solvers.markov.setting import Cycle, Setting

__all__ = ["backlog_states", "proven_availability", "solve_backlog", "solve_exactly", "solve_markov"]

# The matrices are small, so threads cost more than they give; and one thread rounds alike in every worker.
_blas = ThreadpoolController().select(user_api="blas")
_one_thread = SharedSetting(lambda: _blas.limit(limits=1))


def solve_markov(fleet: Fleet, plan: Plan) -> Performance:
    return solve_exactly(fleet, plan) or solve_backlog(fleet, plan)


def solve_backlog(fleet: Fleet, plan: Plan) -> Performance:
    try:
        with _one_thread:
            return _performance(fleet, plan, backlog.solve(_setting(fleet, plan)), "approximate")
    except SolverError as error:
        raise SolverError(f"{error}; use --solver simulation") from None


def backlog_states(fleet: Fleet, plan: Plan) -> int:
    """The size with which the backlog chain sets out."""
    return backlog.first_size(_setting(fleet, plan))


def solve_exactly(fleet: Fleet, plan: Plan) -> Performance | None:
    """The exact result, if the fleet is tiny enough."""
    with _one_thread:
        cycle = exact.solve(_setting(fleet, plan))
    return _performance(fleet, plan, cycle, "exact") if cycle else None


def proven_availability(fleet: Fleet, plan: Plan) -> float:
    """A figure that the true availability cannot fall below. It is close where waits are rare."""
    setting = _setting(fleet, plan)
    try:
        with _one_thread:
            cycle = backlog.solve(setting, feedback=False)
    except SolverError:
        return 0.0
    # The swaps are bounded by their own time: a later start can cost no more uptime than that.
    swaps = setting.swap_time * cycle.removals / setting.c
    quadrature = 1e-3 * cycle.waiting
    return max(1 - (cycle.downtime + cycle.truncation_error + swaps + quadrature) / setting.T, 0.0)


def _setting(fleet: Fleet, plan: Plan) -> Setting:
    features.require("markov", modelled.MARKOV, fleet, plan)
    return Setting.of(reduced(as_installed(fleet, plan)), plan)


def _performance(fleet: Fleet, plan: Plan, cycle: Cycle, kind: Kind) -> Performance:
    cycles = 1 + cycle.skips
    warnings = (
        f"Systems skip {1 - 1 / cycles:.0%} of their visits, which the markov solver models only "
        "roughly; check with --solver simulation.",
    )
    return one_part_performance(
        fleet,
        plan,
        solver="markov",
        kind=kind,
        waiting=cycle.waiting / cycles,
        service=cycle.service / cycles,
        failure=cycle.failure / cycles,
        wait_probability=cycle.wait_probability,
        removals=cycle.removals / cycles,
        work=cycle.removals * reduced(fleet).parts[0].repair_time / cycles,
        warnings=warnings if cycle.skips > 0.02 else (),
    )
