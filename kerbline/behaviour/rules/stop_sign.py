"""One full stop at each stop sign: the map's, those that only the world knows, and traffic lights that are dark."""

import math
from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from kerbline.behaviour.constraints import Constraint, Stop
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.reference_line import OTHER_DECK, ReferenceLine
from kerbline.behaviour.rules.places import BEFORE_THE_LINE, controls_near, reach_of, waiting_place
from kerbline.planners.speed.rollout import FIRM_BRAKING
from kerbline.roads.model import SignalKind
from kerbline.scene.explanation import Cause, CauseKind
from kerbline.scene.scene import LightState, StopSign

RULE = "stop sign"
_BEFORE_TRIGGER, _TRIGGER_SLACK = 0.6, 1.0
"""m by which the car's origin stops short of the trigger volume's middle, and how much shorter the line may make it."""
_SAME_SIGN = 5.0
"""m"""
_OVERRUN, _AT_THE_SIGN, _NEXT_SIGN, _LEFT_BEHIND = 3.0, 1.0, 2.5, 15.0
"""m: a stop is still made this far past its place and counts this far before it. It serves the signs within the
third distance, until the car has gone the fourth."""
_FULL_STOP_TIME, _FULL_STOP_SPEED = 0.3, 0.05
"""s and m/s"""
_TRIGGER_SCALE, _TRIGGER_PAD = 1.2, 0.25
"""How a trigger volume is grown: by this factor, and by these metres along the road."""


class StopSigns:
    def __init__(self) -> None:
        self._served: tuple[float, float] | None = None
        self._crossings: WeakKeyDictionary[ReferenceLine, dict[str, list[float]]] = WeakKeyDictionary()

    def apply(self, frame: Frame) -> Iterator[Constraint]:
        ego, first = frame.scene.ego, frame.s - _OVERRUN
        if self._served and math.dist(self._served, (ego.x, ego.y)) > _LEFT_BEHIND:
            self._served = None
        if self._served:
            served_s = frame.line.project(*self._served, frame.s, 2 * _LEFT_BEHIND)[0]
            if frame.s < served_s - _AT_THE_SIGN:  # The car has backed out, and comes to the sign afresh.
                self._served = None
            else:
                first = max(first, served_s + _NEXT_SIGN)
        ahead = (stop for stop in self._stops(frame) if first < stop.s < reach_of(frame))
        stop = min(ahead, key=lambda stop: stop.s, default=None)
        if (
            stop
            and stop.s - frame.s < _AT_THE_SIGN
            and frame.still_for > _FULL_STOP_TIME
            and abs(ego.speed) < _FULL_STOP_SPEED
        ):
            self._served = (ego.x, ego.y)
        elif stop:
            yield stop

    def _stops(self, frame: Frame) -> list[Stop]:
        stops, short = [], frame.vehicle.origin_ahead + _BEFORE_TRIGGER
        for control in controls_near(frame):
            line, key = min(control.line, control.entry), control.signal_id
            if control.kind == SignalKind.STOP:
                s = min(control.trigger - short, line - frame.vehicle.front - BEFORE_THE_LINE)
                stops.append(
                    Stop(
                        max(s, control.trigger - short - _TRIGGER_SLACK),
                        RULE,
                        "stop sign ahead",
                        Cause(CauseKind.STOP_SIGN, key),
                    )
                )
            elif control.kind == SignalKind.LIGHT and frame.scene.light(key) == LightState.OFF:
                s = waiting_place(frame, line)
                if frame.stopping_place(s, 1.5 * FIRM_BRAKING) < s + _OVERRUN:
                    stops.append(Stop(s, RULE, f"light {key} is dark", Cause(CauseKind.LIGHT, key)))
        for sign in frame.scene.stop_signs:
            places = [s - short for s in self._places_of(sign, frame.line)]
            stops += [
                Stop(s, RULE, "stop sign ahead", Cause(CauseKind.STOP_SIGN, sign.id))
                for s in places
                if all(abs(s - stop.s) > _SAME_SIGN for stop in stops)
            ]
        return stops

    def _places_of(self, sign: StopSign, line: ReferenceLine) -> list[float]:
        """Where the line runs through the trigger volume of a sign that the world reports."""
        known = self._crossings.setdefault(line, {})
        if sign.id not in known:
            path, box = line.path, sign.trigger
            dx, dy, cos, sin = path.x - box.x, path.y - box.y, math.cos(box.yaw), math.sin(box.yaw)
            inside = np.abs(dx * cos + dy * sin) < _TRIGGER_SCALE * box.half_length + _TRIGGER_PAD
            inside &= np.abs(dy * cos - dx * sin) < _TRIGGER_SCALE * box.half_width + _TRIGGER_PAD
            rows = np.flatnonzero(inside & (np.abs(line.z - sign.z) < OTHER_DECK))
            passes = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else []
            known[sign.id] = [line.project(box.x, box.y, float(path.s[run].mean()))[0] for run in passes]
        return known[sign.id]
