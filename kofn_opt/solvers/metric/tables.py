"""Dataclasses whose fields are equally long arrays, as tables from which rows can be taken."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from kofn_opt.model.network import Ints

TINY = 1e-150


class Table:
    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __getitem__(self, rows: NDArray[Any]) -> Self:
        """All the rows are the table itself, with whatever it has worked out."""
        first: Any = self
        while isinstance(first, Table):
            first = getattr(first, next(iter(first.__dataclass_fields__)))
        if len(rows) == len(first) and (rows if rows.dtype == np.bool_ else rows[1:] > rows[:-1]).all():
            return self
        return self._taken(rows)

    def _taken(self, rows: NDArray[Any]) -> Self:
        columns = (getattr(self, name) for name in self.__dataclass_fields__)
        return type(self)(*(each._taken(rows) if isinstance(each, Table) else each[rows] for each in columns))

    @classmethod
    def joined(cls, tables: Sequence[Self]) -> Self:
        if len(tables) == 1:
            return tables[0]
        columns = ([getattr(table, name) for table in tables] for name in cls.__dataclass_fields__)
        return cls(
            *(
                each[0].joined(each) if isinstance(each[0], Table) else np.concatenate(each)
                for each in columns
            )
        )


def stretches(sizes: Ints) -> tuple[Ints, Ints, Ints]:
    """For stretches of these sizes, end to end: their starts, and each place's stretch and number within it."""
    starts, stretch = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)
    return starts, stretch, np.arange(len(stretch)) - starts[stretch]


def sums(groups: NDArray[Any], values: Any, count: int = 0) -> NDArray[np.float64]:
    """Of the `values` in each of at least `count` groups."""
    return np.bincount(groups, values, count).astype(np.float64, copy=False)


def ratio(above: Any, below: Any) -> NDArray[np.float64]:
    """0 where there is nothing below."""
    quotient: NDArray[np.float64] = above / np.where(below > TINY, below, np.inf)
    return quotient
