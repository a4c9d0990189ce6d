"""Numba, set up once: no GIL, a cache on disk wherever one can be written, and a word before compiling."""

import contextlib
import functools
import gc
import logging
import re
import signal
import threading
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import compiler, event
from numba.extending import register_jitable

from kofn_opt._running import progress
from kofn_opt.solvers.simulation.kernel_cache import keep_on_disk

F = TypeVar("F", bound=Callable[..., Any])

LONGEST_CALL = 500_000
"""Units of work. A kernel cannot be interrupted, so it must return often."""

_DECORATED = re.compile(b"@(step|routine|chore)")
_log = logging.getLogger("kofn_opt")
# No kernel allocates, and counting references to the arrays that steps pass on would take most of the time.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


class _StepCompiler(compiler.Compiler):  # type: ignore[misc]
    """Leaves a step's optimising and machine code to the kernel, which halves the time that compiling takes.

    Numba would do both for every step, and again in each of its callers. If a version of Numba lacks the method
    that is replaced here, it does just that.
    """

    def define_pipelines(self) -> Any:
        library = self.state.targetctx.codegen().create_library(self.state.func_id.func_qualname)
        library.add_ir_module = functools.partial(
            _add_with, self.state.func_id.func.attributes, library.add_ir_module
        )
        library._optimize_final_module = functools.partial(_keep_for_linking, library)
        self.state.library = library
        return super().define_pipelines()


def _add_with(attributes: tuple[str, ...], add: Callable[[Any], None], module: Any) -> None:
    for function in module.functions:
        if not function.is_declaration and not function.linkage:
            for attribute in attributes:
                function.attributes.add(attribute)
    add(module)


def _keep_for_linking(library: Any) -> None:
    library._shared_module = library._final_module.clone()
    for shared, own in zip(library._shared_module.functions, library._final_module.functions, strict=True):
        if not own.is_declaration:
            if shared.linkage.name == "external":
                shared.linkage = "linkonce_odr"
            own.linkage = "available_externally"


_STEP_OPTIONS = _OPTIONS | {"no_cfunc_wrapper": True, "pipeline_class": _StepCompiler}


def _compiled_as(*attributes: str) -> Callable[[F], F]:
    """For a function that only kernels call, with these attributes of LLVM's. It is cached as a part of them."""

    def register(function: F) -> F:
        function.attributes = attributes  # type: ignore[attr-defined]
        return cast(F, register_jitable(**_STEP_OPTIONS)(function))

    return register


step = _compiled_as("alwaysinline")
"""Is compiled into each place that calls it."""
routine = _compiled_as("noinline")
"""Is too long to repeat at each of its calls, or to optimise together with its caller."""
chore = _compiled_as("noinline", "optsize")
"""Runs seldom, and so is compiled quickly rather than well."""


def kernel(function: F) -> F:
    """Compile a function on its first call, unless the cache has it."""
    # Numba notices changes only in a kernel's own file. The name of its cache makes it notice the steps too.
    function.__qualname__ += f"_{_checksum():08x}"
    compiled = numba.njit(**_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        event.register("numba:compile", _Announcer(compiled, keep_on_disk(compiled)))
    return cast(F, functools.partial(_call_with_ctrl_c_held, compiled))


@functools.cache
def _checksum() -> int:
    """Of the files that hold compiled code or the constants that it reads."""
    sources = ((path.stem, path.read_bytes()) for path in sorted(Path(__file__).parent.rglob("*.py")))
    read = ("compiling", "records", "record_types", "references")
    return zlib.crc32(b"".join(text for name, text in sources if name in read or _DECORATED.search(text)))


def _call_with_ctrl_c_held(compiled: Callable[..., None], *arguments: Any) -> None:
    """Numba runs Python code to unpack a random generator, and crashes if a KeyboardInterrupt lands there."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        compiled(*arguments)
        return
    held: list[tuple[int, Any]] = []
    try:
        signal.signal(signal.SIGINT, lambda number, frame: held.append((number, frame)))
        compiled(*arguments)
    finally:
        signal.signal(signal.SIGINT, handler)
    if held:
        handler(*held[0])


class _Announcer(event.Listener):  # type: ignore[misc]
    """Shows the progress of compiling one kernel, by the functions that are done."""

    def __init__(self, compiled: object, kept: bool) -> None:
        self._compiled, self._kept = compiled, kept
        self._meanwhile, self._advance = contextlib.ExitStack(), progress.nothing

    def on_start(self, happened: Any) -> None:
        if happened.data["dispatcher"] is not self._compiled:
            return
        after = "once" if self._kept else "on every run until NUMBA_CACHE_DIR names a writable folder"
        _log.info("Compiling the simulator. This takes up to a minute, %s.", after)
        self._advance = self._meanwhile.enter_context(progress.task("Compiling", within_others=True))
        # The compiler keeps nearly all that it makes, so looking for garbage only takes time.
        if gc.isenabled():
            gc.disable()
            self._meanwhile.callback(gc.enable)

    def on_end(self, happened: Any) -> None:
        self._advance()
        if happened.data["dispatcher"] is self._compiled:
            self._advance = progress.nothing
            self._meanwhile.close()
