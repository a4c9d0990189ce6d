"""The wait of a call-out for a crew.

The systems are a finite source, as in the machine-repair model. A crew is taken for a fixed time, which halves
the part of the wait that is due to chance.
"""

import numpy as np


def wait_for_crew(systems: int, order_rate: float, busy: float, crews: int) -> float:
    """`order_rate` is that of a system with no call-out on its way, and `busy` the time that one takes a crew."""
    if crews >= systems or order_rate * busy < 1e-12:
        return 0.0
    ordered = np.arange(1, systems + 1)
    logs = np.append(
        0, np.cumsum(np.log((systems + 1 - ordered) * order_rate * busy / np.minimum(ordered, crews)))
    )
    chances = np.exp(logs - logs.max())[1:]
    at_random = (
        busy * float(chances @ np.maximum(ordered - crews, 0)) / float(chances @ np.minimum(ordered, crews))
    )
    saturated = max(systems * busy / crews - busy - 1 / order_rate, 0.0)
    return (at_random + saturated) / 2
