"""Optuna proposes every decision but the stocks; integer search settles those, and polishes.

Searching all of (T, S, c) with TPE spends most trials on stocks that bisection would rule out in a few
steps, so a trial here is one interval, shop, call-out rule and redundancy at its best stock.
"""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import optuna

from kofn_opt._running import progress as _progress
from kofn_opt.model import Plan
from kofn_opt.optimise.alternatives import best_stocks
from kofn_opt.optimise.incumbent import Incumbent
from kofn_opt.optimise.integer import IntegerSearch
from kofn_opt.optimise.problem import Problem, Requirement
from kofn_opt.optimise.space import CHANNELS, Point
from kofn_opt.optimise.study.parameters import suggest_choice, suggest_float, suggest_int
from kofn_opt.optimise.study.trials import Objective, Trials, constrain, quiet

_POLISH_STEPS = 3
_HOPELESS = 1.5  # times the best cost so far


@dataclass(frozen=True)
class OptunaSearch:
    """`explore` or `explore_front` runs the study. What it evaluates stays in the cache, for `improve`."""

    record: Trials
    trials: int
    """Finished trials in the study, those of earlier runs included."""
    timeout: float
    seed: int

    @property
    def study(self) -> optuna.Study:
        return self.record.study

    def explore(self, problem: Problem, target: float) -> None:
        proposals, quick = _Proposals(problem, target), Requirement(target, Requirement.work / 2)
        costs: list[float] = [trial.values[0] for trial in self._with_plans()]

        def objective(trial: optuna.Trial) -> float:
            bare = proposals.suggest(trial)
            # Stock is settled only up to a cost at which the trial could still teach something.
            most = _HOPELESS * max(min(costs, default=math.inf), problem.fixed_cost(bare))
            if point := _stocked(problem, quick, bare, most):
                _record(trial, problem, point)
                constrain(trial, "availability", min(target - problem.evaluations.availability(point), 0))
                costs.append(problem.cost(point))
                return costs[-1]
            tried = [p for p in problem.evaluations.at_interval(bare.interval) if p.policy == bare.policy]
            affordable = [p for p in tried if problem.fixed_cost(p) <= most]
            reached = max(map(problem.evaluations.availability, affordable), default=0.0)
            constrain(trial, "availability", max(target - reached, 1e-12))
            return math.inf  # a reader that overlooks the constraint must not take this trial for the best

        self._run(problem, lambda seed: optuna.samplers.TPESampler(seed=seed), objective)

    def explore_front(self, problem: Problem, requirements: list[Requirement]) -> None:
        proposals = _Proposals(problem, requirements[0].target)

        def objective(trial: optuna.Trial) -> tuple[float, float]:
            bare = proposals.suggest(trial)
            requirement = requirements[suggest_int(trial, "availability_step", 0, len(requirements) - 1)]
            point = _stocked(problem, replace(requirement, work=requirement.work / 2), bare, math.inf)
            constrain(trial, "settled", 0 if point else 1)
            if point is None:
                raise optuna.TrialPruned  # any values would be drawn as a point of the front
            _record(trial, problem, point)
            return problem.cost(point), problem.evaluations.availability(point)

        self._run(
            problem, lambda seed: optuna.samplers.NSGAIISampler(population_size=24, seed=seed), objective
        )

    def improve(self, best: Incumbent, start: Point | None = None) -> None:
        """With a guide, a descent from the best trial. Else integer search in a window of intervals that follows it."""
        problem, space, centre = best.problem, best.problem.space, math.nan
        # Trials of an earlier run, or of another process, are not yet in the cache.
        for point in list(self._recorded(problem, best.requirement.target))[:5]:
            best.offer(point)
        if problem.evaluations.guide or best.point is None or space.is_small:
            IntegerSearch().improve(best, start)
            return
        while best.point.interval != centre:
            centre, steps = best.point.interval, max(_POLISH_STEPS, len(space.intervals) // 100)
            window = replace(problem, space=replace(space, intervals=space.around(centre, steps)))
            nearby = Incumbent(window, best.requirement, best.cost)
            IntegerSearch().improve(nearby)
            best.offer(nearby.point or best.point)

    def bound(self, best: Incumbent) -> float | None:
        """A slow solver is why one chooses Optuna, so such a solver is not asked to cover the grid."""
        problem = best.problem
        covered = problem.evaluations.guide or best.point is None or problem.space.is_small
        return IntegerSearch().bound(best) if covered else None

    def _with_plans(self) -> list[optuna.trial.FrozenTrial]:
        return [trial for trial in self.record.finished() if "plan" in trial.user_attrs]

    def _recorded(self, problem: Problem, target: float) -> Iterator[Point]:
        """The plans of the trials that met the target, cheapest first."""
        for trial in sorted(self._with_plans(), key=lambda trial: trial.values[0]):
            if trial.user_attrs["availability"] >= target:
                yield problem.space.clip(problem.space.point(Plan(**trial.user_attrs["plan"])))

    def _run(
        self,
        problem: Problem,
        sampler: Callable[[int], optuna.samplers.BaseSampler],
        objective: Objective,
    ) -> None:
        study, deadline = self.study, time.monotonic() + self.timeout

        def seeded(trial: optuna.Trial) -> float | tuple[float, float]:
            # A seed for each trial: resumed and parallel runs then go on, and do not repeat each other.
            study.sampler = sampler(
                int(np.random.SeedSequence([self.seed, trial.number]).generate_state(1)[0])
            )
            return objective(trial)

        with quiet(), _progress.task("Optuna trials", self.trials) as advance, problem.budget.as_asked(0.5):
            while len(self.record.finished()) < self.trials and problem.budget.left:
                study.sampler = sampler(self.seed % 2**32)
                self.record.run(seeded)
                advance()
                if time.monotonic() > deadline:
                    break
        self.record.fail_abandoned()


class _Proposals:
    """The part of the grid that Optuna is shown: none of the plans that the bounds rule out."""

    def __init__(self, problem: Problem, target: float) -> None:
        self._space = space = problem.space
        ceilings = problem.bounds.built(space.high.installed).ceilings(space.intervals)
        possible = [t for t, most in zip(space.intervals, ceilings, strict=True) if most >= target]
        self._intervals = possible or [space.intervals[0]]
        load = problem.bounds.built(space.low.installed).least_load(self._intervals[-1])
        self._fewest = space.clip(
            space.low._replace(channels=math.ceil(min(0.999 * target * load, 1e18)))
        ).channels

    def suggest(self, trial: optuna.Trial) -> Point:
        space, planned = self._space, [t for t in self._intervals if t < math.inf]
        point = space.low._replace(interval=math.inf)
        if planned == self._intervals or (planned and not suggest_choice(trial, "never", [False, True])):
            wanted = suggest_float(
                trial, "interval", planned[0], planned[-1], log=planned[-1] > 30 * planned[0]
            )
            point = point._replace(interval=min(planned, key=lambda t: abs(t - wanted)))
        if space.high.channels:
            point = point._replace(
                channels=suggest_int(trial, "channels", self._fewest, space.high.channels, log=True)
            )
        for decision in space.decisions:
            if decision.name != "spares" and decision != CHANNELS:
                name = space.key(decision).removeprefix("search.")
                point = point.with_value(
                    decision, suggest_int(trial, name, space.low.get(decision), space.high.get(decision))
                )
        return space.clip(point)


def _stocked(problem: Problem, requirement: Requirement, bare: Point, most: float) -> Point | None:
    point = None
    with problem.budget.step(most=100 * requirement.work):
        point = best_stocks(problem, requirement, bare, most)
    return point


def _record(trial: optuna.Trial, problem: Problem, point: Point) -> None:
    trial.set_user_attr("plan", problem.space.plan(point).to_dict())
    trial.set_user_attr("availability", problem.evaluations.availability(point))
