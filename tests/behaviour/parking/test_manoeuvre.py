import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from benchmarks.parking_closed_loop import drive, park_neighbours, route_past, run_bay
from kerbline.agent.driver import Driver, Mission
from kerbline.behaviour.parking.bays import bay_in
from kerbline.behaviour.parking.ground import spaces_near
from kerbline.behaviour.parking.manoeuvre import FreeSpaceMove
from kerbline.config.settings import load_settings
from kerbline.control.controller import Controller
from kerbline.roads.loading import load_map
from kerbline.roads.model import SignalKind
from kerbline.roads.routing import Waypoint, plan_route
from kerbline.scene.actors import Actor, ActorKind, Actors
from kerbline.scene.geometry import Pose, box_gap
from kerbline.scene.scene import LightState
from kerbline.scene.vehicle import VehicleSpec
from kerbline.simulator.world import BuiltinWorld

CAR, SETTINGS = VehicleSpec(), load_settings()
KERBSIDE, PERPENDICULAR, ANGLED = (68.0, 105.25), (99.8, -56.5), (99.2, -43.5)
OTHER, WALKER = "vehicle.tesla.model3", "walker.pedestrian.0001"


@pytest.fixture(scope="module")
def town():
    return load_map("Kerbton")


class Stage:
    """A bay between parked cars, with the ego in the lane before it or in it."""

    def __init__(self, town, place, tail_in=False, start=None):
        self.town, self.world, self.controller = town, BuiltinWorld(town), Controller(CAR)
        space = spaces_near(town, *place, 0.0, 5.0)[0]
        self.goal = bay_in(town, CAR, space, tail_in).pose
        beside = town.locate(*place)
        lane = town.lanes[beside.lane].pose_at(beside.s - 10.0)
        self.world.spawn_ego((start(self.goal) if start else lane).moved(CAR.origin_ahead), 0.0)
        park_neighbours(self.world, town, space, np.random.default_rng(0), taken=1.0)
        self.log = []

    def park(self, **how):
        manoeuvre = self.run(FreeSpaceMove(self.town, CAR, self.goal, SETTINGS), **how)
        ego = self.world.observe().ego
        assert manoeuvre.done, manoeuvre.failure
        assert math.dist(ego[:2], self.goal[:2]) <= 0.15
        assert abs(math.remainder(ego.yaw - self.goal.yaw, math.tau)) <= math.radians(2)

    def leave(self, start, end, **how):
        route = plan_route(self.town, [Waypoint(*start), Waypoint(*end)])
        manoeuvre = self.run(FreeSpaceMove.to_lane(self.town, CAR, route, self.world.observe(), SETTINGS), **how)
        assert manoeuvre.done, manoeuvre.failure
        return self.world.observe()

    def run(self, manoeuvre, script=lambda scene, manoeuvre: None, steering_lag=0.0):
        steer = 0.0
        while not manoeuvre.done and not manoeuvre.failure:
            scene = self.world.observe()
            scene = script(scene, manoeuvre) or scene
            command = self.controller.command(scene.ego, manoeuvre.step(scene), scene.t, manoeuvring=True)
            steer += (command.steer - steer) * self.world.dt / (self.world.dt + steering_lag)
            self.log.append((scene, command, manoeuvre.reason))
            self.world.apply(command._replace(steer=steer))
            self.world.tick()
            assert not self.world.collisions() and scene.t < 120
        return manoeuvre

    def said(self, words):
        return any(words in reason for _, _, reason in self.log)


@pytest.mark.parametrize(
    ("place", "tail_in"), [(KERBSIDE, False), (PERPENDICULAR, False), (PERPENDICULAR, True), (ANGLED, False)]
)
def test_one_driver_arrives_parks_and_leaves_again(town, place, tail_in):
    bay, parking, leaving = run_bay(town, spaces_near(town, *place, 0.0, 5.0)[0], tail_in, seed=4)
    assert parking.parked(bay.pose) and leaving.done
    assert parking.contacts == leaving.contacts == 0


def test_reversing_in_with_steering_lag_and_a_push_at_the_cusp(town):
    stage = Stage(town, PERPENDICULAR, tail_in=True)

    def push(scene, manoeuvre):
        if manoeuvre.reason == "changing gear" and not stage.said("off track"):
            pushed = scene.ego.pose.moved(CAR.origin_ahead, 0.3)
            stage.world.simulation.teleport(stage.world._ego, pushed, 0.0)

    stage.park(script=push, steering_lag=0.3)
    assert stage.said("off track")
    steps = zip(stage.log, stage.log[1:], strict=False)
    speeds = [scene.ego.speed for (_, before, _), (scene, command, _) in steps if command.reverse != before.reverse]
    assert speeds and np.abs(speeds).max() < 0.05


def test_the_body_stays_off_the_pavement(town):
    stage = Stage(town, KERBSIDE)
    stage.park()
    road = shapely.box(0, 104.05, 200, 115.95).buffer(0.2)
    assert all(road.contains(shapely.Polygon(CAR.body(scene.ego.pose).corners())) for scene, _, _ in stage.log)


def test_a_poor_pose_is_corrected_and_a_good_one_left_alone(town):
    stage = Stage(town, KERBSIDE, start=lambda goal: goal.moved(0.1, 0.25)._replace(yaw=0.06))
    stage.park()
    stage.log.clear()
    stage.park()
    assert len(stage.log) == 1


def test_waits_for_a_walker_who_crosses_behind(town):
    stage = Stage(town, PERPENDICULAR, tail_in=True)
    walker, began = stage.world.spawn(WALKER, Pose(106.0, -53.3, math.pi), 0.0), []

    def walk(scene, manoeuvre):
        if began or manoeuvre.reason == "reversing":
            began.append(scene.t)
            stage.world.move(walker, Pose(106.0 - 1.5 * (scene.t - began[0]), -53.3, math.pi), 0.0, 1.5)

    stage.park(script=walk)
    assert stage.said("waiting for a walker") and not stage.said("blocked")


def test_plans_round_something_that_is_put_in_the_way(town):
    stage = Stage(town, ANGLED, start=lambda goal: Pose(125.0, -48.25, math.pi))

    def drop(scene, manoeuvre):
        if manoeuvre.reason == "driving forwards" and not stage.said("blocked"):
            stage.world.spawn("static.prop.barrel", Pose(114.0, -48.25, 0.0), 0.0)

    stage.park(script=drop)
    assert stage.said("blocked by a prop")


def test_a_bay_that_holds_a_car_of_the_map_is_refused_at_once(town):
    stage = Stage(town, KERBSIDE)
    built_in = Actors.of([Actor(-1, ActorKind.PROP, *CAR.body(stage.goal))])
    manoeuvre = stage.run(
        FreeSpaceMove(town, CAR, stage.goal, SETTINGS), lambda scene, _: replace(scene, actors=built_in)
    )
    assert "stands where the car should end" in manoeuvre.failure
    assert len(stage.log) < 5


def test_a_goal_in_a_field_is_refused(town):
    manoeuvre = Stage(town, KERBSIDE).run(FreeSpaceMove(town, CAR, Pose(68.0, 60.0, 0.0), SETTINGS))
    assert "no path" in manoeuvre.failure


def test_another_bay_is_found_when_the_chosen_one_is_taken_late(town):
    world = BuiltinWorld(town)
    driver = Driver(town, world.spawn_ego(Pose(45.0, 108.25, 0.0), 0.0), SETTINGS)
    route = plan_route(town, [Waypoint(45.0, 108.25, 0.0), Waypoint(68.0, 108.25, 0.0)])

    def take(scene):
        if scene.ego.x > 55 and not len(scene.actors):
            world.spawn(OTHER, Pose(*KERBSIDE, 0.0), 0.0)

    outcome = drive(world, driver, Mission(route, "auto"), script=take)
    assert outcome.done and not outcome.contacts
    assert outcome.ego.y == pytest.approx(105.25, abs=0.15)


@pytest.mark.parametrize(("speed", "distance"), [(8.0, 20.0), (8.0, 45.0), (20.0, 60.0), (20.0, 140.0)])
def test_pulls_out_only_after_a_car_that_will_not_brake(town, speed, distance):
    stage = Stage(town, (185.0, 105.25), start=lambda goal: goal)
    car = stage.world.spawn(OTHER, Pose(185.0 - distance, 108.25, 0.0), 0.0)

    def come(scene, _):
        stage.world.move(car, Pose(185.0 - distance + speed * scene.t, 108.25, 0.0), 0.0, speed)

    scene = stage.leave((185, 108.25, 0.0), (222, 108.25, 0.0), script=come)
    assert stage.said("waiting for a vehicle")
    assert scene.actors.find(car).x > scene.ego.x
    assert abs(scene.ego.y - 108.25) < 0.3 and abs(scene.ego.yaw) < 0.2 and scene.ego.speed > 1


@pytest.mark.parametrize("speed", [8.0, 13.0])
def test_pushes_into_an_endless_stream_that_can_brake(town, speed):
    stage = Stage(town, (185.0, 105.25), start=lambda goal: goal)
    stream = [[205.0 - 3.4 * speed * place, speed] for place in range(16)]

    def flow(scene, _):
        body = CAR.body(scene.ego.pose).corners()
        obstacle = body[:, 0].min() if body[:, 1].max() > 107.0 else math.inf
        for ahead, car in zip([[math.inf], *stream], stream, strict=False):
            room = min(ahead[0] - 2.3, obstacle if obstacle > car[0] else math.inf) - car[0] - 4.0
            car[1] = max(min(math.sqrt(6.0 * max(room, 0.0)), speed, car[1] + 0.1), car[1] - 7.0 * 0.05)
            car[0] += car[1] * 0.05
        cars = [Actor(900 + i, ActorKind.VEHICLE, x, 108.25, 0.0, 2.3, 0.95, vx=v) for i, (x, v) in enumerate(stream)]
        assert all(box_gap(*car.box, *CAR.body(scene.ego.pose)) > 0.1 for car in cars)
        return replace(scene, actors=Actors.of([*scene.actors, *cars]))

    assert 8 < stage.leave((185, 108.25, 0.0), (222, 108.25, 0.0), script=flow).t < 25


@pytest.mark.parametrize(("start", "furthest"), [((-7.0, -0.8), -CAR.front), ((-2.5, -0.5), -2.0)])
def test_joining_a_lane_waits_out_its_red_light_even_astride_the_line(town, start, furthest):
    line = next(line for line in town.stop_lines if line.kind == SignalKind.LIGHT)
    at_line = town.lanes[line.lane].pose_at(line.s)
    stage = Stage(town, KERBSIDE, start=lambda _: at_line.moved(*start))
    beyond = town.lanes[town.lanes[line.lane].successors[0]]

    def switch(scene, _):
        stage.world.set_light(line.signal_id, LightState.RED if scene.t < 10 else LightState.GREEN)
        assert scene.t >= 10 or at_line.to_local(*scene.ego[:2])[0] < furthest

    stage.leave(at_line.moved(start[0]), beyond.pose_at(beyond.length - 1), script=switch)
    assert stage.said("is red")


def test_a_person_who_stands_in_the_bay_is_not_waited_for_long_if_another_bay_would_do(town):
    stage = Stage(town, KERBSIDE)
    move = FreeSpaceMove(town, CAR, stage.goal, SETTINGS)
    stage.world.spawn(WALKER, Pose(*KERBSIDE, 0.0), 0.0)
    move.has_alternatives = True
    assert "a walker stands" in stage.run(move).failure
    assert 10 < stage.world.observe().t < 20


def test_parks_and_leaves_through_the_real_client():
    pytest.importorskip("carla")
    from kerbline.agent.carla_adapter.world import CarlaWorld
    from kerbline.simulator.server.launch import running_server

    with running_server("Kerbton") as address, CarlaWorld(address) as world:
        served = world.road_map
        space = spaces_near(served, *KERBSIDE, 0.0, 5.0)[0]
        vehicle = world.spawn_ego(Pose(55.0, 108.25, 0.0), 0.0)
        park_neighbours(world, served, space, np.random.default_rng(0), taken=1.0)
        world.tick()
        driver = Driver(served, vehicle, SETTINGS)
        parking = drive(world, driver, Mission(route_past(served, space, 13.0, 0.0), "auto"))
        leaving = drive(world, driver, Mission(route_past(served, space, 0.0, 25.0)))
    assert parking.parked(bay_in(served, vehicle, space).pose) and parking.gear_changes > 0
    assert leaving.done and parking.contacts == leaving.contacts == 0


def test_pulls_out_without_the_far_lane_when_its_traffic_never_ends(town):
    stage = Stage(town, (185.0, 105.25), start=lambda goal: goal)

    def oncoming(scene, _):
        xs = 160.0 + 12.0 * np.arange(12) - 8.0 * scene.t % 12.0
        first = int(8.0 * scene.t // 12.0)
        cars = [
            Actor(900 + first + i, ActorKind.VEHICLE, x, 111.75, math.pi, 2.3, 0.95, vx=-8.0) for i, x in enumerate(xs)
        ]
        assert all(box_gap(*car.box, *CAR.body(scene.ego.pose)) > 0.1 for car in cars)
        return replace(scene, actors=Actors.of([*scene.actors, *cars]))

    assert stage.leave((185, 108.25, 0.0), (222, 108.25, 0.0), script=oncoming).t < 45
