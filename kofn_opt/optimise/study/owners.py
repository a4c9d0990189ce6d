"""Who runs a stored trial, and whether they still do.

Optuna's heartbeats tell of a killed process only after a period of grace, which a resumed search of a few seconds
never sees the end of. On the same machine the operating system can tell at once.
"""

import os
import socket
import threading
import time
from collections.abc import Mapping
from typing import Any

import psutil

_LEAST_PATIENCE = 600  # seconds for a trial on another machine
_CLOCK_SLACK = 60


def here() -> dict[str, Any]:
    return {
        "host": socket.gethostname(),
        "process": os.getpid(),
        "thread": threading.get_ident(),
        "since": time.time(),
    }


def is_gone(owner: Mapping[str, Any] | None, longest_trial: float) -> bool:
    """Asked between this thread's own trials. A trial of an earlier release has no owner."""
    if owner is None:
        return True
    if owner["host"] != socket.gethostname():
        return bool(time.time() - owner["since"] > max(_LEAST_PATIENCE, 10 * longest_trial))
    if (owner["process"], owner["thread"]) == (os.getpid(), threading.get_ident()):
        return True
    try:
        process = psutil.Process(owner["process"])
        # A process younger than the trial has only been given the same number.
        return bool(
            process.status() == psutil.STATUS_ZOMBIE or process.create_time() > owner["since"] + _CLOCK_SLACK
        )
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)
