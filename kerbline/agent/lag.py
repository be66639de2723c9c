"""Time lag: hold scenes back as slow perception and planning would, and make up for it."""

from collections import deque
from dataclasses import replace

import numpy as np

from kerbline.config.settings import Lag
from kerbline.scene.actors import VX, VY, YAW, YAW_RATE, Actors, X, Y
from kerbline.scene.plan import Trajectory
from kerbline.scene.scene import Scene

_INTERRUPTED = 0.5
"""s without a scene, as during a free-space move, after which those that are held are of no use."""


class DelayLine:
    def __init__(self, lag: Lag) -> None:
        self._lag = lag
        self._scenes: deque[Scene] = deque()

    @property
    def age(self) -> float:
        """Seconds by which the last scene to plan from was old."""
        return self._scenes[-1].t - self._scenes[0].t if self._scenes else 0.0

    def scene_to_plan_from(self, scene: Scene, driven: Trajectory | None) -> Scene:
        """The delayed scene, stamped with the present time. With compensation it is also carried forward to it."""
        if not self._lag.delay_ms:
            return scene
        if self._scenes and not 0.0 <= scene.t - self._scenes[-1].t < _INTERRUPTED:
            self._scenes.clear()
        self._scenes.append(scene)
        while len(self._scenes) > 1 and self._scenes[1].t <= scene.t - self._lag.delay_ms / 1000 + 1e-6:
            self._scenes.popleft()
        old = self._scenes[0]
        return _carried_forward(old, scene.t, driven) if self._lag.compensate else replace(old, t=scene.t)


def _carried_forward(scene: Scene, t: float, driven: Trajectory | None) -> Scene:
    """Actors go on as they were going, and the car as it was told to."""
    age, ego, table = t - scene.t, scene.ego, scene.actors.table.copy()
    table[:, [X, Y, YAW]] += age * table[:, [VX, VY, YAW_RATE]]
    speed = max(ego.speed + ego.acceleration * age, 0.0)
    distance = age * (ego.speed + speed) / 2
    pose = ego.pose._replace(yaw=ego.yaw + ego.curvature * distance / 2).moved(distance)
    yaw = ego.yaw + ego.curvature * distance
    if driven and not driven.reverse:
        planned = float(np.interp(t - driven.t0, driven.profile.t, driven.profile.speed))
        speed = min(max(planned, speed - 0.5), speed + 0.5) if ego.speed > 0.05 else speed
    return replace(scene, t=t, ego=ego._replace(x=pose.x, y=pose.y, yaw=yaw, speed=speed), actors=Actors(table))
