"""Telling the user why the first run is slow."""

import sys
from functools import cache

from numba.core import event


class _Notice(event.Listener):
    said = False

    def on_start(self, started: event.Event) -> None:
        if not self.said:
            self.said = True
            print("Compiling kernels. This happens once, and takes a few minutes.", file=sys.stderr, flush=True)

    def on_end(self, ended: event.Event) -> None:
        """Only the start is news."""


@cache
def announce_compiling() -> None:
    """From now on, say so once if numba has to compile something that its cache does not hold."""
    event.register("numba:compile", _Notice())
