"""Small tables."""

from collections.abc import Sequence


def interpolate(table: Sequence[tuple[float, float]], at: float) -> float:
    """Linear between (x, y) pairs of rising x and flat beyond; for one value it is several times quicker than numpy."""
    x0, y0 = table[0]
    for x1, y1 in table:
        if at < x1:
            return y0 + (y1 - y0) * (at - x0) / (x1 - x0) if x1 > x0 else y1
        x0, y0 = x1, y1
    return y0
