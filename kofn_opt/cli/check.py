"""`kofn-opt check`."""

from typing import Any

from kofn_opt.cli import options as flags
from kofn_opt.cli.output import deliver


def check(
    case: flags.CasePath,
    settings: flags.Settings = None,
    json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> None:
    """Show how a case and its parts list were read, and what they imply. It does no search."""
    loaded = flags.read_case(case, settings)

    from kofn_opt.planning.check import check

    deliver(check(loaded), _show, json=json, output=None, quiet=quiet)


def _show(result: Any, console: Any) -> None:
    from kofn_opt.report.blocks.check_blocks import check_blocks
    from kofn_opt.report.terminal import show_blocks

    show_blocks(result._case.name, check_blocks(result), console)
