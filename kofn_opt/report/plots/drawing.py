"""Matplotlib, set up for a file: whatever backend and settings the user has for plots of their own."""

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import Any

from kofn_opt._running.process import one_thread_at_a_time, unlogged

# An SVG keeps its text as text, so the viewer's fonts supply any letter that Matplotlib's lack.
_SETTINGS: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "kofn-opt"}
_KEPT = ("backend", "font.family", "font.serif", "font.sans-serif", "font.monospace")


@contextlib.contextmanager
def for_file() -> Iterator[None]:
    """Make and render figures inside this. Of a matplotlibrc only the choice of fonts counts."""
    with one_thread_at_a_time():
        _load_matplotlib()
        import matplotlib

        current, default = matplotlib.rcParams, matplotlib.rcParamsDefault
        undone = {key: default[key] for key in default if key not in _KEPT and current[key] != default[key]}
        with (
            matplotlib.rc_context(undone | _SETTINGS),
            # It logs each text whose font is not installed, or has no bold, and then does the right thing.
            unlogged("matplotlib.font_manager", lambda record: str(record.msg).startswith("findfont")),
        ):
            yield


def _load_matplotlib() -> None:
    """Its import fails if MPLBACKEND names a backend that is not installed, as a notebook's may. A file needs none."""
    if "matplotlib" in sys.modules or not (backend := os.environ.get("MPLBACKEND")):
        return
    del os.environ["MPLBACKEND"]
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with contextlib.suppress(ValueError):
        matplotlib.rcParams["backend"] = backend
