"""What a mistake or a warning asks about a column, as data, so that it can be answered by a choice."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Literal, NamedTuple

from kofn_opt.errors import InputError
from kofn_opt.tables.cells import as_shown
from kofn_opt.tables.layout import Layout

Matter = Literal["meaning", "unit", "column", "assembly"]
"""Which of the keys a column holds; the unit of its numbers; which of the columns holds a key; or whether
quantities are those in one assembly."""

_EXAMPLES = 4


class ListColumn(NamedTuple):
    name: str
    """As `parts_list.columns` takes it: the header or, if that does not tell it apart, its number."""
    label: str
    examples: tuple[str, ...]


class Doubt(NamedTuple):
    matter: Matter
    columns: tuple[ListColumn, ...]
    keys: tuple[str, ...]
    """Empty if the column could hold any."""
    is_warning: bool = False
    """The case can be used without an answer."""


class DoubtError(InputError):
    """The mistakes of a case whose list leaves `doubts`."""

    doubts: tuple[Doubt, ...] = ()
    ignored: tuple[str, ...] = ()
    """The case's `parts_list.ignore`, to which an answer may add."""


def list_columns(layout: Layout, places: Iterable[int]) -> tuple[ListColumn, ...]:
    def column(place: int) -> ListColumn:
        header = layout.names[place]
        name = header if header and layout.names.count(header) == 1 else str(place + 1)
        examples = [*dict.fromkeys(as_shown(cell)[:30] for cell in layout.cells(place))][:_EXAMPLES]
        return ListColumn(name, layout.label(place) if name == header else f"column {name}", tuple(examples))

    return tuple(map(column, places))


@contextmanager
def with_doubts(doubts: Sequence[Doubt], ignored: tuple[str, ...]) -> Iterator[None]:
    """Around the validation of a case with a list."""
    try:
        yield
    except InputError as error:
        if not doubts:
            raise
        asking = DoubtError(str(error))
        asking.doubts, asking.ignored = tuple(doubts), ignored
        raise asking from None
