"""What each mechanism of the search buys: random cases with it switched off, against the same cases with all.

python -m benchmarks.ablation [FIRST_SEED [COUNT [MECHANISM ...]]]
"""

import statistics
import sys
import time
from dataclasses import replace
from functools import cache

import kofn_opt as ko
from benchmarks.common import markdown
from benchmarks.plan_check import WORK, settled
from benchmarks.random_fleets import random_case
from kofn_opt.optimise.guided import settings

WITHOUT = {
    "Contenders with other counts and intervals": {"contenders": 1, "bold_plans": 1},
    "Hopeful and cautious rivals": {"outlooks": (0.5,)},
    "Single moves of a count": {"moves": ()},
    "The bold plan": {"boldness": 0.0},
    "A ratio for each part type": {"part_error": 1e-6},
    "The wary plan": {"wide_margin": 1e9},
    "Pooling the runs of different plans": {"interval_scale": 1e-3, "depth_scale": 1e-3, "mix_scale": 1e-3},
}


@cache
def true_cost(seed: int, plan: ko.Plan) -> float:
    return settled(ko.Case.from_dict(random_case(seed)), plan, 0, WORK).cost


def solved(seeds: range, changes: dict) -> tuple[float, dict[int, float]]:
    """The processor time, and the cost of each confirmed plan."""
    usual, began = settings.SETTINGS, time.process_time()
    settings.SETTINGS = replace(usual, **changes)
    found = {seed: ko.minimise_cost(ko.Case.from_dict(random_case(seed)), jobs=1) for seed in seeds}
    settings.SETTINGS, seconds = usual, time.process_time() - began
    return seconds, {seed: true_cost(seed, best.plan) for seed, best in found.items() if best.confirmed}


def main(first: str = "8000", count: str = "40", *mechanisms: str) -> None:
    seeds, rows = range(int(first), int(first) + int(count)), []
    solved(seeds[:3], {})  # loads the kernels
    seconds, costs = solved(seeds, {})
    for name in (name for name in WITHOUT if not mechanisms or any(word in name for word in mechanisms)):
        taken, without = solved(seeds, WITHOUT[name])
        dearer = [without[seed] / costs[seed] - 1 for seed in costs.keys() & without.keys()]
        rows.append(
            (name, f"{statistics.mean(dearer):+.2%}", f"{max(dearer):+.1%}", f"{taken / seconds:.2f}")
        )
        print(*rows[-1], len(without), file=sys.stderr)
    print(markdown(("Without", "Mean cost", "Worst", "Time"), rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
