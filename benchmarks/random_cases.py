"""`minimise-cost` as a whole command on random cases, and a check of each plan by long runs on other random numbers.

    python -m benchmarks.random_cases [FIRST_SEED [COUNT]]

The search was tuned on seeds below 7,000, so the default is the hundred from there.
"""

import compileall
import json
import statistics
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import tomli_w

import kofn_opt as ko
from benchmarks.commands import COMMAND, COMPILING, LIBRARIES, run
from benchmarks.common import markdown
from benchmarks.plan_check import MATTERS, Finding, check
from benchmarks.random_fleets import random_case


def solve(keys: dict, folder: str) -> tuple[float, dict]:
    path = Path(folder) / "case.toml"
    path.write_text(tomli_w.dumps(keys))
    seconds, _ = run(*COMMAND, "minimise-cost", path, "--json", "-q", output=f"{folder}/out.json")
    return seconds, json.loads(Path(folder, "out.json").read_text())


class Row(NamedTuple):
    seed: int
    seconds: float
    confirmed: bool
    status: str
    gap: float
    finding: Finding


def main(first: int = 7_000, count: int = 100) -> None:
    compileall.compile_dir(Path(ko.__file__).parent, quiet=2)
    rows, imports = [], []
    with tempfile.TemporaryDirectory() as folder:
        for name in COMPILING:
            run(*COMMAND, "evaluate", Path(__file__).parent.parent / "cases" / f"{name}.toml")
        for seed in range(first, first + count):
            if len(rows) % 4 == 0:
                imports.append(run(*LIBRARIES)[0])
            keys = random_case(seed)
            seconds, result = solve(keys, folder)
            status, bound = result["status"], result["cost_lower_bound"]
            feasible = status != "infeasible"
            finding = (
                check(ko.Case.from_dict(keys), ko.Plan(**result["plan"])) if feasible else Finding(False)
            )
            gap = result["cost_per_year"] / bound - 1 if bound else float("inf")
            rows.append(Row(seed, seconds, result["confirmed"], status, gap, finding))
            print(f"{imports[-1]:.2f}", *rows[-1], file=sys.stderr)
    summarise(rows, statistics.median(imports))


def summarise(rows: list[Row], imports: float) -> None:
    ratios, statuses = sorted(row.seconds / imports for row in rows), [row.status for row in rows]
    missed = [row for row in rows if row.finding.missed]
    figures = {
        "Time over the imports: median": f"{statistics.median(ratios):.1f}",
        "95th of 100": f"{ratios[max(round(0.95 * len(rows)) - 1, 0)]:.1f}",
        "worst": f"{ratios[-1]:.1f}",
        "Confirmed": sum(row.confirmed for row in rows),
        "`optimal`": statuses.count("optimal"),
        "`infeasible`": statuses.count("infeasible"),
        "Gap to the lower bound: median": f"{statistics.median(row.gap for row in rows):.1%}",
        "Plans that a long run shows to miss the target": len(missed),
        "Confirmed ones among them": sum(row.confirmed for row in missed),
        "Plans with a feasible single move over 1% cheaper": sum(row.finding.saved > MATTERS for row in rows),
        "Most saved by a single move": f"{max(row.finding.saved for row in rows):.2%}",
    }
    print(markdown((f"{len(rows)} cases from seed {rows[0].seed:,}", ""), figures.items()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
