"""The ego as scripts see it."""

import math

from kerbline.carla_scenarios.scripted.blocks.tracks import Track
from kerbline.scene.geometry import Pose
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec

STANDING = 0.2
"""m/s"""


class Ego:
    """Its body, its progress along the route, and the scene around it, as of the latest tick."""

    def __init__(self, route: Track, vehicle: VehicleSpec, scene: Scene) -> None:
        self.route, self.vehicle = route, vehicle
        self.progress = 0.0
        self._began = self._last_moved = scene.t
        self.update(scene)

    def update(self, scene: Scene) -> None:
        self.scene = scene
        self.t = scene.t - self._began
        self.body = self.vehicle.body(scene.ego.pose)
        self.speed = abs(scene.ego.speed)
        if self.speed > STANDING:
            self._last_moved = scene.t
        self.standing_for = scene.t - self._last_moved
        row = self.route.row_at(self.progress)
        self.progress = self.route.path[max(row - 10, 0) : row + 20].project(self.body.x, self.body.y)[0]

    def distance_to(self, pose: Pose) -> float:
        return math.hypot(pose.x - self.body.x, pose.y - self.body.y)

    def is_past(self, pose: Pose) -> bool:
        return pose.to_local(self.body.x, self.body.y)[0] > 0.0

    def is_about_to_reach(self, pose: Pose, seconds: float, metres: float) -> bool:
        """ScenarioRunner's usual trigger: within a time at the present speed, or a distance, as the crow flies."""
        return self.distance_to(pose) < max(seconds * self.speed, metres)
