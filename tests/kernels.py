"""Has each Numba kernel compiled once, however many workers and subprocesses run the tests."""

import time

import kofn_opt as ko
from tests.support import ROOT, example

_WITHOUT_KERNELS = ("case", "model", "tables", "solvers/moments")
_PATIENCE = 600  # seconds


def _events():
    ko.evaluate(example("pump-stations"), visits=100, jobs=1)


def _fast():
    ko.evaluate(example("sonar"), visits=100, jobs=1)


def needed_by(test):
    return not any(test.path.is_relative_to(ROOT / "tests" / folder) for folder in _WITHOUT_KERNELS)


def prepare_for(test, shared):
    """Do the jobs that no other worker has claimed in the `shared` folder, and wait for those that one has.

    A test that needs no kernel takes only the shorter job, so its worker has tests to run during the longer.
    """
    needed = needed_by(test)
    done = {job: shared / f"{job.__name__}.done" for job in ((_events, _fast) if needed else (_fast,))}
    for job, flag in done.items():
        try:
            flag.with_suffix(".claimed").touch(exist_ok=False)
        except FileExistsError:
            continue
        try:
            job()
        finally:
            flag.touch()
    deadline = time.monotonic() + _PATIENCE
    while needed and not all(flag.exists() for flag in done.values()):
        if time.monotonic() > deadline:  # that worker has died
            for flag in done.values():
                flag.touch()
        time.sleep(0.1)
