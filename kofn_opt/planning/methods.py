"""Which solver searches, which confirms, and which gives the figures."""

import difflib
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from kofn_opt._parallel import check_jobs
from kofn_opt.case import Case
from kofn_opt.errors import InputError
from kofn_opt.model import Fleet, FrozenMap, Performance, Plan
from kofn_opt.model.traits import names_of, reduced
from kofn_opt.solvers.analytic import require_modelled, unmodelled
from kofn_opt.solvers.demand import demand
from kofn_opt.solvers.protocol import Direct, Sampler, Solver
from kofn_opt.solvers.tie_break import ExactWhenClose

if TYPE_CHECKING:
    from kofn_opt.solvers.simulation import Simulator

SolverChoice = str | Callable[[Fleet, Plan], Any]
SOLVERS = ("auto", "simulation", "markov", "moments", "moments-discrete")

# Shares of downtime below which the Markov chain takes over: for small batches, where it is quick, and for any.
_RARE_IF_SMALL, _RARE = 5e-4, 2e-5
_SMALL_BATCH = 30


@dataclass(frozen=True)
class Methods:
    name: str
    """The user's choice, or "custom"."""
    search: Sampler
    check: Sampler | None
    """What confirms a plan; None for a user's solver, which nothing overrules."""

    @property
    def built_in(self) -> bool:
        return self.check is not None

    @property
    def answer_stands(self) -> bool:
        """Whether the search's winner is the answer, whatever the check says."""
        return self.name not in ("auto", "simulation")


def choose(case: Case, solver: SolverChoice, seed: int, jobs: int | None, downtime: float = 1.0) -> Methods:
    """The methods for plans whose share of `downtime` is about the one given."""
    check_arguments(solver, seed, jobs)
    if callable(solver):
        return Methods(
            "custom", Direct(_BlackBox(solver, bool(case.costs and any(case.costs.cost_per_repair)))), None
        )
    search: Sampler = simulator(seed, jobs)
    check = search if solver == "simulation" else ExactWhenClose(search)
    if solver != "simulation" and _too_rare_to_simulate(case.fleet, downtime):
        from kofn_opt.solvers.rare import RareDowntime

        search = check = RareDowntime(search)
    if solver not in ("auto", "simulation"):
        search = Direct(_analytic(case.fleet, solver))
    return Methods(solver, search, check)


def simulator(seed: int, jobs: int | None) -> "Simulator":
    from kofn_opt.solvers.simulation import Simulator

    return Simulator(int(seed), threads=jobs != 1)


def workers(solver: SolverChoice, jobs: int | None) -> int | None:
    """A user's solver may keep state, so it stays in this process unless `jobs` says otherwise."""
    return jobs or (1 if callable(solver) else None)


def has_chain(fleet: Fleet) -> bool:
    return unmodelled(reduced(fleet), two_repair_times=False) is None


def _too_rare_to_simulate(fleet: Fleet, downtime: float) -> bool:
    # A sound plan removes fewer components at a visit than would fail the system.
    small = fleet.parts[0].installed - fleet.parts[0].required < _SMALL_BATCH
    return downtime <= (_RARE_IF_SMALL if small else _RARE) and has_chain(fleet)


def _analytic(fleet: Fleet, name: str) -> Solver:
    require_modelled(fleet, name, two_repair_times=name != "markov")
    if name == "markov":
        from kofn_opt.solvers.markov import solve_markov

        return solve_markov
    from kofn_opt.solvers.moments import solve_moments, solve_moments_discrete

    return solve_moments if name == "moments" else solve_moments_discrete


def check_arguments(solver: SolverChoice, seed: int, jobs: int | None) -> None:
    if not callable(solver):
        check_choice("solver", solver, SOLVERS)
    check_count("seed", seed, 0, 2**63 - 1)
    check_jobs(jobs)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        nearest = difflib.get_close_matches(str(value), choices, n=1)
        hint = f"; did you mean {nearest[0]}?" if nearest else ""
        raise InputError(f"{name}: must be one of {', '.join(choices)}, not {value!r}{hint}")


def check_count(name: str, value: Any, least: int, most: int) -> None:
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or not least <= int(value) <= most:
        raise InputError(f"{name}: must be a whole number from {least:,} to {most:,}, not {value!r}")


def check_positive(name: str, value: Any, below: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < below:
        wanted = "a positive number" if below == math.inf else f"a number between 0 and {below:g}"
        raise InputError(f"{name}: must be {wanted}, not {value!r}")


def check_case(case: object) -> None:
    if not isinstance(case, Case):
        raise InputError(
            f"expected a Case, not a {type(case).__name__}; get one from load_case or Case.from_dict"
        )


@dataclass(frozen=True)
class _BlackBox:
    """A user's function as a `Solver`."""

    function: Callable[[Fleet, Plan], Any]
    needs_repairs: bool

    def __call__(self, fleet: Fleet, plan: Plan) -> Performance:
        result = self._read(self.function(fleet, plan), plan)
        if result.repairs_by_part is not None or not self.needs_repairs:
            return result
        asked = demand(reduced(fleet), plan.interval).mean * fleet.systems * fleet.year / plan.interval
        if result.repairs_per_year is not None:
            asked = asked * (result.repairs_per_year / max(asked.sum(), 1e-300))
        else:
            note = "The solver gives no repairs_per_year, so repairs are costed as if no system ever waited."
            result = replace(result, repairs_per_year=float(asked.sum()), warnings=(*result.warnings, note))
        return replace(result, repairs_by_part=FrozenMap(zip(names_of(fleet), asked.tolist(), strict=True)))

    @staticmethod
    def _read(answer: Any, plan: Plan) -> Performance:
        if isinstance(answer, Performance):
            return answer
        if isinstance(getattr(answer, "_performance", None), Performance):  # the result of `evaluate`
            return answer._performance  # type: ignore[no-any-return]
        value = getattr(answer, "availability", answer)
        if (
            isinstance(value, str | bool)
            or not hasattr(value, "__float__")
            or not -1e-9 <= float(value) <= 1 + 1e-9
        ):
            raise InputError(
                f"the solver returned {answer!r} for {plan}; it must return "
                "an availability from 0 to 1, or a Performance"
            )
        return Performance(min(max(float(value), 0.0), 1.0))
