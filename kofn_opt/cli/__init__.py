"""The command line: it parses arguments, calls the library and picks the exit status.

Commands import what they need when they run, so that `--help` loads nothing heavy.
"""

import gc
import os
import sys
from typing import Annotated

import typer

from kofn_opt._running.process import BLAS_THREADS
from kofn_opt._version import __version__
from kofn_opt.cli import check, init, planning, serve, streams, studies
from kofn_opt.cli.fit import fit_command
from kofn_opt.cli.output import BAD_INPUT, INTERRUPTED, listening, tell
from kofn_opt.errors import InputError

app = typer.Typer(
    name="kofn-opt",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,  # help texts name TOML tables, such as [plan]
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command("check")(check.check)
app.command("minimise-cost")(planning.minimise_cost)
app.command("minimize-cost", hidden=True)(planning.minimise_cost)
app.command("evaluate")(planning.evaluate)
app.command("pareto")(planning.pareto)
app.command("sweep")(studies.sweep)
app.command("sensitivity")(studies.sensitivity)
app.command("forecast")(studies.forecast)
app.command("report")(studies.report)
app.command("fit")(fit_command)
app.command("init")(init.init)
app.command("serve")(serve.serve)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"kofn-opt {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Find the cheapest maintenance interval, spare stock and repair capacity for a fleet of k-out-of-N systems.

    Start with `kofn-opt init case.toml`, then `kofn-opt check case.toml` and `kofn-opt minimise-cost case.toml`.
    Or do it all in your browser, with `kofn-opt serve`.

    Exit status: 0 done, 2 bad input or a failed output, 3 no plan meets the target, 130 interrupted.
    """


def run(arguments: list[str] | None = None) -> int:
    """Run one command and return its exit status."""
    with streams.guarded(sys.argv[1:] if arguments is None else arguments), listening():
        status = _status_of(arguments)
        if loss := streams.lost_output():
            tell("Error", loss)
            return BAD_INPUT
        return status


def _status_of(arguments: list[str] | None) -> int:
    try:
        app(arguments, prog_name="kofn-opt")
    except (InputError, OSError) as error:
        tell("Error", str(error))
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except SystemExit as done:
        return int(done.code or 0)
    return 0


def main() -> None:
    # The matrices are small, so more threads only spin. Every library falls back on OpenMP's number, if it is set.
    if "OMP_NUM_THREADS" not in os.environ:
        for name in BLAS_THREADS:
            os.environ.setdefault(name, "1")
    # Loading NumPy and Numba makes a million lasting objects; looking among them for garbage is time lost.
    gc.set_threshold(100_000, 50, 100)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a name that the terminal cannot show must not stop the run
    status = run()
    gc.freeze()
    sys.exit(status)
