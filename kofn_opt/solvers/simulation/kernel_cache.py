"""Numba's cache on disk, made to survive damaged files and a full disk.

Numba trusts whatever it finds: an emptied file is an error on every later run, and a changed byte may crash the
process. Here each entry is sealed, and one whose seal is broken counts as missing, so it is compiled again.
"""

import contextlib
import logging
import pickle
import zlib
from collections.abc import Callable
from typing import Any

from numba.core import caching, serialize
from numba.core.runtime import rtsys

_log = logging.getLogger("kofn_opt")


def keep_on_disk(dispatcher: Any) -> bool:
    """Cache a compiled function beside its source, else in the user's cache. False if neither can be written."""
    try:
        dispatcher._cache = _Cache(dispatcher.py_func)
    except (RuntimeError, OSError):
        return False
    return True


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _SealedFiles(
            self.cache_path, self._impl.filename_base, self._impl.locator.get_source_stamp()
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Compiled code needs only Numba's runtime. Numba would first load its whole compiler, which takes longer."""
        try:
            rtsys.initialize(context)
            with self._guard_against_spurious_io_errors():
                return self._load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            _log.info("The simulator's cache in %s is damaged, and will be rebuilt.", self.cache_path)
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:  # saving reads the index, which may be damaged beyond repair
            _log.info(
                "The compiled simulator could not be kept in %s (%s), so the next run compiles it again. "
                "NUMBA_CACHE_DIR can name another folder.",
                self.cache_path,
                getattr(error, "strerror", None) or "its index is damaged",
            )


class _SealedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """An entry also says what it is for: Numba writes the index first, so it may point at an older file."""

    def save(self, key: Any, data: Any) -> None:
        content = serialize.dumps((key, self._source_stamp, data))
        super().save(key, (zlib.crc32(content), content))

    def load(self, key: Any) -> Any:
        if (entry := super().load(key)) is None:
            return None
        seal, content = entry
        if seal != zlib.crc32(content):
            raise pickle.UnpicklingError("the seal is broken")
        its_key, its_source, data = pickle.loads(content)
        return data if (its_key, its_source) == (key, self._source_stamp) else None
