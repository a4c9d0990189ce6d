"""The whole loop, with a noisy solver whose truth is known and a guide that is wrong."""

import numpy as np
import pytest

from kofn_opt.optimise.budget import SEARCH_WORK
from kofn_opt.optimise.guided.search import Search
from tests.optimise.guided.toy import cheapest, toy, true_losses


@pytest.mark.parametrize("bias", [(1, 1, 1), (0.5, 0.5, 0.5), (2, 2, 2), (2, 0.5, 1), (0.3, 1, 3)])
def test_it_ends_at_a_confirmed_plan_close_to_the_cheapest(bias):
    dearer = []
    for seed in range(3):
        problem, check = toy(bias=bias, seed=seed, work=SEARCH_WORK)
        search = Search(problem, 0.95, check)
        best = search.run()
        assert search.verdicts[best].outcome == "meets"
        assert true_losses(problem, best)[0] <= 0.05
        dearer.append(problem.fixed_cost(best) / problem.fixed_cost(cheapest(problem, [0.05])) - 1)
    assert max(dearer) < (0.01 if max(bias) <= 2 else 0.02)


@pytest.mark.parametrize("level", [0.9, 0.99])
def test_a_further_target_is_met_and_confirmed_too(level):
    problem, check = toy(further=(level,), bias=(1.5, 1, 0.6))
    search, allowed = Search(problem, 0.95, check), np.array([0.05, 1 - level])
    best = search.run()
    assert true_losses(problem, cheapest(problem, [0.05, 1]))[1] > 1 - level  # so it binds
    assert search.verdicts[best].outcome == "meets"
    assert (true_losses(problem, best) <= allowed).all()
    assert problem.fixed_cost(best) < 1.01 * problem.fixed_cost(cheapest(problem, allowed))


def test_with_no_plan_in_reach_it_stops_early_and_has_no_answer():
    problem, check = toy()
    assert Search(problem, 0.9995, check).run() is None
    assert problem.budget.spent < 3e6


@pytest.mark.parametrize("work", [2e5, 1e6, 4e6])
def test_a_small_budget_is_kept_and_still_gives_a_sound_answer(work):
    problem, check = toy(work=work)
    search = Search(problem, 0.95, check)
    best = search.run()
    assert problem.budget.spent < 1.2 * work
    assert (
        best not in search.verdicts
        or search.verdicts[best].outcome != "meets"
        or true_losses(problem, best)[0] <= 0.05
    )
    assert true_losses(problem, best)[0] < 0.06
