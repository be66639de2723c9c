import numpy as np
import pytest

from benchmarks.qp_scenes import raw_line
from kerbline.planners.qp import SOLVERS
from kerbline.planners.road.guide_line import smooth_guide_line
from kerbline.scene.plan import Path


@pytest.mark.parametrize("max_shift", [0.3, 0.1])
def test_noise_goes_and_points_stay_near_with_both_solvers(max_shift):
    raw = raw_line()
    first, second = (smooth_guide_line(raw, max_shift, solver) for solver in SOLVERS)
    assert np.hypot(*(first - raw).T).max() <= max_shift + 1e-9
    assert np.abs(first - second).max() < 2e-3
    assert np.abs(Path.through(raw).curvature).max() > 0.5
    curvature = Path.through(first).curvature
    assert np.abs(curvature).max() < 0.19
    assert np.abs(np.diff(curvature)).max() < 0.025


@pytest.mark.parametrize("solver", SOLVERS)
def test_pinned_points_hold_without_a_kink_far_from_the_origin(solver):
    raw = raw_line()[200:400] + 1e6
    shift = np.full(len(raw), 0.3)
    shift[[0, 60, -1]] = 0.0
    smooth = smooth_guide_line(raw, shift, solver)
    assert np.array_equal(smooth[shift == 0], raw[shift == 0])
    assert np.abs(Path.through(smooth).curvature).max() < 0.16


@pytest.mark.parametrize("points", [np.zeros((0, 2)), [[0, 0], [1, 1]], np.ones((5, 2)), [[0, 0], [1, 2], [2, 4]]])
def test_what_is_straight_or_too_short_is_unchanged(points):
    np.testing.assert_allclose(smooth_guide_line(points, 0.2), points, atol=1e-9)
