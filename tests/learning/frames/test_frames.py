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
from kerbline.roads.model import SignalKind
from kerbline.roads.routing import Waypoint, plan_route
from kerbline.scene.geometry import Box, Pose
from kerbline.scene.plan import Command, Path, SpeedProfile, Trajectory
from kerbline.scene.scene import LightState, StopSign
from kerbline.simulator.world import BuiltinWorld


class Stage:
    """The ego stands `before` metres from the end of a straight lane that has a signal. Its route turns left there."""

    def __init__(self, kerbton, folder, kind=SignalKind.LIGHT, before=20.0, rig=()):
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
        self.vehicle, self.options = self.world.spawn_ego(self.origin, 0.0), Options(rig=rig)
        source = BuiltinSource(self.world, self.options.mounts)
        self.collector = Collector(folder, self.options, source, kerbton, route, self.vehicle, 0.05)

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
    measurements, (ego, person, cone, *signals) = stage.frame(waiting_for=f"actor {walker}")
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
    measurements, boxes = stage.frame(waiting_for=f"light {stage.line.signal_id}", speed_limit=30 / 3.6)
    ours = [box for box in boxes if box.get("affects_ego")]
    assert {box["state"] for box in ours} == {"Red"} and len(ours) < len(boxes) - 1
    assert min(ours, key=lambda box: box["distance"])["position"] == pytest.approx([20, 0, 0], abs=0.01)
    assert measurements["light_hazard"] and measurements["speed_reduced_by_obj_distance"] == pytest.approx(20, abs=0.01)
    assert (measurements["command"], measurements["next_command"]) == (4, 1)
    assert measurements["target_point"] == pytest.approx([20, 0], abs=1.1)
    assert measurements["target_point_next"][1] < -5
    assert (measurements["brake"], measurements["target_speed"]) == (True, 0.0)
    assert (measurements["speed_limit"], measurements["kerbline"]["speed_limit"]) == (50 / 3.6, 30 / 3.6)


def test_a_stop_sign_affects_the_ego_until_it_has_stood_and_may_go(kerbton, tmp_path):
    stage = Stage(kerbton, tmp_path, SignalKind.STOP, before=6.0)
    measurements, boxes = stage.frame(5, waiting_for=f"stop sign {stage.line.signal_id}")
    assert measurements["stop_sign_hazard"] and measurements["stop_sign_close"]
    assert [box["class"] for box in boxes if box.get("affects_ego")] == ["stop_sign"]
    assert not any(box.get("affects_ego") for box in stage.frame(5)[1])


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
