"""Whole processes against importing their libraries: the examples, or the case files that are named."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import ROOT, markdown

COMPILING = ("sonar", "bearings", "pump-stations")  # between them they need every kernel
COMMAND = (sys.executable, "-m", "kofn_opt")
LIBRARIES = (sys.executable, "-c", "import numpy, scipy.special, numba")


class Took(NamedTuple):
    clock: float
    processor: float
    """Seconds on all cores together, which other load hardly changes."""
    megabytes: float


def run(*command, output: str = os.devnull, cwd: Path = ROOT, **environment: str) -> Took:
    """`cwd` holds the version of kofn-opt that is run."""
    began, environment = time.perf_counter(), os.environ | {"PYTHONPATH": str(cwd)} | environment
    with Path(output).open("w") as file:
        process = subprocess.Popen(command, stdout=file, stderr=subprocess.DEVNULL, env=environment, cwd=cwd)
        _, status, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(status) in (0, 3), command  # 3: no plan meets the target
    return Took(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def main(cases: list[Path]) -> None:
    """By the clock, so nothing else should be running."""
    compileall.compile_dir(ROOT / "kofn_opt", quiet=2)  # as an installation does
    rows, imports = [], []
    with tempfile.TemporaryDirectory() as folder:
        for name in COMPILING:
            run(*COMMAND, "evaluate", ROOT / "cases" / f"{name}.toml")
        for case in cases:
            imports.extend(run(*LIBRARIES).clock for _ in range(3))
            runs = (
                run(*COMMAND, "minimise-cost", case.resolve()),
                run(*COMMAND, "report", case.resolve(), "-o", f"{folder}/report.html"),
            )
            rows.append((case.stem, runs))
            print(case.stem, *(f"{took.clock:.1f} s" for took in runs), file=sys.stderr)
    unit = statistics.median(imports)
    table = [
        (name, *(f"{took.clock / unit:.1f}" for took in runs), f"{max(took.megabytes for took in runs):.0f}")
        for name, runs in rows
    ]
    print(markdown(("Case", "`minimise-cost` ÷ imports", "`report` ÷ imports", "Peak MB"), table))
    print(f"\nThe imports take {unit:.2f} s, from {min(imports):.2f} to {max(imports):.2f}.")


def first_runs() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name in COMPILING:
            seconds = run(*COMMAND, "evaluate", ROOT / "cases" / f"{name}.toml", NUMBA_CACHE_DIR=folder).clock
            print(f"\nFirst run of {name}, with compilation: {seconds:.1f} s")


if __name__ == "__main__":
    main([*map(Path, sys.argv[1:])] or sorted((ROOT / "cases").glob("*.toml")))
    if not sys.argv[1:]:
        first_runs()
