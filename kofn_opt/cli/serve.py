"""`kofn-opt serve`."""

from contextlib import suppress
from typing import Annotated

from typer import Argument, Option

from kofn_opt.cli.options import Quiet
from kofn_opt.cli.output import tell


def serve(
    case: Annotated[
        str | None,
        Argument(metavar="[CASE]", help="A workbook or case file to start with.", show_default=False),
    ] = None,
    port: Annotated[
        int,
        Option("--port", metavar="N", min=0, max=65535, help="By default a free one.", show_default=False),
    ] = 0,
    quiet: Quiet = False,
) -> None:
    """Check and solve cases on a page in your browser. It prints its address, which works on this machine only."""
    from kofn_opt.page.server import listening

    # Ctrl-C is how this command is meant to end.
    with suppress(KeyboardInterrupt), listening(port, case) as page:
        print(page.address, flush=True)
        if not quiet:
            tell(
                "Note",
                "Open this address in your browser, and leave this window open. Ctrl-C closes the page.",
            )
        page.server.serve_forever()
