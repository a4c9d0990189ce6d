"""`minimise-cost` as a whole command on random cases, and a check of each plan by long runs on other random numbers.

    python -m benchmarks.random_cases [FIRST_SEED [COUNT]] [--against FOLDER]

Every second case has sites or rules of service. The search was tuned on seeds below 15,000, so the default is the
two hundred from there. FOLDER holds another version of kofn-opt, such as a checkout of a release, whose plans and times
are compared with this one's. All cases then have one stock, which every version can plan for.
"""

import argparse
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
from benchmarks.common import ROOT, markdown
from benchmarks.plan_check import MATTERS, WORK, Finding, check, settled
from benchmarks.random_fleets import random_case
from benchmarks.random_networks import random_network


class Row(NamedTuple):
    seed: int
    seconds: float
    confirmed: bool
    status: str
    finding: Finding
    dearer: float | None = None
    """Than the other version's plan, as a share, if both are confirmed."""
    other_seconds: float = 0.0


def solve(keys: dict, folder: str, version: Path) -> tuple[float, dict]:
    path = Path(folder) / "case.toml"
    path.write_text(tomli_w.dumps(keys))
    seconds = run(
        *COMMAND, "minimise-cost", path, "--json", "-q", output=f"{folder}/out.json", cwd=version
    ).processor
    return seconds, json.loads(Path(folder, "out.json").read_text())


def judged(
    seed: int, keys: dict, seconds: float, ours: dict, other_seconds: float = 0.0, theirs: dict | None = None
) -> Row:
    case, plan = ko.Case.from_dict(keys), ko.Plan(**ours["plan"])
    finding, dearer = check(case, plan) if ours["status"] != "infeasible" else Finding(False), None
    if theirs and ours["confirmed"] and theirs["confirmed"]:
        other = ko.Plan(**theirs["plan"])
        dearer = 0.0 if other == plan else finding.cost / settled(case, other, 0, WORK).cost - 1
    return Row(seed, seconds, ours["confirmed"], ours["status"], finding, dearer, other_seconds)


def main(first: int, count: int, against: Path | None) -> None:
    rows, imports, versions = [], [], [ROOT, *filter(None, [against])]
    with tempfile.TemporaryDirectory() as folder:
        for version in versions:
            compileall.compile_dir(version / "kofn_opt", quiet=2)
            for name in COMPILING:
                run(*COMMAND, "evaluate", ROOT / "cases" / f"{name}.toml", cwd=version)
        for seed in range(first, first + count):
            if len(rows) % 4 == 0:
                imports.append(run(*LIBRARIES).processor)
            keys = random_network(seed) if seed % 2 and not against else random_case(seed)
            rows.append(
                judged(seed, keys, *(item for each in versions for item in solve(keys, folder, each)))
            )
            print(f"{imports[-1]:.2f}", *rows[-1], file=sys.stderr)
    summarise(rows, statistics.median(imports))


def spread_of(times: list[float], imports: float) -> str:
    ratios = sorted(seconds / imports for seconds in times)
    return f"{statistics.median(ratios):.1f}, {ratios[max(round(0.95 * len(ratios)) - 1, 0)]:.1f}, {ratios[-1]:.1f}"


def summarise(rows: list[Row], imports: float) -> None:
    statuses, dearer = [row.status for row in rows], [row.dearer for row in rows if row.dearer is not None]
    figures = {
        "Time ÷ imports: median, 95th of 100, worst": spread_of([row.seconds for row in rows], imports),
        "`infeasible`": statuses.count("infeasible"),
        "Confirmed": sum(row.confirmed for row in rows),
        "`optimal`": statuses.count("optimal"),
        "Plans that a long run shows to miss the target": sum(row.finding.missed for row in rows),
        "With a feasible neighbour over 1% cheaper": sum(row.finding.saved > MATTERS for row in rows),
        "Over 2% cheaper": sum(row.finding.saved > 2 * MATTERS for row in rows),
        "The most that one saves": f"{max(row.finding.saved for row in rows):.1%}",
    }
    if dearer:
        figures |= {
            "The other version's time": spread_of([row.other_seconds for row in rows], imports),
            "Cost beside its plans: mean, best, worst": ", ".join(
                f"{of(dearer):+.2%}" for of in (statistics.mean, min, max)
            ),
            "Over 2% dearer; over 2% cheaper": f"{sum(d > 0.02 for d in dearer)}; {sum(d < -0.02 for d in dearer)}",
        }
    print(markdown((f"{len(rows)} cases from seed {rows[0].seed:,}", ""), figures.items()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, nargs="?", default=15_000)
    parser.add_argument("count", type=int, nargs="?", default=200)
    parser.add_argument("--against", type=Path)
    main(**vars(parser.parse_args()))
