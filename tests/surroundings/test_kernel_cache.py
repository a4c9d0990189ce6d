"""A kernel of one line stands in for the simulator's, and each import of it for a new run."""

import errno
import importlib.util
import logging
import sys
from contextlib import contextmanager

import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile

from kofn_opt._running import progress

SOURCE = """
from kofn_opt.solvers.simulation.compiling import kernel

@kernel
def fill(cell):
    cell[0] = {}
"""


@pytest.fixture
def run(tmp_path, monkeypatch, caplog):
    """Gives the kernel's answer, and the notes of that run."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    caplog.set_level(logging.INFO, "kofn_opt")
    (tmp_path / "tiny.py").write_text(SOURCE.format(7))

    def once():
        caplog.clear()
        spec = importlib.util.spec_from_file_location("tiny", tmp_path / "tiny.py")
        monkeypatch.setitem(sys.modules, "tiny", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        module.fill(cell := np.zeros(1))
        return cell[0], " ".join(caplog.messages)

    return once


def test_compiling_shows_its_progress_even_within_another_task(run):
    steps = []

    @contextmanager
    def display(description, total):
        yield lambda: steps.append(description)

    token = progress.display.set(display)
    with progress.task("Searching"):
        run()
        run()
    progress.display.reset(token)
    assert steps == ["Compiling"]


def zeroed_in_its_machine_code(content):
    middle = len(content) // 3
    return content[:middle] + bytes(64) + content[middle + 64 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbc", lambda content: b""),
        ("nbc", lambda content: content[:-100]),
        ("nbc", zeroed_in_its_machine_code),
        ("nbi", lambda content: b""),
        ("nbi", lambda content: b"no pickle"),
    ],
)
def test_a_damaged_cache_is_rebuilt(run, tmp_path, suffix, damage):
    run()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    answer, notes = run()
    assert (answer, "damaged" in notes, "Compiling" in notes) == (7, True, True)
    assert run() == (7, "")


def test_a_full_disk_costs_only_a_compilation_and_leaves_no_stale_code(run, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    run()
    (tmp_path / "tiny.py").write_text(SOURCE.format(88))
    with monkeypatch.context() as disk:
        disk.setattr(IndexDataCacheFile, "_save_data", full)  # the small index still fits
        answer, notes = run()
    assert (answer, "No space left" in notes) == (88, True)
    assert run()[0] == 88


def test_a_cache_goes_where_it_can_be_written(run, tmp_path, monkeypatch):
    (tmp_path / "__pycache__").touch()  # a file in the folder's place stops even root
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    assert run()[1].count("Compiling") == 1
    assert run() == (7, "")
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "__pycache__"))
    answer, notes = run()
    assert (answer, "NUMBA_CACHE_DIR" in notes) == (7, True)
