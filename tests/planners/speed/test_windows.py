"""The time windows against boxes that are sampled finely in time and tested with shapely."""

import math

import numpy as np
import shapely
from hypothesis import given
from hypothesis import strategies as st

from kerbline.planners.speed.occupancy import occupy
from kerbline.planners.speed.windows import SPACING, time_windows
from kerbline.scene.geometry import Box
from kerbline.scene.horizon import TIMES
from kerbline.scene.plan import Path
from kerbline.scene.vehicle import VehicleSpec

CAR, TICK = VehicleSpec(), 0.02
FINE = np.arange(0.0, TIMES[-1], TICK)


@given(
    bend=st.sampled_from([0.0, 0.03, -0.03]),
    meets_at=st.floats(15.0, 35.0),
    when=st.floats(1.0, 6.0),
    heading=st.floats(-math.pi, math.pi),
    speed=st.floats(0.0, 25.0),
    size=st.sampled_from([(2.4, 0.95), (0.9, 0.3), (5.0, 1.4)]),
    phase=st.floats(0.0, SPACING, exclude_max=True),
)
def test_a_window_is_the_time_for_which_the_boxes_touch(bend, meets_at, when, heading, speed, size, phase):
    yaw = bend * np.arange(0.0, 50.0, 0.5)
    path = Path.through(0.5 * np.cumsum(np.column_stack([np.cos(yaw), np.sin(yaw)]), axis=0))
    place, velocity = np.array(path.pose_at(meets_at)[:2]), speed * np.array([math.cos(heading), math.sin(heading)])
    boxes, margins = np.array([[(*(place + (t - when) * velocity), heading, *size) for t in TIMES]]), np.zeros(1)
    corners = Box(*place, heading, *size).corners() + (FINE - when)[:, None, None] * velocity
    if shapely.intersects(shapely.Polygon(CAR.body(path.pose_at(0.0)).corners()), shapely.Polygon(corners[0])):
        return  # What touches the car from the start is shrunk, so that the car may move at all.
    (enter,), (leave,) = time_windows(path, CAR, boxes, margins, occupy(path, CAR, boxes, margins), phase)
    sampled = shapely.polygons(corners)
    for station in range(0, int(path.length / SPACING), 5):
        body = shapely.Polygon(CAR.body(path.pose_at(max(station * SPACING - phase, 0.0))).corners())
        touching = FINE[shapely.intersects(body, sampled)]
        if len(touching):
            assert touching[0] - 2 * TICK < enter[station] <= touching[0] + 1e-6
            assert touching[-1] - 1e-6 <= leave[station] < touching[-1] + 2 * TICK
        else:
            assert leave[station] - enter[station] < 2 * TICK
