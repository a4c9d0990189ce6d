"""Cases and helpers that many tests share."""

import math
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import kofn_opt as ko
from kofn_opt._running import parallel as _parallel
from kofn_opt.planning import methods

ROOT = Path(__file__).parent.parent
CASES = ROOT / "cases"
COMMAND = (sys.executable, "-m", "kofn_opt")


def example(name, /, **changes):
    """An example case. Write a dotted key of `changes` with a double underscore."""
    return ko.load_case(
        CASES / f"{name}.toml", {key.replace("__", "."): value for key, value in changes.items()}
    )


def small(**changes):
    """The sonar fleet on a grid of 9 × 13 × 3 plans."""
    grid = {
        "interval": {"min": 500, "max": 900, "step": 50},
        "spares": {"min": 0, "max": 12},
        "channels": {"min": 1, "max": 3},
    }
    return example("sonar", search=grid).with_changes({k.replace("__", "."): v for k, v in changes.items()})


def formula(fleet, plan):
    """A quick black box in the spirit of the sonar fleet: worse with faster failures and slower repairs."""
    part = fleet.parts[0]
    exposure = plan.interval * part.life.failure_rate
    shortage = math.exp(-plan.spares / (40 * exposure)) * part.repair_time / (400 * plan.channels)
    return max(1 - 80 * exposure**3 - shortage, 0.0)


@contextmanager
def little_work(work=1e6):
    """A small budget for each search, where the subject is not how good the plan is."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(methods, "work_for", lambda part_types: work)
        patch.setattr(_parallel, "_WORTH_PROCESSES", math.inf)  # a worker would have the whole budget
        yield


def all_plans(case):
    """Every plan of a case with closed ranges, by plain loops."""
    ranges, names = case.search, [part.name for part in case.fleet.parts]
    step = ranges.interval.step
    intervals = ranges.interval.values or [
        ranges.interval.min + i * step
        for i in range(round((ranges.interval.max - ranges.interval.min) / step) + 1)
    ]
    stocks = [{}]
    for name, span in zip(names, ranges.spares, strict=True):
        stocks = [stock | {name: n} for stock in stocks for n in range(span.min or 0, span.max + 1)]
    shops = range(ranges.channels.min or 1, ranges.channels.max + 1)
    return [
        ko.Plan(interval, stock, channels) for interval in intervals for stock in stocks for channels in shops
    ]


def enumerated(case, solver):
    return [ko.evaluate(case, plan, solver=solver) for plan in all_plans(case)]


def standard_error(result):
    low, high = result.availability_interval or (0, 1e-9)  # an exact answer has only its rounding
    return (high - low) / (2 * 1.96)


def run_process(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options
    )


def wait_until(condition, process=None):
    """Poll for something that another process does. The deadline only guards against a hang."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        assert process is None or process.poll() is None, "the process ended before it could be interrupted"
        time.sleep(0.02)
