"""The source files that a worker has imported. It keeps their code, however they are edited afterwards."""

import os
import sys
from collections.abc import Mapping

Stamp = tuple[int, int] | None
"""When a file was last changed, and its size; None once it is gone."""

_stamps: dict[str, Stamp] = {}
_modules: set[str] = set()


def newly_loaded() -> dict[str, Stamp]:
    """The files that this process has imported since the last call."""
    found = {}
    for name in sys.modules.copy().keys() - _modules if len(sys.modules) != len(_modules) else ():
        _modules.add(name)
        # Some modules make up any attribute that they are asked for. A script's functions are sent whole.
        file = getattr(sys.modules.get(name), "__dict__", {}).get("__file__")
        if isinstance(file, str) and name not in ("__main__", "__mp_main__"):
            found[file] = _stamps.setdefault(file, _stamp(file))
    return found


def edited(stamps: Mapping[str, Stamp] = _stamps) -> list[str]:
    """Those of the files that have changed; by default, of all that this process has noted."""
    return [file for file, stamp in dict(stamps).items() if _stamp(file) != stamp]


def _stamp(file: str) -> Stamp:
    try:
        status = os.stat(file)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
