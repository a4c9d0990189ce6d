"""The guide corrected by runs."""

import numpy as np
import pytest

from kofn_opt.optimise.guided.beliefs import Evidence
from kofn_opt.optimise.guided.settings import SETTINGS
from kofn_opt.optimise.guided.surrogate import Surrogate
from kofn_opt.optimise.space import Point
from tests.optimise.guided.toy import cheapest, toy, true_losses

PLAN = Point(800, [5, 3, 2, 2])


def believed(problem, points, runs):
    for point, work in runs.items():
        problem.evaluations.estimate(point, work)
    evidence = Evidence(problem, SETTINGS)
    return evidence, evidence.beliefs(points)


@pytest.mark.parametrize("bias", [0.2, 3.0])
def test_one_long_run_corrects_its_neighbours_and_leaves_far_plans_in_doubt(bias):
    problem, _ = toy(bias=(bias,) * 3)
    points = [PLAN, PLAN.at(825), Point(1_500, [8, 1, 4, 4])]
    _, beliefs = believed(problem, points, {PLAN: 4e6})
    truth = np.array([true_losses(problem, point)[0] for point in points])
    assert (np.abs(beliefs.mean[:, 0] - truth) < 3 * beliefs.deviation[:, 0]).all()
    own, near, far = beliefs.deviation[:, 0] / beliefs.mean[:, 0]
    assert own < near < 0.03 < 0.1 < far


def test_the_runs_of_close_rivals_are_pooled():
    points, alone, pooled = [PLAN.at(interval) for interval in (800, 775, 825, 750, 850)], [], []
    for seed in range(40):
        problem, _ = toy(noise=40, seed=seed)
        _, beliefs = believed(problem, points, dict.fromkeys(points, 60_000))
        truth = true_losses(problem, PLAN)[0]
        alone.append(1 - problem.evaluations.availability(PLAN) - truth)
        pooled.append(beliefs.mean[0, 0] - truth)
    assert np.std(pooled) < 0.6 * np.std(alone)
    assert np.std(pooled) == pytest.approx(beliefs.deviation[0, 0], rel=0.35)


def test_a_calm_run_of_its_own_keeps_a_plan_from_taking_on_the_noise_of_a_wild_neighbour():
    (problem, _), wild, unrun = toy(noise=500), PLAN.at(825), PLAN.at(775)
    problem.evaluations.estimate(wild, 4e6)
    problem.evaluations.sampler.noise = 5
    evidence, beliefs = believed(problem, [PLAN, wild, unrun], {PLAN: 1e5})
    assert beliefs.spread[0, 0] == pytest.approx(evidence.seen(PLAN).spread[0])
    assert beliefs.spread[2, 0] > 50 * beliefs.spread[0, 0]


def test_a_wary_surrogate_saves_a_margin_with_stock():
    """With a margin of nine times the anchor's shortages, these may take a tenth of what ample spares leave."""
    problem, _ = toy(noise=1)
    surrogate, allowed = Surrogate(*believed(problem, [PLAN], {PLAN: 1e6})), np.array([0.05])
    plain, wary = (
        each.stocked(PLAN, allowed).point for each in (surrogate, surrogate.wary(9 * surrogate.shortages))
    )
    ample = 0.02 * 0.8**2
    assert (
        true_losses(problem, wary)[0] - ample < (0.05 - ample) / 10 < true_losses(problem, plain)[0] - ample
    )


def test_the_surrogate_moves_spares_to_the_type_that_the_guide_underrates():
    problem, _ = toy(bias=(1, 0.25, 1), noise=1)
    best, allowed = cheapest(problem, [0.05]), np.array([0.05])
    misled = Surrogate(Evidence(problem, SETTINGS)).stocked(best, allowed).point
    corrected = Surrogate(*believed(problem, [misled], {misled: 1e6})).stocked(best, allowed).point
    assert misled.values[1] < best.values[1] == corrected.values[1]
