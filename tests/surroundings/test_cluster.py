"""Clusters on loopback. Most run inside this process, which is quicker to start."""

import itertools
import os
import subprocess
import sys
import traceback

import pytest

import kofn_opt as ko
from kofn_opt._running import cluster as _cluster
from kofn_opt._running.parallel import executor
from tests.support import CASES, formula, small

distributed = pytest.importorskip("distributed")
VARY = {"plan.spares": range(4)}


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setattr(_cluster, "_LOOK_SECONDS", 0.02)
    monkeypatch.setattr(_cluster, "_PATIENCE", 0.1)
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as cluster:
        yield cluster


def test_a_forecast_is_the_same_on_a_cluster(cli, cluster):
    command = ("forecast", CASES / "sonar.toml", "--years", 2, "--replications", 40, "--json")
    assert cli(*command, "--scheduler", cluster.scheduler_address)[0] == cli(*command, "--jobs", 1)[0]


@pytest.mark.parametrize("agreeing", [0, 1], ids=["at the start", "joining later"])
def test_a_worker_with_another_version_is_refused(cluster, monkeypatch, agreeing):
    ours, asked = _cluster.identity(), itertools.count()

    def identity():
        on_worker = sys._getframe(1).f_code.co_name == "deliver"
        return "0.9" if on_worker and next(asked) >= agreeing else ours

    monkeypatch.setattr(_cluster, "identity", identity)
    with pytest.raises(ko.InputError, match=f"has kofn-opt 0.9, and this is {ko.__version__}"):
        ko.sweep(small(), VARY, solver=formula, scheduler=cluster.scheduler_address)


@pytest.mark.parametrize(("installed", "told"), [(False, "does not have"), (True, "has kofn-opt 0.9")])
def test_a_task_reaches_a_worker_without_this_package_and_is_turned_down(tmp_path, installed, told):
    if installed:
        (tmp_path / "kofn_opt.py").write_text("__version__ = '0.9'")
    import cloudpickle

    parcel = cloudpickle.dumps(
        (_cluster._courier(), _cluster.identity(), *map(cloudpickle.dumps, (formula, small())))
    )
    code = f"""
import pickle, sys
sys.path.append({os.path.dirname(cloudpickle.__path__[0])!r})
sys.modules.update({{}} if {installed} else {{"kofn_opt": None}})
deliver, *arguments = pickle.load(sys.stdin.buffer)
print(deliver(*arguments)[0] or "", end="")
"""
    worker = subprocess.run(
        [sys.executable, "-S", "-c", code], input=parcel, cwd=tmp_path, capture_output=True, check=True
    )
    with pytest.raises(ko.InputError, match=told):
        _cluster._check(worker.stdout.decode(), "the worker")


def test_the_loss_of_the_last_worker_is_reported_and_so_is_having_none(cluster):
    with executor(scheduler=cluster.scheduler_address) as pool:
        assert dict(pool.map(abs, [-1])) == {0: 1}
        cluster.sync(cluster.workers[0].close)
        with pytest.raises(ko.InputError, match="has lost its last worker"):
            list(pool.map(abs, [-1]))
    with pytest.raises(ko.InputError, match="has no workers"):
        ko.sweep(small(), VARY, solver=formula, scheduler=cluster.scheduler_address)


def test_the_loss_of_the_scheduler_is_reported(cluster, monkeypatch):
    monkeypatch.setattr(_cluster, "_CONNECT_SECONDS", 1)
    with executor(scheduler=cluster.scheduler_address) as pool:
        cluster.close()
        with pytest.raises(ko.InputError, match="has gone away"):
            list(pool.map(abs, [-1]))


@pytest.mark.parametrize(
    "address",
    [
        "tcp://ann:Zq7@127.0.0.1:1",
        "ann:Zq7@x@127.0.0.1:1",
        "tcp:/ann:Zq7@127.0.0.1",
        "tcp://127.0.0.1:Zq7",
        "odd://a:Zq7",
    ],
)
def test_no_password_is_told(address, capfd):
    with pytest.raises(ko.InputError, match="--scheduler") as error:
        ko.sweep(small(), VARY, solver=formula, scheduler=address)
    assert "Zq7" not in "".join([*traceback.format_exception(error.value, limit=0), *capfd.readouterr()])
