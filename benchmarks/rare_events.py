"""The simulator on random small fleets with exact answers, at unavailabilities from 1e-4 to 1e-8.

python -m benchmarks.rare_events [FLEETS OF EACH KIND [FIRST SEED]]
"""

import math
import statistics
import sys
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from benchmarks.common import markdown
from kofn_opt.model import CallOut, Exponential, Fleet, Part, Plan, Weibull
from kofn_opt.model.traits import ageing_faster, failures_to_fail, has_shop, names_of
from kofn_opt.solvers.exact.machine_repair import solve_machine_repair
from kofn_opt.solvers.simulation import Simulator
from tests.reference import formulas
from tests.reference.chain import Chain, TooLarge

MOST_WORK, PRECISION = 8e6, 0.02
INTERVAL = 1000.0


@dataclass(frozen=True)
class Problem:
    fleet: Fleet
    plan: Plan
    unavailability: float
    waiting_share: float


def _spread(rng, low, high):
    return float(np.exp(rng.uniform(math.log(low), math.log(high))))


def _part(rng, name, most_redundant, **options):
    required = int(rng.choice([1, 1, 2, 3, 6]))
    installed = required + int(rng.integers(0, most_redundant + 1))
    standby = float(rng.choice([1, 1, 1, 0.3, 0]))
    life = Exponential(_spread(rng, 0.3, 3) * 1e-5)
    return replace(Part(name, installed, required, life, _spread(rng, 30, 3000), standby=standby), **options)


def _chained(rng, types, systems, most_spares, **rules):
    parts = [_part(rng, name, 2) for name in "abc"[:types]]
    parts = [replace(part, installed=part.installed + int(rng.integers(1, 3))) for part in parts]
    if rng.random() < 0.4:
        parts = [replace(part, repair_time=0.0, turnaround=part.repair_time) for part in parts]
    fleet = Fleet(int(rng.integers(1, systems + 1)), tuple(parts), repair_order="fifo", **rules)
    spares = {name: int(rng.integers(0, most_spares + 1)) for name in names_of(fleet)}
    plan = Plan(INTERVAL, spares, int(rng.integers(1, 4)) * has_shop(fleet))
    if fleet.call_out:
        at = {part.name: int(rng.integers(1, failures_to_fail(part) + 1)) for part in parts}
        plan = replace(plan, interval=INTERVAL if rng.random() < 0.5 else None, call_out_at=at)
    needed = max(spares[part.name] + failures_to_fail(part) for part in parts)
    chain = Chain(fleet, plan, needed + 1)
    return fleet, plan, chain.downtime, lambda pace: Chain(fleet, plan, needed + 3, 60_000).downtime(pace)


def one_type(rng):
    return _chained(rng, 1, 4, 7)


def several_types(rng):
    return _chained(rng, int(rng.integers(2, 4)), 2, 3)


def leaving_short(rng):
    return _chained(rng, int(rng.integers(1, 3)), 3, 2, on_shortage="leave")


def instant_call_outs(rng):
    rule = str(rng.choice(["wait", "leave"]))
    return _chained(rng, int(rng.integers(1, 3)), 3, 3, on_shortage=rule, call_out=CallOut())


def machine_repair(rng):
    part = _part(rng, "a", 2)
    if rng.random() < 0.5:
        part = replace(
            part, repair_time=0.0, turnaround=part.repair_time, repair_distribution="fixed", repair_cv=0
        )
    fleet = Fleet(round(_spread(rng, 1, 60)), (part,), call_out=CallOut())
    plan = Plan(None, round(_spread(rng, 1, 25)), int(rng.integers(1, 5)) * has_shop(fleet), call_out_at=1)
    return (
        fleet,
        plan,
        lambda pace: (solve_machine_repair(ageing_faster(fleet, pace), plan).unavailability, 0),
        None,
    )


def weibull_ageing(rng):
    parts = []
    for name in "abc"[: rng.integers(1, 4)]:
        life = Weibull(_spread(rng, 0.8, 4), _spread(rng, 0.3, 3) * 1e5)
        part = _part(rng, name, 3, life=life, standby=1.0, repair_time=20.0)
        parts.append(replace(part, installed=part.installed + 1))
    fleet = Fleet(int(rng.integers(1, 9)), tuple(parts))
    plan = Plan(INTERVAL, dict.fromkeys(names_of(fleet), 100), 4)
    return fleet, plan, lambda pace: (0, formulas.ageing(ageing_faster(fleet, pace), INTERVAL)), None


def response_time(rng):
    parts = []
    for name in "ab"[: rng.integers(1, 3)]:
        shocks = _spread(rng, 1e-3, 0.1) * (rng.random() < 0.25)
        part = _part(rng, name, 2, groups=int(rng.integers(1, 3)), common_cause=shocks, repair_time=5.0)
        parts.append(replace(part, installed=part.installed + 1))
    fleet = Fleet(int(rng.integers(1, 9)), tuple(parts), call_out=CallOut(24.0))
    at = {part.name: int(rng.integers(1, failures_to_fail(part))) for part in parts}
    plan = Plan(None, dict.fromkeys(at, 200), 50, call_out_at=at)
    return (
        fleet,
        plan,
        lambda pace: (0, formulas.called_out(ageing_faster(fleet, pace), at.values())[0]),
        None,
    )


KINDS = {
    "One type": one_type,
    "Two or three types": several_types,
    "Leaving short": leaving_short,
    "Instant call-outs": instant_call_outs,
    "Machine repair, up to 60 systems": machine_repair,
    "Weibull ageing, ample spares": weibull_ageing,
    "A response time, ample spares": response_time,
}


def draw(kind, seed):
    """A fleet whose failure rates are scaled to an unavailability that is uniform in its logarithm.

    A kind gives its waiting and failure as a function of that scale, and, if the chain behind it is cut
    off, a second one that is cut off later. The two must agree to 1%.
    """
    rng = np.random.default_rng([list(KINDS).index(kind), seed])
    wanted = _spread(rng, 1e-8, 1e-4)
    while True:
        try:
            fleet, plan, rough, fine = KINDS[kind](rng)
            pace, slope, down = 1.0, 3.0, sum(rough(1.0))
            for _ in range(12):
                step = float(np.clip(math.log(wanted / max(down, 1e-300)) / slope, -1.5, 1.0))
                if abs(step * slope) < 0.05 or not 1e-3 < pace < 1e2:
                    break
                pace, before = pace * math.exp(step), down
                down = sum(rough(pace))
                slope = max(math.log(max(down, 1e-300) / max(before, 1e-300)) / step, 1.0)
            if abs(down / wanted - 1) < 0.1:
                waiting, failure = (fine or rough)(pace)
                if abs((waiting + failure) / down - 1) < 0.01:
                    return Problem(
                        ageing_faster(fleet, pace), plan, waiting + failure, waiting / (waiting + failure)
                    )
        except TooLarge:
            pass


@dataclass(frozen=True)
class Outcome:
    error: float
    covers: bool
    width: float
    work: float
    growth: float
    """The most that the work grew from one estimate to the next."""


def measure(problem, seed):
    """Grow a run until it is precise enough, or its next stage would end well beyond `MOST_WORK`."""
    works = []
    for estimate in Simulator(seed, threads=False)(problem.fleet, problem.plan, (0,)):
        works.append(estimate.work)
        low, high = 1 - estimate.limit(1.96), 1 - estimate.limit(-1.96)
        if high - low <= 2 * PRECISION * estimate.unavailability or estimate.work * math.sqrt(2) > MOST_WORK:
            break
    truth = float(problem.unavailability)
    growth = max((later / earlier for earlier, later in pairwise(works)), default=1.0)
    return Outcome(
        estimate.unavailability / truth - 1, low <= truth <= high, (high - low) / truth, works[-1], growth
    )


def summary(groups):
    """A table from lists of outcomes by label."""

    def both(values, form):
        return f"{statistics.median(values):{form}} / {max(values):{form}}"

    lines = [
        (
            label,
            len(outcomes),
            both([abs(o.error) for o in outcomes], ".1%"),
            f"{statistics.mean(abs(o.error) <= 0.1 for o in outcomes):.1%}",
            f"{statistics.mean(o.covers for o in outcomes):.1%}",
            both([o.width for o in outcomes], ".0%"),
            both([o.work / 1e6 for o in outcomes], ".1f"),
            both([o.growth for o in outcomes], ".1f"),
        )
        for label, outcomes in groups.items()
        if outcomes
    ]
    header = ("Fleets", "Runs", "Error", "Within 10%", "Covered", "Width", "Work, millions", "Largest growth")
    return markdown(header, lines)


def table(fleets=25, first_seed=1000):
    """The simulator was tuned on seeds below 100."""
    groups = {kind: [] for kind in (*KINDS, "Mostly waiting", "Mostly failure", "All")}
    for kind in KINDS:
        for seed in range(first_seed, first_seed + fleets):
            problem = draw(kind, seed)
            outcome = measure(problem, seed)
            for label in (kind, "Mostly waiting" if problem.waiting_share > 0.5 else "Mostly failure", "All"):
                groups[label].append(outcome)
    return summary(groups)


if __name__ == "__main__":
    print(table(*map(int, sys.argv[1:])))
