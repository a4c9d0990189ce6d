import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import kofn_opt as ko
from kofn_opt.optimise.budget import Budget
from kofn_opt.optimise.confirm import Check, Verdict
from kofn_opt.solvers.simulation import Simulator
from tests.reference import exact_rows
from tests.sizes import also_slow, sized
from tests.support import example, little_work


def test_a_plan_just_below_its_target_is_seldom_confirmed():
    row = exact_rows()[1]
    target = 1 - row.values["unavailability"] + 1e-9
    checks = (Check(Simulator(seed), row.fleet, 0.8, Budget(1e9)) for seed in range(60))
    outcomes = [check(row.plan, target, 200_000).outcome for check in checks]
    assert outcomes.count("meets") <= stats.binom.isf(1e-3, 60, 0.1)
    assert outcomes.count("too close") > 30


def test_only_failures_raise_the_bar():
    check, met, failed = Check(None, None, 0.95, None), Verdict(None, 0, "meets"), Verdict(None, 0, "misses")
    assert check.z([]) == check.z([met] * 3) == pytest.approx(stats.norm.isf(0.05 / 4))
    assert check.z([met, failed, failed]) == pytest.approx(stats.norm.isf(0.05 / 24))


@dataclass
class Walked:
    """The mean of normal draws, one for each unit of work, around a target of 0."""

    mean: float
    work: float
    final, resolved = False, True

    def meets(self, target, z):
        return self.mean - z / math.sqrt(self.work) >= target


def walking(seed):
    """A check whose plans are their own true means."""
    rng = np.random.default_rng(seed)

    def walk(fleet, truth, stream, work):
        total, done = 0.0, 0.0
        while True:
            total, done = total + rng.normal(0, math.sqrt(work - done)), work
            yield Walked(truth + total / work, work)
            work *= 2

    return Check(walk, None, 0.8, Budget(math.inf))


@pytest.mark.parametrize("most", [0, 16_000])
def test_a_whole_search_confirms_a_wrong_plan_no_more_often_than_its_confidence_allows(most):
    check, searches, wrong = walking(0), 3_000, 0
    for _ in range(searches):
        verdicts, truths = [], (1, 0, 1, 0, 0, 1, 0, 0)
        for truth in truths:
            verdicts.append(check(truth, 0, 1_000, verdicts, most=most))
        wrong += any(v.outcome == "meets" and not truth for v, truth in zip(verdicts, truths, strict=True))
    assert 0.2 / 3 < wrong / searches < 0.2


def test_a_close_call_goes_on_if_that_is_likely_to_settle_it():
    """The good plan is 1.6 standard errors above its target at the planned length, and the bad one as far below."""
    check = walking(1)
    short, long, bad = (
        [check(truth, 0, 1_000, most=most) for _ in range(400)]
        for truth, most in ((0.05, 0), (0.05, 4_000), (-0.05, 4_000))
    )
    confirmed = [np.mean([verdict.outcome == "meets" for verdict in each]) for each in (short, long)]
    assert confirmed[0] < 0.65 < 0.7 < confirmed[1]
    assert max(verdict.estimate.work for verdict in long) == 4_000
    assert np.mean([verdict.estimate.work > 1_000 for verdict in bad]) < 0.03


def test_a_cheaper_plan_too_close_to_call_is_mentioned_and_the_next_one_wins():
    case = example("pumps", search={"interval": [2200, 2250], "spares": 5, "channels": 1})
    borderline = ko.evaluate(case, ko.Plan(2250, 5, 1), solver="markov").availability
    best = ko.minimise_cost(case, target=borderline, solver="simulation", seed=1)
    assert (best.plan, best.confirmed) == (ko.Plan(2200, 5, 1), True)
    assert [call.plan for call in best.close_calls] == [ko.Plan(2250, 5, 1)]


@also_slow
def test_a_lone_plan_too_close_to_call_is_never_called_confirmed():
    case = example("pumps", search={"interval": 2250, "spares": 5, "channels": 1})
    borderline = ko.evaluate(case, ko.Plan(2250, 5, 1), solver="markov").availability
    for seed in range(3):
        with little_work(sized(6e6, 64e6)):
            best = ko.minimise_cost(case, target=borderline, solver="simulation", seed=seed)
        assert not best.confirmed
        assert best.status != "optimal"
        assert best.status == "infeasible" or "unconfirmed" in " ".join(best.warnings)


@pytest.mark.parametrize(("gap", "interval"), [(-1e-7, 2250), (1e-7, 2200)])
def test_the_exact_chain_settles_what_is_too_close_for_a_simulation(gap, interval):
    case = example("pumps", search={"interval": [2200, 2250], "spares": 5, "channels": 1})
    borderline = ko.evaluate(case, ko.Plan(2250, 5, 1), solver="markov").availability
    best = ko.minimise_cost(case, target=borderline + gap, seed=1)
    assert (best.plan.interval, best.confirmed, best.close_calls) == (interval, True, ())


@pytest.mark.usefixtures("remembered_chains")
def test_close_rivals_on_a_flat_cost_are_sorted_out_by_longer_runs():
    """A spare costs 0.14% here, and adds less availability than a short run can see."""
    part = {"installed": 24, "required": 21, "mtbf": 50_000, "repair_time": 30, "holding_cost_per_year": 400}
    costs = {"per_visit": 900, "channel_per_year": 70_000}
    search = {"interval": {"min": 2_100, "max": 2_400, "step": 20}, "spares": {"max": 45}, "channels": 1}
    case = example(
        "sonar",
        fleet__systems=60,
        part=part,
        costs=costs,
        search=search,
        target__availability=0.995,
        plan=None,
    )
    assert (
        ko.minimise_cost(case).cost_per_year <= 1.005 * ko.minimise_cost(case, solver="markov").cost_per_year
    )


@pytest.mark.usefixtures("remembered_chains")
@pytest.mark.parametrize(
    ("seed", "target"),
    [
        pytest.param(seed, target, marks=() if target == 0.96 else pytest.mark.slow)
        for seed, target in enumerate((0.9, 0.92, 0.94, 0.96, 0.97, 0.98, 0.99, 0.995))
    ],
)
def test_confirmed_plans_truly_meet_their_targets(seed, target):
    case = example("pumps")
    best = ko.minimise_cost(case, target=target, seed=seed)
    exact = ko.minimise_cost(case, target=target, solver="markov")
    assert best.confirmed_availability == (best.availability_interval or [best.availability])[0] >= target
    assert ko.evaluate(case, best.plan, solver="markov").availability >= target
    assert best.cost_per_year <= 1.015 * exact.cost_per_year
