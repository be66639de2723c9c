"""Stop for a red light, and for one that is yellow or unknown unless it was green just now and can be cleared."""

import math
from collections.abc import Iterator

import numpy as np

from kerbline.behaviour.constraints import Constraint, KeepClear, Stop, StopLine
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.reference_line import Control
from kerbline.behaviour.rules.places import BEFORE_THE_LINE, controls_near, waiting_place
from kerbline.planners.speed.rollout import FIRM_BRAKING
from kerbline.roads.model import SignalKind
from kerbline.scene.explanation import Cause, CauseKind
from kerbline.scene.scene import LightState

RULE = "traffic light"
YELLOW_TIME = 3.0
"""s; CARLA's default, and the shortest in common use."""
_YELLOW_SPARE, _FULL_STOP = 0.2, 1.0
"""s"""
_PANIC_BRAKING = 6.5
"""m/s2"""
_TAIL_CLEAR = 1.3
"""m. The tail is through a junction's entry once it is this far beyond."""
_NOSE_OUT_OF_TRAFFIC = 1.5
"""m before the entry at which the rear axle leaves the nose clear of crossing traffic."""


class TrafficLights:
    def __init__(self) -> None:
        self._green_at: dict[str, float] = {}
        self._stopping_for: set[str] = set()
        self._turning_at: set[str] = set()

    def apply(self, frame: Frame) -> Iterator[Constraint]:
        lights = [control for control in controls_near(frame) if control.kind == SignalKind.LIGHT]
        ids = {control.signal_id for control in lights}
        self._green_at = {key: t for key, t in self._green_at.items() if key in ids}
        self._stopping_for &= ids
        self._turning_at &= ids
        for control in lights:
            place = waiting_place(frame, min(control.line, control.entry))
            through = _through(frame, control) + BEFORE_THE_LINE
            yield KeepClear(place, through)
            if not self._turns_on_red(frame, control, place):
                yield StopLine(place, control.entry - BEFORE_THE_LINE, through)
            if control.signal_id not in self._turning_at and self._must_stop(frame, control, place):
                # A little past the line is better than an emergency stop.
                firm = min(frame.stopping_place(place, FIRM_BRAKING), control.entry - _NOSE_OUT_OF_TRAFFIC)
                s = min(max(firm, frame.stopping_place(place, _PANIC_BRAKING)), control.entry - BEFORE_THE_LINE)
                light = Cause(CauseKind.LIGHT, control.signal_id)
                yield Stop(s, RULE, f"{light} is {frame.scene.lights[control.signal_id].name.lower()}", light)

    def _turns_on_red(self, frame: Frame, control: Control, place: float) -> bool:
        """After a full stop. A turn gives way to everyone in its conflict zone, whatever the light shows."""
        junction = frame.line.junction_after(control.entry)
        allowed = frame.driving.turn_on_red and junction and junction.zone.towards_the_kerb
        stopped = frame.still_for > _FULL_STOP and frame.s > place - frame.vehicle.length / 2
        if allowed and stopped and frame.scene.light(control.signal_id) == LightState.RED:
            self._turning_at.add(control.signal_id)
        return control.signal_id in self._turning_at

    def _must_stop(self, frame: Frame, control: Control, place: float) -> bool:
        key, t, speed = control.signal_id, frame.scene.t, frame.speed
        state = frame.scene.light(key)
        if state in (LightState.GREEN, LightState.OFF):
            self._green_at[key] = t
            self._stopping_for.discard(key)
            return False
        if frame.still_for > 0.0 and frame.s < _through(frame, control) - _TAIL_CLEAR:
            self._stopping_for.add(key)  # Held up astride the line, the car waits for the next green.
            return True
        # A stop that has been begun may run on a little. Given up, it would leave the car too slow to get through.
        runs_on = frame.vehicle.rear_overhang if key in self._stopping_for else 0.0
        if speed**2 > 2 * min(_PANIC_BRAKING, frame.grip) * (control.entry - BEFORE_THE_LINE + runs_on - frame.s):
            return False
        if state != LightState.RED and key not in self._stopping_for:
            left = YELLOW_TIME - _YELLOW_SPARE - (t - self._green_at.get(key, -math.inf))
            profile = frame.last.trajectory.profile if frame.last else None
            covered = min(np.interp(left, profile.t, profile.s), (speed + 1.0) * left) if profile else speed * left
            if covered > _through(frame, control) - frame.s and speed**2 > 2 * frame.driving.braking * (
                place - frame.s
            ):
                return False
        self._stopping_for.add(key)
        return True


def _through(frame: Frame, control: Control) -> float:
    return control.entry + frame.vehicle.rear_overhang + _TAIL_CLEAR
