"""Calling a user's code, which may try to end the program or never return."""

import ctypes
import math
import os
import queue
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from typing import Any, TypeVar

from kerbline.config.errors import InputError

TIMEOUT_VARIABLE = "KERBLINE_PLUGIN_TIMEOUT"
DEFAULT_TIMEOUT = 30.0  # s
LOADING = 10.0
"""Importing a plug-in, or making one, may take this many times as long as any other call."""
_LONGEST_TIMEOUT = 1e6  # s
_INTERRUPT_AGAIN = 1.0  # s, for code that catches everything

Result = TypeVar("Result")
_helpers = threading.local()


class PluginStopped(InputError):
    """A user's code asked to exit, or ran out of time. Its run cannot go on."""


class _TimeIsUp(BaseException):
    """No `Exception`, so that the handlers in a user's code let it through."""


def call_user_code(what: str, function: Callable[..., Result], *arguments: Any, patience: float = 1.0) -> Result:
    """`function(*arguments)`, within `patience` times the time limit. `what` begins the message of `PluginStopped`."""
    seconds, call = patience * _timeout(), partial(function, *arguments)
    has_alarm = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    try:
        return (_with_alarm if has_alarm else _on_helper_thread)(call, seconds) if seconds else call()
    except SystemExit as error:
        raise PluginStopped(f"{what} called sys.exit({'' if error.code is None else repr(error.code)})") from error
    except _TimeIsUp as error:
        raise PluginStopped(f"{what} did not return within {seconds:g} s ({TIMEOUT_VARIABLE} sets this)") from error


def _timeout() -> float:
    text = os.environ.get(TIMEOUT_VARIABLE)
    try:
        seconds = float(text) if text else DEFAULT_TIMEOUT
    except ValueError:
        seconds = math.nan
    if not seconds >= 0:
        raise InputError(f"{TIMEOUT_VARIABLE}={text}: expected seconds, or 0 for no limit")
    return min(seconds, _LONGEST_TIMEOUT)


def _interrupt(*signal_and_frame: Any) -> None:
    raise _TimeIsUp


def _with_alarm(call: Callable[[], Result], seconds: float) -> Result:
    """The code stays on the caller's thread, with its thread-local state. The program's own alarm is put back."""
    began, handler = time.monotonic(), signal.signal(signal.SIGALRM, _interrupt)
    left, interval = signal.setitimer(signal.ITIMER_REAL, seconds, _INTERRUPT_AGAIN)
    try:
        result = call()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL if handler is None else handler)
        if left:
            signal.setitimer(signal.ITIMER_REAL, max(left - (time.monotonic() - began), 1e-3), interval)
    if time.monotonic() - began > seconds:  # it caught the interruption
        raise _TimeIsUp
    return result


def _on_helper_thread(call: Callable[[], Result], seconds: float) -> Result:
    """Signals reach only the main thread, and a worker's jobs run on others. One helper serves each such thread."""
    if getattr(_helpers, "helper", None) is None:
        _helpers.helper = _Helper()
    answer: Future[Result] = Future()
    _helpers.helper.calls.put((call, answer))
    if not wait([answer], seconds).done:
        _helpers.helper.abandon()
        _helpers.helper = None
        raise _TimeIsUp
    return answer.result()


class _Helper:
    def __init__(self) -> None:
        self.calls: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=_serve, args=(self.calls,), name="kerbline-plugin", daemon=True)
        self._thread.start()

    def __del__(self) -> None:
        self.calls.put(None)

    def abandon(self) -> None:
        """A loop of Python code is ended, so that it does not go on using a core."""
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(self._thread.ident or 0), ctypes.py_object(SystemExit)
        )


def _serve(calls: "queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None]") -> None:
    for call, answer in iter(calls.get, None):
        try:
            answer.set_result(call())
        except BaseException as error:
            answer.set_exception(error)
