"""`kofn-opt init`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from kofn_opt._files import check_writable, write_atomically
from kofn_opt.cli.options import Quiet
from kofn_opt.cli.output import tell
from kofn_opt.errors import InputError


def init(
    path: Annotated[Path, Argument(metavar="[PATH]", help="Where to write it.")] = Path("case.toml"),
    force: Annotated[bool, Option("--force", help="Replace a file that is already there.")] = False,
    quiet: Quiet = False,
) -> None:
    """Write a commented starter case."""
    from kofn_opt.case import starter_text

    path = check_writable(path / "case.toml" if path.is_dir() else path)
    if path.exists() and not force:
        raise InputError(f"{path}: already exists, and was left as it is; name another file, or use --force")
    write_atomically(path, starter_text().encode())
    if not quiet:
        tell("Note", f"Wrote {path}. Edit it, then run: kofn-opt minimise-cost {path}")
