"""Looking up one value at a time, which numpy does slowly and numba's `searchsorted` compiles slowly."""

from collections.abc import Sequence

from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner, inner_kernel


def interpolate(table: Sequence[tuple[float, float]], at: float) -> float:
    """Linear between (x, y) pairs of rising x and flat beyond."""
    x0, y0 = table[0]
    for x1, y1 in table:
        if at < x1:
            return y0 + (y1 - y0) * (at - x0) / (x1 - x0) if x1 > x0 else y1
        x0, y0 = x1, y1
    return y0


@inner
def lower_bound(values: Array, low: int, high: int, value: float) -> int:
    """The first index from `low` to `high` at which rising `values` are not less than `value`."""
    while low < high:
        middle = (low + high) // 2
        if values[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@inner_kernel
def value_at(at: float, xs: Array, ys: Array) -> float:
    """`np.interp` for one value."""
    last = len(xs) - 1
    if at <= xs[0] or at >= xs[last]:
        return ys[0] if at <= xs[0] else ys[last]
    i = lower_bound(xs, 1, last, at) - 1
    return ys[i] + (ys[i + 1] - ys[i]) / (xs[i + 1] - xs[i]) * (at - xs[i])
