"""Record types for the kernels."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def record(integers: str = "", floats: str = "", short_integers: str = "") -> np.dtype[Any]:
    kinds = {"i8": integers, "f8": floats, "i4": short_integers}
    return np.dtype([(name, kind) for kind, names in kinds.items() for name in names.split()], align=True)


def table(kind: np.dtype[Any], rows: int, /, **columns: ArrayLike) -> NDArray[Any]:
    """Records with the columns given, and 0 in the others."""
    records = np.zeros(rows, kind)
    for name, column in columns.items():
        records[name] = column
    return records
