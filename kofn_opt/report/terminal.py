"""Results on a terminal. Everything goes through `Text`, so that no user's text is read as markup."""

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.segment import Segment
from rich.table import Table as RichTable
from rich.text import Text

from kofn_opt._output.text import printable
from kofn_opt.planning.results import Result
from kofn_opt.report.blocks.any_result import blocks
from kofn_opt.report.blocks.layout import Block, Facts, Line, Table

_WIDEST_WORD = 24


def text(content: str, style: str = "") -> Text:
    return Text(printable(content), style=style)


def show(result: Result, console: Console) -> None:
    show_blocks(result._case.name, blocks(result), console)


def show_blocks(title: str, content: Iterable[Block], console: Console) -> None:
    if title:
        console.print(text(title, "bold underline"), end="\n\n")
    for index, block in enumerate(content):
        if index:
            console.print()
        if isinstance(block, Line):
            console.print(text(block.text, "bold" if block.strong else ""))
        elif isinstance(block, Facts):
            if block.title:
                console.print(text(block.title, "bold"))
            _print(console, _facts(block))
        else:
            _show_table(block, console)


def _facts(block: Facts) -> RichTable:
    grid = RichTable.grid(padding=(0, 2))
    grid.add_column(style="cyan", no_wrap=True)
    grid.add_column(overflow="fold")
    for label, value in block.rows:
        grid.add_row(text(label), text(value))
    return grid


def _show_table(block: Table, console: Console) -> None:
    if block.title:
        console.print(text(block.title, "bold"))
    table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(block.header):
        # A heading may wrap, but a figure must stay in one piece.
        wrapped = _stacked(heading, len(block.header))
        words = [*wrapped.split(), *(row[index] for row in block.rows)]
        least = min(max(map(len, words), default=0), _WIDEST_WORD)
        table.add_column(
            text(wrapped),
            justify="left" if index in block.text_columns else "right",
            overflow="fold",
            min_width=least,
        )
    for row in block.rows:
        table.add_row(*map(text, row))
    _print(console, table)
    if block.note:
        console.print(text(block.note, "dim"))


def _stacked(heading: str, columns: int) -> str:
    """The more columns a table has, the sooner its headings take two lines."""
    if len(heading) > _WIDEST_WORD and "." in heading:  # a key of the case, in a sweep
        return ".\n".join(heading.rsplit(".", 1))
    if " (" in heading and columns > 4:
        return heading.replace(" (", "\n(")
    return "\n".join(heading.rsplit(" ", 1)) if columns > 7 else heading


def _print(console: Console, table: RichTable) -> None:
    """Without spaces at the ends of lines, and without cutting digits off a table that is too wide."""
    for segments in Segment.split_lines(console.render(table)):
        line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
        line.rstrip()
        console.print(line, soft_wrap=True)
