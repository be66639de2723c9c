"""What the agent saw, decided and did on one tick."""

import math
from dataclasses import dataclass, field

import numpy as np

from kerbline.roads.route import Route
from kerbline.scene.actors import Actors
from kerbline.scene.explanation import Cause, Explanation, FreeMove, VehicleLights
from kerbline.scene.geometry import Array, Pose
from kerbline.scene.plan import Command, LocalGoal, Path, Prediction, Trajectory
from kerbline.scene.scene import Scene

STAGES = ("observe", "predict", "behaviour", "path", "speed", "safety", "control")
_WAYPOINT_TIMES = 0.25 * np.arange(1, 17)


@dataclass(frozen=True)
class Step:
    scene: Scene
    command: Command
    state: str
    reason: str
    """Why the car is in that state."""
    planner: str
    """Whose path was used: an on-road planner's name, `hybrid-a-star`, `braking`, or `none` while standing by."""
    goal: LocalGoal | None = None
    prediction: Prediction = field(default_factory=Prediction.empty)
    trajectory: Trajectory | None = None
    """With a kept plan, its `t0` is before the scene's time. `prediction` and `explanation` are then as of `t0`."""
    latency_ms: float = 0.0
    stage_ms: dict[str, float] = field(default_factory=dict)
    deviation_m: float = 0.0
    lane_offset_m: float = 0.0
    """From the middle of the route's lane, positive to the left."""
    speed_limit: float = math.nan
    emergency: bool = False
    fault: str = ""
    """A planner's exception or an unusable scene, for which the car brakes."""
    waiting_for: str = ""
    """What holds the car up, such as "light 12" or "actor 57"; empty when nothing does."""
    speed_planner: str = ""
    """Whose speed profile was used."""
    stitch_reset: bool = False
    """The car was too far from the last plan to go on from it, so this plan starts at the car."""
    over_limit: str = ""
    """Why the car may drive above the legal limit on this tick; empty while it may not."""
    lights: VehicleLights = VehicleLights.NONE
    explanation: Explanation = field(default_factory=Explanation)
    tracks: Actors | None = None
    """What the driver took to be around it. The ids in `waiting_for`, `prediction` and `explanation` are these."""
    points: Array | None = None
    """With a LiDAR, x and y of what it shows above the ground: one point for each 0.1 m cell."""
    causes: tuple[Cause, ...] = ()
    """Everything that lowers the car's speed on this tick, whether or not it stands yet."""
    intent: Path | None = None
    """The way that the car means to take. While it waits to go round something, that is the way round."""
    names_causes: bool = True
    """False for a user's policy, which has no way to fill in `waiting_for`."""
    move: FreeMove | None = None
    scene_age: float = 0.0
    """Seconds since the scene that `tracks` came from; more than 0 with `lag.delay_ms`."""
    believed_pose: Pose | None = None
    """Where the driver took the car to be, if not where `scene` has it."""
    detour: Route | None = None
    """The new route, on the tick on which the driver leaves a closed one."""


@dataclass(frozen=True)
class Advice:
    """What the driver would do from the present scene."""

    command: Command
    target_speed: float
    """m/s that it plans to have in half a second; negative in reverse."""
    waypoints: Array
    """(16, 2) x and y of the rear axle at each of the next quarter seconds."""
    step: Step

    @staticmethod
    def of(step: Step) -> "Advice":
        trajectory = step.trajectory
        if trajectory is None:
            return Advice(step.command, 0.0, np.tile(step.scene.ego[:2], (len(_WAYPOINT_TIMES), 1)), step)
        path, profile = trajectory.path, trajectory.profile
        s = np.interp(_WAYPOINT_TIMES, profile.t, profile.s)
        speed = float(np.interp(_WAYPOINT_TIMES[1], profile.t, profile.speed))
        waypoints = np.column_stack([np.interp(s, path.s, path.x), np.interp(s, path.s, path.y)])
        return Advice(step.command, -speed if trajectory.reverse else speed, waypoints, step)
