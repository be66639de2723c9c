"""How numba kernels are compiled."""

import gc
import logging
from collections.abc import Callable
from functools import partial
from typing import Any

from numba import njit
from numba.core import event
from numba.extending import register_jitable

from kerbline.scene.kernel_cache import KernelCache


def _in_one_stack_chunk(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call `function` from a frame so large that Python gives it a chunk of stack with room for every deeper call.

    Python 3.11 maps and unmaps 16 kB whenever calls cross a chunk's end. numba's compiler can do so a million times.
    """
    return function(*arguments)


_in_one_stack_chunk.__code__ = _in_one_stack_chunk.__code__.replace(co_stacksize=2**16)


def kernel_with(**options: Any) -> Callable[[Any], Any]:
    """`numba.njit` with these options, cached on disk."""
    options["no_cfunc_wrapper"] = True

    def compiled(function: Any) -> Any:
        dispatcher = njit(**options)(function)
        dispatcher._cache = KernelCache(dispatcher)
        dispatcher._compile_for_args = partial(_in_one_stack_chunk, dispatcher._compile_for_args)
        return dispatcher

    return compiled


def is_cached(dispatcher: Any) -> bool:
    """Whether calling this kernel costs no more than loading it."""
    return bool(dispatcher.signatures) or dispatcher._cache.is_filled()


kernel = kernel_with()
inner_kernel = kernel_with(_nrt=False, error_model="numpy")
"""For kernels that allocate nothing. Without reference counts, passing a tuple of arrays costs nothing."""
inner = register_jitable(no_cfunc_wrapper=True, _nrt=False, error_model="numpy")
allocating_inner = register_jitable(no_cfunc_wrapper=True)
"""For functions that only kernels call. They need no entry from Python, so they compile sooner."""


class _CompileNotice(event.Listener):
    """Says once why the program has gone quiet. Loading a cached kernel raises no such event."""

    said = False

    def on_start(self, compiling: Any) -> None:
        if not self.said and _is_ours(compiling):
            self.said = True
            logging.getLogger("kerbline").warning(
                "Compiling Kerbline's kernels. This happens once, and takes under a minute."
            )

    def on_end(self, compiling: Any) -> None:
        pass


class _CollectorPause(event.Listener):
    """Holds the garbage collector back while a kernel compiles, where its passes would take a seventh of the time."""

    _paused_for: Any = None

    def on_start(self, compiling: Any) -> None:
        if gc.isenabled() and _is_ours(compiling):
            self._paused_for = compiling.data
            gc.disable()

    def on_end(self, compiling: Any) -> None:
        if compiling.data is self._paused_for:
            self._paused_for = None
            gc.enable()


def _is_ours(compiling: Any) -> bool:
    return bool(compiling.data["dispatcher"].py_func.__module__.startswith("kerbline."))


event.register("numba:compile", _CompileNotice())
event.register("numba:compile", _CollectorPause())
