"""Optuna proposes every decision but the stocks; the search settles those, and goes on from the best trials.

Searching all of (T, S, c) with TPE spends most trials on stocks that bisection would rule out in a few
steps, so a trial here is one interval, shop, call-out rule and redundancy at its best stock.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import optuna

from kofn_opt._running import progress as _progress
from kofn_opt.model import Plan
from kofn_opt.optimise.problem import Problem
from kofn_opt.optimise.questions.alternatives import best_stocks
from kofn_opt.optimise.space import Point
from kofn_opt.optimise.study.parameters import suggest_choice, suggest_float, suggest_int
from kofn_opt.optimise.study.trials import Objective, Trials, constrain, quiet

_STARTS = 5  # trials that the search goes on from
_HOPELESS = 1.5  # times the best cost so far


@dataclass(frozen=True)
class OptunaSearch:
    """`explore` or `explore_front` runs the study. What it evaluates stays in the cache."""

    record: Trials
    trials: int
    """Finished trials in the study, those of earlier runs included."""
    timeout: float
    seed: int

    @property
    def study(self) -> optuna.Study:
        return self.record.study

    def explore(self, problem: Problem, target: float) -> list[Point]:
        """Return the plans of the best trials, those of an earlier run or of another process included."""
        proposals = _Proposals(problem, target)
        costs: list[float] = [trial.values[0] for trial in self._with_plans()]

        def objective(trial: optuna.Trial) -> float:
            bare = proposals.suggest(trial)
            # Stock is settled only up to a cost at which the trial could still teach something.
            most = _HOPELESS * max(min(costs, default=math.inf), problem.fixed_cost(bare))
            if point := _seen_to_pass(problem, target, bare, most):
                _record(trial, problem, point)
                constrain(trial, "availability", target - problem.evaluations.availability(point))
                costs.append(problem.cost(point))
                return costs[-1]
            policy = problem.space.policy
            tried = [p for p in problem.evaluations.estimates if policy(p) == policy(bare)]
            affordable = [p for p in tried if problem.fixed_cost(p) <= most]
            reached = max(map(problem.evaluations.availability, affordable), default=0.0)
            constrain(trial, "availability", max(target - reached, 1e-12))
            return math.inf  # a reader that overlooks the constraint must not take this trial for the best

        self._run(problem, lambda seed: optuna.samplers.TPESampler(seed=seed), objective)
        trials = sorted(self._with_plans(), key=lambda trial: trial.values[0])
        plans = [Plan(**t.user_attrs["plan"]) for t in trials if t.user_attrs["availability"] >= target]
        return [problem.space.clip(problem.space.point(plan)) for plan in plans[:_STARTS]]

    def explore_front(self, problem: Problem, targets: list[float]) -> None:
        proposals = _Proposals(problem, targets[0])

        def objective(trial: optuna.Trial) -> tuple[float, float]:
            bare = proposals.suggest(trial)
            point = best_stocks(
                problem, targets[suggest_int(trial, "availability_step", 0, len(targets) - 1)], bare
            )
            constrain(trial, "settled", 0 if point else 1)
            if point is None:
                raise optuna.TrialPruned  # any values would be drawn as a point of the front
            _record(trial, problem, point)
            return problem.cost(point), problem.evaluations.availability(point)

        self._run(
            problem, lambda seed: optuna.samplers.NSGAIISampler(population_size=24, seed=seed), objective
        )

    def _with_plans(self) -> list[optuna.trial.FrozenTrial]:
        return [trial for trial in self.record.finished() if "plan" in trial.user_attrs]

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
        leanest, richest = (
            problem.bounds.built(space.of("installed", end)) for end in (space.low, space.high)
        )
        ceilings = richest.ceilings(space.intervals)
        possible = [t for t, most in zip(space.intervals, ceilings, strict=True) if most >= target]
        self._intervals, self._shop = possible or [space.intervals[0]], space.rows["channels"].start
        load = math.ceil(min(0.999 * target * leanest.least_load(self._intervals[-1]), 1e18))
        self._fewest = int(np.clip(load, space.low[self._shop], space.high[self._shop]))

    def suggest(self, trial: optuna.Trial) -> Point:
        space, planned = self._space, [t for t in self._intervals if t < math.inf]
        interval, values = math.inf, space.low.copy()
        if planned == self._intervals or (planned and not suggest_choice(trial, "never", [False, True])):
            wanted = suggest_float(
                trial, "interval", planned[0], planned[-1], log=planned[-1] > 30 * planned[0]
            )
            interval = min(planned, key=lambda t: abs(t - wanted))
        if most := int(space.high[self._shop]):
            values[self._shop] = suggest_int(trial, "channels", self._fewest, most, log=True)
        for row in (row for row in space.counts if row != self._shop):
            name = space.key(row).removeprefix("search.")
            values[row] = suggest_int(trial, name, int(space.low[row]), int(space.high[row]))
        return space.clip(Point(interval, values))


def _seen_to_pass(problem: Problem, target: float, bare: Point, most: float) -> Point | None:
    """A trial shows its plan's own run, so that must meet the target, whatever the runs together say."""
    point = best_stocks(problem, target, bare, most)
    if point and (shortfall := target - problem.evaluations.availability(point)) > 0:
        point = best_stocks(problem, target + 2 * shortfall, bare, most)
    return point if point and problem.evaluations.availability(point) >= target else None


def _record(trial: optuna.Trial, problem: Problem, point: Point) -> None:
    trial.set_user_attr("plan", problem.space.plan(point).to_dict())
    trial.set_user_attr("availability", problem.evaluations.availability(point))
