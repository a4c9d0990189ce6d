"""The library as a guest in someone's process, and the command as the owner of its own."""

import logging
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import loky
import matplotlib
import optuna
import pytest
import threadpoolctl

import kofn_opt as ko
from kofn_opt import cli
from kofn_opt._running import workers as _workers
from kofn_opt._running.parallel import executor
from kofn_opt._running.process import BLAS_THREADS, warnings_ignored
from kofn_opt.optimise.study.trials import quiet
from kofn_opt.solvers import markov
from tests.support import formula, small


def settings():
    return {
        "BLAS": [pool["num_threads"] for pool in threadpoolctl.threadpool_info()],
        "logging": [optuna.logging.get_verbosity(), logging.getLogger("kofn_opt").level],
        "Matplotlib": matplotlib.rcParams.copy(),
        "warnings": list(warnings.filters),
        "signals": [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        "environment": dict(os.environ),
    }


@pytest.mark.parametrize(
    "change",
    [lambda: markov._one_thread, quiet, lambda: warnings_ignored(UserWarning)],
    ids=["BLAS", "log", "filter"],
)
def test_a_setting_holds_until_the_last_caller_leaves_in_whatever_order(change):
    with threadpoolctl.threadpool_limits(2):
        before, first, second = settings(), change(), change()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert settings() != before
        second.__exit__(None, None, None)
        assert settings() == before


def test_calls_from_several_threads_agree_and_leave_the_settings_alone(tmp_path):
    def work(number):
        result = ko.evaluate(small(), solver="markov")
        best = ko.minimise_cost(small(), solver=formula, trials=3)
        result.save(picture := tmp_path / f"{number}.svg")
        return result, best, picture.read_bytes(), availabilities(1)

    alone = work(0)
    with threadpoolctl.threadpool_limits(2), ThreadPoolExecutor(3) as threads:
        before = settings()
        assert list(threads.map(work, (1, 2, 3))) == [alone] * 3
        assert settings() == before


def availabilities(jobs):
    return list(ko.sweep(small(), {"plan.spares": [3, 6]}, solver=formula, jobs=jobs)["availability"])


forks = pytest.mark.skipif(sys.platform != "linux", reason="forks the test's own process")


@forks
def test_a_sweep_runs_inside_a_multiprocessing_pool():
    expected = availabilities(1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(availabilities, (2,)).get(120) == expected


def test_a_sweep_runs_where_no_process_can_be_started(monkeypatch):
    def refuse(*_, **__):
        raise OSError(38, "Function not implemented")

    monkeypatch.setattr(loky, "ProcessPoolExecutor", refuse)
    monkeypatch.setattr(_workers, "_idle", {})
    assert availabilities(2) == availabilities(1)


def magnitudes(tasks):
    with executor(2) as pool:
        return dict(pool.map(abs, tasks))


@forks
def test_a_forked_child_hires_its_own_workers_and_can_exit():
    magnitudes([-1, -2])
    child = multiprocessing.get_context("fork").Process(target=magnitudes, args=([-1, -2],))
    child.start()
    child.join(120)
    child.kill()
    assert child.exitcode == 0


def test_one_callers_failure_does_not_kill_anothers_workers():
    with executor(2) as pool:
        others = pool.map(abs, range(-30, 0))
        first = next(others)
        with pytest.raises(TypeError):
            magnitudes(["no number"] * 30)
        assert dict([first, *others]) == dict(enumerate(range(30, 0, -1)))


def test_on_windows_a_worker_waits_on_its_parent_itself(monkeypatch):
    monkeypatch.setattr(_workers, "_WINDOWS", True)
    with subprocess.Popen([sys.executable, "-S", "-c", "input()"], stdin=subprocess.PIPE) as parent:
        monkeypatch.setattr(os, "getppid", lambda: parent.pid)  # there it never changes
        watcher = threading.Thread(target=_workers._wait_for_end_of, args=(parent.pid,), daemon=True)
        watcher.start()
        watcher.join(0.1)
        assert watcher.is_alive()
        parent.kill()
    watcher.join(60)
    assert not watcher.is_alive()


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, dict.fromkeys(BLAS_THREADS, "1")),
        ({"MKL_NUM_THREADS": "3"}, dict.fromkeys(BLAS_THREADS, "1") | {"MKL_NUM_THREADS": "3"}),
        ({"OMP_NUM_THREADS": "4"}, {"OMP_NUM_THREADS": "4"}),
    ],
)
def test_the_command_asks_for_one_blas_thread_unless_the_user_has_chosen(monkeypatch, given, expected):
    monkeypatch.setattr(os, "environ", dict(given))
    monkeypatch.setattr(cli, "run", lambda: 0 if os.environ == expected else 1)
    monkeypatch.setattr(cli, "gc", mock.Mock())
    with pytest.raises(SystemExit, match="0"):
        cli.main()
