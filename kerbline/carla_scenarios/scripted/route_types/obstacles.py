"""Something stands in the ego's lane, or comes too close to it."""

import math
from collections.abc import Callable
from functools import partial

from kerbline.carla_scenarios.scripted.blocks.flows import Flow
from kerbline.carla_scenarios.scripted.blocks.scripts import Script, race, until
from kerbline.carla_scenarios.scripted.blocks.tracks import RIGHT, Spot
from kerbline.carla_scenarios.scripted.route_types.triggered import KMH, ScenarioType, TriggeredScenario

END_DISTANCE = 50.0
ONCOMING_DELAY = 5.0
"""The oncoming lane is lawful only this long after the ego has come near."""


def _open_oncoming_lane(
    scenario: TriggeredScenario, beside: Spot, near: Script, spacing: tuple[float, float]
) -> Script:
    lane, limit = beside.oncoming(), scenario.here.speed_limit
    reach = 1.5 * limit / KMH + 30.0
    source = lane.ahead(-reach, past_junctions=False)
    length = math.dist(source.pose[:2], lane.pose[:2]) + reach
    yield from near
    yield from scenario.wait(ONCOMING_DELAY)
    scenario.wrong_way_allowed = True
    yield from Flow(source.track(length), limit, spacing, careful=True, from_rest=True).play(scenario)


def _wait_to_be_passed(scenario: TriggeredScenario, obstacle: Spot, near: Script, two_ways: bool) -> Script:
    s = scenario.s + math.dist(scenario.here.pose[:2], obstacle.pose[:2])
    scenario.clear_lane(scenario.here, s - scenario.s + 20.0)
    yield from scenario.triggered()
    if two_ways:
        scenario.add_script(
            _open_oncoming_lane(scenario, obstacle, near, scenario.given.interval("frequency", (20.0, 100.0)))
        )
    yield from scenario.ego_passes(s)
    end = obstacle.ahead(END_DISTANCE, past_junctions=False).pose
    yield from race(until(lambda: scenario.ego.is_past(end)), scenario.ego_drives(2 * END_DISTANCE))


def accident(scenario: TriggeredScenario, two_ways: bool) -> Script:
    first = scenario.here.ahead(scenario.given.number("distance", 120.0), past_junctions=False)
    spots = [first.ahead(further, past_junctions=False) for further in (0.0, 10.0, 16.0)]
    for model, spot in zip(("police", "car", "car"), spots, strict=True):
        car = scenario.put(model, spot.shifted(scenario.given.side * 0.3 * spot.width), needed=model == "police")
        scenario.set_siren(car, model == "police")
    yield from _wait_to_be_passed(scenario, spots[2], scenario.about_to_reach(spots[1], 0.0, 50.0), two_ways)


def parked_obstacle(scenario: TriggeredScenario, two_ways: bool) -> Script:
    spot = scenario.here.ahead(scenario.given.number("distance", 120.0), past_junctions=False)
    scenario.put("car", spot.shifted(scenario.given.side * 0.35 * spot.width))
    yield from _wait_to_be_passed(scenario, spot, scenario.about_to_reach(spot, 0.0, 50.0), two_ways)


def construction(scenario: TriggeredScenario, two_ways: bool) -> Script:
    spot, side = scenario.here.ahead(scenario.given.number("distance", 100.0)), scenario.given.side
    scenario.clear_lane(spot.ahead(-10.0), 20.0)
    yield from scenario.triggered()
    scenario.put("static.prop.trafficwarning", spot.ahead(-5.0).shifted(turn=math.pi / 2))
    scenario.put("static.prop.dirtdebris02", spot.ahead(2.0).shifted(turn=-math.pi / 2), needed=False)
    for ahead, across in ((2, 0), (4, 0), (6, 0), (8, 0), (8, 1), (8, 2), (8, 3)):
        scenario.put("cone", spot.ahead(ahead).shifted(side * (across - 0.425 * spot.width)), needed=False)
    yield from _wait_to_be_passed(scenario, spot, scenario.about_to_reach(spot, 0.0, 30.0), two_ways)


def opening_door(scenario: TriggeredScenario) -> Script:
    spot, side = scenario.here.ahead(scenario.given.number("distance", 50.0)), scenario.given.side
    width = next((lane.width for lane, _ in spot.across(side)), 0.0)
    car = scenario.put("vehicle.lincoln.mkz_2020", spot.beside(side).shifted(-side * (width - 0.92) / 4))

    def open_the_door() -> Script:
        yield from scenario.about_to_reach(spot, 3.0, 10.0)
        scenario.set_door(car, side == RIGHT, True)

    yield from _wait_to_be_passed(scenario, spot, open_the_door(), two_ways=True)


def cyclists_at_the_side(scenario: TriggeredScenario, two_ways: bool) -> Script:
    first = scenario.here.ahead(scenario.given.number("distance", 100.0), past_junctions=False)
    ride = scenario.given.number("bicycle_drive_distance", 50.0)
    spots = [first.ahead(further).shifted(RIGHT * 0.275 * first.width) for further in (0.0, 9.0)]
    last, leader = (scenario.put("bicycle", spot, ride + 20.0) for spot in spots)
    scenario.clear_lane(scenario.here, math.dist(scenario.here.pose[:2], first.pose[:2]) + ride + 30.0)
    yield from scenario.triggered()

    def ride_and_stop() -> Script:
        for cyclist in (last, leader):
            cyclist.go(scenario.given.number("bicycle_speed", 10.0) * KMH, 2.0)
        yield from until(lambda: leader.s >= ride)
        for cyclist in (last, leader):
            cyclist.go(0.0, 4.0)

    scenario.add_script(ride_and_stop())
    if two_ways:
        spacing = max(scenario.given.number("frequency", 100.0), 1.0)
        near = until(lambda: scenario.ego.distance_to(last.pose) < 50.0)
        scenario.add_script(
            _open_oncoming_lane(scenario, first.ahead(min(ride, 60.0), False), near, (spacing, spacing))
        )
    yield from until(
        lambda: scenario.ego.is_past(leader.pose.moved(3.5)) and scenario.ego.distance_to(leader.pose) < 20.0
    )
    yield from scenario.ego_drives(END_DISTANCE)


def invading_turn(scenario: TriggeredScenario) -> Script:
    distance = scenario.given.number("distance", 100.0)
    source = scenario.here.ahead(distance + 30.0).oncoming()
    towards_us = scenario.given.number("offset", 0.25) + scenario.here.oncoming().width / 2 - 0.7
    yield from scenario.triggered()
    scenario.clear_route(scenario.s + distance + 30.0)
    for cone in range(math.ceil(distance / 10.0)):
        spot = source.ahead(15.0 + 5.0 * cone)
        scenario.put("cone", spot.shifted(RIGHT * 0.4 * spot.width), needed=False)
    track = source.track(distance + 30.0)
    flow = Flow(track, scenario.here.speed_limit, (40.0, 40.0), left=towards_us, careful=True, from_rest=True)
    yield from race(scenario.ego_passes(scenario.s + distance + 30.0), flow.play(scenario))


def blocked_junction(scenario: TriggeredScenario) -> Script:
    spot = scenario.junction.exit.ahead(5.0)
    yield from scenario.triggered()
    scenario.clear_route(scenario.junction.exit_s + 5.0)
    scenario.put("car", spot)
    yield from scenario.about_to_reach(spot, 0.0, 13.0)
    yield from scenario.wait(10.0)


_ONE_OR_TWO_WAYS: dict[str, Callable[..., Script]] = {
    "Accident": accident,
    "ConstructionObstacle": construction,
    "HazardAtSideLane": cyclists_at_the_side,
    "ParkedObstacle": parked_obstacle,
}
TYPES: dict[str, ScenarioType] = {
    **{name: partial(script, two_ways=False) for name, script in _ONE_OR_TWO_WAYS.items()},
    **{f"{name}TwoWays": partial(script, two_ways=True) for name, script in _ONE_OR_TWO_WAYS.items()},
    "BlockedIntersection": blocked_junction,
    "InvadingTurn": invading_turn,
    "VehicleOpensDoorTwoWays": opening_door,
}
