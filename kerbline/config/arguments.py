"""Checks of what a program passes to the public API. Each error names the argument."""

import math
import numbers
from typing import Any

from kerbline.config.errors import InputError

LONGEST_STEP = 1.0  # s
MOST_TRAFFIC = 5000
"""Cars, and walkers, that may be asked for."""
FARTHEST = 1e8  # m from a map's origin


def step_length(dt: Any) -> float:
    if not (isinstance(dt, numbers.Real) and 0 < float(dt) <= LONGEST_STEP):
        raise InputError(f"dt must be more than 0 and at most {LONGEST_STEP:g} s, not {dt!r}")
    return float(dt)


def check_traffic(cars: Any, walkers: Any) -> None:
    for name, count in (("cars", cars), ("walkers", walkers)):
        if not (isinstance(count, numbers.Integral) and 0 <= int(count) <= MOST_TRAFFIC):
            raise InputError(f"{name} must be a whole number, not negative and at most {MOST_TRAFFIC}; it is {count!r}")


def coordinates(name: str, given: Any, least: int, most: int) -> list[Any]:
    """`least` to `most` finite numbers, as floats. Those after the first `least` may be None."""
    try:
        values = [None if value is None and at >= least else float(value) for at, value in enumerate(given)]
    except (TypeError, ValueError):
        values = []
    are_finite = all(value is None or math.fabs(value) <= FARTHEST for value in values)
    if isinstance(given, str) or not least <= len(values) <= most or not are_finite:
        count = f"{least} to {most}" if most > least else least
        raise InputError(f"{name} must be {count} finite number{'s' * (most > 1)}, not {given!r:.80}")
    return values
