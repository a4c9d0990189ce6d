"""When the `auto` solver turns from the simulator to the backlog chain."""

import pytest

from kofn_opt.model import Plan
from kofn_opt.solvers import auto, markov, registry
from tests.support import example


def estimates(name, plan):
    fleet = example(name).fleet
    return registry.sampler("auto", fleet, 0, False)(fleet, plan, (0,))


def test_a_small_chain_settles_rare_shortages_at_once():
    *_, last = estimates("disks", Plan(5712, 5, 1))
    assert isinstance(last, auto.Proven)
    assert last.work < 200_000


def test_a_large_chain_is_not_solved_for_a_short_run(monkeypatch):
    """It has over 800 states, and costs as much as ten million visits."""
    monkeypatch.setattr(markov, "solve_backlog", lambda *_: pytest.fail("the chain was solved"))
    run = next(estimate for estimate in estimates("radar", Plan(950, 341, 3)) if estimate.work > 500_000)
    low, high = run.performance(2).availability_interval
    assert low - 1e-5 < 0.9990103 < high + 1e-5  # the chain's figure
    assert high - low < 1e-4
