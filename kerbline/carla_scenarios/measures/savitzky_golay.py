"""The Savitzky-Golay filter. SciPy's gives the same values, but takes half a second to import in every process."""

import math

import numpy as np

from kerbline.scene.geometry import Array


def savitzky_golay(values: Array, window: int, order: int, derivative: int = 0, step: float = 1.0) -> Array:
    """Along the last axis, which is at least `window` long. The ends are read off the first and last windows' fits."""
    places = np.arange(window) - (window - 1) / 2
    fit = np.linalg.pinv(np.vander(places, order + 1, increasing=True))
    factors = [math.perm(power, derivative) / step**derivative for power in range(derivative, order + 1)]

    def weights(at: Array) -> Array:
        return ((np.vander(at, len(factors), increasing=True) * factors) @ fit[derivative:]).T

    half, windows = window // 2, np.lib.stride_tricks.sliding_window_view(values, window, axis=-1)
    middle = windows[..., 1 - window % 2 :, :] @ weights(np.zeros(1))[:, 0]
    first, last = windows[..., 0, :] @ weights(places[:half]), windows[..., -1, :] @ weights(places[window - half :])
    return np.concatenate([first, middle, last], axis=-1)
