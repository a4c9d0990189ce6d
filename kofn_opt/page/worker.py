"""The process that reads and solves. However its work ends, by a stop, a crash or a lack of memory, the page lives."""

import gc
import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, NamedTuple, TypeVar

from kofn_opt._running import progress
from kofn_opt.errors import InputError

R = TypeVar("R")

_GLANCE = 0.05  # seconds between looks at whether to stop


class Step(NamedTuple):
    """The innermost task that the library reports."""

    description: str
    done: int = 0
    total: int | None = None


class StoppedError(Exception):
    """The user has stopped the work."""


class Worker:
    """Runs one call at a time. The process stays for the next, with its libraries and kernels loaded."""

    def __init__(self) -> None:
        self._running: tuple[BaseProcess, Connection] | None = None

    def call(self, work: Callable[[], R], stop: threading.Event, report: Callable[[Step], None]) -> R:
        """What `work` returns. Any failure comes as an InputError that is fit to show."""
        try:
            connection = self._connection()
            connection.send(work)
            while not stop.is_set():
                if not connection.poll(_GLANCE):
                    continue
                message: Step | InputError | R = connection.recv()
                if isinstance(message, InputError):
                    raise message
                if not isinstance(message, Step):
                    return message
                report(message)
        except (EOFError, OSError):
            self.close()
            raise InputError("The calculation ended without an answer, perhaps for lack of memory.") from None
        self.close()
        raise StoppedError

    def close(self) -> None:
        """Compiled code heeds no gentler request. The workers that the process has hired end with it."""
        if self._running:
            (process, connection), self._running = self._running, None
            process.kill()
            process.join()
            connection.close()

    def _connection(self) -> Connection:
        if self._running and not self._running[0].is_alive():
            self.close()
        if self._running is None:
            context = multiprocessing.get_context("spawn")
            ours, theirs = context.Pipe()
            with theirs:
                process = context.Process(target=_answer_calls, args=(theirs,))
                process.start()
            self._running = process, ours
        return self._running[1]


def _answer_calls(connection: Connection) -> None:
    signal.signal(
        signal.SIGINT, signal.SIG_IGN
    )  # Ctrl-C reaches the server too, which then ends this process
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    gc.set_threshold(100_000, 50, 100)  # as a command does
    # After a stop, the process that clears up after hired workers would complain of having to.
    filters = (os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker:UserWarning")
    os.environ["PYTHONWARNINGS"] = ",".join(filter(None, filters))
    progress.display.set(partial(_task, connection, []))
    while True:
        try:
            work = connection.recv()
        except EOFError:
            return
        connection.send(_outcome(work))


def _outcome(work: Callable[[], Any]) -> Any:
    try:
        return work()
    except InputError as error:
        return InputError(str(error))
    except Exception as error:
        traceback.print_exc()
        return InputError(f"kofn-opt itself has failed ({type(error).__name__}: {error}).")


def _end_with_the_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)


@contextmanager
def _task(
    connection: Connection, steps: list[Step], description: str, total: int | None
) -> Iterator[progress.Advance]:
    place = len(steps)

    def advance() -> None:
        steps[place] = steps[place]._replace(done=steps[place].done + 1)
        connection.send(steps[-1])

    steps.append(Step(description, 0, total))
    connection.send(steps[-1])
    try:
        yield advance
    finally:
        steps.pop()
        if steps:
            connection.send(steps[-1])
