"""Whole processes against importing their libraries: the examples, or the case files that are named."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import kofn_opt
from benchmarks.common import ROOT, markdown

COMPILING = ("sonar", "bearings", "pump-stations")  # between them they need every kernel
COMMAND = (sys.executable, "-m", "kofn_opt")
LIBRARIES = (sys.executable, "-c", "import numpy, scipy.special, numba")


def run(*command, output: str = os.devnull, **environment: str) -> tuple[float, float]:
    """Seconds of processor time on all cores, which other load hardly changes, and the peak memory in MB."""
    with Path(output).open("w") as file:
        process = subprocess.Popen(
            command, stdout=file, stderr=subprocess.DEVNULL, env=os.environ | environment
        )
        _, status, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(status) in (0, 3), command  # 3: no plan meets the target
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main(cases: list[Path]) -> None:
    compileall.compile_dir(Path(kofn_opt.__file__).parent, quiet=2)  # as an installation does
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name in COMPILING:
            run(*COMMAND, "evaluate", ROOT / "cases" / f"{name}.toml")
        for case in cases:
            imports = statistics.median(run(*LIBRARIES)[0] for _ in range(3))
            runs = (
                run(*COMMAND, "minimise-cost", case),
                run(*COMMAND, "report", case, "-o", f"{folder}/report.html"),
            )
            ratios = (f"{seconds / imports:.1f}" for seconds, _ in runs)
            rows.append((case.stem, *ratios, f"{max(megabytes for _, megabytes in runs):.0f}"))
            print(*rows[-1], f"{imports:.2f} s", file=sys.stderr)
    print(markdown(("Case", "`minimise-cost` ÷ imports", "`report` ÷ imports", "Peak MB"), rows))


def first_runs() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name in COMPILING:
            seconds, _ = run(*COMMAND, "evaluate", ROOT / "cases" / f"{name}.toml", NUMBA_CACHE_DIR=folder)
            print(f"\nFirst run of {name}, with compilation: {seconds:.1f} s")


if __name__ == "__main__":
    main([*map(Path, sys.argv[1:])] or sorted((ROOT / "cases").glob("*.toml")))
    if not sys.argv[1:]:
        first_runs()
