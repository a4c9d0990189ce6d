"""Writing files so that a failed or interrupted run leaves an earlier file whole."""

import os
import shutil
import uuid
from collections.abc import Collection
from pathlib import Path

from kofn_opt.errors import InputError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike, extensions: Collection[str] | None = None) -> Path:
    """Raise now, before any long work, if `path` cannot be written or has none of the `extensions`."""
    path = Path(path)
    if extensions is not None and path.suffix.lower() not in extensions:
        raise InputError(f"{path}: the file name must end in one of {', '.join(extensions)}")
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; give a file name")
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist")
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise InputError(f"{path}: cannot write the file (it is read-only or not a regular file)")
        probe = _sibling(path.resolve())
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot write the file ({error.strerror})") from error
    return path


def write_atomically(path: PathLike, content: bytes) -> None:
    """Put `content` at `path` in one step: a reader sees the old file or the new one, never a part."""
    target = check_writable(path).resolve()
    scratch = _sibling(target)
    try:
        with scratch.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write the file ({error.strerror})") from error
    finally:
        scratch.unlink(missing_ok=True)


def _sibling(path: Path) -> Path:
    return path.with_name(f".kofn-opt-{uuid.uuid4().hex}.tmp")
