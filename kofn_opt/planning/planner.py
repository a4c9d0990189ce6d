"""One case made ready for searching: its solvers, bounds, grid and memory of evaluations."""

import math
import os
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from kofn_opt._files import PathLike
from kofn_opt.case import Case, require_costs
from kofn_opt.errors import InputError, SolverError
from kofn_opt.model import Costs
from kofn_opt.model.costs import cost_if_always_down, visits_cost
from kofn_opt.model.traits import reduced
from kofn_opt.optimise.exhaustive import exhaustive_search
from kofn_opt.optimise.incumbent import Found
from kofn_opt.optimise.judge import Bar, Judge
from kofn_opt.optimise.searches import checked_search
from kofn_opt.optimise.space import Point, Space, build_space
from kofn_opt.planning import methods
from kofn_opt.planning.evaluation import perform, record, two_sided
from kofn_opt.planning.meaning import meaning
from kofn_opt.planning.methods import SolverChoice
from kofn_opt.planning.results import Evaluation
from kofn_opt.solvers.bounds import ModelBounds
from kofn_opt.solvers.protocol import Estimate, Sampler

if TYPE_CHECKING:
    import optuna

    from kofn_opt.optimise.optuna_search import Effort
    from kofn_opt.optimise.stored_study import Directions

SEARCHES = ("auto", "integer", "optuna", "exhaustive")


@dataclass(frozen=True)
class Options:
    """The arguments that the searching functions share."""

    solver: SolverChoice = "auto"
    search: str = "auto"
    seed: int = 0
    jobs: int | None = None
    trials: int | None = None
    timeout: float | None = None
    storage: PathLike | None = None

    def __post_init__(self) -> None:
        methods.check_arguments(self.solver, self.seed, self.jobs)
        methods.check_choice("search", self.search, SEARCHES)
        if self.trials is not None:
            methods.check_count("trials", self.trials, 1, 1_000_000)
        if self.timeout is not None:
            methods.check_positive("timeout", self.timeout)
        if self.storage is not None and not isinstance(self.storage, str | os.PathLike):
            raise InputError(
                f"storage: must be the path of a SQLite file or a database URL, not {self.storage!r}"
            )
        given = [name for name in ("trials", "timeout", "storage") if getattr(self, name) is not None]
        if given and self.search not in ("auto", "optuna"):
            raise InputError(f"{given[0]}: applies to --search optuna, not to --search {self.search}")
        if self.search == "auto":
            object.__setattr__(self, "search", "optuna" if given else "integer")

    @property
    def solver_name(self) -> str:
        if isinstance(self.solver, str):
            return self.solver
        return str(getattr(self.solver, "__qualname__", type(self.solver).__qualname__))

    @property
    def workers(self) -> int | None:
        return methods.workers(self.solver, self.jobs)


class Planner:
    def __init__(
        self, case: Case, options: Options, lowest: float | None = None, costs: Costs | None = None
    ) -> None:
        """`lowest` is the least availability that default ranges must reach down to, if not the target."""
        self.case, self.options, self.costs = case, options, costs or require_costs(case)
        self.target = case.target.availability or 0.0
        self.bounds = ModelBounds(reduced(case.fleet), trusted=not callable(options.solver))
        self.space = build_space(
            case.search, self.bounds, lowest or case.target.availability, self._visit_share
        )
        self.downtime = self._downtime_of_interest()
        self.methods = methods.choose(case, options.solver, options.seed, options.jobs, self.downtime)
        self.judge = self.new_judge(self.methods.search)
        # The rarer the downtime, the longer a run must be to see it.
        self.bar = Bar(self.target, effort=Bar.effort * min(max(1e-3 / self.downtime, 1), 5))

    @property
    def enumerable(self) -> bool:
        """Whether a study can afford to settle every plan of the grid, with a solver that does not sample."""
        return self.methods.answer_stands and self.space.is_small

    def new_judge(self, sampler: Sampler) -> Judge:
        return Judge(self.case.fleet, self.costs, sampler, channels_help=self.bounds.trusted)

    def _visit_share(self, interval: float) -> float:
        """A user's solver may have narrow peaks anywhere, so for it every interval counts as costly."""
        if not self.bounds.trusted:
            return 1.0
        return visits_cost(self.costs, self.case.fleet, interval) / max(self._rough_cost, 1e-300)

    @cached_property
    def _rough_cost(self) -> float:
        """What a good plan will cost, on the low side, from the bounds alone."""
        fleet, costs, bounds = self.case.fleet, self.costs, self.bounds
        intervals = np.geomspace(*bounds.useful_intervals(self.case.target.availability), 16)
        prices = (*costs.holding_cost_per_year, costs.channel_per_year)
        totals = []
        for interval, ceiling in zip(intervals.tolist(), bounds.ceilings(intervals), strict=True):
            held = np.dot(prices, bounds.guess(interval)) / 2
            repairs = np.dot(costs.cost_per_repair, bounds.least_removals(interval)) * fleet.year * ceiling
            totals.append(
                visits_cost(costs, fleet, interval)
                + held
                + repairs
                + cost_if_always_down(costs, fleet) * (1 - ceiling)
            )
        return float(min(totals))

    def _downtime_of_interest(self) -> float:
        """The target's share of downtime, or less if a smaller share would cost a tenth of the plan."""
        always_down = cost_if_always_down(self.costs, self.case.fleet)
        worth = 0.1 * self._rough_cost / always_down if always_down else 1.0
        downtime = min(1 - self.target, worth)
        # Where repairs outlast the interval, the same downtime comes in fewer, longer spells.
        interval = min(self.bounds.useful_intervals(1 - min(downtime, 0.5))[1], self.space.intervals[-1])
        return max(
            downtime * min(interval / max(part.repair_time for part in self.case.fleet.parts), 1), 1e-15
        )

    def search(self, judge: Judge, space: Space, bar: Bar, budget: float = math.inf) -> Found:
        if self.options.search != "exhaustive":
            return checked_search(judge, space, self.bounds, bar, budget)
        if not space.is_small:  # any plan that passes caps the enumeration
            checked_search(judge, space, self.bounds, bar, budget)
        return exhaustive_search(judge, space, bar, budget)

    def open_study(
        self, name: str, directions: "Directions", trials: int, **problem: Any
    ) -> tuple["optuna.Study", "Effort"]:
        from kofn_opt.optimise.optuna_search import Effort
        from kofn_opt.optimise.stored_study import open_study, quiet

        options = self.options
        with quiet():
            study = open_study(
                options.storage,
                name,
                directions,
                {**meaning(self.case), "solver": options.solver_name, **problem},
            )
        return study, Effort(options.trials or trials, options.timeout or math.inf, int(options.seed))

    def record(self, point: Point, estimate: Estimate, z: float | None = None) -> Evaluation:
        performance = estimate.performance(z or two_sided(self.case))
        return record(self.case, point.plan(self.judge.names), performance, self.options.seed)

    def fresh(self, point: Point, stream: tuple[int, ...], effort: float) -> Estimate:
        """An estimate that owes nothing to the runs that chose the plan."""
        if self.methods.answer_stands and (known := self.judge.glance(point)):
            return known
        return next(self.methods.search(self.case.fleet, point.plan(self.judge.names), stream, effort))

    def current_plan(self, warnings: list[str]) -> Evaluation | None:
        case, options = self.case, self.options
        if case.plan is None:
            return None
        try:
            if (
                options.solver == "auto" and self.downtime > 1e-3
            ):  # the same method as the plans it stands beside
                options = replace(options, solver="simulation")
            performance = perform(case, case.plan, options.solver, options.seed, options.jobs, most=200_000)
        except SolverError as error:
            warnings.append(f"Today's plan could not be evaluated: {error}.")
            return None
        return record(case, case.plan, performance, options.seed)
