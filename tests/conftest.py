import functools
import gc
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

from kofn_opt.solvers import markov
from tests import kernels, sizes, support

matplotlib.use("agg")
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_configure(config):
    sizes.in_full = "not slow" not in config.option.markexpr


def pytest_collection_finish():
    gc.freeze()  # or every full collection of garbage walks through all the libraries


def pytest_collection_modifyitems(items):
    items.sort(key=kernels.needed_by)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if hasattr(item.config, "workerinput"):  # xdist gives each worker a folder within that of the run
        kernels.prepare_for(item, Path(item.config.option.basetemp).parent)


@pytest.fixture
def little_work():
    with support.little_work():
        yield


_remembered = functools.cache(markov.solve_markov)


@pytest.fixture
def remembered_chains(monkeypatch):
    """The `markov` solver solves each fleet and plan once, for all the tests that ask for this."""
    monkeypatch.setattr(markov, "solve_markov", _remembered)


@pytest.fixture(autouse=True)
def _own_cache(tmp_path_factory, monkeypatch):
    """Sweeps that name no checkpoint must not touch the developer's own cache."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))
