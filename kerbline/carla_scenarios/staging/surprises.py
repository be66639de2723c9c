"""Hard braking ahead, a loss of grip, and emergency vehicles."""

from functools import partial

from kerbline.carla_scenarios.criteria.infraction import Infraction, Kind
from kerbline.carla_scenarios.scripted.blocks.puppets import HARDEST_BRAKING
from kerbline.carla_scenarios.scripted.blocks.stage import Script, forever, race, until
from kerbline.carla_scenarios.scripted.blocks.tracks import PlacementError
from kerbline.carla_scenarios.staging.act import KMH, Act, Staging


def hard_braking(act: Act) -> Script:
    """ScenarioRunner stops its background cars; we bring a car of our own for each lane."""
    ego = act.ego
    yield from act.ego_passes(act.s - 60.0)
    start = ego.route.spot_at(ego.progress + 15.0 + 1.7 * ego.speed)
    cars = [act.put("car", spot, reach=400.0, needed=spot is start) for spot in start.abreast()]
    act.clear_lane(start, 120.0)
    for car in cars:
        car.speed, car.careful = ego.speed, True

    def lead() -> Script:
        while True:
            for car in cars:
                share = (45.0 + 1.7 * ego.speed - ego.distance_to(car.pose)) / 15.0
                car.go(min(max(share, 0.0), 1.0) * act.here.speed_limit, 3.0)
            yield

    yield from race(act.triggered(), lead())
    for car in cars:
        car.go(0.0, HARDEST_BRAKING)
    yield from act.stage.wait(10.0)
    yield from race(act.ego_drives(40.0), lead())


def control_loss(act: Act) -> Script:
    patches, rng = [act.here.ahead(distance, past_junctions=False) for distance in (14.0, 48.0, 74.0)], act.stage.rng
    for patch in patches:
        act.put("static.prop.dirtdebris01", patch, needed=False)

    def skid() -> Script:
        for patch in patches:
            yield from act.about_to_reach(patch, 0.0, 2.0)
            throttle, steer = rng.choice((-0.03, 0.03)), rng.choice((-0.055, 0.055))
            while act.ego.distance_to(patch.pose) <= 2.0:
                act.throttle_error, act.steer_error = rng.gauss(throttle, 0.01), rng.gauss(steer, 0.015)
                yield
            act.throttle_error = act.steer_error = 0.0

    yield from act.triggered()
    yield from race(act.ego_drives(110.0), forever(skid()))


def emergency_vehicle_behind(act: Act) -> Script:
    ego, start = act.ego, act.here.ahead(-act.given.number("distance", 140.0))
    yield from act.triggered()
    vehicle = act.put("ambulance", start, reach=1500.0)
    act.stage.set_siren(vehicle, True)
    act.stage.play(act.stage.keep_clear(vehicle.track))

    def chase() -> Script:
        while True:
            s, left = vehicle.track.path.project(ego.body.x, ego.body.y)
            in_its_way = abs(left) < vehicle.blueprint.extent[1] + ego.body.half_width
            held_up = in_its_way and 0.0 < s - vehicle.s < 16.0 + ego.speed
            vehicle.go(ego.speed + (0.0 if held_up else 25.0))
            yield

    def patience() -> Script:
        yield from until(lambda: ego.distance_to(vehicle.pose) < 50.0)
        yield from act.stage.wait(10.0)

    yield from race(act.gone(vehicle), patience(), chase())
    if vehicle.id is not None and ego.is_past(vehicle.pose):
        message = "Agent failed to yield to an emergency vehicle"
        act.infractions.append(Infraction.at(Kind.EMERGENCY_VEHICLE, ego.scene, message))


def emergency_vehicle_across(act: Act, lights: bool) -> Script:
    junction, side = act.junction, act.given.word("direction", "right")
    approaches = junction.approaches(side) if side in ("left", "right") else []
    if not approaches:
        raise PlacementError(f"no road enters the junction from the {side}")
    yield from act.triggered()
    if lights:
        act.green_for(junction, "ego")
    start = approaches[0].ahead(-30.0, past_junctions=False)
    vehicle = act.put("police", start, reach=start.track(200.0).next_junction(0.0)[1] + 10.0)
    act.stage.set_siren(vehicle, True)
    act.stage.play(act.stage.keep_clear(vehicle.track))
    meeting = act.ego.route.meeting(vehicle.track, junction.entry_s)
    crossing = act.ego.route.spot_at((junction.entry_s + junction.exit_s) / 2 if meeting is None else meeting)
    yield from act.about_to_reach(crossing, 2.2, 12.0)
    vehicle.go(60 * KMH)
    yield from act.gone(vehicle)
    yield from act.ego_passes(junction.exit_s)


TYPES: dict[str, Staging] = {
    "ControlLoss": control_loss,
    "HardBreakRoute": hard_braking,
    "OppositeVehicleRunningRedLight": partial(emergency_vehicle_across, lights=True),
    "OppositeVehicleTakingPriority": partial(emergency_vehicle_across, lights=False),
    "YieldToEmergencyVehicle": emergency_vehicle_behind,
}
