"""Tasks on a Dask cluster, whose every worker must have this very kofn-opt.

A task travels as bytes, with a function that needs no kofn-opt to open them. So the scheduler can do without the
package, and a worker that lacks it or has another, even one that joins late, says so instead of failing or answering.
"""

import functools
import itertools
import logging
import queue
import re
import time
import zlib
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from kofn_opt._running import addresses, loaded
from kofn_opt._running.process import unlogged
from kofn_opt._version import __version__
from kofn_opt.errors import InputError

T = TypeVar("T")
R = TypeVar("R")

_CONNECT_SECONDS = 10
_PATIENCE = 30  # seconds without a worker: enough for one to start, or to be restarted
_LOOK_SECONDS = 0.5
_AHEAD = 8  # tasks for each of the cluster's threads; sending all at once would hold up the first results

_log = logging.getLogger("kofn_opt")


@functools.cache
def identity() -> str:
    """The version and a checksum of the source, since two installs from the repository may share a version."""
    package = Path(__file__).parents[1]
    files = sorted(package.rglob("*.py"), key=lambda path: path.relative_to(package).parts)
    source = b"".join(path.read_bytes().replace(b"\r", b"") for path in files if path.stem.isidentifier())
    return f"{__version__} (source {zlib.crc32(source):08x})"


def _courier() -> Callable[..., tuple[str | None, Any]]:
    # A nested function is sent whole, where one of a module would be sent by its name.
    def deliver(wanted: str, *parcels: bytes) -> tuple[str | None, Any]:
        """The worker's kofn-opt and, if it is the one `wanted`, the result of a pickled function and its task."""
        import importlib
        import pickle

        try:
            found = importlib.import_module("kofn_opt").__version__
        except ImportError:
            return None, None
        try:
            found = importlib.import_module("kofn_opt._running.cluster").identity()
        except ImportError:
            found += " (an earlier source)"
        if found != wanted or not parcels:
            return found, None
        function, task = map(pickle.loads, parcels)
        noted = importlib.import_module("kofn_opt._running.loaded").newly_loaded
        noted()
        result = function(task)
        noted()
        return found, result

    return deliver


@contextmanager
def connected(scheduler: str) -> Iterator["Cluster"]:
    # A client that loses its scheduler logs tracebacks, beside the error that is raised here.
    with (
        unlogged("distributed.client", lambda record: record.levelno >= logging.ERROR),
        _client_of(scheduler) as client,
    ):
        cluster = Cluster(client)
        with _failures_named():
            cluster.check_workers()
        yield cluster


def _client_of(scheduler: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "dask[distributed]"') from None
    address = scheduler if isinstance(scheduler, str) else ""  # Dask takes a cluster object too
    # Only a web socket has a login. Elsewhere Dask would look the password up as a part of the host's name.
    if "@" in address and not re.fullmatch(r"wss?://[^@/?#]*@[^@]*", address):
        raise InputError(
            "--scheduler: give an address such as tcp://HOST:8786, with no user or password. "
            "This one is not repeated, as it may hold a password"
        )
    try:
        return distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # each transport has errors of its own, and any may quote the address
        cause = addresses.cause(error, address)
    where = address if address and addresses.is_plain(address) else "that address"
    raise InputError(f"--scheduler: no Dask scheduler answers at {where} ({cause})")


@contextmanager
def _failures_named() -> Iterator[None]:
    import distributed

    try:
        yield
    except distributed.KilledWorker:
        raise InputError(
            "--scheduler: every Dask worker that took one of the tasks died, perhaps for lack of memory"
        ) from None
    except ImportError as error:
        raise InputError(f"--scheduler: a Dask worker cannot load what the work needs ({error})") from None
    except (futures.CancelledError, distributed.comm.CommClosedError, ConnectionError, TimeoutError):
        raise _lost() from None


def _lost() -> InputError:
    return InputError("--scheduler: the Dask scheduler has gone away, or has cancelled the work")


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client, self._deliver = client, _courier()
        self._alone_since: float | None = None
        self._threads = 1

    def check_workers(self) -> None:
        while not self._has_workers("has no workers"):
            time.sleep(_LOOK_SECONDS)
        # A worker that cannot answer now is checked with its first task.
        for worker, (found, _) in self._client.run(self._deliver, identity(), on_error="ignore").items():
            _check(found, f"the Dask worker at {worker}")
        for worker, files in self._client.run(loaded.edited, on_error="ignore").items():
            if files:
                raise InputError(
                    f"--scheduler: the Dask worker at {worker} still runs {files[0]} as it was before it was "
                    "edited; restart the workers"
                )

    def map(self, function: Callable[[T], R], tasks: Iterable[T]) -> Iterator[R]:
        """The results in the order in which they finish. The tasks of a worker that dies go to another."""
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        parcel, waiting = _packed(function), iter(tasks)
        running: set[Any] = set()
        with _failures_named(), self._cancelling(running):
            while True:
                for task in itertools.islice(waiting, max(_AHEAD * self._threads - len(running), 0)):
                    future = self._ask(
                        self._client.submit, self._deliver, identity(), parcel, _packed(task), pure=False
                    )
                    future.add_done_callback(finished.put)
                    running.add(future)
                if not running:
                    return
                try:
                    future = finished.get(timeout=_LOOK_SECONDS)
                    # A result is lost with the worker that holds it, and is then worked out again.
                    found, result = self._result(future)
                except queue.Empty:
                    self._has_workers("has lost its last worker")
                    continue
                running.remove(future)
                _check(found, "a Dask worker that joined during the work")
                yield result

    @contextmanager
    def _cancelling(self, running: set[Any]) -> Iterator[None]:
        """Whoever stops asking for results, as at a time limit, frees the workers."""
        try:
            yield
        finally:
            if running and self._client.status == "running":
                with suppress(OSError):
                    self._client.cancel(list(running))

    def _result(self, future: Any) -> Any:
        while True:
            try:
                return future.result(timeout=_CONNECT_SECONDS)
            except TimeoutError:
                if future.status == "error":
                    raise
                self._has_workers("has lost its last worker")

    def _has_workers(self, complaint: str) -> bool:
        """Raises once there has been none for too long."""
        if threads := self._ask(self._client.nthreads):
            self._alone_since, self._threads = None, sum(threads.values())
            return True
        if self._alone_since is None:
            self._alone_since = time.monotonic()
            _log.info("The Dask cluster %s; waiting up to %g seconds for one.", complaint, _PATIENCE)
        if time.monotonic() > self._alone_since + _PATIENCE:
            raise InputError(
                f"--scheduler: the Dask cluster {complaint}; start one with `dask worker ADDRESS`"
            )
        return False

    def _ask(self, request: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """A client whose scheduler has gone fails in many ways, by how far it has come in closing."""
        try:
            return request(*arguments, **options)
        except Exception as error:
            if isinstance(error, OSError) or self._client.status != "running":
                raise _lost() from None
            raise


def _packed(content: object) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(content))
    except Exception as error:  # an object's own pickling can raise anything
        raise InputError("the solver cannot be sent to a cluster; use jobs=1 and no scheduler") from error


def _check(found: str | None, worker: str) -> None:
    if found != identity():
        has = f"has kofn-opt {found}" if found else "does not have kofn-opt"
        raise InputError(
            f"--scheduler: {worker} {has}, and this is {identity()}. "
            "Install the same on every worker, and restart them"
        )
