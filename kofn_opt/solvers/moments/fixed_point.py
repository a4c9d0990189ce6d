"""The resting point of dx/dt = f(x), by pseudo-transient continuation.

The paper repeats its equations until they settle, which is the explicit Euler method with steps of one
visit. That takes of the order of 1 / (1 - utilisation)² steps, and swings when the feedback is strong.
An implicit step s of length Δt solves (I/Δt - J) s = f instead. Short steps follow the same drift
towards a stable point, and long ones are Newton's method. A step is kept if the correction that it
still needs is well below its own size; Δt then grows, and otherwise it shrinks.
"""

from collections.abc import Callable

import numpy as np

from kofn_opt.solvers.uptime import Floats

Drift = Callable[[Floats], Floats]

_TOLERANCE = 1e-12
# Where rounding keeps the drift from falling any further, this much is accepted.
_ROUNDING_TOLERANCE = 1e-8
_MOST_STEPS = 300
_LONGEST_MOVE = 3.0
_LONGEST_TIME = 1e14
_DIFFERENCE = 1e-7


def resting_point(
    drift: Drift,
    start: Floats,
    inertia: Floats | float = 1.0,
    escaped: Callable[[Floats], bool] = lambda _: False,
) -> Floats | None:
    """A point where every drift vanishes, or the first on the way there that has `escaped`, or None.

    Changes of order 1 in the unknowns, and drifts of order 1, should both count as large. An unknown with
    more `inertia` follows its drift more slowly, which changes the path but not the resting points.
    """
    point, value = start, drift(start)
    best, least, stalled = point, _size(value), 0
    identity, time = np.eye(len(start)), 1e4
    jacobian, fresh = -identity, False
    for _ in range(_MOST_STEPS):
        if least < _TOLERANCE or (least < _ROUNDING_TOLERANCE and stalled > 8):
            break
        matrix = identity * (inertia / time) - jacobian
        # A determinant that is not positive marks a step against the drift, towards an unstable point.
        inverse = np.linalg.inv(matrix) if np.linalg.det(matrix) > 1e-200 else None
        contraction = np.inf
        if inverse is not None and (move := _size(step := inverse @ value)) <= _LONGEST_MOVE:
            reached = drift(point + step)
            surprise = reached - value - jacobian @ step
            contraction = _size(inverse @ surprise) / move
            stalled += 1
        if contraction < 0.7:
            point, value = point + step, reached
            if escaped(point):
                return point
            if _size(value) < least:
                best, least, stalled = point, _size(value), 0 if _size(value) < least / 2 else stalled
            time = min(time * (10 if contraction < 0.25 else 2), _LONGEST_TIME)
            # Broyden's update saves a new Jacobian for as long as the steps succeed.
            jacobian, fresh = jacobian + np.outer(surprise, step / (step @ step)), False
        elif fresh:
            time /= 4
        else:
            columns = [drift(point + _DIFFERENCE * unit) - value for unit in identity]
            jacobian, fresh = np.array(columns).T / _DIFFERENCE, True
    return best if least < _ROUNDING_TOLERANCE else None


def _size(vector: Floats) -> float:
    return float(max(map(abs, vector.tolist())))
