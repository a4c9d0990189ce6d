"""How soon the page is up, from an installed wheel and outside the checkout; and how soon other commands start.

    python -m benchmarks.page_start [REVISION]

A git revision is installed too, to compare the start of the other commands with.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

from benchmarks.common import ROOT, markdown

MOST = 3.0  # times the imports, for the page
ROUNDS = 7
LIBRARIES = ("-c", "import numpy, scipy.special, numba")
OTHERS = (("--help",), ("evaluate", "sonar.toml", "--solver", "moments"))


def installed(source: Path | str, folder: Path) -> dict[str, str]:
    """The environment of a wheel that is built from `source`. Its libraries are those of this Python."""
    pip = (sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", folder, source)
    subprocess.run(pip, check=True, stderr=subprocess.DEVNULL)
    return os.environ | {"PYTHONPATH": str(folder)}


def to_end(arguments: tuple[str, ...], **place) -> float:
    began = time.perf_counter()
    subprocess.run((sys.executable, *arguments), check=True, capture_output=True, **place)
    return time.perf_counter() - began


def to_first_page(arguments: tuple[str, ...], **place) -> float:
    began, command = time.perf_counter(), (sys.executable, "-m", "kofn_opt", *arguments, "--quiet")
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **place) as process:
        try:
            without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert b"Choose files" in without_proxy.open(process.stdout.readline().strip()).read()
            return time.perf_counter() - began
        finally:
            process.terminate()


def main(revision: str | None = None) -> None:
    """By the clock, so nothing else should be running. The commands take turns, and the medians count."""
    with tempfile.TemporaryDirectory() as folder:
        now = {"cwd": folder, "env": installed(ROOT, Path(folder, "now"))}
        to_end(("-m", "kofn_opt", "init", "--example", "sonar"), **now)
        timings = {"the imports": (to_end, LIBRARIES, now)}
        timings |= {
            " ".join(words): (to_first_page, words, now) for words in (("serve",), ("serve", "sonar.toml"))
        }
        places = {"": now}
        if revision:
            then = installed(f"git+{ROOT.as_uri()}@{revision}", Path(folder, "then"))
            places[f", at {revision}"] = now | {"env": then}
        for words in OTHERS:
            for when, place in places.items():
                timings[" ".join(words) + when] = (to_end, ("-m", "kofn_opt", *words), place)
        rounds = [[timed(words, **place) for timed, words, place in timings.values()] for _ in range(ROUNDS)]
    seconds = dict(zip(timings, map(statistics.median, zip(*rounds, strict=True)), strict=True))
    ratios = {name: took / seconds["the imports"] for name, took in seconds.items()}
    rows = [(name, f"{seconds[name]:.2f}", f"{ratio:.2f}") for name, ratio in ratios.items()]
    print(markdown(("Command", "Seconds", "÷ imports"), rows))
    if max(ratios["serve"], ratios["serve sonar.toml"]) > MOST:
        sys.exit(f"The page took more than {MOST:g} times the imports.")


if __name__ == "__main__":
    main(*sys.argv[1:])
