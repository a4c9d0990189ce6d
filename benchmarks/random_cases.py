"""`minimise-cost` as a whole command on random cases, and a check of each plan by long runs on other random numbers.

    python -m benchmarks.random_cases [FIRST_SEED [COUNT]]

The search was tuned on the seeds below 100, so the default is the hundred from 1,000.
"""

import compileall
import json
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import tomli_w

import kofn_opt as ko
from benchmarks.commands import COMMAND, COMPILING, LIBRARIES, run
from benchmarks.common import markdown
from benchmarks.random_fleets import random_case
from kofn_opt.model.costs import breakdown
from kofn_opt.planning import methods
from kofn_opt.planning.arguments import Options
from kofn_opt.solvers.simulation import Simulator

CHECK_WORK = 4e6
CLEAR = 3.0


def solve(keys: dict, folder: str) -> tuple[float, dict]:
    path = Path(folder) / "case.toml"
    path.write_text(tomli_w.dumps(keys))
    seconds, _ = run(*COMMAND, "minimise-cost", path, "--json", "-q", output=f"{folder}/out.json")
    return seconds, json.loads(Path(folder, "out.json").read_text())


def single_moves(case: ko.Case, plan: ko.Plan) -> Iterator[ko.Plan]:
    """One more or fewer of each count, and an interval a few per cent longer or shorter."""
    space = methods.space_of(case, Options())
    point = space.point(plan)
    moved = [point.with_value(d, point.get(d) + change) for d in space.decisions for change in (-1, 1)]
    moved += [point._replace(interval=point.interval * factor) for factor in (0.95, 1.02, 1.05)]
    yield from (space.plan(other) for other in dict.fromkeys(map(space.clip, moved)) if other != point)


def check(case: ko.Case, plan: ko.Plan) -> tuple[bool, float]:
    """Whether a long run shows the plan to miss its target, and the most that a feasible single move saves."""
    target = case.target.availability

    def runs(other):
        for estimate in Simulator(seed=987)(case.fleet, other, (0,), 30_000):
            yield estimate, breakdown(case.costs, case.fleet, other, estimate.performance(0))
            if estimate.work > CHECK_WORK / 2:
                return

    for estimate, costs in runs(plan):  # noqa: B007
        if estimate.meets(target, CLEAR) and estimate.work > CHECK_WORK / 8:
            break
    missed, saved = not estimate.meets(target, -CLEAR), 0.0
    running = costs.total - costs.visits - costs.spares - costs.channels
    for other in single_moves(case, plan):
        for estimate, theirs in runs(other):
            saving = 1 - theirs.total / costs.total
            # Early runs are trusted on the cost only to a tenth of what depends on them.
            doubt = 0.1 * running / costs.total * (30_000 / estimate.work) ** 0.5
            if not estimate.meets(target, -CLEAR) or saving + doubt < 0.005:
                break
        else:
            saved = max(saved, saving * estimate.meets(target, 2.0))
    return missed, saved


def main(first: int = 1_000, count: int = 100) -> None:
    compileall.compile_dir(Path(ko.__file__).parent, quiet=2)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name in COMPILING:
            run(*COMMAND, "evaluate", Path(__file__).parent.parent / "cases" / f"{name}.toml")
        for seed in range(first, first + count):
            keys = random_case(seed)
            imports, (seconds, result) = run(*LIBRARIES)[0], solve(keys, folder)
            feasible = result["status"] != "infeasible"
            missed, saved = (
                check(ko.Case.from_dict(keys), ko.Plan(**result["plan"])) if feasible else (False, 0)
            )
            bound = result["cost_lower_bound"]
            gap = result["cost_per_year"] / bound - 1 if bound else float("inf")
            rows.append((seconds, imports, result["confirmed"], result["status"], missed, saved, gap))
            print(seed, *rows[-1], file=sys.stderr)
    summarise(rows, first)


def summarise(rows: list[tuple], first: int) -> None:
    count = len(rows)
    seconds, imports, confirmed, statuses, missed, saved, gaps = zip(*rows, strict=True)
    ratios = sorted(time / statistics.median(imports) for time in seconds)
    figures = {
        "Time over the imports: median": f"{statistics.median(ratios):.1f}",
        "95th of 100": f"{ratios[max(round(0.95 * count) - 1, 0)]:.1f}",
        "worst": f"{ratios[-1]:.1f}",
        "Confirmed": sum(confirmed),
        "`optimal`": statuses.count("optimal"),
        "`infeasible`": statuses.count("infeasible"),
        "Gap to the lower bound: median": f"{statistics.median(gaps):.1%}",
        "Plans that a long run shows to miss the target": sum(missed),
        "Plans with a feasible single move over 1% cheaper": sum(share > 0.01 for share in saved),
        "Most saved by a single move": f"{max(saved):.2%}",
    }
    print(markdown((f"{count} cases from seed {first:,}", ""), figures.items()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
