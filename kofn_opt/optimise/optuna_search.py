"""Optuna proposes the interval and the channels; integer search settles the spares and polishes.

Searching all of (T, S, c) with TPE spends most trials on stocks that bisection would rule out in a few
steps, so a trial here is one (T, c) at its best stock.
"""

import bisect
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import optuna
from optuna.trial import TrialState

from kofn_opt import _progress
from kofn_opt.optimise.incumbent import Found, Incumbent
from kofn_opt.optimise.integer import affordable, least_channels
from kofn_opt.optimise.judge import Bar, Judge
from kofn_opt.optimise.searches import bounded_search, checked_search, settle_cell
from kofn_opt.optimise.space import Bounds, Point, Space
from kofn_opt.optimise.stored_study import quiet

_POLISH_STEPS = 3
_HOPELESS = 1.5  # times the best cost so far


@dataclass(frozen=True)
class Effort:
    trials: int
    """Finished trials in the study, those of earlier runs included."""
    timeout: float
    seed: int


class Proposals:
    """The part of the grid that Optuna is shown: none of the plans that the bounds rule out."""

    def __init__(self, judge: Judge, space: Space, bounds: Bounds, target: float) -> None:
        ceilings = bounds.ceilings(space.intervals)
        self.intervals = [t for t, most in zip(space.intervals, ceilings, strict=True) if most >= target] or [
            space.intervals[0]
        ]
        ends = (self.intervals[0], self.intervals[-1])
        fewest = min(least_channels(judge, bounds.least_removals(t), target) for t in ends)
        self.channels = (space.clip((*space.low[:-1], fewest))[-1], space.high[-1])

    def suggest(self, trial: optuna.Trial) -> tuple[float, int]:
        first, last = self.intervals[0], self.intervals[-1]
        wanted = trial.suggest_float("interval", first, last, log=last > 30 * first)
        above = bisect.bisect_left(self.intervals, wanted)
        interval = min(self.intervals[max(above - 1, 0) : above + 1], key=lambda t: abs(t - wanted))
        return interval, trial.suggest_int("channels", *self.channels, log=True)


def run_trials(
    study: optuna.Study,
    effort: Effort,
    sampler: Callable[[int], optuna.samplers.BaseSampler],
    objective: Callable[[optuna.Trial], float | tuple[float, float]],
) -> None:
    deadline = time.monotonic() + effort.timeout
    with quiet(), _progress.task("Optuna trials", effort.trials) as advance:
        while len(study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])) < effort.trials:

            def seeded(trial: optuna.Trial) -> float | tuple[float, float]:
                # A seed for each trial: resumed and parallel runs then go on, and do not repeat each other.
                study.sampler = sampler(
                    int(np.random.SeedSequence([effort.seed, trial.number]).generate_state(1)[0])
                )
                return objective(trial)

            study.sampler = sampler(effort.seed % 2**32)
            study.optimize(seeded, n_trials=1)
            advance()
            if time.monotonic() > deadline:
                break


def record(trial: optuna.Trial, judge: Judge, point: Point) -> None:
    trial.set_user_attr("plan", point.plan(judge.names).to_dict())
    trial.set_user_attr("availability", judge.availability(point))


def recorded(trials: list[optuna.trial.FrozenTrial], judge: Judge, space: Space) -> Iterator[Point]:
    for trial in trials:
        if plan := trial.user_attrs.get("plan"):
            stocks = (plan["spares_by_part"][name] for name in judge.names)
            if (point := Point(float(plan["interval"]), (*stocks, plan["channels"]))) in space:
                yield point


def explore(
    study: optuna.Study, judge: Judge, space: Space, bounds: Bounds, bar: Bar, effort: Effort
) -> None:
    """Run the study for the cheapest plan. What it evaluates stays with the judge."""
    proposals = Proposals(judge, space, bounds, bar.target)
    quick = Bar(bar.target, 0, bar.effort / 8)
    costs: list[float] = [
        t.values[0]
        for t in study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
        if "plan" in t.user_attrs
    ]

    def objective(trial: optuna.Trial) -> float:
        interval, channels = proposals.suggest(trial)
        # Stock is settled only up to a cost at which the trial could still teach something.
        bare = Point(interval, (*space.low[:-1], channels))
        budget = _HOPELESS * max(min(costs, default=math.inf), judge.fixed_cost(bare))
        if point := settle_cell(judge, space, bounds, quick, interval, channels, budget):
            record(trial, judge, point)
            trial.set_constraint("availability", min(bar.target - judge.availability(point), 0))
            costs.append(judge.cost(point))
            return costs[-1]
        cell = space.cell(interval, channels)
        top = Point(interval, affordable(judge, cell.low, cell.high, budget - judge.fixed_cost(bare)))
        reached = judge.availability(top) if judge.glance(top) else 0.0
        trial.set_constraint("availability", max(bar.target - reached, 1e-12))
        return judge.fixed_cost(top)

    run_trials(study, effort, lambda seed: optuna.samplers.TPESampler(seed=seed), objective)


def polish(
    study: optuna.Study, judge: Judge, space: Space, bounds: Bounds, bar: Bar, budget: float = math.inf
) -> Found:
    """Integer search in a window of intervals that follows the best plan until it stays put."""
    best = Incumbent(judge, space, bar, budget)
    finished = sorted(
        study.get_trials(deepcopy=False, states=[TrialState.COMPLETE]), key=lambda t: t.values[0]
    )
    good = [trial for trial in finished if trial.user_attrs.get("availability", -1) >= bar.target]
    starts = list(dict.fromkeys(recorded(good, judge, space)))
    for point in starts[:5]:  # trials of an earlier run, or of another process, are not yet with the judge
        best.offer(point)
    if not starts and best.point is None:  # only the whole grid can tell whether nothing meets the target
        return checked_search(judge, space, bounds, bar, budget)
    found, centre = Found(None, covered=False), math.nan
    steps = max(_POLISH_STEPS, len(space.intervals) // 100)
    while (point := found.point or best.point or starts[0]).interval != centre:
        centre = point.interval
        window = replace(space, intervals=space.around(centre, steps))
        found = bounded_search(judge, window, bounds, bar, budget)
        if found.point is None:
            return checked_search(judge, space, bounds, bar, budget)
    return Found(found.point, found.covered and window == space)


def explore_front(
    study: optuna.Study, judge: Judge, space: Space, bounds: Bounds, bars: list[Bar], effort: Effort
) -> None:
    """Run a study on cost and availability. What it evaluates stays with the judge."""
    proposals = Proposals(judge, space, bounds, bars[0].target)

    def objective(trial: optuna.Trial) -> tuple[float, float]:
        interval, channels = proposals.suggest(trial)
        bar = bars[trial.suggest_int("availability_step", 0, len(bars) - 1)]
        point = settle_cell(judge, space, bounds, replace(bar, effort=bar.effort / 4), interval, channels)
        trial.set_constraint("settled", 0 if point else 1)
        if point is None:
            return judge.fixed_cost(Point(interval, (*space.high[:-1], channels))), 0.0
        record(trial, judge, point)
        return judge.cost(point), judge.availability(point)

    run_trials(
        study, effort, lambda seed: optuna.samplers.NSGAIISampler(population_size=24, seed=seed), objective
    )
