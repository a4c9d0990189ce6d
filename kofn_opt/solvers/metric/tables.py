"""Dataclasses whose fields are equally long arrays, as tables from which rows can be taken."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

TINY = 1e-150


class Table:
    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __getitem__(self, rows: NDArray[Any]) -> Self:
        return type(self)(*(getattr(self, name)[rows] for name in self.__dataclass_fields__))


def ratio(above: Any, below: Any) -> NDArray[np.float64]:
    """0 where there is nothing below."""
    quotient: NDArray[np.float64] = above / np.where(below > TINY, below, np.inf)
    return quotient
