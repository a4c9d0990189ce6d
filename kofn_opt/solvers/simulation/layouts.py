"""Record types for the kernels."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


def record(integers: str, floats: str = "") -> np.dtype[Any]:
    return np.dtype([(n, "i8") for n in integers.split()] + [(n, "f8") for n in floats.split()], align=True)


def filled(kind: np.dtype[Any], rows: Sequence[Mapping[str, Any]]) -> NDArray[Any]:
    """Records with the fields given, and 0 in the others."""
    return np.array([tuple(row.get(name, 0) for name in kind.names or ()) for row in rows], kind)


ARRIVAL = record("part kind", "time")
"""A job or a delivery, in a heap by its time."""
LOT = record("part failed degraded")
"""What one visit left of one part type, in the queue of the `fifo` order."""
