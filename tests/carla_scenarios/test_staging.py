"""Route entries staged on our own maps, around a ghost ego that glides along the route."""

import math
from dataclasses import replace
from functools import cache
from itertools import pairwise

import pytest

from kerbline.carla_scenarios.criteria.infraction import Kind
from kerbline.carla_scenarios.route_files import ScenarioEntry, read_route_files
from kerbline.carla_scenarios.scripted.blocks.tracks import Track
from kerbline.carla_scenarios.staging import STAGED_TYPES, route_past_triggers, stage_route
from kerbline.roads.loading import load_map
from kerbline.roads.routing import Waypoint, plan_route
from kerbline.scene.actors import ActorKind
from kerbline.scene.geometry import Pose
from kerbline.scene.scene import CarState, LightState
from kerbline.simulator.world import BuiltinWorld

STREET = "Kerbton", (20, 108.25), (220, 108.25)
COUNTRY = "Kerbway", (300, -121.75), (560, -121.75)
MOTORWAY = "Kerbway", (120, -8.75), (520, -8.75)
ON_RAMP = "Kerbway", (200, -13.75), (460, -8.75)
STRAIGHT_ON = "Kerbton", (-100, -1.75), (80, -1.75)
LEFT_TURN = "Kerbton", (-100, -1.75), (1.75, 70)
RIGHT_TURN = "Kerbton", (1.75, -90), (100, -5.25)
ROUND_THE_BLOCK = "Kerbton", (-100, -1.75), (120, -1.75), (120, 111.75), (-1.75, 20)
TRIGGER = 10.0
maps = cache(load_map)


def point(x, y):
    return {"x": str(x), "y": str(-y), "z": "0"}


class Rehearsal:
    def __init__(self, kind, way, trigger=None, traffic=0, then=None, **given):
        road_map = maps(way[0])
        route = plan_route(road_map, [Waypoint(*each) for each in way[1:]])
        self.path, self.s, self.speed, self.left = Track.of_route(road_map, route).path, 0.0, 0.0, 0.0
        parameters = {tag: value if isinstance(value, dict) else {"value": str(value)} for tag, value in given.items()}
        entries = [ScenarioEntry("a", kind, trigger or self.path.pose_at(TRIGGER), 0.0, parameters)]
        entries += [ScenarioEntry("b", each, self.path.pose_at(s), 0.0, {}) for each, s in (then or {}).items()]
        self.director = stage_route(entries)
        self.start = self.director.start_pose(road_map, route)
        self.world = BuiltinWorld(road_map, dt=0.2)
        self.world.spawn_ego(self.start or Pose(0.0, -400.0, 0.0), 0.0)
        self.observe, self.world.observe = self.world.observe, self.scene
        self.director.start(self.world, road_map, route)
        if traffic:
            self.world.add_traffic(traffic, 0, 0)

    def scene(self):
        if self.start:
            return self.observe()
        return replace(self.observe(), ego=CarState(*self.path.pose_at(self.s, self.left).moved(-1.382), self.speed))

    def drive(self, seconds, speed=10.0):
        for _ in range(round(seconds / self.world.dt)):
            self.s, self.speed = self.s + speed * self.world.dt, speed
            self.director.tick(self.scene())
            self.world.tick()
        return self.actors

    @property
    def actors(self):
        return list(self.scene().actors)


FLOW = {"start_actor_flow": point(150, -8.75), "end_actor_flow": point(440, -8.75)}
ONCOMING = {"start_actor_flow": point(90, 1.75), "end_actor_flow": point(-60, 1.75)}
CASES = [
    *(
        (f"{kind}{ways}", COUNTRY, {"distance": 70})
        for ways in ("", "TwoWays")
        for kind in ("Accident", "ConstructionObstacle", "HazardAtSideLane", "ParkedObstacle")
    ),
    *(
        (kind, STREET, {"distance": 40})
        for kind in (
            "DynamicObjectCrossing",
            "HardBreakRoute",
            "InvadingTurn",
            "ParkingCrossingPedestrian",
            "ParkingCutIn",
            "StaticCutIn",
            "VehicleOpensDoorTwoWays",
        )
    ),
    *(
        (kind, STRAIGHT_ON, {})
        for kind in (
            "BlockedIntersection",
            "OppositeVehicleRunningRedLight",
            "OppositeVehicleTakingPriority",
            "PedestrianCrossing",
        )
    ),
    *(
        (kind, LEFT_TURN, {})
        for kind in (
            "NonSignalizedJunctionLeftTurn",
            "SignalizedJunctionLeftTurn",
            "VehicleTurningRoute",
            "VehicleTurningRoutePedestrian",
        )
    ),
    *((kind, RIGHT_TURN, {}) for kind in ("NonSignalizedJunctionRightTurn", "SignalizedJunctionRightTurn")),
    *(
        (kind, ON_RAMP, FLOW)
        for kind in ("EnterActorFlow", "EnterActorFlowV2", "MergerIntoSlowTraffic", "MergerIntoSlowTrafficV2")
    ),
    ("HighwayCutIn", MOTORWAY, {"other_actor_location": point(180, -13.75)}),
    (
        "HighwayExit",
        ("Kerbway", (760, -5.25), (980, -13.75)),
        {"start_actor_flow": point(760, -8.75), "end_actor_flow": point(990, -8.75)},
    ),
    ("InterurbanActorFlow", LEFT_TURN, ONCOMING),
    (
        "InterurbanAdvancedActorFlow",
        ("Kerbton", (1.75, -90), (-90, 1.75)),
        {"start_actor_flow": point(-70, -1.75), "end_actor_flow": point(70, -1.75)},
    ),
]


@pytest.mark.parametrize(("kind", "way", "given"), CASES, ids=[case[0] for case in CASES])
def test_a_type_brings_an_actor_close_to_the_ego_and_leaves_nothing_behind(kind, way, given):
    rehearsal, nearest = Rehearsal(kind, way, **given), math.inf
    while rehearsal.s < rehearsal.path.length and nearest > 12.0:
        actors, ego = rehearsal.drive(0.4, 8.0), rehearsal.path.pose_at(rehearsal.s)
        nearest = min([nearest, *(math.dist(actor.pose[:2], ego[:2]) for actor in actors)])
    rehearsal.director.finish(rehearsal.scene())
    assert rehearsal.director.unstaged == () and nearest <= 12.0 and not rehearsal.actors


def test_every_type_in_the_public_routes_is_known(data):
    routes = read_route_files(sorted((data / "routes" / "scenarios").glob("*.xml")))
    assert {entry.type for route in routes for entry in route.scenarios} == set(STAGED_TYPES)


@pytest.mark.parametrize(
    ("kind", "given", "named"),
    [
        ("Meteor", {}, "Meteor"),
        ("Accident", {"distance": "far"}, "Accident (<distance> needs a number"),
        ("Accident", {"trigger": Pose(0, 0, 0)}, "Accident (its trigger point is not on the route)"),
        ("AccidentTwoWays", {"direction": "up"}, "AccidentTwoWays (direction 'up'"),
        ("CrossingBicycleFlow", {"start_actor_flow": point(300, 0)}, "CrossingBicycleFlow (no biking lane"),
        ("ParkedObstacleTwoWays", {}, "ParkedObstacleTwoWays (the road has no oncoming lane)"),
    ],
)
def test_what_cannot_be_staged_is_named(kind, given, named):
    rehearsal = Rehearsal(kind, MOTORWAY, **given)
    assert not rehearsal.drive(2)
    assert len(rehearsal.director.unstaged) == 1 and rehearsal.director.unstaged[0].startswith(named)


def test_the_oncoming_lane_opens_five_seconds_after_the_ego_is_near_and_closes_behind_it():
    rehearsal = Rehearsal("AccidentTwoWays", COUNTRY, distance=70, frequency={"from": "50", "to": "60"})
    assert [(round(car.x), round(car.y, 1), car.siren) for car in rehearsal.actors] == [
        (380, -122.8, True), (390, -122.8, False), (396, -122.8, False),
    ]  # fmt: skip
    rehearsal.drive(8.6)
    assert not rehearsal.director.wrong_way_allowed
    oncoming = sorted(car.x for car in rehearsal.drive(14, 0.0) if car.speed > 0)
    assert rehearsal.director.wrong_way_allowed and len(oncoming) >= 2
    assert all(gap > 50 for gap in (b - a for a, b in pairwise(oncoming)))
    assert not rehearsal.drive(7) and not rehearsal.director.wrong_way_allowed


def test_a_walker_waits_until_the_ego_is_two_seconds_away():
    rehearsal = Rehearsal("ParkingCrossingPedestrian", STREET, distance=50)
    speeds = [
        actor.speed for seconds in (3.8, 0.8) for actor in rehearsal.drive(seconds) if actor.kind == ActorKind.WALKER
    ]
    assert speeds == pytest.approx([0.0, 2.0])


@pytest.mark.parametrize(("left", "charged"), [(0.0, [Kind.EMERGENCY_VEHICLE]), (3.5, [])])
def test_an_emergency_vehicle_must_be_let_by(left, charged):
    rehearsal = Rehearsal("YieldToEmergencyVehicle", MOTORWAY, distance=60)
    rehearsal.left = left
    assert rehearsal.drive(1.2)[0].siren and not rehearsal.drive(13)
    assert [infraction.kind for infraction in rehearsal.director.infractions()] == charged


def test_a_scenario_that_never_ends_times_out():
    rehearsal = Rehearsal("ParkedObstacle", COUNTRY)
    rehearsal.drive(2)
    assert rehearsal.drive(235, 0.0) and not rehearsal.drive(5, 0.0)
    assert [infraction.kind for infraction in rehearsal.director.infractions()] == [Kind.SCENARIO_TIMEOUT]


def test_priority_holds_the_lights_past_their_cycle():
    rehearsal = Rehearsal("PriorityAtJunction", RIGHT_TURN)
    rehearsal.drive(2)
    lights = {(round(s.pose.x), round(s.pose.y)): s.id for s in maps("Kerbton").signals.values() if s.kind == 0}
    for _ in range(4):
        rehearsal.drive(6, 0.0)
        states = rehearsal.scene().lights
        assert (states[lights[4, -12]], states[lights[-12, -8]]) == (LightState.GREEN, LightState.RED)


def test_parking_exit_starts_the_ego_at_the_kerb_between_two_cars():
    rehearsal = Rehearsal("ParkingExit", STREET, front_vehicle_distance=9, behind_vehicle_distance=9)
    assert rehearsal.start == pytest.approx((30, 104.86, 0), abs=0.02)
    assert sorted((round(car.x), round(car.y)) for car in rehearsal.actors) == [(21, 105), (30, 108), (39, 105)]


def test_control_loss_disturbs_the_steering_on_each_patch():
    rehearsal, steering = Rehearsal("ControlLoss", COUNTRY), []
    rehearsal.world.apply = lambda command: steering.append((rehearsal.s, command.steer))
    rehearsal.drive(10)
    assert {round((s - TRIGGER - 14) / 30) for s, _ in steering} == {0, 1, 2}
    assert all(0.0 < abs(steer) < 0.12 for _, steer in steering)


@pytest.mark.parametrize(("kind", "way"), [("BlockedIntersection", LEFT_TURN), ("InvadingTurn", STREET)])
def test_background_cars_are_kept_off_the_route_ahead_as_in_scenario_runner(kind, way):
    rehearsal = Rehearsal(kind, way, traffic=150, distance=40)
    rehearsal.drive(1.6)
    on_the_route = 0
    for _ in range(10):
        background = [car for car in rehearsal.drive(1.0, 0.0) if car.id in rehearsal.world.traffic_ids()]
        places = [rehearsal.path.project(car.x, car.y) for car in background]
        on_the_route += sum(TRIGGER + 12.0 < s < TRIGGER + 65.0 and abs(offset) < 0.5 for s, offset in places)
    assert on_the_route == 0


def test_hard_braking_puts_no_car_behind_what_another_scenario_blocks_the_road_with():
    rehearsal = Rehearsal("ParkedObstacle", COUNTRY, distance=70, then={"HardBreakRoute": 100.0})
    assert len(rehearsal.drive(6.0)) == 1
    assert len(rehearsal.drive(4.5)) == 2


@pytest.mark.parametrize(
    ("trigger", "passed"),
    [(Pose(120.0, -1.75, 0.0), True), (Pose(120.0, 108.25, 0.0), True), (Pose(120.0, 1.75, math.pi), False)],
)
def test_of_two_ways_round_a_block_the_route_takes_the_one_with_the_trigger_but_makes_no_detour(trigger, passed):
    ends, entry = [Waypoint(1.75, -60.0), Waypoint(241.75, 140.0)], ScenarioEntry("a", "ControlLoss", trigger, 0.0, {})
    route = route_past_triggers(maps("Kerbton"), ends, [entry])
    assert route.length == pytest.approx(429.0, abs=3.0)
    assert any(math.dist(point[:2], trigger[:2]) < 1.0 for point in route.points) == passed


def test_an_emergency_vehicle_crosses_at_its_junction_though_the_route_later_comes_down_its_road():
    rehearsal = Rehearsal("OppositeVehicleRunningRedLight", ROUND_THE_BLOCK, direction="left")
    (vehicle,) = rehearsal.drive(2.0)
    assert vehicle.speed == 0.0 and rehearsal.drive(7.5)[0].speed > 10.0


def test_hard_braking_stops_no_car_in_a_stream_that_brakes_for_nothing():
    beside = {"start_actor_flow": point(100, -5.25), "end_actor_flow": point(440, -5.25)}
    rehearsal = Rehearsal("MergerIntoSlowTraffic", MOTORWAY, then={"HardBreakRoute": 150.0}, **beside)
    stopped = {round(car.y, 2) for car in rehearsal.drive(17.0) if car.speed < 0.1}
    assert -8.75 in stopped and -5.25 not in stopped


def test_hard_braking_is_left_out_and_named_on_the_way_into_a_stream():
    rehearsal = Rehearsal("EnterActorFlowV2", ON_RAMP, then={"HardBreakRoute": 80.0}, **FLOW)
    assert all(car.speed > 9.0 for car in rehearsal.drive(10.0))
    assert rehearsal.director.unstaged == ("HardBreakRoute (the route joins another scenario's stream)",)
