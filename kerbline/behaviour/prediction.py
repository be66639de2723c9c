"""Predict vehicles along their possible lanes and walkers along their heading."""

from dataclasses import dataclass

import numpy as np

from kerbline.behaviour.lane_following import Network, roll_out_actors
from kerbline.behaviour.tracking import STILL, Tracks
from kerbline.planners.speed.occupancy import STEPS, TIMES
from kerbline.roads.model import LaneKind, RoadMap, SignalKind, StopLine
from kerbline.scene.actors import YAW, X, Y, Z
from kerbline.scene.geometry import Array
from kerbline.scene.plan import Prediction
from kerbline.scene.scene import LightState, Scene

_DRIVEN = (LaneKind.DRIVING, LaneKind.BIKING)


@dataclass(frozen=True)
class Forecast:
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
        self._network = Network(*(getattr(table, name) for name in Network._fields[:-1]), halt)  # type: ignore[call-arg,arg-type]
        self._red: set[str] = set()

    def predict(self, scene: Scene, tracks: Tracks) -> Forecast:
        self._note_lights(scene)
        ego, table = scene.ego, tracks.actors.table
        distance = np.hypot(table[:, X] - ego.x, table[:, Y] - ego.y)
        reach = 15.0 + TIMES[-1] * (tracks.speed + abs(ego.speed) + 6.0)
        level = np.abs(table[:, Z] - ego.z) < 3.0 + 0.12 * distance
        rows = np.flatnonzero((tracks.speed >= STILL) & (distance < reach) & level)
        if not len(rows):
            return _NOTHING
        moving = table[rows]
        matches = self._map.match_lanes(moving[:, [X, Y, Z, YAW]], _DRIVEN, margin=0.1)
        boxes, owners, weights = roll_out_actors(self._network, moving, tracks.acceleration[rows], matches)
        return Forecast(Prediction(TIMES, boxes, tracks.actors.ids[rows[owners]]), rows[owners], weights)

    def _note_lights(self, scene: Scene) -> None:
        red = LightState.RED
        now = {key for key, state in scene.lights.items() if state == red}
        for key in sorted(now ^ self._red):
            for line in self._lines.get(key, ()):
                self._network.halt[line.lane] = line.s if key in now else np.inf
        self._red = now
