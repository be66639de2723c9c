"""Traffic rules: lights, stop signs and keeping a junction clear. Each says where the rear axle must stop."""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from kerbline.behaviour.guide import Control
from kerbline.behaviour.situation import Situation
from kerbline.planners.speed.search import FIRM_BRAKING
from kerbline.roads.model import SignalKind
from kerbline.scene.actors import ActorKind
from kerbline.scene.geometry import Array
from kerbline.scene.scene import LightState, StopSign

YELLOW_TIME = 3.0
"""Seconds; CARLA's default, and the shortest in common use."""
_PANIC_BRAKING = 6.5
_TAIL_CLEAR = 1.3
"""The tail is through a junction's entry once it is this far beyond."""
_LONGEST_JUNCTION = 50.0


class Cause(Enum):
    NONE = ""
    LIGHT = "light"
    SIGN = "stop sign"
    FULL_EXIT = "full exit"


class Stop(NamedTuple):
    s: float = math.inf
    cause: Cause = Cause.NONE
    reason: str = ""


class Rules:
    def __init__(self) -> None:
        self._green_at: dict[str, float] = {}
        self._stopping_for: set[str] = set()
        self._served: tuple[float, float] | None = None
        self._signs: dict[tuple[int, str], list[float]] = {}

    def stop(self, now: Situation) -> Stop:
        reach = now.s + 40.0 + now.speed**2 / now.driving.braking
        controls = [control for control in now.guide.controls if now.s - 30.0 < control.line < reach]
        lights = [control for control in controls if control.kind == SignalKind.LIGHT]
        ids = {control.signal_id for control in lights}
        self._green_at = {key: t for key, t in self._green_at.items() if key in ids}
        self._stopping_for &= ids
        stops = [self._light(now, control) for control in lights]
        return min([*stops, self._sign(now, controls, reach), _full_exit(now)], key=lambda stop: stop.s)

    def _light(self, now: Situation, control: Control) -> Stop:
        key, t, speed = control.signal_id, now.scene.t, now.speed
        state = now.scene.lights.get(key, LightState.OFF)
        if state in (LightState.GREEN, LightState.OFF):
            self._green_at[key] = t
            self._stopping_for.discard(key)
            return Stop()
        line, last_chance = _waiting_place(now, control), control.entry - 0.4
        if speed**2 > 2 * _PANIC_BRAKING * (last_chance - now.s):
            return Stop()
        if state == LightState.YELLOW and key not in self._stopping_for:
            left = YELLOW_TIME - 0.2 - (t - self._green_at.get(key, -math.inf))
            through = control.entry + now.vehicle.rear_overhang + _TAIL_CLEAR
            profile = now.pace.profile if now.pace else None
            covered = np.interp(left, profile.t, profile.s) if profile else speed * left
            if min(covered, (speed + 1.0) * left) > through - now.s and speed**2 > 2 * now.driving.braking * (
                line - now.s
            ):
                return Stop()
        self._stopping_for.add(key)
        # A little past the line is better than an emergency stop, as long as the nose stays out of crossing traffic.
        firm = now.s + speed**2 / (2 * FIRM_BRAKING)
        hard = now.s + speed**2 / (2 * _PANIC_BRAKING)
        place = min(max(line, min(firm, control.entry - 1.5), hard), last_chance)
        return Stop(place, Cause.LIGHT, f"light {key} is {state.name.lower()}")

    def _sign(self, now: Situation, controls: list[Control], reach: float) -> Stop:
        ego, behind_origin = now.scene.ego, now.vehicle.origin_ahead + 0.6
        if self._served and math.dist(self._served, (ego.x, ego.y)) > 15.0:
            self._served = None
        places = [
            max(
                min(control.trigger - behind_origin, _waiting_place(now, control)),
                control.trigger - behind_origin - 1.0,
            )
            for control in controls
            if control.kind == SignalKind.STOP
        ]
        seen = [s - behind_origin for sign in now.scene.stop_signs for s in self._crossings(now, sign)]
        places += [s for s in seen if all(abs(s - place) > 5.0 for place in places)]
        first = now.s - 3.0
        if self._served:
            first = max(first, now.guide.project(*self._served, now.s, 20.0)[0] + 2.5)
        place = min((s for s in places if first < s < reach), default=math.inf)
        if place - now.s < 1.0 and now.still_for > 0.3 and abs(ego.speed) < 0.05:
            self._served = (ego.x, ego.y)
            return Stop()
        return Stop(place, Cause.SIGN, "stop sign ahead") if place < math.inf else Stop()

    def _crossings(self, now: Situation, sign: StopSign) -> list[float]:
        """Where the guide runs through the trigger volume of a sign that the world reports."""
        key = (len(now.guides), sign.id)
        if key not in self._signs:
            path, box = now.guide.path, sign.trigger
            dx, dy, cos, sin = path.x - box.x, path.y - box.y, math.cos(box.yaw), math.sin(box.yaw)
            inside = np.abs(dx * cos + dy * sin) < 1.2 * box.half_length + 0.25
            inside &= np.abs(dy * cos - dx * sin) < 1.2 * box.half_width + 0.25
            rows = np.flatnonzero(inside & (np.abs(now.guide.z - sign.z) < 4.0))
            passes = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else []
            self._signs[key] = [now.guide.project(box.x, box.y, float(path.s[run].mean()))[0] for run in passes]
        return self._signs[key]


def _waiting_place(now: Situation, control: Control) -> float:
    return min(control.line, control.entry) - now.vehicle.front - 0.4


def _full_exit(now: Situation) -> Stop:
    """Wait before a junction while the queue beyond it leaves no room for the car."""
    junction = now.guide.junction_after(now.s)
    if not junction or now.shift or now.waited > 25.0 or junction.exit - junction.entry > _LONGEST_JUNCTION:
        return Stop()
    lines = [control.line for control in now.guide.controls if abs(control.entry - junction.entry) < 1.0]
    place = min([junction.entry, *lines]) - now.vehicle.front - 0.4
    if junction.entry > now.s + 70.0 or now.speed**2 > 2 * FIRM_BRAKING * (junction.entry - now.nose + 1.0):
        return Stop()
    needed = junction.exit + now.vehicle.length + now.driving.standstill_gap - 1.5
    for actor in now.around.between(now.nose, junction.exit + 60.0):
        if actor.kind > ActorKind.CYCLIST or abs(actor.offset) > 1.0 or abs(actor.heading) > 0.7:
            continue
        if not now.tracks.has_moved[actor.row] and now.waited > 3.0:
            break  # Not a queue that will move on, but something to draw up to and deal with.
        slowing = -float(now.tracks.acceleration[actor.row])
        run_out = actor.along**2 / (2 * max(slowing, 0.1)) if slowing > 0.5 or actor.along < 0.5 else math.inf
        if junction.entry < actor.back + run_out < needed:
            return Stop(
                max(place, now.s + now.speed**2 / (2 * FIRM_BRAKING)), Cause.FULL_EXIT, "no room beyond the junction"
            )
        needed += actor.front - actor.back + 2.0
    return Stop()


def keep_out(now: Situation) -> Array:
    """Stretches, measured from the car, where standing would leave it astride a light's line when that turns red."""
    zones = [
        (_waiting_place(now, control) - now.s, control.entry + now.vehicle.rear_overhang + _TAIL_CLEAR + 0.5 - now.s)
        for control in now.guide.controls
        if control.kind == SignalKind.LIGHT and now.s - 10.0 < control.entry < now.s + 100.0
    ]
    return np.array(zones, dtype=float).reshape(-1, 2)


def must_give_way(now: Situation) -> bool:
    """Whether the next junction is one where the car waits for whatever others might do: a turn, or after a sign."""
    junction = now.guide.junction_after(now.s)
    if not junction or junction.entry > now.s + 60.0:
        return False
    kinds = {control.kind for control in now.guide.controls if abs(control.entry - junction.entry) < 1.0}
    return abs(junction.turn) > 0.5 or bool(kinds & {SignalKind.STOP, SignalKind.YIELD})
