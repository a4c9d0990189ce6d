"""`kofn-opt init`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from kofn_opt._output.files import check_writable, write_atomically
from kofn_opt.cli.options import Quiet
from kofn_opt.cli.output import tell
from kofn_opt.errors import InputError


def init(
    path: Annotated[
        Path | None,
        Argument(
            metavar="[PATH]",
            help="Where to write it: by default case.toml, or NAME.toml. A name in .xlsx gets a workbook.",
        ),
    ] = None,
    name: Annotated[
        str | None,
        Option(
            "--example",
            metavar="NAME",
            help="Write an example case, such as pump-stations. An unknown name lists them all.",
        ),
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace a file that is already there.")] = False,
    quiet: Quiet = False,
) -> None:
    """Write a starter case or one of the examples, as a commented text file or as a workbook."""
    from kofn_opt.case.examples import Example, example, example_workbook, starter_text

    chosen = Example("case", starter_text().encode(), {}) if name is None else example(name)
    path = path or Path()
    if path.is_dir():
        path /= f"{chosen.name}.toml"
    if path.suffix.lower() in (".xls", ".xlsm", ".xlsb", ".ods"):
        raise InputError(f"{path}: a workbook's name must end in .xlsx")
    if path.suffix.lower() == ".xlsx":
        chosen = Example(chosen.name, example_workbook(name), {})
    if path.name in chosen.companions:
        raise InputError(f"{path}: the example needs this name for another file; give one that ends in .toml")
    files = {path: chosen.content} | {path.with_name(n): data for n, data in chosen.companions.items()}
    # All are checked first, so that a refusal leaves nothing half written.
    for target in map(check_writable, files):
        if target.exists() and not force:
            other = "file" if target == path else "folder"
            raise InputError(
                f"{target}: already exists, and was left as it is; name another {other}, or use --force"
            )
    for target, content in files.items():
        write_atomically(target, content)
    if not quiet:
        written = " and ".join(map(str, files))
        tell("Note", f"Wrote {written}. Edit it, then run: kofn-opt minimise-cost {path}")
