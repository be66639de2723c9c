"""Frames of scenes that are set by hand, so that the right values are known."""

import gzip
import json
import math
from dataclasses import replace

import cv2
import laspy
import numpy as np
import pytest

from kerbline.agent.step import Step
from kerbline.learning.collection.collector import Collector
from kerbline.learning.collection.options import Options
from kerbline.learning.frames.builtin import BuiltinSource
from kerbline.learning.frames.navigation import Navigation
from kerbline.learning.frames.view import DatasetView
from kerbline.roads.model import LaneKind, SignalKind
from kerbline.roads.routing import Waypoint, plan_route
from kerbline.scene.explanation import Cause, CauseKind
from kerbline.scene.geometry import Box, Pose
from kerbline.scene.plan import Command, Path, SpeedProfile, Trajectory
from kerbline.scene.scene import LightState, StopSign
from kerbline.simulator.world import BuiltinWorld


class Stage:
    """The ego stands `before` metres from the end of a straight lane that has a signal. Its route turns left there."""

    def __init__(self, kerbton, folder, kind=SignalKind.LIGHT, before=20.0, rig=(), garage=False):
        lanes = kerbton.lanes
        self.line, turn = next(
            (line, lanes[after])
            for line in kerbton.stop_lines
            for after in lanes[line.lane].successors
            if line.kind == kind and lanes[line.lane].length > 45 and np.ptp(lanes[line.lane].yaw) < 1e-3
            if lanes[after].yaw[-1] - lanes[after].yaw[0] > 1.2
        )
        self.lane, self.exit = lanes[self.line.lane], lanes[turn.successors[0]]
        self.origin, self.folder = self.lane.pose_at(self.lane.length - before), folder
        route = plan_route(kerbton, [Waypoint(*self.origin), Waypoint(*self.exit.pose_at(20.0))])
        self.world = BuiltinWorld(kerbton)
        self.vehicle, self.options = self.world.spawn_ego(self.origin, 0.0), Options(rig=rig, garage=garage)
        source = BuiltinSource(self.world, self.options.mounts)
        view = DatasetView(source, kerbton, route, self.vehicle, 0.05, mounts=self.options.mounts)
        self.collector = Collector(folder, self.options, view)

    def frame(self, ticks=1, stop_signs=(), command=None, **fields):
        """The measurements and boxes of the last frame after some ticks."""
        for _ in range(ticks):
            scene = replace(self.world.observe(), stop_signs=stop_signs)
            self.collector.watch(Step(scene, command or Command(), "a state", "a reason", "none", **fields))
            self.world.tick()
        return [json.loads(gzip.decompress(self.last(name).read_bytes())) for name in ("measurements", "boxes")]

    def last(self, name):
        return max((self.folder / name).iterdir())


def test_actors_are_placed_from_the_egos_origin_with_y_to_the_right(kerbton, tmp_path):
    stage = Stage(kerbton, tmp_path)
    walker = stage.world.spawn(
        "walker.pedestrian.0001", stage.origin.moved(6.0, -2.0)._replace(yaw=stage.origin.yaw + 1), 0
    )
    for ahead in (100.0, 140.0, -70.0):
        stage.world.spawn("static.prop.constructioncone", stage.origin.moved(ahead), 0.0)
    measurements, (ego, person, cone, *signals) = stage.frame(causes=(Cause.actor(walker),))
    assert measurements["pos_global"] == pytest.approx([stage.origin.x, -stage.origin.y])
    assert math.cos(measurements["theta"] + stage.origin.yaw) == pytest.approx(1.0)
    assert (ego["class"], ego["extent"][:2]) == ("ego_car", pytest.approx([2.446, 0.918], abs=0.001))
    assert (person["class"], person["id"], person["num_points"]) == ("walker", walker, -1)
    assert [*person["position"][:2], person["yaw"]] == pytest.approx([6.0, 2.0, -1.0])
    assert (cone["class"], cone["position"][0]) == ("static", pytest.approx(100.0))
    assert {box["class"] for box in signals} <= {"traffic_light", "stop_sign"}
    assert measurements["walker_hazard"] and not measurements["vehicle_hazard"]
    assert measurements["walker_affecting_id"] == measurements["speed_reduced_by_obj_id"] == walker


def test_only_the_light_ahead_affects_the_ego_and_the_route_turns_left_there(kerbton, tmp_path):
    stage = Stage(kerbton, tmp_path)
    stage.world.set_light(stage.line.signal_id, LightState.RED)
    measurements, boxes = stage.frame(causes=(Cause(CauseKind.LIGHT, stage.line.signal_id),))
    ours = [box for box in boxes if box.get("affects_ego")]
    assert {box["state"] for box in ours} == {"Red"} and len(ours) < len(boxes) - 1
    assert min(ours, key=lambda box: box["distance"])["position"] == pytest.approx([20, 0, 0], abs=0.01)
    assert measurements["light_hazard"] and measurements["speed_reduced_by_obj_distance"] == pytest.approx(20, abs=0.01)
    assert (measurements["command"], measurements["next_command"]) == (4, 1)
    assert measurements["target_point"] == pytest.approx([20, 0], abs=1.1)
    assert measurements["target_point_next"][1] < -5
    assert (measurements["brake"], measurements["target_speed"]) == (True, 0.0)
    assert measurements["kerbline"]["speed_limit"] == stage.lane.speed_limit[-1]


def test_each_of_several_causes_sets_its_flag_and_a_leader_is_no_hazard(kerbton, tmp_path):
    stage = Stage(kerbton, tmp_path, before=30.0)
    walker = stage.world.spawn("walker.pedestrian.0001", stage.origin.moved(15.0, -2.0), 0.0)
    leader = stage.world.spawn("vehicle.audi.tt", stage.origin.moved(9.0), 0.0)
    crossing = stage.world.spawn("vehicle.audi.tt", stage.origin.moved(22.0)._replace(yaw=stage.origin.yaw + 1.5), 0.0)
    causes = (Cause(CauseKind.LIGHT, stage.line.signal_id), Cause.actor(walker), Cause.actor(leader))
    labels = stage.frame(5, causes=causes)[0]
    flags = [labels[f"{kind}_hazard"] for kind in ("light", "walker", "vehicle", "stop_sign")]
    assert flags == [True, True, False, False]
    assert (labels["speed_reduced_by_obj_id"], labels["speed_reduced_by_obj_type"]) == (leader, "vehicle.audi.tt")
    assert stage.frame(5, causes=(*causes, Cause.actor(crossing)))[0]["vehicle_affecting_id"] == crossing


def test_the_route_is_the_way_that_the_car_means_to_take_while_its_plan_waits(kerbton, tmp_path):
    stage = Stage(kerbton, tmp_path, before=40.0)
    ahead = np.arange(-1.389, 30)
    way_round = Path.through(np.array([stage.origin.moved(x, np.interp(x, (4, 14), (0, 3)))[:2] for x in ahead]))
    straight = Path.through(np.array([stage.origin.moved(x)[:2] for x in ahead]))
    waiting = Trajectory(0.0, straight, SpeedProfile(np.arange(3.0), *np.zeros((3, 3))))
    labels = stage.frame(trajectory=waiting, intent=way_round)[0]
    assert np.array(labels["route"])[[0, -1], 1] == pytest.approx([0, -3], abs=0.01) and labels["brake"]
    rolling = replace(waiting, profile=SpeedProfile(np.arange(3.0), np.array([0, 9.0, 12]), *np.zeros((2, 3))))
    route = np.array(stage.frame(5, trajectory=rolling, intent=way_round)[0]["route"])
    assert route[:9, 1] == pytest.approx(0, abs=0.01) and route[-1, 1] == pytest.approx(-3, abs=0.01)


def test_the_route_does_not_follow_a_plan_that_parts_from_it_after_its_end(kerbton):
    lane = next(
        lane for lane in kerbton.lanes if lane.length > 60 and np.ptp(lane.yaw) < 1e-3 and lane.kind == LaneKind.DRIVING
    )
    start = lane.pose_at(5.0)
    route = plan_route(kerbton, [Waypoint(*start), Waypoint(*lane.pose_at(11.0))])
    turning_off = Path.through(np.array([start.moved(x, max(x - 7, 0) ** 2 / 20)[:2] for x in range(30)]))
    assert np.abs(Navigation(kerbton, route, 10.0).offsets_of(turning_off)).max() < 0.1


def test_points_are_counted_in_the_true_box_where_unreal_reports_a_flat_one(kerbton, tmp_path, monkeypatch):
    stage = Stage(kerbton, tmp_path, rig=[{"type": "sensor.lidar.ray_cast_semantic", "id": "lidar", "z": 2.5}])
    across = stage.origin.moved(8.0, 2.0)._replace(yaw=stage.origin.yaw + 1)
    cyclist, bodies = stage.world.spawn("vehicle.bh.crossbike", across, 0.0), BuiltinSource.bodies

    def as_in_unreal(source, reach):
        return [
            b._replace(extent=(b.extent[0], 0, b.extent[2])) if b.id == cyclist else b for b in bodies(source, reach)
        ]

    monkeypatch.setattr(BuiltinSource, "bodies", as_in_unreal)
    counted = stage.frame(6)[1][1]["num_points"]
    assert counted >= 0.9 * (laspy.read(stage.last("lidar")).point_source_id == cyclist).sum() > 50


def test_garages_map_shows_actors_and_the_light_that_bears_on_the_car(kerbton, tmp_path):
    stage = Stage(kerbton, tmp_path, garage=True)
    stage.world.set_light(stage.line.signal_id, LightState.RED)
    stage.world.spawn("vehicle.audi.tt", stage.origin.moved(10.0), 0.0)
    stage.world.spawn("walker.pedestrian.0001", stage.origin.moved(5.0, -6.0), 0.0)
    stage.frame()
    image = cv2.imread(str(stage.last("bev_semantics")), cv2.IMREAD_UNCHANGED)
    assert [image[128, 128], image[128, 148], image[140, 138], image[128, 168]] == [1, 9, 10, 8]
    assert not {6, 7} & set(np.unique(image)) and {8, 9, 10} < set(
        np.unique(cv2.imread(str(stage.last("bev_semantics_augmented"))))
    )


@pytest.mark.parametrize(("before", "is_served"), [(5.0, True), (12.0, False)])
def test_a_stop_sign_affects_the_ego_until_it_has_stood_at_it_whatever_the_expert_says(
    kerbton, tmp_path, before, is_served
):
    stage = Stage(kerbton, tmp_path, SignalKind.STOP, before=before)
    causes = (Cause(CauseKind.STOP_SIGN, stage.line.signal_id),)
    measurements, boxes = stage.frame(5, causes=causes)
    assert measurements["stop_sign_hazard"] and measurements["stop_sign_close"]
    assert [box["class"] for box in boxes if box.get("affects_ego")] == ["stop_sign"]
    assert any(box.get("affects_ego") for box in stage.frame(10, causes=causes)[1]) != is_served


def test_a_stop_sign_that_only_the_world_knows_is_stored_too(kerbton, tmp_path):
    stage = Stage(kerbton, tmp_path)
    _, boxes = stage.frame(stop_signs=(StopSign("900", Box(*stage.origin.moved(12.0), 1.0, 1.5), 0.0),))
    (sign,) = (box for box in boxes if box["class"] == "stop_sign" and box["affects_ego"])
    assert (sign["id"], sign["position"]) == (900, pytest.approx([12, 0, 0]))


def test_the_plan_gives_the_route_the_target_speed_and_the_trajectory(kerbton, tmp_path):
    stage = Stage(kerbton, tmp_path, before=40.0)
    path = Path.through(np.array([stage.origin.moved(ahead, 1.0)[:2] for ahead in np.arange(-1.389, 10)]))
    t = np.linspace(0, 3, 31)
    plan = Trajectory(0.0, path, SpeedProfile(t, t**2, 2 * t, np.full(31, 2.0)))
    measurements, _ = stage.frame(trajectory=plan, command=Command(throttle=0.5, steer=0.2))
    ahead = 2.5 + np.arange(20)
    assert np.array(measurements["route_original"]) == pytest.approx(np.c_[ahead, np.zeros(20)], abs=0.01)
    assert np.array(measurements["route"]) == pytest.approx(np.c_[ahead, -np.ones(20)], abs=0.01)
    assert measurements["changed_route"] and measurements["angle"] < 0
    assert (measurements["target_speed"], measurements["steer"]) == pytest.approx((2.0, -0.2))
    assert measurements["kerbline"]["trajectory"][-1] == pytest.approx([3.0, 9.0, -1.0, 0.0, 6.0], abs=0.01)
    assert (measurements["kerbline"]["state"], measurements["kerbline"]["reason"]) == ("a state", "a reason")


def test_the_map_has_ahead_to_the_right_and_its_augmented_twin_is_moved(kerbton, tmp_path):
    stage = Stage(kerbton, tmp_path)
    stage.frame()
    shift, turn = stage.options.augmentation
    moved = stage.origin.moved(0.0, -shift)._replace(yaw=stage.origin.yaw - math.radians(turn))
    for name, origin in (("bev_no_car_semantics", stage.origin), ("bev_no_car_semantics_augmented", moved)):
        image = cv2.imread(str(stage.last(name)), cv2.IMREAD_UNCHANGED)

        def at(pose: Pose, image=image, origin=origin):
            ahead, left = origin.to_local(pose.x, pose.y)
            return image[round(127.5 - 2 * left), round(127.5 + 2 * ahead)]

        assert image.shape == (256, 256) and set(np.unique(image)) >= {0, 1, 2, 3}
        assert at(stage.origin) == at(stage.exit.pose_at(30.0)) == 1
        assert at(stage.exit.pose_at(30.0).moved(0.0, stage.exit.width_at(30.0) / 2)) >= 3


def test_a_moving_lidars_two_half_turns_make_one_cloud_in_the_egos_frame(kerbton, tmp_path):
    rig = [
        {"type": "sensor.lidar.ray_cast_semantic", "id": "lidar", "z": 2.5, "yaw": 180.0},
        {"type": "sensor.camera.depth", "id": "depth", "x": 2.5, "z": 1.0, "width": 41, "height": 21},
        {"type": "sensor.other.radar", "id": "radar", "x": 2.5, "z": 1.0, "horizontal_fov": 2, "vertical_fov": 2},
    ]
    stage = Stage(kerbton, tmp_path, rig=rig)
    van = stage.world.spawn("vehicle.carlamotors.carlacola", stage.origin.moved(18.0), 0.0)
    stage.world.simulation.set_constant_velocity(stage.world.ego_id, (8.0, 0.0))
    box = stage.frame(6)[1][1]
    rear = box["position"][0] + stage.world.simulation.blueprint(van).centre[0] - box["extent"][0]
    cloud = laspy.read(stage.last("lidar"))
    points = cloud.xyz[cloud.point_source_id == van]
    assert points[:, 0] == pytest.approx(rear, abs=0.01)
    assert points[:, 1].min() < -1 and points[:, 1].max() > 1
    assert 0.9 * len(points) < box["num_points"] <= len(points)
    assert cv2.imread(str(stage.last("depth")), cv2.IMREAD_UNCHANGED)[10, 20] == round((rear - 2.5) / 50 * 255)
    depth, _, _, velocity = np.load(stage.last("radar")).T
    assert (depth.mean(), velocity.mean()) == pytest.approx((rear - 2.5, -8.0), abs=0.02)
