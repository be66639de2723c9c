"""A car moves into the ego's lane, or the ego must move out of a parking lane."""

from kerbline.carla_scenarios.scripted.blocks.puppets import Puppet
from kerbline.carla_scenarios.scripted.blocks.stage import Script, race
from kerbline.carla_scenarios.scripted.blocks.tracks import LEFT, PlacementError, Spot
from kerbline.carla_scenarios.staging.act import KMH, Act, Staging

PULLING_OUT = 8.0
"""Metres in which a standing car reaches the next lane."""
LAUNCH = 3.5
"""m/s2"""


def at_the_kerb(spot: Spot, side: int) -> Spot:
    """In the lane to one side, a little outwards of its middle."""
    width = next((lane.width for lane, _ in spot.across(side)), 0.0)
    return spot.beside(side).shifted(side * (width - 0.92) / 4)


def _pull_out(act: Act, car: Puppet, speed: float) -> Script:
    car.shift(0.0, PULLING_OUT)
    car.go(speed, LAUNCH)
    return race(act.gone(car), act.stage.wait(30.0))


def from_parking(act: Act) -> Script:
    meeting = act.here.ahead(35.0)
    act.put("car", at_the_kerb(act.here.ahead(28.0), act.given.side))
    car = act.put("car", at_the_kerb(meeting, act.given.side), reach=30.0)
    yield from act.triggered()
    act.clear_lane(act.here, 65.0)
    yield from act.about_to_reach(meeting, 2.35, 10.0)
    yield from _pull_out(act, car, 20 * KMH)


def from_a_queue(act: Act) -> Script:
    distance = act.given.number("distance", 100.0)
    spots = [act.here.ahead(distance + 11.0 * i) for i in range(6)]
    places = [spot.beside(act.given.side) for spot in spots]
    yield from act.triggered()
    act.clear_lane(spots[0], 90.0)
    cars = [act.put("car", place, reach=70.0) for place in places]
    yield from act.about_to_reach(spots[2], 2.7, 15.0)
    yield from _pull_out(act, cars[2], 60 * KMH)


def from_the_on_ramp(act: Act) -> Script:
    ego, level_at = act.ego, act.junction.exit_s
    yield from act.triggered()
    car = act.put("car", act.spot("other_actor_location"), reach=600.0)
    act.stage.play(act.stage.keep_clear(car.track))
    target = car.track.next_junction(0.0)[1] + 10.0
    while target - car.s > 5.0 and ego.progress < level_at:
        car.go(min((target - car.s) * ego.speed / (level_at - ego.progress), 50.0))
        yield
    speed = max(car.speed, 5.0)
    car.go(0.8 * ego.speed, 4.0)
    yield from act.stage.wait(0.3)
    car.change_lane(LEFT, 2.0 * speed)
    yield from act.stage.wait(5.0)


def parking_exit(act: Act) -> Script:
    side, front = act.given.side, act.given.number("front_vehicle_distance", 20.0)
    if act.ego.distance_to(at_the_kerb(act.here, side).pose) > 1.0:
        raise PlacementError("the ego does not start there")
    for distance in (front, -act.given.number("behind_vehicle_distance", 10.0)):
        act.put("car", at_the_kerb(act.here.ahead(distance), side))
    passing = act.put("car", act.here, reach=50.0)
    passing.careful = True
    passing.go(act.here.speed_limit, LAUNCH)
    yield from act.ego_passes(act.s + front + 15.0)


TYPES: dict[str, Staging] = {
    "HighwayCutIn": from_the_on_ramp,
    "ParkingCutIn": from_parking,
    "ParkingExit": parking_exit,
    "StaticCutIn": from_a_queue,
}
