from dataclasses import replace

import numpy as np
import pytest

import kerbline as kl
from kerbline.perception.grid import is_static
from kerbline.perception.lidar.cells import LOWEST
from kerbline.perception.lidar.ground import heights_above_ground
from kerbline.perception.pipeline import Perceiver
from kerbline.scene.actors import ActorKind, Actors
from kerbline.scene.geometry import Box, Pose
from kerbline.scene.statics import Solid, SolidKind, walls_along
from kerbline.scene.sweep import Sweep

LIDAR = kl.load_settings(overrides=["perception.source=lidar"])
LANE = -121.75


@pytest.fixture(scope="module")
def town():
    return kl.load_map("Kerbway")


def street(town):
    world = kl.BuiltinWorld(town)
    vehicle = world.spawn_ego(Pose(200.0, LANE, 0.0), z=0.0)
    world.mount_lidar()
    return world, vehicle


@pytest.mark.parametrize("slope", [0.0, 0.15, -0.05])
def test_a_ramp_is_ground_and_a_box_on_it_is_not(slope):
    def ground(x):
        return slope * np.maximum(x - 12.0, 0.0)

    road = [(x, 0.0, ground(x)) for x in 4.0 * 1.06 ** np.arange(32)]
    box = [(26.0, 0.0, ground(26.0) + up) for up in (0.35, 0.65, 0.95)]
    heights, *_ = heights_above_ground(np.array(road + box), np.array([0.0, 0.0, 2.5]), 0.0, np.zeros(2))
    assert heights[:-3].max() < LOWEST and heights[-3:] == pytest.approx([0.35, 0.65, 0.95], abs=0.1)


def test_a_parked_car_stands_while_it_is_passed_and_a_wall_goes_into_the_grid(town):
    world, vehicle = street(town)
    world.spawn("vehicle.audi.tt", Pose(228.0, LANE - 2.6, 0.0), 0.0)
    oncoming = world.spawn("vehicle.lincoln.mkz_2020", Pose(260.0, LANE + 3.5, np.pi), 0.0)
    crown = Solid(
        SolidKind.TREE, Box(215.0, LANE - 4.0, 0.0, 0.2, 0.2), 0.0, 6.0, Box(215.0, LANE - 4.0, 0.0, 4.0, 4.0)
    )
    world.add_solids([crown, *walls_along([(200, LANE - 6.0), (250, LANE - 6.0)])])
    perceiver, parked = Perceiver(LIDAR.perception, town, vehicle), []
    for tick in range(70):
        world.simulation.teleport(world.ego_id, Pose(200.0 + 0.5 * tick, LANE, 0.0), 0.0)
        world.move(oncoming, Pose(260.0 - 0.3 * tick, LANE + 3.5, np.pi), 0.0, 6.0)
        world.tick()
        _, tracks = perceiver.perceive(replace(world.observe(), actors=Actors.of()))
        cars = sorted((actor for actor in tracks.actors if actor.kind == ActorKind.VEHICLE), key=lambda car: car.y)
        parked += cars[:1] * (tick > 5)
    assert len({car.id for car in parked}) == 1 and max(car.speed for car in parked) == 0.0
    assert cars[0].box[:2] + cars[0].box[3:] == pytest.approx((228.0, LANE - 2.6, 2.09, 1.0), abs=0.2)
    assert [(car.vx, car.vy) for car in cars[1:]] == [pytest.approx((-6.0, 0.0), abs=0.5)]
    cells = perceiver.grid.cells
    assert np.ptp(cells[:, 0]) > 40.0 and cells[:, 1].max() < LANE - 3.7


def test_each_taken_bay_holds_one_standing_car_until_it_has_left_and_no_wall_is_a_track():
    town = kl.load_map("Kerbton")
    world, bays = kl.BuiltinWorld(town), {bay.id: bay.box for bay in town.car_parks[0].bays}
    vehicle = world.spawn_ego(Pose(2.0, 65.0, 0.0), z=0.0)
    cars = {name: world.spawn("vehicle.audi.tt", bays[name].pose, 0.0) for name in ("D-1", "D-2", "D-3", "D-5")}
    world.mount_lidar()
    perceiver = Perceiver(LIDAR.perception, town, vehicle)
    for tick in range(90):
        world.simulation.teleport(world.ego_id, Pose(2.0 + 0.25 * tick, 65.0, 0.0), 0.0)
        if tick == 80:
            world.remove(cars.pop("D-2"))
        world.tick()
        _, tracks = perceiver.perceive(world.observe())
        assert tracks.speed.max(initial=0.0) < 1.0
    found = sorted(actor.box[:2] for actor in tracks.actors if not is_static(actor.id))
    assert np.array(found) == pytest.approx(np.array([bays[name][:2] for name in cars]), abs=0.15)


def test_a_far_stream_keeps_to_its_lane(town):
    world, vehicle = street(town)
    starts = {world.spawn("vehicle.tesla.model3", Pose(x, LANE + 3.5, np.pi), 0.0): x for x in range(250, 300, 12)}
    perceiver, moving = Perceiver(LIDAR.perception, town, vehicle), []
    for tick in range(60):
        for car, x in starts.items():
            world.move(car, Pose(x - 0.55 * tick, LANE + 3.5, np.pi), 0.0, 11.0)
        world.tick()
        moving += [actor for actor in perceiver.perceive(world.observe())[1].actors if actor.speed > 2.0]
    assert len(moving) > 120 and max(abs(actor.vy) for actor in moving) < 0.25
    assert min(actor.y - actor.half_width for actor in moving) > LANE + 1.75


def drive(world, driver, seconds, spoil=lambda scene: scene):
    for _ in range(round(seconds / world.dt)):
        step = driver.step(spoil(world.observe()))
        world.apply(step.command)
        world.tick()
        assert not world.collisions() and not step.fault
    return step


def on_the_way(town):
    world, vehicle = street(town)
    driver = kl.Driver(town, vehicle, LIDAR)
    driver.start(kl.Mission(kl.plan_route(town, [kl.Waypoint(200, LANE), kl.Waypoint(340, LANE)])))
    return world, driver


def test_the_car_goes_round_a_walker_that_only_its_lidar_shows(town):
    world, driver = on_the_way(town)
    world.spawn("walker.pedestrian.0001", Pose(216.0, LANE, 1.57), 0.0)
    step = drive(world, driver, 6.0, lambda scene: replace(scene, actors=Actors.of()))
    assert step.scene.ego.x > 216.0 and [track.kind for track in step.tracks] == [ActorKind.WALKER]


def test_a_lidar_that_goes_blind_stops_the_car(town):
    world, driver = on_the_way(town)
    assert drive(world, driver, 3.0).scene.ego.speed > 3.0
    step = drive(world, driver, 3.5, lambda scene: replace(scene, sweep=Sweep((), scene.sweep.mount)))
    assert step.scene.ego.speed < 0.1


def test_without_a_sweep_the_car_brakes_and_says_why(town):
    world, driver = on_the_way(town)
    step = driver.step(replace(world.observe(), sweep=None))
    assert step.command.brake == 1.0 and "no sweep" in step.fault


def test_a_sweep_drops_what_is_no_point_and_refuses_what_is_no_cloud():
    assert Sweep([(1, 2, 3, 0.9), (np.nan, 0, 0, 0)], (1, 0, 2)).points.tolist() == [[1, 2, 3]]
    with pytest.raises(ValueError, match="rows of x, y and z"):
        Sweep([1.0, 2.0, 3.0], (1, 0, 2))


def test_two_cars_abreast_are_two_tracks(town):
    world, vehicle = street(town)
    places = [(232.0, LANE + 0.9), (232.0, LANE + 3.5)]
    for x, y in places:
        world.spawn("vehicle.audi.tt", Pose(x, y, np.pi), 0.0)
    perceiver = Perceiver(LIDAR.perception, town, vehicle)
    for tick in range(30):
        world.simulation.teleport(world.ego_id, Pose(190.0 + 0.5 * tick, LANE, 0.0), 0.0)
        world.tick()
        _, tracks = perceiver.perceive(world.observe())
    found = sorted((actor.y, actor.half_width) for actor in tracks.actors)
    assert np.array(found) == pytest.approx(np.array([(y, 1.0) for _, y in places]), abs=0.25)


def test_the_bays_of_a_missions_own_car_park_hold_parked_cars(tmp_path):
    (tmp_path / "yard.yaml").write_text(
        "area: [[-34, -75], [-9, -75], [-9, -56], [-34, -56]]\nentrances: [{x: -9, y: -64}]\n"
        "bays: [{x: [-20, -23], y: -72, yaw: -90}]"
    )
    town, yard = kl.load_map("Kerbton"), kl.load_car_park(tmp_path / "yard.yaml")
    world, taken = kl.BuiltinWorld(town), yard.bays[0].box
    driver = kl.Driver(town, world.spawn_ego(Pose(-11.0, 64.0, np.pi), 0.0), LIDAR)
    world.spawn("vehicle.audi.tt", taken.pose, 0.0)
    world.mount_lidar()
    driver.start(kl.Mission(park="auto", car_park=yard))
    cars = [track for track in drive(world, driver, 0.3).tracks if track.kind == ActorKind.VEHICLE]
    assert [car.half_length for car in cars] == [pytest.approx(taken.half_length, abs=0.1)]
