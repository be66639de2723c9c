"""Traffic lights and stop signs as boxes on the road, and which of them bear on the car."""

import math
from typing import NamedTuple

import numpy as np

from kerbline.learning.frames.source import inner_pose, matrix_of
from kerbline.roads.model import RoadMap, Signal, SignalKind, StopLine
from kerbline.roads.routing import Route
from kerbline.scene.geometry import Array, Pose
from kerbline.scene.scene import Scene, StopSign

REACH = 64.0  # m
STOPPED = 0.1  # m/s
STOP_SECONDS, STOP_WITHIN = 0.3, 3.0
"""A stop sign is served by standing this long, with the car's origin at most this many metres before its box."""
_SIGN_SIGHT = 15.0  # m
_SAME_PLACE = 2.0  # m
_JUNCTION_WITHIN = 15.0  # m


class Post(NamedTuple):
    """A light has one on each lane that it governs."""

    kind: SignalKind
    id: str
    matrix: Array


class Meeting(NamedTuple):
    s: float
    kind: SignalKind
    id: str


class Signals:
    def __init__(self, road_map: RoadMap, route: Route) -> None:
        self._route = route
        lights = (line for line in road_map.stop_lines if line.kind == SignalKind.LIGHT)
        signs = (signal for signal in road_map.signals.values() if signal.kind == SignalKind.STOP)
        self.posts = [_post(road_map.signals[line.signal_id], *_before_junction(road_map, line)) for line in lights]
        self.posts += [_post(sign, sign.trigger.x, sign.trigger.y, sign.trigger_z) for sign in signs]
        self._places = np.array([post.matrix[:2, 3] for post in self.posts]).reshape(-1, 2)
        self._meetings = _meetings(road_map, route)
        self._reported: set[str] = set()
        self._s = 0.0
        self._moved_at = 0.0

    def update(self, scene: Scene, origin: Pose, s: float) -> None:
        self._s = s
        for sign in scene.stop_signs:
            if sign.id not in self._reported:
                self._reported.add(sign.id)
                self._add(sign)
        if abs(scene.ego.speed) >= STOPPED:
            self._moved_at = scene.t
        elif (
            scene.t - self._moved_at > STOP_SECONDS
            and (ahead := self.next(SignalKind.STOP))
            and self._is_at(ahead, origin)
        ):
            self._meetings.remove(ahead)

    def _is_at(self, meeting: Meeting, origin: Pose) -> bool:
        post = next(post for post in self.posts if (post.kind, post.id) == (meeting.kind, meeting.id))
        return meeting.s - self._s < _SIGN_SIGHT and origin.to_local(*inner_pose(post.matrix)[:2])[0] < STOP_WITHIN

    def next(self, kind: SignalKind) -> Meeting | None:
        """A stop sign counts until the car has stood at it."""
        return next((meeting for meeting in self._meetings if meeting.kind == kind and meeting.s > self._s), None)

    def near(self, ego: Array) -> list[Post]:
        return [self.posts[row] for row in np.flatnonzero(np.linalg.norm(self._places - ego[:2, 3], axis=1) < REACH)]

    def _add(self, sign: StopSign) -> None:
        """A sign that the world reports, unless the map holds it too."""
        box, route = sign.trigger, self._route
        post = Post(SignalKind.STOP, sign.id, matrix_of(box.pose, sign.z))
        known = (other.matrix[:2, 3] for other in self.near(post.matrix) if other.kind == SignalKind.STOP)
        if any(math.dist(place, post.matrix[:2, 3]) < _SAME_PLACE for place in known):
            return
        self.posts.append(post)
        self._places = np.vstack([self._places, post.matrix[:2, 3]])
        ahead, left = box.pose.to_local(route.points[:, 0], route.points[:, 1])  # type: ignore[arg-type]
        inside = (np.abs(ahead) < box.half_length + 0.5) & (np.abs(left) < box.half_width + 0.5)
        inside &= np.abs(route.points[:, 2] - sign.z) < 2 * _SAME_PLACE
        leaving = route.s[inside & ~np.append(inside[1:], False)].tolist()
        self._meetings = sorted([*self._meetings, *(Meeting(s, SignalKind.STOP, sign.id) for s in leaving)])


def _post(signal: Signal, x: float, y: float, z: float) -> Post:
    """Headed as CARLA heads the signal's actor: a quarter turn to the right of its landmark, unless it is paint."""
    yaw = signal.pose.yaw - (0.0 if signal.name == "Stencil_STOP" else math.pi / 2)
    return Post(signal.kind, signal.id, matrix_of(Pose(x, y, yaw), z))


def _light_s(road_map: RoadMap, line: StopLine) -> float:
    """PDM-Lite puts a light where its lane enters the junction."""
    lane = road_map.lanes[line.lane]
    enters = lane.junction < 0 and any(road_map.table.junction[after] >= 0 for after in lane.successors)
    return lane.length if enters and lane.length - line.s < _JUNCTION_WITHIN else line.s


def _before_junction(road_map: RoadMap, line: StopLine) -> tuple[float, float, float]:
    lane, s = road_map.lanes[line.lane], _light_s(road_map, line)
    return (*lane.pose_at(s)[:2], lane.z_at(s))


def _meetings(road_map: RoadMap, route: Route) -> list[Meeting]:
    meetings = []
    for rows in np.split(np.arange(len(route.s)), np.flatnonzero(np.diff(route.point_lanes)) + 1):
        for line in road_map.stop_lines_on(int(route.point_lanes[rows[0]])):
            beyond = (_light_s(road_map, line) if line.kind == SignalKind.LIGHT else line.s) - route.point_s[rows]
            nearest = np.abs(beyond).argmin()
            if abs(beyond[nearest]) < _SAME_PLACE:
                meetings.append(Meeting(float(route.s[rows[nearest]] + beyond[nearest]), line.kind, line.signal_id))
    return sorted(meetings)
