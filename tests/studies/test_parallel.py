import importlib
import os
import signal
import sys
import threading

import pandas as pd
import pytest

import kofn_opt as ko
from kofn_opt._running import parallel as _parallel
from tests.sizes import sized
from tests.support import example, formula, little_work, small, wait_until

VARY = {"fleet.systems": sized([2, 3], range(2, 6)), "part.mtbf": [9_000, 11_000]}


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def serial():
    return ko.sweep(small(), VARY, jobs=1)


@pytest.mark.parametrize("jobs", [None, *(pytest.param(jobs, marks=pytest.mark.slow) for jobs in (2, 3))])
def test_a_sweep_is_the_same_on_any_number_of_cores(serial, jobs, monkeypatch):
    monkeypatch.setattr(_parallel, "_WORTH_PROCESSES", -1)
    pd.testing.assert_frame_equal(ko.sweep(small(), VARY, jobs=jobs), serial, check_exact=True)


def test_work_really_goes_to_other_processes():
    here = os.getpid()
    frame = ko.sweep(
        small(), {"plan.spares": range(4)}, solver=lambda fleet, plan: float(os.getpid() != here), jobs=2
    )
    assert list(frame["availability"]) == [1] * 4


def test_a_solver_that_cannot_travel_is_a_clear_error():
    lock = threading.Lock()
    with pytest.raises(ko.InputError, match="jobs=1"):
        ko.sweep(small(), {"plan.spares": range(4)}, solver=lambda fleet, plan: float(lock.locked()), jobs=2)


@pytest.mark.slow
def test_a_batch_is_its_cases_in_order():
    cases = [small(), example("pumps"), small(target__availability=0.9999)]
    assert ko.minimise_each(cases, jobs=2) == [ko.minimise_cost(case) for case in cases]


@pytest.mark.slow
def test_studies_on_dask_are_the_same(cluster):
    address = cluster.scheduler_address
    uncertain = small(part__mtbf={"min": 8_000, "max": 12_000}, part__repair_time={"min": 30, "max": 70})
    with little_work():
        assert ko.evaluate(uncertain, scheduler=address) == ko.evaluate(uncertain, jobs=1)
    assert ko.minimise_each([small(), small()], scheduler=address) == [ko.minimise_cost(small())] * 2
    assert ko.sensitivity(small(), solver=formula, scheduler=address) == ko.sensitivity(
        small(), solver=formula
    )


@pytest.mark.slow
def test_a_sweep_on_dask_outlives_a_killed_worker(cluster, serial, tmp_path):
    checkpoint, killed = tmp_path / "rows.jsonl", []

    def kill_a_worker():
        wait_until(lambda: checkpoint.exists() and checkpoint.read_bytes().count(b"\n") >= 2)
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        killed.append(checkpoint.read_bytes().count(b"\n") - 1)

    killer = threading.Thread(target=kill_a_worker)
    killer.start()
    frame = ko.sweep(small(), VARY, scheduler=cluster.scheduler_address, checkpoint=checkpoint)
    killer.join()
    assert 0 < killed[0] < len(serial)
    pd.testing.assert_frame_equal(frame, serial, check_exact=True)


def test_a_malformed_scheduler_address_is_a_clear_error():
    pytest.importorskip("distributed")
    with pytest.raises(ko.InputError, match="no Dask scheduler"):
        ko.sweep(small(), VARY, scheduler="tcp://127.0.0.1:port")


def swept(solver, **where):
    return set(ko.sweep(small(), {"plan.spares": range(4)}, solver=solver, **where)["availability"])


@pytest.fixture
def own_model(tmp_path, monkeypatch):
    """Writes a user's solver that gives this availability, and imports it as it then is."""

    def written(availability):
        (tmp_path / "own_model.py").write_text(f"def solve(fleet, plan):\n    return {availability}\n")
        importlib.invalidate_caches()
        return importlib.reload(importlib.import_module("own_model")).solve

    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield written
    del sys.modules["own_model"]


def test_warm_workers_follow_a_new_path_and_an_edited_solver(own_model, tmp_path, monkeypatch):
    def processes():
        return swept(lambda fleet, plan: 1 / os.getpid(), jobs=2)

    assert len(processes() | processes() | processes()) <= 2
    monkeypatch.syspath_prepend(tmp_path)
    assert swept(own_model(0.9), jobs=2) == {0.9}
    assert swept(own_model(0.55), jobs=2) == {0.55}


@pytest.mark.slow
def test_a_dask_worker_with_an_edited_solver_is_refused(own_model, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.syspath_prepend(tmp_path)
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as own:
        assert swept(own_model(0.9), scheduler=own.scheduler_address) == {0.9}
        with pytest.raises(ko.InputError, match=r"own_model\.py as it was before it was edited"):
            swept(own_model(0.55), scheduler=own.scheduler_address)
