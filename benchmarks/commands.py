"""Whole processes: `minimise-cost` against importing its libraries, and the other commands against it."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import kofn_opt
from benchmarks.common import ROOT, markdown

REPEATS = 5
COMMAND = (sys.executable, "-m", "kofn_opt")
LIBRARIES = (sys.executable, "-c", "import numpy, scipy.special, numba")


def run(*command, **environment: str) -> tuple[float, float]:
    """Seconds, and the peak memory in MB."""
    began = time.perf_counter()
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=os.environ | environment
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def main() -> None:
    compileall.compile_dir(Path(kofn_opt.__file__).parent, quiet=2)  # as an installation does
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name in ("radar", "sonar", "pumps"):
            case = ROOT / "cases" / f"{name}.toml"
            commands = (
                LIBRARIES,
                (*COMMAND, "minimise-cost", case),
                (*COMMAND, "pareto", case),
                (*COMMAND, "report", case, "-o", f"{folder}/report.html"),
            )
            run(*commands[1])
            # In turns, so that a change in the machine's load falls on all alike.
            runs = [[run(*command) for command in commands] for _ in range(REPEATS)]
            libraries, search, front, report = (
                statistics.median(turn[i][0] for turn in runs) for i in range(4)
            )
            memory = max(megabytes for turn in runs for _, megabytes in turn)
            ratios = (f"{ratio:.1f}" for ratio in (search / libraries, front / search, report / search))
            rows.append((name, f"{search:.2f}", *ratios, f"{memory:.0f}"))
        header = (
            "Case",
            "`minimise-cost` (s)",
            "÷ imports",
            "`pareto` ÷ `minimise-cost`",
            "`report` ÷ `minimise-cost`",
            "Peak MB",
        )
        print(markdown(header, rows))
        for name in ("sonar", "bearings"):
            seconds, _ = run(
                *COMMAND, "minimise-cost", ROOT / "cases" / f"{name}.toml", NUMBA_CACHE_DIR=folder
            )
            print(f"\nFirst run of {name}, with compilation: {seconds:.1f} s")


if __name__ == "__main__":
    main()
