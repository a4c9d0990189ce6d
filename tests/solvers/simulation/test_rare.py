"""Rare waiting and rare failure, against exact values; and the work that measuring them takes."""

import math
from dataclasses import replace
from itertools import islice, pairwise, takewhile

import pytest
from scipy import stats

from kofn_opt.model import CallOut, Exponential, Fleet, Part, Plan, Weibull
from kofn_opt.solvers.simulation import Simulator
from kofn_opt.solvers.simulation.importance import Importance, Proposal
from tests.reference import exact_rows, formulas
from tests.reference.chain import Chain

A, B = Part("a", 4, 1, Exponential(1e-6), 900), Part("b", 5, 2, Exponential(2e-6), 300)
ELSEWHERE = replace(A, life=Exponential(2e-5), repair_time=0, turnaround=500)


def chained(fleet, plan):
    return fleet, plan, sum(Chain(fleet, plan, most_bad=6).downtime())


def called_out(part):
    fleet = Fleet(3, (part,), call_out=CallOut(24))
    return fleet, Plan("never", 100, 20, call_out_at=1), formulas.called_out(fleet, (1,))[0]


def ageing():
    fleet = Fleet(3, (Part("w", 5, 3, Weibull(2.5, 4e5), 20),))
    return fleet, Plan(1000, 100, 4), formulas.ageing(fleet, 1000)


def seldom_called():
    """A call-out that takes time, in one run out of 100,000. A second in the same run is negligible."""
    fleet = Fleet(
        2, (replace(A, installed=2, life=Exponential(3e-6), repair_time=5),), call_out=CallOut(0, 40)
    )
    return fleet, Plan(1000, 100, 4), math.expm1(-3e-3) ** 2 * 40 / 1000


PROBLEMS = {
    "two types in one shop": lambda: chained(
        Fleet(2, (A, B), repair_order="fifo"), Plan(1000, {"a": 2, "b": 2}, 1)
    ),
    "leaving short": lambda: chained(Fleet(2, (ELSEWHERE,), on_shortage="leave"), Plan(1000, 1)),
    "instant call-outs": lambda: chained(
        Fleet(2, (A,), call_out=CallOut()), Plan("never", 2, 1, call_out_at={"a": 1})
    ),
    "one unlikely step": lambda: called_out(replace(A, installed=2, life=Exponential(4e-6))),
    "a rare shock": lambda: called_out(replace(A, life=Exponential(1e-5), common_cause=1e-4)),
    "ageing": ageing,
    "seldom called out": seldom_called,
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_rare_downtime_is_measured(name):
    fleet, plan, truth = PROBLEMS[name]()
    run = next(Simulator(4, threads=False)(fleet, plan, (0,), 800_000))
    assert truth < 1e-6
    assert run.limit(-4) <= 1 - truth <= run.limit(4)
    assert run.limit(1.96) - run.limit(-1.96) < truth / 2
    assert not run.performance(1.96).warnings


def test_intervals_of_split_runs_cover_the_truth():
    row, seeds = exact_rows()[-3], 40
    runs = [next(Simulator(seed, threads=False)(row.fleet, row.plan, (0,), 200_000)) for seed in range(seeds)]
    hits = sum(run.limit(-1.96) <= 1 - row.values["unavailability"] <= run.limit(1.96) for run in runs)
    assert hits >= stats.binom.ppf(1e-3, seeds, 0.95)
    assert max(run.limit(1.96) - run.limit(-1.96) for run in runs) < row.values["unavailability"]


def test_each_estimate_takes_about_twice_the_work_of_the_last():
    fleet, plan, _ = ageing()
    works = [run.work for run in islice(Simulator(threads=False)(fleet, plan, (0,), 50_000), 5)]
    assert 50_000 <= works[0] < 100_000
    assert all(1.2 < later / earlier < 3 for earlier, later in pairwise(works))


def test_levels_that_take_far_too_much_work_are_given_up(monkeypatch):
    def reckless(importance, sheet):
        levels = 0 * importance.levels
        levels[..., 1:] = 30
        return Proposal(levels, 0 if tried else tried.append(levels) or 1e9, 1.0)

    tried = []
    monkeypatch.setattr(Importance, "propose", reckless)
    fleet, plan, truth = called_out(replace(A, installed=2, life=Exponential(1e-3), repair_time=5))
    run = next(Simulator(threads=False)(fleet, plan, (0,), 60_000))
    assert tried
    assert run.work < 10 * 60_000
    assert run.limit(1.96) - run.limit(-1.96) < truth
    assert run.limit(-4) <= 1 - truth <= run.limit(4)


@pytest.mark.parametrize(
    "part", [replace(A, life=Exponential(1e-4)), replace(ELSEWHERE, life=Exponential(1e-4))]
)
def test_a_stock_that_is_never_approached_needs_no_allowance(part):
    run = next(Simulator(threads=False)(Fleet(4, (part,)), Plan(1000, 200, 5), (0,), 20_000))
    assert run.resolved
    assert run.limit(1.96) - run.limit(-1.96) < 1e-4 * run.unavailability


def test_bad_components_that_are_still_installed_do_not_bring_a_stock_near_its_end():
    """About 60 are away at most, and as many again are bad but have not been removed."""
    part = Part("a", 100, 50, Exponential(1e-4), 0, turnaround=300)
    run = next(Simulator(threads=False)(Fleet(12, (part,)), Plan(1000, 110), (0,), 20_000))
    assert 1 - run.limit(-1.96) < 5e-6


def test_a_floor_that_has_to_be_sampled_gets_a_usual_interval():
    """Systems always leave short of `many`, which does no harm, so the failures of `few` are sampled."""
    many, few = Part("many", 99, 70, Exponential(2e-5), 0, turnaround=1000), replace(A, required=3)
    few = replace(few, life=Exponential(1e-4), repair_time=1)
    fleet, plan = Fleet(10, (many, few), on_shortage="leave"), Plan(200, {"many": 0, "a": 9}, 1)
    truth = sum(Chain(Fleet(1, (few,)), Plan(200, 9, 1), most_bad=6).downtime())
    for seed in range(10):
        run = next(Simulator(seed, threads=False)(fleet, plan, (0,), 100_000))
        assert truth < 1 - run.limit(-3.5) < 2 * truth


def test_a_shop_blocked_by_slow_repairs_is_not_hidden_by_the_small_shortages_of_a_quick_type():
    """Most downtime comes when 8 of `slow` are in repair. The truth is from 100 million visits without splitting."""
    quick, slow = Part("quick", 103, 76, Exponential(1 / 20_800), 75.4), replace(A, installed=6, required=5)
    slow = replace(slow, life=Exponential(1 / 113_000), repair_time=11_300)
    fleet, plan = Fleet(3, (quick, slow), repair_order="fifo"), Plan(368, {"quick": 8, "a": 11}, 9)
    for seed in range(25):
        runs = Simulator(seed, threads=False)(fleet, plan, (0,), 30_000)
        for run in takewhile(lambda run: run.work < 600_000, runs):
            assert 1 - run.limit(-3) > 0.8 * 1.78e-4
        assert 1 - run.limit(-3) < 20 * 1.78e-4


def test_a_seed_fixes_a_split_run_on_any_number_of_cores():
    fleet, plan, _ = ageing()
    alone, threaded = (next(Simulator(3, threads)(fleet, plan, (0,), 150_000)) for threads in (False, True))
    assert (alone.work, alone.performance(2)) == (threaded.work, threaded.performance(2))
