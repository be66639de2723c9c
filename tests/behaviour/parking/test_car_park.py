import math

import numpy as np
import pytest

from benchmarks.parking_closed_loop import drive
from kerbline import BuiltinWorld, Driver, Mission, Pose, Waypoint, load_car_park, load_map, load_settings, plan_route
from kerbline.behaviour.parking.aisles import Aisles, in_front_of
from kerbline.behaviour.parking.bay_search import BaySearch
from kerbline.behaviour.parking.course import Course
from kerbline.behaviour.parking.ground import drivable_ground
from kerbline.roads.car_park import inside
from kerbline.scene.actors import Actor, ActorKind, Actors
from kerbline.scene.geometry import Box
from kerbline.scene.plan import Path
from kerbline.scene.scene import CarState, Scene
from kerbline.scene.vehicle import VehicleSpec

CAR, GATE = VehicleSpec(), Pose(10.0, 65.25, 0.0)
YARD = """\
area: [[-34, -75], [-9, -75], [-9, -56], [-34, -56]]
entrances: [{x: -9, y: -64}]
bays: [{x: -20, y: -72, to: {x: -28.1, y: -72}, number: 4, yaw: -90}]
obstacles: [{kind: pillar, x: -14, y: -64.5}]
"""


@pytest.fixture(scope="module")
def town():
    return load_map("Kerbton")


def bay(town, name):
    return next(bay for bay in town.car_parks[0].bays if bay.id == name)


def full_but(town, *free):
    bays = (bay for bay in town.car_parks[0].bays if bay.id not in free)
    return Actors.of(Actor(i, ActorKind.VEHICLE, *bay.box.pose, 2.3, 0.95) for i, bay in enumerate(bays, 1))


def test_the_way_keeps_to_its_own_side_and_goes_round_a_closed_aisle(town):
    target = in_front_of(bay(town, "D-11"))[:2]
    poses = Aisles(town.car_parks[0], CAR, [], GATE).poses_to(*target)
    assert all(63.0 < pose.y < 64.8 and abs(pose.yaw) < 0.1 for pose in poses)
    closed = Aisles(town.car_parks[0], CAR, [Box(30.0, 65.25, 0.0, 1.0, 3.0).corners()], GATE)
    assert closed.way_to(*target)[:, 1].max() > 80.0


def test_the_ground_is_entered_only_by_the_driveway_and_leaves_out_far_bays(town):
    rings = drivable_ground(town, CAR, Pose(1.75, 55.0, math.pi / 2), Pose(50.0, 65.0, 0.0), 0.0)
    points = np.array([(8.0, 65.0), (30.0, 65.0), (8.0, 75.0), bay(town, "D-3").box[:2]])
    assert (sum(inside(ring, points) for ring in rings) % 2).tolist() == [1, 1, 0, 0]


def test_a_bay_is_only_chosen_once_it_is_in_sight(town):
    search, actors = BaySearch(town.car_parks[0], CAR, tail_in=False), full_but(town, "E-4")
    assert search.look(Scene(0.0, CarState(28.0, 65.0, 0.0), actors)) is None
    assert search.next_leg(Scene(0.0, CarState(*GATE), actors))[:2] == pytest.approx((29.0, 46.5), abs=1.5)
    assert search.look(Scene(0.0, CarState(26.0, 46.5, 0.0), actors)).id == "E-4"


def test_a_full_car_park_leaves_nowhere_to_look(town):
    assert BaySearch(town.car_parks[0], CAR, False).next_leg(Scene(0.0, CarState(*GATE), full_but(town))) is None


def test_an_errand_into_a_users_car_park_takes_another_bay_and_comes_back(town, tmp_path):
    (tmp_path / "yard.yaml").write_text(YARD)
    yard, world = load_car_park(tmp_path / "yard.yaml"), BuiltinWorld(town)
    driver = Driver(town, world.spawn_ego(Pose(-1.75, 80.0, -math.pi / 2), 0.0), load_settings())
    nearest = math.inf

    def take_the_first(scene):
        nonlocal nearest
        nearest = min(nearest, math.dist(CAR.body(scene.ego.pose)[:2], (-14.0, 64.5)))
        if (chosen := driver._behaviour._park._bay) and not len(scene.actors):
            world.spawn("vehicle.tesla.model3", CAR.body(chosen.pose).pose, 0.0)

    street = [Waypoint(-1.75, y) for y in (80.0, 64.0, 40.0)]
    there = drive(
        world, driver, Mission(plan_route(town, street[:2]), "auto", False, yard, True), script=take_the_first
    )
    tail_in = [Pose(*each.box[:2], -math.pi / 2).moved(-CAR.centre_ahead) for each in yard.bays]
    assert any(map(there.parked, tail_in)) and len(world.observe().actors) == 1
    back = drive(world, driver, Mission(plan_route(town, street[1:])))
    assert back.done and back.ego.y < 43.0 and there.contacts == back.contacts == 0
    assert nearest > CAR.width / 2 + 0.25


def test_a_bay_that_was_seen_taken_is_looked_at_again_when_no_other_is_left(town):
    search = BaySearch(town.car_parks[0], CAR, False)
    assert search.next_leg(Scene(0.0, CarState(*GATE), full_but(town, "E-4")))
    assert search.next_leg(Scene(0.0, CarState(*GATE), full_but(town, "A-6"))).y > 80.0


@pytest.mark.parametrize("northwards", [True, False])
def test_an_aisle_beside_a_street_has_the_stop_sign_of_the_nearest_lane(town, tmp_path, northwards):
    (tmp_path / "yard.yaml").write_text(
        "area: [[7, -110], [22, -110], [22, -70], [7, -70]]\nentrances: [{x: 7, y: -75}]\n"
        "bays: [{x: 18, y: -75, yaw: 0}]"
    )
    with_yard, ends = town.with_car_park(load_car_park(tmp_path / "yard.yaml")), [(11.0, 72.0), (11.0, 98.0)]
    aisle = Path.through(np.linspace(*ends[:: 1 if northwards else -1], 50))
    line = Course.along(with_yard, CAR, aisle, False, 0.0).line
    stops = [line.path.pose_at(control.trigger).y for control in line.controls]
    level = [sign.trigger.y for sign in town.signals.values() if math.dist(sign.trigger[:2], (1.75, 92.0)) < 3.0]
    assert len(level) == 1 and stops == pytest.approx(level * northwards, abs=0.5)
