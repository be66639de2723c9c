"""Whether a scene can be driven from: its numbers are numbers, its clock runs, and the car is where it can be."""

import math
import statistics
from collections import deque

import numpy as np

from kerbline.scene.scene import CarState, Scene

LONGEST_STEP = 0.5
"""s. One longer gap is a pause; two in a row are a clock too coarse to steer by."""
_SAME_MOMENT = 1e-6  # s
_SAME_PLACE = 0.05  # m
_SPARE_REPEATS = 10
"""Calls with one scene that are allowed on top of a multiple of the usual number."""
_TIMES_USUAL_REPEATS = 4
_POSITION_SLACK = 3.0  # m of noise and of being shoved
_SPEED_SLACK = 10.0  # m/s by which the car may have been faster between two scenes than in either
_HEADING_SLACK = 1.0  # rad
_FASTEST_TURN = 3.0  # rad/s
_DOUBT_PER_METRE = 0.01
"""s for which scenes must agree on a new place before it is believed, for each metre of the jump."""
_LEAST_DOUBT, _MOST_DOUBT = 0.15, 1.0  # s


class SceneCheck:
    """Compares each scene with those before it. `fault` is to be called with every scene, in order."""

    def __init__(self) -> None:
        self._clock, self._place = _ClockCheck(), _PlaceCheck()
        self._may_restart = False
        self.pose_is_trusted = True
        """False while the last scene's pose must not be steered by."""

    def expect_restart(self) -> None:
        """The next scene may be the first of a new episode, at any time and place."""
        self._may_restart = True

    def fault(self, scene: Scene, every_tick: bool = True) -> str:
        """Why the car must brake; empty if it need not. Without `every_tick`, any gap between scenes is in order."""
        self.pose_is_trusted = math.isfinite(scene.t + sum(scene.ego))
        if not self.pose_is_trusted:
            return "the world gave a value for the car that is not a number"
        jump = self._place.jump(scene)
        if self._may_restart and (jump or self._clock.has_gone_back(scene.t)):
            self._clock, self._place, jump = _ClockCheck(), _PlaceCheck(), ""
        self._may_restart, self.pose_is_trusted = False, not jump
        clock = self._clock.fault(scene, every_tick)
        self._place.update(scene, bool(jump), self._clock.step)
        return clock or jump or _unusable_actor(scene)


class _ClockCheck:
    """A fault stands until the clock takes an ordinary step."""

    def __init__(self) -> None:
        self.step = 0.0
        """s since the scene before, if that was an ordinary step; else 0."""
        self._last: Scene | None = None
        self._fault, self._paused = "", False
        self._repeats = 0
        self._earlier_repeats: deque[int] = deque(maxlen=5)

    def has_gone_back(self, t: float) -> bool:
        return self._last is not None and t < self._last.t - _SAME_MOMENT

    def fault(self, scene: Scene, every_tick: bool) -> str:
        last, gone_back, self.step = self._last, self.has_gone_back(scene.t), 0.0
        if last and abs(scene.t - last.t) <= _SAME_MOMENT:
            self._repeats += 1
            if math.dist(scene.ego[:2], last.ego[:2]) > _SAME_PLACE or self._repeats_too_often():
                self._fault = "the world's clock has stopped"
            return self._fault
        if last:
            self._earlier_repeats.append(self._repeats)
            is_pause = every_tick and scene.t - last.t > LONGEST_STEP + _SAME_MOMENT
            if gone_back:
                self._fault = "the world's clock went back"
            elif not is_pause:
                self._fault, self.step = "", scene.t - last.t
            elif self._paused or self._fault:
                self._fault = f"the world's clock takes steps of more than {LONGEST_STEP} s"
            self._paused = is_pause
        self._last, self._repeats = scene, 0
        return self._fault

    def _repeats_too_often(self) -> bool:
        """A client that polls an asynchronous server sees each frame several times; a frozen feed, for ever."""
        usual = statistics.median_low(self._earlier_repeats or [0])
        return self._repeats > _SPARE_REPEATS + _TIMES_USUAL_REPEATS * usual


class _PlaceCheck:
    def __init__(self) -> None:
        self._believed: Scene | None = None
        self._doubted: Scene | None = None
        self._agreed_for = 0.0

    def jump(self, scene: Scene) -> str:
        """Empty if the car can have got here from where it was last believed to be."""
        if self._believed is None or _is_reachable(self._believed, scene):
            return ""
        return "the car's pose jumped further than it can drive"

    def update(self, scene: Scene, has_jumped: bool, step: float) -> None:
        if has_jumped and self._believed:
            agrees = self._doubted is not None and _is_reachable(self._doubted, scene)
            self._doubted, self._agreed_for = scene, self._agreed_for + step if agrees else 0.0
            doubt = _DOUBT_PER_METRE * math.dist(self._believed.ego[:2], scene.ego[:2])
            if self._agreed_for < min(max(doubt, _LEAST_DOUBT), _MOST_DOUBT) - _SAME_MOMENT:
                return
        self._believed, self._doubted, self._agreed_for = scene, None, 0.0


def _is_reachable(before: Scene, now: Scene) -> bool:
    elapsed = max(now.t - before.t, 0.0)
    return math.dist(before.ego[:2], now.ego[:2]) <= _reach(before.ego, now.ego, elapsed) and (
        abs(math.remainder(now.ego.yaw - before.ego.yaw, math.tau)) <= _HEADING_SLACK + _FASTEST_TURN * elapsed
    )


def _reach(before: CarState, now: CarState, elapsed: float) -> float:
    return _POSITION_SLACK + elapsed * (max(abs(before.speed), abs(now.speed)) + _SPEED_SLACK)


def _unusable_actor(scene: Scene) -> str:
    table = scene.actors.table
    if math.isfinite(table.sum()):
        return ""
    return f"the world gave a value for actor {table[~np.isfinite(table).all(axis=1)][0, 0]:.0f} that is not a number"
