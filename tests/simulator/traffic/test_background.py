import math

import numpy as np
import pytest

from benchmarks.traffic import crowded_world, watch
from kerbline.roads.loading import load_map
from kerbline.roads.model import LaneKind, SignalKind
from kerbline.scene.actors import HALF_LENGTH, KIND, YAW, ActorKind, X, Y, Z
from kerbline.scene.geometry import Pose
from kerbline.scene.scene import LightState
from kerbline.simulator.traffic import background
from kerbline.simulator.world import BuiltinWorld

START = Pose(-150.0, -111.75, 0.0)


def scenes(world, seconds, every=1):
    for tick in range(round(seconds / world.dt)):
        world.tick()
        if tick % every == 0:
            yield world.observe()


def with_ego(road_map, cars, walkers, seed=0):
    world = BuiltinWorld(road_map)
    world.spawn_ego(START, 0.0)
    world.add_traffic(cars, walkers, seed)
    return world


def test_the_same_seed_gives_the_same_traffic(kerbton):
    a, b, c = (list(scenes(with_ego(kerbton, 30, 10, seed), 10, 199))[-1].actors.table for seed in (1, 1, 2))
    assert len(a) == 40 and np.array_equal(a, b) and not np.array_equal(a, c)


@pytest.mark.parametrize("seed", range(3))
def test_nothing_appears_on_or_just_ahead_of_the_ego(kerbton, seed):
    for actor in with_ego(kerbton, 200, 100, seed).observe().actors:
        ahead, left = START.to_local(actor.x, actor.y)
        assert math.hypot(ahead, left) > 14 and not (0 < ahead < 49 and abs(left) < 7)


def test_dense_traffic_keeps_moving_and_apart(kerbton):
    outcome = watch(crowded_world(kerbton, 100, 50), 240.0)
    assert outcome.late_speed > 2 and outcome.stuck == outcome.car_contacts == 0


def test_the_smallest_town_does_not_gridlock(data):
    outcome = watch(crowded_world(load_map("Town02", data / "maps"), 100, 50), 300.0)
    assert outcome.late_speed > 1 and outcome.longest_stand < 90 and outcome.stuck == outcome.car_contacts == 0


def test_cars_obey_red_lights_and_stop_signs(kerbton):
    lines = [line for line in kerbton.stop_lines if line.kind in (SignalKind.LIGHT, SignalKind.STOP)]
    poses = np.array([kerbton.lanes[line.lane].pose_at(line.s) for line in lines])
    cos, sin = np.cos(poses[:, 2]), np.sin(poses[:, 2])
    stood, passed, crossings = set(), set(), {SignalKind.LIGHT: 0, SignalKind.STOP: 0}
    for scene in scenes(crowded_world(kerbton, 60, 0), 150, 2):
        cars = scene.actors.table
        x, y = cars[:, X, None] - poses[:, 0], cars[:, Y, None] - poses[:, 1]
        nose = x * cos + y * sin + cars[:, HALF_LENGTH, None]
        at_line = (
            (np.abs(nose) < 3) & (np.abs(y * cos - x * sin) < 1) & (np.cos(cars[:, YAW, None] - poses[:, 2]) > 0.9)
        )
        for car, i in zip(*at_line.nonzero(), strict=True):
            key, line = (cars[car, 0], i), lines[i]
            if nose[car, i] < 0.5 and scene.actors.speeds[car] < 0.1:
                stood.add(key)
            elif nose[car, i] > 0.5 and key not in passed:
                passed.add(key)
                crossings[line.kind] += 1
                assert key in stood if line.kind == SignalKind.STOP else scene.lights[line.signal_id] != LightState.RED
    assert min(crossings.values()) >= 5


def test_cars_queue_behind_a_standing_ego(kerbton):
    world = with_ego(kerbton, 100, 0)
    for _ in scenes(world, 90, 100):
        assert world.observe().ego.pose == pytest.approx(START.moved(-1.389))
    places = [(START.to_local(car.x, car.y), car) for car in world.observe().actors]
    gaps = [-ahead - car.half_length - 2.45 for (ahead, left), car in places if ahead < 0 and abs(left) < 1]
    assert 1.5 < min(gaps) < 4


def test_cars_change_lanes_on_a_motorway():
    road_map = load_map("Kerbway")
    changing = set()
    for scene in scenes(crowded_world(road_map, 60, 0), 150, 10):
        changing |= {car.id for car in scene.actors if 400 < car.x < 800 and -10 < car.y < 0 and abs(car.vy) > 0.5}
    assert len(changing) >= 3


def test_walkers_keep_to_pavements_and_sometimes_cross(kerbton):
    on_road, crossers, speeds = [], set(), []
    for scene in scenes(crowded_world(kerbton, 0, 50), 120, 20):
        assert (scene.actors.table[:, KIND] == ActorKind.WALKER).all()
        places = scene.actors.table[:, [X, Y, Z, YAW]]
        rows = np.unique(kerbton.match_lanes(places)[:, 0].astype(int))
        crossers |= set(scene.actors.ids[rows])
        on_road.append(50 - len(np.unique(kerbton.match_lanes(places, (LaneKind.SIDEWALK,), 0.2)[:, 0])))
        speeds.append(scene.actors.speeds.mean())
    assert len(crossers) >= 10 and np.mean(on_road) < 6 and np.mean(speeds) > 1


def test_a_removed_car_is_replaced_out_of_sight(kerbton):
    world = with_ego(kerbton, 10, 0)
    before = world.traffic_ids()
    world.remove(before[0])
    scene = next(scenes(world, 1))
    (new,) = set(world.traffic_ids()) - set(before)
    assert scene.actors.find(before[0]) is None and math.dist(scene.actors.find(new).pose[:2], START[:2]) > 59


def test_on_a_huge_map_traffic_stays_around_the_ego(monkeypatch):
    monkeypatch.setattr(background, "HUGE_MAP", 0)
    world = BuiltinWorld(load_map("Kerbway"))
    world.spawn_ego(Pose(100.0, -30.0, 0.0), 0.0)
    world.add_traffic(20, 0, 0)
    for scene in scenes(world, 60, 20):
        assert len(scene.actors) > 12 and np.hypot(*(scene.actors.boxes[:, :2] - (100, -30)).T).max() < 480


@pytest.mark.parametrize("is_ego", [False, True])
def test_a_car_goes_round_a_staged_one_that_stands_but_waits_behind_the_ego(kerbton, is_ego):
    world = BuiltinWorld(kerbton)
    world.spawn_ego(START if is_ego else Pose(100.0, 111.75, math.pi), 0.0)
    assert is_ego or world.spawn("vehicle.audi.tt", START, 0.0)
    world.add_traffic(1, 0, 0)
    (first,), place = world.traffic_ids(), kerbton.locate(*START.moved(-30.0))
    world.remove(first)
    assert world.background._put_car(0, np.array([*START.moved(-30.0)[:2], 0.0, 0.0, place.lane, place.s]))
    for _ in scenes(world, 28, 1000):
        pass
    car = world.observe().actors.find(world.traffic_ids()[0])
    assert (car.x > START.x + 15) != is_ego and car.y == pytest.approx(START.y, abs=0.1)


def put_car(world, number, lane, s):
    x, y, yaw = lane.pose_at(s)
    assert world.background._put_car(number, np.array([x, y, 0.0, yaw, lane.index, s]))
    return int(world.background.cars["id"][number])


def test_a_car_in_a_junction_does_not_leave_the_room_beyond_to_one_that_waits_behind_it(kerbton):
    """The ego stands between the two, and there is room for just one car behind the queue at the exit."""
    connectors = [lane for lane in kerbton.lanes if lane.junction >= 0 and lane.kind == LaneKind.DRIVING]
    lane = max(connectors, key=lambda lane: lane.length * (abs(lane.pose_at(0).yaw - lane.pose_at(15).yaw) < 0.01))
    world = BuiltinWorld(kerbton)
    world.spawn_ego(lane.pose_at(7.0), 0.0)
    assert world.spawn("vehicle.audi.tt", kerbton.lanes[lane.successors[0]].pose_at(15.0), 0.0)
    world.add_traffic(2, 0, 0)
    for actor in world.traffic_ids():
        world.remove(actor)
    behind, ahead = put_car(world, 0, lane, 0.0), put_car(world, 1, lane, 15.0)
    follower = world.background.cars[0]
    follower["held_to"], follower["idle"] = follower["at"] + lane.length, 2.0
    *_, scene = scenes(world, 6, 20)
    assert scene.actors.find(behind).speed == 0.0
    assert lane.pose_at(lane.length).to_local(*scene.actors.find(ahead).pose[:2])[0] > 2.0
