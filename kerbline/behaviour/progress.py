"""Where the car is on its route, from which each tick's frame is made."""

import math

from kerbline.behaviour.blockage import find_blockage
from kerbline.behaviour.frame import Frame, locate
from kerbline.behaviour.obstacles import survey
from kerbline.behaviour.patience import Patience
from kerbline.behaviour.plan import Plan
from kerbline.behaviour.reference_line import ReferenceLine
from kerbline.behaviour.status import StatusWatch
from kerbline.config.settings import Driving
from kerbline.perception.prediction import Forecast
from kerbline.perception.tracking import Tracks
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec

_FIRST_SEARCH, _SEARCH = 40.0, 5.0
"""m along the line within which the car is looked for; the second grows with the distance that it has moved."""
_STANDS = 0.1
"""m/s"""
_SHARE_OF_GRIP = 0.55
"""For each of braking and cornering, which may come together."""


class Progress:
    def __init__(self, vehicle: VehicleSpec, driving: Driving) -> None:
        self._vehicle, self._driving = vehicle, driving
        self._watch, self.patience = StatusWatch(), Patience()
        self._scene: Scene | None = None
        self._still_for = 0.0
        self.grip = math.inf
        """m/s2 that the tyres give."""
        self.follow(())

    def follow(self, lines: tuple[ReferenceLine, ...], driven: float = 0.0) -> None:
        """The car is first looked for `driven` metres from the start."""
        self.lines, self._driven = lines, driven
        self.frame: Frame | None = None
        """As of the last tick, on the line of the plan that was chosen."""
        self.plan: Plan | None = None

    def observe(
        self, scene: Scene, tracks: Tracks, forecast: Forecast, max_speed: float, goal_s: float
    ) -> Frame | None:
        before, self._scene = self._scene or scene, scene
        dt = max(scene.t - before.t, 0.0)
        self._still_for = self._still_for + dt if abs(scene.ego.speed) < _STANDS else 0.0
        if not self.lines:
            return None
        leg, near = (self.frame.leg, self.frame.s) if self.frame else (0, self.lines[0].start_s + self._driven)
        reach = _SEARCH + 3.0 * math.dist(scene.ego[:2], before.ego[:2])
        if not self.plan:  # The car has only begun, or is on a free-space move, which may cut across the line.
            near = self.lines[leg].nearest_pass(scene.ego.pose, near, max(reach, _FIRST_SEARCH))
        place = locate(self.lines[leg], scene, near, reach)
        obstacles = survey(self.lines[leg], place.s, tracks)
        statuses = self._watch.update(scene, self.lines[leg], place.s, obstacles)
        frame = Frame(
            scene, self._vehicle, _on_grip(self._driving, self.grip), tracks, forecast, self.lines, leg, *place,
            obstacles, dt, self._still_for, max_speed, goal_s, self.plan, statuses, self.patience.waits,
            self.grip,
        )  # fmt: skip
        blockage = find_blockage(frame)
        self.frame = frame.blocked_by(blockage) if blockage else frame
        return self.frame

    def move_on(self, scene: Scene) -> None:
        """Follow the car on a tick that is not planned. The next frame's `dt` takes that tick in."""
        if frame := self.frame:
            self.frame = frame.moved_to(scene, locate(frame.line, scene, frame.s, _SEARCH))


def _on_grip(driving: Driving, grip: float) -> Driving:
    """The comfort values that plans may count on. The headway grows as the braking shrinks."""
    if grip == math.inf:
        return driving
    usable = {key: min(getattr(driving, key), _SHARE_OF_GRIP * grip) for key in ("braking", "lateral_acceleration")}
    headway = driving.headway * driving.braking / usable["braking"]
    return driving.model_copy(
        update=usable | {"acceleration": min(driving.acceleration, 0.8 * grip), "headway": headway}
    )
