"""Our own topics of a recording, as MessagePack. Positions are in the inner frame.

Arrays are little-endian float32, a column after another, with x and y taken from a nearby origin so that they keep
their precision in a large town. The s-t graph is little-endian int16 in decimetres, a row after another.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import msgpack
import numpy as np

from kerbline.agent.step import Step
from kerbline.behaviour.mission import Mission
from kerbline.perception.grid import is_static
from kerbline.roads.car_park import CarPark
from kerbline.roads.model import LanePosition
from kerbline.roads.route import LaneChange, Route, TurnRound
from kerbline.roads.shapes import Shape
from kerbline.scene.actors import CONFIDENCE, Actors, X, Y
from kerbline.scene.explanation import ActiveConstraint, Assessment, Explanation, StGraph, VehicleLights
from kerbline.scene.geometry import Array, Box, Pose, box_corners
from kerbline.scene.plan import Command
from kerbline.scene.scene import CarState, LightState, Scene, StopSign
from kerbline.scene.statics import Statics

FORMAT_VERSION = 3
"""Version 2 adds keys to a tick: the explanation, the vehicle's lights, and what `Hindsight` gives.
Version 3 puts each message into an `envelope`, and adds what the driver believed and its low-speed moves."""
RUN, MISSION, MAP, TICK = "/kerbline/run", "/kerbline/mission", "/kerbline/map", "/kerbline/tick"

BELIEF_REACH = 80.0
PREDICTION_REACH = 60.0
PREDICTION_POINTS = 9
CURVE_POINTS = 36
MOST_POINTS, _POINT_UNITS = 400, 20
_PLAIN = ("state", "reason", "planner", "latency_ms", "stage_ms", "deviation_m", "lane_offset_m", "speed_limit")
_IF_ANY = ("waiting_for", "speed_planner", "over_limit", "stitch_reset", "scene_age", "believed_pose")
_ST_UNITS, _OFF_THE_PATH = 10, 32767


def pack(message: Any) -> bytes:
    return msgpack.packb(message, default=lambda value: value.tolist())


def _packed(columns: Sequence[Array] | Array, origin: Sequence[float] = (0.0, 0.0), x_column: int = 0) -> bytes:
    table = np.array(columns, dtype=float, order="C")
    table[x_column] -= origin[0]
    table[x_column + 1] -= origin[1]
    return table.astype("<f4").tobytes()


def _unpacked(data: bytes, columns: int, origin: Sequence[float] = (0.0, 0.0), x_column: int = 0) -> Array:
    table = np.frombuffer(data, "<f4").reshape(columns, -1).T.astype(float, order="C")
    table[:, x_column : x_column + 2] += origin[:2]
    return table


def _spread(count: int, most: int) -> Array:
    """Up to `most` of `count` rows, the first and the last among them."""
    return np.arange(count) if count <= most else np.arange(most) * (count - 1) // (most - 1)


def _origin(ego: Sequence[float]) -> Sequence[float]:
    return ego[:2] if math.isfinite(ego[0] + ego[1]) else (0.0, 0.0)


def _explanation_message(explanation: Explanation) -> dict[str, Any]:
    message: dict[str, Any] = {"constraints": explanation.constraints, "assessments": explanation.assessments}
    graph = explanation.st_graph
    if len(graph.ids):
        edges = np.array([graph.low, graph.high]) * _ST_UNITS
        edges = np.where(np.isfinite(graph.low), edges.round().clip(-_OFF_THE_PATH, _OFF_THE_PATH - 1), _OFF_THE_PATH)
        message["st_graph"] = graph.ids, edges.astype("<i2").tobytes()
    return {key: value for key, value in message.items() if value}


def _st_graph_of(ids: list[int], data: bytes) -> StGraph:
    low, high = np.frombuffer(data, "<i2").reshape(2, len(ids), -1)
    taken = low != _OFF_THE_PATH
    return StGraph(np.array(ids), np.where(taken, low / _ST_UNITS, np.inf), np.where(taken, high / _ST_UNITS, -np.inf))


def tick_message(step: Step) -> dict[str, Any]:
    scene, goal, trajectory = step.scene, step.goal, step.trajectory
    origin = _origin(scene.ego)
    boxes = step.prediction.boxes
    near = np.hypot(boxes[:, 0, 0] - origin[0], boxes[:, 0, 1] - origin[1]) < PREDICTION_REACH
    futures = boxes[:, _spread(boxes.shape[1], PREDICTION_POINTS), :2][near]
    message = {name: getattr(step, name) for name in (*_PLAIN, "emergency", "fault", "command")} | {
        "t": scene.t,
        "ego": scene.ego,
        "actors": _packed(scene.actors.table.T[:CONFIDENCE], origin, X),
        "lights": dict(scene.lights),
        "stop_signs": scene.stop_signs,
        "doors": sorted(scene.doors),
        "futures": (futures.shape[1], _packed(futures.reshape(-1, 2).T, origin)),
        "vehicle_lights": int(step.lights),
    }
    message |= {name: value for name in _IF_ANY if (value := getattr(step, name))}
    message |= _explanation_message(step.explanation)
    if (scene.actors.table[:, CONFIDENCE] != 1.0).any():
        message["confidence"] = scene.actors.table[:, CONFIDENCE]
    if step.tracks is not None:
        tracks = step.tracks.table
        tracks = tracks[np.hypot(tracks[:, X] - origin[0], tracks[:, Y] - origin[1]) < BELIEF_REACH]
        message["believed"] = _packed(tracks.T[:CONFIDENCE], origin, X)
    if step.points is not None:
        points = step.points[_spread(len(step.points), MOST_POINTS)] - origin
        message["points"] = (points * _POINT_UNITS).round().astype("<i2").tobytes()
    if step.move is not None:
        legs = ((path, reverse, _spread(len(path), CURVE_POINTS // 2)) for path, reverse in step.move.legs)
        message["move_goal"] = step.move.goal
        message["move"] = [(_packed([path.x[rows], path.y[rows]], origin), bool(back)) for path, back, rows in legs]
    if goal is not None:
        line, rows = goal.reference, _spread(len(goal.reference), CURVE_POINTS)
        columns = line.x, line.y, line.yaw, goal.left, goal.right, goal.centre, goal.speed_limit
        message["goal"] = _packed([column[rows] for column in columns], origin)
        message["stop"] = line.pose_at(goal.stop_s) if goal.stop_s <= line.s[-1] else None
    if trajectory is not None:
        path, profile = trajectory.path, trajectory.profile
        rows, times = _spread(len(path), CURVE_POINTS), _spread(len(profile.t), CURVE_POINTS // 2)
        message["path"] = _packed([path.x[rows], path.y[rows], path.s[rows] - path.s[0]], origin)
        message["profile"] = _packed([profile.t[times], profile.s[times] - path.s[0], profile.speed[times]])
        message["plan_age"] = scene.t - trajectory.t0
    return message


class Tick:
    """One recorded tick. Its arrays are unpacked when asked for. What format 1 lacks is empty, or NaN."""

    def __init__(self, message: dict[str, Any]) -> None:
        self._message = message
        self.t: float = message["t"]
        self.ego = CarState(*message["ego"])
        self.command = Command(*message["command"])
        self.state, self.reason, self.planner = message["state"], message["reason"], message["planner"]
        self.latency_ms, self.stage_ms = message["latency_ms"], message["stage_ms"]
        self.deviation_m, self.lane_offset_m = message["deviation_m"], message["lane_offset_m"]
        self.speed_limit = message["speed_limit"]
        self.emergency, self.fault = message["emergency"], message["fault"]
        self.lights: dict[str, int] = message["lights"]
        self.stop: Pose | None = Pose(*message["stop"]) if message.get("stop") else None
        self.vehicle_lights = VehicleLights(message.get("vehicle_lights", 0))
        self.waiting_for: str = message.get("waiting_for", "")
        self.speed_planner: str = message.get("speed_planner", "")
        self.over_limit: str = message.get("over_limit", "")
        self.stitch_reset: bool = message.get("stitch_reset", False)
        self.scene_age: float = message.get("scene_age", 0.0)
        self.believed_pose = Pose(*message["believed_pose"]) if "believed_pose" in message else None
        self.move_goal = Pose(*message["move_goal"]) if "move_goal" in message else None
        self.plan_age: float = message.get("plan_age", 0.0)
        """Seconds from the plan's start to this tick."""
        self.acceleration: float = message.get("acceleration", math.nan)
        self.planned_speed: float = message.get("planned_speed", math.nan)
        self.deviation_1s_m: float = message.get("deviation_1s_m", math.nan)

    def _table(self, data: bytes, columns: int, x_column: int = 0) -> Array:
        return _unpacked(data, columns, _origin(self.ego), x_column)

    @property
    def actors(self) -> Actors:
        actors = Actors(self._table(self._message["actors"], CONFIDENCE, X))
        actors.table[:, CONFIDENCE] = self._message.get("confidence", 1.0)
        return actors

    @property
    def believed(self) -> Actors | None:
        """The driver's tracks within `BELIEF_REACH`; None if they were not recorded."""
        return Actors(self._table(self._message["believed"], CONFIDENCE, X)) if "believed" in self._message else None

    @property
    def grid(self) -> Actors:
        """The static grid's shapes among those."""
        believed = self.believed or Actors.of()
        return believed.where(is_static(believed.ids))

    @property
    def points(self) -> Array:
        """(n, 2) of a LiDAR's returns from above the ground."""
        return np.frombuffer(self._message.get("points", b""), "<i2").reshape(-1, 2) / _POINT_UNITS + _origin(self.ego)

    @property
    def move_legs(self) -> list[tuple[Array, bool]]:
        """What was left of a low-speed manoeuvre: each leg's (n, 2) points, and whether it is driven in reverse."""
        return [(self._table(data, 2), reverse) for data, reverse in self._message.get("move", ())]

    @property
    def scene(self) -> Scene:
        signs = tuple(StopSign(name, Box(*box), z) for name, box, z in self._message["stop_signs"])
        lights = {name: LightState(state) for name, state in self.lights.items()}
        doors, statics = frozenset(self._message.get("doors", ())), Statics(box_corners(self.grid.boxes))
        return Scene(self.t, self.ego, self.actors, lights, signs, doors, statics)

    @property
    def explanation(self) -> Explanation:
        message = self._message
        return Explanation(
            tuple(ActiveConstraint(*each) for each in message.get("constraints", ())),
            tuple(Assessment(*each) for each in message.get("assessments", ())),
            _st_graph_of(*message["st_graph"]) if "st_graph" in message else StGraph(),
        )

    @property
    def futures(self) -> Array:
        """(rows, points, 2): where nearby actors were expected to go."""
        points, data = self._message["futures"]
        return self._table(data, 2).reshape(-1, points, 2)

    @property
    def corridor(self) -> Array:
        """(n, 2): the outline of the road that the goal allowed; empty if there was no goal."""
        x, y, yaw, left, right, _, _ = self._table(self._message.get("goal", b""), 7).T
        centre, normal = np.column_stack([x, y]), np.column_stack([-np.sin(yaw), np.cos(yaw)])
        return np.concatenate([centre + normal * left[:, None], (centre + normal * right[:, None])[::-1]])

    @property
    def stop_line(self) -> Array:
        """(2, 2): the ends of a 2 m line across the place where the car is to stop; empty if there is none."""
        return np.array([self.stop.moved(0.0, side)[:2] for side in (-1.0, 1.0)] if self.stop else []).reshape(-1, 2)

    @property
    def profile(self) -> Array:
        """(n, 3): seconds from the plan's start, distance along the path, speed."""
        return _unpacked(self._message.get("profile", b""), 3)

    @property
    def path(self) -> Array:
        """(n, 2): all of the planned path."""
        return self._table(self._message.get("path", b""), 3)[:, :2]

    @property
    def plan(self) -> Array:
        """(n, 2): the part of the path that the speed plan covers."""
        if "path" not in self._message:
            return np.zeros((0, 2))
        x, y, s = self._table(self._message["path"], 3).T
        start, end = self.profile[[0, -1], 1]
        at = np.concatenate([[start], s[(s > start) & (s < end)], [end]])
        return np.column_stack([np.interp(at, s, x), np.interp(at, s, y)])


def map_message(shapes: Iterable[Shape]) -> list[Any]:
    return [(style, points[0], _packed(points.T, points[0]), signal) for style, points, signal in shapes]


def shapes_of(message: list[Any]) -> list[Shape]:
    return [Shape(style, _unpacked(data, 2, origin), signal) for style, origin, data, signal in message]


def mission_message(mission: Mission) -> dict[str, Any]:
    route = vars(mission.route) if mission.route else None
    parking = {"car_park": mission.car_park.as_values() if mission.car_park else None, "tail_in": mission.tail_in}
    kept = {"keep_to_route": mission.keep_to_route}
    return {"route": route, "park": mission.park, "drive_through": mission.drive_through} | parking | kept


def mission_of(message: dict[str, Any]) -> Mission:
    route, park = message["route"], message["park"]
    if route is not None:
        ends = LanePosition(*route["start"]), LanePosition(*route["goal"])
        points, s, lanes, lane_s = (np.array(route[name]) for name in ("points", "s", "point_lanes", "point_s"))
        changes = tuple(LaneChange(*change) for change in route["changes"])
        turns = tuple(TurnRound(*turn) for turn in route.get("turns", ()))
        route = Route(
            tuple(route["lanes"]), *ends, points, s, lanes, lane_s, changes, turns, tuple(route.get("via", ()))
        )
    park = Pose(*park) if isinstance(park, list) else park
    car_park = CarPark.of_values(message["car_park"]) if message.get("car_park") else None
    kept = message.get("keep_to_route", True)  # A driver that did not record this took no detours.
    return Mission(route, park, message["drive_through"], car_park, message.get("tail_in", False), keep_to_route=kept)
