"""Standard output and standard error that cannot stop a command: a reader may hang up, and a disk may fill."""

import contextlib
import errno
import io
import os
import sys
from collections.abc import Iterator, Sequence
from typing import Any, TextIO

from kofn_opt._running.addresses import passwords_in

_WINDOWS = os.name == "nt"


class Stream:
    """After its first failure it takes what it is given, and drops it. It masks the `secrets`."""

    def __init__(self, stream: TextIO | None, secrets: Sequence[str] = ()) -> None:
        # Python has no stream at all for one that was closed when the command started.
        self._stream, self._secrets = stream or io.StringIO(), secrets
        self._failure: OSError | None = None

    def write(self, text: str) -> int:
        shown = text
        for secret in self._secrets if isinstance(text, str) else ():
            shown = shown.replace(f":{secret}@", ":***@").replace(f"={secret}", "=***")
        with self._forgiving():
            self._stream.write(shown)
        return len(text)

    def flush(self) -> None:
        with self._forgiving():
            self._stream.flush()

    def take_loss(self) -> str | None:
        """Why output that somebody wanted was lost, the first time that this is asked."""
        self.flush()
        failure, self._failure = self._failure, None
        # Windows reports a pipe that nobody reads as an invalid argument.
        if failure is None or failure.errno == errno.EPIPE or (_WINDOWS and failure.errno == errno.EINVAL):
            return None
        return f"cannot write to standard output ({failure.strerror})"

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextlib.contextmanager
    def _forgiving(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # What is left in its buffer would fail again as Python exits, which changes the exit status.
            with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            self._stream, self._failure = io.StringIO(), error


@contextlib.contextmanager
def guarded(arguments: Sequence[str]) -> Iterator[None]:
    """An address among the `arguments` may land in any message, as after a mistyped flag: its password does not."""
    passwords = {password for argument in arguments for password in passwords_in(argument)}
    secrets = sorted({form for word in passwords for form in (word, repr(word)[1:-1])}, key=len, reverse=True)
    output: Any = Stream(sys.stdout)
    errors: Any = Stream(sys.stderr, secrets)
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
        try:
            yield
        finally:
            output.flush()
            errors.flush()


def lost_output() -> str | None:
    output: object = sys.stdout
    return output.take_loss() if isinstance(output, Stream) else None
