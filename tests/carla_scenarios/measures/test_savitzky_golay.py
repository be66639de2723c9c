import numpy as np
import pytest
from scipy.signal import savgol_filter

from kerbline.carla_scenarios.measures.savitzky_golay import savitzky_golay


@pytest.mark.parametrize("window", [4, 5, 7, 8, 15])
@pytest.mark.parametrize(("order", "derivative"), [(2, 0), (2, 1), (3, 2)])
@pytest.mark.parametrize("spare", [0, 1, 20])
def test_it_agrees_with_scipy(window, order, derivative, spare):
    values = np.random.default_rng(window).normal(size=(2, 3, window + spare))
    expected = savgol_filter(values, window, order, derivative, 0.05)
    assert savitzky_golay(values, window, order, derivative, 0.05) == pytest.approx(expected, abs=1e-8)
