"""Which solver searches and which confirms, and the problem that a search is handed."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from kofn_opt.case import Case, require_costs
from kofn_opt.errors import UnsupportedError
from kofn_opt.model import Costs
from kofn_opt.model.risk import least_mean_share
from kofn_opt.model.targets import further_targets
from kofn_opt.model.traits import reduced
from kofn_opt.optimise.budget import Budget, work_for
from kofn_opt.optimise.evaluations import Evaluations
from kofn_opt.optimise.problem import Problem
from kofn_opt.optimise.ranges import build_space
from kofn_opt.optimise.space import Space
from kofn_opt.planning.arguments import Options
from kofn_opt.planning.meaning import meaning
from kofn_opt.planning.risks import risk_sampler
from kofn_opt.solvers import registry
from kofn_opt.solvers.black_box import BlackBox
from kofn_opt.solvers.bounds import ModelBounds
from kofn_opt.solvers.metric import MetricGuide
from kofn_opt.solvers.protocol import Direct, Guide, Sampler
from kofn_opt.solvers.risk.bounds import EasedBounds

if TYPE_CHECKING:
    from kofn_opt.optimise.study.search import OptunaSearch
    from kofn_opt.optimise.study.trials import Directions

_BLACK_BOX_WORK = 1_000


@dataclass(frozen=True)
class Methods:
    sampler: Sampler
    """The solver that the user chose."""
    check: Sampler | None
    """What may confirm its plans; None for a user's solver, which nothing overrules."""
    guide: Guide | None

    @property
    def answer_stands(self) -> bool:
        """Whether the search's winner is the answer, whatever the check says."""
        return self.sampler != self.check


def choose(case: Case, options: Options) -> Methods:
    solver, costs, further = options.solver, case.costs, further_targets(case.fleet, case.target)
    if not case.target.is_on_mean:
        return _for_risk(case, options)
    if callable(solver):
        needs_removals = bool(costs and any((*costs.cost_per_repair, *costs.cost_per_purchase)))
        return Methods(
            Direct(BlackBox(solver, needs_removals, further), _BLACK_BOX_WORK, further), None, None
        )
    formula = registry.FORMULAS.get(solver)
    sampler, check = (
        registry.sampler(name, case.fleet, options.seed, options.jobs != 1, further)
        for name in (solver, "auto" if formula else solver)
    )
    return Methods(sampler, check, None if formula and not formula.for_lists else _guide(case))


def _guide(case: Case) -> Guide:
    further = further_targets(case.fleet, case.target)
    levels = [case.target.availability, *(each.level for each in further if each.on != "fill_rate")]
    return MetricGuide(case.fleet, 1 - max(filter(None, levels), default=1), further)


def _for_risk(case: Case, options: Options) -> Methods:
    """Only a simulation gives the spread of single periods, or the time for which enough systems are up."""
    target = case.target
    if options.solver not in ("auto", "simulation"):
        name = "a solver of your own" if callable(options.solver) else f"the {options.solver} solver"
        key = "target.systems_up" if target.systems_up else "target.period with target.probability"
        raise UnsupportedError(
            f"{name} gives only one system's long-run availability, so it cannot judge plans by {key}; "
            "use --solver simulation"
        )
    judged = target if target.is_on_periods else replace(target, period=None)
    sampler = risk_sampler(replace(case, target=judged), options)
    return Methods(sampler, sampler, _guide(case))


def budget_for(case: Case, options: Options, searches: float = 1) -> Budget:
    """For a command that is worth so many searches."""
    return Budget(searches * work_for(len(case.fleet.parts)), options.time_limit)


def space_of(case: Case, options: Options, lowest: float | None = None) -> Space:
    """`lowest` is the least availability that default ranges must reach down to, if not the target."""
    return build_space(
        case.fleet, case.search, case.plan, _bounds(case, options), lowest or case.target.availability
    )


def problem_of(
    case: Case, options: Options, budget: Budget, sampler: Sampler | None = None, costs: Costs | None = None
) -> Problem:
    """`sampler` and `costs` replace those of the options and of the case."""
    chosen, space = choose(case, options), space_of(case, options)
    evaluations = Evaluations(space, sampler or chosen.sampler, chosen.guide, budget)
    return Problem(
        space, costs or require_costs(case), _bounds(case, options), evaluations, further_levels(case)
    )


def further_levels(case: Case) -> tuple[float, ...]:
    return tuple(target.level for target in further_targets(case.fleet, case.target))


def _bounds(case: Case, options: Options) -> ModelBounds:
    if not case.target.is_on_mean:
        return EasedBounds(reduced(case.fleet), share=least_mean_share(case.target, case.fleet))
    return ModelBounds(reduced(case.fleet), trusted=not callable(options.solver))


def optuna_search(
    case: Case, options: Options, name: str, directions: "Directions", trials: int, **problem: Any
) -> "OptunaSearch":
    """A new or a resumed study. `problem` says what its trials mean, beyond the case and the solver."""
    from kofn_opt.optimise.study.search import OptunaSearch
    from kofn_opt.optimise.study.trials import open_study, quiet

    with quiet():
        study = open_study(
            options.storage, name, directions, {**meaning(case), "solver": options.solver_name, **problem}
        )
    return OptunaSearch(study, options.trials or trials, options.timeout or math.inf, options.seed)
