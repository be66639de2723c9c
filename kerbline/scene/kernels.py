"""How numba kernels are compiled."""

import gc
import logging
from collections.abc import Callable
from typing import Any

from numba import njit
from numba.core import event

from kerbline.scene.kernel_cache import KernelCache


def kernel_with(**options: Any) -> Callable[[Any], Any]:
    """`numba.njit` with these options, cached on disk."""

    def compiled(function: Any) -> Any:
        dispatcher = njit(no_cfunc_wrapper=True, **options)(function)
        dispatcher._cache = KernelCache(dispatcher)
        return dispatcher

    return compiled


def is_cached(dispatcher: Any) -> bool:
    """Whether calling this kernel costs no more than loading it."""
    return bool(dispatcher.signatures) or dispatcher._cache.is_filled()


kernel = kernel_with()
inner_kernel = kernel_with(_nrt=False, error_model="numpy")
"""For kernels that allocate nothing. Without reference counts, passing a tuple of arrays costs nothing."""


class _CompileNotice(event.Listener):
    """Says once why the program has gone quiet. Loading a cached kernel raises no such event."""

    said = False

    def on_start(self, compiling: Any) -> None:
        if not self.said and _is_ours(compiling):
            self.said = True
            logging.getLogger("kerbline").warning(
                "Compiling Kerbline's kernels. This happens once, and takes about a minute."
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
