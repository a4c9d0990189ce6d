"""Time and memory at the usual size and at ten times it, each in a process of its own."""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import kofn_opt as ko
from benchmarks.common import example, markdown, timed


def components(factor: int) -> float:
    """Repairs are quicker and spares cheaper by the same factor, so that the decision stays alike."""
    changes = {
        "part.installed": 3000 * factor,
        "part.required": 2700 * factor,
        "part.repair_time": 1 / factor,
    }
    return _search(example("radar").with_changes(changes | {"part.holding_cost_per_year": 1500 / factor}))


def systems(factor: int) -> float:
    return _search(example("sonar").with_changes({"fleet.systems": 60 * factor}))


def grid(factor: int) -> float:
    return _search(example("sonar").with_changes({"search.interval.step": 10 / factor}))


def log_rows(factor: int) -> float:
    lives = 1000 * np.random.default_rng(0).weibull(1.5, 100_000 * factor)
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "log.csv"
        with log.open("w") as file:
            file.write("hours,failed\n")
            file.writelines(f"{min(life, 1200):.3f},{int(life < 1200)}\n" for life in lives)
        return timed(ko.fit, log)[0]


def _search(case: ko.Case) -> float:
    case = case.with_changes({"plan": None})
    ko.evaluate(
        case, ko.Plan(500, dict.fromkeys((p.name for p in case.fleet.parts), 1), 9), visits=100
    )  # loads the kernel
    seconds, best = timed(ko.minimise_cost, case)
    assert best.confirmed
    return seconds


JOBS = {
    "Components: 3,000 and 30,000": components,
    "Systems: 60 and 600": systems,
    "Intervals: 141 and 1,401": grid,
    "Log rows: 100,000 and 1,000,000": log_rows,
}


def main() -> None:
    rows = []
    for name in JOBS:
        runs = [
            subprocess.check_output([sys.executable, "-m", __spec__.name, name, factor])
            for factor in ("1", "10")
        ]
        (seconds, memory), (more_seconds, more_memory) = map(json.loads, runs)
        rows.append(
            (
                name,
                f"{seconds:.2f}",
                f"{more_seconds / seconds:.1f}",
                f"{memory:.0f}",
                f"{more_memory / memory:.1f}",
            )
        )
    print(markdown(("Size", "Seconds", "Time ratio", "Peak MB", "Memory ratio"), rows))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(
            json.dumps(
                [
                    JOBS[sys.argv[1]](int(sys.argv[2])),
                    resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
                ]
            )
        )
    else:
        main()
