"""Predict vehicles along their possible lanes and walkers along their heading."""

import math
from typing import NamedTuple

import numpy as np

from kerbline.perception.lane_rollout import PLAUSIBLE, Network, roll_out_actors
from kerbline.perception.sources import Sources
from kerbline.perception.tracking import STILL, Tracks
from kerbline.roads.model import LaneKind, RoadMap, SignalKind, StopLine
from kerbline.scene.actors import ID, KIND, VX, VY, YAW, ActorKind, X, Y, Z
from kerbline.scene.geometry import Array
from kerbline.scene.horizon import STEP, STEPS, TIMES
from kerbline.scene.kernels import inner, kernel
from kerbline.scene.plan import Path, Prediction
from kerbline.scene.scene import LightState, Scene

_DRIVEN = (LaneKind.DRIVING, LaneKind.BIKING)
_OUR_WAY = math.cos(math.radians(45.0))
_STREAM_WITHIN, _STREAM_SPEED = 60.0, 4.0
"""m and m/s: how near and how fast a vehicle ahead must be to set the pace."""
_PACE_WITHIN, _STEADY = 120.0, 0.3
"""m, and the m/s2 and m/s by which a steady pace may vary."""
_JUST_PASSED, _MUCH_FASTER = 18.0, 4.0
"""m ahead of the rear axle, and m/s."""
_IN_LINE, _BENDING = 1.5, 0.03
"""m to the side, and more for each metre ahead, within which it is in the same lane."""


class Forecast(NamedTuple):
    prediction: Prediction
    rows: Array
    """The row in `Tracks` of each way."""
    weights: Array


_NOTHING = Forecast(
    Prediction(TIMES, np.zeros((0, STEPS, 5)), np.zeros(0, np.int64)), np.zeros(0, np.int64), np.zeros(0)
)


class Predictor:
    def __init__(self, road_map: RoadMap) -> None:
        table = road_map.table
        self._map = road_map
        halt = np.full(len(table.length), np.inf)
        self._lines: dict[str, list[StopLine]] = {}
        for line in road_map.stop_lines:
            if line.kind == SignalKind.LIGHT:
                self._lines.setdefault(line.signal_id, []).append(line)
            elif line.kind == SignalKind.STOP:
                halt[line.lane] = line.s
        columns = (getattr(table, name) for name in Network._fields[: Network._fields.index("halt")])
        self._network = Network._make([*columns, halt, *np.full((3, len(halt)), -np.inf)])
        self._sources = Sources()
        self._red: set[str] = set()
        self._lights: dict[str, LightState] = {}

    def predict(self, scene: Scene, tracks: Tracks, path: Path | None) -> Forecast:
        """Only actors that could reach the `path` ahead, or with none the car's surroundings, are predicted."""
        if scene.lights != self._lights:
            self._note_lights(scene)
        ego, table = scene.ego, tracks.actors.table
        x, y = (path.x, path.y) if path else (np.full(1, float(ego.x)), np.full(1, float(ego.y)))
        rows, places = _within_reach(table, tracks.speed, x, y, float(ego.z), 10.0 if path else 80.0)
        if not len(rows):
            self._sources.next_vehicles(scene, tracks, _NOTHING.prediction.boxes, rows, _NOTHING.weights)
            return _NOTHING
        matches = self._map.match_lanes(places, _DRIVEN, margin=0.1)
        actors, acceleration = table.take(rows, 0), tracks.acceleration[rows]
        streams = _expect(actors, acceleration, *map(float, ego.pose), float(ego.speed))
        boxes, owners, weights = roll_out_actors(self._network, actors, acceleration, streams, matches, float(scene.t))
        rows = rows[owners]
        for row, way in self._sources.next_vehicles(scene, tracks, boxes, rows, weights):
            boxes, rows, weights = np.concatenate([boxes, [way]]), np.append(rows, row), np.append(weights, PLAUSIBLE)
        return Forecast(Prediction(TIMES, boxes, table[rows, ID].astype(np.int64)), rows, weights)

    def _note_lights(self, scene: Scene) -> None:
        red = LightState.RED
        now = {key for key, state in scene.lights.items() if state == red}
        for key in sorted(now ^ self._red):
            for line in self._lines.get(key, ()):
                self._network.halt[line.lane] = line.s if key in now else np.inf
        self._red = now
        self._lights = dict(scene.lights)


@inner
def _stream_ahead(actors: Array, acceleration: Array, row: int) -> float:
    """The speed of the nearest vehicle that drives ahead of this one in its lane; 0 for none.

    One that is far ahead holds nobody back, but shows the road's pace if it cruises, and no slower than this one.
    """
    actor, nearest, speed = actors[row], _PACE_WITHIN, 0.0
    cos, sin = math.cos(actor[YAW]), math.sin(actor[YAW])
    for other_row, other in enumerate(actors):
        dx, dy, along = other[X] - actor[X], other[Y] - actor[Y], other[VX] * cos + other[VY] * sin
        ahead = dx * cos + dy * sin
        if 0.0 < ahead < nearest and abs(dy * cos - dx * sin) < _IN_LINE + _BENDING * ahead and along > _STREAM_SPEED:
            nearest, speed = ahead, math.hypot(other[VX], other[VY])
            cruises = abs(acceleration[other_row]) < _STEADY and speed + _STEADY > math.hypot(actor[VX], actor[VY])
            speed = speed if ahead < _STREAM_WITHIN or cruises else 0.0
    return speed


@kernel
def _expect(actors: Array, acceleration: Array, x: float, y: float, yaw: float, speed: float) -> Array:
    """The speed of the stream that each actor is catching up with; 0 for the car's leaders, who may not get on.

    Two kinds of braking are taken out of `acceleration`. Whoever comes up from behind may let go of the brake. One
    who has just passed, much faster, often only dabs it, and there is time to see if it means to stop.
    """
    streams = np.zeros(len(actors))
    for row in range(len(actors)):
        ahead = (actors[row, X] - x) * math.cos(yaw) + (actors[row, Y] - y) * math.sin(yaw)
        behind, our_way = ahead < 0.0, math.cos(actors[row, YAW] - yaw) > _OUR_WAY
        passing = ahead < _JUST_PASSED and math.hypot(actors[row, VX], actors[row, VY]) > speed + _MUCH_FASTER
        if our_way and (behind or passing):
            acceleration[row] = max(acceleration[row], 0.0)
        if acceleration[row] > 0.0 and (behind or not our_way):
            streams[row] = _stream_ahead(actors, acceleration, row)
    return streams


@kernel
def _within_reach(table: Array, speed: Array, x: Array, y: Array, z: float, slack: float) -> tuple[Array, Array]:
    """The rows of moving actors that can get near the points within the horizon, and their x, y, z and yaw."""
    rows, places, count = np.empty(len(table), dtype=np.int64), np.empty((len(table), 4)), 0
    for row in range(len(table)):
        actor = table[row]
        if speed[row] < STILL or abs(actor[Z] - z) > 3.0 + 0.12 * math.hypot(actor[X] - x[0], actor[Y] - y[0]):
            continue
        gaining = 0.0 if actor[KIND] == ActorKind.WALKER.value else 15.0
        reach = slack + gaining + STEP * STEPS * speed[row]
        for i in range(0, len(x), 8):
            if (actor[X] - x[i]) ** 2 + (actor[Y] - y[i]) ** 2 < reach**2:
                rows[count] = row
                places[count, 0], places[count, 1], places[count, 2] = actor[X], actor[Y], actor[Z]
                places[count, 3] = actor[YAW]
                count += 1
                break
    return rows[:count], places[:count]
