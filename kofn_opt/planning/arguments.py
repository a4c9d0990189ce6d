"""The arguments that the questions share, and their checks."""

import difflib
import math
import os
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from kofn_opt._output.files import PathLike
from kofn_opt._running.parallel import check_jobs
from kofn_opt.case import Case
from kofn_opt.errors import InputError
from kofn_opt.model import Fleet, Plan
from kofn_opt.model.targets import further_targets
from kofn_opt.solvers.registry import SOLVERS

SolverChoice = str | Callable[[Fleet, Plan], Any]
SEARCHES = ("auto", "integer", "optuna", "exhaustive")


@dataclass(frozen=True)
class Options:
    solver: SolverChoice = "auto"
    search: str = "auto"
    seed: int = 0
    jobs: int | None = None
    trials: int | None = None
    timeout: float | None = None
    storage: PathLike | None = field(default=None, repr=False)  # it may hold a password
    time_limit: float | None = None

    def __post_init__(self) -> None:
        if not callable(self.solver):
            check_choice("solver", self.solver, SOLVERS)
        check_count("seed", self.seed, 0, 2**63 - 1)
        check_jobs(self.jobs)
        check_choice("search", self.search, SEARCHES)
        if self.trials is not None:
            check_count("trials", self.trials, 1, 1_000_000)
        for name in ("timeout", "time_limit"):
            if getattr(self, name) is not None:
                check_positive(name, getattr(self, name))
        if self.storage is not None and not isinstance(self.storage, str | os.PathLike):
            raise InputError(
                f"storage: must be the path of a SQLite file or a database URL, not a {type(self.storage).__name__}"
            )
        given = [name for name in ("trials", "timeout", "storage") if getattr(self, name) is not None]
        if given and self.search not in ("auto", "optuna"):
            raise InputError(f"{given[0]}: applies to --search optuna, not to --search {self.search}")
        if self.search == "auto":
            object.__setattr__(self, "search", "optuna" if given else "integer")
        object.__setattr__(self, "seed", int(self.seed))

    @property
    def solver_name(self) -> str:
        if isinstance(self.solver, str):
            return self.solver
        return str(getattr(self.solver, "__qualname__", type(self.solver).__qualname__))

    @property
    def workers(self) -> int | None:
        """A user's solver may keep state, so it stays in this process unless `jobs` says otherwise."""
        return self.jobs or (1 if callable(self.solver) else None)


def with_target(case: Case, target: float | str | None, probability: float | str | None = None) -> Case:
    check_case(case)
    changes = {"target.availability": target, "target.probability": probability}
    changes = {key: value for key, value in changes.items() if value is not None}
    return case.with_changes(changes) if changes else case


def has_target(case: Case) -> bool:
    return bool(case.target.availability or further_targets(case.fleet, case.target))


def has_goal(case: Case) -> bool:
    return has_target(case) or bool(case.costs and case.costs.downtime_per_hour)


def require_goal(case: Case) -> None:
    if case.costs and not has_goal(case):
        raise InputError(
            f'{case.source}: target.availability is missing; give one, such as "95%", or a price '
            "for downtime in costs.downtime_per_hour. With neither, the cheapest plan is to do nothing"
        )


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
