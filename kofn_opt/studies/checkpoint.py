"""A sweep's finished rows, saved as it goes.

The file is JSON Lines: a header with the format's version and the sweep's fingerprint, then one line for
each finished row. A kill can tear only the last line, and that row is simply worked out again.
"""

import contextlib
import json
import logging
import os
import time
from types import TracebackType
from typing import Any, Self

from kofn_opt._output.files import PathLike, check_writable, write_atomically
from kofn_opt.errors import InputError

FORMAT, VERSION = "kofn-opt sweep checkpoint", 1

_log = logging.getLogger("kofn_opt")


class Checkpoint:
    """It is only an insurance, so a sweep goes on when rows can no longer be added."""

    def __init__(self, path: PathLike, fingerprint: str) -> None:
        self.path = check_writable(path)
        self.rows: dict[int, dict[str, Any]] = {}
        self.failed = False
        try:
            content = self.path.read_bytes() if self.path.exists() else b""
            if content.strip():
                self._read(content, fingerprint)
            else:
                content = _line({"format": FORMAT, "version": VERSION, "fingerprint": fingerprint})
                write_atomically(self.path, content)
            self._file = self.path.open("ab", buffering=0)
        except OSError as error:
            raise InputError(f"{self.path}: cannot open the checkpoint ({error.strerror})") from error
        self._synced = time.monotonic()
        if not content.endswith(b"\n"):
            self._append(b"\n")

    @classmethod
    def in_cache(cls, fingerprint: str) -> Self | None:
        """For a sweep that names no checkpoint: one in the user's cache, if that can be written."""
        import platformdirs

        with contextlib.suppress(OSError, InputError):
            folder = platformdirs.user_cache_path("kofn-opt", appauthor=False) / "sweeps"
            folder.mkdir(parents=True, exist_ok=True)
            path = check_writable(folder / f"{fingerprint[:32]}.jsonl")
            try:
                return cls(path, fingerprint)
            except InputError:  # only this sweep writes there, so the file is damaged
                path.unlink()
                return cls(path, fingerprint)
        return None

    def _read(self, content: bytes, fingerprint: str) -> None:
        header, *entries = map(_parsed, content.splitlines())
        if header.get("format") != FORMAT:
            raise InputError(
                f"{self.path}: this is not a sweep checkpoint, and was left as it is; name another file"
            )
        if header.get("version") != VERSION:
            raise InputError(
                f"{self.path}: the checkpoint has version {header.get('version')}, and this kofn-opt "
                f"reads version {VERSION}; upgrade kofn-opt"
            )
        if header.get("fingerprint") != fingerprint:
            raise InputError(
                f"{self.path}: the checkpoint belongs to a sweep with another case, values, solver or seed, "
                "and was left as it is; name another file"
            )
        whole = (e for e in entries if isinstance(e.get("index"), int) and isinstance(e.get("row"), dict))
        self.rows = {entry["index"]: entry["row"] for entry in whole}

    def add(self, index: int, row: dict[str, Any]) -> None:
        self.rows[index] = row
        self._append(_line({"index": index, "row": row}))

    def _append(self, content: bytes) -> None:
        try:
            while content and not self.failed:  # a disk that is nearly full takes only a part
                content = content[self._file.write(content) :]
            if (
                not self.failed and time.monotonic() > self._synced + 1
            ):  # a kill loses nothing; a power cut, one second
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            self.failed = True
            _log.warning(
                "%s: cannot write the checkpoint (%s). The sweep goes on, but cannot resume beyond this row.",
                self.path,
                error.strerror,
            )

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            self.path.unlink()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        with contextlib.suppress(OSError):  # a network disk may report only now that it is full
            self._file.close()


def _line(entry: dict[str, Any]) -> bytes:
    return json.dumps(entry, allow_nan=False).encode() + b"\n"


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}
