"""Writing files so that a failed or interrupted run leaves an earlier file whole, and finished work is not lost."""

import contextlib
import os
import re
import shutil
import tempfile
import uuid
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from kofn_opt.errors import InputError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike, extensions: Collection[str] | None = None) -> Path:
    """Raise now, before any long work, if `path` cannot be written or has none of the `extensions`."""
    path = Path(path)
    if extensions is not None and path.suffix.lower() not in extensions:
        raise InputError(f"{path}: the file name must end in one of {', '.join(extensions)}")
    with _errors(path):
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; give a file name")
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist")
        if path.exists():
            if not (path.is_file() and os.access(path, os.W_OK)):
                raise InputError(f"{path}: cannot write the file (it is read-only or not a regular file)")
            # Windows locks a workbook that is open in Excel, and only an attempt to open it shows that.
            os.close(os.open(path, os.O_WRONLY))
        with _scratch_beside(Path(os.path.realpath(path))) as probe:
            probe.write_bytes(b"\n")  # a full disk still has room for an empty file
    return path


def write_atomically(path: PathLike, content: bytes) -> None:
    """Put `content` at `path` in one step: a reader sees the old file or the new one, never a part."""
    target = Path(os.path.realpath(check_writable(path)))
    with _errors(path), _scratch_beside(target) as scratch:
        with scratch.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)


def rescue(content: bytes, meant_for: Path) -> Path | None:
    """Save what could not be written under a new name, as near to its place as will take it."""
    stem = re.sub(r"[^\w-]+", "-", meant_for.stem)[:40]
    name = f"{stem}-rescued-{uuid.uuid4().hex[:6]}{meant_for.suffix}"
    folders: list[Callable[[], PathLike]] = [
        meant_for.parent.absolute,
        Path.cwd,
        tempfile.gettempdir,
        Path.home,
    ]
    for folder in folders:
        with contextlib.suppress(InputError, OSError, RuntimeError):  # the folder itself may be unknown
            write_atomically(path := Path(folder(), name), content)
            return path
    return None


@contextlib.contextmanager
def _errors(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        locked = isinstance(error, PermissionError) and os.path.isfile(path)
        hint = "; if it is open in another program, close it" if locked else ""
        raise InputError(f"{path}: cannot write the file ({error.strerror}){hint}") from error


@contextlib.contextmanager
def _scratch_beside(path: Path) -> Iterator[Path]:
    # With the file's own name in it, a character that Windows forbids is found by the check, and not after the work.
    scratch = path.with_name(f".kofn-opt-{uuid.uuid4().hex[:16]}-{path.name[:40]}.tmp")
    try:
        yield scratch
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()
