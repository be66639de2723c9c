"""Hard braking ahead, a loss of grip, and emergency vehicles."""

from functools import partial

from kerbline.carla_scenarios.criteria.infraction import Infraction, Kind
from kerbline.carla_scenarios.scripted.blocks.actors import HARDEST_BRAKING
from kerbline.carla_scenarios.scripted.blocks.scripts import Script, forever, race, until
from kerbline.carla_scenarios.scripted.blocks.tracks import PlacementError
from kerbline.carla_scenarios.scripted.route_types.triggered import KMH, ScenarioType, TriggeredScenario

_STREAM = 100.0
"""m before and behind a place in which a stream is looked for."""


def hard_braking(scenario: TriggeredScenario) -> Script:
    """ScenarioRunner stops its background cars; we bring a car of our own for each lane."""
    ego = scenario.ego
    yield from scenario.ego_passes(scenario.s - 60.0)
    # Behind another scenario's blockage, our cars would keep the ego from the place that ends it.
    approach = ego.route.between(ego.progress, scenario.s + 1.0)
    yield from race(scenario.triggered(), until(lambda: not scenario.is_taken(approach)))
    start = ego.route.spot_at(ego.progress + 15.0 + 1.7 * ego.speed)
    # ScenarioRunner takes its background cars off a stream's lanes, and off the ego's way into them.
    free = [spot for spot in start.abreast() if not scenario.has_stream(spot.ahead(-_STREAM).track(2 * _STREAM))]
    if start not in free or scenario.has_stream(ego.route.between(ego.progress, scenario.s + 2 * _STREAM)):
        raise PlacementError("the route joins another scenario's stream")
    cars = [scenario.put("car", spot, reach=400.0, needed=spot is start) for spot in free]
    scenario.clear_lane(start, 120.0)
    for car in cars:
        car.speed, car.careful = ego.speed, True

    def lead() -> Script:
        while True:
            for car in cars:
                share = (45.0 + 1.7 * ego.speed - ego.distance_to(car.pose)) / 15.0
                car.go(min(max(share, 0.0), 1.0) * scenario.here.speed_limit, 3.0)
            yield

    yield from race(scenario.triggered(), lead())
    for car in cars:
        car.go(0.0, HARDEST_BRAKING)
    yield from scenario.wait(10.0)
    yield from race(scenario.ego_drives(40.0), lead())


def control_loss(scenario: TriggeredScenario) -> Script:
    patches, rng = (
        [scenario.here.ahead(distance, past_junctions=False) for distance in (14.0, 48.0, 74.0)],
        scenario.rng,
    )
    for patch in patches:
        scenario.put("static.prop.dirtdebris01", patch, needed=False)

    def skid() -> Script:
        for patch in patches:
            yield from scenario.about_to_reach(patch, 0.0, 2.0)
            throttle, steer = rng.choice((-0.03, 0.03)), rng.choice((-0.055, 0.055))
            while scenario.ego.distance_to(patch.pose) <= 2.0:
                scenario.throttle_error, scenario.steer_error = rng.gauss(throttle, 0.01), rng.gauss(steer, 0.015)
                yield
            scenario.throttle_error = scenario.steer_error = 0.0

    yield from scenario.triggered()
    yield from race(scenario.ego_drives(110.0), forever(skid()))


def emergency_vehicle_behind(scenario: TriggeredScenario) -> Script:
    ego, start = scenario.ego, scenario.here.ahead(-scenario.given.number("distance", 140.0))
    yield from scenario.triggered()
    vehicle = scenario.put("ambulance", start, reach=1500.0)
    scenario.set_siren(vehicle, True)
    scenario.add_script(scenario.keep_clear(vehicle.track))

    def chase() -> Script:
        while True:
            s, left = vehicle.track.path.project(ego.body.x, ego.body.y)
            in_its_way = abs(left) < vehicle.blueprint.extent[1] + ego.body.half_width
            held_up = in_its_way and 0.0 < s - vehicle.s < 16.0 + ego.speed
            vehicle.go(ego.speed + (0.0 if held_up else 25.0))
            yield

    def patience() -> Script:
        yield from until(lambda: ego.distance_to(vehicle.pose) < 50.0)
        yield from scenario.wait(10.0)

    yield from race(scenario.gone(vehicle), patience(), chase())
    if vehicle.id is not None and ego.is_past(vehicle.pose):
        message = "Agent failed to yield to an emergency vehicle"
        scenario.infractions.append(Infraction.at(Kind.EMERGENCY_VEHICLE, ego.scene, message))


def emergency_vehicle_across(scenario: TriggeredScenario, lights: bool) -> Script:
    junction, side = scenario.junction, scenario.given.word("direction", "right")
    approaches = junction.approaches(side) if side in ("left", "right") else []
    if not approaches:
        raise PlacementError(f"no road enters the junction from the {side}")
    yield from scenario.triggered()
    if lights:
        scenario.green_for(junction, "ego")
    start = approaches[0].ahead(-30.0, past_junctions=False)
    vehicle = scenario.put("police", start, reach=start.track(200.0).next_junction(0.0)[1] + 10.0)
    scenario.set_siren(vehicle, True)
    scenario.add_script(scenario.keep_clear(vehicle.track))
    meeting = scenario.ego.route.between(junction.entry_s, junction.exit_s).meeting(vehicle.track)
    crossing = scenario.ego.route.spot_at((junction.entry_s + junction.exit_s) / 2 if meeting is None else meeting)
    yield from scenario.about_to_reach(crossing, 2.2, 12.0)
    vehicle.go(60 * KMH)
    yield from scenario.gone(vehicle)
    yield from scenario.ego_passes(junction.exit_s)


TYPES: dict[str, ScenarioType] = {
    "ControlLoss": control_loss,
    "HardBreakRoute": hard_braking,
    "OppositeVehicleRunningRedLight": partial(emergency_vehicle_across, lights=True),
    "OppositeVehicleTakingPriority": partial(emergency_vehicle_across, lights=False),
    "YieldToEmergencyVehicle": emergency_vehicle_behind,
}
