"""What shows only in a process of its own."""

import contextlib
import os
import subprocess
import sys

import pytest

import kofn_opt as ko
from tests.support import CASES, COMMAND, run_process


def modules_loaded_by(*arguments):
    code = (
        f"import sys; from kofn_opt.cli import run; run({list(map(str, arguments))}); "
        "print(*sys.modules, file=sys.stderr)"
    )
    return set(
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stderr.split()
    )


@pytest.mark.parametrize("arguments", [("--help",), ("--version",), ("fit", "--help")])
def test_help_loads_nothing_heavy(arguments):
    assert not modules_loaded_by(*arguments) & {"numpy", "scipy", "numba", "pandas", "matplotlib", "optuna"}


def test_a_search_loads_only_what_it_uses():
    loaded = modules_loaded_by("minimise-cost", CASES / "sonar.toml")
    assert "numba" in loaded
    assert not loaded & {"pandas", "matplotlib", "optuna", "scipy.stats", "jinja2", "distributed"}


def test_version():
    assert run_process("--version").stdout == f"kofn-opt {ko.__version__}\n"


@pytest.mark.slow
def test_a_terminal_gets_a_progress_bar_and_standard_output_does_not():
    pty = pytest.importorskip("pty")
    reader, writer = pty.openpty()
    command = [*COMMAND, "minimise-cost", CASES / "sonar.toml", "--json"]
    process = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=writer, env=os.environ | {"TERM": "xterm"}
    )
    os.close(writer)
    shown = b""
    with contextlib.suppress(OSError):
        while chunk := os.read(reader, 4096):
            shown += chunk
    assert b"Searching" in shown
    assert process.communicate()[0].startswith(b"{")


@pytest.mark.slow
def test_a_terminal_that_knows_only_ascii_still_gets_the_result():
    arguments = ("minimise-cost", CASES / "sonar.toml", "--set", "name=Sonar 声呐")
    result = run_process(*arguments, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (result.returncode, "780 hours" in result.stdout) == (0, True)


@pytest.mark.slow
def test_ctrl_c_at_any_moment_of_a_simulation_is_an_interrupt_and_not_a_crash():
    code = f"""
import os, random, signal
import kofn_opt as ko
case = ko.load_case({str(CASES / "sonar.toml")!r})
ko.evaluate(case, visits=100)
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGALRM, lambda *_: os.kill(os.getpid(), signal.SIGINT))
random.seed(0)
caught = 0
for _ in range(1000):
    try:
        signal.setitimer(signal.ITIMER_REAL, random.uniform(1e-4, 2e-3))
        for _ in range(200):
            ko.evaluate(case, visits=100)
    except KeyboardInterrupt:
        caught += 1
print(caught)
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr
    assert int(result.stdout) > 900
