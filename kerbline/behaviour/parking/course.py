"""A piece of a free-space path as a reference line, so that the rules of the road and the actors' status apply."""

import math
from dataclasses import dataclass, replace

import numpy as np

from kerbline.behaviour.reference_line import Control, ReferenceLine, crosswalks_on, junctions_and_controls
from kerbline.roads.model import RoadMap, SignalKind
from kerbline.roads.reference import SPACING, Side
from kerbline.scene.geometry import Array, Pose
from kerbline.scene.plan import Path
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec

_STRAIGHT_ON = 10.0
"""m that a line runs on from either end of its piece."""
_HALF_A_LANE = 1.75
_NO_SIGN = 30 / 3.6
"""m/s where the map gives no limit."""
_BESIDE_A_LANE, _ALONG_A_LANE = 1.0, math.pi / 3
"""m and rad within which a lane's lights and signs are the car's too."""
_SIGN_SEEN, _SIGN_AHEAD, _SIGN_PAST = 25.0, 4.0, 1.5
"""m from the car, and before and after it along its lane, within which a stop sign applies to a car in a car park."""
_AGAINST = math.cos(math.radians(105.0))


@dataclass(frozen=True)
class Course:
    """It is seen in the direction of travel: in reverse the car is one whose nose is its tail."""

    path: Path
    """The piece, and what lies beyond it. `s` is the piece's."""
    end: float
    """Of the piece."""
    reverse: bool
    line: ReferenceLine
    """Its `s` is `line.start_s` more."""
    vehicle: VehicleSpec

    @staticmethod
    def along(
        road_map: RoadMap, vehicle: VehicleSpec, piece: Path, reverse: bool, z: float, onward: Array | None = None
    ) -> "Course":
        """`onward` is (n, 2) points along the lane in which the piece ends, if the car will drive on."""
        path = replace(piece, yaw=piece.yaw + math.pi, curvature=-piece.curvature) if reverse else piece
        if onward is not None and len(onward) > 2:
            path = _joined(path, Path.through(np.vstack([(path.x[-1], path.y[-1]), onward])))
        s = np.arange(-_STRAIGHT_ON, path.s[-1] + _STRAIGHT_ON, SPACING)
        x, y, yaw, curvature = (np.interp(s, path.s, values) for values in (path.x, path.y, path.yaw, path.curvature))
        beyond = s - s.clip(0.0, path.s[-1])
        even = Path(
            s + _STRAIGHT_ON, x + beyond * np.cos(yaw), y + beyond * np.sin(yaw), yaw, curvature * (beyond == 0)
        )
        line = _annotated(road_map, even, z, _STRAIGHT_ON + float(piece.s[-1]))
        if reverse:
            line, vehicle = replace(line, controls=()), replace(vehicle, rear_overhang=vehicle.front)
        elif beside := _signs_beside(road_map, even, z, vehicle, line):
            line = replace(line, controls=tuple(sorted([*line.controls, *beside], key=lambda each: each.line)))
        return Course(path, float(piece.s[-1]), reverse, line, vehicle)

    def facing_ahead(self, scene: Scene) -> Scene:
        """Lights and signs are for those who drive forwards."""
        if not self.reverse:
            return scene
        ego = scene.ego
        turned = ego._replace(yaw=ego.yaw + math.pi, speed=-ego.speed, acceleration=-ego.acceleration)
        return replace(scene, ego=turned, stop_signs=())


def _annotated(road_map: RoadMap, path: Path, z: float, end_s: float) -> ReferenceLine:
    """With the junctions, lights, signs and crosswalks that it meets. It has no lanes beside it."""
    count, table = len(path), road_map.table
    heights, none = np.full(count, z), np.zeros(count, dtype=np.int64)
    matches = road_map.match_lanes(np.column_stack([path.x, path.y, heights, path.yaw]), margin=_BESIDE_A_LANE)
    matches = matches[np.abs(matches[:, 4]) < _ALONG_A_LANE]
    matches = matches[np.argsort(-np.abs(matches[:, 3]), kind="stable")]  # The nearest lane is written last.
    rows, lanes = matches[:, :2].astype(np.int64).T
    lane, limit = none - 1, np.full(count, np.nan)
    lane[rows], limit[rows] = lanes, table.speed_limit[table.first[lanes]]
    inside = (lane >= 0) & (table.junction[lane] >= 0)
    for run in np.split(np.arange(count), np.flatnonzero(np.diff(inside)) + 1):
        if inside[run[0]]:  # Of the lanes that overlap in a junction, the path is taken to follow one.
            lane[run] = np.bincount(lane[run]).argmax()
    stops = {}
    for index in np.unique(lanes).tolist():
        for stop in road_map.stop_lines_on(index):
            misses = np.where(lanes == index, np.abs(matches[:, 2] - stop.s), np.inf)
            if misses.min() < 2 * SPACING:
                at = float(path.s[rows[misses.argmin()]] + stop.s - matches[misses.argmin(), 2])
                stops[stop.signal_id] = at, stop
    junctions, controls = junctions_and_controls(road_map, path, lane, inside, sorted(stops.values()))
    limit, nothing = np.nan_to_num(limit, nan=_NO_SIGN), Side(none - 1, none, 0.0 * heights, none > 0, none > 0)
    return ReferenceLine(
        path, heights, lane, np.zeros(count), np.full(count, _HALF_A_LANE), limit, limit, nothing, nothing, junctions,
        tuple(controls), _STRAIGHT_ON, end_s,
        crosswalks_on(road_map, path, heights),
    )  # fmt: skip


def _signs_beside(road_map: RoadMap, path: Path, z: float, vehicle: VehicleSpec, line: ReferenceLine) -> list[Control]:
    """Off the lanes a car counts as being in the nearest, so it stops level with that lane's stop sign."""
    if not road_map.car_parks:
        return []
    controls, known = [], {control.signal_id for control in line.controls}
    for sign in road_map.signals.values():
        if sign.kind != SignalKind.STOP or not sign.boxes or sign.id in known:
            continue
        box, level = sign.trigger, []
        near = (np.hypot(path.x - box.x, path.y - box.y) < _SIGN_SEEN) & (line.lane < 0)
        for row in np.flatnonzero(near & (path.s > line.start_s) & (path.s < line.end_s)).tolist():
            x, y, yaw = Pose(path.x[row], path.y[row], path.yaw[row]).moved(vehicle.origin_ahead)
            if road_map.car_park_at(x, y) and (place := road_map.locate(x, y, z=z)):
                lane = road_map.lanes[place.lane].pose_at(place.s)
                ahead, left = lane.to_local(box.x, box.y)
                if (
                    -_SIGN_PAST < ahead < _SIGN_AHEAD
                    and abs(left) < _HALF_A_LANE
                    and math.cos(yaw - lane.yaw) > _AGAINST
                ):
                    level.append((abs(ahead), float(path.s[row]) + vehicle.origin_ahead))
        if level:
            at = min(level)[1]
            controls.append(Control(sign.id, sign.kind, at + vehicle.length, at + vehicle.length, at))
    return controls


def _joined(first: Path, second: Path) -> Path:
    turns = math.tau * round(float(first.yaw[-1] - second.yaw[0]) / math.tau)
    second = replace(second, s=second.s + first.s[-1], yaw=second.yaw + turns)[1:]
    return Path(*(np.concatenate(pair) for pair in zip(vars(first).values(), vars(second).values(), strict=True)))
