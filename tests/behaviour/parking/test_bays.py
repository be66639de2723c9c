import math

import pytest
import shapely

from benchmarks.parking_closed_loop import layout_of
from kerbline.behaviour.parking.bays import approach_s, bay_in, choose_bay
from kerbline.behaviour.parking.ground import drivable_ground, spaces_near
from kerbline.roads.loading import load_map
from kerbline.roads.routing import Waypoint, plan_route
from kerbline.scene.actors import Actor, ActorKind, Actors
from kerbline.scene.geometry import Pose
from kerbline.scene.scene import CarState, Scene
from kerbline.scene.vehicle import VehicleSpec

CAR = VehicleSpec()
EMPTY = Scene(0.0, CarState(60.0, 108.25, 0.0))


@pytest.fixture(scope="module")
def town():
    return load_map("Kerbton")


@pytest.mark.parametrize(
    ("near", "degrees"), [((68, 108.25), 0), ((68, 111.75), 180), ((100, -51.75), -90), ((100, -48.25), 120)]
)
def test_the_chosen_bay_is_on_our_side_and_faces_the_right_way(town, near, degrees):
    pose = choose_bay(town, CAR, EMPTY, near).pose
    assert math.cos(pose.yaw - math.radians(degrees)) == pytest.approx(1.0)
    assert math.dist(CAR.body(pose)[:2], near) < 6


def test_a_bay_that_holds_a_car_of_the_map_is_passed_over(town):
    first = choose_bay(town, CAR, EMPTY, (68, 108.25))
    scene = Scene(0.0, EMPTY.ego, Actors.of([Actor(-1, ActorKind.PROP, *CAR.body(first.pose))]))
    second = choose_bay(town, CAR, scene, (68, 108.25))
    assert second.id != first.id
    assert second == choose_bay(town, CAR, EMPTY, (68, 108.25), exclude=[first.id])


def test_no_bay_far_from_any_or_for_a_bus(town):
    assert choose_bay(town, CAR, EMPTY, (-200, -111.75)) is None
    assert choose_bay(town, VehicleSpec(length=10.0, width=2.9), EMPTY, (68, 108.25)) is None


def test_lane_driving_ends_before_the_bay(town):
    route = plan_route(town, [Waypoint(20, 108.25, 0.0), Waypoint(120, 108.25, 0.0)])
    bay = choose_bay(town, CAR, EMPTY, (68, 108.25))
    assert 4 < bay.pose.x - (20 + approach_s(route, bay.pose)) < 12


def test_the_ground_holds_the_road_and_the_bays_but_not_the_pavement(town):
    (outline,) = drivable_ground(town, CAR, Pose(60, 108.25, 0), Pose(68, 105.25, 0), 0.0)
    inside = [shapely.Polygon(outline).contains(shapely.Point(65, y)) for y in (103.4, 104.2, 110, 115.8, 116.6)]
    assert inside == [False, True, True, True, False]


def test_town03s_spaces_lie_along_the_kerb_and_town15s_squares_are_no_bays(data):
    town03, town15 = (load_map(name, data / "maps") for name in ("Town03", "Town15"))
    usable = [space for space in town03.parking_spaces if bay_in(town03, CAR, space)]
    assert 0.75 < len(usable) / len(town03.parking_spaces) < 1  # The rest lie in junctions.
    assert {layout_of(town03, space) for space in usable} == {"parallel"}
    square = next(space for space in town15.parking_spaces if space.box.half_width > 2.5)
    assert bay_in(town15, CAR, square) is None
    assert any(bay_in(town15, CAR, space) for space in spaces_near(town15, *square.box[:2], square.z, 30.0))
