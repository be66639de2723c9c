import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import Polygon

from kerbline.scene.actors import Actor, ActorKind, Actors
from kerbline.scene.frames import from_carla, to_carla
from kerbline.scene.geometry import Box, box_gap
from kerbline.scene.plan import Path
from kerbline.scene.vehicle import VehicleSpec

boxes = st.builds(Box, st.floats(-5, 5), st.floats(-5, 5), st.floats(-4, 4), st.floats(0.1, 3), st.floats(0.1, 3))


@given(boxes, boxes)
def test_box_gap_agrees_with_shapely(a, b):
    gap, distance = box_gap(*a, *b), Polygon(a.corners()).distance(Polygon(b.corners()))
    assert gap <= distance + 1e-9
    assert abs(gap) < 1e-9 or (gap > 0) == (distance > 0)


def test_carlas_frame_has_y_negated_and_degrees():
    assert from_carla(1.0, 2.0, 90.0) == pytest.approx((1.0, -2.0, -math.pi / 2))
    assert to_carla(*from_carla(1.0, 2.0, 450.0)) == pytest.approx((1.0, 2.0, 90.0))


@given(st.floats(-1, 1), st.floats(0, 40))
def test_steering_and_curvature_are_inverses(steer, speed):
    car = VehicleSpec()
    assert car.steer_for(car.curvature_at(steer, speed), speed) == pytest.approx(steer, abs=1e-9)


def test_a_path_through_repeated_points_is_finite_and_stays_on_its_arc():
    angles = np.repeat(np.arange(0.0, 2.0, 0.1), 2)
    path = Path.through(10 * np.column_stack([np.sin(angles), 1 - np.cos(angles)]))
    assert path.curvature[3:-3] == pytest.approx(0.1, abs=1e-3)
    pose = path.pose_at(7.5)
    assert math.hypot(pose.x, pose.y - 10.0) == pytest.approx(10.0, abs=1e-3)
    assert path.project(*pose.moved(0.0, 0.5)[:2]) == pytest.approx((7.5, 0.5), abs=0.03)


def test_actors_come_back_from_their_table_unchanged():
    actor = Actor(7, ActorKind.WALKER, 1.0, 2.0, 0.3, 0.2, 0.2, vx=1.0, siren=True)
    assert list(Actors.of([actor])) == [actor]
    assert Actors.of([actor]).find(8) is None
