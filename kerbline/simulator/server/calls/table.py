"""The table of calls. A call is a function of the host and the client's arguments, named as it is on the wire."""

from collections.abc import Callable
from typing import Any, TypeVar

from kerbline.simulator.server.wire import Shape

Function = TypeVar("Function", bound=Callable[..., Any])

CALLS: dict[str, tuple[Callable[..., Any], Shape]] = {}


def call(function: Function) -> Function:
    """Enter a call. Its return annotation decides the reply's shape."""
    CALLS[function.__name__] = function, Shape.VOID if function.__annotations__["return"] is None else Shape.VALUE
    return function
