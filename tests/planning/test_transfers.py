"""What to move, what to buy and what is left over."""

from collections import Counter

import numpy as np
import pytest
from scipy.optimize import linprog

import kofn_opt as ko
from kofn_opt.model.completion import matched
from kofn_opt.planning.transfers import transfers


def random_tree(rng, size):
    suppliers = [None, *(int(rng.integers(n)) for n in range(1, size))]
    sites = [
        {"name": str(n), "systems": 1, "count": 1 if n in suppliers else int(rng.integers(1, 4))}
        | ({} if above is None else {"supplied_by": str(above), "ship_time": 1})
        for n, above in enumerate(suppliers)
    ]
    part = {"name": "p", "installed": 1, "required": 1, "mtbf": 1e4, "turnaround": 1}
    return ko.Case.from_dict({"site": sites, "part": part}).fleet, suppliers


def steps(suppliers, one, other):
    def upwards(site):
        return set() if site is None else {site} | upwards(suppliers[site])

    return len(upwards(int(one)) ^ upwards(int(other)))


@pytest.mark.parametrize("seed", range(12))
def test_today_becomes_the_plan_and_nothing_is_bought_that_could_be_moved(seed):
    rng = np.random.default_rng(seed)
    fleet, suppliers = random_tree(rng, 8)
    today, plan = (
        matched(fleet, ko.Plan(1, {"p": {site.name: int(rng.integers(4)) for site in fleet.sites}}))
        for _ in "ab"
    )
    result = transfers(fleet, today, plan)
    held, wanted = (
        Counter({site.name: site.count * each.spares_by_site["p"][site.name] for site in fleet.sites})
        for each in (today, plan)
    )
    given, taken = Counter(), Counter()
    for move in result.moves:
        given[move.source] += move.spares
        taken[move.destination] += move.spares
    assert given + Counter({lot.site: lot.spares for lot in result.surplus}) == held - wanted
    assert taken + Counter({lot.site: lot.spares for lot in result.purchases}) == wanted - held
    assert sum(lot.spares for lot in result.purchases) == max(plan.spares - today.spares, 0)

    # Between the sites that give and take, no other moves cover fewer steps of the tree.
    pairs = [(source, destination) for source in given for destination in taken]
    rows = [[site in pair for pair in pairs] for site in (*given, *taken)]
    least = linprog(
        [steps(suppliers, *pair) for pair in pairs], A_eq=rows, b_eq=[*given.values(), *taken.values()]
    )
    assert sum(m.spares * steps(suppliers, m.source, m.destination) for m in result.moves) == round(least.fun)
