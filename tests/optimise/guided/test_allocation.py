"""One point from each part type's frontier, against enumeration."""

import itertools

import numpy as np
import pytest
from scipy import stats

from kofn_opt.optimise.guided.allocation import Allocation
from kofn_opt.optimise.guided.stocking import Priced, Stocking
from tests.optimise.guided.toy import Frontiers

LEVELS, ONE = np.arange(9), np.ones(1)


def frontiers(types, added=None):
    return Frontiers(
        np.arange(types) * len(LEVELS), np.repeat(range(types), len(LEVELS)), np.tile(LEVELS, types), added
    )


def backorders(away):
    return np.cumsum(stats.poisson.sf(np.arange(60), away)[::-1])[::-1][LEVELS]


def least_cost(cost, losses, allowed, types):
    choices = np.array(list(itertools.product(LEVELS, repeat=types))) + np.arange(types) * len(LEVELS)
    return (
        cost[choices[(losses[:, choices].sum(axis=2) <= np.array(allowed)[:, None]).all(axis=0)]]
        .sum(axis=1)
        .min()
    )


@pytest.mark.parametrize("shape", ["convex", "S-shaped", "with running costs"])
@pytest.mark.parametrize("types", [1, 2, 5])
def test_a_few_types_get_the_cheapest_choice(types, shape):
    for rng in map(np.random.default_rng, range(12)):
        curves = frontiers(types)
        means = rng.uniform(0.3, 3, types)
        loss = np.concatenate(
            [stats.poisson.sf(LEVELS, m) if shape == "S-shaped" else backorders(m) for m in means]
        )
        cost = np.exp(rng.uniform(0, 5, types))[curves.part] * curves.spares + 30 * loss * (
            "running" in shape
        )
        chosen = Allocation(curves.starts, curves.part, cost, loss[None], ONE).best(0.3 * ONE)
        assert loss[chosen].sum() <= 0.3
        assert cost[chosen].sum() == pytest.approx(least_cost(cost, loss[None], [0.3], types))


def test_a_long_list_comes_within_a_hair_of_its_lagrangian_bound():
    rng, curves = np.random.default_rng(0), frontiers(400)
    loss = np.concatenate([backorders(mean) for mean in rng.uniform(0.05, 2, 400)])
    cost = np.exp(rng.uniform(0, 9, 400))[curves.part] * curves.spares
    allocation = Allocation(curves.starts, curves.part, cost, loss[None], ONE)
    price, chosen = allocation.relaxed(20 * ONE)[1], allocation.best(20 * ONE)
    bound = np.minimum.reduceat(cost + price * loss, curves.starts).sum() - price * 20
    assert loss[chosen].sum() <= 20
    assert bound <= cost[chosen].sum() < 1.0005 * bound < cost[allocation.marginal(20 * ONE)].sum()


def test_out_of_reach_it_takes_the_most_stock():
    curves = frontiers(2)
    loss = np.concatenate([backorders(1), backorders(7)])
    assert list(
        Allocation(curves.starts, curves.part, 1.0 * curves.spares, loss[None], ONE).best(1e-6 * ONE)
    ) == [8, 17]


def test_several_targets_are_all_met_near_the_least_cost():
    dearer = []
    for rng in map(np.random.default_rng, range(30)):
        curves = frontiers(5)
        loss = np.concatenate([backorders(mean) for mean in rng.uniform(0.3, 2, 5)])
        losses = np.array([loss, loss * (curves.part < 2), loss * (curves.part == 4)])
        cost, room = (
            rng.uniform(1, 9, 5)[curves.part] * curves.spares,
            np.array([0.6, *rng.uniform(0.02, 0.4, 2)]),
        )
        stocks = Stocking(lambda _, p=Priced(curves, cost, losses): p, np.ones(3), 8).within(room)  # noqa: B008
        assert (losses[:, curves.starts + stocks.by_point].sum(axis=1) <= room).all()
        dearer.append(stocks.cost / least_cost(cost, losses, room, 5) - 1)
    assert np.median(dearer) < 1e-9
    assert max(dearer) < 0.05
